"""Check short straight joint moves from a configuration that may already be in contact.

Solids that are apart may come no nearer. Solids that overlap need more care: the real link inside
its solid may still be clear, and the rule "go no deeper" would let it roll into the obstacle.

If the real link is clear, some plane separates it from the obstacle, and along that plane's normal
the solids overlap by no more than their looseness. Which plane that is, is not known. So the
separation must not fall along any sampled normal with so little overlap. A point that starts above
a plane and ends above it, on a nearly straight path, stays above it.
"""

from math import inf

import numpy as np

from ..common.arrays import Array
from ..common.monitor import Monitor
from ..common.trajectory import interpolate_linearly
from ..geometry.directions import spread_directions, spread_in_cone
from ..geometry.distance import SolidPairs
from ..geometry.solids import dot, length
from ..robot.shapes import TOOL_TIP
from .frames import LinkFrames
from .spans import SpanCutter
from .sweep import Contact, sweep

# Distances (m) that differ by less than this count as equal. Solids this near count as overlapping.
_TOLERANCE = 5e-5
# Solids that are already too close may come this much (m) nearer, so that a move can be proved.
_SLACK = 1e-4
# A tool tip that is deeper than this (m) inside a body must not be dragged sideways through it.
_MAX_DRAG_DEPTH = 1e-3
# A tool tip has gone through a body if its shortest way out is over this (m), and not backward.
_MAX_GRAZE = 5e-3
# A direction is backward if it has at least this cosine with the way up the tool: within 80°.
_BACKWARD_COSINE = 0.17
# Two directions count as alike if the cosine between them is at least this: within about 45°.
_ALIKE_COSINE = 0.7
# Overlapping solids are checked at these shares of a move.
_INSTANTS = np.linspace(0, 1, 13)
# This many normals, spread over the sphere, are tried first.
_NORMAL_COUNT = 600
# More are then tried in cones round the best so far. These are the tangents of their half angles.
_CONE_SLOPES = (1.0, 0.1, 0.01)


