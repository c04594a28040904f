"""The arm as the planner node sees it: through the driver's topics, actions and stop service."""

import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol

import numpy as np
from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default, qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Empty
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from mycobot_cgs_planner.action import ExecuteJob, ExecuteTrajectory
from mycobot_cgs_planner.msg import ToolCommand

from ...common.arrays import Array
from ...common.errors import CancelledError
from ...robot.model import JOINT_NAMES
from .. import names
from ..qos import LATCHED
from ..sent_goal import SentGoal
from .errors import (
    ARM_IN_USE,
    ArmInUseError,
    BlockedError,
    ExecutionError,
    NoArmError,
    StopRequestedError,
)
from .workers import Workers

# How long a measurement counts as the arm's configuration, in s.
_MEASUREMENT_LIFETIME = 1.0
# After this long with no measurement, in s, the arm may have been switched off and on.
_OUTAGE = 2.0
# How long the driver may be silent, in s.
_DRIVER_TIMEOUT = 5.0
# Extra time before its first feedback, in s per trajectory point: it checks every point first.
_TIMEOUT_PER_POINT = 1e-4
# How long to wait for `execute_job` to appear on a driver that is known to be there, in s.
_DISCOVERY_TIMEOUT = 1.0
# How often a waiting worker looks for news, a cancel or a new obstacle, in s.
_POLL_PERIOD = 0.005
# The type of the topic that carries the feedback of `ExecuteTrajectory`.
_FEEDBACK_TYPE = "mycobot_cgs_planner/action/ExecuteTrajectory_FeedbackMessage"


class MotionSupervisor(Protocol):
    """Decides whether a motion may begin and go on, and hears how it goes."""

    def require_no_stop(self) -> None:
        """Raise if the arm was told to stop since the motion was asked for."""

    def require_clear_way(self) -> None:
        """Raise if something has come into the way of the rest of the motion."""

    def record_progress(self, motion_fraction: float, command_index: int) -> None:
        """Hear the share of the motion's time that has passed, and the command under way or -1."""

    def record_end(self, commands_done: int | None, was_refused: bool) -> None:
        """Hear that a goal which was sent is over, whether or not it succeeded.

        Args:
            commands_done: None if the driver has not said, because it fell silent or lost the goal.
            was_refused: Whether the driver says that it never began.
        """


