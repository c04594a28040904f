"""Spend the user's tolerance on a smoother path, so that the arm stops and shakes less.

Runs of lines lose their slight corners and have the others rounded. Runs of splines are fitted by
least squares. The ends of a run, stops and joint targets stay exactly where they are.
"""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array, Indices
from ...common.monitor import Monitor
from ...geometry.spline import straight_control_points
from ...job.job import LINE, SPLINE
from .cartesian_path import CartesianPath, join_paths
from .corners import round_corners, simplify_polyline
from .least_squares import fit_least_squares
from .tolerances import TOOL_TOLERANCE


def smooth(path: CartesianPath, share: float, monitor: Monitor) -> CartesianPath:
    """Smooth a path, using this share of each waypoint's tolerance.

    Returns:
        A new path or, if nothing would be gained, `path` itself.
    """
    allowed = share * path.tolerances
    # The timed motion may stray from the curve by `TOOL_TOLERANCE`, so that is taken off what
    # smoothing may use. A small allowance is only halved.
    allowed = np.maximum(allowed - TOOL_TOLERANCE, allowed / 2)
    pinned = replace(path, stops=path.stops | path.is_joint_target)
    runs = sorted((*run, move) for move in (LINE, SPLINE) for run in pinned.find_runs(move))
    pieces = []
    next_waypoint = 0
    for first, last, move in runs:
        monitor.check()
        run = slice(first, last + 1)
        if move == SPLINE:
            smoothed = _smooth_spline(path[run], allowed[run], monitor)
        else:
            smoothed = _smooth_lines(path[run], allowed[run])
        if smoothed is not None:
            pieces += [path[next_waypoint : first + 1], smoothed]
            next_waypoint = last + 1
    return join_paths([*pieces, path[next_waypoint:]]) if pieces else path


def _smooth_spline(run: CartesianPath, allowed: Array, monitor: Monitor) -> CartesianPath | None:
    """Give the waypoints that replace all but the first of `run`; None to keep it as it is.

    Args:
        allowed: (n,), how far the new curve may pass from each waypoint of `run`, in m.
    """
    if (run.speeds[1:] != run.speeds[1]).any():
        # A new piece would span waypoints with different speed caps.
        return None
    fitted = fit_least_squares(run.curve, allowed, monitor)
    return None if fitted is None else _make_waypoints(run, *fitted)


def _smooth_lines(run: CartesianPath, allowed: Array) -> CartesianPath | None:
    """Give the waypoints that replace all but the first of `run`; None to keep it as it is.

    Args:
        allowed: (n,), how far the new curve may pass from each waypoint of `run`, in m.
    """
    # Both ends of an arc, and the places at which the speed cap changes, are kept as they are.
    is_arc = run.is_arc
    fixed = is_arc | np.append(is_arc[1:] | (run.speeds[1:] != run.speeds[:-1]), True)
    kept, allowed = simplify_polyline(run.poses, allowed, fixed)
    controls, leads_to = round_corners(run[kept].curve, allowed, ~fixed[kept])
    if len(kept) == len(run) == len(controls) + 1:
        return None
    return _make_waypoints(run, controls, kept[leads_to])


def _make_waypoints(run: CartesianPath, controls: Array, leads_to: Indices) -> CartesianPath:
    """Make a waypoint at the end of each cubic Bézier piece, which is stored as a `LINE`.

    Args:
        controls: (pieces, 4, 3 or 7), the control points.
        leads_to: For each piece, the waypoint of `run` that it ends at or is on the way to.
    """
    ends = controls[:, 3]
    offsets = controls[:, 1:3] - straight_control_points(controls[:, 0], ends)
    # Floating-point error must not turn a straight piece into an arc.
    offsets *= np.abs(offsets) > 1e-15
    path = replace(run[leads_to], poses=ends, control_offsets=offsets)
    path.moves[:] = LINE
    path.stops[:-1] = False
    path.joints[:-1] = np.nan
    return path
