"""Spend a tolerance on a smoother course. Ends, rests and joint or ptp targets stay exact."""

from dataclasses import replace

import numpy as np

from ...monitor import Monitor
from ...trajectory import Array, Indices
from ..job import LINE, SPLINE
from ..timing.following import TOOL_TOLERANCE
from .corners import rounded, simplified
from .course import Course, joined
from .smoothing import smoothed
from .spline import thirds


def eased(course: Course, slack: Array, monitor: Monitor) -> Course:
    """One whose motion passes within `slack` (m) of each waypoint; itself if none is smoother."""
    # The motion may leave the curve a little, too.
    slack = np.maximum(slack - TOOL_TOLERANCE, slack / 2)
    parted = replace(course, rests=course.rests | ~np.isnan(course.joints[:, 0]))
    runs = sorted((*run, move) for move in (LINE, SPLINE) for run in parted.runs(move))
    parts, done = [], 0
    for first, last, move in runs:
        monitor.check()
        run, allowed = course[first : last + 1], slack[first : last + 1]
        smoother = _as_spline(run, allowed, monitor) if move == SPLINE else _as_lines(run, allowed)
        if smoother is not None:
            parts += [course[done : first + 1], smoother]
            done = last + 1
    return joined([*parts, course[done:]]) if parts else course


def _as_spline(run: Course, slack: Array, monitor: Monitor) -> Course | None:
    one_feed = np.ptp(run.speeds[1:].clip(max=1e9)) == 0
    found = smoothed(run.curve, slack, monitor) if one_feed else None
    return found and _through(run, *found)


def _as_lines(run: Course, slack: Array) -> Course | None:
    # Arcs, and the places at which the feed changes, are kept as they are.
    bent = run.bent
    fixed = bent | np.append(bent[1:] | (run.speeds[1:] != run.speeds[:-1]), True)
    kept, slack = simplified(run.targets, slack, fixed)
    shorter = run[kept]
    controls, leads_to = rounded(shorter.curve, slack, ~fixed[kept])
    if len(kept) == len(run) == len(controls) + 1:
        return None
    return _through(run, controls, kept[leads_to])


def _through(run: Course, controls: Array, leads_to: Indices) -> Course:
    """The waypoints after the first of these Bézier pieces, each on the way to one of `run`."""
    ends = controls[:, 3]
    bends = controls[:, 1:3] - thirds(controls[:, 0], ends)
    course = replace(run[leads_to], targets=ends, bends=bends * (np.abs(bends) > 1e-15))
    course.moves[:], course.rests[:-1], course.joints[:-1] = LINE, False, np.nan
    return course
