"""The paper's timing: s = 6u⁵ − 15u⁴ + 10u³ in each piece, so at rest at every waypoint.

The clock u runs from k to k + 1 in piece k, and each piece takes as long as the limits need.
"""

import numpy as np

from ...common.arrays import Array
from ...common.monitor import Monitor
from ...common.trajectory import Trajectory
from ...robot.forward import tool_speed
from ...robot.model import Robot
from .optimal import MIN_INTERVAL, inner_slopes

_BATCH = 4096


def quintic_s(clock: Array) -> Array:
    """The curve's parameter at these values of the clock."""
    piece = np.floor(clock)
    u = clock - piece
    return piece + np.minimum(u * u * u * (10 + u * (6 * u - 15)), 1)


def unit_motion(clock: Array, angles: Array) -> Trajectory:
    """The motion through the samples if every piece took one second."""
    velocities = np.zeros(angles.shape, order="F")
    for first in range(0, len(clock) - 2, _BATCH):
        times, part, rates = (a[first : first + _BATCH + 2] for a in (clock, angles, velocities))
        steps = (times[1:] - times[:-1])[:, None]
        rates[1:-1] = inner_slopes(steps, (part[1:] - part[:-1]) / steps)
    velocities[clock == np.floor(clock)] = 0
    return Trajectory(clock, angles, velocities)


def time_quintic(
    robot: Robot, clock: Array, angles: Array, tool_speeds: Array | None, monitor: Monitor
) -> Trajectory:
    """The motion, with each piece as fast as its limits allow."""
    unit, steps = unit_motion(clock, angles), clock[1:] - clock[:-1]
    assert unit.velocities is not None
    needed = MIN_INTERVAL / steps
    for batch in monitor.batches("timing", len(steps), _BATCH):
        part = unit[batch.start : batch.stop + 1]
        for_speed = part.peak_speeds() / robot.limits.six_speeds()[: robot.joints]
        for_acceleration = np.sqrt(
            part.peak_accelerations() / robot.limits.six_accelerations()[: robot.joints]
        )
        needed[batch] = np.maximum(
            needed[batch], np.maximum(for_speed, for_acceleration).max(axis=1)
        )
        if tool_speeds is not None:
            start, end = part.positions[:-1], part.positions[1:]
            leaving, arriving = unit.velocities[:-1][batch], unit.velocities[1:][batch]
            # The velocity stays among its three Bézier control points.
            middle = 3 * (end - start) / steps[batch, None] - leaving - arriving
            poses = np.array([start, (start + end) / 2, end])
            speeds = tool_speed(robot, poses, np.array([leaving, middle, arriving]))
            for_tool = speeds.max(axis=0) / tool_speeds[batch]
            needed[batch] = np.maximum(needed[batch], for_tool)
    pieces = clock[:-1].astype(np.intp)
    durations = np.maximum.reduceat(needed, (clock[:-1] == pieces).nonzero()[0])[pieces]
    times = np.append(0.0, np.cumsum(steps * durations))
    return Trajectory(times, angles, unit.velocities / np.append(durations, 1.0)[:, None])
