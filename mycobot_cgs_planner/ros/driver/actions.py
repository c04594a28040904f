"""The driver's actions and its stop service. All of it runs on the one ROS thread.

A callback that has to wait for the arm is a coroutine, so the thread stays free to hear a stop.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any, NamedTuple

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from ...common.errors import InputError
from ...config import Config
from ...hardware.control.execution import Execution
from ...hardware.control.executor import Executor
from ...hardware.errors import BusyError, StoppedError
from ...hardware.tracking import Sample
from ...robot.model import JOINT_NAMES
from ...scene.scene import Scene
from .. import names
from ..plan_scenes import PlanScenesListener, compute_digest
from ..serving import RESULT_LIFETIME, StatusRepeater
from .codecs import DriverCodec, JobCodec, StandardCodec
from .goals import GoalContents, make_stages
from .gripper import ANGLE, GAP, GripperCodec

try:
    import control_msgs.action as standard_actions
except ImportError:
    standard_actions = None

# How long (s) a goal waits for its scenes. They are sent first, but may be delivered second.
_SCENES_TIMEOUT = 0.1


class _ActiveGoal(NamedTuple):
    """A goal that the executor has taken, with what is needed to report on it."""

    handle: ServerGoalHandle
    codec: DriverCodec
    status: StatusRepeater


def choose_actions(
    node: Node, config: Config, controller: str, has_old_name: bool
) -> dict[str, DriverCodec]:
    """Give the name of each action to serve, with the codec of its type.

    Args:
        controller: The name under which MoveIt looks for the arm.
        has_old_name: Whether to serve `ExecuteTrajectory` under its old name too.
    """
    codecs = {names.EXECUTE_TRAJECTORY: DriverCodec(node), names.EXECUTE_JOB: JobCodec(node)}
    if has_old_name:
        codecs[names.OLD_EXECUTE_TRAJECTORY] = DriverCodec(node)
    if standard_actions is None:
        return codecs
    for name in ("follow_joint_trajectory", f"{controller}/follow_joint_trajectory"):
        codecs[name] = StandardCodec(node, standard_actions.FollowJointTrajectory)
    if config.arm.tool.kind == "gripper":
        for name, scale in ((names.GRIPPER_BY_GAP, GAP), (names.GRIPPER_BY_ANGLE, ANGLE)):
            codecs[name] = GripperCodec(node, standard_actions.GripperCommand, scale)
    return codecs


class DriverActions:
    """Serves the actions, which run one goal at a time between them, and the service `stop`.

    Call `refresh` often: it sends feedback, and resumes callbacks that wait on the arm.
    """

    def __init__(
        self,
        node: Node,
        ros_executor: SingleThreadedExecutor,
        executor: Executor,
        config: Config,
        codecs: dict[str, DriverCodec],
    ) -> None:
        """`executor` moves the arm. `codecs` is as `choose_actions` gives it."""
        self._node = node
        self._ros_executor = ros_executor
        self._executor = executor
        self._config = config
        self._active: dict[Execution, _ActiveGoal] = {}
        # What each waiting callback waits for, by the future that resumes it.
        self._waits: dict[Future, Callable[[], bool]] = {}
        self._reported_sample: Sample | None = None
        self._plan_scenes = PlanScenesListener(node)
        # Whether a goal is waiting to be handed to the executor. Only one may.
        self._has_next_goal = False
        self._stop_count = 0
        group = ReentrantCallbackGroup()
        node.create_service(Trigger, "stop", self._stop, callback_group=group)
        # It tells the planner to drop any goal that has not reached the driver yet.
        self._stop_notice = node.create_publisher(Empty, "stop_requested", 1)
        self._servers = {
            name: ActionServer(
                node,
                codec.action_type,
                name,
                partial(self._execute, codec, name),
                cancel_callback=self._cancel,
                callback_group=group,
                result_timeout=RESULT_LIFETIME,
            )
            for name, codec in codecs.items()
        }

    def refresh(self) -> None:
        """Pass on what the link's thread has done since the last call."""
        for execution, goal in self._active.items():
            goal.status.repeat()
            sample = execution.latest
            if sample and sample is not self._reported_sample:
                self._reported_sample = sample
                if feedback := goal.codec.build_feedback(execution, sample):
                    goal.handle.publish_feedback(feedback)
        for future in [future for future, is_over in self._waits.items() if is_over()]:
            del self._waits[future]
            future.set_result(None)
            self._ros_executor.wake()

    def destroy(self) -> None:
        """Take the actions off the ROS graph."""
        for server in self._servers.values():
            server.destroy()

    async def _wait_until(self, is_over: Callable[[], bool]) -> None:
        """Let other callbacks run until a condition holds. `refresh` looks at it."""
        if not is_over():
            future = Future(executor=self._ros_executor)
            self._waits[future] = is_over
            await future

    async def _execute(self, codec: DriverCodec, name: str, handle: ServerGoalHandle) -> Any:
        """Run a goal of any of the actions to its end, and return its result."""
        execution = None
        outcome: Sample | Exception
        try:
            execution = await self._submit(codec, handle)
            status = StatusRepeater(self._servers[name])
            self._active[execution] = _ActiveGoal(handle, codec, status)
            await self._wait_until(execution.outcome.done)
            outcome = execution.outcome.result()
        # Left to rclpy, any error would be sent as a default result, whose code is SUCCESSFUL.
        except Exception as error:
            outcome = error
        if execution:
            del self._active[execution]
        result, message = codec.build_result(execution, outcome)
        if not isinstance(outcome, Exception):
            self._node.get_logger().info(message)
            handle.succeed()
            return result
        self._node.get_logger().warning(message)
        if isinstance(outcome, StoppedError) and handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result

    async def _submit(self, codec: DriverCodec, handle: ServerGoalHandle) -> Execution:
        """Check a goal, and hand it to the executor."""
        stop_count = self._stop_count
        now = self._node.get_clock().now().nanoseconds / 1e9
        try:
            if self._has_next_goal:
                raise BusyError("The driver is busy with another goal, which is about to run.")
            # This refuses a goal that comes during a stop, which must not be waited out.
            with suppress(BusyError):
                self._executor.require_free()
            # A client may cancel one goal and send the next at once, while the arm still brakes.
            waited = await self._wait_as_next_goal(lambda: not self._is_braking_after_cancel())
            _require_no_cancel(handle)
            # First, so that checking a long trajectory cannot hold up the running goal's cancel.
            self._executor.require_free()
            contents = codec.unpack(handle.request)
        finally:
            codec.discard(handle.request)
        began = monotonic()
        scenes = await self._receive_scenes(contents)
        now += waited + monotonic() - began
        # A cancel or a stop during those waits found nothing of this goal in the executor to end.
        _require_no_cancel(handle)
        if self._stop_count != stop_count:
            raise StoppedError("The goal was ended by a stop request.")
        measured = self._executor.latest.angles
        return self._executor.submit(make_stages(contents, self._config, now, measured, scenes))

    async def _wait_as_next_goal(self, is_over: Callable[[], bool]) -> float:
        """Wait for a condition, while other goals are refused. Return how long it took, in s."""
        began = monotonic()
        self._has_next_goal = True
        try:
            await self._wait_until(is_over)
        finally:
            self._has_next_goal = False
        return monotonic() - began

    def _is_braking_after_cancel(self) -> bool:
        return any(
            goal.handle.is_cancel_requested and not execution.outcome.done()
            for execution, goal in self._active.items()
        )

    async def _receive_scenes(self, contents: GoalContents) -> list[Scene] | None:
        """Give the scenes that a planner has published for this goal; None if none has."""
        listener = self._plan_scenes
        if contents.trajectory is None or tuple(contents.joint_names) != tuple(JOINT_NAMES):
            return None
        digest = compute_digest(contents.trajectory, contents.actions)
        if listener.has_publisher:
            deadline = monotonic() + _SCENES_TIMEOUT
            await self._wait_as_next_goal(
                lambda: listener.has_heard_of(digest) or monotonic() > deadline
            )
        if not listener.has_heard_of(digest):
            return None
        try:
            return listener.take_scenes(digest, self._config.arm.scene, len(contents.actions) + 1)
        except InputError as error:
            self._node.get_logger().warning(
                f"{error} The driver works this goal's scenes out from its configuration instead."
            )
            return None

    def _cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        for execution, goal in self._active.items():
            if goal.handle is handle:
                self._executor.cancel(execution)
        return CancelResponse.ACCEPT

    async def _stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._stop_count += 1
        came_to_rest = self._executor.stop()
        self._stop_notice.publish(Empty())
        await self._wait_until(came_to_rest.done)
        response.success = came_to_rest.result()
        response.message = (
            "The arm is at rest and holding its pose."
            if response.success
            else f"The arm was not seen to stop. {self._executor.problem}".strip()
        )
        return response


def _require_no_cancel(handle: ServerGoalHandle) -> None:
    if handle.is_cancel_requested:
        raise StoppedError("The goal was cancelled.")
