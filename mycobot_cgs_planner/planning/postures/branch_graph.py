"""The graph of IK branches along a curve: where the arm may pass from one to another, at what cost.

There is a node for each branch in each stretch. An edge joins two nodes of neighbouring stretches
only if the joints move continuously from one to the other: so the same branch, or two branches that
meet at the border, such as elbow up and elbow down where the elbow is straight.

In a *singular stretch* the tool's pose leaves some joint free, as it leaves J1 on the base axis.
There a node stands for the branch on which the arm came in. The free joint turns evenly, from the
angle at which it came in to the angle that the next stretch's branch needs.
"""

from collections.abc import Sequence
from math import inf, tau

import numpy as np

from ...common.arrays import Array, Indices, Mask
from ...common.monitor import Monitor
from ...geometry.spline import Spline
from ...kinematics.shared.interface import Kinematics, Stretch

# Two branches meet at a border if their angles differ by less than this in all (rad).
_MEETING_TOLERANCE = 1e-5
# At the end of a singular stretch, two branches meet if the joints that are not free differ by less
# than this (rad).
_SINGULAR_MEETING_TOLERANCE = 1e-4
# Samples that are solved at a time.
_BATCH = 2048
# A branch is a joint target's own posture if every joint is this near (rad) to the target.
_TARGET_TOLERANCE = 1e-3


