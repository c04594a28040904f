"""The paper's timing: s = 6u⁵ − 15u⁴ + 10u³ in each piece, so the arm rests at every waypoint.

The clock is time in units of one piece: it runs from k to k + 1 in piece k, and u is its
fractional part. Each piece is then stretched to take as many seconds as the limits need.

"The paper" is that of Shirato, Oka, Terui and Mikawa, arXiv 2412.18294.
"""

import numpy as np

from ...common.arrays import Array
from ...common.monitor import Monitor
from ...common.trajectory import Trajectory
from ...robot.forward import tool_speed
from ...robot.model import Robot
from .optimal import MIN_INTERVAL, estimate_inner_slopes

# Samples that are worked on at a time.
_BATCH = 4096


def quintic_s(clock: Array) -> Array:
    """Give the curve's parameter s at these values of the clock."""
    piece = np.floor(clock)
    u = clock - piece
    return piece + np.minimum(u * u * u * (10 + u * (6 * u - 15)), 1)


def make_unit_motion(clock: Array, angles: Array) -> Trajectory:
    """Make the motion through the samples (n, joints) in which every piece takes one second."""
    velocities = np.zeros(angles.shape, order="F")
    for first in range(0, len(clock) - 2, _BATCH):
        # A sample's velocity needs both of its neighbours.
        padded = slice(first, first + _BATCH + 2)
        spans = np.diff(clock[padded])[:, None]
        slopes = np.diff(angles[padded], axis=0) / spans
        velocities[padded][1:-1] = estimate_inner_slopes(spans, slopes)
    velocities[clock == np.floor(clock)] = 0
    return Trajectory(clock, angles, velocities)


def time_quintic(
    robot: Robot, clock: Array, angles: Array, max_tool_speeds: Array | None, monitor: Monitor
) -> Trajectory:
    """Time the samples (n, joints), with each piece as fast as the limits allow.

    Args:
        clock: (n,), the clock at each sample. Every whole number in its range is among them.
        max_tool_speeds: (n − 1,), a cap (m/s) on the tool's speed in each interval.
    """
    speed_limits = robot.limits.six_speeds()[: robot.joints]
    acceleration_limits = robot.limits.six_accelerations()[: robot.joints]
    unit_motion = make_unit_motion(clock, angles)
    assert unit_motion.velocities is not None
    spans = clock[1:] - clock[:-1]
    # The seconds that each interval needs its whole piece to take.
    needed = MIN_INTERVAL / spans
    for batch in monitor.batches("timing", len(spans), _BATCH):
        part = unit_motion[batch.start : batch.stop + 1]
        for_speed = part.peak_speeds() / speed_limits
        for_acceleration = np.sqrt(part.peak_accelerations() / acceleration_limits)
        for_joints = np.maximum(for_speed, for_acceleration).max(axis=1)
        needed[batch] = np.maximum(needed[batch], for_joints)
        if max_tool_speeds is not None:
            for_tool = _estimate_peak_tool_speeds(robot, part) / max_tool_speeds[batch]
            needed[batch] = np.maximum(needed[batch], for_tool)
    pieces = clock[:-1].astype(np.intp)
    piece_starts = (clock[:-1] == pieces).nonzero()[0]
    durations = np.maximum.reduceat(needed, piece_starts)[pieces]
    times = np.append(0.0, np.cumsum(spans * durations))
    return Trajectory(times, angles, unit_motion.velocities / np.append(durations, 1.0)[:, None])


def _estimate_peak_tool_speeds(robot: Robot, motion: Trajectory) -> Array:
    """Estimate the tool's greatest speed (m/s) in each interval of a motion: (n − 1,)."""
    assert motion.velocities is not None
    start, end = motion.positions[:-1], motion.positions[1:]
    leaving, arriving = motion.velocities[:-1], motion.velocities[1:]
    # The velocity is a quadratic Bézier curve, which stays among its three control points.
    middle = 3 * (end - start) / np.diff(motion.times)[:, None] - leaving - arriving
    angles = np.array([start, (start + end) / 2, end])
    return tool_speed(robot, angles, np.array([leaving, middle, arriving])).max(axis=0)
