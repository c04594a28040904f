"""A topic of markers that RViz gets back soon after it has lost them."""

from collections.abc import Iterable
from time import monotonic

from rclpy.node import Node
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from ..qos import LATCHED
from .markers import marker_array

# How often markers that have not changed are published again, in s.
REPEAT_PERIOD = 1.0


class MarkerTopic:
    """The latched topic `markers/<name>`, whose markers are all in one frame.

    Latching is not enough. RViz erases its markers at Reset and when its fixed frame changes, and
    does not subscribe again. It also drops markers that come before their frame does.
    """

    def __init__(self, node: Node, name: str, frame_id: str) -> None:
        self._publisher = node.create_publisher(MarkerArray, f"markers/{name}", LATCHED)
        self._frame_id = frame_id
        self._array = marker_array(frame_id, ())
        # The same markers without the DELETEALL before them, serialized; empty until needed.
        self._repetition = b""
        self._listener_count = 0
        self._due_at = 0.0

    def publish(self, markers: Iterable[Marker]) -> None:
        """Replace what the topic shows."""
        self._array = marker_array(self._frame_id, markers)
        self._repetition = b""
        self._publisher.publish(self._array)
        self._due_at = monotonic() + REPEAT_PERIOD

    def repeat(self) -> None:
        """Publish the markers again if that is due, and anyone listens. Call this often."""
        if monotonic() < self._due_at:
            return
        self._due_at = monotonic() + REPEAT_PERIOD
        previous_count = self._listener_count
        self._listener_count = self._publisher.get_subscription_count()
        if self._listener_count > previous_count:
            # A new listener may still show what an earlier planner drew.
            self._publisher.publish(self._array)
        elif self._listener_count and (markers := self._array.markers[1:]):
            # With no DELETEALL, RViz updates what it has, and need not build it all anew.
            self._repetition = self._repetition or serialize_message(MarkerArray(markers=markers))
            self._publisher.publish(self._repetition)
