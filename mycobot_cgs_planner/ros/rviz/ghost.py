"""A see-through arm that plays a plan, or stands where one fails.

Its links are interactive markers, because RViz hides those while a tool for clicking is in use.
Anything else that it draws would catch the clicks.
"""

from time import monotonic

import numpy as np
from numpy.typing import ArrayLike
from visualization_msgs.msg import InteractiveMarker, InteractiveMarkerControl

from ...common.trajectory import Trajectory
from ...robot.forward import link_frames
from ...scene.arm_model import ArmModel
from .handles import HandleServer
from .primitives import drawn_shapes
from .shapes import GREEN, RED, Colour, frame_pose, solid_markers

_NAMES = [f"ghost_{link}" for link in range(1, 7)]
_OPACITY = 0.35
# A longer motion is played faster, and each is followed by a pause (s).
_LONGEST_PLAY, _PAUSE = 10.0, 0.8


class Ghost:
    """For the executor's thread."""

    def __init__(self, handles: HandleServer, arm: ArmModel) -> None:
        self._handles, self._arm = handles, arm
        self._colour: Colour | None = None
        self._playing: tuple[Trajectory, float] | None = None
        handles.inherited.update(_NAMES)

    def play(self, motion: Trajectory) -> None:
        """Once through."""
        self._show(motion.positions[0], GREEN)
        self._playing = motion, monotonic()

    def stand(self, angles: ArrayLike) -> None:
        """In a pose that fails."""
        self._playing = None
        self._show(angles, RED)

    def hide(self) -> None:
        self._playing = self._colour = None
        self._handles.erase(_NAMES)

    def refresh(self) -> None:
        """Move on."""
        if self._playing is None:
            return
        motion, began = self._playing
        length, elapsed = min(motion.duration, _LONGEST_PLAY), monotonic() - began
        if elapsed > length + _PAUSE:
            self.hide()
        else:
            self._show(motion.at(elapsed * max(motion.duration / _LONGEST_PLAY, 1)), GREEN)

    def _show(self, angles: ArrayLike, colour: Colour) -> None:
        if colour != self._colour:
            self._colour, parts = colour, drawn_shapes(self._arm)
            for link, name in enumerate(_NAMES):
                solids = [part.solid for part in parts if part.link == link]
                markers = [m for s in solids for m in solid_markers("", s, (*colour[:3], _OPACITY))]
                control = InteractiveMarkerControl(name="link", markers=markers)
                self._handles.put(InteractiveMarker(name=name, scale=1.0, controls=[control]))
        for name, frame in zip(_NAMES, link_frames(self._arm, np.asarray(angles)), strict=True):
            self._handles.move(name, frame_pose(frame))
