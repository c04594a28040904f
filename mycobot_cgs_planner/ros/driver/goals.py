"""Turn the driver's action goals into stages for the executor, and errors into result codes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mycobot_cgs_planner.action import ExecuteJob, ExecuteTrajectory

from ...common.arrays import Array
from ...common.errors import InputError
from ...common.trajectory import Trajectory
from ...config import Config
from ...hardware import errors
from ...hardware.goal import Goal, find_joint_indices, make_goal, split_into_stages
from ...hardware.single_point import add_start, require_clear_way
from ...job.actions import Action, require_performable
from ...scene.scene import Scene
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


@dataclass(frozen=True, eq=False)
class GoalContents:
    """What a goal of any of the driver's actions asks for, before its motion is checked.

    Attributes:
        trajectory: With columns in the order of `joint_names`; None if only the tool is worked.
        stamp: The ROS time (s) at which to start; 0 for now.
        path_tolerance, goal_tolerance, goal_time_tolerance: As `make_goal` takes them.
        starts_from_arm: Whether the trajectory is one point, to go to from wherever the arm is.
    """

    actions: Sequence[Action]
    trajectory: Trajectory | None = None
    joint_names: Sequence[str] = ()
    stamp: float = 0.0
    path_tolerance: Sequence[float] = ()
    goal_tolerance: Sequence[float] = ()
    goal_time_tolerance: float = 0.0
    starts_from_arm: bool = False


def unpack_goal(request: Any) -> GoalContents:
    """Copy a goal out of its message, and check the names and sizes in it."""
    actions = []
    if isinstance(request, ExecuteJob.Goal):
        actions = actions_from_messages(request.commands)
    if actions and not request.trajectory.points:
        return GoalContents(actions)
    names = list(request.trajectory.joint_names)
    # Wrong names are reported before any other fault, since they have a code of their own.
    find_joint_indices(names)
    is_own_action = isinstance(request, ExecuteTrajectory.Goal | ExecuteJob.Goal)
    if is_own_action:
        path_tolerance = request.path_tolerance
        goal_tolerance = request.goal_tolerance
    else:
        _refuse_multi_dof(request)
        path_tolerance = _parse_tolerances(request.path_tolerance, names)
        goal_tolerance = _parse_tolerances(request.goal_tolerance, names)
    return GoalContents(
        actions,
        trajectory_from_message(request.trajectory),
        names,
        seconds_from_message(request.trajectory.header.stamp),
        path_tolerance,
        goal_tolerance,
        seconds_from_message(request.goal_time_tolerance),
        starts_from_arm=not is_own_action and len(request.trajectory.points) == 1,
    )


def make_stages(
    contents: GoalContents,
    config: Config,
    now: float,
    measured: Array,
    scenes: Sequence[Scene] | None,
) -> list[Goal | Action]:
    """Check a goal, and cut it into motions and commands, in order.

    Args:
        now: The ROS time in s, against which the trajectory's stamp is read.
        measured: The arm's latest reading (6,), in rad.
        scenes: The scene before the first command and after each, if the client has told them.
    """
    tool_kind = config.arm.tool.kind
    if contents.trajectory is None:
        require_performable(contents.actions, tool_kind, _NO_MOTION)
        return list(contents.actions)
    trajectory = contents.trajectory
    if contents.starts_from_arm:
        joints = find_joint_indices(contents.joint_names)
        trajectory = add_start(trajectory, joints, measured, config.arm.robot, config.driver)
    goal = make_goal(
        config.arm,
        config.driver,
        trajectory,
        contents.joint_names,
        path_tolerance=contents.path_tolerance,
        goal_tolerance=contents.goal_tolerance,
        goal_time_tolerance=contents.goal_time_tolerance,
        delay=contents.stamp - now if contents.stamp else 0.0,
    )
    require_performable(contents.actions, tool_kind, goal.trajectory)
    stages = split_into_stages(config.arm, config.driver, goal, contents.actions, 0, scenes)
    if trajectory is not contents.trajectory:
        assert isinstance(stages[0], Goal)
        require_clear_way(stages[0], config.arm.robot)
    return stages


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
