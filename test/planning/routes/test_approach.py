from dataclasses import replace

import numpy as np
import pytest

from mycobot_cgs_planner import InputError, PathError
from support import dense_check, oracle
from support.cases import ARM_CASES, planner_for, refusal

ARC = ARM_CASES["arc_in_front"]["points"]
# Leaning forward with the flange 14 mm above the table, so that its capsule is in it.
RESTING = np.array([1.5, -1.3, -1.0, 0, 0, 0])


def poses_of(trajectory):
    motion, times = dense_check.resampled(trajectory, 5)
    return motion(times)


def test_a_plan_starts_at_the_measured_pose_and_takes_the_nearest_lasting_posture(mycobot):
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
    start = np.array([0, -1.3, -1.0, 1.5, 0, 0])
    assert oracle.least_gap(mycobot.arm, start)[0] > 0 > oracle.least_gap(mycobot.arm, start[:3])[0]
    assert dense_check.faults(mycobot.arm, mycobot.plan(ARC, start=start)) == []


def test_a_blocked_approach_goes_over_a_raised_pose():
    post = {"shape": "cylinder", "center": [0.02, 0.26, 0.1], "radius": 0.02, "height": 0.2}
    planner = planner_for(collisions={"obstacles": [post]}, limits={"upper": [2.8, 2, 0.2]})
    start = np.array([2.5, -0.9, -0.8, 0, 0, 0])
    plan = planner.plan([(0.22, -0.05, 0.1), (0.2, -0.1, 0.1)], start=start)
    assert oracle.least_gap(planner.arm, np.linspace(start, plan.path.positions[0], 200)).min() < 0
    assert dense_check.faults(planner.arm, plan) == []


def test_an_approach_with_no_way_through_is_refused():
    wall = {"shape": "box", "name": "wall", "center": [0, 0.24, 0.3], "size": [0.01, 0.3, 0.6]}
    planner = planner_for(collisions={"obstacles": [wall]})
    assert planner.plan(ARC[:2]).joint_motion > 0
    (failure,) = refusal(
        planner, ARC[:2], start=[1.5 + np.pi / 4 + 0.5, -0.9, -0.8], repair=True
    ).failures
    assert (failure.cause, failure.bodies[1]) == ("collision", "wall")
    assert "approach" in failure.message


def test_an_arm_resting_on_the_table_lifts_off_and_stays_off(mycobot):
    gaps = oracle.least_gap(mycobot.arm, poses_of(mycobot.plan(ARC, start=RESTING).trajectory))
    assert gaps[0] < -0.004
    assert gaps.min() >= gaps[0] - 1e-4
    assert np.count_nonzero(np.diff(gaps < 0)) == 1


@pytest.mark.parametrize("tool", [0, 0.08], ids=["bare", "pen"])
def test_resting_arms_lift_off_without_dragging(tool):
    planner, random = planner_for(tool={"offset": [0, 0, tool]}), np.random.default_rng(0)
    poses = random.uniform(-1, 1, (3000, 3)) * (2.8, 2.2, 2.5)
    gaps, points = oracle.least_gap(planner.arm, poses), oracle.tool_points(planner.arm, poses)
    low = poses[(points[:, 2] < 0.03) & (np.hypot(*points.T[:2]) > 0.13) & (gaps > -0.02)]
    # A target just above the table tempts the direct route to skim it.
    target = [(0.1226, 0.2001, 0.001 if tool else 0.02)]
    resting = low[oracle.least_gap(planner.arm, low) < 0][:12]
    assert len(resting) == 12
    for start in resting:
        motion = poses_of(planner.plan(target, start=start).trajectory)
        gaps = oracle.least_gap(planner.arm, motion)
        dragged = np.diff(oracle.tool_points(planner.arm, motion[gaps < 0]), axis=0)
        assert gaps.min() >= gaps[0] - 2e-4
        assert np.linalg.norm(dragged, axis=1).sum() < 0.01 - 5 * gaps[0]


def test_a_pen_that_starts_in_a_block_rises_out_and_does_not_plough_through():
    pen, start = {"offset": [0, 0, 0.08]}, [0, -0.6, -0.97]
    tip = oracle.tool_points(planner_for(tool=pen).arm, start)[0]
    block = {"shape": "box", "center": (tip - (0, 0, 0.0295)).tolist(), "size": [0.06] * 3}
    planner = planner_for(tool=pen, collisions={"obstacles": [block]})
    plan = planner.plan([tip + np.array([0, 0.075, -0.016])], start=start)
    gaps = oracle.least_gap(planner.arm, poses_of(plan.trajectory))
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
