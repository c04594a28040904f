"""Waiting for a joint, and keeping the measured arm out of the scene, on a simulated clock."""

import numpy as np
import pytest

from mycobot_cgs_planner import Planner, load_config
from mycobot_cgs_planner.hardware.errors import PathToleranceError, StartError
from support import oracle, surfaces
from support.arm_rig import ARM, as_moveit_times_it, glide
from support.cases import ARM_CASES, planner_for, stored_job
from support.cli import EXAMPLES
from support.simulated_link import HOUSE, PEN, draw_healthy_case, simulate, stall, strayed


@pytest.mark.parametrize("read_latency", [0.009, 0.1])
def test_a_pen_whose_j3_stalls_stays_near_its_path(read_latency):
    arm = load_config(EXAMPLES / "pen.yaml").arm
    path = Planner(arm).plan(HOUSE, shape="lines").path
    for when in np.linspace(0, path.duration - 1, 10):
        run = simulate(arm, path, inject_fault=stall(2, when), read_latency=read_latency)
        assert isinstance(run.error, PathToleranceError)
        assert run.error.joint == 2
        # A stream that does not wait takes it 38 mm away.
        assert strayed(arm, path, run) < 0.016


@pytest.mark.parametrize("seed", range(30))
def test_no_healthy_arm_aborts(seed):
    arm, trajectory, behaviour = draw_healthy_case(seed)
    run = simulate(arm, trajectory, **behaviour)
    assert run.error is None
    assert np.abs(run.angles[-1] - trajectory.positions[-1]).max() < np.radians(2.8)


def test_a_dead_band_that_takes_a_pen_into_a_block_does_not_abort_what_was_warned_of():
    planner, points = stored_job("block")
    plan = planner.plan(points, shape="lines")
    assert plan.warnings
    assert simulate(planner.arm, plan.path, dead_band=np.radians(2.7)).error is None


def test_an_ordinary_arm_is_not_held_up(mycobot):
    trajectory = mycobot.plan(ARM_CASES["arc_in_front"]["points"], start=[0, 0, 0]).trajectory
    assert simulate(ARM, trajectory).seconds < trajectory.duration + 0.5


def test_an_ordinary_arm_arrives_before_moveit_gives_up():
    for end in np.random.default_rng(0).uniform(-1, 1, (10, 3)):
        trajectory = as_moveit_times_it(np.zeros(6), ARM.with_wrist(end), 0.5, 1.0)
        assert simulate(ARM, trajectory).seconds < 1.1 * trajectory.duration + 0.5


def test_the_stream_goes_on_once_a_joint_comes_free():
    def snag(time, servos, faults):
        faults.stalled_joint = 1 if 1 < time < 1.6 else None

    trajectory = glide([0, 0, 0], [1, 1, 0])
    run = simulate(ARM, trajectory, inject_fault=snag)
    assert run.error is None
    assert run.seconds > trajectory.duration + 0.5
    assert np.abs(run.angles[:, 0] - run.angles[:, 1]).max() < np.radians(5)


def test_a_tolerance_tighter_than_the_dead_band_is_still_enforced():
    run = simulate(ARM, glide([0, 0, 0], [1, 0, 0]), options={"path_tolerance": [0.005] * 6})
    assert "off the trajectory" in str(run.error)


@pytest.mark.parametrize("table", [0.0, None])
def test_an_arm_that_sinks_toward_the_table_is_stopped_before_it_gets_there(table):
    def sink(time, servos, faults):
        faults.stalled_joint = 1
        servos.angles[1] -= 0.1 * (time < stopped_at)

    arm = planner_for(**PEN, collisions={"table_height": table}).arm
    path = Planner(arm).plan([(0.2, -0.05, 0.022), (0.2, 0.05, 0.022)], speed_scale=0.05).path
    stopped_at = np.inf
    run = simulate(arm, path, inject_fault=sink)
    assert ("heading into the table" in str(run.error)) == (table is not None)
    stopped_at = run.seconds
    lowest = oracle.tool_points(arm, simulate(arm, path, inject_fault=sink).angles)[:, 2].min()
    assert (lowest > 0) == (table is not None)


