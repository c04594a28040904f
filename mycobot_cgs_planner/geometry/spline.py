"""The curve through the waypoints: a chain of cubic Bézier pieces, waypoint k at s = k."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, floor

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array, Indices, Mask
from ..common.trajectory import require_sample_count
from .rotations import align_signs, invert, multiply, normalize

# Waypoints closer than this (m) are one knot of a centripetal spline.
_SAME_POINT = 1e-12
# Lines that turn by less than this (rad) make no corner.
_STRAIGHT = 1e-6
# A coordinate this small (m) would only make the exact arithmetic crawl, so it counts as 0.
_NEGLIGIBLE = 1e-30
_GRID_STEP = 0.003
_LEAST_STEPS = 16
# A change of 1 in a quaternion counts as this much travel (m).
_TURN_LENGTH = 0.3
# And between centripetal knots, as at least this much.
_LEAST_SPAN = 0.03


@dataclass(frozen=True, eq=False)
class Spline:
    """The curve is defined by the floats in `controls` (pieces, 4, 3), taken as exact rationals.

    So it passes exactly through its `targets`, and the proof is about this very curve. A curve of
    full poses has four more columns in both: a quaternion, which is normalised where it is used.
    `corners` marks the waypoints at which the arm must stop. A single waypoint has no pieces,
    and one constant row of controls.
    """

    targets: Array
    controls: Array
    corners: Mask

    @property
    def waypoints(self) -> Array:
        """(N + 1, 3), their positions."""
        return self.targets[:, :3]

    @property
    def pieces(self) -> int:
        """N, the last value of s."""
        return len(self.waypoints) - 1

    def between(self, first: int, last: int) -> "Spline":
        """The part from one waypoint to a later one, with s from 0 again."""
        knots = slice(first, last + 1)
        return Spline(self.targets[knots], self.controls[first:last], self.corners[knots])

    def __call__(self, s: ArrayLike) -> Array:
        """The points (..., 3) at s."""
        return np.ascontiguousarray(self._at(s)[..., :3])

    def poses(self, s: ArrayLike) -> Array:
        """The points at s, each followed by its unit quaternion if the curve has them."""
        poses = self._at(s)
        if poses.shape[-1] > 3:
            poses[..., 3:] = (
                self._first_turn if self._turn_bounds is None else normalize(poses[..., 3:])
            )
        return poses

    @cached_property
    def _first_turn(self) -> Array:
        return normalize(self.controls[0, 0, 3:])

    def _at(self, s: ArrayLike) -> Array:
        index, t = self._locate(s)
        rest = 1 - t
        inner = 3 * rest * t
        weights = np.array([rest * rest * rest, inner * rest, inner * t, t * t * t])
        # Each coordinate stays together in memory, which is how the kinematics reads them.
        terms = self._by_axis.take(index, axis=2) * weights
        return np.moveaxis(np.add.reduce(terms, axis=1), 0, -1) if t.ndim > 1 else terms.sum(1).T

    @cached_property
    def _by_axis(self) -> Array:
        return np.ascontiguousarray(self.controls.T)

    def grid(self, start: float, end: float) -> Array:
        """Rising values of s, a few millimetres apart, that include every waypoint in between."""
        if start == end:
            return np.array([float(start)])
        edges = np.concatenate([[start], np.arange(floor(start) + 1, ceil(end)), [end]])
        controls, spans = self.controls[floor(start) : ceil(end)], edges[1:] - edges[:-1]
        sides = as_lengths(controls[:, 1:] - controls[:, :-1])
        lengths = np.sqrt((sides * sides).sum(axis=2)).sum(axis=1) * spans
        parts = np.maximum(np.ceil(lengths / _GRID_STEP), ceil(_LEAST_STEPS / len(spans)))
        s = subdivide(edges, parts.astype(np.intp))
        # A span of a few floats cannot be cut into that many parts.
        return s if spans.min() > 1e-6 else np.unique(s)

    def chord_error(self, s: Array) -> Array:
        """A bound (m) on how far the curve leaves the chord between neighbouring values of s.

        Every waypoint between the first and the last value must be among them.
        """
        (index, t), step = self._locate(s[:-1]), s[1:] - s[:-1]
        first, change = self._bends.take(index, axis=1)
        # |p''| is convex, so it lies under this line.
        return (first + change * (t + step * (change > 0))) * step * step * (6 / 8)

    def turn_error(self, s: Array) -> Array | float:
        """The same for its unit quaternion, whose chord joins two that are on the curve."""
        if self._turn_bounds is None:
            return 0.0
        index, step = self._locate(s[:-1])[0], s[1:] - s[:-1]
        rate, bend = self._turn_bounds.take(index, axis=1)
        least = np.maximum(np.linalg.norm(self._at(s[:-1])[:, 3:], axis=1) - rate * step, 1e-9)
        return (bend / least + 3 * (rate / least) ** 2) * step**2 / 8

    @cached_property
    def _turn_bounds(self) -> Array | None:
        """(2, pieces), bounds on the quaternion's first two derivatives, if it changes."""
        turns = self.controls[..., 3:]
        if (turns == turns[0, 0]).all():
            return None
        sizes = (np.linalg.norm(np.diff(turns, k, axis=1), axis=2) for k in (1, 2))
        return np.array([k * size.max(axis=1) for k, size in zip((3, 6), sizes, strict=True)])

    @cached_property
    def _bends(self) -> Array:
        """(2, pieces): |p''|/6 at the start of each piece, and its change to the end."""
        sides = self._by_axis[:3, 1:] - self._by_axis[:3, :-1]
        bends = np.sqrt(np.add.reduce((sides[:, 1:] - sides[:, :-1]) ** 2))
        bends[1] -= bends[0]
        return bends

    def _locate(self, s: ArrayLike) -> tuple[Indices, Array]:
        s = np.asarray(s, dtype=float)
        index = np.minimum(np.maximum(s.astype(np.intp), 0), len(self.controls) - 1)
        return index, s - index


