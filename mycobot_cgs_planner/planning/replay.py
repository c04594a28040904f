"""Replay a stored motion: check it against today's robot and scene, and plan a way to its start."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..collision.checker import CollisionChecker, checker_for
from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory, require_sample_count
from ..job.actions import Action, require_performable
from ..job.failure import BlockedMove, Failure, PathError
from ..job.history import SceneHistory, trace_motion
from ..job.options import Options, validate_angles
from ..job.plan import Plan
from ..report.failures import (
    explain_blocked_move,
    explain_motion_in_contact,
    explain_start_past_limits,
)
from ..robot.model import Robot
from ..scene.arm_model import ArmModel
from .assembly import prepend_approach, require_duration, scale_speed
from .commands import find_command_failures
from .handled_parts import describe_assumed_opening, find_shoved_part
from .margins import add_collision_margins
from .search.ptp import EFFORT_LEVELS
from .search.router import Router
from .verify import check_limits, locate_failure

# Angles (rad) and speeds (rad/s) that differ by less than this count as equal.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Replay:
    """A stored motion that has passed its checks.

    Attributes:
        trajectory: The approach, if there is a start, and then the stored path.
        history: What its actions do to the scene.
        limit_margin: The least distance (rad) of the planned joints from their planning limits.
    """

    trajectory: Trajectory
    history: SceneHistory
    limit_margin: float


def replay_plan(plan: Plan, start: ArrayLike | None) -> Plan:
    """Check a plan that was read from a file, and give it an approach from `start`, if any.

    Raises:
        InputError, PathError: As `Planner.replay` does.
    """
    options = Options(speed_scale=plan.speed_scale, max_tool_speed=plan.max_tool_speed)
    replay = replay_motion(
        plan.arm, plan.path, plan.actions, start, options, partial(locate_failure, plan=plan)
    )
    omissions = (f"When it was planned: {omission}" for omission in plan.omissions)
    checked = replace(
        plan,
        trajectory=replay.trajectory,
        history=replay.history,
        limit_margin=replay.limit_margin,
        warnings=(*omissions, *replay.history.list_warnings(plan.actions)),
    )
    warnings = checked.warnings + describe_assumed_opening(checked, Monitor())
    return add_collision_margins(replace(checked, warnings=warnings), Monitor())


def slow_down(plan: Plan, speed_scale: float) -> Plan:
    """Slow a plan that was read from a file, and so has no approach, to a share of its speed."""
    path = scale_speed(plan.path, Options(speed_scale=speed_scale).speed_scale)
    return replace(
        plan,
        path=path,
        trajectory=path,
        time=path.times,
        speed_scale=plan.speed_scale * speed_scale,
    )


def replay_motion(
    arm: ArmModel,
    path: Trajectory,
    actions: Sequence[Action],
    start: ArrayLike | None,
    options: Options,
    locate: Callable[[Failure], Failure] = lambda failure: failure,
) -> Replay:
    """Check a stored path and its actions in the arm's scene, and plan an approach from `start`.

    Args:
        locate: Adds a place on the curve to a failure of the path itself.
    """
    _require_well_formed(arm.robot, path)
    require_duration(path.duration)
    require_performable(actions, arm.tool.kind, path)
    angles = None if start is None else validate_angles(start, arm.held_angles, "start")
    history = trace_motion(arm.robot, arm.scene, path, actions, angles)
    try:
        limit_margin = check_limits(arm.robot, path, Monitor())
        _check_collisions(arm.robot, path, actions, history, angles)
    except PathError as error:
        raise PathError([locate(failure) for failure in error.failures], None) from error
    trajectory = path.with_accelerations()
    if angles is not None:
        checker = checker_for(arm.robot, history.get_approach_scene(actions))
        trajectory = _add_approach(trajectory, angles, checker, options)
    if failure := find_shoved_part(arm.robot, history, actions, path, trajectory, Monitor()):
        raise PathError([locate(failure)], None)
    return Replay(trajectory, history, limit_margin)


def _check_collisions(
    robot: Robot,
    path: Trajectory,
    actions: Sequence[Action],
    history: SceneHistory,
    start: Array | None,
) -> None:
    """Refuse a stored path on which a command fails, or anything touches."""
    # A stored path has no waypoints of its own, so each failure is given at s = 0.
    rests = [
        (start, None) if action.sample is None else (path.positions[action.sample], 0)
        for action in actions
    ]
    if failures := find_command_failures(robot, history, actions, rests):
        raise PathError(failures, None)
    for scene, first, last in history.split_motion(path, actions):
        if contact := checker_for(robot, scene).find_any_contact(path[first : last + 1]):
            angles = path.at(contact.start)
            failure = explain_motion_in_contact(robot, scene, contact.start, angles, contact.bodies)
            raise PathError([failure], None)


def _add_approach(
    path: Trajectory, start: Array, checker: CollisionChecker, options: Options
) -> Trajectory:
    """Put a clear move from the angles `start` (6,) before a checked path; else `PathError`."""
    if failures := explain_start_past_limits(checker.robot, start):
        raise PathError(failures, None)
    monitor = Monitor()
    router = Router.starting_at(start, checker, options.search_budget, monitor)
    for effort in range(EFFORT_LEVELS):
        route = router.find_route(0, None, path.positions[0], checker, effort)
        if not isinstance(route, BlockedMove):
            return prepend_approach(route, path, options, monitor)
        failure = explain_blocked_move(checker.robot, route, 0, options.search_budget)
    raise PathError([failure], None)


def _require_well_formed(robot: Robot, path: Trajectory) -> None:
    """Refuse a stored path that is not a rest-to-rest motion of the joints that may move."""
    count = len(path.times)
    require_sample_count(count)
    if path.velocities is None or not count or np.ndim(path.times) != 1:
        raise InputError("A stored path needs at least one sample, with velocities.")
    if np.shape(path.positions) != (count, 6) or np.shape(path.velocities) != (count, 6):
        raise InputError("A stored path needs six positions and six velocities at each time.")
    if not all(np.isfinite(part).all() for part in (path.times, path.positions, path.velocities)):
        raise InputError("The stored path holds NaN or an infinite value.")
    if path.times[0] != 0 or (np.diff(path.times) < 1e-6).any():
        raise InputError("The stored path's times must start at 0 and rise by 1e-6 s or more.")
    if np.abs(path.velocities[[0, -1]]).max() > _ROUNDING:
        raise InputError("The stored path must start and end at rest.")
    held_offsets = path.positions - robot.with_wrist(path.positions[:, : robot.joints])
    held_speeds = path.velocities[:, robot.joints :]
    if max(np.abs(held_offsets).max(), np.abs(held_speeds).max(initial=0)) > _ROUNDING:
        raise InputError("The stored path does not keep J4-J6 at the held angles. Plan it again.")
