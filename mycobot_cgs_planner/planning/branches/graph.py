"""The graph of (stretch, branch) nodes, whose edges are continuous motions only."""

from collections.abc import Callable, Sequence
from math import inf, tau

import numpy as np

from ...kinematics.inverse import BRANCHES, branch_angles
from ...kinematics.planar import PlanarArm
from ...monitor import Monitor
from ...trajectory import Array, Indices
from ..curves.spline import Spline
from .proof import Stretch
from .search import Costs, Transitions

# Two branches this close (rad) at the end of a stretch meet there.
_MEETING = 1e-5
_BATCH = 2048


class BranchGraph:
    """For a run of reachable stretches.

    Attributes:
        motion: (stretches, 4) the joint motion along each stretch on each branch.
        first: (4, 3) the angles at which each branch starts.
    """

    def __init__(
        self, arm: PlanarArm, curve: Spline, stretches: Sequence[Stretch], monitor: Monitor
    ) -> None:
        self._borders = np.array([stretch.start for stretch in stretches[1:]])
        s = curve.grid(stretches[0].start, stretches[-1].end)
        steps = np.zeros((len(BRANCHES), len(s)))
        for batch in monitor.batches("branches", len(s), _BATCH):
            angles = branch_angles(arm, curve(s[batch.start : batch.stop + 1]))
            if batch.start == 0:
                self.first = angles[:, 0]
            steps[:, 1:][:, batch] = _turn_sizes(angles[:, 1:] - angles[:, :-1])
        totals = steps.cumsum(axis=1).T[s.searchsorted([s[0], *self._borders, s[-1]])]
        self.motion = totals[1:] - totals[:-1]
        self._meets = []
        for border in self._borders:
            angles = branch_angles(arm, curve([border]))
            self._meets.append(_turn_sizes(angles - angles[:, 0]) < _MEETING)

    def stretch_at(self, s: Array) -> Indices:
        """The index of the stretch that holds each s."""
        return np.searchsorted(self._borders, s, "right")

    def cheapest(
        self, entry: Array, costs: Array, search: Callable[[Costs, Transitions], list[int] | None]
    ) -> list[int] | None:
        """A branch for each stretch, given the costs of entering (4,) and of the nodes."""
        transitions = [
            np.where(meets, row, inf).tolist()
            for meets, row in zip(self._meets, costs[1:], strict=True)
        ]
        return search((entry + costs[0]).tolist(), transitions)


def _turn_sizes(differences: Array) -> Array:
    """Σ|Δθ| over the last axis, each the short way round."""
    return np.abs(differences - tau * np.rint(differences / tau)) @ np.ones(3)
