"""The job that is being edited. Each edit gives a new draft, so a planning thread keeps its own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....common.arrays import Array
from ....common.errors import InputError
from ....geometry.rotations import DOWN, align_signs, normalize
from ....job.actions import Action
from ....job.job import Job, Waypoints
from ....job.options import MAX_WAYPOINTS, validate_waypoints
from ....kinematics.kinds import controls_orientation
from ....robot.forward import tool_orientation
from ....scene.arm_model import ArmModel

NO_PATH = "There is no path. Click a point first."
# A waypoint that is inserted after the last lies this far (m) on.
_ONWARD = 0.04


@dataclass(frozen=True, eq=False)
class Draft:
    """A joint target's point and orientation are filled in, for its handle."""

    rows: Waypoints
    commands: tuple[tuple[int, Action], ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def through(cls, points: Array, orientations: Array | None = None) -> Draft:
        """A plain path; it may have no points."""
        checked = validate_waypoints(points) if len(points) else np.empty((0, 3))
        return cls(Waypoints.from_points(checked, orientations=orientations))

    @classmethod
    def of(cls, job: Job, arm: ArmModel) -> Draft:
        """One that was read from a file."""
        job.require_usable_by(arm)
        rows = replace(
            job.waypoints, points=job.points(arm), orientations=job.waypoints.orientations.copy()
        )
        if controls_orientation(arm):
            rows.orientations[rows.is_joint_target] = tool_orientation(arm, rows.joint_targets(arm))
        return cls(rows, tuple(job.commands), (*job.warnings, *job.unread.values()))

    def __len__(self) -> int:
        return len(self.rows.points)

    def job(self) -> Job:
        """It must have a waypoint."""
        if not len(self):
            raise InputError(NO_PATH)
        job = Job().add(self.rows)
        job.commands, job.warnings = list(self.commands), list(self.warnings)
        return job

    def orientation(self, index: int) -> Array:
        """Where a free wrist points at this waypoint."""
        given = self.rows.orientations[index]
        return DOWN if np.isnan(given[0]) else given

    def moved(self, index: int, point: Array, orientation: Array | None) -> Draft:
        """With no new orientation, it keeps its own."""
        rows = self.rows.select(np.arange(len(self)))
        rows.points[index], rows.joints[index] = validate_waypoints(point[None])[0], np.nan
        if orientation is not None:
            rows.orientations[index] = orientation
        return replace(self, rows=rows)

    def appended(self, point: Array) -> Draft:
        """It is reached and pointed as the waypoint before it is."""
        if not len(self):
            return Draft.through(point[None])
        return self._doubled(len(self) - 1).moved(len(self), point, None)

    def inserted_after(self, index: int) -> Draft:
        """Halfway to the next waypoint, or a little beyond the last."""
        points, turns = self.rows.points, align_signs(self.rows.orientations[index : index + 2])
        if index + 1 == len(self):
            way = points[index] - points[index - 1]
            return self.appended(
                points[index] + _ONWARD * (normalize(way) if way.any() else np.eye(3)[1])
            )
        halfway = points[index : index + 2].mean(axis=0), normalize(turns.sum(axis=0))
        return self._doubled(index).moved(index + 1, *halfway)

    def without(self, index: int) -> Draft:
        """The commands that were to happen there go with it."""
        rows = self.rows.select(np.delete(np.arange(len(self)), index))
        rows.control_offsets[index : index + 1] = 0
        commands = [(row - (row > index), action) for row, action in self.commands if row != index]
        return replace(self, rows=rows, commands=tuple(commands))

    def _doubled(self, index: int) -> Draft:
        if len(self) >= MAX_WAYPOINTS:
            raise InputError(f"A path has at most {MAX_WAYPOINTS:,} waypoints.")
        order = np.insert(np.arange(len(self)), index, index)
        rows = self.rows.select(order)
        rows.control_offsets[index + 1 : index + 3] = 0
        for column in (rows.moves, rows.speeds):
            column[index + 1] = column[min(index + 2, len(self))]
        commands = [(row + (row > index), action) for row, action in self.commands]
        return replace(self, rows=rows, commands=tuple(commands))
