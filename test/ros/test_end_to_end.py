"""From a PlanPath goal to the bytes at the firmware, across real processes."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support.ros import Graph

# isort: split
from action_msgs.msg import GoalStatus

from mycobot_cgs_planner.action import ExecuteTrajectory, PlanPath
from mycobot_cgs_planner.hardware.emulator import Emulator
from mycobot_cgs_planner.ros.conversions import trajectory_from_message
from support.arm_rig import targets
from support.ros_planner import HOME, NEAR, Lab, beside, send_path, stops, wait_for_stage
from support.waiting import PATIENCE, wait_until

Result = PlanPath.Result
# Slow enough that a test has plenty of time to interrupt it.
SLOWLY = {"execute": True, "speed_scale": 0.05}


def tool_point(j1, j2, j3):
    """The published formulas, with the vendor's lengths and base frame; independent of arm/."""
    sine, cosine = np.sin(j2 + j3), np.cos(j2 + j3)
    r = 169.18 * sine - 45.6 * cosine + 110.4 * np.sin(j2)
    x, y = r * np.sin(j1) + 64.62 * np.cos(j1), -r * np.cos(j1) + 64.62 * np.sin(j1)
    z = 131.56 + 169.18 * cosine + 45.6 * sine + 110.4 * np.cos(j2)
    return np.stack([y, -x, z], axis=-1) / 1000


@pytest.fixture(scope="module")
def shared_lab():
    with Emulator(angles=HOME) as emulator, Graph() as graph:
        yield Lab(graph, emulator)


@pytest.fixture
def lab(shared_lab):
    shared_lab.place(HOME)
    return shared_lab


def assert_a_new_goal_works(lab):
    target = beside(lab.emulator.angles, j1=0.05)
    result = send_path(lab.graph, target, execute=True).result
    assert result.error_code == Result.SUCCESS, result.message


def test_the_planned_angles_arrive_as_j1_to_j3_and_the_wrist_never_moves(lab):
    first, last = tool_point(0.45, -0.5, -0.9), tool_point(0.05, -0.25, -1.3)
    before = len(targets(lab.emulator))
    goal = send_path(lab.graph, [first, last], execute=True)

    assert goal.status == GoalStatus.STATUS_SUCCEEDED, goal.result.message
    sent = targets(lab.emulator)[before:]
    assert not sent[:, 3:].any()
    assert sent[-1, :3] == pytest.approx([0.05, -0.25, -1.3], abs=3e-4)

    # Past the approach, which turns J1 the other way, every target lies on the straight line.
    along = tool_point(*sent[sent[:, 0].argmax() + 1 :, :3].T) - first
    direction = (last - first) / np.linalg.norm(last - first)
    assert len(along) >= 3
    assert np.linalg.norm(np.cross(along, direction), axis=1).max() < 3e-4

    measured_miss = np.linalg.norm(tool_point(*lab.emulator.angles[:3]) - last)
    assert goal.result.final_error == pytest.approx(measured_miss, abs=1.5e-3)
    assert 0 < goal.result.final_error < NEAR
    stages = list(dict.fromkeys(feedback.stage for feedback in goal.feedback))
    assert stages == ["planning", "approaching", "moving"]
    assert all(0 <= feedback.progress <= 1 for feedback in goal.feedback)


@pytest.mark.parametrize(
    ("points", "options", "code"),
    [
        ([beside(HOME), [0.4, 0.0, 0.2]], {"execute": True}, Result.PATH_FAILED),
        ([beside(HOME), [0.2, 0.0, -0.02]], {"execute": True}, Result.PATH_FAILED),
        ([0.2, 0.0, np.nan], {"execute": True}, Result.INVALID_GOAL),
        ([0.2, 0.0, 0.2], {"execute": True, "frame": "camera"}, Result.UNKNOWN_FRAME),
        ([0.2, 0.0, 0.2], {}, Result.SUCCESS),
    ],
    ids=["unreachable", "table", "nan", "frame", "plan only"],
)
def test_no_motion_is_sent_for(lab, points, options, code):
    before = len(targets(lab.emulator))
    assert send_path(lab.graph, points, **options).result.error_code == code
    lab.wait_for_readings()
    assert len(targets(lab.emulator)) == before


def test_a_goal_at_the_present_position_succeeds(lab):
    result = send_path(lab.graph, beside(lab.states[-1].position), execute=True).result
    assert result.error_code == Result.SUCCESS, result.message


