"""A client's own node, and the thread that spins it.

A caller only waits on that thread, and needs nothing of its own executor. So it cannot deadlock in
a callback, and Ctrl-C, which Python raises on the main thread, never interrupts rclpy halfway.
"""

import atexit
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from concurrent.futures import TimeoutError as FutureTimeoutError
from contextlib import suppress
from typing import Any

import rclpy
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient
from rclpy.context import Context
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args
from rclpy.validate_namespace import validate_namespace

from mycobot_cgs_planner.action import PlanJob
from mycobot_cgs_planner.srv import SetObstacles

from ...common.errors import CancelledError, InputError, MycobotError
from ...hardware.errors import HardwareError
from ..sent_goal import SentGoal
from .held_signals import HeldSignal, hold_signals

_ACTION = "plan_job"
_CANCEL_SERVICE = f"{_ACTION}/_action/cancel_goal"
_SERVICE_TYPES = {
    "set_parts": SetObstacles,
    "set_obstacles": SetObstacles,
    _CANCEL_SERVICE: CancelGoal,
}
# How often a waiting caller looks for news, in s.
_POLL_PERIOD = 0.02
# The longest wait for ROS before the thread looks whether it is to end, in s.
_SPIN_TIMEOUT = 0.2


class _NoPlannerError(HardwareError):
    """The planner is not on the ROS graph."""


class _ClosedError(MycobotError):
    """The connection has been closed."""


class _RosShutDownError(CancelledError):
    """The ROS context has ended, as rclpy's own signal handlers make it do."""


