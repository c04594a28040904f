"""The latched marker topics."""

from collections import deque
from collections.abc import Callable, Iterable

import numpy as np
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from ...arm.forward import tool_position
from ...arm.model import ArmModel
from ...trajectory import Array
from ..qos import LATCHED
from .paths import PathView, path_markers
from .scene import scene_markers
from .shapes import YELLOW, line, marker_array

_TRACE_POINTS = 2000
# Above one encoder step, so that an arm at rest adds nothing to the trace.
_TRACE_STEP = 0.002


class Display:
    """Notes what to show, and draws it later in `refresh`, so that no goal waits for markers.

    Only `show_path` may be called from a worker thread.
    """

    def __init__(self, node: Node, arm: ArmModel) -> None:
        self._arm = arm
        self._publishers = {
            topic: node.create_publisher(MarkerArray, f"markers/{topic}", LATCHED)
            for topic in ("scene", "plan", "preview", "trace")
        }
        self._pending: dict[str, Callable[[], Iterable[Marker]]] = {}
        self._working_height: float | None = None
        self._trace: deque[Array] = deque(maxlen=_TRACE_POINTS)

    def show_path(self, topic: str, view: PathView | None) -> None:
        """Show a path, or nothing, on "plan" or "preview"."""
        self._pending[topic] = lambda: () if view is None else path_markers(self._arm, view)

    def extend_trace(self, angles: Array) -> None:
        """Add a measured pose, if the arm has moved."""
        if not self._trace or np.abs(angles - self._trace[-1]).max() > _TRACE_STEP:
            self._trace.append(angles)
            self._pending["trace"] = self._trace_markers

    def clear_trace(self) -> None:
        """Forget where the tool has been."""
        self._trace.clear()
        self._pending["trace"] = self._trace_markers

    def refresh(self, working_height: float) -> None:
        """Publish whatever has changed."""
        if working_height != self._working_height:
            self._working_height = working_height
            self._pending["scene"] = lambda: scene_markers(self._arm, working_height)
        while self._pending:
            topic, draw = self._pending.popitem()
            self._publishers[topic].publish(marker_array(self._arm.base_frame, draw()))

    def _trace_markers(self) -> list[Marker]:
        poses = np.array(self._trace)
        if len(poses) < 2:
            return []
        return [line("trace", tool_position(self._arm, poses), 0.001, YELLOW)]
