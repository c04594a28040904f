from dataclasses import replace

import numpy as np
import pytest

from mycobot_cgs_planner import InputError, PathError
from support import dense_check, oracle, surfaces
from support.cases import ARM_CASES, planner_for, refusal
from support.dense_check import poses_of

ARC = ARM_CASES["arc_in_front"]["points"]
PEN = {"offset": [0, 0, 0.08]}


def lowered(arm, pose, gap):
    """The pose with J2 turned until the arm is this far beyond its clearance from the table."""
    poses = oracle.six(arm, pose) + np.outer(np.linspace(0, -0.6, 601), np.eye(6)[1])
    return poses[(surfaces.least_gap(arm, poses) <= gap).argmax()]


def test_a_plan_starts_at_the_measured_angles_and_takes_the_nearest_lasting_posture(mycobot):
    ends = oracle.Triangle(mycobot.arm).solutions([(0.15, 0.05, 0.33)])[:, 0]
    usable = ends[oracle.limit_room(mycobot.arm, ends) > 0.1]
    assert len(usable) > 1
    for end in usable:
        plan = mycobot.plan([(0.15, 0.05, 0.33)], start=end + 0.05)
        assert plan.trajectory.positions[0, :3] == pytest.approx(end + 0.05)
        assert plan.trajectory.positions[-1, :3] == pytest.approx(end)
        assert plan.joint_motion == 0


def test_joints_with_no_limits_start_on_the_nearest_turn(paper):
    first = paper.plan(ARC).angles[0]
    plan = paper.plan(ARC, start=first + np.array([4 * np.pi, 0, 0]))
    assert plan.angles[0, 0] == pytest.approx(first[0] + 4 * np.pi)


def test_the_wrist_moves_to_its_held_angles_before_the_path(mycobot):
    plan = mycobot.plan(ARC, start=[0, 0, 0, 0.8, -0.6, 0.01])
    assert plan.trajectory.positions[0].tolist() == [0, 0, 0, 0.8, -0.6, 0]
    assert (np.diff(np.abs(plan.trajectory.positions[:, 3:]), axis=0) <= 0).all()
    assert not plan.path.positions[:, 3:].any()
    assert dense_check.faults(mycobot.arm, plan) == []


def test_a_wrist_that_would_hit_the_table_turns_after_a_lift(mycobot):
    start = np.array([0, -1.35, -1.0, 1.5, 0, 0])
    assert (
        surfaces.least_gap(mycobot.arm, start)[0]
        > 0
        > surfaces.least_gap(mycobot.arm, start[:3])[0]
    )
    assert dense_check.faults(mycobot.arm, mycobot.plan(ARC, start=start)) == []


def test_a_blocked_approach_goes_round():
    post = {"shape": "cylinder", "center": [0.02, 0.26, 0.1], "radius": 0.02, "height": 0.2}
    planner = planner_for(collisions={"obstacles": [post]}, limits={"upper": [2.8, 2, 0.2]})
    start = np.array([2.5, -0.9, -0.8, 0, 0, 0])
    plan = planner.plan([(0.22, -0.05, 0.1), (0.2, -0.1, 0.1)], start=start)
    assert (
        surfaces.least_gap(planner.arm, np.linspace(start, plan.path.positions[0], 200)).min() < 0
    )
    assert dense_check.faults(planner.arm, plan) == []
    assert plan.warnings == ()


@pytest.mark.parametrize("degrees", [1, 2.5])
def test_an_approach_that_would_only_just_pass_survives_the_tracking_error(degrees):
    ball = {"shape": "sphere", "center": [0.295, 0, 0.21], "radius": 0.04}
    start, end = [-0.7, -0.45, -0.95], [1.3, -0.45, -0.95]
    plans = []
    for error in (0, np.radians(degrees)):
        planner = planner_for(collisions={"obstacles": [ball]}, tracking_error=error)
        plans.append(planner.plan(oracle.tool_points(planner.arm, end), start=start))
    assert np.ptp(plans[0].trajectory.positions[:, 1]) < 1e-6
    assert plans[0].survivable_error < np.radians(1)
    assert plans[1].survivable_error >= np.radians(degrees)
    assert plans[1].trajectory.duration < 1.4 * plans[0].trajectory.duration