class Departure:
    """A configuration that may be in contact, and the checks of moves that leave it.

    Attributes:
        configuration: The six joint angles (rad).
        too_close: The names of two bodies that are in contact or all but so; None if none are.
        is_only_near_itself: Whether no body of the scene is among those that are too close.
        penetration: The depth (m) of the deepest overlap between two solids; 0 if there is none.
    """

    def __init__(self, cutter: SpanCutter, configuration: Array) -> None:
        self.configuration = configuration
        self._cutter = cutter
        self._model = cutter.model
        self._names = cutter.model.pairs.names
        self._required = cutter.model.pairs.required_distance
        self._distances = cutter.model.measure_distances(configuration)
        spare = self._distances - self._required
        self.too_close = self._names[spare.argmin()] if spare.min() < _TOLERANCE else None
        self.is_only_near_itself = bool(cutter.model.pairs.is_self_pair[spare < _TOLERANCE].all())
        self.penetration = 0.0
        # For each overlapping pair: the normals (3, n) that may separate it, and its depth (m).
        self._normals: dict[int, Array] = {}
        self._depths: dict[int, float] = {}
        overlaps = (self._distances < _TOLERANCE) & (self._required > -inf)
        for pair in overlaps.nonzero()[0].tolist():
            self._normals[pair], self._depths[pair] = self._find_separating_normals(pair)
            if self._depths[pair] > self.penetration:
                self.penetration = self._depths[pair]
                self.too_close = self._names[pair]

    def overlaps(self, name: str) -> bool:
        """Say whether a solid of the moving body with this name overlaps anything."""
        return any(self._names[pair][0] == name for pair in self._normals)

    def find_obstruction(
        self, end: Array, monitor: Monitor, *, must_leave: bool = False
    ) -> Contact | None:
        """Find a contact that forbids the straight joint move to `end` (6,); None if it is safe.

        Two bodies may come as near as they are at either end of the move, short of touching. The
        contact's times run from 0 at the start of the move to 1 at its end.

        Args:
            must_leave: Whether the move has to take overlapping solids right out of each other.
        """
        move = interpolate_linearly(self.configuration, end)
        frames = self._model.compute_frames(move.at(_INSTANTS))
        for pair, normals in self._normals.items():
            separations = self._measure_separations(pair, frames, normals)
            fails = (separations < np.minimum(separations[0], 0) - _TOLERANCE).any(axis=1)
            # Two links of a folded arm turn past each other, so they never part along every normal.
            is_self_pair = self._model.pairs.is_self_pair[pair]
            at_end = separations[-1].max() if is_self_pair else separations[-1].min()
            if must_leave and (at_end <= 0 or self._is_tip_dragged(pair, frames)):
                fails[-1] = True
            if fails.any():
                time = float(_INSTANTS[fails.argmax()])
                return Contact(time, time, self._names[pair])
        at_ends = np.maximum(np.minimum(self._distances, self._model.measure_distances(end)), 0)
        required = np.minimum(self._required, np.maximum(at_ends - _SLACK, at_ends / 2))
        # The overlapping pairs were checked above.
        required[list(self._normals)] = -inf
        return next(sweep(self._cutter, move, monitor, required), None)

    def may_settle_to(self, end: Array, monitor: Monitor) -> bool:
        """Say whether the move to `end` (6,) is safe, and ends no further inside the clearance."""
        required = np.minimum(self._required, self._distances - _SLACK)
        required[list(self._normals)] = -inf
        ends_no_nearer = bool((self._model.measure_distances(end) >= required).all())
        return ends_no_nearer and not self.find_obstruction(end, monitor)

    def _find_separating_normals(self, pair: int) -> tuple[Array, float]:
        """Sample the normals of planes that may separate the real bodies of an overlapping pair.

        Returns:
            The normals (3, n) in the second solid's frame, and the overlap (m) along the best.
        """
        frames = self._model.compute_frames(self.configuration[None])
        normals = np.hstack([np.eye(3), -np.eye(3), spread_directions(_NORMAL_COUNT)])
        normals = self._keep_exits(pair, frames, normals)
        for slope in _CONE_SLOPES:
            best = normals[:, [self._measure_separations(pair, frames, normals).argmax()]]
            nearby = self._keep_exits(pair, frames, spread_in_cone(best, slope))
            normals = np.hstack([normals, nearby])
        separations = self._measure_separations(pair, frames, normals)[0]
        looseness = self._model.pairs.looseness[pair]
        # If even the best overlaps by more than the looseness, keep those that are nearly as good.
        least = min(-looseness, separations.max() - looseness / 4)
        return normals[:, separations >= least], max(-float(separations.max()), 0.0)

    def _keep_exits(self, pair: int, frames: LinkFrames, normals: Array) -> Array:
        """Keep the normals that are a way out. A tool tip cannot go onward: its shaft follows."""
        if self._names[pair][0] != TOOL_TIP:
            return normals
        onward = self._place(pair, frames).rotation[:, 2]
        return normals[:, dot(onward, normals) < _ALIKE_COSINE]

    def _is_tip_dragged(self, pair: int, frames: LinkFrames) -> bool:
        """Say whether a tool tip that is deep in a body sets off across it, rather than out."""
        if self._names[pair][0] != TOOL_TIP or self._depths[pair] < _MAX_DRAG_DEPTH:
            return False
        tip, normals = self._place(pair, frames), self._normals[pair]
        shortest = normals[:, self._measure_separations(pair, frames, normals)[0].argmax()]
        is_backward = tip.rotation[:, 2, 0] @ shortest < -_BACKWARD_COSINE
        if not is_backward and self._depths[pair] > _MAX_GRAZE:
            return True
        first_step = np.diff(tip.center[:, [0, 2]], axis=1)
        outward = dot(first_step, normals).max()
        return bool(outward < _ALIKE_COSINE * length(first_step)[0])

    def _place(self, pair: int, frames: LinkFrames) -> SolidPairs:
        """Place one pair in every sample of the frames."""
        return self._model.place(frames, np.full(len(frames), pair), np.arange(len(frames)))

    def _measure_separations(self, pair: int, frames: LinkFrames, normals: Array) -> Array:
        """Measure a pair's separation (m) in each sample along each normal: (samples, normals)."""
        as_column = np.arange(len(frames))[:, None]
        return self._place(pair, frames)[as_column].measure_separation(normals[:, None])