class RemoteArm:
    """A client of the driver. The methods that wait must run on a worker thread.

    Attributes:
        stop_count: How often the arm has been told to stop. A goal compares it with the count at
            its own arrival, to learn of a stop that came before the driver had anything to stop.
    """

    def __init__(
        self,
        node: Node,
        workers: Workers,
        on_angles: Callable[[Array], None],
        on_tool_unknown: Callable[[str], None],
        on_tool_used: Callable[[Array, str], None],
    ) -> None:
        """Connect to the driver.

        Args:
            on_angles: Gets each measurement of the six joints, on the executor's thread.
            on_tool_unknown: Gets a clause that says why, whenever the tool may have been worked by
                something other than this planner. Any thread may call it.
            on_tool_used: Gets the measured angles and such a clause, again and again while
                another node's goal may be working the tool.
        """
        self._node = node
        self._workers = workers
        self._on_angles = on_angles
        self._on_tool_unknown = on_tool_unknown
        self._on_tool_used = on_tool_used
        # The ids of every driver that has been seen.
        self._known_driver_ids: set[bytes] = set()
        # The ids of other nodes' goals in the latest status of each action that works the tool.
        self._listed_goal_ids: dict[str, set[bytes]] = {}
        # Every goal of this planner has an id that begins with these bytes.
        self._goal_id_prefix = uuid.uuid4().bytes[:8]
        # The time of receipt and the angles, in one value, which threads read whole.
        self._measurement: tuple[float, Array | None] = (-np.inf, None)
        # The ids of the publishers on `emulated` at the time when it last said True.
        self._emulator_ids: list[bytes] = []
        self._reservation = threading.Condition()
        # While a goal has the arm, this tells whether that goal has been cancelled.
        self._is_holder_cancelled: Callable[[], bool] | None = None
        self.stop_count = 0
        node.create_subscription(Empty, "stop_requested", self._on_stop_requested, 1)
        self._trajectory_client = ActionClient(node, ExecuteTrajectory, names.EXECUTE_TRAJECTORY)
        self._old_client: ActionClient | None = None
        self._job_client = ActionClient(node, ExecuteJob, names.EXECUTE_JOB)
        # Only these actions work the tool, and their status lists the goals of all clients.
        for name in (names.EXECUTE_JOB, names.GRIPPER_BY_GAP, names.GRIPPER_BY_ANGLE):
            node.create_subscription(
                GoalStatusArray,
                f"{node.resolve_topic_name(name)}/_action/status",
                partial(self._on_tool_status, name),
                qos_profile_action_status_default,
            )
        self._stop_client = node.create_client(Trigger, "stop")
        node.create_subscription(
            JointState, "joint_states", self._on_joint_state, qos_profile_sensor_data
        )
        self._emulated_subscription = node.create_subscription(
            Bool, "emulated", self._on_emulated, LATCHED
        )

    @property
    def angles(self) -> Array | None:
        """The six measured angles in rad, or None if there is no recent measurement."""
        received_at, angles = self._measurement
        return angles if time.monotonic() - received_at < _MEASUREMENT_LIFETIME else None

    @property
    def is_emulated(self) -> bool:
        """Whether the one driver that is there now has said that it runs the emulator.

        The publisher is compared, so that a real driver cannot inherit an emulator's last word.
        """
        ids = self._list_driver_ids()
        return len(ids) == 1 and ids == self._emulator_ids

    @property
    def is_reserved(self) -> bool:
        """Whether a goal of this planner is using the arm."""
        return self._is_holder_cancelled is not None

    @contextmanager
    def reserve(self, cancelled: Callable[[], bool]) -> Iterator[None]:
        """Keep the arm for one goal, from its first measurement to the end of its motion.

        If the goal that has the arm is cancelled already, this waits for it to end.
        """
        with self._reservation:
            while self._is_holder_cancelled:
                if cancelled():
                    raise CancelledError("Cancelled before the arm moved.")
                if not self._is_holder_cancelled():
                    raise ArmInUseError(ARM_IN_USE)
                self._reservation.wait(_POLL_PERIOD)
            self._is_holder_cancelled = cancelled
        try:
            yield
        finally:
            with self._reservation:
                self._is_holder_cancelled = None

    def request_stop(self, on_answer: Callable[[bool], None]) -> None:
        """Stop whatever moves the arm, and any goal that is about to. For the executor's thread.

        `on_answer` is told whether the driver then saw the arm at rest.
        """
        self.stop_count += 1
        if self._stop_client.service_is_ready():
            reply = self._stop_client.call_async(Trigger.Request())
            reply.add_done_callback(lambda done: on_answer(done.result().success))
        else:
            on_answer(False)

    def wait_for_angles(self, cancelled: Callable[[], bool]) -> Array:
        """Wait for the driver and for its next measurement, and return the six angles in rad."""
        asked_at = time.monotonic()
        while not cancelled():
            received_at, angles = self._measurement
            is_fresh = received_at > asked_at
            if angles is not None and is_fresh and self._choose_client().server_is_ready():
                self._notice_new_driver()
                return angles
            if time.monotonic() - asked_at > _DRIVER_TIMEOUT:
                raise NoArmError(
                    f"No driver with a measured pose answered within {_DRIVER_TIMEOUT:g} s. Is "
                    f"mycobot_driver running in the namespace {self._node.get_namespace()}, "
                    "and is its arm connected?"
                )
            time.sleep(_POLL_PERIOD)
        raise CancelledError("Cancelled before the arm moved.")

    def execute(
        self,
        trajectory: JointTrajectory,
        commands: list[ToolCommand],
        supervisor: MotionSupervisor,
        cancelled: Callable[[], bool],
    ) -> Array:
        """Have the driver run a trajectory with its commands. Return the six angles at its end."""
        request: ExecuteJob.Goal | ExecuteTrajectory.Goal
        # A driver of any release takes a plain trajectory, so `execute_job` is for commands only.
        if commands:
            client = self._job_client
            request = ExecuteJob.Goal(trajectory=trajectory, commands=commands)
            if not client.wait_for_server(_DISCOVERY_TIMEOUT):
                raise NoArmError("The driver serves no tool commands or waits. Update it.")
        else:
            client = self._choose_client()
            request = ExecuteTrajectory.Goal(trajectory=trajectory)
        supervisor.require_clear_way()
        if cancelled():
            raise CancelledError("Cancelled before the arm moved.")
        supervisor.require_no_stop()
        goal_id = self._goal_id_prefix + uuid.uuid4().bytes[8:]

        def on_feedback(feedback: Any) -> None:
            # ExecuteTrajectory's feedback has no `command`.
            supervisor.record_progress(feedback.progress, getattr(feedback, "command", -1))

        goal = SentGoal(goal_id, on_feedback)
        self._workers.call_on_executor(goal.send, client, request)
        return self._supervise(goal, len(trajectory.points), supervisor, cancelled)

    def _supervise(
        self,
        goal: SentGoal,
        point_count: int,
        supervisor: MotionSupervisor,
        cancelled: Callable[[], bool],
    ) -> Array:
        """Wait for the goal's end. Cancel it on request, on an obstruction or on a timeout."""
        first_timeout = _DRIVER_TIMEOUT + _TIMEOUT_PER_POINT * point_count
        is_cancelling = False
        obstruction: Exception | None = None
        while not goal.ended.wait(_POLL_PERIOD):
            timeout = _DRIVER_TIMEOUT if goal.has_feedback else first_timeout
            is_silent = time.monotonic() - goal.last_heard_at > timeout
            try:
                if not is_cancelling:
                    supervisor.require_clear_way()
            except CancelledError:
                pass
            # Whatever else goes wrong there, the way is not known to be clear.
            except Exception as error:
                obstruction = error
            if (is_silent or obstruction or cancelled()) and not is_cancelling:
                is_cancelling = True
                self._workers.call_on_executor(goal.cancel)
            if is_silent:
                # Feedback that comes late must not be taken for that of a later run.
                goal.ended.set()
                supervisor.record_end(None, was_refused=False)
                raise ExecutionError(
                    "The driver has stopped answering. The arm goes on to the last target that "
                    "it was sent. Check the arm and restart mycobot_driver."
                )
        supervisor.record_end(_count_commands_done(goal.result), _is_refusal(goal))
        if obstruction:
            raise BlockedError(f"{obstruction} {goal.result.error_string if goal.result else ''}")
        return _read_final_angles(goal.result, is_cancelling)

    def _choose_client(self) -> ActionClient:
        """Choose the client for a plain trajectory: that of the old name only if it has to be."""
        if self._old_client is None or self._trajectory_client.server_is_ready():
            return self._trajectory_client
        return self._old_client

    def _look_for_old_driver(self) -> None:
        """Make a client for the old name, once a driver is seen that serves only that.

        Made any sooner, it would put a second type on the name of move_group's action.
        """
        if self._old_client is not None or self._trajectory_client.server_is_ready():
            return
        name = names.OLD_EXECUTE_TRAJECTORY
        topic = f"{self._node.resolve_topic_name(name)}/_action/feedback"
        servers = self._node.get_publishers_info_by_topic(topic)
        if any(server.topic_type == _FEEDBACK_TYPE for server in servers):
            self._old_client = ActionClient(self._node, ExecuteTrajectory, name)

    def _on_stop_requested(self, _: Empty) -> None:
        self.stop_count += 1

    def _on_joint_state(self, message: JointState) -> None:
        # Other nodes may publish other joints here, such as a gripper's.
        by_name = dict(zip(message.name, message.position, strict=False))
        angles = np.array([by_name.get(name, np.nan) for name in JOINT_NAMES])
        if np.isfinite(angles).all():
            received_at, previous = self._measurement
            if previous is not None and time.monotonic() - received_at > _OUTAGE:
                self._on_tool_unknown("the driver or its arm was away for a while")
            self._look_for_old_driver()
            self._measurement = (time.monotonic(), angles)
            self._on_angles(angles)

    def _on_emulated(self, message: Bool) -> None:
        self._emulator_ids = self._list_driver_ids() if message.data else []
        self._notice_new_driver()

    def _notice_new_driver(self) -> None:
        ids = set(self._list_driver_ids())
        if self._known_driver_ids and not ids <= self._known_driver_ids:
            self._on_tool_unknown("the driver was restarted")
        self._known_driver_ids |= ids

    def _on_tool_status(self, action: str, message: GoalStatusArray) -> None:
        statuses = {
            goal_id: each.status
            for each in message.status_list
            if not (goal_id := bytes(each.goal_info.goal_id.uuid)).startswith(self._goal_id_prefix)
        }
        has_new_goal = bool(statuses.keys() - self._listed_goal_ids.get(action, set()))
        self._listed_goal_ids[action] = set(statuses)
        what = "job" if action == names.EXECUTE_JOB else "gripper command"
        reason = f"another node sent the driver a {what}"
        if has_new_goal:
            self._on_tool_unknown(reason)
        # The driver repeats the status of a running goal, so this follows a job that moves.
        is_running = GoalStatus.STATUS_EXECUTING in statuses.values()
        if (has_new_goal or is_running) and (angles := self.angles) is not None:
            self._on_tool_used(angles, reason)

    def _list_driver_ids(self) -> list[bytes]:
        """List the ids of the publishers on `emulated`, of which each driver has one."""
        publishers = self._node.get_publishers_info_by_topic(self._emulated_subscription.topic_name)
        return [bytes(publisher.endpoint_gid) for publisher in publishers]


