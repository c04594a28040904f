"""Outcomes as the results of both actions."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mycobot_cgs_planner.action import PlanJob, PlanPath
from mycobot_cgs_planner.msg import PathFailure

from ...common.errors import CancelledError, InputError, MycobotError, UndecidedError
from ...common.trajectory import count_approach_samples
from ...job.failure import Failure, PathError
from ...report.summary import summarize
from ..backend.goal_runner import Outcome, message_of
from ..backend.remote_arm import (
    ArmInUseError,
    BlockedError,
    ExecutionError,
    NoArmError,
    StopRequestedError,
)
from ..backend.transforms import FrameError
from ..conversions import command_messages, point_messages

# The first match counts.
_ERROR_CODES = {
    FrameError: PlanPath.Result.UNKNOWN_FRAME,
    InputError: PlanPath.Result.INVALID_GOAL,
    PathError: PlanPath.Result.PATH_FAILED,
    UndecidedError: PlanPath.Result.UNDECIDED,
    NoArmError: PlanPath.Result.NO_ARM,
    ArmInUseError: PlanPath.Result.BUSY,
    ExecutionError: PlanPath.Result.EXECUTION_FAILED,
    CancelledError: PlanPath.Result.CANCELED,
    Exception: PlanPath.Result.INTERNAL_ERROR,
}


def path_result(outcome: Outcome, cancelled: Callable[[], bool]) -> PlanPath.Result:
    """It keeps a plan whose execution failed."""
    result = _filled(PlanPath.Result(), outcome, cancelled)
    for failure in result.failures:
        # The released action knows four causes.
        failure.cause = failure.COLLISION if failure.cause == "timeout" else failure.cause
    return result


def job_result(outcome: Outcome, cancelled: Callable[[], bool]) -> PlanJob.Result:
    """Likewise."""
    result = _filled(PlanJob.Result(), outcome, cancelled)
    if (plan := outcome.plan) and outcome.order:
        result.summary = summarize("The job", plan, len(outcome.order.job.waypoints))
        result.warnings = list(plan.warnings)
        result.least_gap, result.survivable_error = plan.least_gap, plan.survivable_error
        skipped = count_approach_samples(plan.path, plan.trajectory)
        result.commands = command_messages(plan.actions, skipped)
    result.last_step, result.commands_done = outcome.last_step, outcome.commands_done
    if isinstance(outcome.error, StopRequestedError | BlockedError):
        result.error_code = (
            result.STOPPED if type(outcome.error) is StopRequestedError else result.BLOCKED
        )
    if isinstance(outcome.error, PathError):
        result.failed_steps = [failure.step or 0 for failure in outcome.error.failures]
    return result


def _filled(result: Any, outcome: Outcome, cancelled: Callable[[], bool]) -> Any:
    """The fields that both results have, and the error codes that both have."""
    if plan := outcome.plan:
        result.waypoints = point_messages(plan.waypoints)
        result.joint_motion = float(plan.joint_motion)
        result.limit_margin, result.singularity_margin = plan.limit_margin, plan.singularity_margin
        result.planning_time = float(plan.planning_time)
        result.final_error = outcome.final_error or 0.0
        try:
            result.trajectory = outcome.trajectory(cancelled)
        except MycobotError as error:
            outcome = replace(outcome, error=outcome.error or error)
    codes = (code for kind, code in _ERROR_CODES.items() if isinstance(outcome.error, kind))
    result.error_code, result.message = next(codes, result.SUCCESS), message_of(outcome)
    if isinstance(outcome.error, PathError):
        result.failures = [_failure_message(failure) for failure in outcome.error.failures]
        if outcome.error.curve is not None:
            result.waypoints = point_messages(outcome.error.curve.waypoints)
    return result


def _failure_message(failure: Failure) -> PathFailure:
    nearest = failure.nearest_reachable
    return PathFailure(
        cause=failure.cause,
        message=failure.message,
        s_start=float(failure.s_start),
        s_end=float(failure.s_end),
        position=point_messages(failure.position)[0],
        joint=failure.joint or "",
        bodies=list(failure.bodies or ()),
        boundary=failure.boundary or "",
        nearest_reachable=[] if nearest is None else point_messages(nearest),
    )