def test_a_wrist_that_sags_is_not_sent_its_own_reading(mycobot):
    plan = mycobot.plan(ARC, start=np.radians([0, 0, 0, -2.5, 1.4, 0]))
    assert not plan.trajectory.positions[:, 3:].any()


def test_a_wrist_a_little_off_stays_so_while_its_held_angle_is_in_the_table():
    planner = planner_for(tool=PEN)
    start = lowered(planner.arm, np.array([0, -0.6, -0.7, 0.05, 0, 0]), 0.001)
    assert surfaces.least_gap(planner.arm, start[:3])[0] < -0.0005
    plan = planner.plan(ARC, start=start)
    assert plan.trajectory.positions[0].tolist() == start.tolist()
    assert dense_check.faults(planner.arm, plan) == []


def test_an_approach_with_no_way_through_is_refused():
    wall = {"shape": "box", "name": "wall", "center": [0, 0.24, 0.3], "size": [0.01, 0.38, 0.6]}
    planner = planner_for(collisions={"obstacles": [wall]})
    assert planner.plan(ARC[:2]).joint_motion > 0
    (failure,) = refusal(
        planner, ARC[:2], start=[1.5 + np.pi / 4 + 0.5, -0.9, -0.8], repair=True
    ).failures
    assert (failure.cause, failure.bodies[1]) == ("collision", "wall")
    assert "approach" in failure.message


@pytest.mark.parametrize("tool", [0, 0.08], ids=["bare", "pen"])
@pytest.mark.parametrize("gap", [-0.0005, -0.003, -0.01])
def test_a_resting_arm_lifts_off_without_dragging_and_stays_off(tool, gap):
    planner = planner_for(tool={"offset": [0, 0, tool]})
    # A target just above the table tempts the direct route to skim it.
    target = [(0.1226, 0.2001, 0.001 if tool else 0.02)]
    for pose in ([1.5, -0.95, -1.0], [-0.5, -0.55, -1.6], [2.0, -1.3, -0.4]):
        start = lowered(planner.arm, np.add(pose, (0, 3 * tool, 0)), gap)
        motion = poses_of(planner.plan(target, start=start).trajectory)
        gaps = surfaces.least_gap(planner.arm, motion)
        assert gaps.min() >= gaps[0] - 1e-4
        assert np.count_nonzero(np.diff(gaps < 0)) == 1
        dragged = np.diff(oracle.tool_points(planner.arm, motion[gaps < 0]), axis=0)
        assert np.linalg.norm(dragged, axis=1).sum() < 0.002 - 2 * gaps[0]


def test_an_arm_in_a_vice_does_not_move():
    jaws = [
        {"shape": "box", "name": "jaw", "center": [x, -0.0646, 0.44], "size": [0.02, 0.03, 0.08]}
        for x in (-0.03, 0.055)
    ]
    (failure,) = refusal(planner_for(collisions={"obstacles": jaws}), ARC, start=[0, 0, 0]).failures
    assert (failure.bodies[1], "In the start pose" in failure.message) == ("jaw", True)


@pytest.mark.parametrize("j2", [0.0, np.radians(138)])
def test_an_arm_outside_the_configured_limits_drives_back_in(j2):
    planner = planner_for(
        limits={"lower": [-1, -2, -2], "upper": [1.5, 2, 2]}, collisions={"table_height": None}
    )
    poses = poses_of(planner.plan(ARC, start=[2.5, j2, 0]).trajectory)
    beyond = np.maximum(poses[:, :2] - (1.5, 2), 0)
    assert (np.diff(beyond, axis=0) <= 1e-12).all()
    assert not beyond[-1].any()


def test_a_pen_that_starts_in_a_block_rises_out_and_does_not_plough_through():
    pen, start = {"offset": [0, 0, 0.08]}, [0, -0.6, -0.97]
    tip = oracle.tool_points(planner_for(tool=pen).arm, start)[0]
    block = {"shape": "box", "center": (tip - (0, 0, 0.0295)).tolist(), "size": [0.06] * 3}
    planner = planner_for(tool=pen, collisions={"obstacles": [block]})
    plan = planner.plan([tip + np.array([0, 0.075, -0.016])], start=start)
    gaps = surfaces.least_gap(planner.arm, poses_of(plan.trajectory))
    assert gaps[0] < 0
    assert gaps.min() >= gaps[0] - 1e-4


