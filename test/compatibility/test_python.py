"""The public Python names, with the keywords and attributes that their docstrings list."""

import subprocess
import sys

import numpy as np
import pytest

from compatibility.arm import (
    ARC,
    DATA,
    OVERSHOOT,
    PAPER,
    PLANNING_LIMITS,
    at_waypoints,
    near,
    tool_points,
    tool_speeds,
)
from mycobot_cgs_planner import (
    CancelledError,
    Failure,
    InputError,
    MycobotError,
    PathError,
    Plan,
    Planner,
    Trajectory,
    UndecidedError,
    load_config,
)

BALL = (
    "collisions: {obstacles: [{shape: sphere, name: ball, center: [0.2, 0.06, 0.2], radius: 0.02}]}"
)


def refusal(function, *arguments, **keywords):
    with pytest.raises(PathError) as caught:
        function(*arguments, **keywords)
    return caught.value


def test_a_plan_follows_its_curve_through_the_waypoints(planner):
    plan = planner.plan(points=ARC)
    assert isinstance(plan, Plan)
    assert plan.waypoints == near(ARC)
    assert plan.curve.waypoints == near(ARC)
    assert plan.via_points == ()
    assert tool_points(at_waypoints(plan.s, plan.angles)) == near(ARC)
    assert plan.angles.shape == (len(plan.s), 3)
    assert tool_points(plan.angles) == near(plan.curve(plan.s))
    assert tool_points(plan.path.positions) == near(plan.curve(plan.path_s))
    assert plan.time[0] == 0
    assert plan.path.at(plan.time)[:, :3] == near(plan.angles)
    assert plan.trajectory.positions == near(plan.path.positions)


def test_a_plan_gives_its_joint_motion_and_margins(planner):
    plan = planner.plan(ARC, start=[0, 0, 0])
    assert plan.joint_motion == pytest.approx(np.abs(np.diff(plan.angles, axis=0)).sum())
    assert plan.joint_motion == pytest.approx(2.443, abs=0.005)
    assert plan.limit_margin == near((PLANNING_LIMITS - np.abs(plan.angles)).min(), 1e-3)
    assert plan.singularity_margin == near(0.05, 1e-3)
    assert plan.planning_time > 0


@pytest.mark.parametrize("start", [[0.1, -0.2, -0.3], [0.1, -0.2, -0.3, 0, 0, 0]])
def test_the_trajectory_runs_from_rest_at_the_start_within_the_limits(planner, start):
    plan = planner.plan(ARC, start=start)
    motion = plan.trajectory
    assert isinstance(motion, Trajectory)
    assert motion.positions[0] == near([0.1, -0.2, -0.3, 0, 0, 0])
    assert motion.at(motion.duration - plan.path.duration + plan.path.times) == near(
        plan.path.positions
    )
    assert (motion.times[0], motion.times[-1]) == (0, motion.duration)
    assert (np.diff(motion.times) > 0).all()
    assert motion.velocities.shape == motion.accelerations.shape == (len(motion.times), 6)
    assert motion.velocities[[0, -1]] == near(np.zeros((2, 6)))
    assert np.abs(motion.velocities).max() == near(0.5, 0.01)
    assert np.abs(motion.accelerations).max() <= 1.5 * 1.01
    assert not motion.positions[:, 3:].any()


def test_a_trajectory_is_cubic_with_velocities_and_straight_without():
    times, positions = np.array([0.0, 2.0]), np.array([[0.0], [1.0]])
    cubic = Trajectory(times=times, positions=positions, velocities=np.zeros((2, 1)))
    assert cubic.at(time=0.5) == near([0.15625])
    assert Trajectory(times, positions).at([-1, 0.5, 3]) == near([[0], [0.25], [1]])


def test_one_waypoint_means_go_there(planner):
    motion = planner.plan([[0.2, 0, 0.2]], start=[0, 0, 0]).trajectory
    assert motion.positions[-1] == near([0.329003, -0.170806, -1.369103, 0, 0, 0])


