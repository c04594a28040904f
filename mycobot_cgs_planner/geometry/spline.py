"""The curve through the waypoints: a chain of cubic Bézier pieces, with waypoint k at s = k.

A curve has 3 columns if it gives positions (m) only. A curve of full poses has 7: the position,
and then a quaternion in the order x, y, z, w.
"""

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
_MIN_CORNER_ANGLE = 1e-6
# A coordinate this small (m) would only make the exact arithmetic crawl, so it counts as 0.
_NEGLIGIBLE = 1e-30
# The points of a grid are about this far apart (m).
_GRID_STEP = 0.003
# A grid has at least this many steps.
_MIN_GRID_STEPS = 16
# A change of 1 in a quaternion counts as this much travel (m).
_QUATERNION_LENGTH = 0.3
# In spacing centripetal knots, such a change counts as at least this much (m).
_QUATERNION_KNOT_LENGTH = 0.03


@dataclass(frozen=True, eq=False)
class Spline:
    """A curve of the tool. Call it with values of s to get its points.

    It is defined by the floats in `controls`, taken as exact rationals. So it passes exactly
    through its waypoints, and the proof is about this very curve.

    Attributes:
        targets: (N + 1, 3 or 7), the waypoints, with their quaternions if the curve has them.
        controls: (N, 4, 3 or 7), the control points of each piece. Quaternions are interpolated
            component by component, and normalised where they are used. A single waypoint has no
            pieces, and one constant row of controls.
        corners: (N + 1,), the waypoints at which the arm must stop.
    """

    targets: Array
    controls: Array
    corners: Mask

    @property
    def waypoints(self) -> Array:
        """The positions (N + 1, 3) of the waypoints, in m."""
        return self.targets[:, :3]

    @property
    def pieces(self) -> int:
        """The number of pieces N, which is also the last value of s."""
        return len(self.waypoints) - 1

    def between(self, first: int, last: int) -> "Spline":
        """Give the part from one waypoint to a later one, with s from 0 again."""
        knots = slice(first, last + 1)
        return Spline(self.targets[knots], self.controls[first:last], self.corners[knots])

    def __call__(self, s: ArrayLike) -> Array:
        """Give the points (..., 3) at s, in m."""
        return np.ascontiguousarray(self._evaluate(s)[..., :3])

    def poses(self, s: ArrayLike) -> Array:
        """Give the points at s, each with its unit quaternion if there are any: (..., 3 or 7)."""
        poses = self._evaluate(s)
        if poses.shape[-1] > 3:
            is_constant = self._quaternion_bounds is None
            poses[..., 3:] = self._first_quaternion if is_constant else normalize(poses[..., 3:])
        return poses

    def grid(self, start: float, end: float) -> Array:
        """Give rising values of s, a few millimetres apart, with every waypoint in that range."""
        if start == end:
            return np.array([float(start)])
        edges = np.concatenate([[start], np.arange(floor(start) + 1, ceil(end)), [end]])
        spans = edges[1:] - edges[:-1]
        # A piece is no longer than its control polygon.
        controls = self.controls[floor(start) : ceil(end)]
        sides = scale_to_metres(controls[:, 1:] - controls[:, :-1])
        lengths = np.sqrt((sides * sides).sum(axis=2)).sum(axis=1) * spans
        parts = np.maximum(np.ceil(lengths / _GRID_STEP), ceil(_MIN_GRID_STEPS / len(spans)))
        s = subdivide(edges, parts.astype(np.intp))
        # A span of a few floats cannot be cut into that many parts.
        return s if spans.min() > 1e-6 else np.unique(s)

    def bound_position_error(self, s: Array) -> Array:
        """Bound how far (m) the curve leaves the chord between neighbouring values of s: (n − 1,).

        Every waypoint between the first and the last value must be among them.
        """
        piece, t = self._locate(s[:-1])
        step = s[1:] - s[:-1]
        at_start, change = self._second_derivatives.take(piece, axis=1)
        # |p''| is convex, so it lies under the line between its values at the ends of the piece.
        greatest = at_start + change * (t + step * (change > 0))
        # The error is at most |p''|·step²/8.
        return greatest * step * step * (6 / 8)

    def bound_quaternion_error(self, s: Array) -> Array | float:
        """Bound how far the unit quaternion leaves its chord between neighbouring values of s.

        Every waypoint between the first and the last value must be among them.
        """
        if self._quaternion_bounds is None:
            return 0.0
        piece, _ = self._locate(s[:-1])
        step = s[1:] - s[:-1]
        rate, acceleration = self._quaternion_bounds.take(piece, axis=1)
        norms = np.linalg.norm(self._evaluate(s[:-1])[:, 3:], axis=1)
        least_norm = np.maximum(norms - rate * step, 1e-9)
        # The second derivative of q/|q| is at most |q''|/|q| + 3(|q'|/|q|)².
        return (acceleration / least_norm + 3 * (rate / least_norm) ** 2) * step**2 / 8

    def _locate(self, s: ArrayLike) -> tuple[Indices, Array]:
        """Give the piece that each s is in, and its parameter t, from 0 to 1, in that piece."""
        s = np.asarray(s, dtype=float)
        piece = np.minimum(np.maximum(s.astype(np.intp), 0), len(self.controls) - 1)
        return piece, s - piece

    def _evaluate(self, s: ArrayLike) -> Array:
        """Evaluate the cubics at s: (..., 3 or 7), with the quaternions not yet normalised."""
        piece, t = self._locate(s)
        rest = 1 - t
        inner = 3 * rest * t
        bernstein = np.array([rest * rest * rest, inner * rest, inner * t, t * t * t])
        # Each coordinate stays together in memory, which is how the kinematics reads them.
        coordinates = (self._controls_by_column.take(piece, axis=2) * bernstein).sum(axis=1)
        return np.moveaxis(coordinates, 0, -1) if t.ndim > 1 else coordinates.T

    @cached_property
    def _controls_by_column(self) -> Array:
        """The control points as (3 or 7, 4, pieces)."""
        return np.ascontiguousarray(self.controls.T)

    @cached_property
    def _first_quaternion(self) -> Array:
        return normalize(self.controls[0, 0, 3:])

    @cached_property
    def _quaternion_bounds(self) -> Array | None:
        """Bounds (2, pieces) on the quaternion's first two derivatives; None if it is constant."""
        quaternions = self.controls[..., 3:]
        if (quaternions == quaternions[0, 0]).all():
            return None
        first = 3 * np.linalg.norm(np.diff(quaternions, 1, axis=1), axis=2).max(axis=1)
        second = 6 * np.linalg.norm(np.diff(quaternions, 2, axis=1), axis=2).max(axis=1)
        return np.array([first, second])

    @cached_property
    def _second_derivatives(self) -> Array:
        """(2, pieces): the position's |p''|/6 at the start of each piece, and its change in it."""
        positions = self._controls_by_column[:3]
        sides = positions[:, 1:] - positions[:, :-1]
        sizes = np.sqrt(((sides[:, 1:] - sides[:, :-1]) ** 2).sum(axis=0))
        sizes[1] -= sizes[0]
        return sizes