def test_an_arm_deep_inside_the_table_does_not_move(mycobot):
    (failure,) = refusal(mycobot, ARC, start=[0, -2.0, -0.5]).failures
    assert failure.bodies[1] == "table"


def test_a_start_inside_the_margin_moves_inward_and_one_past_the_limit_is_named(mycobot):
    plan = mycobot.plan(ARC, start=[np.radians(167), 0, 0])
    assert poses_of(plan.trajectory)[:, 0].max() <= np.radians(167)
    (failure,) = refusal(mycobot, ARC, start=[0, 0, 0, np.radians(-152), 0, 0]).failures
    assert (failure.cause, failure.joint) == ("joint_limit", "J4")
    assert "by hand" in failure.message


def test_replay_gives_the_same_motion_and_checks_the_present_configuration(mycobot):
    plan = mycobot.plan(ARC, start=[0, 0, 0], speed_scale=0.5)
    again = mycobot.replay(plan.path, [0, 0, 0], speed_scale=0.5)
    assert again.times == pytest.approx(plan.trajectory.times)
    assert again.positions == pytest.approx(plan.trajectory.positions)

    ball = {"shape": "sphere", "center": ARC[2].tolist(), "radius": 0.001}
    with pytest.raises(PathError, match="sphere 1"):
        planner_for(collisions={"obstacles": [ball]}).replay(plan.path)
    with pytest.raises(PathError, match="J1 is outside"):
        planner_for(limits={"lower": [-1, -2.3, -2.6], "upper": [1, 2.3, 0]}).replay(plan.path)
    with pytest.raises(InputError, match="speed of J"):
        planner_for(limits={"speed": 0.2}).replay(plan.path)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda path: path.slowed(0.5), "speed"),
        (lambda path: path[:20], "at rest"),
        (lambda path: replace(path, velocities=0 * path.velocities), "over its limit"),
        (lambda path: replace(path, velocities=None), "velocities"),
        (lambda path: replace(path, times=path.times[::-1]), "times"),
        (lambda path: replace(path, positions=path.positions * np.nan), "NaN"),
        (lambda path: replace(path, positions=path.positions + 0.01), "held angles"),
        (lambda path: replace(path, positions=path.positions[:, :3]), "six positions"),
    ],
)
def test_replay_refuses_a_tampered_path(mycobot, change, named):
    with pytest.raises(InputError, match=named):
        mycobot.replay(change(mycobot.plan(ARC).path))


def test_a_wrist_is_not_sent_its_held_angle_through_the_clearance():
    ball = {"shape": "sphere", "center": [0.23159, -0.07981, 0.12681], "radius": 0.01}
    planner = planner_for(
        tool={"offset": [0, 0, 0.08]}, collisions={"clearance": 0.005, "obstacles": [ball]}
    )
    start = [0, -0.6, -0.97, 0, np.radians(3), 0]
    plan = planner.plan([(0.15, -0.15, 0.25)], start=start)
    assert plan.trajectory.positions[0].tolist() == start
    assert plan.least_gap > 0.0045


@pytest.mark.parametrize(("radius", "width"), [(0, 0.03), (0, 0.022), (0.002, 0.03)])
def test_a_pen_that_starts_through_a_plate_does_not_slice_its_way_out(radius, width):
    arm = {"held_angles": [0.9, 0, 0], "tool": {"offset": [0, 0, 0.08], "radius": radius}}
    start = planner_for(**arm).plan([(0.2, 0, 0.1)]).angles[0]
    plate = {"shape": "box", "center": [0.2, 0, 0.112], "size": [width, width, 0.001]}
    planner = planner_for(**arm, collisions={"obstacles": [plate]})
    (failure,) = refusal(planner, [(0.2, -0.1, 0.2)], start=start).failures
    assert "only moves out of it" in failure.message
