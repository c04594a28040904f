"""Convert between the library's arrays and ROS messages.

Each function is named for what it returns: `..._message(s)` for ROS, `..._array` for numpy.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Quaternion
from numpy.typing import ArrayLike
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from mycobot_cgs_planner.msg import ToolCommand

from ..common.arrays import Array
from ..common.errors import CancelledError, InputError
from ..common.trajectory import MAX_SAMPLES, Trajectory
from ..job.actions import Action, require_action_count
from ..robot.model import JOINT_NAMES

_NANOSECONDS_PER_SECOND = 1_000_000_000
# A Duration holds its seconds in an int32.
_MAX_SECONDS = 2**31 - 1
# How many trajectory points are converted between two checks for a cancel.
_BATCH_SIZE = 1000


def duration_message(seconds: float) -> Duration:
    """Convert seconds to a Duration, rounding to a nanosecond."""
    if not abs(seconds) < _MAX_SECONDS:
        raise InputError(f"A time of {seconds:g} s is more than a ROS message can hold.")
    sec, nanosec = divmod(round(seconds * _NANOSECONDS_PER_SECOND), _NANOSECONDS_PER_SECOND)
    return Duration(sec=sec, nanosec=nanosec)


def seconds_from_message(message: Duration) -> float:
    """Convert a Duration or a Time to seconds."""
    return message.sec + message.nanosec / _NANOSECONDS_PER_SECOND


def point_messages(points: ArrayLike) -> list[Point]:
    """Make a Point of each row of an (n, 3) array. A (3,) array gives a list of one."""
    rows = np.asarray(points, dtype=float).reshape(-1, 3).tolist()
    return [Point(x=x, y=y, z=z) for x, y, z in rows]


def point_array(points: Iterable[Point]) -> Array:
    """Stack Points or Vector3s into an (n, 3) array, which is (0, 3) for none."""
    return np.array([(point.x, point.y, point.z) for point in points], dtype=float).reshape(-1, 3)


def trajectory_message(
    trajectory: Trajectory,
    joint_names: Sequence[str] = JOINT_NAMES,
    cancelled: Callable[[], bool] = lambda: False,
) -> JointTrajectory:
    """Convert a trajectory whose columns are `joint_names`. The zero stamp means "start now".

    A long one takes seconds, so this raises `CancelledError` once `cancelled()` is true.
    """
    fields = (trajectory.positions, trajectory.velocities, trajectory.accelerations)
    points: list[JointTrajectoryPoint] = []
    for first in range(0, len(trajectory.times), _BATCH_SIZE):
        if cancelled():
            raise CancelledError("Cancelled.")
        batch = slice(first, first + _BATCH_SIZE)
        times = trajectory.times[batch].tolist()
        # Absent velocities or accelerations become an empty sequence in each point.
        rows = [[()] * len(times) if field is None else field[batch].tolist() for field in fields]
        points += [
            JointTrajectoryPoint(
                positions=positions,
                velocities=velocities,
                accelerations=accelerations,
                time_from_start=duration_message(time),
            )
            for time, positions, velocities, accelerations in zip(times, *rows, strict=True)
        ]
    return JointTrajectory(joint_names=list(joint_names), points=points)


def trajectory_from_message(message: JointTrajectory) -> Trajectory:
    """Convert a message to a trajectory, with columns in the order of its `joint_names`.

    Only the sizes are checked here, not the names or the values.
    """
    points = message.points
    joint_count = len(message.joint_names)
    if not points:
        raise InputError("The trajectory has no points.")
    if len(points) > MAX_SAMPLES:
        raise InputError(f"The trajectory has {len(points):,} points; the most is {MAX_SAMPLES:,}.")

    def read_field(field: str) -> Array:
        rows = [getattr(point, field) for point in points]
        for index, row in enumerate(rows):
            if len(row) != joint_count:
                raise InputError(f"Point {index} has {len(row)} {field} for {joint_count} joints.")
        return np.array(rows, dtype=float)

    def read_optional_field(field: str) -> Array | None:
        return read_field(field) if any(len(getattr(point, field)) for point in points) else None

    times = np.array([seconds_from_message(point.time_from_start) for point in points])
    return Trajectory(
        times,
        read_field("positions"),
        read_optional_field("velocities"),
        read_optional_field("accelerations"),
    )


def quaternion_messages(quaternions: ArrayLike) -> list[Quaternion]:
    """Make a Quaternion of each row (x, y, z, w). A (4,) array gives a list of one."""
    rows = np.asarray(quaternions, dtype=float).reshape(-1, 4).tolist()
    return [Quaternion(x=x, y=y, z=z, w=w) for x, y, z, w in rows]


def quaternion_array(quaternions: Iterable[Quaternion]) -> Array:
    """Stack Quaternions into an (n, 4) array of x, y, z, w."""
    return np.array([(q.x, q.y, q.z, q.w) for q in quaternions], dtype=float).reshape(-1, 4)


def command_messages(actions: Sequence[Action], approach_samples: int) -> list[ToolCommand]:
    """Convert a plan's tool commands and waits, for a trajectory that includes the approach.

    An action's `sample` counts from the start of the path, and a message's `point` from the start
    of the trajectory, which has `approach_samples` more. Point -1 is before any motion.
    """
    return [
        ToolCommand(
            kind=action.kind,
            value=float(action.value),
            point=-1 if action.sample is None else approach_samples + action.sample,
            step=action.step or 0,
            line=action.line or 0,
        )
        for action in actions
    ]


def actions_from_messages(commands: Sequence[ToolCommand]) -> list[Action]:
    """Convert commands to actions whose `sample` is an index into the whole trajectory.

    Only their number is checked here.
    """
    require_action_count(len(commands))
    return [
        Action(
            kind=command.kind,
            value=command.value,
            sample=None if command.point == -1 else command.point,
            step=command.step or None,
            line=command.line or None,
        )
        for command in commands
    ]