def fit_spline(targets: Array, shape: str) -> Spline:
    """Make the curve through waypoints (n, 3 or 7).

    Args:
        shape: `uniform` or `centripetal` for the natural cubic spline with such knots, or `lines`
            for straight pieces. A quaternion's four components are interpolated as the position is.
    """
    if targets.shape[1] > 3:
        targets = np.hstack([targets[:, :3], align_signs(targets[:, 3:])])
    points = targets if len(targets) > 1 else targets[[0, 0]]
    chords = points[1:] - points[:-1]
    corners = np.zeros(len(targets), dtype=bool)
    # `leaving` and `arriving` are dp/ds at the start and at the end of each piece.
    if shape == "lines":
        leaving = arriving = chords
        corners[1:-1] = _find_corners(points, chords)
    elif shape == "centripetal":
        lengths = np.linalg.norm(chords[:, :3], axis=1)
        is_move = lengths > _SAME_POINT
        # A large turn in a tiny span would swing on far past the waypoints.
        turn_lengths = _QUATERNION_KNOT_LENGTH * np.linalg.norm(chords[:, 3:], axis=1)
        spans = np.sqrt(np.maximum(lengths, turn_lengths))
        leaving, arriving = chords.copy(), chords.copy()
        if is_move.any():
            leaving[is_move], arriving[is_move] = _solve_tangents(chords[is_move], spans[is_move])
        # A turn on the spot has no knot span, so it is a straight piece of its own.
        is_turn = ~is_move & (np.linalg.norm(chords, axis=1) > _SAME_POINT)
        corners[1:-1] = (is_turn[1:] | is_turn[:-1]) & _find_corners(points, chords)
    else:
        leaving, arriving = _solve_tangents(chords, np.ones(len(chords)))
    controls = np.empty((len(chords), 4, targets.shape[1]))
    controls[:, 0] = points[:-1]
    controls[:, 1] = points[:-1] + leaving / 3
    controls[:, 2] = points[1:] - arriving / 3
    controls[:, 3] = points[1:]
    controls[np.abs(controls) < _NEGLIGIBLE] = 0
    return Spline(targets, controls, corners)


