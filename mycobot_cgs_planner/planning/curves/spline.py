"""The curve through the waypoints: a chain of cubic Bézier pieces, waypoint k at s = k."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, floor

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dgtsv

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


@dataclass(frozen=True, eq=False)
class Spline:
    """The curve is defined by the floats in `controls` (pieces, 4, 3), taken as exact rationals.

    So it passes exactly through `waypoints`, and the proof is about this very curve.
    `corners` marks the waypoints at which the arm must stop. A single waypoint has no pieces,
    and one constant row of controls.
    """

    waypoints: Array
    controls: Array
    corners: Mask

    @property
    def pieces(self) -> int:
        """N, the last value of s."""
        return len(self.waypoints) - 1

    def __call__(self, s: ArrayLike) -> Array:
        """The points (..., 3) at s."""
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
        sides = controls[:, 1:] - controls[:, :-1]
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

    @cached_property
    def _bends(self) -> Array:
        """|p''|/6 at the two ends of each piece."""
        return np.linalg.norm(np.diff(self.controls, 2, axis=1), axis=2)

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


def fit(waypoints: Array, shape: str) -> Spline:
    """The natural cubic spline with `uniform` or `centripetal` knots, or straight `lines`."""
    points = waypoints if len(waypoints) > 1 else waypoints[[0, 0]]
    chords = points[1:] - points[:-1]
    corners = np.zeros(len(waypoints), dtype=bool)
    if shape == "lines":
        leaving = arriving = chords
        lengths = np.linalg.norm(chords, axis=1, keepdims=True)
        directions = chords / np.maximum(lengths, _SAME_POINT)
        corners[1:-1] = np.linalg.norm(np.diff(directions, axis=0), axis=1) > _STRAIGHT
    elif shape == "centripetal":
        lengths = np.linalg.norm(chords, axis=1)
        moves = lengths > _SAME_POINT
        leaving, arriving = chords.copy(), chords.copy()
        if moves.any():
            leaving[moves], arriving[moves] = _tangents(chords[moves], np.sqrt(lengths[moves]))
    else:
        leaving, arriving = _tangents(chords, np.ones(len(chords)))
    controls = np.empty((len(chords), 4, 3))
    controls[:, 0], controls[:, 1] = points[:-1], points[:-1] + leaving / 3
    controls[:, 2], controls[:, 3] = points[1:] - arriving / 3, points[1:]
    controls[np.abs(controls) < _NEGLIGIBLE] = 0
    return Spline(waypoints, controls, corners)


def _tangents(chords: Array, spans: Array) -> tuple[Array, Array]:
    """dp/ds at the start and end of each piece of the natural spline with these knot spans.

    Working from chords keeps a constant coordinate exactly constant.
    """
    weights = 1 / spans
    diagonal, right = np.zeros(len(spans) + 1), np.zeros((len(spans) + 1, 3))
    terms = 3 * chords * weights[:, None] ** 2
    for side in (slice(None, -1), slice(1, None)):
        diagonal[side] += 2 * weights
        right[side] += terms
    slopes = dgtsv(weights, diagonal, weights, right)[3]
    return slopes[:-1] * spans[:, None], slopes[1:] * spans[:, None]
