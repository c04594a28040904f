"""What both nodes do as servers: be the only one in a namespace, and keep clients informed."""

import hashlib
import os
import socket
from collections.abc import Callable
from math import inf
from time import monotonic

from rclpy.action import ActionServer
from rclpy.executors import Executor
from rclpy.node import Node
from std_msgs.msg import Float64

from ..common.errors import InputError

# How long an action server keeps a finished goal, in s. It is short because each change of state
# sends clients the status of every goal that is still kept.
RESULT_LIFETIME = 30
# How often a node publishes its uptime, in s.
_HEARTBEAT_PERIOD = 0.5
# How often the status of a goal under way is published again, in s.
_STATUS_PERIOD = 0.05
# How long a node waits for simulated time before it warns, in s.
_CLOCK_TIMEOUT = 3.0
# How many times a node spins before it exits.
_FINAL_SPINS = 50
# How long each of those spins may wait, in s.
_FINAL_SPIN_TIMEOUT = 0.002


class NamespaceClaim:
    """A node's claim to be the only one of its `role` in its namespace. Close it at the end.

    On one machine a lock decides at once, and the second node gets an `InputError`. Finding a node
    on another machine may take seconds, and one that has crashed stays on the ROS graph. So each
    node also publishes its uptime, and the younger gives way.

    Attributes:
        is_lost: Whether an older node of this role has been heard.
    """

    def __init__(self, node: Node, role: str) -> None:
        self._refusal = InputError(
            f"Another {role} already runs in the namespace {node.get_namespace()}. "
            "End it, or give this one its own namespace."
        )
        # The lock is an abstract socket name, which the kernel frees however its holder dies.
        key = f"{os.environ.get('ROS_DOMAIN_ID') or 0} {node.get_namespace()} {role}"
        self._lock = socket.socket(socket.AF_UNIX)
        try:
            self._lock.bind(f"\0mycobot-cgs-{hashlib.sha256(key.encode()).hexdigest()}")
        except OSError:
            self.close()
            raise self._refusal from None
        self.is_lost = False
        self._started_at = monotonic()
        self._due_at = 0.0
        self._heartbeats = node.create_publisher(Float64, f"_uptime/{role}", 1)
        node.create_subscription(Float64, f"_uptime/{role}", self._on_heartbeat, 10)

    def refresh(self) -> None:
        """Publish the uptime when it is due. Call this often, and shut down once `is_lost`."""
        if monotonic() >= self._due_at:
            self._due_at = monotonic() + _HEARTBEAT_PERIOD
            self._heartbeats.publish(Float64(data=monotonic() - self._started_at))

    def require_kept(self) -> None:
        """Raise an `InputError` if the claim was lost."""
        if self.is_lost:
            raise self._refusal

    def close(self) -> None:
        """Release the lock."""
        self._lock.close()

    def _on_heartbeat(self, uptime: Float64) -> None:
        # A node hears itself too, but never with more than its own present uptime.
        if uptime.data > monotonic() - self._started_at:
            self.is_lost = True


class ClockWatch:
    """Warns, once, if a node is to use simulated time and none comes."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._due_at = monotonic() + _CLOCK_TIMEOUT

    def refresh(self) -> None:
        """Call this often."""
        # ROS time is zero only while it is simulated, until the first message on /clock.
        if monotonic() >= self._due_at and not self._node.get_clock().now().nanoseconds:
            self._due_at = inf
            self._node.get_logger().warning(
                "use_sim_time is true, but no time has come on /clock. Until it does, every stamp "
                "is zero, so TF and the arm in RViz stand still while the arm itself can move. "
                "Start the simulator or the bag, or set use_sim_time to false."
            )


class StatusRepeater:
    """Publishes an action's goal status again and again, so that every client can cancel.

    A client drops a status that overtakes the goal's acceptance, and `ros2 action send_goal` then
    does not cancel on Ctrl-C.
    """

    def __init__(self, server: ActionServer) -> None:
        self._server = server
        self._due_at = 0.0

    def repeat(self) -> None:
        """Publish if it is due. Call this often on the executor's thread while there is a goal."""
        if monotonic() >= self._due_at:
            self._due_at = monotonic() + _STATUS_PERIOD
            # rclpy has no public way to do this.
            self._server._handle.publish_status()


def flush_results(executor: Executor, before_spin: Callable[[], None] = lambda: None) -> None:
    """Spin a little longer before exiting, to send the results of the goals that just ended."""
    for _ in range(_FINAL_SPINS):
        before_spin()
        executor.spin_once(_FINAL_SPIN_TIMEOUT)
