"""Make a motion of a goal that gives only where to go, and when to be there.

As in ros2_control, the joints go straight there: at a steady speed if the point has no velocities,
and on a cubic from rest to rest if they are zero. The client has not seen this motion, so the
driver checks it for collisions, as it does the move to any first point.
"""

from math import degrees

import numpy as np

from ..common.arrays import Array
from ..common.trajectory import Trajectory
from ..config.driver_settings import DriverSettings
from ..robot.model import Robot, describe_joint
from .errors import GoalError
from .goal import Goal
from .guard import Guard

# A cubic from rest to rest peaks at this many times its mean speed.
_CUBIC_PEAK = 1.5


def add_start(
    point: Trajectory, joints: list[int], measured: Array, robot: Robot, settings: DriverSettings
) -> Trajectory:
    """Put the measured angles (6,) before a trajectory of one point, whose columns are `joints`.

    A point where the arm is already, or one that is not finite, is left for `make_goal` as it is.

    Raises:
        GoalError: The point is not at rest, or is due too soon.
    """
    start = measured[joints]
    distances = np.abs(point.positions[0] - start)
    if not settings.start_tolerance < distances.max() < np.inf:
        return point
    has_velocities = point.velocities is not None
    if point.velocities is not None and point.velocities.any():
        raise GoalError("A goal of one point ends at rest, so give it zero velocities, or none.")
    times = distances / robot.limits.six_speeds()[joints] * (_CUBIC_PEAK if has_velocities else 1)
    slowest = int(times.argmax())
    if point.duration < times[slowest]:
        raise GoalError(
            f"{describe_joint(joints[slowest])} has {degrees(distances[slowest]):.1f}° to go in "
            f"{point.duration:g} s, which is above its speed limit. Give the point a "
            f"time_from_start of at least {np.ceil(10 * times[slowest]) / 10:g} s."
        )
    positions = np.array([start, point.positions[0]])
    velocities = np.zeros_like(positions) if has_velocities else None
    return Trajectory(np.array([0.0, point.duration]), positions, velocities)


def require_clear_way(goal: Goal, robot: Robot) -> None:
    """Raise a GoalError if the straight move that `add_start` made is not clear."""
    positions = goal.trajectory.positions
    if contact := Guard(robot, goal.find_scene()).find_obstruction(positions[0], positions[-1]):
        raise GoalError(
            f"On the straight way to the goal's point, the {contact.bodies[0]} would come too near "
            f"the {contact.bodies[1]}. Send it to the planner, which looks for a way round."
        )