def subdivide(values: Array, parts: Indices) -> Array:
    """Cut each interval of `values` (n,) into as many equal parts as `parts` (n − 1,) says.

    Raises:
        InputError: If that would make more samples than a motion may have.
    """
    indices = np.zeros(len(values))
    indices[1:] = parts.cumsum()
    require_sample_count(indices[-1] + 1)
    return np.interp(np.arange(indices[-1] + 1), indices, values)


def straight_control_points(starts: Array, ends: Array) -> Array:
    """Give the two inner control points (..., 2, 3 or 7) of straight pieces with these ends."""
    return np.stack([starts + (ends - starts) / 3, ends - (ends - starts) / 3], axis=-2)


def scale_to_metres(changes: Array) -> Array:
    """Scale the quaternion part of changes of pose (..., 3 or 7) to the travel it counts as."""
    return changes * np.where(np.arange(changes.shape[-1]) < 3, 1, _QUATERNION_LENGTH)


def _find_corners(points: Array, chords: Array) -> Mask:
    """Find the inner waypoints at which straight pieces change direction, or axis of rotation."""
    moves = scale_to_metres(chords)
    if points.shape[1] > 3:
        # The vector part of a rotation's quaternion lies along its axis.
        rotations = multiply(points[1:, 3:], invert(points[:-1, 3:]))
        moves[:, 3:] = _QUATERNION_LENGTH * rotations * (1, 1, 1, 0)
    directions = moves / np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), _SAME_POINT)
    return np.linalg.norm(np.diff(directions, axis=0), axis=1) > _MIN_CORNER_ANGLE


def _solve_tangents(chords: Array, spans: Array) -> tuple[Array, Array]:
    """Find dp/ds at the start and at the end of each piece of the natural spline.

    Working from the chords, and not the points, keeps a constant coordinate exactly constant.

    Args:
        chords: (pieces, 3 or 7), the change from each waypoint to the next.
        spans: (pieces,), the distances between the knots.
    """
    weights = 1 / spans
    terms = 3 * chords * weights[:, None] ** 2
    diagonal = np.zeros(len(spans) + 1)
    right_side = np.zeros((len(spans) + 1, chords.shape[1]))
    # Each piece adds to the equations of the knots at both its ends.
    for knots in (slice(None, -1), slice(1, None)):
        diagonal[knots] += 2 * weights
        right_side[knots] += terms
    slopes = _solve_tridiagonal(diagonal.tolist(), weights.tolist(), right_side)
    return slopes[:-1] * spans[:, None], slopes[1:] * spans[:, None]


def _solve_tridiagonal(
    diagonal: list[float], off_diagonal: list[float], right_side: Array
) -> Array:
    """Solve a symmetric, diagonally dominant system by Thomas's method. Overwrites `diagonal`.

    scipy has a solver, but importing it takes as long as 20 plans.
    """
    ratios = []
    for row, weight in enumerate(off_diagonal):
        ratios.append(weight / diagonal[row])
        diagonal[row + 1] -= ratios[row] * weight
    columns = right_side.T.tolist()
    # A column of zeros is its own solution.
    for column in filter(any, columns):
        for row, ratio in enumerate(ratios):
            column[row + 1] -= ratio * column[row]
        column[-1] /= diagonal[-1]
        for row in reversed(range(len(off_diagonal))):
            column[row] = (column[row] - off_diagonal[row] * column[row + 1]) / diagonal[row]
    return np.array(columns).T
