"""Distances between many pairs of convex solids at once, by GJK (Gilbert, Johnson and Keerthi).

The vectors from the points of one core to the points of the other form a convex set, the Minkowski
difference. GJK walks towards its point nearest the origin, and the length of each point that it
visits gives an upper bound on the distance.

No proof rests on that iteration, which only suggests directions. A lower bound is the *separation*
along one of them: the width of the empty slab, normal to it, between the two solids. That has a
closed form, so it holds however well or badly the iteration went.

Lengths are in m. Vectors have x, y and z on their first axis, and the pairs on their last.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array, Indices, Mask
from .solids import TINY, cross, dot, length, offset_from_core, support_distances, support_points

# GJK stops after this many iterations. Its bounds then still hold, but may be far apart.
_MAX_ITERATIONS = 40
# Above the threshold, the bounds may be apart by this share of their excess over it.
_RELATIVE_TOLERANCE = 0.25
# A tetrahedron is flat if its edges' triple product, squared, is under this share of its greatest.
_FLATNESS = 1e-20
# For each of a triangle's three vertices, the index of the next one.
_NEXT = np.array([1, 2, 0])
# For each of a triangle's three vertices, the index of the previous one.
_PREVIOUS = np.array([2, 0, 1])
# The axes along which a core's disc extends.
_IN_XY = np.array([[1.0], [1.0], [0.0]])


class SolidPairs:
    """Pairs of solids, each given in the frame of its second solid.

    Args:
        rows: (21, n), which the attributes are views of, so that picking pairs is one step. Rows
            0-11 are the first solid's pose as a 3 by 4 matrix, row by row. Then come
            `first_sizes`, `second_sizes` and `ball_radii`.

    Attributes:
        rotation: (3, 3, n), the orientation of the first solid.
        center: (3, n), the position of the first solid.
        first_sizes, second_sizes: (4, n), the `core_sizes` of the two solids.
        ball_radii: (n,), the sum of the radii of their two balls.
    """

    def __init__(self, rows: Array) -> None:
        self._rows = rows
        pose = rows[:12].reshape(3, 4, *rows.shape[1:])
        self.rotation = pose[:, :3]
        self.center = pose[:, 3]
        self.first_sizes = rows[12:16]
        self.second_sizes = rows[16:20]
        self.ball_radii = rows[20]

    def __getitem__(self, chosen: Indices | slice) -> SolidPairs:
        rows = self._rows
        return SolidPairs(rows[:, chosen] if isinstance(chosen, slice) else rows.take(chosen, 1))

    def measure_separation(self, directions: Array) -> Array:
        """Measure the separation along unit vectors that point from the second solid to the first.

        It is a lower bound on the distance, and negative where the solids' projections overlap.
        """
        first_reach = support_distances(self.first_sizes, self._rotate_to_first(directions))
        second_reach = support_distances(self.second_sizes, directions)
        return dot(self.center, directions) - (first_reach + second_reach) - self.ball_radii

    def find_lowest_offset(self, directions: Array) -> Array:
        """Find the point of each Minkowski difference that is least far along its direction."""
        on_first = support_points(self.first_sizes, self._rotate_to_first(directions))
        on_second = support_points(self.second_sizes, directions)
        return self.center - self._rotate_to_second(on_first) - on_second

    def guess_shortest_offset(self) -> Array:
        """Find a short vector of each Minkowski difference, by projecting on each core in turn."""
        on_second = self.center - offset_from_core(self.second_sizes, self.center)
        away = offset_from_core(self.first_sizes, self._rotate_to_first(on_second - self.center))
        on_first = on_second - self._rotate_to_second(away)
        return offset_from_core(self.second_sizes, on_first)

    def guess_way_apart(self) -> Array:
        """Guess the unit vectors along which solids that overlap would part soonest."""
        # A centre that is inside the second core leaves by the nearest face.
        half_extents = self.second_sizes[:3] + self.second_sizes[3] * _IN_XY
        nearest_face = (half_extents - np.abs(self.center)).argmin(axis=0)
        outward = np.copysign(np.arange(3)[:, None] == nearest_face, self.center)
        directions, lengths = _normalize(offset_from_core(self.second_sizes, self.center))
        return np.where(lengths > TINY, directions, outward)

    def _rotate_to_first(self, vectors: Array) -> Array:
        """Express vectors of the second solid's frame in the first's."""
        return np.einsum("ij...,i...->j...", self.rotation, vectors)

    def _rotate_to_second(self, vectors: Array) -> Array:
        """Express vectors of the first solid's frame in the second's."""
        return np.einsum("ij...,j...->i...", self.rotation, vectors)


@dataclass(frozen=True)
class DistanceBounds:
    """What is known of the distance between the solids of each pair.

    Attributes:
        lower: (n,), the separation along `directions`. The distance is at least this.
        upper: (n,). The distance is at most this, or else the solids overlap.
        directions: (3, n), unit vectors towards the first solid, in the second's frame.
    """

    lower: Array
    upper: Array
    directions: Array

    def __getitem__(self, chosen: Indices) -> DistanceBounds:
        directions = self.directions.take(chosen, 1)
        return DistanceBounds(self.lower[chosen], self.upper[chosen], directions)


def estimate_distances(solids: SolidPairs) -> DistanceBounds:
    """Bound each pair's distance from both sides by one guess, with no iteration."""
    directions, lengths = _normalize(solids.guess_shortest_offset())
    lower = solids.measure_separation(directions)
    return DistanceBounds(lower, lengths - solids.ball_radii, directions)


