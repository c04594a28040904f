"""A job's waypoints as one arm is to pass them, and the curve that they make."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ...trajectory import Array, Indices, Mask
from ..job import PTP, SPLINE
from .spline import Spline, as_lengths, fit

_COLUMNS = ("targets", "joints", "moves", "bends", "speeds", "laden", "rests", "rows", "via")
# An arc whose ends were written with a few decimals meets its neighbours at up to this angle.
_TANGENT = 0.02


@dataclass(frozen=True, eq=False)
class Course:
    """Arrays have an item for each waypoint. `joints` to `speeds` are as in `Rows`.

    Attributes:
        targets: Their poses, with each quaternion on the side of the one before it.
        laden: Whether the tool may hold a part on the way there.
        rests: Whether the arm must stop there.
        rows: Which of the job's waypoints it stands for, or leads to.
        via: Whether repair added it.
        knots: Of its splines: "uniform" or "centripetal".
        first: The job's value of s at its first waypoint.
    """

    targets: Array
    joints: Array
    moves: Indices
    bends: Array
    speeds: Array
    laden: Mask
    rests: Mask
    rows: Indices
    via: Mask
    knots: str
    first: int = 0

    def __len__(self) -> int:
        return len(self.targets)

    def __getitem__(self, chosen: slice | Indices | Mask) -> Course:
        """The course through these of its waypoints."""
        columns: dict[str, Any] = {name: getattr(self, name)[chosen] for name in _COLUMNS}
        return replace(self, **columns)

    @property
    def bent(self) -> Mask:
        """Whether the piece that leads to each waypoint is an arc."""
        return np.count_nonzero(self.bends, axis=(1, 2)) * np.arange(len(self)) > 0

    def sections(self) -> list[Course]:
        """Its parts between point-to-point moves."""
        firsts = [0, *(np.flatnonzero(self.moves[1:] == PTP) + 1).tolist(), len(self)]
        if len(firsts) == 2:
            return [self]
        return [replace(self[first:end], first=first) for first, end in pairwise(firsts)]

    def runs(self, move: int) -> Iterator[tuple[int, int]]:
        """The first and last waypoint of each run of these moves that has no rest inside."""
        inside = np.append(self.moves[1:] == move, False)
        goes_on = np.append(False, inside[:-1]) & inside & ~self.rests
        firsts, lasts = (inside & ~goes_on).nonzero()[0], (inside[:-1] & ~goes_on[1:]).nonzero()[0]
        return zip(firsts.tolist(), (lasts + 1).tolist(), strict=True)

    def loads(self) -> Iterator[tuple[int, int, bool]]:
        """The values of s between which the tool is laden, or is not."""
        laden = self.laden[1:] if len(self) > 1 else self.laden
        changes = np.flatnonzero(laden[1:] != laden[:-1]) + 1
        for first, last in pairwise([0, *changes.tolist(), len(self) - 1]):
            yield first, last, bool(laden[first])

    @cached_property
    def curve(self) -> Spline:
        """A point-to-point move has no curve, so its piece is only the chord."""
        if (self.moves[1:] == SPLINE).all() and not self.rests[1:-1].any():
            return fit(self.targets, self.knots)
        curve = fit(self.targets, "lines")
        controls, corners = curve.controls, curve.corners
        if (bent := self.bent[1:]).any():
            controls[:, 1:3] += self.bends[1:]
            corners[1:-1] = np.where(bent[1:] | bent[:-1], _kinks(controls), corners[1:-1])
        for first, last in self.runs(SPLINE):
            part = fit(curve.targets[first : last + 1], self.knots)
            controls[first:last], corners[first : last + 1] = part.controls, part.corners
            corners[[first, last]] = True
        corners |= self.rests
        return curve


def joined(parts: Sequence[Course]) -> Course:
    """One course through the waypoints of all."""
    if len(parts) == 1:
        return parts[0]
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS
    }
    return replace(parts[0], **columns)


def _kinks(controls: Array) -> Mask:
    sides = as_lengths(controls[:, 1::2] - controls[:, ::2])
    directions = sides / np.maximum(np.linalg.norm(sides, axis=2, keepdims=True), 1e-300)
    return np.linalg.norm(directions[1:, 0] - directions[:-1, 1], axis=1) > _TANGENT