def subdivide(values: Array, parts: Indices) -> Array:
    """`values` with each interval cut into that many equal parts."""
    indices = np.zeros(len(values))
    indices[1:] = parts.cumsum()
    require_sample_count(indices[-1] + 1)
    return np.interp(np.arange(indices[-1] + 1), indices, values)


def fit_spline(targets: Array, shape: str) -> Spline:
    """The natural cubic spline with `uniform` or `centripetal` knots, or straight `lines`.

    A quaternion's four components are interpolated as the position is.
    """
    if targets.shape[1] > 3:
        targets = np.hstack([targets[:, :3], align_signs(targets[:, 3:])])
    points = targets if len(targets) > 1 else targets[[0, 0]]
    chords = points[1:] - points[:-1]
    corners = np.zeros(len(targets), dtype=bool)
    if shape == "lines":
        leaving = arriving = chords
        corners[1:-1] = _bends(points, chords)
    elif shape == "centripetal":
        lengths = np.linalg.norm(chords[:, :3], axis=1)
        moves = lengths > _SAME_POINT
        # A large turn in a tiny span would swing on far past the waypoints.
        lengths = np.maximum(lengths, _LEAST_SPAN * np.linalg.norm(chords[:, 3:], axis=1))
        leaving, arriving = chords.copy(), chords.copy()
        if moves.any():
            leaving[moves], arriving[moves] = _tangents(chords[moves], np.sqrt(lengths[moves]))
        # A turn on the spot has no knot span, so it is a straight piece of its own.
        turns = ~moves & (np.linalg.norm(chords, axis=1) > _SAME_POINT)
        corners[1:-1] = (turns[1:] | turns[:-1]) & _bends(points, chords)
    else:
        leaving, arriving = _tangents(chords, np.ones(len(chords)))
    controls = np.empty((len(chords), 4, targets.shape[1]))
    controls[:, 0], controls[:, 1] = points[:-1], points[:-1] + leaving / 3
    controls[:, 2], controls[:, 3] = points[1:] - arriving / 3, points[1:]
    controls[np.abs(controls) < _NEGLIGIBLE] = 0
    return Spline(targets, controls, corners)


def _bends(points: Array, chords: Array) -> Mask:
    """At which inner waypoints straight pieces change their direction, or their axis of turning."""
    moves = as_lengths(chords)
    if points.shape[1] > 3:
        moves[:, 3:] = (
            _TURN_LENGTH * multiply(points[1:, 3:], invert(points[:-1, 3:])) * (1, 1, 1, 0)
        )
    directions = moves / np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), _SAME_POINT)
    return np.linalg.norm(np.diff(directions, axis=0), axis=1) > _STRAIGHT


def straight_control_points(starts: Array, ends: Array) -> Array:
    """(..., 2, width), the inner control points of straight pieces."""
    return np.stack([starts + (ends - starts) / 3, ends - (ends - starts) / 3], axis=-2)


def as_lengths(changes: Array) -> Array:
    """Changes of pose, with those of the quaternion as the travel that they count for."""
    return changes * np.where(np.arange(changes.shape[-1]) < 3, 1, _TURN_LENGTH)


def _tangents(chords: Array, spans: Array) -> tuple[Array, Array]:
    """dp/ds at the start and end of each piece of the natural spline with these knot spans.

    Working from chords keeps a constant coordinate exactly constant.
    """
    weights = 1 / spans
    diagonal, right = np.zeros(len(spans) + 1), np.zeros((len(spans) + 1, chords.shape[1]))
    terms = 3 * chords * weights[:, None] ** 2
    for side in (slice(None, -1), slice(1, None)):
        diagonal[side] += 2 * weights
        right[side] += terms
    slopes = _solve_tridiagonal(diagonal.tolist(), weights.tolist(), right)
    return slopes[:-1] * spans[:, None], slopes[1:] * spans[:, None]


def _solve_tridiagonal(diagonal: list[float], beside: list[float], right: Array) -> Array:
    """For a symmetric matrix whose diagonal dominates. Importing scipy's takes 20 plans' time."""
    ratios = []
    for row, weight in enumerate(beside):
        ratios.append(weight / diagonal[row])
        diagonal[row + 1] -= ratios[row] * weight
    columns = right.T.tolist()
    for column in filter(any, columns):
        for row, ratio in enumerate(ratios):
            column[row + 1] -= ratio * column[row]
        column[-1] /= diagonal[-1]
        for row in reversed(range(len(beside))):
            column[row] = (column[row] - beside[row] * column[row + 1]) / diagonal[row]
    return np.array(columns).T
