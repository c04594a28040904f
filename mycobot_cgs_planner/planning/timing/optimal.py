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

# Rounding times to nanoseconds would distort the acceleration in shorter intervals.
MIN_INTERVAL = 1e-3
# An interval shorter than this (rad) has no direction worth the name: the arm rests at its ends.
_STILL = 1e-6
_TINY = 1e-30
_BATCH = 2048


@dataclass(frozen=True)
class Polyline:
    """Joint samples (n, joints); for each interval its length, unit chord and end tangents."""

    positions: Array
    stops: Mask
    lengths: Array
    chords: Array
    leaving: Array
    arriving: Array

    def bulge(self) -> Array:
        """A bound on each joint's distance from the polyline at any timing: (n − 1, joints)."""
        skew = np.maximum(np.abs(self.leaving - self.chords), np.abs(self.arriving - self.chords))
        return 8 / 27 * self.lengths[:, None] * skew

    def hemmed_in(self) -> Mask:
        """Intervals that need a sample in the middle, as the arm is slow at both their ends."""
        lengths, moving = _between(0.0, self.lengths), ~self.stops
        open_before, open_after = lengths[:-2] * moving[:-1], lengths[2:] * moving[1:]
        return self.lengths > np.maximum(4 * np.maximum(open_before, open_after), 10 * _STILL)


def inner_slopes(spans: Array, slopes: Array) -> Array:
    """At each inner sample, the slope of the parabola through it and its neighbours.

    `spans` (n − 1, 1) and `slopes` (n − 1, joints) are those of the intervals.
    """
    return (spans[1:] * slopes[:-1] + spans[:-1] * slopes[1:]) / (spans[1:] + spans[:-1])


def polyline(positions: Array, stops: Mask) -> Polyline:
    """Fit tangents to samples. The arm rests at both ends and wherever `stops` is set."""
    # In this order, numpy takes a whole joint at a time.
    by_joint = np.asfortranarray(positions)
    steps = by_joint[1:] - by_joint[:-1]
    lengths = np.sqrt((steps * steps).sum(axis=1))
    safe = np.maximum(lengths, _TINY)[:, None]
    chords, still = steps / safe, _between(True, lengths < _STILL)
    stops = stops | still[1:] | still[:-1]
    tangents = inner_slopes(safe, chords)
    leaving, arriving = chords.copy("F"), chords.copy("F")
    np.copyto(leaving[1:], tangents, where=~stops[1:-1, None])
    np.copyto(arriving[:-1], tangents, where=~stops[1:-1, None])
    return Polyline(positions, stops, lengths, chords, leaving, arriving)


def time_optimally(
    robot: Robot, line: Polyline, tool_speeds: Array | float | None, monitor: Monitor
) -> Trajectory:
    """The motion along `line`, which holds J1-J3 or all six joints.

    `tool_speeds` caps the tool's, in all intervals or in each.
    """
    joints = line.positions.shape[1]
    speeds, accelerations = (
        robot.limits.six_speeds()[:joints],
        robot.limits.six_accelerations()[:joints],
    )
    caps, couplings = np.empty(len(line.lengths)), []
    for batch in monitor.batches("timing", len(caps), _BATCH):
        first, second = _acceleration_weights(line, batch, accelerations)
        # Capping w where a steady speed is still allowed means that slowing down never hurts.
        steady = 1 / np.maximum(np.abs(first + second).max(axis=1), _TINY)
        caps[batch] = np.minimum(steady, _speed_caps(robot, line, batch, speeds, tool_speeds) ** 2)
        couplings.append((batch, np.abs(first) + _TINY, np.abs(second) + _TINY))

    padded = _between(0.0, caps)
    squares = np.minimum(padded[1:], padded[:-1]) * ~line.stops
    for batch, first, second in reversed(couplings):
        monitor.check()
        _limit_gain(squares[batch.start : batch.stop + 1][::-1], second[::-1], first[::-1])
    for batch, first, second in couplings:
        monitor.check()
        _limit_gain(squares[batch.start : batch.stop + 1], first, second)

    rates = np.sqrt(squares)
    sums = rates[:-1] + rates[1:]
    # Between two rests the cubic peaks at 1.5 times the mean speed, and at 6Δσ/t².
    hops = np.maximum(
        1.5 * line.lengths / speeds.min(), np.sqrt(6 * line.lengths / accelerations.min())
    )
    durations = np.where(
        sums > 0, 2 * line.lengths / np.maximum(sums, _TINY), np.maximum(hops, MIN_INTERVAL)
    )
    velocities = np.zeros(line.positions.shape)
    velocities[:-1] = line.leaving * rates[:-1, None]
    return Trajectory(_between(0.0, durations.cumsum())[:-1], line.positions, velocities)


def _limit_gain(squares: Array, before: Array, after: Array) -> None:
    """Lower each square, in turn, until after·w1² − before·w0² ≤ 1 in every column."""
    offsets, slopes = 1 / after, before / after
    most, done = (offsets + slopes * squares[:-1, None]).min(axis=1), 0
    # Elsewhere the limit already holds, unless the square before it has to come down.
    for index in (squares[1:] > np.maximum(most, squares[:-1])).nonzero()[0].tolist():
        if index >= done:
            square, done = max(most[index], squares[index]), index + 1
            while square < squares[done]:
                squares[done] = square
                if done == len(most):
                    return
                square = max(min((offsets[done] + slopes[done] * square).tolist()), square)
                done += 1


def _between(end: float | bool, values: np.ndarray) -> np.ndarray:
    return np.concatenate([[end], values, [end]])


def _acceleration_weights(line: Polyline, batch: slice, limits: Array) -> tuple[Array, Array]:
    """α and β, (intervals, 4·joints), such that |α·w0² + β·w1²| ≤ 1 keeps the limits."""
    scale = (0.5 / limits[:, None] / np.maximum(line.lengths[batch], _TINY)).T
    c, d0, d1 = (
        3 * line.chords[batch] * scale,
        line.leaving[batch] * scale,
        line.arriving[batch] * scale,
    )
    start_first, start_second = c - 4 * d0, c - 2 * d1
    end_first, end_second = 2 * d0 - c, 4 * d1 - c
    start_mixed, end_mixed = start_first + start_second, end_first + end_second
    firsts = start_first + start_mixed, start_first, end_first + end_mixed, end_first
    seconds = start_second, start_second + start_mixed, end_second, end_second + end_mixed
    return np.concatenate(firsts, axis=1), np.concatenate(seconds, axis=1)


def _speed_caps(
    robot: Robot, line: Polyline, batch: slice, limits: Array, tool_speeds: Array | float | None
) -> Array:
    """The greatest w at the ends of each interval that keeps the speed limits inside it."""
    c, d0, d1 = line.chords[batch], line.leaving[batch], line.arriving[batch]
    # The velocity is a quadratic Bézier curve, which stays among its three control points.
    shares = np.maximum(
        np.maximum(np.abs(d0), np.abs(d1)), np.abs(1.5 * c - d0) + np.abs(1.5 * c - d1)
    )
    slowness = (shares / limits).max(axis=1)
    if tool_speeds is not None:
        start, end = line.positions[:-1][batch], line.positions[1:][batch]
        poses = np.array([start, (start + end) / 2, end])
        rates = tool_speed(robot, poses, np.array([d0, 1.5 * c - (d0 + d1) / 4, d1]))
        caps = np.broadcast_to(tool_speeds, line.lengths.shape)[batch]
        slowness = np.maximum(slowness, rates.max(axis=0) / caps)
    return np.minimum(1 / np.maximum(slowness, _TINY), line.lengths[batch] / MIN_INTERVAL)
