"""Tell a recording of a motion from a list of separate joint targets.

The arm stops at each separate target, and may take any clear way to it. The rows of a recording
are samples of one motion, so it follows them without a stop.
"""

from math import radians

import numpy as np

from ..common.arrays import Array, Mask

# Rows that are typically at most this many seconds apart are samples of one motion.
MAX_SAMPLE_PERIOD = 0.5
# With no times, so are rows between which no joint typically turns farther than this (rad).
_MAX_TYPICAL_STEP = radians(5)
# A recording has at least this many steps, with times and without.
_MIN_TIMED_STEPS = 4
_MIN_UNTIMED_STEPS = 9
# If a joint turns farther than this (rad) between two rows, the way between them was not recorded.
_MAX_STEP = 0.5


def find_recorded_moves(joints: Array, durations: Array, is_open: Mask) -> Mask:
    """Find the waypoints that continue a recording from the waypoint before.

    Args:
        joints, durations: As in `Waypoints`.
        is_open: Which waypoints do not say how they are reached. Only those can be found.
    """
    # fmax passes over J4-J6 where they are not given. The step is NaN beside a point.
    steps = np.append(np.nan, np.fmax.reduce(np.abs(np.diff(joints, axis=0)), axis=1))
    is_recorded = is_open & (steps <= _MAX_STEP)
    edges = np.flatnonzero(np.diff(is_recorded, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2):
        is_recorded[first:end] = _is_dense(steps[first:end], durations[first:end])
    return np.asarray(is_recorded)


def _is_dense(steps: Array, durations: Array) -> bool:
    periods = durations[durations > 0]
    if len(periods) >= _MIN_TIMED_STEPS and np.median(periods) <= MAX_SAMPLE_PERIOD:
        return True
    # A job may repeat a target for each tool command, which does not make its targets close.
    moves = steps[steps > 0]
    return len(moves) >= _MIN_UNTIMED_STEPS and bool(np.median(moves) <= _MAX_TYPICAL_STEP)
