"""The curve through the waypoints: a chain of cubic Bézier pieces, waypoint k at s = k."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, floor

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dgtsv

from ...arm.rotations import aligned, inverse, product, unit
from ...trajectory import Array, Indices, Mask
from ..options import require_sample_count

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

    def __call__(self, s: ArrayLike) -> Array:
        """The points (..., 3) at s."""
        return self._at(s)[..., :3]

    def poses(self, s: ArrayLike) -> Array:
        """The points at s, each followed by its unit quaternion if the curve has them."""
        poses = self._at(s)
        if poses.shape[-1] > 3:
            poses[..., 3:] = unit(poses[..., 3:])
        return poses

    def _at(self, s: ArrayLike) -> Array:
        index, t = self._locate(s)
        rest, weights = 1 - t, np.empty((*t.shape, 1, 4))
        inner = 3 * rest * t
        weights[..., 0, 0], weights[..., 0, 1] = rest * rest * rest, inner * rest
        weights[..., 0, 2], weights[..., 0, 3] = inner * t, t * t * t
        return (weights @ self.controls.take(index, axis=0))[..., 0, :]

    def grid(self, start: float, end: float) -> Array:
        """Rising values of s, a few millimetres apart, that include every waypoint in between."""
        if start == end:
            return np.array([float(start)])
        edges = np.concatenate([[start], np.arange(floor(start) + 1, ceil(end)), [end]])
        controls, spans = self.controls[floor(start) : ceil(end)], edges[1:] - edges[:-1]
        sides = as_lengths(controls[:, 1:] - controls[:, :-1])
        lengths = np.sqrt((sides * sides).sum(axis=2)).sum(axis=1) * spans
        parts = np.maximum(np.ceil(lengths / _GRID_STEP), ceil(_LEAST_STEPS / len(spans)))
        s = divided(edges, parts.astype(np.intp))
        # A span of a few floats cannot be cut into that many parts.
        return s if spans.min() > 1e-6 else np.unique(s)

    def chord_error(self, s: Array) -> Array:
        """A bound (m) on how far the curve leaves the chord between neighbouring values of s.

        Every waypoint between the first and the last value must be among them.
        """
        index, t = self._locate(s[:-1])
        step = np.diff(s)
        first, last = self._bends[index].T
        # |p''| is convex, so it lies under this line.
        steepest = first + (last - first) * (t + step * (last > first))
        return 6 * steepest * step**2 / 8

    def turn_error(self, s: Array) -> Array:
        """The same for its unit quaternion, whose chord joins two that are on the curve."""
        index, step = self._locate(s[:-1])[0], np.diff(s)
        rate, bend = self._turn_bounds[:, index]
        least = np.maximum(np.linalg.norm(self._at(s[:-1])[:, 3:], axis=1) - rate * step, 1e-9)
        return (bend / least + 3 * (rate / least) ** 2) * step**2 / 8

    @cached_property
    def _turn_bounds(self) -> Array:
        """(2, pieces), bounds on the first and second derivatives of the quaternion."""
        sizes = (np.linalg.norm(np.diff(self.controls[..., 3:], k, axis=1), axis=2) for k in (1, 2))
        return np.array(
            [factor * size.max(axis=1) for factor, size in zip((3, 6), sizes, strict=True)]
        )

    @cached_property
    def _bends(self) -> Array:
        """|p''|/6 at the two ends of each piece."""
        return np.linalg.norm(np.diff(self.controls[..., :3], 2, axis=1), axis=2)

    def _locate(self, s: ArrayLike) -> tuple[Indices, Array]:
        s = np.asarray(s, dtype=float)
        index = np.minimum(np.maximum(s.astype(np.intp), 0), len(self.controls) - 1)
        return index, s - index


def divided(values: Array, parts: Indices) -> Array:
    """`values` with each interval cut into that many equal parts."""
    indices = np.zeros(len(values))
    indices[1:] = parts.cumsum()
    require_sample_count(indices[-1] + 1)
    return np.interp(np.arange(indices[-1] + 1), indices, values)


def fit(targets: Array, shape: str) -> Spline:
    """The natural cubic spline with `uniform` or `centripetal` knots, or straight `lines`.

    A quaternion's four components are interpolated as the position is.
    """
    if targets.shape[1] > 3:
        targets = np.hstack([targets[:, :3], aligned(targets[:, 3:])])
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
            _TURN_LENGTH * product(points[1:, 3:], inverse(points[:-1, 3:])) * (1, 1, 1, 0)
        )
    directions = moves / np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), _SAME_POINT)
    return np.linalg.norm(np.diff(directions, axis=0), axis=1) > _STRAIGHT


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
    slopes = dgtsv(weights, diagonal, weights, right)[3]
    return slopes[:-1] * spans[:, None], slopes[1:] * spans[:, None]
