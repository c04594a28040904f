"""Write the feedback and result messages of `plan_path` and `plan_job`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mycobot_cgs_planner.action import PlanJob, PlanPath
from mycobot_cgs_planner.msg import PathFailure

from ...common.errors import CancelledError, InputError, MycobotError, UndecidedError
from ...common.trajectory import count_approach_samples
from ...job.failure import Failure, PathError
from ...report.summary import summarize
from ..backend.errors import (
    ArmInUseError,
    BlockedError,
    ExecutionError,
    NoArmError,
    StopRequestedError,
)
from ..backend.progress import Progress
from ..backend.request import Outcome, describe_outcome
from ..backend.transforms import FrameError
from ..conversions import command_messages, point_messages

# The result code for each kind of error, which both actions share. The first match counts.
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


def build_path_feedback(progress: Progress) -> PlanPath.Feedback:
    """Write PlanPath's feedback, whose `step` is a text and whose progress is of the stage."""
    return PlanPath.Feedback(
        stage=progress.stage, step=progress.detail, progress=float(progress.stage_fraction)
    )


def build_job_feedback(progress: Progress) -> PlanJob.Feedback:
    """Write PlanJob's feedback, whose progress is of the whole motion once planning is over."""
    is_planning = progress.stage == PlanJob.Feedback.PLANNING
    fraction = progress.stage_fraction if is_planning else progress.motion_fraction
    return PlanJob.Feedback(
        stage=progress.stage, step=progress.step, detail=progress.detail, progress=float(fraction)
    )


def build_path_result(outcome: Outcome, cancelled: Callable[[], bool]) -> PlanPath.Result:
    """Write PlanPath's result. It includes the plan even if running that failed."""
    result = PlanPath.Result()
    _fill_shared_fields(result, outcome, cancelled)
    for failure in result.failures:
        # This action was released with four causes, and a search's timeout is not among them.
        if failure.cause == "timeout":
            failure.cause = failure.COLLISION
    return result


def build_job_result(outcome: Outcome, cancelled: Callable[[], bool]) -> PlanJob.Result:
    """Write PlanJob's result. It includes the plan even if running that failed."""
    result = PlanJob.Result()
    _fill_shared_fields(result, outcome, cancelled)
    if (plan := outcome.plan) and outcome.request:
        result.summary = summarize("The job", plan)
        result.warnings = list(plan.warnings)
        result.least_gap = plan.least_gap
        result.survivable_error = plan.survivable_error
        approach_samples = count_approach_samples(plan.path, plan.trajectory)
        result.commands = command_messages(plan.actions, approach_samples)
    result.last_step = outcome.last_step
    result.commands_done = outcome.commands_done
    # PlanPath has only EXECUTION_FAILED for these two.
    if isinstance(outcome.error, StopRequestedError):
        result.error_code = PlanJob.Result.STOPPED
    elif isinstance(outcome.error, BlockedError):
        result.error_code = PlanJob.Result.BLOCKED
    elif isinstance(outcome.error, PathError):
        result.failed_steps = [failure.step or 0 for failure in outcome.error.failures]
    return result


def _fill_shared_fields(result: Any, outcome: Outcome, cancelled: Callable[[], bool]) -> None:
    """Set the fields that both actions' results have, with the error codes that both have."""
    if plan := outcome.plan:
        result.waypoints = point_messages(plan.waypoints)
        result.joint_motion = float(plan.joint_motion)
        result.limit_margin = plan.limit_margin
        result.singularity_margin = plan.singularity_margin
        result.planning_time = float(plan.planning_time)
        result.final_error = outcome.final_error or 0.0
        try:
            result.trajectory = outcome.build_trajectory_message(cancelled)
        except MycobotError as error:
            outcome = replace(outcome, error=outcome.error or error)
    codes = (code for kind, code in _ERROR_CODES.items() if isinstance(outcome.error, kind))
    result.error_code = next(codes, result.SUCCESS)
    result.message = describe_outcome(outcome)
    if isinstance(outcome.error, PathError):
        result.failures = [_build_failure_message(failure) for failure in outcome.error.failures]
        if outcome.error.curve is not None:
            result.waypoints = point_messages(outcome.error.curve.waypoints)


def _build_failure_message(failure: Failure) -> PathFailure:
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
