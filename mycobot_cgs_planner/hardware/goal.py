"""Check a client's trajectory. No client is trusted, the planner included."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from reprlib import repr as brief
from time import monotonic

import numpy as np

from ..collision.checker import checker_for
from ..common.arrays import Array
from ..common.monitor import Monitor
from ..common.trajectory import MAX_SAMPLES, Trajectory
from ..config.driver_settings import DriverSettings
from ..job.actions import Action
from ..robot.model import DEAD_BAND, JOINT_NAMES
from ..scene.arm_model import ArmModel
from .errors import GoalError, JointNamesError, StaleGoalError

LONGEST_DELAY = 60.0
LATEST_START = 1.0
_ANGLE_SLACK = 1e-6
_SPEED_SLACK = 1.01
# MoveIt ends within 1e-4 rad of its goal, and its samples' cubics wander a little more.
_GOAL_SLACK = 1e-3
# Between points that keep the speed limit, a cubic this near (rad) to its chord may exceed it.
_RIPPLE = 0.02
# A message rounds each time to a nanosecond, which matters between very close samples.
_TIME_SLACK = 3e-9


@dataclass(frozen=True, eq=False)
class Goal:
    """A checked motion of J1-J6, with (6,) tolerances in rad and times in s.

    `start_time` is a `time.monotonic()`. One that `resumes` begins at the last one's last target.
    """

    trajectory: Trajectory
    path_tolerance: Array
    goal_tolerance: Array
    goal_time_tolerance: float
    start_time: float
    resumes: bool = False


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
        _check_limits(full, arm)
        _check_speeds(full, arm)
        _check_wrist(full, arm)
    _check_delay(delay)
    if not 0 <= goal_time_tolerance < inf:
        raise GoalError(f"goal_time_tolerance is {goal_time_tolerance:g} s; it must be 0 or more.")
    return Goal(
        _without_sag(full, arm, held_tolerance(settings)),
        _tolerances("path_tolerance", path_tolerance, joints, settings.path_tolerance),
        _tolerances("goal_tolerance", goal_tolerance, joints, settings.goal_tolerance),
        goal_time_tolerance or settings.goal_time_tolerance,
        start_time,
    )


def stages_of(goal: Goal, actions: Sequence[Action], approach_samples: int) -> list[Goal | Action]:
    """A goal that is cut at the rests for these actions, whose samples follow the approach's."""
    stages: list[Goal | Action] = []
    whole, done, begun = goal.trajectory, 0, False
    rests = [None if a.sample is None else approach_samples + a.sample for a in actions]
    for action, rest in zip([*actions, None], [*rests, len(whole.times) - 1], strict=True):
        if rest is not None and (rest > done or not begun):
            leg = whole[done : rest + 1]
            leg = replace(leg, times=leg.times - leg.times[0])
            stages.append(replace(goal, trajectory=leg, resumes=begun))
            done, begun = rest, True
        stages += [action] if action else []
    return stages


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
    wrist, held = positions[:, arm.joints :], np.array(arm.held_angles)[arm.joints - 3 :]
    resting = (np.ptp(wrist, axis=0) <= _GOAL_SLACK) & (np.abs(wrist[0] - held) <= near)
    wrist[:, resting] = held[resting]
    velocities = None
    if trajectory.velocities is not None:
        velocities = np.zeros_like(positions)
        velocities[:, joints] = trajectory.velocities
    return Trajectory(np.array(trajectory.times, dtype=float), positions, velocities)