@pytest.mark.parametrize("stage", ["approaching", "moving"])
def test_cancel_stops_the_arm_and_the_next_goal_works(lab, stage):
    points = [beside(HOME, j1=0.8)]
    if stage == "moving":
        points.insert(0, beside(lab.states[-1].position))
    goal = send_path(lab.graph, points, **SLOWLY)
    wait_for_stage(goal, stage, 0.01)
    stopped = stops(lab.emulator)
    goal.cancel()

    assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_CANCELED, Result.CANCELED)
    assert stops(lab.emulator) > stopped
    sent = len(targets(lab.emulator))
    lab.wait_for_readings()
    assert len(targets(lab.emulator)) == sent
    assert lab.emulator.angles[0] < HOME[0] + 0.5
    assert_a_new_goal_works(lab)


def test_while_one_goal_moves_others_are_planned_or_busy_and_stop_ends_it(lab):
    moving = send_path(lab.graph, beside(HOME, j1=0.8), **SLOWLY)
    wait_for_stage(moving, "approaching")

    assert send_path(lab.graph, [0.2, 0.0, 0.2]).result.error_code == Result.SUCCESS
    assert send_path(lab.graph, [0.2, 0.0, 0.2], execute=True).result.error_code == Result.BUSY
    assert not moving.done
    assert lab.trigger("stop").success
    assert moving.status == GoalStatus.STATUS_ABORTED
    assert moving.result.error_code == Result.EXECUTION_FAILED


def test_a_plan_starts_at_the_measured_pose_and_is_refused_once_the_arm_has_moved(lab):
    trajectory = send_path(lab.graph, beside(HOME, j1=0.2)).result.trajectory
    assert trajectory_from_message(trajectory).positions[0] == pytest.approx(HOME, abs=0.002)
    lab.place(HOME + np.array([0, 0.2, 0, 0, 0, 0]))
    before = len(targets(lab.emulator))

    goal = ExecuteTrajectory.Goal(trajectory=trajectory)
    result = lab.graph.send_goal(ExecuteTrajectory, "execute_trajectory", goal).result
    assert result.error_code == result.INVALID_GOAL
    assert "J2" in result.error_string
    assert len(targets(lab.emulator)) == before


def long_goal(lab):
    """A goal to execute that takes a good while to plan."""
    swings = [beside(HOME, j1=0.02 * np.sin(k), j2=0.02 * np.cos(k)) for k in range(15_000)]
    goal = send_path(lab.graph, swings, execute=True)
    wait_for_stage(goal, "planning")
    return goal


def test_an_arm_that_is_moved_during_planning_is_not_driven(lab):
    before = len(targets(lab.emulator))
    goal = long_goal(lab)
    lab.emulator.move_by_hand(HOME + np.array([0, 0, 0.2, 0, 0, 0]))

    assert goal.result.error_code == Result.EXECUTION_FAILED
    assert "J3" in goal.result.message
    assert len(targets(lab.emulator)) == before


def test_cancel_while_planning_sends_no_motion(lab):
    before = len(targets(lab.emulator))
    goal = long_goal(lab)
    goal.cancel()

    assert goal.status == GoalStatus.STATUS_CANCELED
    lab.wait_for_readings()
    assert len(targets(lab.emulator)) == before


def test_stop_while_planning_aborts_the_goal_and_sends_no_motion(lab):
    before = len(targets(lab.emulator))
    goal = long_goal(lab)
    assert lab.trigger("stop").success

    assert (goal.status, goal.result.error_code) == (
        GoalStatus.STATUS_ABORTED,
        Result.EXECUTION_FAILED,
    )
    lab.wait_for_readings()
    assert len(targets(lab.emulator)) == before
    assert_a_new_goal_works(lab)


def test_the_example_client_plans_and_cancels_on_ctrl_c(lab):
    script = Path(__file__).parents[2] / "examples" / "plan_path_client.py"
    command = [sys.executable, script, "--ros-args", "-r", f"__ns:={lab.graph.namespace}", "--"]
    options = {"env": lab.graph.environment, "stdout": subprocess.PIPE, "text": True}
    before, stopped = len(targets(lab.emulator)), stops(lab.emulator)

    planned = subprocess.run(command, timeout=PATIENCE, check=True, **options)
    assert "Proved" in planned.stdout
    assert len(targets(lab.emulator)) == before

    with subprocess.Popen([*command, "--execute"], **options) as client:
        try:
            wait_until(lambda: len(targets(lab.emulator)) > before, "the motion")
            os.kill(client.pid, signal.SIGINT)
            output, _ = client.communicate(timeout=PATIENCE)
        finally:
            client.kill()
    assert (client.returncode, "cancelled" in output) == (1, True)
    assert stops(lab.emulator) > stopped
