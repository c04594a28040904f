"""FollowJointTrajectory, where control_msgs is installed."""

from support.ros import Graph

# isort: split
import numpy as np
import pytest
from action_msgs.msg import GoalStatus

from mycobot_cgs_planner.hardware.emulator import Emulator
from mycobot_cgs_planner.robot.model import JOINT_NAMES
from mycobot_cgs_planner.ros.conversions import duration_message, trajectory_message
from support.arm_rig import as_moveit_times_it, assert_stopped_and_held, glide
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
