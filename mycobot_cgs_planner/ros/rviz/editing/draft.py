"""The job that is being edited. Each edit gives a new draft, so a planning thread keeps its own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....actions import Action
from ....arm.forward import tool_orientation
from ....arm.model import ArmModel
from ....arm.rotations import DOWN, aligned, unit
from ....errors import InputError
from ....planning.job import Job, Rows
from ....planning.options import MAX_WAYPOINTS, checked_waypoints
from ....trajectory import Array

NO_PATH = "There is no path. Click a point first."
# A waypoint that is inserted after the last lies this far (m) on.
_ONWARD = 0.04


@dataclass(frozen=True, eq=False)
class Draft:
    """A joint target's point and orientation are filled in, for its handle."""

    rows: Rows
    commands: tuple[tuple[int, Action], ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def through(cls, points: Array, orientations: Array | None = None) -> Draft:
        """A plain path; it may have no points."""
        checked = checked_waypoints(points) if len(points) else np.empty((0, 3))
        return cls(Rows.of(checked, orientations=orientations))

    @classmethod
    def of(cls, job: Job, arm: ArmModel) -> Draft:
        """One that was read from a file."""
        job.require_usable_by(arm)
        rows = replace(job.rows, points=job.points(arm), orientations=job.rows.orientations.copy())
        if arm.wrist == "free":
            rows.orientations[rows.posed] = tool_orientation(arm, rows.joint_targets(arm))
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
        rows = self.rows.picked(np.arange(len(self)))
        rows.points[index], rows.joints[index] = checked_waypoints(point[None])[0], np.nan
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
        points, turns = self.rows.points, aligned(self.rows.orientations[index : index + 2])
        if index + 1 == len(self):
            way = points[index] - points[index - 1]
            return self.appended(
                points[index] + _ONWARD * (unit(way) if way.any() else np.eye(3)[1])
            )
        halfway = points[index : index + 2].mean(axis=0), unit(turns.sum(axis=0))
        return self._doubled(index).moved(index + 1, *halfway)

    def without(self, index: int) -> Draft:
        """The commands that were to happen there go with it."""
        rows = self.rows.picked(np.delete(np.arange(len(self)), index))
        rows.bends[index : index + 1] = 0
        commands = [(row - (row > index), action) for row, action in self.commands if row != index]
        return replace(self, rows=rows, commands=tuple(commands))

    def _doubled(self, index: int) -> Draft:
        if len(self) >= MAX_WAYPOINTS:
            raise InputError(f"A path has at most {MAX_WAYPOINTS:,} waypoints.")
        order = np.insert(np.arange(len(self)), index, index)
        rows = self.rows.picked(order)
        rows.bends[index + 1 : index + 3] = 0
        for column in (rows.moves, rows.speeds):
            column[index + 1] = column[min(index + 2, len(self))]
        commands = [(row + (row > index), action) for row, action in self.commands]
        return replace(self, rows=rows, commands=tuple(commands))
