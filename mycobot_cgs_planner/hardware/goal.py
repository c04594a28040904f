"""Check a client's trajectory, and make a goal of it that the driver may run.

No client is trusted, the planner included. The joint limits, the speed limits and a held wrist are
checked on the interpolated motion, and not only at its points. Accelerations and collisions are
not checked: that is the planner's work.
"""

import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from time import monotonic

import numpy as np

from ..collision.checker import checker_for
from ..common.arrays import Array
from ..common.monitor import Monitor
from ..common.trajectory import MAX_SAMPLES, Trajectory
from ..config.driver_settings import DriverSettings
from ..job.actions import Action
from ..job.history import list_rests
from ..robot.model import DEAD_BAND, JOINT_NAMES, Limits, Robot
from ..scene.arm_model import ArmModel
from ..scene.scene import Scene
from .errors import GoalError, JointNamesError, StaleGoalError
from .estimated_scenes import EstimatedScenes

# How far (s) in the future a goal may ask to start.
_MAX_DELAY = 60.0
# How far (s) in the past a goal may ask to start. It then runs from its beginning all the same.
_MAX_LATENESS = 1.0
# An angle that is past a limit by no more than this rounding error (rad) is at the limit.
_ANGLE_ROUNDING = 1e-6
# A message rounds each time to a nanosecond. This error (s) matters between very close points.
_TIME_ROUNDING = 3e-9
# The speed limits are multiplied by this before they are checked.
_SPEED_LIMIT_FACTOR = 1.01
# How far (rad) a joint may drift where it should stand still, or move one way only. MoveIt ends
# within 1e-4 rad of its goal, and the cubics between its points wander a little more.
_MAX_DRIFT = 1e-3
# Between points that keep the speed limit, a cubic this near (rad) to its chord may exceed it.
_MAX_RIPPLE = 0.02


@dataclass(frozen=True, eq=False)
class Goal:
    """A motion of J1-J6 that has passed the checks, with the tolerances to track it by.

    Attributes:
        path_tolerance: How far (rad) each joint may be from the running trajectory: (6,).
        goal_tolerance: How far (rad) each joint may rest from the last point: (6,). Either
            tolerance is infinite for a joint that has none.
        goal_time_tolerance: How long (s) the arm may take to settle after the last point.
        start_time: The `time.monotonic()` before which the motion must not begin.
        find_scene: Gives the scene in which the motion is watched. It may take milliseconds.
        is_continuation: Whether it begins at the last target of the job's previous goal.
    """

    trajectory: Trajectory
    path_tolerance: Array
    goal_tolerance: Array
    goal_time_tolerance: float
    start_time: float
    find_scene: Callable[[], Scene]
    is_continuation: bool = False


