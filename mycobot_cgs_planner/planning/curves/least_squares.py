"""Replace a spline through many noisy waypoints by a least-squares one with few knots."""

from math import dist

import numpy as np

from ...common.arrays import Array, Indices
from ...common.monitor import Monitor
from ...geometry.spline import Spline
from .corners import miss, weighted

# A spline that keeps more than this share of its pieces was not noisy, and stays as it is.
_WORTHWHILE = 0.6
# Nor is one whose pieces average more steps of its grid than this, which is about 10 cm.
_LONGEST_PIECES = 32
_ANCHOR_SHARE = 0.7
_PINNED = 1e4
_MOST_ROUNDS = 40


def fit_least_squares(
    curve: Spline, slack: Array, monitor: Monitor
) -> tuple[Array, Indices] | None:
    """Bézier pieces that pass within `slack` of the curve, and the waypoint that each ends near."""
    s = curve.grid(0, curve.pieces)
    if len(s) > _LONGEST_PIECES * curve.pieces:
        return None
    # Imported here, since it takes longer than most plans do.
    from scipy.interpolate import BSpline, splprep

    poses, allowed = curve.poses(s), np.interp(s, np.arange(len(slack)), slack)
    along = _progress(weighted(poses), _ANCHOR_SHARE * float(np.median(slack)))
    order = along.argsort(kind="stable")
    # A coordinate that is constant stays exactly so, as a difference of 0.
    offsets, along, allowed, s = (poses - poses[0])[order], along[order], allowed[order], s[order]
    along += 1e-12 * np.arange(len(along))
    weights = np.ones(len(along))
    weights[[0, -1]] = _PINNED
    breaks = np.array([0, len(along) - 1])
    for _ in range(_MOST_ROUNDS):
        monitor.check()
        if len(breaks) - 1 > _WORTHWHILE * curve.pieces or along[-1] < 1e-6:
            return None
        # make_lsq_spline would do, but its time grows with the square of the length.
        padded = np.pad(along[breaks], 3, "edge")
        (_, coefficients, _), _ = splprep(offsets.T, weights, along, task=-1, t=padded)
        spline = BSpline(padded, np.column_stack(coefficients), 3)
        spline.c[[0, -1]] = offsets[[0, -1]]
        astray = ~(miss(spline(along) - offsets) <= allowed)
        if not astray.any():
            knots = along[breaks]
            values, slopes, spans = (
                poses[0] + spline(knots),
                spline(knots, 1),
                np.diff(knots)[:, None],
            )
            values[[0, -1]] = curve.targets[[0, -1]]
            inner = values[:-1] + slopes[:-1] * spans / 3, values[1:] - slopes[1:] * spans / 3
            leads_to = np.maximum.accumulate(np.ceil(s[breaks[1:]])).clip(1).astype(np.intp)
            return np.stack([values[:-1], *inner, values[1:]], axis=1), leads_to
        weights[astray] *= 1.3
        breaks = _halved(breaks, along, astray.nonzero()[0])
    return None


def _halved(breaks: Indices, along: Array, astray: Indices) -> Indices:
    """The breaks, with one more in each span that holds such a point and has points to spare."""
    spans = np.unique(breaks.searchsorted(astray, "right").clip(1, len(breaks) - 1))
    first, last = breaks[spans - 1], breaks[spans]
    middles = along.searchsorted((along[first] + along[last]) / 2).clip(first + 2, last - 2)
    roomy = (last - first >= 4) & (
        np.minimum(along[middles] - along[first], along[last] - along[middles]) > 1e-6
    )
    return np.union1d(breaks, middles[roomy])


def _progress(points: Array, spacing: float) -> Array:
    """The distance along a path at each point, to which noise and pauses add little."""
    anchors, listed = [0], points.tolist()
    for index, point in enumerate(listed[:-1]):
        if dist(point, listed[anchors[-1]]) > spacing:
            anchors.append(index)
    ends = np.array([*anchors, len(points) - 1])
    chords = np.diff(points[ends], axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    leg = (ends.searchsorted(np.arange(len(points)), "right") - 1).clip(max=len(chords) - 1)
    onward = ((points - points[ends[leg]]) * chords[leg]).sum(axis=1) / np.maximum(
        lengths[leg], 1e-300
    )
    totals = np.append(0, lengths.cumsum())
    along = (totals[leg] + onward).clip(0, totals[-1])
    along[-1] = totals[-1]
    return along
