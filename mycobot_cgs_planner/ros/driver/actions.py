"""The driver's actions and its stop service. All of it runs on the one ROS thread."""

import concurrent.futures
from functools import partial
from typing import Any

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

from ...config import Config
from ...hardware.control.execution import Execution
from ...hardware.control.executor import Executor
from ...hardware.errors import StoppedError
from ...hardware.tracking import Sample, describe_arrival
from ...robot.model import JOINT_NAMES
from ..conversions import duration_message
from ..serving import StatusRepeater
from .goals import Codes, error_code, stages_from_request, standard_code

try:
    from control_msgs.action import FollowJointTrajectory
except ImportError:
    FollowJointTrajectory = None

# rclpy keeps a finished goal for this many seconds.
_RESULT_LIFETIME = 30


class DriverActions:
    """Call `refresh` often: it sends feedback, and resumes callbacks that wait on the arm."""

    def __init__(
        self,
        node: Node,
        spinner: SingleThreadedExecutor,
        executor: Executor,
        config: Config,
        controller: str,
    ) -> None:
        self._node, self._spinner, self._executor, self._config = node, spinner, executor, config
        self._running: dict[Execution, tuple[ServerGoalHandle, Any, StatusRepeater]] = {}
        self._waiting: dict[concurrent.futures.Future[Any], Future] = {}
        self._reported: Sample | None = None
        group = ReentrantCallbackGroup()
        node.create_service(Trigger, "stop", self._stop, callback_group=group)
        self._stop_notice = node.create_publisher(Empty, "stop_requested", 1)
        actions = {
            "execute_trajectory": ExecuteTrajectory,
            "execute_job": ExecuteJob,
            "follow_joint_trajectory": FollowJointTrajectory,
            f"{controller}/follow_joint_trajectory": FollowJointTrajectory,
        }
        self._servers = {
            name: ActionServer(
                node,
                action,
                name,
                partial(self._execute, action, name),
                cancel_callback=self._cancel,
                callback_group=group,
                result_timeout=_RESULT_LIFETIME,
            )
            for name, action in actions.items()
            if action
        }

    def refresh(self) -> None:
        """Pass on what the link's thread has done since the last call."""
        for execution, (handle, action, status) in self._running.items():
            status.repeat()
            sample = execution.latest
            if sample and sample is not self._reported:
                self._reported = sample
                handle.publish_feedback(self._feedback(action, execution, sample))
        for outcome in [outcome for outcome in self._waiting if outcome.done()]:
            self._waiting.pop(outcome).set_result(None)
            self._spinner.wake()

    def destroy(self) -> None:
        """Take the actions off the graph."""
        for server in self._servers.values():
            server.destroy()

    async def _wait(self, outcome: concurrent.futures.Future[Any]) -> Any:
        done = self._waiting[outcome] = Future(executor=self._spinner)
        await done
        return outcome.result()

    async def _execute(self, action: Any, name: str, handle: ServerGoalHandle) -> Any:
        result, execution = action.Result(), None
        try:
            execution = self._submit(handle)
            self._running[execution] = handle, action, StatusRepeater(self._servers[name])
            arrival = await self._wait(execution.outcome)
        # Left to rclpy, any error would be sent as a default result, whose code is SUCCESSFUL.
        except Exception as error:
            code, moved = error_code(error), bool(execution and execution.tracker)
            result.error_code = (
                standard_code(code, moved) if action is FollowJointTrajectory else code
            )
            result.error_string = str(error)
            self._node.get_logger().warning(result.error_string)
            if code == Codes.STOPPED and handle.is_cancel_requested:
                handle.canceled()
            else:
                handle.abort()
        else:
            result.error_code, result.error_string = Codes.SUCCESSFUL, describe_arrival(arrival)
            if action is not FollowJointTrajectory:
                result.final_positions = arrival.measured.tolist()
                result.final_error = arrival.error.tolist()
            self._node.get_logger().info(result.error_string)
            handle.succeed()
        if execution:
            del self._running[execution]
            if action is ExecuteJob:
                result.commands_done = execution.commands_done
        return result

    def _submit(self, handle: ServerGoalHandle) -> Execution:
        if handle.is_cancel_requested:
            raise StoppedError("The goal was cancelled.")
        now = self._node.get_clock().now().nanoseconds / 1e9
        try:
            # First, so that checking a long trajectory cannot hold up the running goal's cancel.
            self._executor.require_free()
            stages = stages_from_request(handle.request, self._config, now)
        finally:
            # The garbage collector would hold up the stream each time that it walked these.
            handle.request.trajectory.points = []
        return self._executor.submit(stages)

    def _cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        for execution, (running, *_) in self._running.items():
            if running is handle:
                self._executor.cancel(execution)
        return CancelResponse.ACCEPT

    async def _stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        stopped = self._executor.stop()
        self._stop_notice.publish(Empty())
        response.success = await self._wait(stopped)
        response.message = (
            "The arm is at rest and holding its pose."
            if response.success
            else f"The arm was not seen to stop. {self._executor.problem}".strip()
        )
        return response

    def _feedback(self, action: Any, execution: Execution, sample: Sample) -> Any:
        if action is ExecuteJob:
            command = execution.commands_done if execution.work else -1
            return action.Feedback(progress=sample.progress, command=command)
        time = duration_message(sample.time)
        desired, actual, error = (
            JointTrajectoryPoint(positions=angles.tolist(), time_from_start=time)
            for angles in (sample.desired, sample.measured, sample.error)
        )
        feedback = action.Feedback(
            header=Header(stamp=self._node.get_clock().now().to_msg()),
            joint_names=list(JOINT_NAMES),
            desired=desired,
            actual=actual,
            error=error,
        )
        if action is ExecuteTrajectory:
            feedback.progress = sample.progress
        return feedback
