"""Verdicts against the vendor's meshes: no wrong yes, and few wrong noes."""

import numpy as np
import pytest

from mycobot_cgs_planner.collision.pairs import CollisionPairs
from mycobot_cgs_planner.config import parse_config
from support import dense_check, oracle, surfaces
from support.cases import planner_for, refusal, stored_job
from support.jobs.grazing import judge_grazing_job, refused_in_free_space, refused_with_room


def test_a_hand_that_starts_beside_a_ball_does_not_go_into_it():
    planner, points = stored_job("liftoff")
    plan = planner.plan(points, start=[0.84, -0.16, -0.5])
    gaps = surfaces.mesh_gap(planner.arm, dense_check.poses_of(plan.trajectory, 10))
    assert gaps[0] == pytest.approx(0.0025, abs=2e-4)
    assert gaps.min() > 0.002


@pytest.mark.parametrize("named", [False, True])
def test_a_path_into_the_jetsons_base_is_refused(named):
    planner, points = stored_job("jetson")
    planner = planner_for(variant="jetson") if named else planner
    (failure,) = refusal(planner, points, shape="lines").failures
    assert (failure.cause, failure.bodies[1], failure.s_end) == ("collision", "base", 1)
    raised_m5 = planner_for(variant="m5", lengths={"shoulder_height": 0.15656})
    assert raised_m5.plan(points, shape="lines").least_gap > 0.002


@pytest.mark.parametrize(("height", "clear"), [(0.008, True), (0.004, True), (0.0035, False)])
def test_a_flange_that_points_down_comes_near_the_table(height, clear):
    planner = planner_for(held_angles=[0.9, 0, 0])
    j2 = np.linspace(-2, -0.6, 100_001)
    poses = np.column_stack([0 * j2, j2, -np.pi / 2 - 0.9 - j2])
    points = oracle.tool_points(planner.arm, poses)
    point = points[np.abs(points[:, 2] - height).argmin()]
    assert point[2] == pytest.approx(height, abs=1e-5)
    if clear:
        assert planner.plan([point]).least_gap == pytest.approx(height - 0.0018, abs=1e-4)
    else:
        assert refusal(planner, [point]).failures[0].bodies == ("flange", "table")


def test_grazing_jobs_of_every_variant_never_touch():
    verdicts = {seed: judge_grazing_job(seed) for seed in range(16)}
    assert {seed: found for seed, (_, _, found) in verdicts.items() if found} == {}
    assert sum(verdict == "accepted" for _, verdict, _ in verdicts.values()) > 8


def test_configurations_with_real_clearance_are_not_refused():
    assert not any(refused_with_room(seed, 0.006, 0.01) for seed in range(40) if seed % 4 != 1)
    refused = refused_in_free_space("m5", 1000, 0.009, 0.02)
    assert len(refused) > 30
    assert not refused.any()


def test_obstacles_out_of_reach_are_left_out_and_one_that_reaches_in_is_not():
    far = [{"shape": "box", "center": [2, k, 0], "size": [0.3] * 3} for k in range(5)]
    beam = {"shape": "box", "name": "beam", "center": [2, 0, 0.4], "size": [3.6, 0.1, 0.1]}
    arm = parse_config({"collisions": {"obstacles": [*far, beam]}}).arm
    pairs = CollisionPairs(arm.robot, arm.scene)
    others = {second for _, second in pairs.names}
    assert "beam" in others
    assert not any(name.startswith("box") for name in others)
