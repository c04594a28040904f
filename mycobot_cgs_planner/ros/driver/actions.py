"""The driver's actions and its stop service. All of it runs on the one ROS thread.

A callback that has to wait for the arm is a coroutine, so the thread stays free to hear a stop.
"""

import concurrent.futures
from functools import partial
from time import monotonic
from typing import Any, NamedTuple

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Empty, Header
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectoryPoint

from mycobot_cgs_planner.action import ExecuteJob, ExecuteTrajectory

from ...common.errors import InputError
from ...config import Config
from ...hardware.control.execution import Execution
from ...hardware.control.executor import Executor
from ...hardware.errors import BusyError, StoppedError
from ...hardware.tracking import Sample, describe_arrival
from ...robot.model import JOINT_NAMES
from ...scene.scene import Scene
from ..conversions import duration_message
from ..plan_scenes import PlanScenesListener, compute_digest
from ..serving import RESULT_LIFETIME, StatusRepeater
from .goals import (
    GoalContents,
    ResultCodes,
    find_error_code,
    find_standard_code,
    make_stages,
    unpack_goal,
)

try:
    from control_msgs.action import FollowJointTrajectory
except ImportError:
    FollowJointTrajectory = None

# How long (s) a goal waits for its scenes. They are sent first, but may be delivered second.
_SCENES_TIMEOUT = 0.1


class _SceneWait(NamedTuple):
    """A goal's wait for the message with its digest, until a `time.monotonic()` at the latest."""

    digest: str
    deadline: float
    ended: concurrent.futures.Future[None]


class _ActiveGoal(NamedTuple):
    """A goal that the executor has taken, with what is needed to report on it."""

    handle: ServerGoalHandle
    action_type: Any
    status: StatusRepeater


