"""A server for RViz's interactive markers ("handles"), on the topics under `handles/`."""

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
    """Collects changes, and publishes them as one update. Use it on the executor's thread.

    Attributes:
        on_feedback: Gets what the user does with a marker that exists.
        possible_leftovers: The names of markers that an earlier planner may have left in RViz.
            A new listener is told to erase those that do not exist now.
    """

    def __init__(self, node: Node, frame_id: str) -> None:
        self._frame_id = frame_id
        self._server_id = node.get_fully_qualified_name()
        self._markers: dict[str, InteractiveMarker] = {}
        # The names that were added, replaced or erased since the last update.
        self._replaced: set[str] = set()
        self._moved: set[str] = set()
        # RViz starts afresh when a number is out of turn. Counting from the clock makes sure
        # that the first number after a restart is.
        self._sequence_number = time_ns() // 1_000_000
        self._listener_count = 0
        self.on_feedback: Callable[[InteractiveMarkerFeedback], None] = lambda _: None
        self.possible_leftovers: set[str] = set()
        self._updates = node.create_publisher(InteractiveMarkerUpdate, "handles/update", 100)
        node.create_subscription(
            InteractiveMarkerFeedback, "handles/feedback", self._dispatch_feedback, 100
        )
        node.create_service(
            GetInteractiveMarkers, "handles/get_interactive_markers", self._list_markers
        )

    def put(self, marker: InteractiveMarker) -> None:
        """Add a marker, or replace the one of that name."""
        marker.header.frame_id = self._frame_id
        self._markers[marker.name] = marker
        self._replaced.add(marker.name)

    def move(self, name: str, pose: Pose) -> None:
        """Move a marker, which costs far less than replacing it."""
        self._markers[name].pose = pose
        self._moved.add(name)

    def erase(self, names: Iterable[str]) -> None:
        """Remove those of these markers that exist."""
        for name in names:
            if self._markers.pop(name, None):
                self._replaced.add(name)

    def refresh(self) -> None:
        """Publish what has changed; for a new listener, everything."""
        previous_count = self._listener_count
        self._listener_count = self._updates.get_subscription_count()
        if self._listener_count > previous_count:
            self._replaced |= {*self._markers, *self.possible_leftovers}
        if not (self._replaced or self._moved):
            return
        self._sequence_number += 1
        update = InteractiveMarkerUpdate(server_id=self._server_id, seq_num=self._sequence_number)
        update.type = update.UPDATE
        update.erases = sorted(self._replaced - set(self._markers))
        for name, marker in self._markers.items():
            if name in self._replaced:
                update.markers.append(marker)
            elif name in self._moved:
                update.poses.append(
                    InteractiveMarkerPose(header=marker.header, pose=marker.pose, name=name)
                )
        self._replaced.clear()
        self._moved.clear()
        self._updates.publish(update)

    def _dispatch_feedback(self, feedback: InteractiveMarkerFeedback) -> None:
        if feedback.marker_name in self._markers:
            self.on_feedback(feedback)

    def _list_markers(
        self, _: GetInteractiveMarkers.Request, response: GetInteractiveMarkers.Response
    ) -> GetInteractiveMarkers.Response:
        self.refresh()
        response.sequence_number = self._sequence_number
        response.markers = list(self._markers.values())
        return response
