"""Send one goal to a running planner's `plan_job` action, and wait for its result."""

import signal
from collections.abc import Callable
from time import monotonic
from typing import Any

import rclpy
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from mycobot_cgs_planner.action import PlanJob

from ..common.errors import CancelledError
from ..common.signals import list_ending_signals

# How long the planner may be absent from the ROS graph before the client gives up, in s.
_SERVER_TIMEOUT = 10.0
# The longest wait for ROS between two looks at the signals received, in s.
_SPIN_TIMEOUT = 0.05


def strip_ros_arguments(argv: list[str]) -> list[str]:
    """Return a command line without its `--ros-args` part, which rclpy reads for itself."""
    return remove_ros_args(argv)


def send_goal(
    goal: PlanJob.Goal, on_feedback: Callable[[PlanJob.Feedback], None]
) -> PlanJob.Result:
    """Start ROS, send the goal, wait for its result, and shut ROS down.

    This replaces the process's signal handlers, so that Ctrl-C cancels the goal and the arm stops.

    Raises:
        CancelledError: A signal came before the goal was sent.
        TimeoutError: There is no planner, or it has gone.
    """
    signals: list[int] = []
    for number in list_ending_signals():
        signal.signal(number, lambda received, _: signals.append(received))
    # rclpy's own handlers would end ROS before the goal could be cancelled.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = Node("send_job")
    client = ActionClient(node, PlanJob, "plan_job")
    try:
        return _send_and_wait(node, client, goal, on_feedback, signals)
    finally:
        client.destroy()
        node.destroy_node()
        rclpy.try_shutdown()


def _send_and_wait(
    node: Node,
    client: ActionClient,
    goal: PlanJob.Goal,
    on_feedback: Callable[[PlanJob.Feedback], None],
    signals: list[int],
) -> PlanJob.Result:
    """Follow the goal to its end, and cancel it as soon as `signals` has an entry."""

    def spin_until(is_done: Callable[[], object]) -> None:
        last_seen = monotonic()
        while not is_done():
            rclpy.spin_once(node, timeout_sec=_SPIN_TIMEOUT)
            if client.server_is_ready():
                last_seen = monotonic()
            if monotonic() - last_seen > _SERVER_TIMEOUT:
                raise TimeoutError(
                    f"No planner has answered in {node.get_namespace()} for {_SERVER_TIMEOUT:g} s. "
                    "Is it running? For another namespace, add --ros-args -r __ns:=/NAME."
                )

    def unwrap_feedback(message: Any) -> None:
        on_feedback(message.feedback)

    spin_until(lambda: signals or client.server_is_ready())
    if signals:
        raise CancelledError("Interrupted. Nothing was sent.")
    acceptance = client.send_goal_async(goal, unwrap_feedback)
    spin_until(acceptance.done)
    handle = acceptance.result()
    response = handle.get_result_async()
    spin_until(lambda: signals or response.done())
    if not response.done():
        handle.cancel_goal_async()
        spin_until(response.done)
    return response.result().result
