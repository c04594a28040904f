"""From cells to stretches: where the curve is within reach, and what stops each branch."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby, pairwise

import numpy as np

from ...algebra.polynomials import bezier_piece, exact
from ...common.arrays import Array, Indices, Mask
from ...common.monitor import Monitor
from ..shared.interface import Curve, Stretch, Violation
from .cells import Cells, Cutter
from .conditions import BEYOND, BOUNDARIES, BRANCH_COUNT, LEVEL, ZONE, joints_in
from .enclosure import Encloser, level_pieces
from .exact import ExactStages


class Prover:
    """The decisions along curves, for one arm."""

    def __init__(self, stages: ExactStages) -> None:
        self._stages, self._encloser = stages, Encloser(stages)

    def stretches(self, curve: Curve, monitor: Monitor) -> list[Stretch]:
        """In each, the branches are in the order of their ids; see `passage` for joining them."""
        level = level_pieces(curve.controls)
        cutter = Cutter(self._stages, self._encloser, curve.controls, level, monitor)
        cells = cutter.quickly() if (level == level[0]).all() else None
        if cells is not None and self._signatures_agree(curve, level, cells):
            broken = cells.broken
        else:
            cells = cutter.thoroughly()
            broken = self._counted(curve, level, cells, monitor)

        edges = np.minimum(np.append(cells.pieces + cells.starts, len(level)), curve.pieces)
        present, in_zone = broken & BEYOND == 0, broken == ZONE
        kinds = np.vstack([present.any(axis=0), level[cells.pieces], in_zone])
        stretches = []
        for first, last in _runs(kinds, cells.contact):
            monitor.check()
            ids = (
                tuple(range(BRANCH_COUNT))
                if not kinds[1, first]
                else tuple(range(LEVEL, LEVEL + BRANCH_COUNT))
            )
            stretch = Stretch(
                float(edges[first]), float(edges[last]), int(present[:, first].sum()), ids
            )
            if stretch.solutions:
                stretch.violations = _violations(broken[:, first:last], edges[first : last + 1])
            stretches.append(stretch)
        return stretches

    def _signatures_agree(self, curve: Curve, level: Mask, cells: Cells) -> bool:
        """No wall crosses a good branch, so its signatures at one point hold for the curve."""
        good = np.flatnonzero(~cells.broken.any(axis=1)).tolist()
        return not self._reach_at(curve, level, cells, 0, good).any()

    def _counted(self, curve: Curve, level: Mask, cells: Cells, monitor: Monitor) -> Indices:
        """A branch exists where the signatures say so, asked once for each run of like cells."""
        broken = cells.broken.copy()
        for first, last in _runs(
            np.vstack([cells.broken & (BEYOND | ZONE), level[cells.pieces]]), cells.contact
        ):
            monitor.check()
            widest = first + int(cells.widths[first:last].argmax())
            if cells.widths[widest] > 1e-14:
                broken[:, first:last] |= (
                    self._reach_at(curve, level, cells, widest, range(BRANCH_COUNT))[:, None]
                    & BEYOND
                )
        return broken

    def _reach_at(
        self, curve: Curve, level: Mask, cells: Cells, index: int, branches: Sequence[int]
    ) -> Indices:
        piece = cells.pieces[index]
        t = exact(cells.starts[index]) + exact(cells.widths[index]) / 2
        pose = [axis(t) for axis in bezier_piece(curve.controls[piece].tolist())]
        return np.array(self._stages.broken(pose, bool(level[piece]), BEYOND | ZONE, branches))


def _runs(kinds: Array | Indices | Mask, cuts: Mask | bool = False) -> Iterator[tuple[int, int]]:
    """The ranges of columns that are alike, and have no cut inside."""
    begins = np.append(True, (kinds[:, 1:] != kinds[:, :-1]).any(axis=0)) | cuts
    return pairwise([*np.flatnonzero(begins).tolist(), kinds.shape[1]])


def _violations(broken: Indices, edges: Array) -> dict[int, list[Violation]]:
    found: dict[int, list[Violation]] = {}
    places = edges.tolist()
    for branch in np.flatnonzero(broken.any(axis=1)).tolist():
        first = 0
        for bits, run in groupby(broken[branch].tolist()):
            last = first + len(list(run))
            if bits:
                violation = Violation(places[first], places[last], *_causes(bits))
                found.setdefault(branch, []).append(violation)
            first = last
    return found


@cache
def _causes(bits: int) -> tuple[tuple[int, ...], str | None]:
    boundary = next((name for bit, name in BOUNDARIES.items() if bits & bit), None)
    return () if boundary else joints_in(bits), boundary
