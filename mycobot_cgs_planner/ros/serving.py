"""What both nodes do as servers: be the only one in a namespace, and let clients cancel."""

import hashlib
import os
import socket
from time import monotonic

from rclpy.action import ActionServer
from rclpy.node import Node
from std_msgs.msg import Float64

from ..common.errors import InputError

_BEAT_PERIOD, _STATUS_PERIOD = 0.5, 0.05


class Claim:
    """A node's claim to be the only one of its `role` in its namespace. Close it at the end.

    On one machine a lock decides at once. Finding a node on another may take seconds, and one that
    has crashed stays on the graph, so each says how long it has run, and the younger gives way.
    """

    def __init__(self, node: Node, role: str) -> None:
        self._refusal = InputError(
            f"Another {role} already runs in the namespace {node.get_namespace()}. "
            "End it, or give this one its own namespace."
        )
        # A name that only the kernel holds is free again once its holder dies, however it does.
        key = f"{os.environ.get('ROS_DOMAIN_ID') or 0} {node.get_namespace()} {role}"
        self._lock = socket.socket(socket.AF_UNIX)
        try:
            self._lock.bind(f"\0mycobot-cgs-{hashlib.sha256(key.encode()).hexdigest()}")
        except OSError:
            self.close()
            raise self._refusal from None
        self._began, self._due, self.lost = monotonic(), 0.0, False
        self._beats = node.create_publisher(Float64, f"_uptime/{role}", 1)
        node.create_subscription(Float64, f"_uptime/{role}", self._hear, 10)

    def refresh(self) -> None:
        """Call this often, and wind up once it is `lost`."""
        if monotonic() >= self._due:
            self._due = monotonic() + _BEAT_PERIOD
            self._beats.publish(Float64(data=monotonic() - self._began))

    def require_kept(self) -> None:
        """Raise if it is `lost`."""
        if self.lost:
            raise self._refusal

    def close(self) -> None:
        self._lock.close()

    def _hear(self, beat: Float64) -> None:
        self.lost |= beat.data > monotonic() - self._began


class StatusRepeater:
    """A client drops a goal's status if that overtakes the goal's acceptance.

    `ros2 action send_goal` then does not cancel on Ctrl-C. So the status is sent again and again.
    """

    def __init__(self, server: ActionServer) -> None:
        self._server, self._due = server, 0.0

    def repeat(self) -> None:
        """Call this often, on the executor's thread, while the server has a goal."""
        if monotonic() >= self._due:
            self._due = monotonic() + _STATUS_PERIOD
            # rclpy has no public way to do this.
            self._server._handle.publish_status()