@pytest.mark.parametrize(("nudge", "refused"), [(0.032, True), (-0.032, False)])
def test_the_move_from_a_nudged_configuration_to_the_first_point_is_checked(nudge, refused):
    first = np.array([0.3, -0.6, -1.5])
    x, y, z = oracle.tool_points(planner_for(**PEN).arm, np.add(first, (0.016, 0, 0)))[0]
    pin = {"shape": "sphere", "name": "pin", "center": [x, y, z + 0.002], "radius": 0.0015}
    arm = planner_for(**PEN, collisions={"obstacles": [pin]}).arm
    up = oracle.tool_points(arm, first)[0] + np.array([[0, 0, 0], [0, 0, 0.02]])
    trajectory = Planner(arm).plan(up, start=first).trajectory
    start = trajectory.positions[0] + nudge * np.eye(6)[0]
    assert surfaces.least_gap(arm, [start, trajectory.positions[0]]).min() > 0
    run = simulate(arm, trajectory, start)
    assert isinstance(run.error, StartError) == refused
    assert (len(run.targets) == 0) == refused


def test_a_sagging_wrist_dips_no_further(mycobot):
    sag = np.radians([0, 0, 0, -2.5, 0, 0])
    plan = mycobot.plan(ARM_CASES["arc_in_front"]["points"], start=sag)
    run = simulate(ARM, plan.trajectory, sag, sag=tuple(sag))
    assert run.error is None
    assert np.degrees(run.angles[:, 3].min()) == pytest.approx(-2.5, abs=0.05)


@pytest.mark.parametrize(("quiver", "creep", "within"), [(0.15, 0, 3), (0.5, 0, 3.5), (0, 0.4, 14)])
def test_a_blocked_joint_that_quivers_or_creeps_ends_the_goal(quiver, creep, within):
    def block(time, servos, faults):
        if time > 1:
            faults.stalled_joint = 1
            servos.angles[1] += 0.01 * (7 * quiver * np.cos(7 * time) + creep)

    run = simulate(ARM, glide([0, 0, 0], [1, 1, 0]), inject_fault=block)
    assert isinstance(run.error, PathToleranceError)
    assert run.error.joint == 1
    assert run.seconds < within


def test_a_joint_that_sticks_while_the_path_turns_back_has_not_stalled(mycobot):
    points = [
        (182, -38, 153),
        (180, -17, 158),
        (208, 21, 207),
        (164, -6, 183),
        (206, -43, 208),
        (181, -34, 219),
    ]
    path = mycobot.plan(np.divide(points, 1000), shape="lines").path
    assert simulate(ARM, path, dead_band=np.radians(2.7), sticking=0.35).error is None


@pytest.mark.parametrize("seed", range(100, 108))
def test_a_wide_goal_tolerance_aborts_no_healthy_arm(seed):
    arm, trajectory, behaviour = draw_healthy_case(seed)
    assert (
        simulate(arm, trajectory, options={"goal_tolerance": [0.2] * 6}, **behaviour).error is None
    )


def test_a_wrist_that_the_planner_kept_off_its_held_angle_is_left_so():
    tool, start = {"offset": [0, 0, 0.2]}, np.array([0, -0.3, -0.3, np.radians(-2.7), 0, 0])
    halfway = start * (1, 1, 1, 0.5, 1, 1)
    center = oracle.tool_points(planner_for(tool={"offset": [0, 0, 0.197]}).arm, halfway)[0]
    wire = {"shape": "sphere", "center": center.tolist(), "radius": 0.002}
    planner = planner_for(tool=tool, collisions={"obstacles": [wire]})
    trajectory = planner.plan([(0.3, -0.2, 0.25)], start=start).trajectory
    assert simulate(planner.arm, trajectory, start).error is None
