"""The fastest motion through joint samples, from rest to rest, under the limits.

Let σ be length along the polyline through the samples, and w = dσ/dt at a sample. An interval
with unit chord c and end tangents d0, d1 takes 2Δσ/(w0 + w1), and its cubic starts with the
acceleration

    [(3c − 4·d0)·w0² + (6c − 4·d0 − 2·d1)·w0·w1 + (3c − 2·d1)·w1²] / 2Δσ,

and likewise ends. As w0·w1 lies between w0² and w1², putting each of them in its place gives
limits that are linear in the squares. One pass backward and one forward then find the greatest
speeds, as in TOPP-RA, but the limits hold on the cubics themselves and not only at samples.
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, Mask
from ...common.monitor import Monitor
from ...common.trajectory import Trajectory
from ...robot.forward import tool_speed
from ...robot.model import Robot

# The shortest time (s) between samples. Rounding times to nanoseconds would distort the
# acceleration in shorter intervals.
MIN_INTERVAL = 1e-3
# An interval shorter than this (rad) has no reliable direction, so the arm rests at its ends.
_MIN_LENGTH = 1e-6
# Stands in for 0 in a divisor.
_TINY = 1e-30
# Intervals that are worked on between two checks for cancellation.
_BATCH = 2048


@dataclass(frozen=True)
class Polyline:
    """Joint samples, with the directions in which the motion passes them. It has no times yet.

    Any other parameter may stand in for the length σ. A chord is then Δq/Δσ, and no unit vector.

    Attributes:
        positions: (n, joints), the samples in rad.
        stops: (n,), whether the arm rests at each.
        lengths: (n − 1,), the Euclidean length Δσ of each interval, in rad.
        chords: (n − 1, joints), the unit vector c along each interval.
        start_tangents: (n − 1, joints), d0: the joints' rates per unit of σ at its start.
        end_tangents: (n − 1, joints), d1: those rates at its end.
    """

    positions: Array
    stops: Mask
    lengths: Array
    chords: Array
    start_tangents: Array
    end_tangents: Array

    def bound_deviation(self) -> Array:
        """Bound each joint's distance (rad) from the polyline at any timing: (n − 1, joints)."""
        skew = np.maximum(
            np.abs(self.start_tangents - self.chords), np.abs(self.end_tangents - self.chords)
        )
        # The cubic's weight on either tangent is at most 4/27, and w0 + w1 is twice the mean speed.
        return 8 / 27 * self.lengths[:, None] * skew

    def find_slow_intervals(self) -> Mask:
        """Find the intervals that need a sample in the middle, for the arm to gain speed in them.

        The arm is slow at both ends of these: each end is a stop, or joins a far shorter interval.
        """
        lengths = _pad(self.lengths, 0.0)
        is_moving = ~self.stops
        before, after = lengths[:-2] * is_moving[:-1], lengths[2:] * is_moving[1:]
        return self.lengths > np.maximum(4 * np.maximum(before, after), 10 * _MIN_LENGTH)


def estimate_inner_slopes(spans: Array, slopes: Array) -> Array:
    """Give, at each inner sample, the slope of the parabola through it and its neighbours.

    Args:
        spans: (n − 1, 1), the length of each interval.
        slopes: (n − 1, joints), the mean slope in each interval.
    """
    return (spans[1:] * slopes[:-1] + spans[:-1] * slopes[1:]) / (spans[1:] + spans[:-1])


def fit_tangents(positions: Array, stops: Mask) -> Polyline:
    """Fit tangents to samples (n, joints). The arm rests at both ends, and where `stops` is set."""
    # In column order, numpy takes a whole joint at a time.
    by_joint = np.asfortranarray(positions)
    steps = by_joint[1:] - by_joint[:-1]
    lengths = np.sqrt((steps * steps).sum(axis=1))
    nonzero_lengths = np.maximum(lengths, _TINY)[:, None]
    chords = steps / nonzero_lengths
    is_still = _pad(lengths < _MIN_LENGTH, True)
    stops = stops | is_still[1:] | is_still[:-1]
    # At a stop, each interval keeps its own direction.
    start_tangents, end_tangents = chords.copy("F"), chords.copy("F")
    tangents = estimate_inner_slopes(nonzero_lengths, chords)
    np.copyto(start_tangents[1:], tangents, where=~stops[1:-1, None])
    np.copyto(end_tangents[:-1], tangents, where=~stops[1:-1, None])
    return Polyline(positions, stops, lengths, chords, start_tangents, end_tangents)


