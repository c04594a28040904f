"""The graph of (stretch, branch) nodes, whose edges are continuous motions only.

In a stretch with a free joint, a node is the branch on which the arm came in. That joint turns
evenly, from where it was to where the next stretch's branch needs it.
"""

from collections.abc import Sequence
from math import inf, tau

import numpy as np

from ...kinematics.interface import Kinematics, Stretch
from ...monitor import Monitor
from ...trajectory import Array, Indices
from ..curves.spline import Spline

# Two branches this close (rad) at the end of a stretch meet there.
_MEETING = 1e-5
# Across the zone of a free joint, the other joints may differ by this much.
_ZONE_MEETING = 1e-4
_BATCH = 2048


class BranchGraph:
    """For a run of reachable stretches. A joint that is free throughout stays near `rest`.

    Attributes:
        motion: (stretches, branches) the joint motion along each stretch on each branch.
        first, last: (branches, joints) the angles at which each branch starts and ends.
        grid: Values of s along the run, a few millimetres apart.
    """

    def __init__(
        self,
        kinematics: Kinematics,
        curve: Spline,
        stretches: Sequence[Stretch],
        monitor: Monitor,
        rest: Array | None = None,
    ) -> None:
        arm = kinematics.arm
        self._kinematics, self._curve, self._stretches = kinematics, curve, stretches
        self._rest = np.clip(np.zeros(arm.joints) if rest is None else rest, *arm.planning_range())
        self._borders = np.array([stretch.start for stretch in stretches[1:]])
        self._ids = np.array([stretch.branches for stretch in stretches])
        self._free = np.zeros((*self._ids.shape, arm.joints), dtype=bool)
        for index, stretch in enumerate(stretches):
            for branch, joints in stretch.free.items():
                self._free[index, branch, list(joints)] = True
        self.grid = curve.grid(stretches[0].start, stretches[-1].end)
        self._on_grid: Array | None = None
        self.motion, self.first, self.last = self._motion(monitor)
        if stretches[0].free:
            self.first = self._entering(0)
        self._crossings = [self._crossing(index) for index in range(len(self._borders))]

    def stretch_at(self, s: Array) -> Indices:
        """The index of the stretch that holds each s."""
        return np.searchsorted(self._borders, s, "right")

    def at(self, s: float) -> Array:
        """(branches, joints), where each branch is."""
        return self._at(int(self.stretch_at(np.array(s))), s)

    def transitions(self, costs: Array) -> list[Array]:
        """For a search: the cost of each crossing, with that of the node that it leads to."""
        return [crossing + row for crossing, row in zip(self._crossings, costs[1:], strict=True)]

    def angles(self, branches: Sequence[int], s: Array) -> Array:
        """(n, joints) at these values of s, with a branch for each stretch."""
        if s is self.grid and self._on_grid is not None:
            return self._on_grid[branches[0]]
        if len(branches) == 1 and not self._stretches[0].free:
            return self._kinematics.angles(self._curve.poses(s), self._ids[0, branches[0]])
        indices, nodes = self.stretch_at(s), (np.arange(len(branches)), np.array(branches))
        angles = self._kinematics.angles(self._curve.poses(s), self._ids[nodes][indices])
        for index in np.flatnonzero(self._free[nodes].any(axis=1)).tolist():
            stretch, inside, branch = self._stretches[index], indices == index, branches[index]
            entering = self._entering(index)[branch]
            angles[inside] = np.where(self._free[index, branch], entering, angles[inside])
            if index < len(self._borders) and inside.any():
                share = (s[inside] - stretch.start) / (stretch.end - stretch.start)
                angles[inside] += share[:, None] * self._turns(index)[branch, branches[index + 1]]
        return angles

    def _motion(self, monitor: Monitor) -> tuple[Array, Array, Array]:
        zones = any(stretch.free for stretch in self._stretches)
        s = np.union1d(self.grid, self._borders) if zones else self.grid
        steps = np.zeros((self._ids.shape[1], len(s)))
        for batch in monitor.batches("branches", len(s), _BATCH):
            part = s[batch.start : batch.stop + 1]
            indices = self.stretch_at(part) if len(self._borders) else [0]
            angles = self._kinematics.angles(self._curve.poses(part), self._ids[indices].T)
            if batch.start == 0:
                first = angles[:, 0]
            turns = np.abs(_short_way(angles[:, 1:] - angles[:, :-1]))
            if zones:
                # In a zone a free joint's angle means nothing, at its two ends least of all.
                free = self._free[self.stretch_at(part)].swapaxes(0, 1)
                turns *= ~(free[:, 1:] | free[:, :-1])
            steps[:, 1:][:, batch] = turns.sum(axis=2)
        # A short, plain curve is followed from these very samples.
        if len(s) <= _BATCH and len(self._stretches) == 1 and not zones:
            self._on_grid = angles
        totals = steps.cumsum(axis=1).T[s.searchsorted([s[0], *self._borders, s[-1]])]
        return totals[1:] - totals[:-1], first, angles[:, -1]

    def _at(self, index: int, s: float) -> Array:
        """(branches, joints), as the stretch with this index has them."""
        return self._kinematics.angles(self._curve.poses([s]), self._ids[index, :, None])[:, 0]

    def _entering(self, index: int) -> Array:
        """Where each branch is at the start of a stretch."""
        stretch = self._stretches[index]
        if index > 0:
            return self._at(index - 1, stretch.start)
        chosen = self._at(1, stretch.end) if len(self._borders) else self._rest
        return np.where(self._free[0], chosen, self._at(0, stretch.start))

    def _turns(self, index: int) -> Array:
        """(branches, branches, joints), the way from one branch to one of the next stretch."""
        free, end = self._free[index], self._stretches[index].end
        arriving = self._at(index, end)
        if free.any():
            arriving = np.where(free, self._entering(index), arriving)
        turns = self._at(index + 1, end) - arriving[:, None]
        return np.where(
            free[:, None] & self._kinematics.arm.limits.bounded, turns, _short_way(turns)
        )

    def _crossing(self, index: int) -> Array:
        """(branches, branches), the cost of that; infinite if a joint would jump."""
        free, turns = self._free[index][:, None], np.abs(self._turns(index))
        same, in_zone = np.eye(len(turns), dtype=bool), free.any(axis=2)
        meets = (turns * ~free).sum(axis=2) < np.where(in_zone, _ZONE_MEETING, _MEETING)
        meets &= (turns * free).max(axis=2) <= self._stretches[index].swing
        # A zone is entered on the branch that the arm is on, and its first is known by its last.
        meets &= np.where(in_zone, index > 0, ~self._free[index + 1].any(axis=1))
        return np.where(meets | same, (turns * free).sum(axis=2), inf)


def _short_way(differences: Array) -> Array:
    return differences - tau * np.rint(differences / tau)
