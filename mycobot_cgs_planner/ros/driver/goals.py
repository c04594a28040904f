"""Turn the driver's action goals into stages for the executor, and errors into result codes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mycobot_cgs_planner.action import ExecuteJob, ExecuteTrajectory

from ...common.errors import InputError
from ...common.trajectory import Trajectory
from ...config import Config
from ...hardware import errors
from ...hardware.goal import Goal, find_joint_indices, make_goal, split_into_stages
from ...job.actions import Action, require_performable
from ..conversions import actions_from_messages, seconds_from_message, trajectory_from_message

# ExecuteJob has the same codes. FollowJointTrajectory has them down to GOAL_TOLERANCE_VIOLATED.
ResultCodes = ExecuteTrajectory.Result
# The trajectory of a job that only works the tool.
_NO_MOTION = Trajectory(np.zeros(0), np.zeros((0, 6)), np.zeros((0, 6)))

# The result code for each kind of error. The first match counts.
_ERROR_CODES = (
    (errors.JointNamesError, ResultCodes.INVALID_JOINTS),
    (errors.StaleGoalError, ResultCodes.OLD_HEADER_TIMESTAMP),
    ((errors.GoalError, InputError), ResultCodes.INVALID_GOAL),
    (errors.PathToleranceError, ResultCodes.PATH_TOLERANCE_VIOLATED),
    (errors.GoalToleranceError, ResultCodes.GOAL_TOLERANCE_VIOLATED),
    (errors.BusyError, ResultCodes.BUSY),
    (errors.StoppedError, ResultCodes.STOPPED),
)


def find_error_code(error: Exception) -> int:
    """Find ExecuteTrajectory's code for an error. Any unforeseen one is a hardware fault."""
    return next(
        (code for kind, code in _ERROR_CODES if isinstance(error, kind)), ResultCodes.HARDWARE_FAULT
    )


def find_standard_code(code: int, has_moved: bool) -> int:
    """Find the nearest code that FollowJointTrajectory has to one of ExecuteTrajectory's."""
    if code >= ResultCodes.GOAL_TOLERANCE_VIOLATED:
        return code
    return ResultCodes.PATH_TOLERANCE_VIOLATED if has_moved else ResultCodes.INVALID_GOAL


def _parse_motion(request: Any, config: Config, now: float) -> Goal:
    """Check the trajectory and the tolerances of a goal; `now` is the ROS time in s."""
    names = list(request.trajectory.joint_names)
    # Wrong names are reported before any other fault, since they have a code of their own.
    find_joint_indices(names)
    if isinstance(request, ExecuteTrajectory.Goal | ExecuteJob.Goal):
        path_tolerance = request.path_tolerance
        goal_tolerance = request.goal_tolerance
    else:
        _refuse_multi_dof(request)
        path_tolerance = _parse_tolerances(request.path_tolerance, names)
        goal_tolerance = _parse_tolerances(request.goal_tolerance, names)
    stamp = seconds_from_message(request.trajectory.header.stamp)
    return make_goal(
        config.arm,
        config.driver,
        trajectory_from_message(request.trajectory),
        names,
        path_tolerance=path_tolerance,
        goal_tolerance=goal_tolerance,
        goal_time_tolerance=seconds_from_message(request.goal_time_tolerance),
        delay=stamp - now if stamp else 0.0,
    )


def parse_stages(request: Any, config: Config, now: float) -> list[Goal | Action]:
    """Check a goal of any of the three actions, and cut it into motions and commands, in order.

    `now` is the ROS time in s, against which the trajectory's stamp is read.
    """
    if not isinstance(request, ExecuteJob.Goal):
        return [_parse_motion(request, config, now)]
    actions = actions_from_messages(request.commands)
    tool_kind = config.arm.tool.kind
    if actions and not request.trajectory.points:
        require_performable(actions, tool_kind, _NO_MOTION)
        return list(actions)
    goal = _parse_motion(request, config, now)
    require_performable(actions, tool_kind, goal.trajectory)
    return split_into_stages(goal, actions, 0)


def _refuse_multi_dof(request: Any) -> None:
    # Older releases of control_msgs lack these fields.
    if hasattr(request, "multi_dof_trajectory") and (
        request.multi_dof_trajectory.points
        or request.component_path_tolerance
        or request.component_goal_tolerance
    ):
        raise errors.GoalError("The arm has no multi-DOF joints.")


def _parse_tolerances(tolerances: Sequence[Any], names: list[str]) -> list[float]:
    """List the position tolerances of JointTolerance messages in the order of `names`.

    A joint with none gets 0, which means the configured tolerance.
    """
    by_joint = dict.fromkeys(names, 0.0)
    for tolerance in tolerances:
        if tolerance.name not in by_joint:
            raise errors.JointNamesError(
                f"A tolerance names {tolerance.name[:80]!r}, which is not in the trajectory."
            )
        if tolerance.velocity > 0 or tolerance.acceleration > 0:
            raise errors.GoalError(
                "The arm measures only positions, so velocity and acceleration tolerances "
                "cannot be kept."
            )
        by_joint[tolerance.name] = tolerance.position
    return list(by_joint.values())
