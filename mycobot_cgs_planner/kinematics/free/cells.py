"""Cut a curve into cells in which each branch keeps or breaks each condition throughout.

Enclosures decide most cells, and halving places a crossing to a few parts in 10⁹ of a piece. What
they cannot decide, such as a curve that just touches a wall, goes to exact arithmetic.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from flint import fmpq, fmpq_poly

from ...algebra.polynomials import bezier_piece, exact
from ...algebra.roots import Root, square_free, unit_roots
from ...common.arrays import Array, Indices, Mask
from ...common.monitor import Monitor
from .conditions import BRANCH_COUNT, CORE, EVERY, FIRST_JOINT, INNER, OUTER, ZONE
from .enclosure import Encloser, Verdicts
from .exact import ExactStages

_FIRST_CELL = 0.012
_PARTS = 16
_PLACED, _FINEST = 2.0**-28, 2.0**-40
# A piece with more cells in doubt than this runs along a wall, and halving will not help.
_MOST_IN_DOUBT = 256
_QUICK_ROUNDS = 4
_BATCH = 1024
_BEARING = np.array(
    [
        CORE if bits & CORE else CORE | ZONE if bits & ZONE else FIRST_JOINT - 1 if bits else -1
        for bits in range(FIRST_JOINT)
    ]
)


@dataclass(frozen=True)
class Cells:
    """Cells of t in pieces of a curve. Each array's last axis runs over the cells.

    Attributes:
        broken: (8, cells), the conditions that each branch breaks.
        unsure: (8, cells), those that are not known to be kept or broken throughout.
        contact: Whether a branch may touch a boundary at the cell's start.
    """

    pieces: Indices
    starts: Array
    widths: Array
    broken: Indices
    unsure: Indices
    contact: Mask

    @classmethod
    def unknown(cls, pieces: Indices, starts: Array, widths: Array) -> Cells:
        nothing = np.zeros((BRANCH_COUNT, len(pieces)), dtype=np.intp)
        return cls(pieces, starts, widths, nothing, nothing, np.zeros(len(pieces), dtype=bool))

    def __len__(self) -> int:
        return len(self.pieces)

    def __getitem__(self, chosen: Indices | Mask | slice) -> Cells:
        return Cells(*(part[..., chosen] for part in vars(self).values()))

    def divided(self, parts: Indices) -> Cells:
        """Each cut into this many, a power of two."""
        parent = np.repeat(np.arange(len(parts)), parts)
        widths = (self.widths / parts)[parent]
        offsets = np.arange(len(parent)) - (parts.cumsum() - parts)[parent]
        return Cells.unknown(self.pieces[parent], self.starts[parent] + offsets * widths, widths)


def joined(groups: list[Cells]) -> Cells:
    """All their cells, in the order of the curve."""
    parts = zip(*(vars(group).values() for group in groups), strict=True)
    cells = Cells(*(np.concatenate(part, axis=-1) for part in parts))
    return cells[np.lexsort((cells.starts, cells.pieces))]


class Cutter:
    """For one curve, whose `level` pieces have a level tool."""

    def __init__(
        self,
        stages: ExactStages,
        encloser: Encloser,
        controls: Array,
        level: Mask,
        monitor: Monitor,
    ) -> None:
        self._stages, self._encloser, self._monitor = stages, encloser, monitor
        self._controls, self._level = controls, level
        sides = np.diff(controls, axis=1) * (1, 1, 1, 0.3, 0.3, 0.3, 0.3)
        lengths = np.linalg.norm(sides, axis=2).sum(axis=1)
        parts = 2 ** np.ceil(np.log2(np.clip(lengths / _FIRST_CELL, 1, 64))).astype(np.intp)
        whole = Cells.unknown(
            np.arange(len(controls)), np.zeros(len(controls)), np.ones(len(controls))
        )
        self._first = self._judged(whole.divided(parts))

    def quickly(self) -> Cells | None:
        """Cells that show some branch to be good throughout, if a few rounds are enough for that.

        A branch that fails anywhere is not looked at closely: its doubts count as broken.
        """
        done: list[Cells] = []
        alive = np.ones(BRANCH_COUNT, dtype=bool)
        cells, at_an_end = self._first
        for _ in range(_QUICK_ROUNDS):
            alive &= ~at_an_end.any(axis=1)
            # Branches are joined otherwise across the wrist's zone, so it is sought on them all.
            doubtful = cells.unsure[alive].any(axis=0) | (
                (cells.unsure & ZONE) * ~(cells.unsure & CORE).astype(bool)
            ).any(axis=0)
            if not alive.any() or (at_an_end & ZONE).any() or self._crowded(cells, doubtful).any():
                return None
            if not doubtful.any():
                cells = joined([*done, cells]) if done else cells
                return replace(cells, broken=cells.broken | cells.unsure)
            done.append(cells[~doubtful])
            cells, at_an_end = self._judged(_finer(cells[doubtful]))
        return None

    def thoroughly(self) -> Cells:
        """Cells for every branch. One in which a branch crosses a wall counts as beyond it."""
        done, hard = [], []
        cells, at_an_end = self._first
        while True:
            crossed = _in_order(cells.broken | at_an_end)
            placed = (cells.widths <= _PLACED) & ~(cells.unsure & ~crossed & _bearing(crossed)).any(
                axis=0
            )
            settled = placed | ~cells.unsure.any(axis=0)
            stuck = ~settled & ((cells.widths <= _FINEST) | self._crowded(cells, ~settled))
            done.append(replace(cells, broken=crossed)[settled])
            hard.append(cells[stuck])
            if (settled | stuck).all():
                return self._completed(done, joined(hard))
            cells, at_an_end = self._judged(_finer(cells[~settled & ~stuck]))

    def _judged(self, cells: Cells) -> tuple[Cells, Indices]:
        """The cells with their verdicts, and the conditions that are broken at an end of each."""
        bits = np.empty((3, BRANCH_COUNT, len(cells)), dtype=np.intp)
        for level in set(self._level.tolist()):
            rows = np.flatnonzero(self._level[cells.pieces] == level)
            for batch in self._monitor.batches("proof", len(rows), _BATCH):
                part = cells[rows[batch]]
                found: Verdicts = self._encloser.verdicts(
                    self._controls[part.pieces], part.starts, part.widths, level
                )
                bits[..., rows[batch]] = found.kept, found.broken, found.broken_at_an_end
        broken = _in_order(bits[1])
        unsure = ~(bits[0] | bits[1]) & _bearing(broken)
        return replace(cells, broken=broken, unsure=unsure), _in_order(bits[2])

    def _crowded(self, cells: Cells, doubtful: Mask) -> Mask:
        counts = np.bincount(cells.pieces[doubtful], minlength=len(self._controls))
        return counts[cells.pieces] > _MOST_IN_DOUBT

    def _completed(self, done: list[Cells], hard: Cells) -> Cells:
        """The joints' walls are by far the dearest, so a curve that fails anyway goes without."""
        cells = joined([*done, *self._exactly(hard, FIRST_JOINT - 1)])
        if hard.unsure.max(initial=0) < FIRST_JOINT or (cells.broken & ~ZONE).all(axis=0).any():
            return cells
        return joined([*done, *self._exactly(hard, EVERY)])

    def _exactly(self, cells: Cells, asked: int) -> Iterator[Cells]:
        """Cut each run of touching cells at the roots of those walls that are in doubt in it."""
        ends = cells.starts + cells.widths
        apart = (cells.pieces[1:] != cells.pieces[:-1]) | (cells.starts[1:] != ends[:-1])
        for run in np.split(np.arange(len(cells)), np.flatnonzero(apart) + 1) if len(cells) else ():
            self._monitor.check()
            conditions = int(np.bitwise_or.reduce(cells.unsure[:, run], axis=None)) & asked
            yield self._window(
                int(cells.pieces[run[0]]), cells.starts[run[0]], ends[run[-1]], conditions
            )

    def _window(self, index: int, start: float, end: float, conditions: int) -> Cells:
        piece, level = bezier_piece(self._controls[index].tolist()), bool(self._level[index])
        window = fmpq_poly([exact(start), exact(end) - exact(start)])
        walls = self._stages.walls(piece, level, conditions)
        cuts = {bit: [wall(window) for wall in found] for bit, found in walls.items()}
        roots = unit_roots((cut for found in cuts.values() for cut in found), self._monitor.check)
        boundaries = [square_free(cut) for bit in (CORE, OUTER, INNER) for cut in cuts.get(bit, ())]
        lows = [fmpq(0), *(root.high for root in roots)]
        highs = [*(root.low for root in roots), fmpq(1)]
        broken = [
            self._stages.broken([axis(window((low + high) / 2)) for axis in piece], level)
            for low, high in zip(lows, highs, strict=True)
        ]
        contact = [
            any(not cut(0) for cut in boundaries),
            *(_on_any(root, boundaries) for root in roots),
        ]
        edges = [start, *(start + (end - start) * float(root) for root in roots), end]
        starts, widths = np.array([(a, b - a) for a, b in pairwise(edges)]).T
        # A cell may be narrower than a float can tell, so its verdict must not be looked up again.
        bits = np.array(broken).T
        return Cells(np.full(len(starts), index), starts, widths, bits, bits, np.array(contact))


def _on_any(root: Root, polynomials: list[fmpq_poly]) -> bool:
    return any(root.is_root_of(polynomial) for polynomial in polynomials)


def _finer(cells: Cells) -> Cells:
    return cells.divided(np.full(len(cells), _PARTS))


def _bearing(broken: Indices) -> Indices:
    """The conditions that still matter to a branch that breaks these."""
    return _BEARING.take(broken & (FIRST_JOINT - 1))


def _in_order(broken: Indices) -> Indices:
    return broken & _bearing(broken)
