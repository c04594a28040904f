"""Lift a drawing's pen for travel, once it is known that there is a pen.

A file is read before its robot is known, and perhaps on another computer. So the reader only marks
the travel, in `Waypoints.lifts`, and repeats a waypoint wherever the pen would go up or down.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from ..common.arguments import name_argument
from ..common.arrays import Array
from ..robot.model import Robot
from .job import Job


def fit_pen_lifts(job: Job, robot: Robot) -> Job:
    """Give the job with its travel lifted if the robot has a tool point, and as written if not."""
    if robot.tool.has_point or not job.waypoints.lifts.any():
        return lift_pen(job)
    result = _set_points(job, job.waypoints.points)
    # Lifts at the two ends alone keep no line off the paper, and are not worth a warning.
    is_moving = np.diff(job.waypoints.points[:, :2], axis=0).any(axis=1)
    if job.waypoints.lifts[1:][is_moving].any():
        result.warnings.append(
            "The pen is not lifted for travel, since no tool point is configured. Set tool.offset, "
            f"or give {name_argument('lift')}."
        )
    return result


def lift_pen(job: Job) -> Job:
    """Give the job with each waypoint raised by its lift, and a warning that says so."""
    waypoints = job.waypoints
    if not waypoints.lifts.any():
        return job
    result = _set_points(job, waypoints.points + np.outer(waypoints.lifts, (0, 0, 1)))
    result.warnings.append(
        f"The pen is lifted for travel, by {1000 * waypoints.lifts.max():.3g} mm more than the "
        f"file says. {name_argument('lift')} sets its height over the paper, and 0 turns it off."
    )
    return result


def _set_points(job: Job, points: Array) -> Job:
    """Copy a job with these points (n, 3) and no lifts, less any pen move of no length."""
    waypoints = job.waypoints
    has_lift = waypoints.lifts > 0
    is_repeat = np.abs(np.diff(points, axis=0)).max(axis=1) < 1e-12
    is_repeat &= (has_lift[1:] | has_lift[:-1]) & ~waypoints.control_offsets[1:].any(axis=(1, 2))
    is_kept = np.append(True, ~is_repeat)
    new_indices = [*(is_kept.cumsum() - 1).tolist(), -1]
    settled = replace(waypoints, points=points, lifts=np.zeros(len(points)))
    result = Job().add(settled.select(np.flatnonzero(is_kept)))
    for index, action in job.commands:
        result.add_command(new_indices[index], action)
    result.warnings = copy(job.warnings)
    result.unread = copy(job.unread)
    result.frames = copy(job.frames)
    return result
