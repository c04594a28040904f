"""The Python names, keywords and attributes that release 0.2.0 added for planning."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from compatibility.arm import at_waypoints, near, tool_points, tool_speeds
from compatibility.release_0_2.poses import (
    BALL,
    DOWN,
    FAR,
    SIDES,
    TILTED,
    A,
    B,
    C,
    axes,
    distance,
)
from mycobot_cgs_planner import Action, Failure, InputError, Job, PathError, Planner, read_job


def test_a_planner_is_made_from_the_arm_of_a_configuration_or_of_a_plan(config_of):
    config = config_of(tool={"offset": [0, 0, 0.05]})
    plan = Planner(config.arm).plan([A, B])
    assert plan.arm == config.arm != config_of(wrist="free").arm
    assert tool_points(Planner(plan.arm).plan([C]).angles[-1], offset=(0, 0, 0.05)) == near(C)


def test_a_free_wrist_points_down_or_follows_the_orientations(planner_of):
    free = planner_of(wrist="free")
    both = Rotation.from_quat([DOWN.as_quat(), TILTED.as_quat()])
    for given, ends in ((None, [DOWN, DOWN]), (TILTED, [TILTED, TILTED]), (both, [DOWN, TILTED])):
        plan = free.plan([A, B], orientations=given)
        angles = np.hstack([plan.angles, plan.wrist])
        assert tool_points(angles) == near(plan.curve(plan.s))
        assert [axes(angles[0]), axes(angles[-1])] == near([end.as_matrix() for end in ends])
        assert plan.joint_motion == near(np.abs(np.diff(angles, axis=0)).sum())


def test_a_held_wrist_warns_that_it_follows_no_orientation(planner):
    plan = planner.plan([A, B], orientations=TILTED)
    assert not plan.wrist.any()
    assert set(plan.warnings) >= set(plan.omissions) > set(planner.plan([A, B]).omissions)


def test_solve_point_takes_an_orientation_with_a_free_wrist(planner_of):
    solutions = planner_of(wrist="free").solve_point(B, orientation=TILTED)
    assert 2 <= len(solutions) <= 8
    for angles in solutions:
        assert (tool_points(angles), axes(angles)) == (near(B), near(TILTED.as_matrix()))


def test_a_job_chains_its_moves(planner_of):
    curve, target = [[0.16, 0.03, 0.16], [0.17, 0.06, 0.15]], [0.5, -0.3, -1.2, 0.1, 0.2, 0.3]
    job = Job().ptp(point=A, orientation=TILTED).line(point=B, orientation=DOWN, speed=0.01)
    assert job.spline(points=curve, orientations=TILTED, speed=0.02).joints(angles=target) is job
    plan = planner_of(wrist="free").plan(job, start=[0, 0, 0])
    assert plan.waypoints == near([A, B, *curve, tool_points(target)])
    assert plan.steps == (1, 2, 3, 3, 4)
    *poses, last = at_waypoints(plan.path_s, plan.path.positions)
    assert list(map(axes, poses)) == near([r.as_matrix() for r in (TILTED, DOWN, TILTED, TILTED)])
    assert last == near(target)
    tool, s = tool_points(plan.path.positions), plan.path_s
    assert np.ptp(tool[s <= 1][:, [0, 2]], axis=0) == near([0, 0])
    speeds = tool_speeds(plan.path.times, tool)
    assert [speeds[s[1:] <= 1].max(), speeds[s[1:] <= 3].max()] == near([0.01, 0.02], 1e-3)


@pytest.mark.parametrize(
    ("kind", "given", "values"),
    [("gripper", ("open", 40, "close"), (100, 40, 0)), ("pump", ("on", "off", True), (1, 0, 1))],
)
def test_commands_become_actions_at_rests(planner, planner_of, kind, given, values):
    job = Job()
    for point, value in zip((A, B, C), given, strict=True):
        assert getattr(job, kind)(value).line(point) is job
    tooled = planner_of(tool={"kind": kind})
    plan = tooled.plan(job.wait(seconds=100), start=[0, 0, 0])
    assert all(isinstance(action, Action) for action in plan.actions)
    assert [(a.kind, a.value, a.step, a.line) for a in plan.actions] == [
        *((kind, value, step, None) for value, step in zip(values, (1, 3, 5), strict=True)),
        ("wait", 100, 7, None),
    ]
    before, *samples = (action.sample for action in plan.actions)
    assert before is None
    assert tool_points(plan.path.positions[samples]) == near([A, B, C])
    assert not plan.path.velocities[samples].any()
    assert plan.trajectory.duration < 100

    motion = tooled.replay(plan.path, start=[0.1, 0, 0], actions=plan.actions)
    assert motion.positions[[0, -1]] == near([[0.1, 0, 0, 0, 0, 0], plan.path.positions[-1]])
    with pytest.raises(InputError):
        planner.replay(plan.path, actions=plan.actions)

    without = planner.plan(job)
    assert [action.kind for action in without.actions] == ["wait"]
    assert without.omissions


@pytest.mark.parametrize(
    ("method", "keywords"),
    [("gripper", {"opening": 101}), ("pump", {"state": "nonsense"}), ("wait", {"seconds": -1})],
)
def test_a_bad_command_is_an_input_error(method, keywords):
    with pytest.raises(InputError):
        getattr(Job(), method)(**keywords)


def test_ptp_goes_round_what_stops_a_line_unless_its_search_has_no_time(planner_of):
    planner = planner_of(collisions={"obstacles": [BALL]})
    plan = planner.plan(SIDES, shape="ptp", search_budget=100)
    tool = tool_points(plan.path.positions)
    assert tool[[0, -1]] == near(SIDES)
    assert distance(tool, BALL["center"]) > BALL["radius"]
    job = Job().joints([-0.8, -0.7, -1.0]).joints([1.4, -0.7, -1.0])
    with pytest.raises(PathError) as caught:
        planner.plan(job, search_budget=1e-9)
    assert caught.value.failures[0].cause == "timeout"


def test_tolerance_rounds_a_corner(planner):
    exact, rounded = (planner.plan([A, B, C], shape="lines", tolerance=t) for t in (0, 0.005))
    times = np.linspace(0, rounded.path.duration, 300)
    tool = tool_points(rounded.path.at(times))
    assert tool[[0, -1]] == near([A, C])
    assert 1e-4 < distance(tool, B) < 0.0051
    assert rounded.path.duration < exact.path.duration


def test_tolerance_brings_a_waypoint_within_reach(planner):
    point = [0.29, 0, 0.181]
    with pytest.raises(PathError):
        planner.plan([point])
    plan = planner.plan([point], tolerance=0.01)
    assert 0 < distance(plan.waypoints, point) <= 0.01
    assert plan.warnings


def test_a_plan_gives_its_room_to_err(planner):
    plan = planner.plan([A, B])
    place = plan.least_gap_at
    assert 0 < plan.least_gap < 0.15
    assert 0 < plan.survivable_error < 1
    assert len(set(place.bodies)) == 2
    assert 0 <= place.s <= 1
    assert place.position == near(tool_points(plan.trajectory.at(place.time)), 1e-3)
    assert Planner.from_preset("paper").plan([A, B]).least_gap == np.inf


def test_a_failure_names_its_step_line_and_angles(planner_of, write):
    job = read_job(write("job.csv", "x,y,z,move\n\n0.2,-0.15,0.15,ptp\n0.23,0,0.15,line\n"))
    with pytest.raises(PathError) as caught:
        planner_of(collisions={"obstacles": [BALL]}).plan(job)
    failure = caught.value.failures[0]
    assert isinstance(failure, Failure)
    assert (failure.cause, failure.step, failure.line) == ("collision", 2, 4)
    assert tool_points(failure.angles) == near(failure.position, 1e-3)


@pytest.mark.parametrize(("point", "boundary"), [(FAR, "outer"), ([0, 0.01, 0.3], "core")])
def test_a_pose_out_of_reach_names_its_boundary(planner_of, point, boundary):
    with pytest.raises(PathError) as caught:
        planner_of(wrist="free").plan([point])
    failure = caught.value.failures[0]
    assert (failure.cause, failure.boundary) == ("unreachable", boundary)


def test_a_path_through_the_wrists_singularity_names_it(planner_of, write):
    rows = "0,-20,-70,0,80,0\n0,-20,-70,60,90,0\n0,-20,-70,0,100,40\n"
    job = read_job(write("angles.csv", rows), rows_as="angles")
    with pytest.raises(PathError) as caught:
        planner_of(wrist="free").plan(job, shape="lines")
    assert ("singular", "wrist") in [(f.cause, f.boundary) for f in caught.value.failures]


def test_the_longest_wait_and_the_widest_tolerance_are_taken(planner):
    plan = planner.plan(Job().ptp(A).line(B).wait(3600), tolerance=0.05)
    assert plan.actions[0].value == 3600


def test_the_new_names_need_no_ros():
    script = """
import sys
sys.modules["rclpy"] = None
from mycobot_cgs_planner import *
print(*(name.__name__ for name in (Job, read_job, Arm, Action, HardwareError)))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["Job", "read_job", "Arm", "Action", "HardwareError"]