class BranchGraph:
    """The graph for a run of reachable stretches. Angles are those of the planned joints, in rad.

    Args:
        preferred: The angle at which to leave each joint that is free all along the run.

    Attributes:
        travel: (stretches, branches), the summed joint travel along each node.
        start_angles, end_angles: (branches, joints), where each branch begins and ends.
        grid: Values of s along the run, a few millimetres apart.
    """

    def __init__(
        self,
        kinematics: Kinematics,
        curve: Spline,
        stretches: Sequence[Stretch],
        monitor: Monitor,
        preferred: Array | None = None,
    ) -> None:
        robot = kinematics.robot
        self._kinematics = kinematics
        self._curve = curve
        self._stretches = stretches
        if preferred is None:
            preferred = np.zeros(robot.joints)
        self._preferred = np.clip(preferred, *robot.planning_range())
        self._borders = np.array([stretch.start for stretch in stretches[1:]])
        # (stretches, branches), the id by which the kinematics knows each node's branch.
        self._ids = np.array([stretch.branches for stretch in stretches])
        # (stretches, branches, joints), which joints each node leaves free.
        self._is_free = np.zeros((*self._ids.shape, robot.joints), dtype=bool)
        for index, stretch in enumerate(stretches):
            for branch, joints in stretch.free_joints.items():
                self._is_free[index, branch, list(joints)] = True

        self.grid = curve.grid(stretches[0].start, stretches[-1].end)
        self._angles_on_grid: Array | None = None
        self.travel, self.start_angles, self.end_angles = self._measure_travel(monitor)
        if stretches[0].free_joints:
            self.start_angles = self._find_entry_angles(0)
        self._edge_costs = [self._find_edge_costs(index) for index in range(len(self._borders))]

    def find_stretch(self, s: Array | float) -> Indices:
        """Find the index of the stretch that holds each s."""
        return np.asarray(np.searchsorted(self._borders, s, "right"))

    def solve_at(self, s: float) -> Array:
        """Give the angles (branches, joints) of every branch at one value of s."""
        return self._solve_in(int(self.find_stretch(s)), s)

    def find_other_postures(self, s: float, target: Array) -> Mask:
        """Tell which branches do not have a joint target's angles (joints,) at this s."""
        wrapped = np.angle(np.exp(1j * (self.solve_at(s) - target)))
        return np.abs(wrapped).max(axis=1) > _TARGET_TOLERANCE

    def make_transitions(self, node_costs: Array) -> list[Array]:
        """Make a search's cost (branches, branches) from each stretch to the next.

        It is the edge's own cost, plus that in `node_costs` (stretches, branches) of its far node.
        """
        return [
            edges + nodes for edges, nodes in zip(self._edge_costs, node_costs[1:], strict=True)
        ]

    def solve_along(self, branches: Sequence[int], s: Array) -> Array:
        """Give the angles (n, joints) at these values of s, with one branch for each stretch."""
        if s is self.grid and self._angles_on_grid is not None:
            return self._angles_on_grid[branches[0]]
        poses = self._curve.poses(s)
        if len(branches) == 1 and not self._stretches[0].free_joints:
            return self._kinematics.inverse(poses, self._ids[0, branches[0]])
        stretch_of_sample = self.find_stretch(s)
        nodes = np.arange(len(branches)), np.array(branches)
        angles = self._kinematics.inverse(poses, self._ids[nodes][stretch_of_sample])
        for index in np.flatnonzero(self._is_free[nodes].any(axis=1)).tolist():
            stretch, branch = self._stretches[index], branches[index]
            inside = stretch_of_sample == index
            entry = self._find_entry_angles(index)[branch]
            angles[inside] = np.where(self._is_free[index, branch], entry, angles[inside])
            if index < len(self._borders) and inside.any():
                share = (s[inside] - stretch.start) / (stretch.end - stretch.start)
                turn = self._find_turns(index)[branch, branches[index + 1]]
                angles[inside] += share[:, None] * turn
        return angles

    def _measure_travel(self, monitor: Monitor) -> tuple[Array, Array, Array]:
        """Solve every branch on the grid, which gives `travel`, `start_angles` and `end_angles`."""
        has_singular = any(stretch.free_joints for stretch in self._stretches)
        s = np.union1d(self.grid, self._borders) if has_singular else self.grid
        # (branches, samples), the travel from the sample before.
        steps = np.zeros((self._ids.shape[1], len(s)))
        for batch in monitor.batches("branches", len(s), _BATCH):
            part = s[batch.start : batch.stop + 1]
            stretches = self.find_stretch(part) if len(self._borders) else [0]
            angles = self._kinematics.inverse(self._curve.poses(part), self._ids[stretches].T)
            if batch.start == 0:
                start_angles = angles[:, 0]
            turns = np.abs(_wrap(angles[:, 1:] - angles[:, :-1]))
            if has_singular:
                # The closed form gives a free joint an arbitrary angle. Its edge counts its travel.
                is_free = self._is_free[self.find_stretch(part)].swapaxes(0, 1)
                turns *= ~(is_free[:, 1:] | is_free[:, :-1])
            steps[:, 1:][:, batch] = turns.sum(axis=2)
        # Timing begins with this same grid, so a short, regular curve need not be solved again.
        if len(s) <= _BATCH and len(self._stretches) == 1 and not has_singular:
            self._angles_on_grid = angles
        totals = steps.cumsum(axis=1).T[s.searchsorted([s[0], *self._borders, s[-1]])]
        return totals[1:] - totals[:-1], start_angles, angles[:, -1]

    def _solve_in(self, stretch: int, s: float) -> Array:
        """Give the angles (branches, joints) of a stretch's branches, at an s in or beside it."""
        return self._kinematics.inverse(self._curve.poses([s]), self._ids[stretch, :, None])[:, 0]

    def _find_entry_angles(self, index: int) -> Array:
        """Find the angles (branches, joints) with which the arm enters a singular stretch."""
        stretch = self._stretches[index]
        if index > 0:
            return self._solve_in(index - 1, stretch.start)
        # Nothing comes before, so a free joint begins where the way out needs it.
        free_angles = self._solve_in(1, stretch.end) if len(self._borders) else self._preferred
        return np.where(self._is_free[0], free_angles, self._solve_in(0, stretch.start))

    def _find_turns(self, index: int) -> Array:
        """Find how far each joint must turn from each branch of a stretch to each of the next.

        Returns:
            (branches of this stretch, branches of the next, joints).
        """
        is_free = self._is_free[index]
        border = self._stretches[index].end
        arriving = self._solve_in(index, border)
        if is_free.any():
            arriving = np.where(is_free, self._find_entry_angles(index), arriving)
        turns = self._solve_in(index + 1, border) - arriving[:, None]
        # A free joint with end stops cannot take the short way through ±180°.
        goes_directly = is_free[:, None] & self._kinematics.robot.limits.bounded
        return np.where(goes_directly, turns, _wrap(turns))

    def _find_edge_costs(self, index: int) -> Array:
        """Find the cost (branches, branches) of passing from a stretch's nodes to the next one's.

        It is the travel of the free joints, so 0 at a regular border. It is infinite where there
        is no edge, because a joint that is not free would have to jump.
        """
        is_free = self._is_free[index][:, None]
        leaves_singular = is_free.any(axis=2)
        turns = np.abs(self._find_turns(index))
        free_turns = turns * is_free
        tolerance = np.where(leaves_singular, _SINGULAR_MEETING_TOLERANCE, _MEETING_TOLERANCE)
        may_change = (turns * ~is_free).sum(axis=2) < tolerance
        may_change &= free_turns.max(axis=2) <= self._stretches[index].max_free_turn
        # A singular node stands for the branch that leads into it, so the arm enters it without a
        # change. If the curve begins in one, it stands for the branch that leads out instead.
        enters_singular = self._is_free[index + 1].any(axis=1)
        may_change &= np.where(leaves_singular, index > 0, ~enters_singular)
        stays = np.eye(len(turns), dtype=bool)
        return np.where(may_change | stays, free_turns.sum(axis=2), inf)


def _wrap(differences: Array) -> Array:
    """Bring differences of angles into [−π, π]."""
    return differences - tau * np.rint(differences / tau)
