"""Publish what RViz shows, on five latched topics under `markers/`.

`scene` has the obstacles, the standing parts and the surface to click on, `tool` the part that is
held, `plan` the latest goal of an action, `preview` the draft that is edited in RViz, and `trace`
where the tool has really been.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np
from rclpy.node import Node
from visualization_msgs.msg import Marker

from ...common.arrays import Array
from ...job.failure import PathError
from ...robot.forward import tool_position
from ...robot.model import LINK_NAMES
from ..backend.live_scene import LiveScene
from ..backend.request import Outcome
from .ghost import Ghost
from .markers import YELLOW, draw_line
from .parts import draw_fingers, draw_part
from .paths import draw_path
from .scene import draw_scene
from .status import IDLE, StatusLabel, summarize_outcome
from .topic import MarkerTopic

# The trace keeps this many of the latest configurations.
_TRACE_LENGTH = 2000
# How far a joint must turn to extend the trace, in rad. It is above one encoder step, so that an
# arm at rest adds nothing.
_TRACE_STEP = 0.002
# The width of the trace's line, in m.
_TRACE_WIDTH = 0.001
# The colour of the fingers, which is that of the tool in the URDF.
_FINGER_COLOUR = (0.95, 0.55, 0.1, 1.0)


class Display:
    """Notes what to show, and draws it later in `refresh`, so that no goal waits for markers.

    There is one status label, on the topic of whichever path was last shown. Call every method on
    the executor's thread.

    Attributes:
        surface_height: The height of the surface to click on, in m. None hides it.
        status: The label on show. Change it with `set_status`.
    """

    def __init__(self, node: Node, scene: LiveScene, ghost: Ghost) -> None:
        self._scene = scene
        self._ghost = ghost
        self._robot = scene.arm.robot
        self._topics = {
            topic: MarkerTopic(
                node, topic, LINK_NAMES[-1] if topic == "tool" else self._robot.base_frame
            )
            for topic in ("scene", "tool", "plan", "preview", "trace")
        }
        # All are drawn at the start, which clears what an earlier planner left.
        self._stale_topics = set(self._topics)
        self._outcomes = {"plan": Outcome(), "preview": Outcome()}
        self.status = IDLE
        self._status_topic = "preview"
        # What the ghost is to show from the next refresh on; None leaves it as it is.
        self._ghost_outcome: Outcome | None = None
        self._trace: deque[Array] = deque(maxlen=_TRACE_LENGTH)
        self.surface_height: float | None = None
        self._drawn_arm = scene.arm
        self._drawn_surface_height: float | None = None
        self._is_opening_known = False

    def show(self, topic: str, outcome: Outcome, path_only: bool = False) -> None:
        """Show a path on "plan" or "preview" and, unless `path_only`, its status and its ghost."""
        self._outcomes[topic] = outcome
        self._stale_topics.add(topic)
        if not path_only:
            status = summarize_outcome(outcome) if outcome.request or outcome.error else IDLE
            # Beside a draft, another node's plan must not pass for what Execute would run.
            if topic == "plan" and self._outcomes["preview"].request and outcome.stage == "not_run":
                status = status._replace(text=f"Other goal: {status.text}")
            else:
                self._ghost_outcome = outcome
            self.set_status(status, topic)
        if outcome.stage == "running":
            self.clear_trace()

    def set_status(self, status: StatusLabel, topic: str = "preview") -> None:
        """Replace the status label, wherever it was, by one on this topic."""
        self._stale_topics |= {self._status_topic, topic}
        self.status = status
        self._status_topic = topic

    def extend_trace(self, angles: Array) -> None:
        """Add six measured angles to the trace, if the arm has moved."""
        if not self._trace or np.abs(angles - self._trace[-1]).max() > _TRACE_STEP:
            self._trace.append(angles)
            self._stale_topics.add("trace")

    def clear_trace(self) -> None:
        """Forget where the tool has been."""
        self._trace.clear()
        self._stale_topics.add("trace")

    def refresh(self) -> None:
        """Publish whatever has changed, and repeat the rest when that is due."""
        arm = self._scene.arm
        now, drawn = arm.scene, self._drawn_arm.scene
        has_new_bodies = (now.obstacles, now.parts) != (drawn.obstacles, drawn.parts)
        if has_new_bodies or self.surface_height != self._drawn_surface_height:
            self._stale_topics.add("scene")
        is_opening_known = self._scene.commanded_opening is not None
        if now.attached != drawn.attached or is_opening_known != self._is_opening_known:
            self._stale_topics.add("tool")
        self._drawn_arm = arm
        self._drawn_surface_height = self.surface_height
        self._is_opening_known = is_opening_known
        # The status's topic comes last, so that the old label goes before the new one comes.
        for topic in sorted(self._stale_topics, key=lambda topic: topic == self._status_topic):
            self._topics[topic].publish(self._draw(topic))
        self._stale_topics.clear()
        for marker_topic in self._topics.values():
            marker_topic.repeat()
        if self._ghost_outcome:
            self._update_ghost(self._ghost_outcome)
        self._ghost_outcome = None

    def _draw_tool(self) -> Iterator[Marker]:
        markers: list[Marker] = []
        # These say that the URDF's own fingers may be anywhere between the two.
        if not self._is_opening_known:
            markers += draw_fingers(self._robot, None, _FINGER_COLOUR)
        for part in self._drawn_arm.scene.attached:
            markers += draw_part(part)
        for marker in markers:
            # RViz then moves it with the flange, in step with the arm that it draws.
            marker.frame_locked = True
            yield marker

    def _update_ghost(self, outcome: Outcome) -> None:
        """Stand the ghost where a path fails, or play a whole plan that has not been run."""
        failure = outcome.error.failures[0] if isinstance(outcome.error, PathError) else None
        wants_approach = outcome.request is not None and outcome.request.wants_approach
        if failure and failure.angles:
            self._ghost.show_failure(failure.angles)
        elif outcome.plan and outcome.stage == "not_run" and wants_approach:
            self._ghost.play(outcome.plan)
        else:
            self._ghost.hide()

    def _draw(self, topic: str) -> Iterator[Marker]:
        if topic == "scene":
            yield from draw_scene(self._drawn_arm, self._drawn_surface_height)
        elif topic == "tool":
            yield from self._draw_tool()
        elif topic in self._outcomes:
            yield from draw_path(self._robot, self._outcomes[topic])
        elif len(self._trace) > 1:
            points = tool_position(self._robot, np.array(self._trace))
            yield draw_line("trace", points, _TRACE_WIDTH, YELLOW)
        if topic == self._status_topic:
            yield from self.status.draw()
