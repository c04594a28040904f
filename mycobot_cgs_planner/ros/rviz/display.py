"""The latched marker topics."""

from collections import deque
from collections.abc import Iterator

import numpy as np
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from ...common.arrays import Array
from ...job.failure import PathError
from ...robot.forward import tool_position
from ...scene.arm_model import ArmModel
from ..backend.goal_runner import Outcome
from ..backend.live_scene import World
from ..qos import LATCHED
from .ghost import Ghost
from .paths import path_markers
from .scene import scene_markers
from .shapes import YELLOW, line, marker_array
from .status import IDLE, Status, status_of

_TRACE_POINTS = 2000
# Above one encoder step, so that an arm at rest adds nothing to the trace.
_TRACE_STEP = 0.002


class Display:
    """Notes what to show, and draws it later in `refresh`, so that no goal waits for markers.

    There is one status, on the topic of whichever path was last shown. For the executor's thread.

    Attributes:
        surface_height: Of the surface to click on; None hides it.
    """

    def __init__(self, node: Node, world: World, ghost: Ghost) -> None:
        self._world, self._ghost, self._arm = world, ghost, world.arm
        self._publishers = {
            topic: node.create_publisher(MarkerArray, f"markers/{topic}", LATCHED)
            for topic in ("scene", "plan", "preview", "trace")
        }
        # All are drawn at the start, which clears what an earlier planner left.
        self._pending = set(self._publishers)
        self._paths = {"plan": Outcome(), "preview": Outcome()}
        self._status, self._front = IDLE, "preview"
        self._haunting: Outcome | None = None
        self._trace: deque[Array] = deque(maxlen=_TRACE_POINTS)
        self.surface_height: float | None = None
        self._scene: tuple[ArmModel, float | None] = self._arm, None

    def show(self, topic: str, outcome: Outcome, quietly: bool = False) -> None:
        """Show a path on "plan" or "preview" and, unless `quietly`, its status and its ghost."""
        self._paths[topic] = outcome
        self._pending.add(topic)
        if not quietly:
            status = status_of(outcome) if outcome.order or outcome.error else IDLE
            # Beside a draft, another node's plan must not pass for what Execute would run.
            if topic == "plan" and self._paths["preview"].order and outcome.stage == "planned":
                status = status._replace(text=f"Other goal: {status.text}")
            else:
                self._haunting = outcome
            self.say(status, topic)
        if outcome.stage == "running":
            self.clear_trace()

    def say(self, status: Status, topic: str = "preview") -> None:
        """Replace the status."""
        self._pending |= {self._front, topic}
        self._status, self._front = status, topic

    def extend_trace(self, angles: Array) -> None:
        """Add a measured pose, if the arm has moved."""
        if not self._trace or np.abs(angles - self._trace[-1]).max() > _TRACE_STEP:
            self._trace.append(angles)
            self._pending.add("trace")

    def clear_trace(self) -> None:
        """Forget where the tool has been."""
        self._trace.clear()
        self._pending.add("trace")

    def refresh(self) -> None:
        """Publish whatever has changed."""
        if self._world.arm is not self._scene[0] or self.surface_height != self._scene[1]:
            self._scene = self._world.arm, self.surface_height
            self._pending.add("scene")
        # The old status goes before the new one comes.
        for topic in sorted(self._pending, key=self._front.__eq__):
            self._publishers[topic].publish(
                marker_array(self._arm.base_frame, self._markers(topic))
            )
        self._pending.clear()
        if self._haunting:
            self._move_ghost(self._haunting)
        self._haunting = None

    def _move_ghost(self, outcome: Outcome) -> None:
        failure = outcome.error.failures[0] if isinstance(outcome.error, PathError) else None
        if failure and failure.angles:
            self._ghost.stand(failure.angles)
        elif (
            outcome.plan and outcome.stage == "planned" and outcome.order and outcome.order.approach
        ):
            self._ghost.play(outcome.plan.trajectory)
        else:
            self._ghost.hide()

    def _markers(self, topic: str) -> Iterator[Marker]:
        if topic == "scene":
            yield from scene_markers(*self._scene)
        elif topic in self._paths:
            yield from path_markers(self._arm, self._paths[topic])
        elif len(self._trace) > 1:
            yield line("trace", tool_position(self._arm, np.array(self._trace)), 0.001, YELLOW)
        if topic == self._front:
            yield from self._status.markers()
