"""Between the driver's action types and the executor's goals and errors."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mycobot_cgs_planner.action import ExecuteJob, ExecuteTrajectory

from ...common.errors import InputError
from ...common.trajectory import Trajectory
from ...config import Config
from ...hardware import errors
from ...hardware.goal import Goal, checked_goal, joint_indices, stages_of
from ...job.actions import Action, require_performable
from ..conversions import actions_from_messages, seconds, trajectory_from_message

Codes = ExecuteTrajectory.Result
_NO_MOTION = Trajectory(np.zeros(0), np.zeros((0, 6)), np.zeros((0, 6)))

# The first match counts.
_CODES = (
    (errors.JointNamesError, Codes.INVALID_JOINTS),
    (errors.StaleGoalError, Codes.OLD_HEADER_TIMESTAMP),
    ((errors.GoalError, InputError), Codes.INVALID_GOAL),
    (errors.PathToleranceError, Codes.PATH_TOLERANCE_VIOLATED),
    (errors.GoalToleranceError, Codes.GOAL_TOLERANCE_VIOLATED),
    (errors.BusyError, Codes.BUSY),
    (errors.StoppedError, Codes.STOPPED),
)


def error_code(error: Exception) -> int:
    """ExecuteTrajectory's code for an error."""
    return next((code for kind, code in _CODES if isinstance(error, kind)), Codes.HARDWARE_FAULT)


def standard_code(code: int, moved: bool) -> int:
    """The nearest code that FollowJointTrajectory has."""
    if code >= Codes.GOAL_TOLERANCE_VIOLATED:
        return code
    return Codes.PATH_TOLERANCE_VIOLATED if moved else Codes.INVALID_GOAL


def goal_from_request(request: Any, config: Config, now: float) -> Goal:
    """Check a trajectory action's goal; `now` is the ROS time in seconds."""
    names = list(request.trajectory.joint_names)
    joint_indices(names)
    if isinstance(request, ExecuteTrajectory.Goal | ExecuteJob.Goal):
        path_tolerance, goal_tolerance = request.path_tolerance, request.goal_tolerance
    else:
        _refuse_multi_dof(request)
        path_tolerance = _by_position(request.path_tolerance, names)
        goal_tolerance = _by_position(request.goal_tolerance, names)
    stamp = seconds(request.trajectory.header.stamp)
    return checked_goal(
        config.arm,
        config.driver,
        trajectory_from_message(request.trajectory),
        names,
        path_tolerance=path_tolerance,
        goal_tolerance=goal_tolerance,
        goal_time_tolerance=seconds(request.goal_time_tolerance),
        delay=stamp - now if stamp else 0.0,
    )


def stages_from_request(request: Any, config: Config, now: float) -> list[Goal | Action]:
    """Check a goal of any of the three actions."""
    if not isinstance(request, ExecuteJob.Goal):
        return [goal_from_request(request, config, now)]
    actions, tool = actions_from_messages(request.commands), config.arm.tool.kind
    if actions and not request.trajectory.points:
        require_performable(actions, tool, _NO_MOTION)
        return list(actions)
    goal = goal_from_request(request, config, now)
    require_performable(actions, tool, goal.trajectory)
    return stages_of(goal, actions, 0)


def _refuse_multi_dof(request: Any) -> None:
    # Older releases of control_msgs lack these fields.
    if hasattr(request, "multi_dof_trajectory") and (
        request.multi_dof_trajectory.points
        or request.component_path_tolerance
        or request.component_goal_tolerance
    ):
        raise errors.GoalError("The arm has no multi-DOF joints.")


def _by_position(tolerances: Sequence[Any], names: list[str]) -> list[float]:
    values = dict.fromkeys(names, 0.0)
    for tolerance in tolerances:
        if tolerance.name not in values:
            raise errors.JointNamesError(
                f"A tolerance names {tolerance.name[:80]!r}, which is not in the trajectory."
            )
        if tolerance.velocity > 0 or tolerance.acceleration > 0:
            raise errors.GoalError(
                "The arm measures only positions, so velocity and acceleration tolerances "
                "cannot be kept."
            )
        values[tolerance.name] = tolerance.position
    return list(values.values())
