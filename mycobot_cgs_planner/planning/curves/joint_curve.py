"""A smooth curve in joint space along a run of joint targets, such as the rows of a recording.

The curve's parameter u is time as it was recorded, in s. No inverse kinematics is involved, so
the curve may pass through any singularity.

A recording is noisy. Its angles are rounded to an encoder's counts, a reading may be logged again
before the next one arrives, and its time stamps jitter. An arm that met every row exactly would
spend its acceleration on that noise, and crawl. So the curve is a smoothing spline, which is held
within a tolerance of each row.
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, Mask
from ...common.trajectory import Trajectory

# The least step (s) of the parameter between two rows.
_MIN_SPAN = 1e-3
# Equal rows that last less than this (s) are one reading that was logged again, and not a pause.
_MIN_PAUSE = 0.25
# Smoothing evens out what is quicker than about this many seconds.
_SMOOTHING_TIME = 0.08
# A time stamp may be off by this much (s).
_MAX_JITTER = 0.05
# Below about this speed (rad/s), a row's place along the motion says little about its time.
_SLOW = 0.05
# In each of these rounds, the rows that the spline misses get more weight.
_MAX_ROUNDS = 30
# Those weights rise until the miss is under this share of the tolerance.
_AIM = 0.9


@dataclass(frozen=True)
class JointCurve:
    """A chain of cubics q(u).

    Attributes:
        cubics: Its knots, with u as their time and dq/du as their velocities.
        row_parameters: (n,), the u at which it stands for each row. They rise strictly.
    """

    cubics: Trajectory
    row_parameters: Array

    def evaluate(self, u: Array) -> tuple[Array, Array]:
        """Give q (m, joints), in rad, and dq/du, in rad/s, at parameters (m,)."""
        from scipy.interpolate import CubicHermiteSpline

        knots = self.cubics
        spline = CubicHermiteSpline(knots.times, knots.positions, knots.velocities)
        positions = spline(u)
        # The arm rests at the ends, where a tool command may rely on every digit.
        positions[u == knots.times[-1]] = knots.positions[-1]
        return positions, spline(u, 1)


def fit_joint_curve(rows: Array, spans: Array, tolerances: Array) -> JointCurve:
    """Fit a curve that begins and ends exactly at the first and the last of two or more rows.

    Args:
        rows: (n, joints), in rad.
        spans: (n − 1,), the seconds from each row to the next.
        tolerances: (n, joints), how far (rad) the curve may pass from each row. Between two rows
            it may overshoot by as much again.
    """
    times = np.append(0.0, np.cumsum(np.maximum(spans, _MIN_SPAN)))
    is_fresh = _find_fresh_rows(rows, times)
    values = rows[is_fresh]
    tolerances = tolerances[is_fresh]
    if len(values) > 2 and tolerances.any():
        shifts = _estimate_jitter(times[is_fresh], values)
        times = _keep_in_order(times + np.interp(times, times[is_fresh], shifts))
        values = _smooth_within(times[is_fresh], values, tolerances)
    knots = times[is_fresh]
    slopes = _limit_overshoot(knots, values, _find_slopes(knots, values), tolerances)
    return JointCurve(Trajectory(knots, values, slopes), times)


def _find_fresh_rows(rows: Array, times: Array) -> Mask:
    """Find the rows that are not mere repeats of a reading. The last row always counts."""
    is_new = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))
    lasts_for = np.diff(times[is_new], append=times[-1])
    is_fresh = is_new | (lasts_for >= _MIN_PAUSE)[is_new.cumsum() - 1]
    is_fresh[-1] = True
    return np.asarray(is_fresh)


def _estimate_jitter(times: Array, rows: Array) -> Array:
    """Find how much later (s) a smoothed motion passes nearest to each row; 0 at the ends."""
    smoothed = _smooth(times, rows, np.ones(rows.shape))
    velocities = np.gradient(smoothed, times, axis=0)
    lead = ((rows - smoothed) * velocities).sum(axis=1)
    shifts = np.clip(lead / ((velocities**2).sum(axis=1) + _SLOW**2), -_MAX_JITTER, _MAX_JITTER)
    shifts[[0, -1]] = 0
    return np.asarray(shifts)


def _keep_in_order(times: Array) -> Array:
    """Move the inner times until each is at least the least span after the one before."""
    least = _MIN_SPAN * np.arange(len(times))
    spare = np.clip(times - least, 0, max(times[-1] - least[-1], 0))
    # Both of these never fall, and they err to opposite sides.
    raised = np.maximum.accumulate(spare)
    lowered = np.minimum.accumulate(spare[::-1])[::-1]
    return np.asarray(least + (raised + lowered) / 2)


def _smooth_within(times: Array, rows: Array, tolerances: Array) -> Array:
    """Smooth the rows (n, joints) as far as their tolerances allow."""
    weights = np.ones(rows.shape)
    for _ in range(_MAX_ROUNDS):
        smoothed = _smooth(times, rows, weights)
        misses = np.abs(smoothed - rows) / np.maximum(tolerances, 1e-9)
        if misses.max() <= 1:
            break
        weights *= np.clip(misses / _AIM, 1, 3) ** 2
    return np.clip(smoothed, rows - tolerances, rows + tolerances)


def _smooth(times: Array, rows: Array, weights: Array) -> Array:
    """Give, at the times (n,), the cubic smoothing spline of each joint, with its ends held.

    It minimises Σ weight·span·(q − row)² + T⁴·∫q″² du, where T is the smoothing time. This is
    Reinsch's algorithm: the second derivatives γ at the inner knots solve (R + Qᵀ·D·Q)·γ = Qᵀ·rows,
    and q = rows − D·Q·γ. Qᵀ takes second differences, R is tridiagonal and D is diagonal.
    scipy's own smoothing splines take one joint at a time, in Python, and cannot hold the ends.
    """
    from scipy.linalg import solveh_banded

    spans = np.diff(times)
    before, after = 1 / spans[:-1], 1 / spans[1:]
    middle = -before - after
    smoothed = rows.copy()
    for joint, (values, weight) in enumerate(zip(rows.T, weights.T, strict=True)):
        d = _SMOOTHING_TIME**4 / (weight * np.gradient(times))
        d[[0, -1]] = 0
        bands = np.zeros((3, len(middle)))
        bands[0] = (spans[:-1] + spans[1:]) / 3
        bands[0] += before**2 * d[:-2] + middle**2 * d[1:-1] + after**2 * d[2:]
        bands[1, :-1] = spans[1:-1] / 6
        bands[1, :-1] += after[:-1] * (middle[:-1] * d[1:-2] + middle[1:] * d[2:-1])
        bands[2, :-2] = after[:-2] * before[2:] * d[2:-2]
        gamma = solveh_banded(bands, np.diff(np.diff(values) / spans), lower=True)
        third_derivatives = np.diff(gamma, prepend=0, append=0) / spans
        smoothed[:, joint] -= d * np.diff(third_derivatives, prepend=0, append=0)
    return smoothed


def _find_slopes(times: Array, values: Array) -> Array:
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(times, values, bc_type="natural")(times, 1))


def _limit_overshoot(times: Array, values: Array, slopes: Array, tolerances: Array) -> Array:
    """Lower the slopes, so that each joint stays between two knots' values, within its tolerance.

    A cubic is monotonic if both end slopes lie between 0 and 3 times its chord's (Fritsch and
    Carlson). A slope that is e outside that range moves it by at most 4/27·e·span.
    """
    spans = np.diff(times)[:, None]
    steepest = 3 * np.diff(values, axis=0) / spans
    slack = 3 * np.minimum(tolerances[:-1], tolerances[1:]) / spans
    least, most = np.minimum(steepest, 0) - slack, np.maximum(steepest, 0) + slack
    limited = slopes.copy()
    limited[:-1] = np.clip(limited[:-1], least, most)
    limited[1:] = np.clip(limited[1:], least, most)
    return limited
