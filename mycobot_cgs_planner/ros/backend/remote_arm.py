"""The arm as the planner sees it: through the driver's topics and action."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

import numpy as np
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Empty
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from mycobot_cgs_planner.action import ExecuteJob, ExecuteTrajectory
from mycobot_cgs_planner.msg import ToolCommand

from ...common.arrays import Array
from ...common.errors import CancelledError, MycobotError
from ...robot.model import JOINT_NAMES
from ..qos import LATCHED
from .workers import Workers

# In seconds: how long a measurement counts as the arm's pose, and how long a driver may be silent.
_POSE_LIFETIME = 1.0
_PATIENCE = 5.0
# The driver reads and checks every point before it reports on a goal.
_PATIENCE_PER_POINT = 1e-4
_POLL = 0.005
IN_USE = "The arm is busy with another goal. Wait for it or cancel it."


class NoArmError(MycobotError):
    """No driver is there, or it is not measuring the arm."""


class ArmInUseError(MycobotError):
    """Other work is in the way."""


class ExecutionError(MycobotError):
    """The driver refused a trajectory, gave it up or fell silent."""


class BlockedError(ExecutionError):
    """Something has come into the way."""


class StopRequestedError(ExecutionError):
    """The driver was told to stop."""


class Watch(Protocol):
    """Follows one run."""

    def require_no_stop(self) -> None:
        """Raise if the arm was told to stop since the run was asked for."""

    def require_clear_way(self) -> None:
        """Raise if something has come into the way."""

    def progress(self, share: float, command: int) -> None:
        """The share of the motion that is done, and the index of a command under way, or -1."""

    def ended(self, commands_done: int) -> None:
        """The driver has ended it, well or not."""


class RemoteArm:
    """Methods that wait must run on a worker thread. `on_pose` gets every measurement.

    Attributes:
        stops: How often the arm has been told to stop.
    """

    def __init__(self, node: Node, workers: Workers, on_pose: Callable[[Array], None]) -> None:
        self._node = node
        self._workers = workers
        self._on_pose = on_pose
        self._measurement: tuple[float, Array | None] = (-np.inf, None)
        self._emulator_publishers: list[bytes] = []
        self._in_use = threading.Lock()
        self.stops = 0
        node.create_subscription(Empty, "stop_requested", self._count_stop, 1)
        self._client = ActionClient(node, ExecuteTrajectory, "execute_trajectory")
        self._job_client = ActionClient(node, ExecuteJob, "execute_job")
        self._stop_client = node.create_client(Trigger, "stop")
        node.create_subscription(JointState, "joint_states", self._measure, qos_profile_sensor_data)
        self._emulated = node.create_subscription(Bool, "emulated", self._note_emulated, LATCHED)

    @property
    def pose(self) -> Array | None:
        """The six measured angles, unless they are out of date."""
        received, angles = self._measurement
        return angles if time.monotonic() - received < _POSE_LIFETIME else None

    @property
    def emulated(self) -> bool:
        """Whether the one driver that is there now has said that it runs the emulator."""
        publishers = self._publishers()
        return len(publishers) == 1 and publishers == self._emulator_publishers

    @property
    def in_use(self) -> bool:
        """Whether a goal has reserved the arm."""
        return self._in_use.locked()

    @contextmanager
    def reserved(self) -> Iterator[None]:
        """Keep the arm for one goal, from its first measurement to the end of its motion."""
        if not self._in_use.acquire(blocking=False):
            raise ArmInUseError(IN_USE)
        try:
            yield
        finally:
            self._in_use.release()

    def request_stop(self, answered: Callable[[bool], None]) -> None:
        """On the executor's thread, stop whatever moves the arm, and any goal that is about to.

        `answered` is told whether the driver then saw the arm at rest.
        """
        self._count_stop(None)
        if self._stop_client.service_is_ready():
            reply = self._stop_client.call_async(Trigger.Request())
            reply.add_done_callback(lambda done: answered(done.result().success))
        else:
            answered(False)

    def fresh_pose(self, cancelled: Callable[[], bool]) -> Array:
        """Wait for the driver and for its next measurement."""
        asked = time.monotonic()
        while not cancelled():
            received, angles = self._measurement
            if angles is not None and received > asked and self._client.server_is_ready():
                return angles
            if time.monotonic() - asked > _PATIENCE:
                raise NoArmError(
                    f"No driver with a measured pose answered within {_PATIENCE:g} s. Is "
                    f"mycobot_driver running in the namespace {self._node.get_namespace()}, "
                    "and is its arm connected?"
                )
            time.sleep(_POLL)
        raise CancelledError("Cancelled before the arm moved.")

    def execute(
        self,
        trajectory: JointTrajectory,
        commands: list[ToolCommand],
        watch: Watch,
        cancelled: Callable[[], bool],
    ) -> Array:
        """Have the driver run a job; returns the six angles measured at its end."""
        # A driver of any release takes a plain trajectory.
        client, request = self._client, ExecuteTrajectory.Goal(trajectory=trajectory)
        if commands:
            client = self._job_client
            request = ExecuteJob.Goal(trajectory=trajectory, commands=commands)
            if not client.wait_for_server(_POSE_LIFETIME):
                raise NoArmError("The driver serves no tool commands or waits. Update it.")
        watch.require_clear_way()
        if cancelled():
            raise CancelledError("Cancelled before the arm moved.")
        watch.require_no_stop()
        goal = _DriverGoal(watch.progress)
        patience = _PATIENCE + _PATIENCE_PER_POINT * len(trajectory.points)
        self._workers.on_executor(goal.send, client, request)
        cancelling, hindrance = False, None
        while not goal.ended.wait(_POLL):
            silent = time.monotonic() - goal.last_heard > (_PATIENCE if goal.moving else patience)
            try:
                if not cancelling:
                    watch.require_clear_way()
            except CancelledError:
                pass
            # Whatever else goes wrong there, the way is not known to be clear.
            except Exception as error:
                hindrance = error
            if (silent or hindrance or cancelled()) and not cancelling:
                cancelling = True
                self._workers.on_executor(goal.cancel)
            if silent:
                raise ExecutionError(
                    "The driver has stopped answering. The arm goes on to the last target that "
                    "it was sent. Check the arm and restart mycobot_driver."
                )
        watch.ended(getattr(goal.result, "commands_done", 0))
        if hindrance:
            raise BlockedError(f"{hindrance} {goal.result.error_string if goal.result else ''}")
        return _final_angles(goal.result, cancelling)

    def _count_stop(self, _: object) -> None:
        self.stops += 1

    def _measure(self, message: JointState) -> None:
        # Other nodes may publish other joints here, such as a gripper's.
        named = dict(zip(message.name, message.position, strict=False))
        angles = np.array([named.get(name, np.nan) for name in JOINT_NAMES])
        if np.isfinite(angles).all():
            self._measurement = (time.monotonic(), angles)
            self._on_pose(angles)

    def _note_emulated(self, message: Bool) -> None:
        self._emulator_publishers = self._publishers() if message.data else []

    def _publishers(self) -> list[bytes]:
        found = self._node.get_publishers_info_by_topic(self._emulated.topic_name)
        return [bytes(publisher.endpoint_gid) for publisher in found]


class _DriverGoal:
    """One goal at the driver. Call it on the executor's thread: rclpy can lose others' replies."""

    def __init__(self, progress: Callable[[float, int], None]) -> None:
        self.ended = threading.Event()
        self.result: Any = None
        self.last_heard = time.monotonic()
        self.moving = False
        self._progress = progress
        self._handle: Any = None
        self._unwanted = False

    def send(self, client: ActionClient, goal: Any) -> None:
        client.send_goal_async(goal, self._on_feedback).add_done_callback(self._on_answer)

    def cancel(self) -> None:
        """Cancel now, or as soon as the driver accepts the goal, however late that is."""
        self._unwanted = True
        if self._handle is not None:
            self._handle.cancel_goal_async()

    def _on_answer(self, answer: Future) -> None:
        if not answer.result().accepted:
            self.ended.set()
            return
        self._handle = answer.result()
        if self._unwanted:
            self.cancel()
        self._handle.get_result_async().add_done_callback(self._on_result)

    def _on_feedback(self, message: Any) -> None:
        self.last_heard, self.moving = time.monotonic(), True
        if not self.ended.is_set():
            self._progress(message.feedback.progress, getattr(message.feedback, "command", -1))

    def _on_result(self, response: Future) -> None:
        self.result = response.result().result
        self.ended.set()


def _final_angles(result: Any, cancelling: bool) -> Array:
    codes = ExecuteTrajectory.Result
    if result is None:
        raise ExecutionError("The driver rejected the trajectory.")
    # A driver that does not know the goal answers with a default result, which has no angles.
    if result.error_code == codes.SUCCESSFUL and len(result.final_positions) == len(JOINT_NAMES):
        return np.array(result.final_positions)
    if result.error_code == codes.STOPPED:
        raise (CancelledError if cancelling else StopRequestedError)(result.error_string)
    if result.error_code == codes.BUSY:
        raise ArmInUseError(result.error_string)
    raise ExecutionError(result.error_string or "The driver has lost the goal.")
