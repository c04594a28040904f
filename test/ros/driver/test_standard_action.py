"""FollowJointTrajectory, where control_msgs is installed."""

from support.ros import Graph

# isort: split
import time

import numpy as np
import pytest
from action_msgs.msg import GoalStatus

from mycobot_cgs_planner.common.trajectory import Trajectory
from mycobot_cgs_planner.hardware.emulator import Emulator
from mycobot_cgs_planner.robot.model import JOINT_NAMES
from mycobot_cgs_planner.ros.conversions import duration_message, trajectory_message
from support.arm_rig import as_moveit_times_it, assert_stopped_and_held, glide, targets
from support.cli import ROOT
from support.waiting import wait_until

Follow = pytest.importorskip(
    "control_msgs.action", reason="needs control_msgs"
).FollowJointTrajectory
JointTolerance = pytest.importorskip("control_msgs.msg").JointTolerance


@pytest.fixture(scope="module")
def lab():
    with Emulator() as emulator, Graph() as graph:
        graph.start_node("mycobot_driver", port=emulator.port)

        def send(step, **fields):
            motion = trajectory_message(glide(emulator.angles, np.array(step)))
            goal = Follow.Goal(trajectory=motion, **fields)
            return graph.send_goal(Follow, "follow_joint_trajectory", goal)

        yield emulator, send, graph


def test_a_goal_succeeds_with_feedback(lab):
    emulator, send, _ = lab
    wanted = emulator.angles[1] + 0.2
    goal = send([0, 0.2, 0])
    assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, 0)
    assert emulator.angles[1] == pytest.approx(wanted, abs=0.02)
    assert goal.feedback[-1].desired.positions[1] == pytest.approx(wanted, abs=0.002)


def test_busy_and_cancel_use_only_the_standard_codes(lab):
    emulator, send, _ = lab
    first = send([2.0, 0, 0])
    wait_until(lambda: emulator.moving and first.feedback, "motion")
    second = send([0.1, 0, 0])
    assert second.result.error_code == Follow.Result.INVALID_GOAL
    assert "busy" in second.result.error_string
    first.cancel()
    assert first.status == GoalStatus.STATUS_CANCELED
    assert first.result.error_code == Follow.Result.PATH_TOLERANCE_VIOLATED
    assert_stopped_and_held(emulator)


@pytest.mark.parametrize(
    ("tolerance", "code"),
    [
        ({"name": JOINT_NAMES[2], "position": 0.002}, "GOAL_TOLERANCE_VIOLATED"),
        ({"name": JOINT_NAMES[2], "velocity": 0.1}, "INVALID_GOAL"),
        ({"name": "gripper", "position": 0.1}, "INVALID_JOINTS"),
    ],
)
def test_named_tolerances_are_kept_or_refused(lab, tolerance, code):
    goal = lab[1](
        [0, 0, 0.1],
        goal_tolerance=[JointTolerance(**tolerance)],
        goal_time_tolerance=duration_message(0.5),
    )
    assert goal.result.error_code == getattr(Follow.Result, code)


def test_moveits_trajectory_runs_under_the_controllers_name(lab):
    emulator, _, graph = lab
    end = emulator.angles + np.array([0.4, -0.3, 0.1, 0, 0, 0])
    motion = trajectory_message(as_moveit_times_it(emulator.angles, end, 0.5, 3.0))
    goal = graph.send_goal(
        Follow, "arm_controller/follow_joint_trajectory", Follow.Goal(trajectory=motion)
    )
    assert goal.result.error_code == 0, goal.result.error_string
    assert emulator.angles == pytest.approx(end, abs=0.02)


def send_point(graph, positions, seconds, velocities=None):
    point = Trajectory(
        np.array([seconds]), np.array([positions]), velocities and np.array([velocities])
    )
    motion = trajectory_message(point, JOINT_NAMES[: len(positions)])
    return graph.send_goal(Follow, "follow_joint_trajectory", Follow.Goal(trajectory=motion))


@pytest.mark.parametrize(
    ("step", "velocities"), [([-0.3, 0.1, -0.1], None), ([0.2, -0.1, 0.1, 0, 0, 0], [0.0] * 6)]
)
def test_a_goal_of_one_point_goes_straight_there_from_the_arm(lab, step, velocities):
    emulator, _, graph = lab
    start, began = emulator.angles[: len(step)], time.monotonic()
    goal = send_point(graph, start + step, 1.0, velocities)
    assert goal.result.error_code == 0, goal.result.error_string
    moved = targets(emulator, began)[:, : len(step)] - start
    assert len(moved) > 4
    assert moved == pytest.approx(np.outer(moved[:, 0] / step[0], step), abs=0.005)
    assert moved[-1] == pytest.approx(step, abs=1e-3)


def test_a_goal_of_one_point_may_follow_a_cancel_at_once(lab):
    emulator, send, graph = lab
    start = emulator.angles[:3]
    first = send([-2.0, 0, 0])
    wait_until(lambda: emulator.angles[0] < start[0] - 0.05, "motion")
    first.cancel_without_waiting()
    second = send_point(graph, start, 1.5)
    assert second.result.error_code == 0, second.result.error_string
    assert emulator.angles[:3] == pytest.approx(start, abs=0.02)


@pytest.mark.parametrize(
    ("positions", "seconds", "velocities", "said"),
    [
        ([-2.0, 0, 0], 0.0, None, "time_from_start of at least"),
        ([-2.0, 0, 0], 1.0, None, "time_from_start of at least"),
        ([-2.0, 0, 0], 60.0, [0.1, 0.0, 0.0], "ends at rest"),
        ([-3.1, 0, 0], 60.0, None, "outside its limits"),
        ([0, 0, 0, 0.5, 0, 0], 60.0, None, "J4 is held"),
        ([np.nan, 0, 0], 60.0, None, "not finite"),
        # The shoulder leans 132° from upright, so the arm's 0.28 m end far below the table.
        ([0, 2.3, 0], 60.0, None, "too near the table"),
    ],
)
def test_a_bad_goal_of_one_point_is_told_why(lab, positions, seconds, velocities, said):
    emulator, _, graph = lab
    began = time.monotonic()
    result = send_point(graph, np.array(positions, float), seconds, velocities).result
    assert (result.error_code, said in result.error_string) == (-1, True), result.error_string
    assert not len(targets(emulator, began))


def test_a_goal_of_several_points_must_still_begin_at_the_arm(lab):
    emulator, _, graph = lab
    points = Trajectory(np.array([5.0, 9.0]), emulator.angles + np.outer([0.3, 0.4], np.eye(6)[0]))
    goal = Follow.Goal(trajectory=trajectory_message(points))
    result = graph.send_goal(Follow, "follow_joint_trajectory", goal).result
    assert "must begin with the measured angles" in result.error_string


def test_the_shipped_configuration_runs_what_the_vendors_moveit_plans():
    config = str(ROOT / "config" / "moveit.yaml")
    end = np.array([1.3, -0.4, 0.5, 0.6, -0.9, 1.3])
    motion = trajectory_message(as_moveit_times_it(np.zeros(6), end, 1.0, 1.0))
    with Emulator() as emulator, Graph() as graph:
        graph.start_node(
            "mycobot_driver", port=emulator.port, config=config, controller="arm_group_controller"
        )
        name = "arm_group_controller/follow_joint_trajectory"
        result = graph.send_goal(Follow, name, Follow.Goal(trajectory=motion)).result
        assert result.error_code == 0, result.error_string
        assert emulator.angles == pytest.approx(end, abs=0.03)
