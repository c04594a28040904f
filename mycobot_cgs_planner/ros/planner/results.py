"""Plans and errors as the result of a PlanPath goal."""

from collections.abc import Callable
from math import degrees, isfinite

from mycobot_cgs_planner.action import PlanPath
from mycobot_cgs_planner.msg import PathFailure

from ...arm.model import ArmModel
from ...errors import CancelledError, InputError, UndecidedError
from ...planning.clearance import gap_text
from ...planning.failure import Failure, PathError
from ...planning.plan import Plan
from ..conversions import point_messages, trajectory_message
from .frames import FrameError
from .remote_arm import BusyError, ExecutionError, NoArmError

# The first match counts.
_ERROR_CODES = {
    FrameError: PlanPath.Result.UNKNOWN_FRAME,
    InputError: PlanPath.Result.INVALID_GOAL,
    PathError: PlanPath.Result.PATH_FAILED,
    UndecidedError: PlanPath.Result.UNDECIDED,
    NoArmError: PlanPath.Result.NO_ARM,
    BusyError: PlanPath.Result.BUSY,
    ExecutionError: PlanPath.Result.EXECUTION_FAILED,
    CancelledError: PlanPath.Result.CANCELED,
    Exception: PlanPath.Result.INTERNAL_ERROR,
}


def record_plan(
    result: PlanPath.Result,
    plan: Plan,
    arm: ArmModel,
    from_measured_pose: bool,
    cancelled: Callable[[], bool],
) -> None:
    """Make `result` a success that carries `plan`."""
    result.trajectory = trajectory_message(plan.trajectory, cancelled=cancelled)
    result.trajectory.header.frame_id = arm.base_frame
    result.waypoints = point_messages(plan.waypoints)
    result.joint_motion = float(plan.joint_motion)
    result.limit_margin, result.singularity_margin = plan.limit_margin, plan.singularity_margin
    result.planning_time = float(plan.planning_time)
    result.error_code = result.SUCCESS
    result.message = f"Proved the whole path. The motion takes {plan.trajectory.duration:.1f} s."
    if plan.via_points:
        result.message += f" Via points added by repair: {len(plan.via_points)}."
    if not from_measured_pose:
        result.message += " It has no approach, since no measured pose applies."
    if isfinite(plan.least_gap):
        result.message += (
            f" The least gap is {gap_text(arm, plan.least_gap, plan.least_gap_at)}; it survives "
            f"a joint error of {degrees(plan.survivable_error):.2f}°."
        )
    result.message += "".join(f" Warning: {warning}" for warning in plan.warnings)


def record_error(result: PlanPath.Result, error: Exception) -> None:
    """Make `result` a failure. It keeps a plan that was recorded before the error."""
    result.error_code = next(code for kind, code in _ERROR_CODES.items() if isinstance(error, kind))
    unexpected = result.error_code == result.INTERNAL_ERROR
    result.message = f"Internal error: {error!r}" if unexpected else str(error)
    if isinstance(error, PathError):
        result.failures = [_failure_message(failure) for failure in error.failures]
        if error.curve is not None:
            result.waypoints = point_messages(error.curve.waypoints)


def _failure_message(failure: Failure) -> PathFailure:
    nearest = failure.nearest_reachable
    return PathFailure(
        # The released message knows four causes.
        cause="collision" if failure.cause == "timeout" else failure.cause,
        message=failure.message,
        s_start=float(failure.s_start),
        s_end=float(failure.s_end),
        position=point_messages(failure.position)[0],
        joint=failure.joint or "",
        bodies=list(failure.bodies or ()),
        boundary=failure.boundary or "",
        nearest_reachable=[] if nearest is None else point_messages(nearest),
    )
