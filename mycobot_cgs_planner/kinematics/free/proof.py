"""The free wrist's proof of a curve: where it is within reach, and what stops each branch.

The closed form's walls decide. `cells` finds their signs all along the curve, and this module
gathers the cells into stretches. The Hermite signatures were proved to agree with those walls when
the algebra was loaded (see `agreement`). They are also asked here, at one rational pose in each run
of like cells, as a check on the enclosures: that can take a branch away, but never add one.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby, pairwise

import numpy as np

from ...algebra.polynomials import make_bezier_piece, to_rational
from ...common.arrays import Array, Indices, Mask
from ...common.monitor import Monitor
from ..shared.interface import Curve, Stretch, Violation
from .cells import CellCutter, Cells
from .conditions import (
    BOUNDARY_NAMES,
    BRANCH_COUNT,
    LEVEL_ID_OFFSET,
    REACH_CONDITIONS,
    STAGE_CONDITIONS,
    WRIST_ZONE,
    list_joints_past_limits,
)
from .enclosure import find_level_pieces
from .exact import ExactStages

# The middle of a cell this narrow (in t) may be rounded out of it, so it is not tested again.
_MIN_TESTED_WIDTH = 1e-14


class FreeWristProver:
    """Decides reach and joint limits along curves of poses, for one robot."""

    def __init__(self, stages: ExactStages) -> None:
        self._stages = stages

    def find_stretches(self, curve: Curve, monitor: Monitor) -> list[Stretch]:
        """Find the stretches that make up the curve, in order.

        Each has its branches in the order of their ids. `passage` then joins them up.
        """
        is_level = find_level_pieces(curve.controls)
        cutter = CellCutter(self._stages, curve.controls, is_level, monitor)
        cells = cutter.cut_quickly() if (is_level == is_level[0]).all() else None
        if cells is not None and self._do_good_branches_exist(curve, is_level, cells):
            broken = cells.broken
        else:
            cells = cutter.cut_thoroughly()
            broken = self._add_missing_branches(curve, is_level, cells, monitor)

        edges = np.minimum(np.append(cells.pieces + cells.starts, len(is_level)), curve.pieces)
        exists = broken & REACH_CONDITIONS == 0
        is_level_cell = is_level[cells.pieces]
        # A new stretch begins wherever one of these changes.
        features = np.vstack([exists.any(axis=0), is_level_cell, broken == WRIST_ZONE])
        stretches = []
        for first, end in _find_runs(features, cells.starts_on_boundary):
            monitor.check()
            first_id = LEVEL_ID_OFFSET if is_level_cell[first] else 0
            stretch = Stretch(
                start=float(edges[first]),
                end=float(edges[end]),
                solutions=int(exists[:, first].sum()),
                branches=tuple(range(first_id, first_id + BRANCH_COUNT)),
            )
            if stretch.solutions:
                stretch.violations = _list_violations(broken[:, first:end], edges[first : end + 1])
            stretches.append(stretch)
        return stretches

    def _do_good_branches_exist(self, curve: Curve, is_level: Mask, cells: Cells) -> bool:
        """Whether the signatures confirm each branch that breaks no condition in any cell.

        Such a branch crosses no wall, so its signatures at one pose hold for the whole curve.
        """
        good = np.flatnonzero(~cells.broken.any(axis=1)).tolist()
        return not self._test_middle(curve, is_level, cells, 0, good).any()

    def _add_missing_branches(
        self, curve: Curve, is_level: Mask, cells: Cells, monitor: Monitor
    ) -> Indices:
        """Give `cells.broken`, with a branch also out of reach where the signatures say that."""
        broken = cells.broken.copy()
        features = np.vstack([cells.broken & STAGE_CONDITIONS, is_level[cells.pieces]])
        for first, end in _find_runs(features, cells.starts_on_boundary):
            monitor.check()
            widest = first + int(cells.widths[first:end].argmax())
            if cells.widths[widest] > _MIN_TESTED_WIDTH:
                found = self._test_middle(curve, is_level, cells, widest, range(BRANCH_COUNT))
                broken[:, first:end] |= found[:, None] & REACH_CONDITIONS
        return broken

    def _test_middle(
        self, curve: Curve, is_level: Mask, cells: Cells, index: int, branches: Sequence[int]
    ) -> Indices:
        """Find exactly which stage conditions these branches break, in the middle of one cell."""
        piece = cells.pieces[index]
        t = to_rational(cells.starts[index]) + to_rational(cells.widths[index]) / 2
        pose = [axis(t) for axis in make_bezier_piece(curve.controls[piece].tolist())]
        return np.array(
            self._stages.find_broken(pose, bool(is_level[piece]), STAGE_CONDITIONS, branches)
        )


def _find_runs(features: Indices | Mask, forces_start: Mask) -> Iterator[tuple[int, int]]:
    """Find the runs of equal columns in `features`, as (first, one past the last).

    A new run also begins at each column where `forces_start` is true.
    """
    begins = np.append(True, (features[:, 1:] != features[:, :-1]).any(axis=0)) | forces_start
    return pairwise([*np.flatnonzero(begins).tolist(), features.shape[1]])


def _list_violations(broken: Indices, edges: Array) -> dict[int, list[Violation]]:
    """List each branch's violations, from its bits (8, cells) and the cells' edges.

    The edges are values of the curve's parameter s.
    """
    violations: dict[int, list[Violation]] = {}
    s = edges.tolist()
    for branch in np.flatnonzero(broken.any(axis=1)).tolist():
        first = 0
        for bits, run in groupby(broken[branch].tolist()):
            end = first + len(list(run))
            if bits:
                violation = Violation(s[first], s[end], *_name_cause(bits))
                violations.setdefault(branch, []).append(violation)
            first = end
    return violations


@cache
def _name_cause(broken: int) -> tuple[tuple[int, ...], str | None]:
    """Give a `Violation`'s joints and boundary for these broken conditions."""
    boundary = next((name for bit, name in BOUNDARY_NAMES.items() if broken & bit), None)
    return () if boundary else list_joints_past_limits(broken), boundary