@pytest.mark.parametrize(
    ("keywords", "halfway"),
    [
        ({}, [0.205, -0.0755, 0.21475]),
        ({"shape": "uniform"}, [0.205, -0.0755, 0.21475]),
        ({"shape": "centripetal"}, [0.205257, -0.076203, 0.215333]),
        ({"shape": "lines"}, [0.2, -0.075, 0.205]),
    ],
)
def test_each_shape_is_the_same_curve_as_before(planner, keywords, halfway):
    assert planner.plan(ARC, **keywords).curve(np.array([0.5])) == near([halfway])


@pytest.mark.parametrize(("keywords", "steps"), [({}, 50), ({"steps": 7}, 7)])
def test_quintic_timing_takes_its_steps_and_stops_at_each_waypoint(planner, keywords, steps):
    plan = planner.plan(ARC, timing="quintic", **keywords)
    assert len(plan.s) == len(plan.time) == 3 * steps + 1
    assert tool_points(plan.angles[::steps]) == near(ARC)
    assert at_waypoints(plan.path_s, plan.path.velocities) == near(np.zeros((4, 6)))
    assert planner.plan(ARC, timing="optimal").path.duration < plan.path.duration


@pytest.mark.parametrize("selection", ["dijkstra", "greedy"])
def test_the_posture_near_the_start_is_kept(planner, selection):
    start = [2.812589, 0.170806, 1.895660]
    plan = planner.plan([[0.2, 0, 0.2], [0.2, -0.03, 0.2]], selection=selection, start=start)
    assert plan.angles[0] == near(start)


def test_the_speed_scale_applies_after_the_cap_on_the_tool(planner):
    capped = planner.plan(ARC, max_tool_speed=0.04).path
    assert tool_speeds(capped.times, tool_points(capped.positions)).max() == near(0.04, 1e-3)
    halved = planner.plan(ARC, max_tool_speed=0.04, speed_scale=0.5).path
    assert halved.duration == pytest.approx(2 * capped.duration, rel=1e-3)


def test_repair_adds_via_points_and_moves_no_waypoint(planner):
    (failure,) = refusal(planner.plan, OVERSHOOT).failures
    assert (failure.cause, failure.boundary) == ("unreachable", "outer")
    assert failure.nearest_reachable is None
    plan = planner.plan(OVERSHOOT, repair=True, repair_budget=100)
    assert plan.via_points
    assert np.delete(plan.waypoints, plan.via_points, axis=0) == near(OVERSHOOT)
    assert tool_points(at_waypoints(plan.s, plan.angles)) == near(plan.waypoints)


def test_progress_is_reported_and_planning_can_be_cancelled(planner):
    reports = []
    planner.plan(ARC, progress=lambda *report: reports.append(report), cancelled=lambda: False)
    assert reports
    assert all(isinstance(stage, str) and 0 <= share <= 1 for stage, share in reports)
    with pytest.raises(CancelledError):
        planner.plan(ARC, cancelled=lambda: True)


def test_solve_point_gives_every_solution(planner):
    solutions = planner.solve_point([0.2, 0, 0.2])
    assert tool_points(solutions) == near([[0.2, 0, 0.2]] * 4)
    assert np.sort(solutions[:, 1]) == near([-2.276855, -0.170806, 0.170806, 2.276855])
    assert planner.solve_point([0.5, 0, 0.2]).shape == (0, 3)


def test_replay_puts_an_approach_before_a_stored_path(planner):
    path = planner.plan(ARC, start=[0, 0, 0]).path
    assert planner.replay(path).positions == near(path.positions)
    motion = planner.replay(path=path, start=[0.1, 0, 0], speed_scale=0.5, max_tool_speed=0.04)
    assert motion.positions[0] == near([0.1, 0, 0, 0, 0, 0])
    lead = motion.duration - path.duration
    assert motion.at(lead + path.times) == near(path.positions)
    times = np.linspace(0, lead, 50)
    assert tool_speeds(times, tool_points(motion.at(times))).max() <= 0.0205


