"""The planner's options and limits, and the validation of what a caller passes in.

Each function raises `InputError`, with a message that names the argument.
"""

from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from reprlib import repr as short_repr
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array
from ..common.errors import InputError

# The values of three of `Planner.plan`'s arguments. The first of each is the default.
TIMINGS = ("optimal", "quintic")
SELECTIONS = ("dijkstra", "greedy")
SHAPES = ("uniform", "centripetal", "lines", "ptp")
# Samples in each piece of the curve, with quintic timing.
DEFAULT_STEPS = 50
MAX_STEPS = 10_000
# In seconds.
DEFAULT_REPAIR_BUDGET = 10.0
DEFAULT_SEARCH_BUDGET = 10.0
MAX_DURATION = 1e6
# In one job.
MAX_WAYPOINTS = 20_000
MAX_PTP_MOVES = 2_000
# In metres.
MAX_TOLERANCE = 0.05
MAX_COORDINATE = 10.0
# How far (m) above the paper a pen travels, by default and at most.
DEFAULT_LIFT = 0.005
MAX_LIFT = 0.1
# In rad, for a start or a joint target. The paper's model has no joint limits to bound them.
MAX_ANGLE = 100.0
# In m/s.
MIN_TOOL_SPEED = 1e-6
# A quaternion that was typed with two decimals is this near a length of 1.
QUATERNION_SLACK = 0.02


@dataclass(frozen=True)
class Options:
    """The arguments of `Planner.plan` that shape the motion. Making one validates them.

    Attributes:
        max_joint_speed: A cap (rad/s) under the robot's own limits, for a program's `speed`.
            Unlike `speed_scale`, it leaves the acceleration as it is.
    """

    timing: str = TIMINGS[0]
    steps: int = DEFAULT_STEPS
    selection: str = SELECTIONS[0]
    shape: str | None = None
    speed_scale: float = 1.0
    max_tool_speed: float | None = None
    repair: bool = False
    repair_budget: float = DEFAULT_REPAIR_BUDGET
    search_budget: float = DEFAULT_SEARCH_BUDGET
    tolerance: float = 0.0
    max_joint_speed: float = inf

    def __post_init__(self) -> None:
        for name, choices in (("timing", TIMINGS), ("selection", SELECTIONS), ("shape", SHAPES)):
            value = getattr(self, name)
            if name == "shape" and value is None:
                continue
            if not isinstance(value, str) or value not in choices:
                raise InputError(
                    f"{name} must be one of {', '.join(choices)}, not {short_repr(value)}."
                )
        is_whole = isinstance(self.steps, Integral) and not isinstance(self.steps, bool)
        if not is_whole or not 1 <= self.steps <= MAX_STEPS:
            raise InputError(
                f"steps must be a whole number from 1 to {MAX_STEPS:,}, "
                f"not {short_repr(self.steps)}."
            )
        _require_positive("speed_scale", self.speed_scale, 1.0)
        _require_positive("repair_budget", self.repair_budget)
        _require_positive("search_budget", self.search_budget)
        require_tool_speed("max_tool_speed", self.max_tool_speed)
        if not isinstance(self.tolerance, Real) or not 0 <= float(self.tolerance) <= MAX_TOLERANCE:
            raise InputError(
                f"tolerance must be from 0 to {MAX_TOLERANCE:g}, in metres, "
                f"not {short_repr(self.tolerance)}."
            )


def require_tool_speed(name: str, speed: float | None) -> None:
    """Refuse a cap (m/s) that is not a usable speed. `name` is the argument's."""
    if speed is not None:
        _require_positive(name, speed)
        if speed < MIN_TOOL_SPEED:
            raise InputError(f"{name} must be at least {MIN_TOOL_SPEED:g} m/s.")


def validate_waypoints(points: ArrayLike) -> Array:
    """Validate points, and give them as a new (n, 3) array of floats."""
    waypoints = _to_floats(points, "Waypoints")
    if waypoints.size == 0:
        raise InputError("There are no waypoints: the input is empty. Give at least one x, y, z.")
    if waypoints.ndim != 2 or waypoints.shape[1] != 3:
        raise InputError(f"Waypoints must be rows of x, y, z, not of shape {waypoints.shape}.")
    require_waypoint_count(len(waypoints))
    usable = np.abs(waypoints) <= MAX_COORDINATE
    if not usable.all():
        row, column = np.argwhere(~usable)[0]
        value, name = waypoints[row, column], f"{'xyz'[column]} of waypoint {row + 1}"
        if not np.isfinite(value):
            kind = "NaN" if np.isnan(value) else "infinite"
            raise InputError(f"{name} is {kind}; coordinates must be finite numbers.")
        raise InputError(
            f"{name} is {value:g}, more than {MAX_COORDINATE:g} m from the base. "
            "Coordinates are in metres; are these millimetres?"
        )
    return waypoints


