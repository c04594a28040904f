"""Cut a curve into cells, in each of which every branch meets or breaks each condition throughout.

A cell is an interval of the parameter t, from 0 to 1, in one piece of the curve. Enclosures of the
walls decide most cells, and dividing the others places each crossing of a wall to a few parts in
10⁹ of a piece. What dividing cannot settle, such as a curve that just touches a wall, goes to exact
arithmetic.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from flint import fmpq, fmpq_poly

from ...algebra.polynomials import make_bezier_piece, to_rational
from ...algebra.roots import find_unit_roots, make_square_free
from ...common.arrays import Array, Indices, Mask
from ...common.monitor import Monitor
from .conditions import (
    ALL_CONDITIONS,
    BRANCH_COUNT,
    CORE,
    FIRST_JOINT,
    INNER,
    OUTER,
    STAGE_CONDITIONS,
    WRIST_ZONE,
)
from .enclosure import enclose_walls
from .exact import ExactStages

# The first cells are at most about this long (m).
_FIRST_CELL_LENGTH = 0.012
# The most cells that a piece is first cut into.
_MAX_FIRST_CELLS = 64
# In that length, a change of 1 in a quaternion counts as this many metres.
_METRES_PER_QUATERNION = 0.3
# A cell in doubt is divided into this many. It is a power of two, so that their ends are exact.
_PARTS = 16
# A cell this narrow (in t) that surely holds a crossing is not divided again.
_CROSSING_WIDTH = 2.0**-28
# A cell this narrow (in t) that is still in doubt goes to exact arithmetic.
_MIN_WIDTH = 2.0**-40
# A piece with more cells in doubt than this runs along a wall, and dividing will not help.
_MAX_CELLS_IN_DOUBT = 256
# How many rounds of division `cut_quickly` tries.
_QUICK_ROUNDS = 4
# Cells that are enclosed at a time.
_BATCH = 1024


@dataclass(frozen=True)
class Cells:
    """Cells of a curve, with what is known of each. Each array's last axis runs over the cells.

    Attributes:
        pieces: The index of each cell's piece.
        starts, widths: Where it lies in that piece, in t.
        broken: (8, cells), the bits of the conditions that each branch breaks.
        unsure: (8, cells), those that are not known to be met or broken throughout.
        starts_on_boundary: Whether some branch may touch a boundary of its reach at the start.
    """

    pieces: Indices
    starts: Array
    widths: Array
    broken: Indices
    unsure: Indices
    starts_on_boundary: Mask

    @classmethod
    def make_blank(cls, pieces: Indices, starts: Array, widths: Array) -> Cells:
        """Make cells that have no verdicts yet."""
        no_bits = np.zeros((BRANCH_COUNT, len(pieces)), dtype=np.intp)
        return cls(pieces, starts, widths, no_bits, no_bits, np.zeros(len(pieces), dtype=bool))

    def __len__(self) -> int:
        return len(self.pieces)

    def __getitem__(self, chosen: Indices | Mask | slice) -> Cells:
        return Cells(*(array[..., chosen] for array in vars(self).values()))

    def divide(self, parts: Indices | int = _PARTS) -> Cells:
        """Divide each cell into so many blank ones, which must be a power of two."""
        counts = np.full(len(self), parts)
        parent = np.repeat(np.arange(len(self)), counts)
        widths = (self.widths / counts)[parent]
        offsets = np.arange(len(parent)) - (counts.cumsum() - counts)[parent]
        return Cells.make_blank(self.pieces[parent], self.starts[parent] + offsets * widths, widths)


class CellCutter:
    """Cuts one curve into cells.

    Args:
        controls: (pieces, 4, 7), the curve's control points.
        is_level: (pieces,), whether the tool is level all along each piece.
    """

    def __init__(
        self, stages: ExactStages, controls: Array, is_level: Mask, monitor: Monitor
    ) -> None:
        self._stages = stages
        self._controls = controls
        self._is_level = is_level
        self._monitor = monitor
        # A piece is no longer than its control polygon.
        sides = np.diff(controls, axis=1) * ((1,) * 3 + (_METRES_PER_QUATERNION,) * 4)
        lengths = np.linalg.norm(sides, axis=2).sum(axis=1)
        wanted = np.clip(lengths / _FIRST_CELL_LENGTH, 1, _MAX_FIRST_CELLS)
        parts = 2 ** np.ceil(np.log2(wanted)).astype(np.intp)
        count = len(controls)
        whole_pieces = Cells.make_blank(np.arange(count), np.zeros(count), np.ones(count))
        self._first_round = self._enclose(whole_pieces.divide(parts))

    def cut_quickly(self) -> Cells | None:
        """Find cells that show some branch to meet every condition all along the curve.

        A branch that fails anywhere is not looked at closely: its doubts count as broken.

        Returns:
            None if a few rounds of division do not show that.
        """
        done: list[Cells] = []
        is_candidate = np.ones(BRANCH_COUNT, dtype=bool)
        cells, broken_at_an_end = self._first_round
        for _ in range(_QUICK_ROUNDS):
            is_candidate &= ~broken_at_an_end.any(axis=1)
            # The wrist's zone changes how branches are joined, so it is sought on them all.
            may_be_in_zone = cells.unsure & (CORE | WRIST_ZONE) == WRIST_ZONE
            in_doubt = cells.unsure[is_candidate].any(axis=0) | may_be_in_zone.any(axis=0)
            if (
                not is_candidate.any()
                or (broken_at_an_end & WRIST_ZONE).any()
                or self._find_crowded(cells, in_doubt).any()
            ):
                return None
            if not in_doubt.any():
                cells = _merge([*done, cells]) if done else cells
                return replace(cells, broken=cells.broken | cells.unsure)
            done.append(cells[~in_doubt])
            cells, broken_at_an_end = self._enclose(cells[in_doubt].divide())
        return None

    def cut_thoroughly(self) -> Cells:
        """Find cells that decide every branch. One with a crossing counts as past the wall."""
        done: list[Cells] = []
        undecided: list[Cells] = []
        cells, broken_at_an_end = self._first_round
        while True:
            broken = _drop_irrelevant(cells.broken | broken_at_an_end)
            other_doubts = cells.unsure & ~broken & _find_relevant(broken)
            is_placed = (cells.widths <= _CROSSING_WIDTH) & ~other_doubts.any(axis=0)
            is_settled = is_placed | ~cells.unsure.any(axis=0)
            is_stuck = ~is_settled & (
                (cells.widths <= _MIN_WIDTH) | self._find_crowded(cells, ~is_settled)
            )
            done.append(replace(cells, broken=broken)[is_settled])
            undecided.append(cells[is_stuck])
            if (is_settled | is_stuck).all():
                return self._finish_exactly(done, _merge(undecided))
            cells, broken_at_an_end = self._enclose(cells[~is_settled & ~is_stuck].divide())

    def _enclose(self, cells: Cells) -> tuple[Cells, Indices]:
        """Give the cells with their verdicts, and the conditions (8, cells) broken at an end."""
        bits = np.empty((3, BRANCH_COUNT, len(cells)), dtype=np.intp)
        for is_level in set(self._is_level.tolist()):
            indices = np.flatnonzero(self._is_level[cells.pieces] == is_level)
            for batch in self._monitor.batches("proof", len(indices), _BATCH):
                part = cells[indices[batch]]
                controls = self._controls[part.pieces]
                found = enclose_walls(self._stages, controls, part.starts, part.widths, is_level)
                bits[..., indices[batch]] = found.met, found.broken, found.broken_at_an_end
        met, broken, broken_at_an_end = bits
        relevant = _drop_irrelevant(broken)
        unsure = ~(met | broken) & _find_relevant(relevant)
        return replace(cells, broken=relevant, unsure=unsure), _drop_irrelevant(broken_at_an_end)

    def _find_crowded(self, cells: Cells, in_doubt: Mask) -> Mask:
        """Find the cells of those pieces that have too many cells in doubt."""
        counts = np.bincount(cells.pieces[in_doubt], minlength=len(self._controls))
        return counts[cells.pieces] > _MAX_CELLS_IN_DOUBT

    def _finish_exactly(self, done: list[Cells], undecided: Cells) -> Cells:
        """Decide the remaining cells in exact arithmetic, and give all the curve's cells."""
        # The limit walls cost by far the most, so a curve that fails anyway is not cut at them.
        cells = _merge([*done, *self._cut_exactly(undecided, STAGE_CONDITIONS)])
        are_limits_sure = undecided.unsure.max(initial=0) < FIRST_JOINT
        if are_limits_sure or (cells.broken & ~WRIST_ZONE).all(axis=0).any():
            return cells
        return _merge([*done, *self._cut_exactly(undecided, ALL_CONDITIONS)])

    def _cut_exactly(self, cells: Cells, conditions: int) -> Iterator[Cells]:
        """Cut each run of touching cells anew, at the walls of the `conditions` in doubt in it."""
        if not len(cells):
            return
        ends = cells.starts + cells.widths
        is_gap = (cells.pieces[1:] != cells.pieces[:-1]) | (cells.starts[1:] != ends[:-1])
        for run in np.split(np.arange(len(cells)), np.flatnonzero(is_gap) + 1):
            self._monitor.check()
            in_doubt = int(np.bitwise_or.reduce(cells.unsure[:, run], axis=None)) & conditions
            first, last = run[0], run[-1]
            yield self._cut_at_roots(
                int(cells.pieces[first]), cells.starts[first], ends[last], in_doubt
            )

    def _cut_at_roots(self, index: int, start: float, end: float, conditions: int) -> Cells:
        """Cut piece `index`, from t = `start` to `end`, at the roots of these conditions' walls."""
        piece = make_bezier_piece(self._controls[index].tolist())
        is_level = bool(self._is_level[index])
        # Roots are isolated from 0 to 1, and this maps that interval onto the one to cut.
        to_t = fmpq_poly([to_rational(start), to_rational(end) - to_rational(start)])
        in_t = self._stages.find_cut_polynomials(piece, is_level, conditions)
        cuts = {bit: [polynomial(to_t) for polynomial in found] for bit, found in in_t.items()}
        roots = find_unit_roots(
            (cut for found in cuts.values() for cut in found), self._monitor.check
        )

        # One rational pose between each two roots decides that whole cell.
        lows = [fmpq(0), *(root.high for root in roots)]
        highs = [*(root.low for root in roots), fmpq(1)]
        middles = [to_t((low + high) / 2) for low, high in zip(lows, highs, strict=True)]
        broken = [self._stages.find_broken([axis(t) for axis in piece], is_level) for t in middles]

        reach_cuts = [
            make_square_free(cut) for bit in (CORE, OUTER, INNER) for cut in cuts.get(bit, ())
        ]
        on_boundary = [
            any(not cut(0) for cut in reach_cuts),
            *(any(root.is_root_of(cut) for cut in reach_cuts) for root in roots),
        ]
        edges = [start, *(start + (end - start) * float(root) for root in roots), end]
        starts, widths = np.array([(a, b - a) for a, b in pairwise(edges)]).T
        # A cell may be narrower than a float can tell, so its verdict must not be looked up again.
        bits = np.array(broken).T
        return Cells(np.full(len(starts), index), starts, widths, bits, bits, np.array(on_boundary))


def _merge(groups: list[Cells]) -> Cells:
    """Put the cells of all these groups together, in the order of the curve."""
    fields = zip(*(vars(group).values() for group in groups), strict=True)
    cells = Cells(*(np.concatenate(arrays, axis=-1) for arrays in fields))
    return cells[np.lexsort((cells.starts, cells.pieces))]


def _list_relevant(broken: int) -> int:
    """Give the conditions that mean something for a branch that breaks these of the stages.

    Each stage is computed from the one before, so nothing after a broken stage has a meaning.
    """
    if broken & CORE:
        return CORE
    if broken & WRIST_ZONE:
        return CORE | WRIST_ZONE
    return STAGE_CONDITIONS if broken else ~0


# `_list_relevant` as a table, for whole arrays.
_RELEVANT = np.array([_list_relevant(broken) for broken in range(STAGE_CONDITIONS + 1)])


def _find_relevant(broken: Indices) -> Indices:
    """Find the conditions that still mean something for branches that break these."""
    return _RELEVANT.take(broken & STAGE_CONDITIONS)


def _drop_irrelevant(broken: Indices) -> Indices:
    """Clear the bits that come after the first broken stage."""
    return broken & _find_relevant(broken)
