"""From cells to stretches: where the curve is within reach, and what stops each branch."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...algebra.polynomials import bezier_piece, exact
from ...monitor import Monitor
from ...trajectory import Array, Indices, Mask
from ..interface import Curve, Stretch, Violation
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
            for branch, row in enumerate(broken[:, first:last] if stretch.solutions else ()):
                if found := list(_violations(row, edges[first : last + 1])):
                    stretch.violations[branch] = found
            stretches.append(stretch)
        return stretches

    def _signatures_agree(self, curve: Curve, level: Mask, cells: Cells) -> bool:
        """No wall crosses a good branch, so its signatures at one point hold for the curve."""
        good = ~cells.broken.any(axis=1)
        return not self._reach_at(curve, level, cells, 0)[good].any()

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
                    self._reach_at(curve, level, cells, widest)[:, None] & BEYOND
                )
        return broken

    def _reach_at(self, curve: Curve, level: Mask, cells: Cells, index: int) -> Indices:
        piece = cells.pieces[index]
        t = exact(cells.starts[index]) + exact(cells.widths[index]) / 2
        pose = [axis(t) for axis in bezier_piece(curve.controls[piece].tolist())]
        return np.array(self._stages.broken(pose, bool(level[piece]), BEYOND | ZONE))


def _runs(kinds: Array | Indices | Mask, cuts: Mask | bool = False) -> Iterator[tuple[int, int]]:
    """The ranges of columns that are alike, and have no cut inside."""
    begins = np.append(True, (kinds[:, 1:] != kinds[:, :-1]).any(axis=0)) | cuts
    return pairwise([*np.flatnonzero(begins).tolist(), kinds.shape[1]])


def _violations(broken: Indices, edges: Array) -> Iterator[Violation]:
    for first, last in _runs(broken[None]):
        if bits := int(broken[first]):
            boundary = next((name for bit, name in BOUNDARIES.items() if bits & bit), None)
            joints = () if boundary else joints_in(bits)
            yield Violation(float(edges[first]), float(edges[last]), joints, boundary)
