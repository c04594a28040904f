"""Time a run of joint targets as one motion: at its recorded pace, or slower where limits bind.

The path parameter is the recorded time, so a path speed of 1 is the recorded pace, pauses
included. The fastest motion whose path speed is at most 1 is then the one that is wanted.
"""

from itertools import pairwise

import numpy as np

from ...common.arrays import Array
from ...common.monitor import Monitor
from ...common.trajectory import concatenate
from ...geometry.spline import subdivide
from ...job.options import Options
from ...robot.model import Robot
from ..curves.cartesian_path import CartesianPath
from ..curves.joint_curve import fit_joint_curve
from .curve_timer import TimedPath, add_held_joints
from .optimal import Polyline, time_optimally

# The samples are at most this far apart in any joint (rad),
_SAMPLE_STEP = 0.02
# and in recorded time (s), though a long pause between two rows is not cut into more than so many.
_SAMPLE_PERIOD = 0.05
_MAX_PAUSE_PARTS = 40


def time_joint_path(
    robot: Robot, path: CartesianPath, tolerance: float, options: Options, monitor: Monitor
) -> TimedPath:
    """Time the motion along two or more joint targets. It rests at its ends and at `path.stops`.

    Args:
        tolerance: How far (rad) each joint may pass from a target at which the arm does not rest.
    """
    rests = [0, *(np.flatnonzero(path.stops[1:-1]) + 1).tolist(), len(path) - 1]
    motions = []
    s = [np.zeros(1)]
    for first, last in pairwise(rests):
        monitor.check()
        run = path[first : last + 1]
        line, run_s = _sample(robot, run, tolerance)
        caps = np.minimum(run.speeds[1:], options.max_tool_speed or np.inf)
        speed_caps = None if np.isinf(caps).all() else caps[run_s[:-1].astype(np.intp)]
        motions.append(time_optimally(robot, line, speed_caps, monitor, max_path_speed=1.0))
        s.append(first + run_s[1:])
    motion = add_held_joints(robot, concatenate(motions), monitor)
    return TimedPath(motion, np.concatenate(s), slice(None))


def _sample(robot: Robot, run: CartesianPath, tolerance: float) -> tuple[Polyline, Array]:
    """Fit the curve from one rest to the next, and give its samples and their values of s."""
    rows = run.joints
    at_full_speed = np.abs(np.diff(rows, axis=0)) / robot.limits.six_speeds()[: robot.joints]
    spans = np.where(run.durations[1:] > 0, run.durations[1:], at_full_speed.max(axis=1))
    # The curve may miss a row by its tolerance, and overshoot by as much again.
    lower, upper = robot.planning_range()
    tolerances = np.minimum(tolerance, np.minimum(rows - lower, upper - rows) / 3)
    curve = fit_joint_curve(rows, spans, tolerances)

    row_positions, _ = curve.evaluate(curve.row_parameters)
    for_steps = np.abs(np.diff(row_positions, axis=0)).max(axis=1) / _SAMPLE_STEP
    for_time = np.minimum(np.diff(curve.row_parameters) / _SAMPLE_PERIOD, _MAX_PAUSE_PARTS)
    # Between two rests there must be a sample at which the arm moves.
    fewest = 2 if len(rows) == 2 else 1
    parts = np.maximum(np.ceil(np.maximum(for_steps, for_time)), fewest).astype(np.intp)
    u = subdivide(curve.row_parameters, parts)
    positions, tangents = curve.evaluate(u)
    stops = np.zeros(len(u), dtype=bool)
    stops[[0, -1]] = True
    lengths = np.diff(u)
    chords = np.diff(positions, axis=0) / lengths[:, None]
    line = Polyline(positions, stops, lengths, chords, tangents[:-1], tangents[1:])
    return line, subdivide(np.arange(len(rows), dtype=float), parts)
