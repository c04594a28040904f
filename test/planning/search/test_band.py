"""The quick method for free moves: a rough or a known way, pulled tight."""

import numpy as np
import pytest

from mycobot_cgs_planner.collision.checker import checker_for
from mycobot_cgs_planner.common.monitor import Monitor
from mycobot_cgs_planner.planning.search import ptp
from mycobot_cgs_planner.planning.search.band import Band
from mycobot_cgs_planner.planning.search.route import Route, find_widest_blends, weigh_corners
from support import dense_check, surfaces
from support.cases import planner_for
from support.jobs.moves import held_move, points_across_wall, wall_config


def make_band(planner, ends):
    robot = planner.arm.robot
    checker = checker_for(robot, planner.arm.scene)
    requirement = checker.make_requirement(ends, 5e-4, 1.25 * robot.tracking_error, may_hug=False)
    return Band(requirement, np.array(robot.planning_range()), True, Monitor())


@pytest.mark.parametrize("seed", range(5))
def test_the_band_samples_the_curve_that_the_arm_will_follow(seed):
    way = np.random.default_rng(seed).uniform(-1, 1, (2 + seed, 6))
    blends = find_widest_blends(way)
    followed = Route(None, way, blends).list_samples()
    dense = np.linspace(followed[:-1], followed[1:], 40).reshape(-1, 6)
    samples = weigh_corners(way, blends, 0.1) @ way
    assert np.linalg.norm(samples[:, None] - dense, axis=2).min(axis=1).max() < 2e-3


def test_slack_changes_as_its_gradients_say():
    planner = planner_for(wrist="free")
    low = np.array([[0.2, -1.6, -0.7, 0.9, 0.1, 0.3]])
    checker = checker_for(planner.arm.robot, planner.arm.scene)
    requirement = checker.make_requirement(np.zeros((2, 6)), 5e-4, 0.0, may_hug=False)

    def measure(angles):
        slack = requirement.measure_slack(angles, Monitor())
        least = np.where(slack.is_wrist_pair, np.inf, slack.distances).argmin()
        return slack.distances[least], slack.gradients[least]

    distance, gradient = measure(low)
    differences = [(measure(low + 1e-5 * step)[0] - distance) / 1e-5 for step in np.eye(6)]
    assert gradient[1] > 0.1
    # They are those of a solid's centre, which is up to 25 mm from its lowest point.
    assert gradient == pytest.approx(differences, abs=0.025)


def test_a_way_that_grazes_a_wall_is_pushed_clear_and_one_that_wanders_is_shortened():
    planner = planner_for(**wall_config("held"))
    ends = planner.arm.with_wrist(np.array([[0.92, -0.79, -1.3], [-0.33, -0.51, -1.52]]))
    lengths = []
    for corner, is_clear in ([0.3, -0.2, -1.15], False), ([0.3, 0.3, -0.2], True):
        rough = np.insert(ends, 1, planner.arm.with_wrist(np.array(corner)), axis=0)
        poses = np.linspace(rough[:-1], rough[1:], 30).reshape(-1, 6)
        assert (surfaces.least_gap(planner.arm, poses).min() > 0.004) == is_clear
        way = make_band(planner, ends).tighten(rough)
        assert way[[0, -1]].tolist() == ends.tolist()
        followed = Route(None, way, find_widest_blends(way)).list_samples()
        assert surfaces.least_gap(planner.arm, followed).min() > 0.004
        lengths.append(np.linalg.norm(np.diff(way, axis=0), axis=1).sum())
    assert lengths[1] == pytest.approx(lengths[0], rel=0.08)


def test_corners_end_up_inside_the_limits_even_if_the_rough_way_is_clear():
    planner = planner_for()
    lower, upper = planner.arm.planning_range()
    rough = planner.arm.with_wrist(np.array([[2.8, 0.4, 0], [3.6, 0, 0], [2.8, -0.4, 0]]))
    way = make_band(planner, rough[[0, -1]]).tighten(rough)
    assert ((lower <= way[:, :3]) & (way[:, :3] <= upper)).all()


@pytest.mark.parametrize("wrist", ["held", "free"])
def test_a_job_that_crosses_a_wall_again_and_again_searches_once_and_stays_clear(
    wrist, monkeypatch
):
    searches = []
    find_way = ptp.find_way
    monkeypatch.setattr(ptp, "find_way", lambda *given: searches.append(0) or find_way(*given))
    planner = planner_for(**wall_config(wrist))
    plan = planner.plan(points_across_wall(12), shape="ptp")
    assert len(searches) == 1
    assert plan.survivable_error >= planner.arm.tracking_error
    poses = dense_check.poses_of(plan.trajectory, 1)
    assert surfaces.least_gap(planner.arm, poses, 0.003).min() > 0.002


def test_a_plan_does_not_depend_on_what_was_planned_before_it():
    planner = planner_for(**wall_config("held"))
    points = points_across_wall(8)
    first = planner.plan(points[:3], shape="ptp").trajectory
    planner.plan(points[3:], shape="ptp")
    again = planner.plan(points[:3], shape="ptp").trajectory
    assert first.positions.tolist() == again.positions.tolist()


@pytest.mark.parametrize("index", [42, 45, 46])
def test_a_move_into_a_shelf_keeps_room_to_err(index):
    planner, start, job = held_move(index)
    plan = planner.plan(job, start=start, search_budget=100)
    assert plan.survivable_error >= planner.arm.tracking_error
    poses = dense_check.poses_of(plan.trajectory, 2)
    assert surfaces.least_gap(planner.arm, poses, 0.003).min() > 0.002
