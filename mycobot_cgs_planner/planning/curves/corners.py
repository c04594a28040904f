"""Drop the corners of a Cartesian polyline that matter little, and round the others.

Tolerances are in m, as `measure_pose_error` measures them, and there is one for each waypoint.
"""

from itertools import pairwise

import numpy as np

from ...common.arrays import Array, Indices, Mask
from ...geometry.spline import Spline, straight_control_points
from .pose_distance import measure_pose_error, weigh_orientation

# Unit directions that differ by less than this make no corner.
_MIN_SHARPNESS = 1e-5
# A corner whose unit directions differ by more than this, of at most 2, turns the path back, and is
# not rounded.
_MAX_SHARPNESS = 1.95
# A leg or a blend that is shorter than this (m) counts as none.
_MIN_LENGTH = 1e-6
# Two blends take in what is left of the leg between them, if that is under this share of each.
_SLIVER_SHARE = 0.5


def simplify_polyline(poses: Array, tolerances: Array, is_fixed: Mask) -> tuple[Indices, Array]:
    """Drop waypoints by the Douglas-Peucker method, using at most half of each tolerance.

    Args:
        poses: (n, 3 or 7), the waypoints.
        is_fixed: (n,), those that must be kept. The two ends always are.

    Returns:
        The indices of the waypoints that are kept, and the tolerance that is left at each.
    """
    is_kept = is_fixed.copy()
    is_kept[[0, -1]] = True
    remaining = tolerances.copy()
    pending = list(pairwise(is_kept.nonzero()[0].tolist()))
    while pending:
        first, last = pending.pop()
        if last - first < 2:
            continue
        inner = slice(first + 1, last)
        errors = _measure_chord_errors(poses[inner] - poses[first], poses[last] - poses[first])
        if (errors <= tolerances[inner] / 2).all():
            unused = (tolerances[inner] - errors).min()
            remaining[[first, last]] = np.minimum(remaining[[first, last]], unused)
        else:
            worst = first + 1 + int((errors - tolerances[inner] / 2).argmax())
            is_kept[worst] = True
            pending += [(first, worst), (worst, last)]
    return is_kept.nonzero()[0], remaining[is_kept]


def round_corners(curve: Spline, tolerances: Array, may_round: Mask) -> tuple[Array, Indices]:
    """Round the corners of a polyline with parabolic blends, as widely as the tolerances allow.

    Args:
        may_round: For each waypoint, whether the path may leave it. Both its legs must be straight.

    Returns:
        The control points (pieces, 4, 3 or 7) of the legs and blends as cubic Bézier pieces, and
        for each piece the waypoint that it leads to or rounds.
    """
    poses = curve.targets
    chords = np.diff(poses, axis=0)
    lengths = np.linalg.norm(weigh_orientation(chords), axis=1)
    directions = chords / np.maximum(lengths, 1e-300)[:, None]
    start_blends, end_blends = _choose_blends(directions, lengths, tolerances, may_round)

    starts = poses[:-1] + start_blends[:, None] * directions
    ends = poses[1:] - end_blends[:, None] * directions
    # Two blends may use up the leg between them.
    is_used_up = (
        (start_blends > 0) & (end_blends > 0) & (lengths - start_blends - end_blends < _MIN_LENGTH)
    )
    ends[is_used_up] = starts[is_used_up]
    legs = np.hstack([starts[:, None], straight_control_points(starts, ends), ends[:, None]])
    # A leg with no blend keeps its own control points, as it may be an arc.
    is_whole = (start_blends == 0) & (end_blends == 0)
    legs[is_whole] = curve.controls[is_whole]

    # Legs and blends alternate.
    pieces = np.empty((2 * len(legs) - 1, *legs.shape[1:]))
    pieces[::2] = legs
    pieces[1::2] = _make_parabolas(ends[:-1], poses[1:-1], starts[1:])
    is_present = np.empty(len(pieces), dtype=bool)
    is_present[::2] = ~is_used_up
    is_present[1::2] = start_blends[1:] > 0
    leads_to = np.arange(len(pieces)) // 2 + 1
    return pieces[is_present], leads_to[is_present]


def _measure_chord_errors(offsets: Array, chord: Array) -> Array:
    """Measure how far (m) poses are from a chord. All are given relative to the chord's start."""
    direction = weigh_orientation(chord)
    shares = weigh_orientation(offsets) @ direction / max(float(direction @ direction), 1e-30)
    # Only onward along the chord, so that a stroke which goes back over itself is kept.
    shares = np.maximum.accumulate(shares).clip(0, 1)
    return measure_pose_error(offsets - shares[:, None] * chord)


def _choose_blends(
    directions: Array, lengths: Array, tolerances: Array, may_round: Mask
) -> tuple[Array, Array]:
    """Choose how much (m) of the start and of the end of each leg a blend takes; 0 for none."""
    changes = np.diff(directions, axis=0)
    sharpness = np.linalg.norm(weigh_orientation(changes), axis=1)
    shorter_leg = np.minimum(lengths[1:], lengths[:-1])
    is_corner = (sharpness > _MIN_SHARPNESS) & (sharpness < _MAX_SHARPNESS)
    is_rounded = may_round[1:-1] & is_corner & (shorter_leg > _MIN_LENGTH)
    # The parabola passes the corner at a quarter of the blend times the change of direction.
    # Each point of the legs that it replaces is nearer to it than that.
    widest = 4 * tolerances[1:-1] / np.maximum(measure_pose_error(changes), 1e-300)
    blends = np.pad(np.where(is_rounded, np.minimum(widest, shorter_leg / 2), 0), 1)
    blends[blends < _MIN_LENGTH] = 0
    # A sliver of straight line between two blends would slow the arm as a corner does. A blend
    # that is longer on one side still lies between its corner and the widest even one.
    sides = np.array([blends[:-1], blends[1:]])
    slivers = lengths - sides.sum(axis=0)
    widest = np.pad(widest, 1)
    grown = sides + slivers / 2
    may_grow = (slivers < _SLIVER_SHARE * sides) & (grown <= [widest[:-1], widest[1:]])
    start_blends, end_blends = np.where(may_grow.all(axis=0), grown, sides)
    return start_blends, end_blends


def _make_parabolas(starts: Array, corners: Array, ends: Array) -> Array:
    """Write the quadratic Bézier curves with these control points as cubics: (n, 4, 3 or 7)."""
    second = starts + 2 * (corners - starts) / 3
    third = ends + 2 * (corners - ends) / 3
    return np.stack([starts, second, third, ends], axis=1)
