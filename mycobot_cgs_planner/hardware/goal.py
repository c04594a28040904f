"""Check a client's trajectory. No client is trusted, the planner included."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from reprlib import repr as brief
from time import monotonic

import numpy as np

from ..arm.model import JOINT_NAMES, ArmModel
from ..trajectory import MAX_SAMPLES, Array, Trajectory
from .errors import GoalError, JointNamesError, StaleGoalError
from .settings import DEAD_BAND, DriverSettings

LONGEST_DELAY = 60.0
LATEST_START = 1.0
_ANGLE_SLACK = 1e-6
_SPEED_SLACK = 1.01
# A message rounds each time to a nanosecond, which matters between very close samples.
_TIME_SLACK = 3e-9


@dataclass(frozen=True, eq=False)
class Goal:
    """A checked motion of J1-J6, with (6,) tolerances in rad and times in s.

    `start_time` is a `time.monotonic()`.
    """

    trajectory: Trajectory
    path_tolerance: Array
    goal_tolerance: Array
    goal_time_tolerance: float
    start_time: float


def checked_goal(
    arm: ArmModel,
    settings: DriverSettings,
    trajectory: Trajectory,
    joint_names: Sequence[str] = JOINT_NAMES,
    *,
    path_tolerance: Sequence[float] = (),
    goal_tolerance: Sequence[float] = (),
    goal_time_tolerance: float = 0.0,
    delay: float = 0.0,
) -> Goal:
    """A goal that the arm may be sent, between its samples too; else a GoalError.

    The trajectory's columns and the tolerances follow `joint_names`. A tolerance of 0 means the
    setting, and -1 means none.
    """
    start_time = monotonic() + delay
    joints = joint_indices(joint_names)
    _check_samples(trajectory, len(joints))
    full = _with_six_joints(trajectory, joints, arm, held_tolerance(settings))
    # Huge values overflow to infinity or NaN, which the checks refuse.
    with np.errstate(all="ignore"):
        _check_motion(full, arm)
    _check_delay(delay)
    if not 0 <= goal_time_tolerance < inf:
        raise GoalError(f"goal_time_tolerance is {goal_time_tolerance:g} s; it must be 0 or more.")
    return Goal(
        full,
        _tolerances("path_tolerance", path_tolerance, joints, settings.path_tolerance),
        _tolerances("goal_tolerance", goal_tolerance, joints, settings.goal_tolerance),
        goal_time_tolerance or settings.goal_time_tolerance,
        start_time,
    )


def held_tolerance(settings: DriverSettings) -> float:
    """How far from its held angle a wrist joint may rest: no goal could bring it nearer."""
    return max(settings.start_tolerance, DEAD_BAND)


def joint_indices(names: Sequence[str]) -> list[int]:
    """The joint, from 0, that each name means."""
    if sorted(names) not in (sorted(JOINT_NAMES[:3]), sorted(JOINT_NAMES)):
        raise JointNamesError(
            f"The joints are {brief(list(names))}. Name the first three or all six of these, "
            f"once each and in any order: {', '.join(JOINT_NAMES)}."
        )
    return [JOINT_NAMES.index(name) for name in names]


def _check_samples(trajectory: Trajectory, width: int) -> None:
    times = trajectory.times
    if times.ndim != 1 or not 1 <= len(times) <= MAX_SAMPLES:
        raise GoalError(f"A trajectory needs from 1 to {MAX_SAMPLES:,} points, not {times.size:,}.")
    for name in ("times", "positions", "velocities", "accelerations"):
        values = getattr(trajectory, name)
        if values is None:
            continue
        if name != "times" and values.shape != (len(times), width):
            raise GoalError(f"Each point needs {width} {name}, one for each joint.")
        for point in np.nonzero(~np.isfinite(values))[0]:
            raise GoalError(f"Point {point} has {name} that are not finite.")
    if times[0] < 0:
        raise GoalError("The first point's time is negative.")
    for point in np.flatnonzero(np.diff(times) <= 0):
        raise GoalError(f"Times must increase, but point {point + 1} is not after point {point}.")


def _with_six_joints(
    trajectory: Trajectory, joints: list[int], arm: ArmModel, near: float
) -> Trajectory:
    positions = arm.with_wrist(np.zeros((len(trajectory.times), 3)))
    positions[:, joints] = trajectory.positions
    # A client that copies the measured wrist into every point means "leave it held".
    wrist = positions[:, 3:]
    resting = (np.ptp(wrist, axis=0) <= _ANGLE_SLACK) & (np.abs(wrist[0] - arm.held_angles) <= near)
    wrist[:, resting] = np.array(arm.held_angles)[resting]
    velocities = None
    if trajectory.velocities is not None:
        velocities = np.zeros_like(positions)
        velocities[:, joints] = trajectory.velocities
    return Trajectory(np.array(trajectory.times, dtype=float), positions, velocities)


def _check_motion(trajectory: Trajectory, arm: ArmModel) -> None:
    times, positions = trajectory.times, trajectory.positions
    # One row for each interval and one for the end, so that a lone point is checked too.
    least, greatest = (np.vstack([ends, positions[-1]]) for ends in trajectory.position_range())
    lower, upper = arm.limits.hard_range()
    for reached, inside in (
        (least, least >= lower - _ANGLE_SLACK),
        (greatest, greatest <= upper + _ANGLE_SLACK),
    ):
        for point, joint in zip(*np.nonzero(~inside), strict=True):
            raise GoalError(
                f"J{joint + 1} reaches {reached[point, joint]:.4g} rad at or after point {point}, "
                f"outside its limits of {lower[joint]:.4f} to {upper[joint]:.4f} rad."
            )

    speeds, limits = trajectory.peak_speeds(), arm.limits.six_speeds()
    allowed = limits * (_SPEED_SLACK + _TIME_SLACK / np.diff(times)[:, None])
    for point, joint in zip(*np.nonzero(~(speeds <= allowed)), strict=True):
        raise GoalError(
            f"J{joint + 1} reaches a speed of {speeds[point, joint]:.4g} rad/s after point "
            f"{point}, above its limit of {limits[joint]:g} rad/s."
        )

    for joint, held in enumerate(arm.held_angles, start=3):
        # Each interval must stay between the held angle and the nearest that the joint has come.
        first = positions[0, joint]
        nearest = held + np.sign(first - held) * np.minimum.accumulate(
            np.abs(positions[:, joint] - held)
        )
        strays = (least[:, joint] < np.minimum(nearest, held) - _ANGLE_SLACK) | (
            greatest[:, joint] > np.maximum(nearest, held) + _ANGLE_SLACK
        )
        if strays.any() or abs(positions[-1, joint] - held) > _ANGLE_SLACK:
            raise GoalError(
                f"J{joint + 1} is held at {held:g} rad. A trajectory may only keep it there, or "
                "move it straight there."
            )


def _check_delay(delay: float) -> None:
    advice = "A zero stamp means now; otherwise check both machines' clocks."
    if delay < -LATEST_START:
        raise StaleGoalError(f"The trajectory should have started {-delay:.1f} s ago. {advice}")
    if not delay <= LONGEST_DELAY:
        raise GoalError(
            f"The trajectory starts in {delay:.0f} s; the most is {LONGEST_DELAY:g} s. {advice}"
        )


def _tolerances(name: str, given: Sequence[float], joints: list[int], default: float) -> Array:
    tolerances = np.full(6, default)
    if len(given) not in (0, len(joints)):
        raise GoalError(f"{name} has {len(given)} values for {len(joints)} joints.")
    for joint, value in zip(joints, given, strict=False):
        if value != -1 and not 0 <= value < inf:
            raise GoalError(f"{name} of J{joint + 1} is {value:g}; it must be -1, 0 or more.")
        tolerances[joint] = inf if value == -1 else value or default
    return tolerances