class PlannerConnection:
    """The planner's action and services, for any thread. The arguments are `PlannerClient`'s.

    Attributes:
        cancel_count: How often `cancel_goals` has been called.
    """

    def __init__(
        self,
        node: Node | None,
        namespace: str | None,
        timeout: float,
        domain_id: int | None = None,
    ) -> None:
        name = f"planner_client_{uuid.uuid4().hex[:8]}"
        # These come before the command line's, which may name the caller's own node.
        arguments = ["--ros-args", "-r", f"__node:={name}"]
        if namespace is not None:
            arguments += ["-r", f"__ns:={_make_absolute(namespace)}"]
        elif node is not None:
            arguments += ["-r", f"__ns:={node.get_namespace()}"]
        self._owns_context = node is None
        self._context = Context() if node is None else node.context
        if self._owns_context:
            no_handlers = SignalHandlerOptions.NO
            rclpy.init(
                context=self._context, domain_id=domain_id, signal_handler_options=no_handlers
            )
        self._node = Node(
            name,
            context=self._context,
            cli_args=arguments,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._namespace = self._node.get_namespace()
        self._domain_id = self._context.get_domain_id()
        self._timeout = timeout
        self._action = ActionClient(self._node, PlanJob, _ACTION)
        self._status_topic = f"{self._node.resolve_topic_name(_ACTION)}/_action/status"
        self._services: dict[str, Any] = {
            service: self._node.create_client(kind, service)
            for service, kind in _SERVICE_TYPES.items()
        }
        # The goals that have a caller, whether or not they have been sent.
        self._goals: set[SentGoal] = set()
        self.cancel_count = 0
        self._closing = threading.Lock()
        self._is_closed = False
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self._thread = threading.Thread(target=self._spin, name=name, daemon=True)
        self._thread.start()
        # A thread that is still in rclpy when Python exits would abort the process.
        atexit.register(self.close)

    def run_goal(
        self,
        request: PlanJob.Goal,
        progress: Callable[[PlanJob.Feedback], object] | None,
        cancelled: Callable[[], object] | None,
        cancel_count: int,
    ) -> PlanJob.Result:
        """Send a goal, and follow it to its result. Any exception cancels it first.

        Args:
            cancel_count: The attribute from before the request was built, which may take seconds.
        """
        feedback: deque[PlanJob.Feedback] = deque()
        goal = SentGoal(uuid.uuid4().bytes, feedback.append)

        def is_cancelled() -> bool:
            return self.cancel_count != cancel_count or bool(cancelled and cancelled())

        def has_ended() -> bool:
            ended = goal.ended.is_set()
            while feedback:
                message = feedback.popleft()
                if progress:
                    progress(message)
            return ended

        self._goals.add(goal)
        try:
            self._wait(lambda: is_cancelled() or self._ask(self._action.server_is_ready))
            if is_cancelled():
                raise CancelledError("Cancelled. Nothing was sent.")
            planners = self._ask(self._list_planners)
            with hold_signals():
                try:
                    self._ask(goal.send, self._action, request)
                    self._wait(lambda: has_ended() or is_cancelled(), planners)
                    if not goal.ended.is_set():
                        self._cancel(goal)
                        self._wait(has_ended, planners)
                except BaseException as error:
                    self._abandon(goal, planners, error)
                    raise
        # The signal's own handler has let the process live.
        except HeldSignal:
            if goal.result is None:
                raise CancelledError("Cancelled by a signal.") from None
        finally:
            self._goals.remove(goal)
        if not goal.was_sent:
            raise CancelledError("Cancelled. Nothing was sent.")
        if goal.result is None:
            raise HardwareError("The planner rejected the goal.")
        return goal.result

    def cancel_goals(self) -> None:
        """Cancel each goal that is under way."""
        self.cancel_count += 1
        # Not left to each goal's caller, who may be busy in `progress`.
        for goal in list(self._goals):
            self._executor.create_task(goal.cancel)

    def call(self, service: str, request: Any) -> Any:
        """Call one of the planner's services, and return its response."""
        client = self._services[service]
        self._wait(lambda: self._ask(client.service_is_ready))
        planners = self._ask(self._list_planners)
        response = self._ask(client.call_async, request)
        self._wait(response.done, planners)
        return response.result()

    def close(self) -> None:
        """End the goals under way, and then the thread and the node."""
        with self._closing:
            if self._is_closed:
                return
            atexit.unregister(self.close)
            self.cancel_goals()
            # Each goal needs the thread until it has ended. Its caller may be the one who closes.
            deadline = time.monotonic() + self._timeout
            while not all(goal.ended.is_set() for goal in list(self._goals)):
                if time.monotonic() > deadline:
                    break
                time.sleep(_POLL_PERIOD)
            self._is_closed = True
            self._executor.wake()
            self._thread.join()
            self._executor.shutdown()
            self._action.destroy()
            self._node.destroy_node()
            if self._owns_context:
                self._context.try_shutdown()

    def _cancel(self, goal: SentGoal) -> None:
        # `close` has cancelled it already.
        with suppress(_ClosedError):
            self._ask(goal.cancel)

    def _abandon(self, goal: SentGoal, planners: set[bytes], error: BaseException) -> None:
        """Cancel a goal whose caller is leaving, since it would otherwise go on moving the arm."""
        try:
            self._cancel(goal)
            if goal.was_sent and not isinstance(error, _NoPlannerError):
                self._wait(goal.ended.is_set, planners)
        except _RosShutDownError:
            # rclpy's signal handlers end every context, so only a new one can still send.
            spare = PlannerConnection(None, self._namespace, self._timeout, self._domain_id)
            try:
                request = CancelGoal.Request()
                request.goal_info.goal_id = goal.id
                spare.call(_CANCEL_SERVICE, request)
            finally:
                spare.close()

    def _wait(self, is_done: Callable[[], object], planners: set[bytes] | None = None) -> None:
        """Wait for a condition, for as long as the planner is there.

        Args:
            planners: The ids of those that a request may have gone to. One that has been started
                since would never answer it. With None, the wait is for a planner to appear.
        """
        last_seen = time.monotonic()
        while not is_done():
            try:
                if planners is not None and self._ask(self._is_any_there, planners):
                    last_seen = time.monotonic()
            except _ClosedError:
                # `close` lets each goal end first, and its result still counts.
                if is_done():
                    return
                raise
            if time.monotonic() - last_seen > self._timeout:
                advice = "Is it running? For another namespace, add --ros-args -r __ns:=/NAME."
                if planners is not None:
                    advice = "It has gone. The driver finishes any motion that it was given."
                raise _NoPlannerError(
                    f"No planner has answered in {self._namespace} for {self._timeout:g} s. "
                    + advice
                )
            time.sleep(_POLL_PERIOD)

    def _ask(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function on the spinning thread: rclpy can lose the reply to any other."""
        outcome: Future[Any] = Future()

        def run() -> None:
            try:
                outcome.set_result(function(*arguments))
            except Exception as error:
                outcome.set_exception(error)

        self._require_spinning()
        self._executor.create_task(run)
        while True:
            with suppress(FutureTimeoutError):
                if outcome.exception(_POLL_PERIOD):
                    self._require_spinning()
                return outcome.result()
            self._require_spinning()

    def _require_spinning(self) -> None:
        if self._is_closed:
            raise _ClosedError("This PlannerClient is closed.")
        if not self._context.ok() or not self._thread.is_alive():
            raise _RosShutDownError("Cancelled, since ROS has been shut down.")

    def _list_planners(self) -> set[bytes]:
        """List the ids of the publishers of the action's status, of which each planner has one."""
        publishers = self._node.get_publishers_info_by_topic(self._status_topic)
        return {bytes(publisher.endpoint_gid) for publisher in publishers}

    def _is_any_there(self, planners: set[bytes]) -> bool:
        if planners:
            return not planners.isdisjoint(self._list_planners())
        return bool(self._action.server_is_ready())

    def _spin(self) -> None:
        try:
            while self._context.ok() and not self._is_closed:
                self._executor.spin_once(_SPIN_TIMEOUT)
        # What rclpy raises once its context has ended depends on its release, and on the moment.
        except Exception:
            if self._context.ok():
                raise


def strip_ros_arguments(argv: list[str]) -> list[str]:
    """Return a command line without its `--ros-args` part, which rclpy reads for itself."""
    return remove_ros_args(argv)


def _make_absolute(namespace: str) -> str:
    absolute = f"/{str(namespace).strip('/')}"
    try:
        validate_namespace(absolute)
    except InvalidNamespaceException as error:
        raise InputError(f"namespace must be a ROS name, not {namespace!r}.") from error
    return absolute