def _without_sag(trajectory: Trajectory, arm: ArmModel, near: float) -> Trajectory:
    """Hold a wrist joint from the start, if it starts at what can only be its own reading.

    Sent that reading as a target, a joint that sags would sag again from there.
    """
    offsets = np.abs(
        trajectory.positions[0] - arm.with_wrist(trajectory.positions[0, : arm.joints])
    )
    sagging = (offsets > 0) & (offsets <= near)
    if not sagging.any():
        return trajectory
    positions = np.where(
        sagging, arm.with_wrist(trajectory.positions[:, : arm.joints]), trajectory.positions
    )
    velocities = None if trajectory.velocities is None else trajectory.velocities * ~sagging
    held = Trajectory(trajectory.times, positions, velocities)
    # The client may have kept the joint there to clear something.
    checker = checker_for(arm.robot, arm.scene)
    settles = checker.examine_departure(trajectory.positions[0]).may_settle_to(
        positions[0], Monitor()
    )
    return held if settles and not checker.find_any_contact(held) else trajectory


def _ranges(trajectory: Trajectory) -> tuple[Array, Array]:
    """One row for each interval and one for the end, so that a lone point is checked too."""
    least, greatest = trajectory.position_range()
    return np.vstack([least, trajectory.positions[-1]]), np.vstack(
        [greatest, trajectory.positions[-1]]
    )


def _check_limits(trajectory: Trajectory, arm: ArmModel) -> None:
    """A joint may start outside its limits, if it only moves inward until it is inside."""
    limits, widest = arm.limits.hard_range(), arm.limits.start_range()
    for sign, reached, limit, outermost in zip(
        (-1, 1), _ranges(trajectory), limits, widest, strict=True
    ):
        innermost = np.minimum.accumulate(sign * trajectory.positions)
        allowed = np.where(
            innermost > sign * limit + _ANGLE_SLACK,
            np.minimum(innermost + _GOAL_SLACK, sign * outermost),
            sign * limit,
        )
        allowed[-1] = sign * limit
        for point, joint in np.argwhere(~(sign * reached <= allowed + _ANGLE_SLACK)):
            raise GoalError(
                f"J{joint + 1} reaches {reached[point, joint]:.4g} rad at or after point {point}, "
                f"outside its limits of {limits[0][joint]:.4f} to {limits[1][joint]:.4f} rad."
            )


def _check_speeds(trajectory: Trajectory, arm: ArmModel) -> None:
    speeds, limits = trajectory.peak_speeds(), arm.limits.six_speeds()
    allowed = limits * (_SPEED_SLACK + _TIME_SLACK / np.diff(trajectory.times)[:, None])
    kept = speeds <= allowed
    if trajectory.velocities is not None:
        # Samples of a motion at full speed give cubics that overshoot where it stops accelerating.
        chords = Trajectory(trajectory.times, trajectory.positions).peak_speeds()
        given = np.abs(trajectory.velocities)
        sampled = np.maximum(chords, np.maximum(given[:-1], given[1:])) <= allowed
        kept |= sampled & (trajectory.chord_deviation() <= _RIPPLE)
    for point, joint in np.argwhere(~kept):
        raise GoalError(
            f"J{joint + 1} reaches a speed of {speeds[point, joint]:.4g} rad/s after point "
            f"{point}, above its limit of {limits[joint]:g} rad/s."
        )


def _check_wrist(trajectory: Trajectory, arm: ArmModel) -> None:
    positions, (least, greatest) = trajectory.positions, _ranges(trajectory)
    for joint, held in enumerate(arm.held_angles[arm.joints - 3 :], start=3):
        # Each interval must stay between the held angle and the nearest that the joint has come.
        first = positions[0, joint]
        nearest = held + np.sign(first - held) * np.minimum.accumulate(
            np.abs(positions[:, joint] - held)
        )
        strays = (least[:, joint] < np.minimum(nearest, held) - _GOAL_SLACK) | (
            greatest[:, joint] > np.maximum(nearest, held) + _GOAL_SLACK
        )
        if strays.any() or abs(positions[-1, joint] - held) > _GOAL_SLACK:
            raise GoalError(
                f"J{joint + 1} is held at {held:g} rad. A trajectory may only keep it there, or "
                "move it straight there, unless the driver's configuration has wrist: free."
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
