"""Replay a stored motion: check it against today's robot and scene, and plan a way to its start."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..collision.checker import checker_for
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory, require_sample_count
from ..job.actions import Action, require_performable
from ..job.effects import find_approach_scene, split_by_scene
from ..job.failure import BlockedMove, Failure, PathError
from ..job.options import Options, validate_angles
from ..job.plan import Plan
from ..report.failures import (
    explain_blocked_move,
    explain_motion_in_contact,
    explain_start_past_limits,
)
from ..robot.forward import tool_position
from ..robot.model import Robot
from ..scene.arm_model import ArmModel
from .assembly import prepend_approach, require_duration, scale_speed
from .search.ptp import EFFORT_LEVELS
from .search.router import Router
from .verify import add_collision_margins, check_limits

# Angles (rad) and speeds (rad/s) that differ by less than this count as equal.
_ROUNDING = 1e-9


def replay_plan(plan: Plan, start: ArrayLike | None) -> Plan:
    """Check a plan that was read from a file, and give it an approach from `start`, if any.

    Raises:
        InputError, PathError: As `Planner.replay` does.
    """
    try:
        limit_margin = check_stored_motion(plan.arm, plan.path, plan.actions)
    except PathError as error:
        raise PathError([_add_s(failure, plan) for failure in error.failures], None) from error
    options = Options(speed_scale=plan.speed_scale, max_tool_speed=plan.max_tool_speed)
    checked = replace(
        plan,
        trajectory=add_approach(plan.arm, plan.path, plan.actions, start, options),
        limit_margin=limit_margin,
        warnings=tuple(f"When it was planned: {omission}" for omission in plan.omissions),
    )
    return add_collision_margins(checked, Monitor())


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


def check_stored_motion(arm: ArmModel, path: Trajectory, actions: Sequence[Action]) -> float:
    """Refuse a stored path and its actions, unless this robot may follow them in its scene.

    Returns:
        The least distance (rad) of the planned joints from their planning limits.
    """
    _require_well_formed(arm.robot, path)
    require_duration(path.duration)
    require_performable(actions, arm.tool.kind, path)
    limit_margin = check_limits(arm.robot, path, Monitor())
    for scene, piece in split_by_scene(arm.tool, arm.scene, path, actions):
        if contact := checker_for(arm.robot, scene).find_any_contact(piece):
            angles = path.at(contact.start)
            failure = explain_motion_in_contact(
                arm.robot, scene, contact.start, angles, contact.bodies
            )
            raise PathError([failure], None)
    return limit_margin


def add_approach(
    arm: ArmModel,
    path: Trajectory,
    actions: Sequence[Action],
    start: ArrayLike | None,
    options: Options,
) -> Trajectory:
    """Put a clear move from the angles `start`, if any, before a checked path; else `PathError`."""
    path = path.with_accelerations()
    if start is None:
        return path
    angles = validate_angles(start, arm.held_angles, "start")
    if failures := explain_start_past_limits(arm.robot, angles):
        raise PathError(failures, None)
    monitor = Monitor()
    checker = checker_for(arm.robot, find_approach_scene(arm.tool, arm.scene, actions))
    router = Router.starting_at(angles, checker, options.search_budget, monitor)
    for effort in range(EFFORT_LEVELS):
        route = router.find_route(0, None, path.positions[0], checker, effort)
        if not isinstance(route, BlockedMove):
            return prepend_approach(route, path, options, monitor)
        failure = explain_blocked_move(arm.robot, route, 0, options.search_budget)
    raise PathError([failure], None)


def _add_s(failure: Failure, plan: Plan) -> Failure:
    """Give a failure the s of the sample at which the tool is nearest to the failure's position."""
    points = tool_position(plan.arm, plan.path.positions)
    s = float(plan.path_s[np.linalg.norm(points - failure.position, axis=1).argmin()])
    return replace(failure, s_start=s, s_end=s)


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
