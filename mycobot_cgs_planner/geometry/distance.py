"""Distances between pairs of solids, many at once, by Gilbert, Johnson and Keerthi's iteration.

The iteration only suggests directions. A lower bound is the gap seen along one of them, in closed
form, so it holds however well or badly the iteration went.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array, Indices
from .solids import TINY, cross, dot, length, offset_from, support_distances, support_points

_MOST_STEPS = 40
# Well above a threshold, a gap may be uncertain by this share of its distance from it.
_ROUGHNESS = 0.25
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


class Placed:
    """Pairs of solids, one on each index of the last axis, in the frame of each pair's second.

    The 21 `rows` are in one array, so that picking pairs is one step.

    Attributes:
        rotation, center: (3, 3, n) and (3, n), the pose of the first. They make 12 rows, as a
            3 by 4 matrix.
        first, second: (4, n), the sizes of their cores.
        balls: (n,), the sum of their balls' radii.
    """

    def __init__(self, rows: Array) -> None:
        pose = rows[:12].reshape(3, 4, *rows.shape[1:])
        self._rows, self.rotation, self.center = rows, pose[:, :3], pose[:, 3]
        self.first, self.second, self.balls = rows[12:16], rows[16:20], rows[20]

    def __getitem__(self, chosen: Indices | slice) -> Placed:
        rows = self._rows
        return Placed(rows[:, chosen] if isinstance(chosen, slice) else rows.take(chosen, 1))

    def in_first(self, vectors: Array) -> Array:
        """Vectors of the second's frame, in the first's."""
        return np.einsum("ij...,i...->j...", self.rotation, vectors)

    def in_second(self, vectors: Array) -> Array:
        """The reverse."""
        return np.einsum("ij...,j...->i...", self.rotation, vectors)

    def gaps_along(self, directions: Array) -> Array:
        """The gaps seen along unit vectors that point to the first. No true gap is smaller."""
        cores = support_distances(self.first, self.in_first(directions)) + support_distances(
            self.second, directions
        )
        return dot(self.center, directions) - cores - self.balls

    def lowest_offset(self, directions: Array) -> Array:
        """Of the vectors from the second's core to the first's, that least far along each."""
        local = support_points(self.first, self.in_first(directions))
        return self.center - self.in_second(local) - support_points(self.second, directions)

    def short_offset(self) -> Array:
        """One such vector that is nearly the shortest, by projecting onto each core in turn."""
        near = self.center - offset_from(self.second, self.center)
        away = offset_from(self.first, self.in_first(near - self.center))
        return offset_from(self.second, near - self.in_second(away))


@dataclass(frozen=True)
class Gaps:
    """Each gap is at least `lower`, as seen along `directions` (3, n).

    It is at most `upper`, or else the two overlap.
    """

    lower: Array
    upper: Array
    directions: Array


def measure(
    placed: Placed, threshold: Array, touch: Array, precision: float, ample: Array | None = None
) -> Gaps:
    """Bounds within `precision` of each other near `threshold`, and rougher above it.

    A gap that is known to be at most `touch`, or at least `ample`, is refined no further.
    """
    offset = placed.short_offset()
    directions, lengths = _unit(offset)
    gaps = Gaps(placed.gaps_along(directions), lengths - placed.balls, directions)
    goals = np.array([threshold, touch, np.full(len(touch), np.inf) if ample is None else ample])
    rows = going = _unsettled(gaps.lower, gaps.upper, goals, precision)
    simplex = None
    for _ in range(_MOST_STEPS):
        if not len(going):
            break
        placed = placed[going]
        goals, offset, directions = (part.take(going, 1) for part in (goals, offset, directions))
        newest = placed.lowest_offset(directions)
        simplex = offset[:, None].repeat(3, 1) if simplex is None else simplex.take(going, 2)
        offset = _nearest_to_origin(simplex, newest)
        directions, lengths = _unit(offset)
        seen, known = placed.gaps_along(directions), gaps.lower[rows]
        better = (seen > known).nonzero()[0]
        gaps.directions[:, rows[better]] = directions.take(better, 1)
        gaps.lower[rows] = lower = np.maximum(seen, known)
        gaps.upper[rows] = upper = np.minimum(gaps.upper[rows], lengths - placed.balls)
        going = _unsettled(lower, upper, goals, precision)
        rows = rows[going]
    return gaps


def _unsettled(lower: Array, upper: Array, goals: Array, precision: float) -> Indices:
    allowed = precision + _ROUGHNESS * np.maximum(lower - goals[0], 0)
    return ((upper - lower > allowed) & (upper > goals[1]) & (lower < goals[2])).nonzero()[0]


def _unit(vectors: Array) -> tuple[Array, Array]:
    """Unit vectors, with z for a zero one, and the lengths."""
    lengths = length(vectors)
    none = lengths <= TINY
    units = vectors / (lengths + none)
    units[2] += none
    return units, lengths


def _nearest_to_origin(simplex: Array, newest: Array) -> Array:
    """The nearest point in the hull of `newest` (3, n) and `simplex` (3, 3 points, n).

    `newest` takes the place of a point of the simplex that this one does not need.
    """
    origin = newest[:, None]
    edges = simplex - origin
    others = edges.take(_NEXT, 1)
    squares, pulls, products = dot(edges, edges), -dot(edges, origin), dot(edges, others)
    next_squares, next_pulls = squares.take(_NEXT, 0), pulls.take(_NEXT, 0)
    on_edges = np.minimum(np.maximum(pulls / (squares + TINY), 0), 1)
    areas = np.maximum(squares * next_squares - products * products, TINY)
    along = (pulls * next_squares - next_pulls * products) / areas
    across = (next_pulls * squares - pulls * products) / areas
    on_face = (np.minimum(along, across) >= 0) & (along + across <= 1)
    steps = np.concatenate([on_edges * edges, on_face * (along * edges + across * others)], axis=1)
    points, count = origin + steps, newest.shape[1]
    best, columns = dot(points, points).argmin(axis=0), np.arange(count)
    nearest = points.reshape(3, -1).take(best * count + columns, 1)
    simplex[:, (best + 2) % 3, columns] = newest

    normals = cross(others, edges.take(_LAST, 1))
    volume = dot(edges[:, 0], normals[:, 0])
    shares = -dot(normals, origin) * np.sign(volume)
    # A flat tetrahedron's volume is rounding, and says nothing of what is inside it.
    solid = volume * volume > 1e-20 * squares.prod(axis=0)
    return nearest * ~(solid & (shares.min(axis=0) >= 0) & (shares.sum(axis=0) <= np.abs(volume)))