def bound_distances(
    solids: SolidPairs,
    threshold: Array,
    stop_below: Array,
    precision: float,
    stop_above: Array | None = None,
) -> DistanceBounds:
    """Bound each pair's distance from both sides, no more tightly than the caller needs.

    Args:
        threshold: (n,), the distance of interest. Up to it, the bounds are refined until they are
            within `precision` of each other. The farther above it, the looser they may be.
        stop_below: (n,). A distance that is known to be at most this is refined no further.
        stop_above: (n,). A distance that is known to be at least this is refined no further.
    """
    bounds = estimate_distances(solids)
    directions = bounds.directions
    offset = directions * (bounds.upper + solids.ball_radii)
    if stop_above is None:
        stop_above = np.full(len(stop_below), np.inf)
    goals = np.array([threshold, stop_below, stop_above])
    # Each iteration drops the pairs that are settled. `unsettled` indexes the pairs of the last
    # iteration, and `active` gives the same pairs' places in `bounds`.
    active = unsettled = _find_unsettled(bounds.lower, bounds.upper, goals, precision)
    simplex = None
    for _ in range(_MAX_ITERATIONS):
        if not len(unsettled):
            break
        solids = solids[unsettled]
        goals = goals.take(unsettled, 1)
        if simplex is None:
            simplex = offset.take(unsettled, 1)[:, None].repeat(3, 1)
        else:
            simplex = simplex.take(unsettled, 2)
        newest = solids.find_lowest_offset(directions.take(unsettled, 1))
        offset = _advance_simplex(simplex, newest)
        directions, lengths = _normalize(offset)

        separation = solids.measure_separation(directions)
        known = bounds.lower[active]
        improved = (separation > known).nonzero()[0]
        bounds.directions[:, active[improved]] = directions.take(improved, 1)
        bounds.lower[active] = lower = np.maximum(separation, known)
        bounds.upper[active] = upper = np.minimum(bounds.upper[active], lengths - solids.ball_radii)
        unsettled = _find_unsettled(lower, upper, goals, precision)
        active = active[unsettled]
    return bounds


def _find_unsettled(lower: Array, upper: Array, goals: Array, precision: float) -> Indices:
    """Find the pairs whose bounds need another iteration."""
    threshold, stop_below, stop_above = goals[0], goals[1], goals[2]
    tolerance = precision + _RELATIVE_TOLERANCE * np.maximum(lower - threshold, 0)
    return ((upper - lower > tolerance) & (upper > stop_below) & (lower < stop_above)).nonzero()[0]


def _normalize(vectors: Array) -> tuple[Array, Array]:
    """Split vectors into unit vectors and lengths. A zero vector gets the direction z."""
    lengths = length(vectors)
    is_zero = lengths <= TINY
    units = vectors / (lengths + is_zero)
    units[2] += is_zero
    return units, lengths


def _advance_simplex(simplex: Array, newest: Array) -> Array:
    """Take one step of GJK, on the tetrahedron of `newest` (3, n) and `simplex` (3, 3 points, n).

    In `simplex`, `newest` replaces a point that the result does not depend on.

    Returns:
        (3, n), the tetrahedron's point nearest the origin.
    """
    # The nearest point is on one of the three edges or three faces that meet at the newest point.
    # Face k lies between edge k and the next edge.
    apex = newest[:, None]
    edges = simplex - apex
    next_edges = edges.take(_NEXT, 1)
    squares = dot(edges, edges)
    projections = -dot(edges, apex)
    edge_shares = np.minimum(np.maximum(projections / (squares + TINY), 0), 1)

    # Project the origin on each face's plane, by Cramer's rule on the normal equations.
    products = dot(edges, next_edges)
    next_squares = squares.take(_NEXT, 0)
    next_projections = projections.take(_NEXT, 0)
    determinants = np.maximum(squares * next_squares - products * products, TINY)
    u = (projections * next_squares - next_projections * products) / determinants
    v = (next_projections * squares - projections * products) / determinants
    is_on_face = (np.minimum(u, v) >= 0) & (u + v <= 1)

    steps = [edge_shares * edges, is_on_face * (u * edges + v * next_edges)]
    candidates = apex + np.concatenate(steps, axis=1)
    best = dot(candidates, candidates).argmin(axis=0)
    count = newest.shape[1]
    pairs = np.arange(count)
    nearest = candidates.reshape(3, -1).take(best * count + pairs, 1)
    # Neither edge k nor face k has the point k + 2.
    simplex[:, (best + 2) % 3, pairs] = newest
    return nearest * ~_contains_origin(apex, edges, next_edges, squares)


def _contains_origin(apex: Array, edges: Array, next_edges: Array, squares: Array) -> Mask:
    """Say which tetrahedra contain the origin, given their edges from an apex and those squared."""
    normals = cross(next_edges, edges.take(_PREVIOUS, 1))
    volume = dot(edges[:, 0], normals[:, 0])
    # The origin's barycentric coordinates, times |volume|.
    weights = -dot(normals, apex) * np.sign(volume)
    # A flat tetrahedron's volume is rounding, and says nothing of what is inside it.
    has_volume = volume * volume > _FLATNESS * squares.prod(axis=0)
    return has_volume & (weights.min(axis=0) >= 0) & (weights.sum(axis=0) <= np.abs(volume))