def make_goal(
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
    """Check a trajectory and its options, and make the goal for `split_into_stages`.

    Args:
        joint_names: J1-J3 or all six, in the order of the trajectory's columns.
        path_tolerance, goal_tolerance: Empty, or one value (rad) for each of `joint_names`.
            0 takes the driver's setting, and -1 means no tolerance.
        goal_time_tolerance: In seconds; 0 takes the driver's setting.
        delay: The time (s) from now until the motion should start.

    Raises:
        GoalError: The arm must not be sent this.
    """
    start_time = monotonic() + delay
    joints = find_joint_indices(joint_names)
    held_tolerance = get_held_joint_tolerance(settings)
    _check_points(trajectory, len(joints))
    full = _expand_to_six_joints(trajectory, joints, arm.robot, held_tolerance)
    # Huge values overflow to infinity or NaN, which the checks refuse.
    with np.errstate(all="ignore"):
        _check_joint_limits(full, arm.limits)
        _check_speeds(full, arm.limits)
        _check_held_joints(full, arm.robot)
    _check_delay(delay)
    if not 0 <= goal_time_tolerance < inf:
        raise GoalError(f"goal_time_tolerance is {goal_time_tolerance:g} s; it must be 0 or more.")
    return Goal(
        full,
        _parse_tolerances("path_tolerance", path_tolerance, joints, settings.path_tolerance),
        _parse_tolerances("goal_tolerance", goal_tolerance, joints, settings.goal_tolerance),
        goal_time_tolerance or settings.goal_time_tolerance,
        start_time,
        lambda: EstimatedScenes(arm, (), np.zeros((0, 6)))[0],
    )


def split_into_stages(
    arm: ArmModel,
    settings: DriverSettings,
    goal: Goal,
    actions: Sequence[Action] = (),
    approach_samples: int = 0,
    scenes: Sequence[Scene] | None = None,
) -> list[Goal | Action]:
    """Split a goal where the arm rests for an action, and list the motions and actions in turn.

    Each motion gets its own scene, and a sagging wrist is held from the start where that is clear.

    Args:
        actions: They must have passed `require_performable`.
        approach_samples: How many of the trajectory's samples come before the plan's path, in
            which each action's `sample` is counted.
        scenes: The scene before the first action, and after each. With None they are estimated.
    """
    whole = goal.trajectory
    rests = list_rests(actions, approach_samples)
    watched = scenes or EstimatedScenes(arm, actions, whole.positions[rests])
    if not actions:
        # Its first point keeps its time, which need not be 0.
        goal = replace(goal, find_scene=lambda: watched[0])
        return _remove_wrist_sag([goal], arm.robot, settings)
    # The last motion ends at the last sample, and has no action after it.
    rests.append(len(whole.times) - 1)
    stages: list[Goal | Action] = []
    first = 0
    has_moved = False
    for index, (action, rest) in enumerate(zip([*actions, None], rests, strict=True)):
        is_before_motion = action is not None and action.sample is None
        if not is_before_motion and (rest > first or not has_moved):
            motion = whole[first : rest + 1]
            motion = replace(motion, times=motion.times - motion.times[0])
            stage = replace(goal, trajectory=motion, is_continuation=has_moved)
            stages.append(replace(stage, find_scene=partial(watched.__getitem__, index)))
            first = rest
            has_moved = True
        if action:
            stages.append(action)
    return _remove_wrist_sag(stages, arm.robot, settings)


def get_held_joint_tolerance(settings: DriverSettings) -> float:
    """Return how far (rad) a wrist joint may rest from its held angle, and still count as there.

    It is at least the dead band, since no goal could bring the joint nearer.
    """
    return max(settings.start_tolerance, DEAD_BAND)


def find_joint_indices(names: Sequence[str]) -> list[int]:
    """Find the index, from 0, of each named joint.

    Raises:
        JointNamesError: The names are not those of J1-J3, or of all six joints, once each.
    """
    if sorted(names) not in (sorted(JOINT_NAMES[:3]), sorted(JOINT_NAMES)):
        raise JointNamesError(
            f"The joints are {reprlib.repr(list(names))}. Name the first three or all six of "
            f"these, once each and in any order: {', '.join(JOINT_NAMES)}."
        )
    return [JOINT_NAMES.index(name) for name in names]


def _check_points(trajectory: Trajectory, joint_count: int) -> None:
    """Refuse arrays of the wrong shape, values that are not finite, and times out of order."""
    times = trajectory.times
    if times.ndim != 1 or not 1 <= len(times) <= MAX_SAMPLES:
        raise GoalError(f"A trajectory needs from 1 to {MAX_SAMPLES:,} points, not {times.size:,}.")
    for name in ("times", "positions", "velocities", "accelerations"):
        values = getattr(trajectory, name)
        if values is None:
            continue
        if name != "times" and values.shape != (len(times), joint_count):
            raise GoalError(f"Each point needs {joint_count} {name}, one for each joint.")
        for point in np.nonzero(~np.isfinite(values))[0]:
            raise GoalError(f"Point {point} has {name} that are not finite.")
    if times[0] < 0:
        raise GoalError("The first point's time is negative.")
    for point in np.flatnonzero(np.diff(times) <= 0):
        raise GoalError(f"Times must increase, but point {point + 1} is not after point {point}.")


def _expand_to_six_joints(
    trajectory: Trajectory, joints: list[int], robot: Robot, held_tolerance: float
) -> Trajectory:
    """Put the columns, which are those of `joints`, in order; any others get their held angles."""
    positions = robot.with_wrist(np.zeros((len(trajectory.times), 3)))
    positions[:, joints] = trajectory.positions
    # A client that copies the measured wrist into every point means "leave it held".
    # These slices are empty if the wrist is free.
    wrist = positions[:, robot.joints :]
    held_angles = np.array(robot.held_angles)[robot.joints - 3 :]
    is_constant = np.ptp(wrist, axis=0) <= _MAX_DRIFT
    is_left_held = is_constant & (np.abs(wrist[0] - held_angles) <= held_tolerance)
    wrist[:, is_left_held] = held_angles[is_left_held]
    velocities = None
    if trajectory.velocities is not None:
        velocities = np.zeros_like(positions)
        velocities[:, joints] = trajectory.velocities
    return Trajectory(np.array(trajectory.times, dtype=float), positions, velocities)


def _remove_wrist_sag(
    stages: list[Goal | Action], robot: Robot, settings: DriverSettings
) -> list[Goal | Action]:
    """Hold a wrist joint from the start, if it starts at what can only be its own reading.

    Gravity keeps such a joint a little off its held angle. Sent that reading as a target, it would
    sag again from there. But the client may have kept the joint there to clear something, so
    nothing changes unless each motion that would change is then clear in its own scene.
    """
    start = next(stage for stage in stages if isinstance(stage, Goal)).trajectory.positions[0]
    held_start = robot.with_wrist(start[: robot.joints])
    offsets = np.abs(start - held_start)
    is_sagging = (offsets > 0) & (offsets <= get_held_joint_tolerance(settings))
    if not is_sagging.any():
        return stages
    changed = list(stages)
    for index, stage in enumerate(stages):
        if not isinstance(stage, Goal):
            continue
        given = stage.trajectory
        positions = np.where(is_sagging, held_start, given.positions)
        if np.array_equal(positions, given.positions):
            continue
        velocities = None if given.velocities is None else given.velocities * ~is_sagging
        held = Trajectory(given.times, positions, velocities)
        checker = checker_for(robot, stage.find_scene())
        may_settle = stage.is_continuation or (
            checker.examine_departure(start).may_settle_to(positions[0], Monitor())
        )
        if not may_settle or checker.find_any_contact(held):
            return stages
        changed[index] = replace(stage, trajectory=held)
    return changed


def _find_angle_ranges(trajectory: Trajectory) -> tuple[Array, Array]:
    """Find each joint's lowest and highest angle from each of n points to the next: two (n, 6).

    The last row is the last point itself, so that a lone point is checked too.
    """
    lowest, highest = trajectory.position_range()
    end = trajectory.positions[-1]
    return np.vstack([lowest, end]), np.vstack([highest, end])


def _check_joint_limits(trajectory: Trajectory, limits: Limits) -> None:
    """Refuse a joint outside its limits, unless it starts there and only moves in until inside."""
    lower, upper = limits.hard_range()
    # First the lower side and then the upper. Times `sign`, a larger angle is further out.
    for sign, reached, limit, start_limit in zip(
        (-1, 1), _find_angle_ranges(trajectory), (lower, upper), limits.start_range(), strict=True
    ):
        innermost_so_far = np.minimum.accumulate(sign * trajectory.positions)
        allowed = np.where(
            innermost_so_far > sign * limit + _ANGLE_ROUNDING,
            np.minimum(innermost_so_far + _MAX_DRIFT, sign * start_limit),
            sign * limit,
        )
        allowed[-1] = sign * limit
        # Negated, so that NaN is refused.
        for point, joint in np.argwhere(~(sign * reached <= allowed + _ANGLE_ROUNDING)):
            raise GoalError(
                f"J{joint + 1} reaches {reached[point, joint]:.4g} rad at or after point {point}, "
                f"outside its limits of {lower[joint]:.4f} to {upper[joint]:.4f} rad."
            )


def _check_speeds(trajectory: Trajectory, limits: Limits) -> None:
    speeds = trajectory.peak_speeds()
    speed_limits = limits.six_speeds()
    intervals = np.diff(trajectory.times)[:, None]
    allowed = speed_limits * (_SPEED_LIMIT_FACTOR + _TIME_ROUNDING / intervals)
    is_allowed = speeds <= allowed
    if trajectory.velocities is not None:
        # Samples of a motion at full speed give cubics that overshoot where it stops accelerating.
        mean_speeds = Trajectory(trajectory.times, trajectory.positions).peak_speeds()
        point_speeds = np.abs(trajectory.velocities)
        sampled_speeds = np.maximum(mean_speeds, np.maximum(point_speeds[:-1], point_speeds[1:]))
        is_allowed |= (sampled_speeds <= allowed) & (trajectory.chord_deviation() <= _MAX_RIPPLE)
    for point, joint in np.argwhere(~is_allowed):
        raise GoalError(
            f"J{joint + 1} reaches a speed of {speeds[point, joint]:.4g} rad/s after point "
            f"{point}, above its limit of {speed_limits[joint]:g} rad/s."
        )


def _check_held_joints(trajectory: Trajectory, robot: Robot) -> None:
    """Refuse a held joint that does anything but stay at its angle, or move straight to it."""
    positions = trajectory.positions
    lowest, highest = _find_angle_ranges(trajectory)
    for joint, held in enumerate(robot.held_angles[robot.joints - 3 :], start=3):
        # Each interval must stay between the held angle and the nearest that the joint has come.
        offsets = positions[:, joint] - held
        nearest_so_far = held + np.sign(offsets[0]) * np.minimum.accumulate(np.abs(offsets))
        is_too_low = lowest[:, joint] < np.minimum(nearest_so_far, held) - _MAX_DRIFT
        is_too_high = highest[:, joint] > np.maximum(nearest_so_far, held) + _MAX_DRIFT
        if (is_too_low | is_too_high).any() or abs(offsets[-1]) > _MAX_DRIFT:
            raise GoalError(
                f"J{joint + 1} is held at {held:g} rad. A trajectory may only keep it there, or "
                "move it straight there, unless the driver's configuration has wrist: free."
            )


def _check_delay(delay: float) -> None:
    advice = "A zero stamp means now; otherwise check both machines' clocks."
    if delay < -_MAX_LATENESS:
        raise StaleGoalError(f"The trajectory should have started {-delay:.1f} s ago. {advice}")
    if not delay <= _MAX_DELAY:
        raise GoalError(
            f"The trajectory starts in {delay:.0f} s; the most is {_MAX_DELAY:g} s. {advice}"
        )


def _parse_tolerances(
    name: str, given: Sequence[float], joints: list[int], default: float
) -> Array:
    """Convert a client's tolerances for `joints` to (6,): 0 becomes `default`, and -1 infinity."""
    tolerances = np.full(6, default)
    if len(given) not in (0, len(joints)):
        raise GoalError(f"{name} has {len(given)} values for {len(joints)} joints.")
    for joint, value in zip(joints, given, strict=False):
        if value != -1 and not 0 <= value < inf:
            raise GoalError(f"{name} of J{joint + 1} is {value:g}; it must be -1, 0 or more.")
        tolerances[joint] = inf if value == -1 else value or default
    return tolerances
