"""Between the library's arrays and ROS messages."""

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

_NANOSECONDS = 1_000_000_000
_LONGEST = 2**31 - 1
_BATCH = 1000


def duration_message(seconds: float) -> Duration:
    """A time span, rounded to a nanosecond."""
    if not abs(seconds) < _LONGEST:
        raise InputError(f"A time of {seconds:g} s is more than a ROS message can hold.")
    whole, part = divmod(round(seconds * _NANOSECONDS), _NANOSECONDS)
    return Duration(sec=whole, nanosec=part)


def seconds(message: Duration) -> float:
    """The seconds in a Duration or a Time."""
    return message.sec + message.nanosec / _NANOSECONDS


def point_messages(points: ArrayLike) -> list[Point]:
    """A Point for each row of an (n, 3) array, or one for a (3,) array."""
    rows = np.asarray(points, dtype=float).reshape(-1, 3).tolist()
    return [Point(x=x, y=y, z=z) for x, y, z in rows]


def point_array(points: Iterable[Point]) -> Array:
    """An (n, 3) array of Points; (0, 3) for none."""
    return np.array([(point.x, point.y, point.z) for point in points], dtype=float).reshape(-1, 3)


def trajectory_message(
    trajectory: Trajectory,
    joint_names: Sequence[str] = JOINT_NAMES,
    cancelled: Callable[[], bool] = lambda: False,
) -> JointTrajectory:
    """A trajectory whose columns are `joint_names`. Its zero stamp means "start now"."""
    columns = (trajectory.positions, trajectory.velocities, trajectory.accelerations)
    points: list[JointTrajectoryPoint] = []
    for first in range(0, len(trajectory.times), _BATCH):
        if cancelled():
            raise CancelledError("Cancelled.")
        batch = slice(first, first + _BATCH)
        times = trajectory.times[batch].tolist()
        rows = [[()] * len(times) if part is None else part[batch].tolist() for part in columns]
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
    """The message's samples, with columns in the order of its `joint_names`.

    Only the sizes are checked here, not the names or the values.
    """
    points, width = message.points, len(message.joint_names)
    if not points:
        raise InputError("The trajectory has no points.")
    if len(points) > MAX_SAMPLES:
        raise InputError(f"The trajectory has {len(points):,} points; the most is {MAX_SAMPLES:,}.")

    def column(field: str) -> Array:
        rows = [getattr(point, field) for point in points]
        for index, row in enumerate(rows):
            if len(row) != width:
                raise InputError(f"Point {index} has {len(row)} {field} for {width} joints.")
        return np.array(rows, dtype=float)

    def optional(field: str) -> Array | None:
        return column(field) if any(len(getattr(point, field)) for point in points) else None

    times = np.array([seconds(point.time_from_start) for point in points])
    return Trajectory(times, column("positions"), optional("velocities"), optional("accelerations"))


def quaternion_messages(quaternions: ArrayLike) -> list[Quaternion]:
    """One for each row of x, y, z, w."""
    rows = np.asarray(quaternions, dtype=float).reshape(-1, 4).tolist()
    return [Quaternion(x=x, y=y, z=z, w=w) for x, y, z, w in rows]


def quaternion_array(quaternions: Iterable[Quaternion]) -> Array:
    """An (n, 4) array of them."""
    return np.array([(q.x, q.y, q.z, q.w) for q in quaternions], dtype=float).reshape(-1, 4)


def command_messages(actions: Sequence[Action], approach_samples: int) -> list[ToolCommand]:
    """For a trajectory that has so many samples before its path."""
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
    """Only their number is checked here. Their samples are the trajectory's."""
    require_action_count(len(commands))
    return [
        Action(c.kind, c.value, None if c.point == -1 else c.point, c.step or None, c.line or None)
        for c in commands
    ]
