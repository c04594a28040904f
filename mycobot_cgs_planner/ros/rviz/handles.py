"""The server's side of RViz's interactive markers, under `handles`."""

from collections.abc import Callable, Iterable
from time import time_ns

from geometry_msgs.msg import Pose
from rclpy.node import Node
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerFeedback,
    InteractiveMarkerPose,
    InteractiveMarkerUpdate,
)
from visualization_msgs.srv import GetInteractiveMarkers


class HandleServer:
    """Collects changes, and publishes them as one update. For the executor's thread.

    Attributes:
        on_feedback: Gets what the user does with a marker that exists.
        inherited: The names that a planner before this one may have left in a client.
    """

    def __init__(self, node: Node, frame: str) -> None:
        self._frame, self._id = frame, node.get_fully_qualified_name()
        self._markers: dict[str, InteractiveMarker] = {}
        self._replaced: set[str] = set()
        self._moved: set[str] = set()
        # RViz starts afresh when a number is out of turn, as the first after a restart then is.
        self._number, self._listeners = time_ns() // 1_000_000, 0
        self.on_feedback: Callable[[InteractiveMarkerFeedback], None] = lambda _: None
        self.inherited: set[str] = set()
        self._updates = node.create_publisher(InteractiveMarkerUpdate, "handles/update", 100)
        node.create_subscription(InteractiveMarkerFeedback, "handles/feedback", self._hear, 100)
        node.create_service(GetInteractiveMarkers, "handles/get_interactive_markers", self._list)

    def put(self, marker: InteractiveMarker) -> None:
        """Add a marker, or replace the one of that name."""
        marker.header.frame_id = self._frame
        self._markers[marker.name] = marker
        self._replaced.add(marker.name)

    def move(self, name: str, pose: Pose) -> None:
        """Move a marker, which costs far less."""
        self._markers[name].pose = pose
        self._moved.add(name)

    def erase(self, names: Iterable[str]) -> None:
        """Remove those of these markers that exist."""
        self._replaced.update(name for name in names if self._markers.pop(name, None))

    def refresh(self) -> None:
        """Publish what has changed; for a new listener, everything."""
        listeners, self._listeners = self._listeners, self._updates.get_subscription_count()
        if self._listeners > listeners:
            self._replaced |= {*self._markers, *self.inherited}
        if not (self._replaced or self._moved):
            return
        self._number += 1
        update = InteractiveMarkerUpdate(server_id=self._id, seq_num=self._number)
        update.type, update.erases = update.UPDATE, sorted(self._replaced - set(self._markers))
        for name, marker in self._markers.items():
            if name in self._replaced:
                update.markers.append(marker)
            elif name in self._moved:
                update.poses.append(
                    InteractiveMarkerPose(header=marker.header, pose=marker.pose, name=name)
                )
        self._replaced, self._moved = set(), set()
        self._updates.publish(update)

    def _hear(self, feedback: InteractiveMarkerFeedback) -> None:
        if feedback.marker_name in self._markers:
            self.on_feedback(feedback)

    def _list(
        self, _: GetInteractiveMarkers.Request, response: GetInteractiveMarkers.Response
    ) -> GetInteractiveMarkers.Response:
        self.refresh()
        response.sequence_number, response.markers = self._number, list(self._markers.values())
        return response
