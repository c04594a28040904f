"""Replace a spline through many noisy waypoints by a least-squares one with few knots.

The fit starts as a single cubic. In each round, the knot spans in which a sample is out of
tolerance are halved, and those samples are given more weight, until none is left.
"""

from math import dist

import numpy as np

from ...common.arrays import Array, Indices
from ...common.monitor import Monitor
from ...geometry.spline import Spline
from .pose_distance import measure_pose_error, weigh_orientation

# A spline that would keep more than this share of its pieces was not noisy, and stays as it is.
_MAX_SHARE_OF_PIECES = 0.6
# A spline also stays as it is if its pieces average more than this many steps of its grid, which is
# about 10 cm.
_MAX_STEPS_PER_PIECE = 32
# Distance along the path is measured between points this share of the median tolerance apart.
_ANCHOR_SPACING = 0.7
# The weight of the first and last samples, which must not move. The others start at 1.
_END_WEIGHT = 1e4
# In each round, the weight of a sample that is out of tolerance grows by this factor.
_WEIGHT_GROWTH = 1.3
# The fit is given up after this many rounds.
_MAX_ROUNDS = 40
# The shortest (m) that a path or a knot span may be.
_MIN_LENGTH = 1e-6


def fit_least_squares(
    curve: Spline, tolerances: Array, monitor: Monitor
) -> tuple[Array, Indices] | None:
    """Fit fewer pieces to a curve, within the tolerance (m) that each of its waypoints has.

    Returns:
        The control points (pieces, 4, 3 or 7) of cubic Bézier pieces, and for each piece the
        waypoint that it ends near. None if no fit is found that saves enough pieces.
    """
    s = curve.grid(0, curve.pieces)
    if len(s) > _MAX_STEPS_PER_PIECE * curve.pieces:
        return None
    # Imported here, since it takes longer than most plans do.
    from scipy.interpolate import BSpline, splprep

    poses = curve.poses(s)
    spacing = _ANCHOR_SPACING * float(np.median(tolerances))
    distances = _measure_progress(weigh_orientation(poses), spacing)
    # The fit's parameter is that distance, which must rise strictly from sample to sample.
    order = distances.argsort(kind="stable")
    distances = distances[order] + 1e-12 * np.arange(len(distances))
    s = s[order]
    allowed = np.interp(s, np.arange(len(tolerances)), tolerances)
    # A coordinate that is constant stays exactly so, as an offset of 0.
    offsets = (poses - poses[0])[order]
    weights = np.ones(len(s))
    weights[[0, -1]] = _END_WEIGHT
    knot_samples = np.array([0, len(s) - 1])
    for _ in range(_MAX_ROUNDS):
        monitor.check()
        has_too_many_pieces = len(knot_samples) - 1 > _MAX_SHARE_OF_PIECES * curve.pieces
        if has_too_many_pieces or distances[-1] < _MIN_LENGTH:
            return None
        knots = distances[knot_samples]
        clamped_knots = np.pad(knots, 3, "edge")
        # make_lsq_spline would do, but its time grows with the square of the length.
        (_, coefficients, _), _ = splprep(offsets.T, weights, distances, task=-1, t=clamped_knots)
        fit = BSpline(clamped_knots, np.column_stack(coefficients), 3)
        fit.c[[0, -1]] = offsets[[0, -1]]
        # Written so that a NaN counts as too far.
        is_too_far = ~(measure_pose_error(fit(distances) - offsets) <= allowed)
        if not is_too_far.any():
            values = poses[0] + fit(knots)
            values[[0, -1]] = curve.targets[[0, -1]]
            leads_to = np.maximum.accumulate(np.ceil(s[knot_samples[1:]])).clip(1).astype(np.intp)
            return _make_bezier_pieces(knots, values, fit(knots, 1)), leads_to
        weights[is_too_far] *= _WEIGHT_GROWTH
        knot_samples = _halve_spans(knot_samples, distances, is_too_far.nonzero()[0])
    return None


def _make_bezier_pieces(knots: Array, values: Array, slopes: Array) -> Array:
    """Make the control points (n − 1, 4, 3 or 7) of cubics from values and slopes at the knots."""
    spans = np.diff(knots)[:, None]
    second = values[:-1] + slopes[:-1] * spans / 3
    third = values[1:] - slopes[1:] * spans / 3
    return np.stack([values[:-1], second, third, values[1:]], axis=1)


def _halve_spans(knot_samples: Indices, distances: Array, too_far: Indices) -> Indices:
    """Add a knot midway in each span that holds a sample of `too_far`, and has enough samples."""
    spans = np.unique(knot_samples.searchsorted(too_far, "right").clip(1, len(knot_samples) - 1))
    first, last = knot_samples[spans - 1], knot_samples[spans]
    start, end = distances[first], distances[last]
    middles = distances.searchsorted((start + end) / 2).clip(first + 2, last - 2)
    shorter_half = np.minimum(distances[middles] - start, end - distances[middles])
    can_be_halved = (last - first >= 4) & (shorter_half > _MIN_LENGTH)
    return np.union1d(knot_samples, middles[can_be_halved])


def _measure_progress(points: Array, spacing: float) -> Array:
    """Measure the distance (m) along a path at each point, so that noise and pauses add little.

    Each point is projected onto a coarser polyline, whose anchors are over `spacing` (m) apart.
    """
    coordinates = points.tolist()
    anchor_list = [0]
    for index, point in enumerate(coordinates[:-1]):
        if dist(point, coordinates[anchor_list[-1]]) > spacing:
            anchor_list.append(index)
    anchors = np.array([*anchor_list, len(points) - 1])
    chords = np.diff(points[anchors], axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    legs = (anchors.searchsorted(np.arange(len(points)), "right") - 1).clip(max=len(chords) - 1)
    products = ((points - points[anchors[legs]]) * chords[legs]).sum(axis=1)
    past_anchor = products / np.maximum(lengths[legs], 1e-300)
    at_anchors = np.append(0, lengths.cumsum())
    distances = (at_anchors[legs] + past_anchor).clip(0, at_anchors[-1])
    distances[-1] = at_anchors[-1]
    return distances