def validate_orientations(orientations: object, count: int) -> Array | None:
    """Give unit quaternions (count, 4) for a scipy Rotation, or for rows of x, y, z, w.

    One orientation stands for all `count` waypoints. None gives None.
    """
    if orientations is None:
        return None
    given = orientations.as_quat() if hasattr(orientations, "as_quat") else orientations
    quaternions = np.atleast_2d(_to_floats(cast(ArrayLike, given), "orientations"))
    if quaternions.shape not in ((1, 4), (count, 4)):
        raise InputError(
            f"orientations must be a scipy Rotation, or rows of x, y, z, w: one, or one for "
            f"each of the {count:,} waypoints. They have the shape {quaternions.shape}."
        )
    lengths = np.linalg.norm(quaternions, axis=1)
    for row in np.flatnonzero(~(np.abs(lengths - 1) <= QUATERNION_SLACK)):
        raise InputError(f"orientations: quaternion {row + 1} has length {lengths[row]:g}, not 1.")
    # cos 90° comes out as 6e-17. Taken exactly, that would only slow the proof, so it becomes 0.
    exact = np.where(np.abs(quaternions) < 1e-15, 0, quaternions / lengths[:, None])
    return np.array(np.broadcast_to(exact, (count, 4)))


def validate_point(point: ArrayLike) -> Array:
    """Validate one point, and give it as a new (3,) array of floats."""
    return validate_waypoints(_to_floats(point, "The point")[None])[0]


def validate_angles(given: ArrayLike, wrist: tuple[float, ...], name: str) -> Array:
    """Validate a configuration, and give its six angles (rad).

    Args:
        given: All six, or J1-J3 alone.
        wrist: J4-J6, for the latter case.
        name: What an error calls the argument.
    """
    angles = _to_floats(given, name)
    if angles.shape not in ((3,), (6,)) or not (np.abs(angles) <= MAX_ANGLE).all():
        raise InputError(
            f"{name} must be 3 or 6 finite joint angles in radians, "
            f"not {short_repr(angles.tolist())}."
        )
    return angles if len(angles) == 6 else np.concatenate([angles, wrist])


def validate_joint_rows(given: ArrayLike) -> Array:
    """Validate rows of J1-J3 or of all six angles (rad). Give (n, 6), with NaN where left out."""
    rows = _to_floats(given, "angles")
    if rows.shape[1:] not in ((3,), (6,)) or not len(rows):
        raise InputError(f"angles must be rows of 3 or 6 joint angles, not of shape {rows.shape}.")
    require_waypoint_count(len(rows))
    for row in np.flatnonzero(~(np.abs(rows) <= MAX_ANGLE).all(axis=1)):
        raise InputError(f"angles: row {row + 1} must hold finite joint angles in radians.")
    return np.pad(rows, ((0, 0), (0, 6 - rows.shape[1])), constant_values=np.nan)


def validate_times(given: ArrayLike, count: int) -> Array:
    """Validate the times (s) of `count` rows, and give them as a new array of floats."""
    times = _to_floats(given, "times")
    if times.shape != (count,) or not np.isfinite(times).all():
        raise InputError(f"times must be {count:,} finite numbers of seconds, one for each row.")
    for row in np.flatnonzero(times[1:] < times[:-1]):
        raise InputError(f"times must not fall, as they do at row {row + 2}.")
    if times[-1] > times[0] + MAX_DURATION:
        raise InputError(f"times span more than the limit of {MAX_DURATION:,.0f} s.")
    return times


def require_waypoint_count(count: int) -> None:
    """Refuse a job with more waypoints than the limit."""
    if count > MAX_WAYPOINTS:
        raise InputError(f"There are {count:,} waypoints; the limit is {MAX_WAYPOINTS:,}.")


def _require_positive(name: str, value: object, most: float = inf) -> None:
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else 0.0
    if not 0 < number <= most or number == inf:
        bound = "" if most == inf else f" and at most {most:g}"
        raise InputError(f"{name} must be a finite number above 0{bound}, not {short_repr(value)}.")


def _to_floats(values: ArrayLike, name: str) -> Array:
    try:
        if np.iscomplexobj(values):
            raise TypeError("some are complex")
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a regular array of real numbers: {error}") from error