def _count_commands_done(result: Any) -> int | None:
    """Read how many commands a result says were finished; None if the driver lost the goal."""
    if result is not None and not (result.error_string or len(result.final_positions)):
        return None
    return int(getattr(result, "commands_done", 0))


def _is_refusal(goal: SentGoal) -> bool:
    """Whether the driver turned a goal down, before the arm or the tool did anything."""
    codes = ExecuteTrajectory.Result
    refusals = (codes.INVALID_GOAL, codes.INVALID_JOINTS, codes.OLD_HEADER_TIMESTAMP, codes.BUSY)
    if goal.result is None:
        return True
    is_explained = bool(goal.result.error_string)
    return is_explained and goal.result.error_code in refusals and not goal.has_feedback


def _read_final_angles(result: Any, was_cancelled: bool) -> Array:
    """Return the angles in a result of success, and raise the matching error for any other."""
    codes = ExecuteTrajectory.Result
    if result is None:
        raise ExecutionError("The driver rejected the trajectory.")
    # A driver that does not know the goal answers with a default result, which has no angles.
    if result.error_code == codes.SUCCESSFUL and len(result.final_positions) == len(JOINT_NAMES):
        return np.array(result.final_positions)
    if result.error_code == codes.STOPPED:
        raise (CancelledError if was_cancelled else StopRequestedError)(result.error_string)
    if result.error_code == codes.BUSY:
        raise ArmInUseError(result.error_string)
    raise ExecutionError(result.error_string or "The driver has lost the goal.")
