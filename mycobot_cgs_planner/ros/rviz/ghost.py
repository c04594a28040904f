"""A see-through arm that plays a plan, with the parts that it moves, or stands where one fails.

Its links are interactive markers, because RViz hides those while a tool for clicking is in use.
Anything else that it draws would catch the clicks.
"""

from collections.abc import Iterable
from time import monotonic

import numpy as np
from numpy.typing import ArrayLike
from visualization_msgs.msg import InteractiveMarker, InteractiveMarkerControl, Marker

from ...common.arrays import Array
from ...common.trajectory import count_approach_samples
from ...job.history import list_rests
from ...job.plan import Plan
from ...robot.forward import link_frames
from ...robot.model import Robot
from ...robot.primitives import list_rigid_shapes
from ...scene.parts import Part
from .handles import HandleServer
from .markers import GREEN, RED, Colour, draw_solid, pose_from_matrix
from .parts import draw_fingers, draw_part

# The names of the interactive markers for the moving links.
_LINKS = [f"ghost_{link}" for link in range(1, 7)]
# The name of the one for the fingers and the part that is held, which moves with the flange.
_TOOL = "ghost_tool"
# The name of the one for the parts that stand where the real scene has none.
_PARTS = "ghost_parts"
# Of the arm, from 0, invisible, to 1.
_OPACITY = 0.35
# Of a part, which must show through the fingers.
_PART_OPACITY = 0.6
# A motion that takes longer than this, in s, is sped up to fit.
_MAX_PLAY_TIME = 10.0
# How long the ghost rests for each tool command, in s, before any speeding up.
_COMMAND_TIME = 0.6
# How long the ghost stays at the end of a motion before it disappears, in s.
_FINAL_PAUSE = 0.8


class Playback:
    """A plan's motion, with a short rest for each tool command.

    Attributes:
        duration: In s, with those rests.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        rests = list_rests(plan.actions, count_approach_samples(plan.path, plan.trajectory))
        self._pauses = _COMMAND_TIME * np.array([action.works_tool for action in plan.actions])
        # When each command is over.
        self._ends = plan.trajectory.times[rests] + self._pauses.cumsum()
        self.duration = plan.trajectory.duration + float(self._pauses.sum())

    def sample(self, time: float) -> tuple[Array, float | None, tuple[Part, ...], tuple[Part, ...]]:
        """Give the state at a time (s).

        Returns:
            The six angles (rad), the opening if it is known, the parts that are held, and those
            that stand where the plan did not find them.
        """
        plan = self._plan
        done = int(self._ends.searchsorted(time, "right"))
        scene = plan.history.scenes[done]
        opening = scene.opening[0] if scene.opening else None
        rested = float(self._pauses[:done].sum())
        if done < len(self._ends) and (into := time - self._ends[done] + self._pauses[done]) > 0:
            rested += into
            if target := plan.history.scenes[done + 1].opening:
                start = target[0] if opening is None else opening
                opening = float(start + (target[0] - start) * into / _COMMAND_TIME)
        # Until a first command, a `tool.part` in the tool is only a case that was checked.
        held = scene.attached if scene.is_load_known else ()
        found = plan.arm.scene.parts
        moved = tuple(part for part in scene.parts if part.is_assumed or part not in found)
        return plan.trajectory.at(time - rested), opening, held, moved


class Ghost:
    """The see-through arm. Call every method on the executor's thread."""

    def __init__(self, handles: HandleServer, robot: Robot) -> None:
        self._handles = handles
        self._robot = robot
        # None while it is hidden.
        self._colour: Colour | None = None
        self._playback: Playback | None = None
        self._started_at = 0.0
        # What the markers for the tool and for the parts show; None if they must be made anew.
        self._drawn_tool: tuple[float | None, tuple[Part, ...]] | None = None
        self._drawn_parts: tuple[Part, ...] | None = None
        handles.possible_leftovers.update([*_LINKS, _TOOL, _PARTS])

    def play(self, plan: Plan) -> None:
        """Begin to play a plan once through, in green."""
        self._playback = Playback(plan)
        self._started_at = monotonic()
        self._show(GREEN, *self._playback.sample(0.0))

    def show_failure(self, angles: ArrayLike) -> None:
        """Stand still, in red, in a configuration that fails."""
        self._playback = None
        self._show(RED, angles, None, (), ())

    def hide(self) -> None:
        """Stop playing, and remove the ghost."""
        self._playback = None
        self._colour = None
        self._handles.erase([*_LINKS, _TOOL, _PARTS])

    def refresh(self) -> None:
        """Advance the plan that is playing, if there is one."""
        if (playback := self._playback) is None:
            return
        elapsed = monotonic() - self._started_at
        if elapsed > min(playback.duration, _MAX_PLAY_TIME) + _FINAL_PAUSE:
            self.hide()
        else:
            speed_up = max(playback.duration / _MAX_PLAY_TIME, 1)
            self._show(GREEN, *playback.sample(elapsed * speed_up))

    def _show(
        self,
        colour: Colour,
        angles: ArrayLike,
        opening: float | None,
        held: tuple[Part, ...],
        standing: tuple[Part, ...],
    ) -> None:
        faint = (*colour[:3], _OPACITY)
        if colour != self._colour:
            self._colour = colour
            self._drawn_tool = self._drawn_parts = None
            self._create_links(faint)
        if (opening, held) != self._drawn_tool:
            self._drawn_tool = opening, held
            self._put(_TOOL, [*draw_fingers(self._robot, opening, faint), *_draw_parts(held)])
        if standing != self._drawn_parts:
            self._drawn_parts = standing
            self._put(_PARTS, _draw_parts(standing))
        frames = link_frames(self._robot, np.asarray(angles))
        for name, frame in zip([*_LINKS, _TOOL], [*frames, frames[-1]], strict=True):
            self._handles.move(name, pose_from_matrix(frame))

    def _create_links(self, colour: Colour) -> None:
        shapes = list_rigid_shapes(self._robot)
        for link, name in enumerate(_LINKS):
            solids = [shape.solid for shape in shapes if shape.link == link]
            self._put(name, [m for solid in solids for m in draw_solid("", solid, colour)])

    def _put(self, name: str, markers: list[Marker]) -> None:
        control = InteractiveMarkerControl(name="link", markers=markers)
        self._handles.put(InteractiveMarker(name=name, scale=1.0, controls=[control]))


def _draw_parts(parts: Iterable[Part]) -> list[Marker]:
    return [marker for part in parts for marker in draw_part(part, _PART_OPACITY)]