class DriverActions:
    """Serves `execute_trajectory`, `execute_job`, `follow_joint_trajectory` and `stop`.

    Call `refresh` often: it sends feedback, and resumes callbacks that wait on the arm.
    """

    def __init__(
        self,
        node: Node,
        ros_executor: SingleThreadedExecutor,
        executor: Executor,
        config: Config,
        controller: str,
    ) -> None:
        """`executor` moves the arm. `controller` is the name under which MoveIt looks for it."""
        self._node = node
        self._ros_executor = ros_executor
        self._executor = executor
        self._config = config
        self._active: dict[Execution, _ActiveGoal] = {}
        # Each future of the link's thread that is awaited, and the rclpy future that stands for it.
        self._awaited: dict[concurrent.futures.Future[Any], Future] = {}
        self._reported_sample: Sample | None = None
        self._plan_scenes = PlanScenesListener(node)
        self._scene_wait: _SceneWait | None = None
        self._stop_count = 0
        group = ReentrantCallbackGroup()
        node.create_service(Trigger, "stop", self._stop, callback_group=group)
        # It tells the planner to drop any goal that has not reached the driver yet.
        self._stop_notice = node.create_publisher(Empty, "stop_requested", 1)
        action_types = {
            "execute_trajectory": ExecuteTrajectory,
            "execute_job": ExecuteJob,
            "follow_joint_trajectory": FollowJointTrajectory,
            f"{controller}/follow_joint_trajectory": FollowJointTrajectory,
        }
        self._servers = {
            name: ActionServer(
                node,
                action_type,
                name,
                partial(self._execute, action_type, name),
                cancel_callback=self._cancel,
                callback_group=group,
                result_timeout=RESULT_LIFETIME,
            )
            for name, action_type in action_types.items()
            if action_type is not None
        }

    def refresh(self) -> None:
        """Pass on what the link's thread has done since the last call."""
        for execution, goal in self._active.items():
            goal.status.repeat()
            sample = execution.latest
            if sample and sample is not self._reported_sample:
                self._reported_sample = sample
                feedback = self._build_feedback(goal.action_type, execution, sample)
                goal.handle.publish_feedback(feedback)
        wait = self._scene_wait
        if (
            wait
            and not wait.ended.done()
            and (self._plan_scenes.has_heard_of(wait.digest) or monotonic() > wait.deadline)
        ):
            wait.ended.set_result(None)
        for future in [future for future in self._awaited if future.done()]:
            self._awaited.pop(future).set_result(None)
            self._ros_executor.wake()

    def destroy(self) -> None:
        """Take the actions off the ROS graph."""
        for server in self._servers.values():
            server.destroy()

    async def _wait_for(self, future: concurrent.futures.Future[Any]) -> Any:
        """Await a future of the link's thread, which rclpy cannot do by itself."""
        stand_in = self._awaited[future] = Future(executor=self._ros_executor)
        await stand_in
        return future.result()

    async def _execute(self, action_type: Any, name: str, handle: ServerGoalHandle) -> Any:
        """Run a goal of any of the actions to its end, and return its result."""
        result = action_type.Result()
        is_standard_action = action_type is FollowJointTrajectory
        execution = None
        try:
            execution = await self._submit(handle)
            status = StatusRepeater(self._servers[name])
            self._active[execution] = _ActiveGoal(handle, action_type, status)
            arrival = await self._wait_for(execution.outcome)
        # Left to rclpy, any error would be sent as a default result, whose code is SUCCESSFUL.
        except Exception as error:
            code = find_error_code(error)
            has_moved = bool(execution and execution.tracker)
            result.error_code = find_standard_code(code, has_moved) if is_standard_action else code
            result.error_string = str(error)
            self._node.get_logger().warning(result.error_string)
            if code == ResultCodes.STOPPED and handle.is_cancel_requested:
                handle.canceled()
            else:
                handle.abort()
        else:
            result.error_code = ResultCodes.SUCCESSFUL
            result.error_string = describe_arrival(arrival)
            if not is_standard_action:
                result.final_positions = arrival.measured.tolist()
                result.final_error = arrival.error.tolist()
            self._node.get_logger().info(result.error_string)
            handle.succeed()
        if execution:
            del self._active[execution]
            if action_type is ExecuteJob:
                result.commands_done = execution.commands_done
        return result

    async def _submit(self, handle: ServerGoalHandle) -> Execution:
        """Check a goal, and hand it to the executor."""
        stop_count = self._stop_count
        now = self._node.get_clock().now().nanoseconds / 1e9
        try:
            _require_no_cancel(handle)
            # First, so that checking a long trajectory cannot hold up the running goal's cancel.
            self._executor.require_free()
            if self._scene_wait:
                raise BusyError("The driver is about to run another goal; wait for it.")
            contents = unpack_goal(handle.request)
        finally:
            # The garbage collector would hold up the stream of targets each time it walked these.
            handle.request.trajectory.points = []
        began = monotonic()
        scenes = await self._receive_scenes(contents)
        # A cancel or a stop during that wait found nothing in the executor to end.
        _require_no_cancel(handle)
        if self._stop_count != stop_count:
            raise StoppedError("The goal was ended by a stop request.")
        now += monotonic() - began
        return self._executor.submit(make_stages(contents, self._config, now, scenes))

    async def _receive_scenes(self, contents: GoalContents) -> list[Scene] | None:
        """Give the scenes that a planner has published for this goal; None if none has."""
        listener = self._plan_scenes
        if contents.trajectory is None or tuple(contents.joint_names) != tuple(JOINT_NAMES):
            return None
        digest = compute_digest(contents.trajectory, contents.actions)
        if not listener.has_heard_of(digest) and listener.has_publisher:
            deadline = monotonic() + _SCENES_TIMEOUT
            self._scene_wait = _SceneWait(digest, deadline, concurrent.futures.Future())
            await self._wait_for(self._scene_wait.ended)
            self._scene_wait = None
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
        response.success = await self._wait_for(came_to_rest)
        response.message = (
            "The arm is at rest and holding its pose."
            if response.success
            else f"The arm was not seen to stop. {self._executor.problem}".strip()
        )
        return response

    def _build_feedback(self, action_type: Any, execution: Execution, sample: Sample) -> Any:
        if action_type is ExecuteJob:
            command_index = execution.commands_done if execution.work else -1
            return action_type.Feedback(progress=sample.progress, command=command_index)
        time = duration_message(sample.time)
        desired, actual, error = (
            JointTrajectoryPoint(positions=angles.tolist(), time_from_start=time)
            for angles in (sample.desired, sample.measured, sample.error)
        )
        feedback = action_type.Feedback(
            header=Header(stamp=self._node.get_clock().now().to_msg()),
            joint_names=list(JOINT_NAMES),
            desired=desired,
            actual=actual,
            error=error,
        )
        if action_type is ExecuteTrajectory:
            feedback.progress = sample.progress
        return feedback


def _require_no_cancel(handle: ServerGoalHandle) -> None:
    if handle.is_cancel_requested:
        raise StoppedError("The goal was cancelled.")