def test_replay_checks_the_present_scene(planner, configured):
    error = refusal(configured(BALL).replay, planner.plan(ARC).path, [0, 0, 0])
    assert [failure.cause for failure in error.failures] == ["collision"]
    assert error.curve is None


def test_the_papers_sixth_test_fails_where_the_docs_say():
    points = np.array([[150, 150, 0], [50, 50, 100], [-50, -50, 100], [-150, -150, 50]]) / 1000
    paper = Planner.from_preset(name="paper")
    error = refusal(paper.plan, points, repair=True)
    (failure,) = error.failures
    assert isinstance(failure, Failure)
    assert (failure.cause, failure.boundary, failure.waypoints) == ("unreachable", "inner", (0, 3))
    assert [failure.s_start, failure.s_end] == near([0.902, 2.103], 1e-3)
    assert [failure.position] == near(error.curve(np.array([failure.s_start])))
    assert (failure.joint, failure.bodies) == (None, None)
    assert len(paper.solve_point(failure.nearest_reachable))
    assert failure.nearest_reachable == near(points[1], 0.05)
    assert failure.message
    assert error.curve.waypoints == near(points)
    assert error.advice


def test_a_joint_limit_names_the_joint_and_where_to_split(planner):
    circle = [[0.18, 0, 0.2], [0, 0.18, 0.2], [-0.18, 0, 0.2], [0, -0.18, 0.2], [0.18, 0, 0.2]]
    error = refusal(planner.plan, circle)
    assert (error.failures[0].cause, error.failures[0].joint) == ("joint_limit", "J1")
    (split,) = error.splits
    for part in ((0, split), (split, 4)):
        assert planner.plan(error.curve(np.linspace(*part, 30))).limit_margin >= 0


def test_a_collision_names_both_bodies(configured):
    failure = refusal(configured(BALL).plan, ARC).failures[0]
    assert (failure.cause, len(failure.bodies)) == ("collision", 2)
    assert "ball" in failure.bodies
    assert 1 < failure.s_start < 2 < failure.s_end


@pytest.mark.parametrize(
    "keywords",
    [
        {"points": []},
        {"points": [[0.2, 0]]},
        {"points": [[0.2, np.nan, 0.2]]},
        {"points": [[200, 0, 200]]},
        {"timing": "nonsense"},
        {"steps": 0},
        {"selection": "nonsense"},
        {"shape": "nonsense"},
        {"speed_scale": 0},
        {"speed_scale": 1.5},
        {"max_tool_speed": -1},
        {"repair_budget": -1},
        {"start": [0, 0]},
    ],
    ids=str,
)
def test_a_bad_argument_is_an_input_error(planner, keywords):
    with pytest.raises(InputError):
        planner.plan(**{"points": ARC} | keywords)


@pytest.mark.parametrize("error", [InputError, PathError, CancelledError, UndecidedError])
def test_every_error_has_the_common_base(error):
    assert issubclass(error, MycobotError)


def test_load_config_takes_a_path_and_a_model():
    point = [0.2, 0, 0.2]
    default = Planner(arm=load_config().arm)
    assert tool_points(default.solve_point(point)) == near([point] * 4)
    paper = Planner(load_config(None, "paper").arm)
    assert tool_points(paper.solve_point(point), **PAPER) == near([point] * 4)
    assert paper.plan([point]).limit_margin == np.inf
    with pytest.raises(InputError):
        load_config(path=str(DATA / "config_v1.yaml"), model="paper")
    with pytest.raises(InputError):
        load_config(DATA / "absent.yaml")


def test_the_public_names_need_no_ros():
    script = f"""
import sys
sys.modules["rclpy"] = None
from mycobot_cgs_planner import *
print(len(Planner(load_config().arm).plan({ARC}).waypoints))
"""
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"4"]
