"""Distances between pairs of solids, many at once, by Gilbert, Johnson and Keerthi's iteration.

The iteration only suggests directions. A lower bound is the gap seen along one of them, in closed
form, so it holds however well or badly the iteration went.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..trajectory import Array, Indices, Mask
from .solids import TINY, cross, dot, extent, farthest, length, offset_from

_MOST_STEPS = 40
# Well above a threshold, a gap may be uncertain by this share of its distance from it.
_ROUGHNESS = 0.25
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


@dataclass(frozen=True)
class Placed:
    """Pairs of solids, one on each index of the last axis, in the frame of each pair's second.

    Attributes:
        rotation, center: (3, 3, n) and (3, n), the pose of the first.
        first, second: (4, n), the sizes of their cores.
        balls: (n,), the sum of their balls' radii.
    """

    rotation: Array
    center: Array
    first: Array
    second: Array
    balls: Array

    def __getitem__(self, chosen: Indices | Mask) -> Placed:
        return Placed(*(part[..., chosen] for part in vars(self).values()))

    def in_first(self, vectors: Array) -> Array:
        """Vectors of the second's frame, in the first's."""
        return dot(self.rotation, vectors[:, None])

    def gaps_along(self, directions: Array) -> Array:
        """The gaps seen along unit vectors that point to the first. No true gap is smaller."""
        cores = extent(self.first, self.in_first(directions)) + extent(self.second, directions)
        return dot(self.center, directions) - cores - self.balls

    def lowest_point(self, directions: Array) -> Array:
        """The point of the first's core that is least far along each direction."""
        local = farthest(self.first, self.in_first(directions))
        return self.center - dot(self.rotation.swapaxes(0, 1), local[:, None])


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
    directions = _unit(offset_from(placed.second, placed.center))
    lower = placed.gaps_along(directions)
    point = placed.lowest_point(directions)
    offset = offset_from(placed.second, point)
    gaps = Gaps(lower, length(offset) - placed.balls, directions)

    def unsettled(rows: Indices | slice) -> Mask:
        lower, upper = gaps.lower[rows], gaps.upper[rows]
        allowed = precision + _ROUGHNESS * np.maximum(lower - threshold[rows], 0)
        going = (upper - lower > allowed) & (upper > touch[rows])
        return going if ample is None else going & (lower < ample[rows])

    rows = unsettled(slice(None)).nonzero()[0]
    placed, offset = placed[rows], offset[:, rows]
    simplex = np.repeat(offset[:, None], 3, axis=1)
    for _ in range(_MOST_STEPS):
        if not len(rows):
            break
        directions = _unit(offset)
        newest = placed.lowest_point(directions) - farthest(placed.second, directions)
        seen = dot(newest, directions) - placed.balls
        better = seen > gaps.lower[rows]
        gaps.lower[rows[better]] = seen[better]
        gaps.directions[:, rows[better]] = directions[:, better]
        offset = _nearest_to_origin(simplex, newest)
        gaps.upper[rows] = np.minimum(gaps.upper[rows], length(offset) - placed.balls)
        going = unsettled(rows)
        if not going.all():
            rows, placed = rows[going], placed[going]
            offset, simplex = offset[:, going], simplex[..., going]
    return gaps


def _unit(vectors: Array) -> Array:
    """Unit vectors; for a zero one, z."""
    lengths = length(vectors)
    units = vectors / np.maximum(lengths, TINY)
    units[2, lengths <= TINY] = 1
    return units


def _nearest_to_origin(simplex: Array, newest: Array) -> Array:
    """The nearest point in the hull of `newest` (3, n) and `simplex` (3, 3 points, n).

    `newest` takes the place of a point of the simplex that this one does not need.
    """
    edges = simplex - newest[:, None]
    others = edges[:, _NEXT]
    squares, pulls, products = dot(edges, edges), -dot(edges, newest[:, None]), dot(edges, others)
    on_edges = np.minimum(np.maximum(pulls / np.maximum(squares, TINY), 0), 1)
    areas = np.maximum(squares * squares[_NEXT] - products * products, TINY)
    along = (pulls * squares[_NEXT] - pulls[_NEXT] * products) / areas
    across = (pulls[_NEXT] * squares - pulls * products) / areas
    on_face = (along >= 0) & (across >= 0) & (along + across <= 1)
    steps = np.concatenate([on_edges * edges, on_face * (along * edges + across * others)], axis=1)
    points = newest[:, None] + steps
    best, columns = dot(points, points).argmin(axis=0), np.arange(newest.shape[1])

    normals = cross(others, edges[:, _LAST])
    volume = dot(edges[:, 0], normals[:, 0])
    shares = -dot(normals, newest[:, None]) * np.sign(volume)
    # A flat tetrahedron's volume is rounding, and says nothing of what is inside it.
    solid = volume * volume > 1e-20 * squares.prod(axis=0)
    inside = solid & (shares.min(axis=0) >= 0) & (shares.sum(axis=0) <= np.abs(volume))
    simplex[:, (best + 2) % 3, columns] = newest
    return points[:, best, columns] * ~inside