def time_optimally(
    robot: Robot,
    line: Polyline,
    max_tool_speeds: Array | float | None,
    monitor: Monitor,
    max_path_speed: float = np.inf,
) -> Trajectory:
    """Find the fastest motion along `line`, which holds J1-J3 or all six joints.

    Args:
        max_tool_speeds: A cap (m/s) on the tool's speed: one for all intervals, or one for each.
        max_path_speed: A cap on w.
    """
    joints = line.positions.shape[1]
    speed_limits = robot.limits.six_speeds()[:joints]
    acceleration_limits = robot.limits.six_accelerations()[:joints]

    # The greatest w² that each interval allows at its ends, and how it ties their two w² together.
    caps = np.empty(len(line.lengths))
    constraints = []
    for batch in monitor.batches("timing", len(caps), _BATCH):
        alpha, beta = _make_acceleration_constraints(line, batch, acceleration_limits)
        # Capping w where a steady speed is still allowed means that slowing down never hurts.
        steady_caps = 1 / np.maximum(np.abs(alpha + beta).max(axis=1), _TINY)
        speed_caps = _find_max_path_speeds(robot, line, batch, speed_limits, max_tool_speeds)
        caps[batch] = np.minimum(steady_caps, np.minimum(speed_caps, max_path_speed) ** 2)
        constraints.append((batch, np.abs(alpha) + _TINY, np.abs(beta) + _TINY))

    padded_caps = _pad(caps, 0.0)
    squares = np.minimum(padded_caps[1:], padded_caps[:-1]) * ~line.stops
    # The backward pass leaves time to brake, and the forward pass time to speed up.
    for batch, alpha, beta in reversed(constraints):
        monitor.check()
        _limit_speed_gain(squares[batch.start : batch.stop + 1][::-1], beta[::-1], alpha[::-1])
    for batch, alpha, beta in constraints:
        monitor.check()
        _limit_speed_gain(squares[batch.start : batch.stop + 1], alpha, beta)

    path_speeds = np.sqrt(squares)
    speed_sums = path_speeds[:-1] + path_speeds[1:]
    # Between two rests the cubic's speed peaks at 1.5Δσ/t, and its acceleration at 6Δσ/t².
    rest_to_rest = np.maximum(
        1.5 * line.lengths / speed_limits.min(),
        np.sqrt(6 * line.lengths / acceleration_limits.min()),
    )
    durations = np.where(
        speed_sums > 0,
        2 * line.lengths / np.maximum(speed_sums, _TINY),
        np.maximum(rest_to_rest, MIN_INTERVAL),
    )
    velocities = np.zeros(line.positions.shape)
    velocities[:-1] = line.start_tangents * path_speeds[:-1, None]
    return Trajectory(np.append(0.0, durations.cumsum()), line.positions, velocities)


def _limit_speed_gain(squares: Array, before: Array, after: Array) -> None:
    """Lower each w², in place and in turn, until after·w1² − before·w0² ≤ 1 in every column.

    No w1 is lowered below the w0 before it, since a steady speed is known to be allowed.

    Args:
        squares: (m + 1,), w² at each sample.
        before, after: (m, constraints), the positive weights of each interval.
    """
    offsets = 1 / after
    slopes = before / after
    allowed = (offsets + slopes * squares[:-1, None]).min(axis=1)
    # Only where the limit is broken now can a run of samples begin that have to come down.
    run_starts = (squares[1:] > np.maximum(allowed, squares[:-1])).nonzero()[0]
    sample = 0
    for interval in run_starts.tolist():
        if interval < sample:
            continue
        square = max(allowed[interval], squares[interval])
        sample = interval + 1
        while square < squares[sample]:
            squares[sample] = square
            if sample == len(allowed):
                return
            square = max(min((offsets[sample] + slopes[sample] * square).tolist()), square)
            sample += 1


def _pad(values: np.ndarray, end: float | bool) -> np.ndarray:
    """Put `end` before and after the values."""
    return np.concatenate([[end], values, [end]])


def _make_acceleration_constraints(
    line: Polyline, batch: slice, limits: Array
) -> tuple[Array, Array]:
    """Make α and β, (intervals, 4·joints), such that |α·w0² + β·w1²| ≤ 1 keeps the limits.

    Each joint has four columns: at either end of the interval, with w0·w1 as w0² and as w1².
    """
    scale = (0.5 / limits[:, None] / np.maximum(line.lengths[batch], _TINY)).T
    three_c = 3 * line.chords[batch] * scale
    d0 = line.start_tangents[batch] * scale
    d1 = line.end_tangents[batch] * scale
    # The coefficients of w0², w1² and w0·w1 in the acceleration, as a share of its limit.
    start_w0 = three_c - 4 * d0
    start_w1 = three_c - 2 * d1
    start_mixed = start_w0 + start_w1
    end_w0 = 2 * d0 - three_c
    end_w1 = 4 * d1 - three_c
    end_mixed = end_w0 + end_w1
    alpha = start_w0 + start_mixed, start_w0, end_w0 + end_mixed, end_w0
    beta = start_w1, start_w1 + start_mixed, end_w1, end_w1 + end_mixed
    return np.concatenate(alpha, axis=1), np.concatenate(beta, axis=1)


def _find_max_path_speeds(
    robot: Robot, line: Polyline, batch: slice, limits: Array, max_tool_speeds: Array | float | None
) -> Array:
    """Find the greatest w at the ends of each interval that keeps the speed limits inside it."""
    c = line.chords[batch]
    d0 = line.start_tangents[batch]
    d1 = line.end_tangents[batch]
    # The velocity is a quadratic Bézier curve, which stays among its three control points.
    unit_joint_speeds = np.maximum(
        np.maximum(np.abs(d0), np.abs(d1)), np.abs(1.5 * c - d0) + np.abs(1.5 * c - d1)
    )
    # The greatest share of any limit that is used at w = 1.
    usage = (unit_joint_speeds / limits).max(axis=1)
    if max_tool_speeds is not None:
        start, end = line.positions[:-1][batch], line.positions[1:][batch]
        angles = np.array([start, (start + end) / 2, end])
        unit_tool_speeds = tool_speed(robot, angles, np.array([d0, 1.5 * c - (d0 + d1) / 4, d1]))
        caps = np.broadcast_to(max_tool_speeds, line.lengths.shape)[batch]
        usage = np.maximum(usage, unit_tool_speeds.max(axis=0) / caps)
    return np.minimum(1 / np.maximum(usage, _TINY), line.lengths[batch] / MIN_INTERVAL)
