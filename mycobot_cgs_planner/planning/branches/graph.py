"""The graph of (stretch, branch) nodes, whose edges are continuous motions only.

In a stretch with a free joint, a node is the branch on which the arm came in. That joint turns
evenly, from where it was to where the next stretch's branch needs it.
"""

from collections.abc import Callable, Sequence
from math import inf, tau

import numpy as np

from ...arm.model import ArmModel
from ...kinematics.inverse import BRANCHES, branch_angles
from ...kinematics.planar import planar_arm
from ...monitor import Monitor
from ...trajectory import Array, Indices
from ..curves.spline import Spline
from .proof import Stretch
from .search import Costs, Transitions

# Two branches this close (rad) at the end of a stretch meet there.
_MEETING = 1e-5
# Across the zone of a free joint, the other joints may differ by this much.
_ZONE_MEETING = 1e-4
_BATCH = 2048
_SAME_BRANCH = np.where(np.eye(len(BRANCHES)), 0, inf)


class BranchGraph:
    """For a run of reachable stretches. A joint that is free throughout stays as near `rest`.

    Attributes:
        motion: (stretches, 4) the joint motion along each stretch on each branch.
        first: (4, 3) the angles at which each branch starts.
    """

    def __init__(
        self,
        arm: ArmModel,
        curve: Spline,
        stretches: Sequence[Stretch],
        monitor: Monitor,
        rest: Array | None = None,
    ) -> None:
        self._planar, self._curve, self._stretches = planar_arm(arm), curve, stretches
        self._bounded = arm.limits.bounded
        self._rest = np.clip(np.zeros(3) if rest is None else rest, *arm.limits.planning_range())
        self._borders = np.array([stretch.start for stretch in stretches[1:]])
        self._free = np.array([[joint in part.free for joint in range(3)] for part in stretches])
        self.motion = self._motion(monitor)
        self.first = self._entering(0)
        self._crossings = [self._crossing(index) for index in range(len(self._borders))]

    def stretch_at(self, s: Array) -> Indices:
        """The index of the stretch that holds each s."""
        return np.searchsorted(self._borders, s, "right")

    def cheapest(
        self, entry: Array, costs: Array, search: Callable[[Costs, Transitions], list[int] | None]
    ) -> list[int] | None:
        """A branch for each stretch, given the costs of entering (4,) and of the nodes."""
        transitions = [
            (crossing + row).tolist()
            for crossing, row in zip(self._crossings, costs[1:], strict=True)
        ]
        return search((entry + costs[0]).tolist(), transitions)

    def angles(self, branches: Sequence[int], s: Array) -> Array:
        """J1-J3 (n, 3) at these values of s, with a branch for each stretch."""
        indices = self.stretch_at(s)
        angles = branch_angles(self._planar, self._curve(s), np.array(branches)[indices])
        for index in np.flatnonzero(self._free.any(axis=1)).tolist():
            stretch, inside, free = self._stretches[index], indices == index, self._free[index]
            entering = self._entering(index)[branches[index]]
            angles[inside] = np.where(free, entering, angles[inside])
            if index < len(self._borders):
                share = (s[inside] - stretch.start) / (stretch.end - stretch.start)
                angles[inside] += (
                    share[:, None] * self._turns(index)[branches[index], branches[index + 1]]
                )
        return angles

    def _motion(self, monitor: Monitor) -> Array:
        s = self._curve.grid(self._stretches[0].start, self._stretches[-1].end)
        if self._free.any():
            s = np.union1d(s, self._borders)
        steps = np.zeros((len(BRANCHES), len(s)))
        for batch in monitor.batches("branches", len(s), _BATCH):
            part = s[batch.start : batch.stop + 1]
            angles = branch_angles(self._planar, self._curve(part))
            turns = np.abs(_short_way(angles[:, 1:] - angles[:, :-1]))
            if self._free.any():
                turns *= ~self._free[self.stretch_at(part[:-1])]
            steps[:, 1:][:, batch] = turns @ np.ones(3)
        totals = steps.cumsum(axis=1).T[s.searchsorted([s[0], *self._borders, s[-1]])]
        return totals[1:] - totals[:-1]

    def _at(self, s: float) -> Array:
        return branch_angles(self._planar, self._curve([s]))[:, 0]

    def _entering(self, index: int) -> Array:
        """(4, 3), where each branch is at the start of a stretch."""
        stretch = self._stretches[index]
        angles = self._at(stretch.start)
        if index > 0 or not stretch.free:
            return angles
        chosen = self._at(stretch.end) if len(self._borders) else self._rest
        return np.where(self._free[0], chosen, angles)

    def _turns(self, index: int) -> Array:
        """(4, 4, 3), what it takes to go on from one branch in a stretch to one in the next."""
        free, leaving = self._free[index], self._at(self._stretches[index].end)
        arriving = np.where(free, self._entering(index), leaving) if free.any() else leaving
        turns = leaving - arriving[:, None]
        return np.where(free & self._bounded, turns, _short_way(turns))

    def _crossing(self, index: int) -> Array:
        """(4, 4), the cost of that; infinite if a joint would jump."""
        free, turns = self._free[index], np.abs(self._turns(index))
        if not free.any():
            meets = np.where(turns.sum(axis=2) < _MEETING, 0, inf)
            return _SAME_BRANCH if self._free[index + 1].any() else meets
        costs = np.where(turns @ ~free < _ZONE_MEETING, turns @ free, inf)
        return costs if index else costs + _SAME_BRANCH


def _short_way(differences: Array) -> Array:
    return differences - tau * np.rint(differences / tau)
