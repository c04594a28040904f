"""The job that is being edited. Each edit gives a new draft, so a planning thread keeps its own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....common.arrays import Array
from ....common.errors import InputError
from ....geometry.rotations import DOWN, align_signs, normalize
from ....job.actions import Action
from ....job.job import FOLLOW, PICK, PLACE, PTP, Job, Waypoints
from ....job.options import MAX_WAYPOINTS, validate_waypoints
from ....job.pen import fit_pen_lifts
from ....kinematics.kinds import controls_orientation
from ....robot.forward import tool_orientation
from ....robot.model import Robot
from ....scene.arm_model import ArmModel

NO_PATH = "There is no path. Click a point first."
# How far beyond the last waypoint one that is inserted after it lies, in m.
_EXTENSION_LENGTH = 0.04
# How far a waypoint that is inserted beside a pick or a place is lifted, in m, to clear the part.
_LIFT_OVER_PARTS = 0.06
# The quaternion of a part that is not turned.
_UPRIGHT = np.array([0.0, 0.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Draft:
    """An immutable job, which may have no waypoints yet. Indices count waypoints from 0.

    Attributes:
        waypoints: Unlike in a `Job`, a joint target has its point and orientation filled in, so
            that its handle can be drawn. So has a pick by name its point, after `locate_picks`.
        commands: Each tool command or wait, with the index of the waypoint that it follows.
        warnings: What its file asked for, and will not be done.
    """

    waypoints: Waypoints
    commands: tuple[tuple[int, Action], ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_points(cls, points: Array, orientations: Array | None = None) -> Draft:
        """Make a plain path through points (n, 3), with quaternions (n, 4). n may be 0."""
        valid_points = validate_waypoints(points) if len(points) else np.empty((0, 3))
        return cls(Waypoints.from_points(valid_points, orientations=orientations))

    @classmethod
    def from_job(cls, job: Job, robot: Robot) -> Draft:
        """Make a draft of a job that was read from a file, if this robot can use it."""
        job.require_usable_by(robot)
        job = fit_pen_lifts(job, robot)
        waypoints = replace(
            job.waypoints, points=job.points(robot), orientations=job.waypoints.orientations.copy()
        )
        if controls_orientation(robot):
            angles = waypoints.joint_targets(robot)
            waypoints.orientations[waypoints.is_joint_target] = tool_orientation(robot, angles)
        return cls(waypoints, tuple(job.commands), (*job.warnings, *job.unread.values()))

    def __len__(self) -> int:
        return len(self.waypoints)

    def to_job(self) -> Job:
        """Make the job to plan or save. An empty draft raises an `InputError`."""
        if not len(self):
            raise InputError(NO_PATH)
        job = Job().add(self.waypoints)
        job.commands = list(self.commands)
        job.warnings = list(self.warnings)
        return job

    def locate_picks(self, arm: ArmModel) -> Draft:
        """Return a draft whose picks by name lie at their parts; this very one if they do."""
        if not self.waypoints.is_pick_or_place.any():
            return self
        located = self.to_job().points(arm, arm.scene)
        # The handle of a part that is not there stays where it was.
        points = np.where(np.isnan(located), self.waypoints.points, located)
        if np.array_equal(points, self.waypoints.points):
            return self
        return replace(self, waypoints=replace(self.waypoints, points=points))

    def get_orientation(self, index: int) -> Array:
        """Return a waypoint's quaternion: by default the tool points down, or a part is upright."""
        given = self.waypoints.orientations[index]
        default = _UPRIGHT if self.waypoints.moves[index] in (PICK, PLACE) else DOWN
        return default if np.isnan(given[0]) else given

    def move(self, index: int, point: Array, orientation: Array | None) -> Draft:
        """Return a draft with one waypoint elsewhere. With no new orientation, it keeps its own.

        A joint target becomes an ordinary waypoint.
        """
        if name := self.waypoints.part_names[index]:
            raise InputError(f"The pick of {name!r} goes where that part is. Use set_parts.")
        waypoints = self.waypoints.select(np.arange(len(self)))
        waypoints.points[index] = validate_waypoints(point[None])[0]
        waypoints.joints[index] = np.nan
        waypoints.durations[index] = 0
        if waypoints.moves[index] == FOLLOW:
            waypoints.moves[index] = PTP
        if orientation is not None:
            waypoints.orientations[index] = orientation
        return replace(self, waypoints=waypoints)

    def append(self, point: Array) -> Draft:
        """Return a draft with a new last waypoint, reached and oriented as the one before it."""
        if not len(self):
            return Draft.from_points(point[None])
        return self._duplicate(len(self) - 1).move(len(self), point, None)

    def insert_after(self, index: int) -> Draft:
        """Return a draft with a waypoint halfway to the next one, or a little beyond the last."""
        points = self.waypoints.points
        if self.waypoints.is_pick_or_place[index : index + 2].any():
            above = points[index : index + 2].mean(axis=0) + np.array([0, 0, _LIFT_OVER_PARTS])
            return self._duplicate(index).move(index + 1, above, None)
        if index + 1 == len(self):
            chord = points[index] - points[index - 1]
            direction = normalize(chord) if chord.any() else np.array([0.0, 1.0, 0.0])
            return self.append(points[index] + _EXTENSION_LENGTH * direction)
        midpoint = points[index : index + 2].mean(axis=0)
        quaternions = align_signs(self.waypoints.orientations[index : index + 2])
        return self._duplicate(index).move(index + 1, midpoint, normalize(quaternions.sum(axis=0)))

    def delete(self, index: int) -> Draft:
        """Return a draft without a waypoint, and without the commands that were to happen there."""
        waypoints = self.waypoints.select(np.delete(np.arange(len(self)), index))
        # The move to the next waypoint has a new start, so if it is a cubic Bézier piece, stored
        # as a LINE, it becomes straight.
        waypoints.control_offsets[index : index + 1] = 0
        commands = tuple(
            (after - 1 if after > index else after, action)
            for after, action in self.commands
            if after != index
        )
        return replace(self, waypoints=waypoints, commands=commands)

    def _duplicate(self, index: int) -> Draft:
        """Insert a copy of a waypoint after it, which cuts the move to the next one in two."""
        if len(self) >= MAX_WAYPOINTS:
            raise InputError(f"A path has at most {MAX_WAYPOINTS:,} waypoints.")
        waypoints = self.waypoints.select(np.insert(np.arange(len(self)), index, index))
        # Both halves lose any bend, and keep the kind and the speed of the move that was cut.
        waypoints.control_offsets[index + 1 : index + 3] = 0
        following = min(index + 2, len(self))
        waypoints.moves[index + 1] = waypoints.moves[following]
        waypoints.speeds[index + 1] = waypoints.speeds[following]
        # Beside a pick or a place, the copy is a free move of the tool, and handles no part.
        if waypoints.is_pick_or_place[index : index + 2].any():
            waypoints.moves[index + 1] = PTP
        if waypoints.is_pick_or_place[index]:
            waypoints.orientations[index + 1] = np.nan
            waypoints.part_names[index + 1] = ""
        commands = tuple(
            (after + 1 if after > index else after, action) for after, action in self.commands
        )
        return replace(self, waypoints=waypoints, commands=commands)
