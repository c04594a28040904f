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
from ...robot.model import Robot
from .handles import HandleServer
from .markers import GREEN, RED, Colour, draw_solid, pose_from_matrix
from .primitives import list_robot_shapes

# The names of the interactive markers, one for each moving link.
_NAMES = [f"ghost_{link}" for link in range(1, 7)]
# From 0, invisible, to 1.
_OPACITY = 0.35
# A motion that takes longer than this, in s, is sped up to fit.
_MAX_PLAY_TIME = 10.0
# How long the ghost stays at the end of a motion before it disappears, in s.
_FINAL_PAUSE = 0.8


class Ghost:
    """The see-through arm. Call every method on the executor's thread."""

    def __init__(self, handles: HandleServer, robot: Robot) -> None:
        self._handles = handles
        self._robot = robot
        # None while it is hidden.
        self._colour: Colour | None = None
        self._motion: Trajectory | None = None
        self._started_at = 0.0
        handles.possible_leftovers.update(_NAMES)

    def play(self, motion: Trajectory) -> None:
        """Begin to play a motion once through, in green."""
        self._show(motion.positions[0], GREEN)
        self._motion = motion
        self._started_at = monotonic()

    def show_failure(self, angles: ArrayLike) -> None:
        """Stand still, in red, in a configuration that fails."""
        self._motion = None
        self._show(angles, RED)

    def hide(self) -> None:
        """Stop playing, and remove the ghost."""
        self._motion = None
        self._colour = None
        self._handles.erase(_NAMES)

    def refresh(self) -> None:
        """Advance the motion that is playing, if there is one."""
        if (motion := self._motion) is None:
            return
        elapsed = monotonic() - self._started_at
        if elapsed > min(motion.duration, _MAX_PLAY_TIME) + _FINAL_PAUSE:
            self.hide()
        else:
            speed_up = max(motion.duration / _MAX_PLAY_TIME, 1)
            self._show(motion.at(elapsed * speed_up), GREEN)

    def _show(self, angles: ArrayLike, colour: Colour) -> None:
        if colour != self._colour:
            self._colour = colour
            self._create_links((*colour[:3], _OPACITY))
        for name, frame in zip(_NAMES, link_frames(self._robot, np.asarray(angles)), strict=True):
            self._handles.move(name, pose_from_matrix(frame))

    def _create_links(self, colour: Colour) -> None:
        shapes = list_robot_shapes(self._robot)
        for link, name in enumerate(_NAMES):
            solids = [shape.solid for shape in shapes if shape.link == link]
            markers = [marker for solid in solids for marker in draw_solid("", solid, colour)]
            control = InteractiveMarkerControl(name="link", markers=markers)
            self._handles.put(InteractiveMarker(name=name, scale=1.0, controls=[control]))
