"""`send_job`: send a waypoint file to the running planner, and tell a person how it went."""

import argparse
import sys

from mycobot_cgs_planner.action import PlanJob

from ..common.arguments import naming_flags
from ..common.errors import CancelledError, InputError
from ..files.inputs.placement import Placement
from ..files.inputs.text import read_source
from ..files.reader import parse_job
from ..job.job import Job
from ..ros.client import send_goal, strip_ros_arguments
from ..ros.steps import steps_from_job
from .exit_status import ARM_FAILED, BAD_INPUT, CANNOT_FOLLOW, DONE, INTERRUPTED
from .flags import FLAGS, PLACEMENT_FLAGS, add_job_arguments, collect_given_options
from .main import Parser
from .progress import progress_bar
from .report import Report

# The fields of a PlanJob goal that are set by the flag of the same name.
_GOAL_FIELDS = (
    "shape",
    "repair",
    "speed_scale",
    "max_tool_speed",
    "tolerance",
    "search_budget",
    "start",
)
# The exit status for each result code. Any other code means that the arm or its link failed.
_EXIT_STATUSES = {
    PlanJob.Result.SUCCESS: DONE,
    PlanJob.Result.INVALID_GOAL: BAD_INPUT,
    PlanJob.Result.UNKNOWN_FRAME: BAD_INPUT,
    PlanJob.Result.PATH_FAILED: CANNOT_FOLLOW,
    PlanJob.Result.UNDECIDED: CANNOT_FOLLOW,
    PlanJob.Result.CANCELED: INTERRUPTED,
}


def main() -> int:
    """Send the job, and return an exit status as `mycobot-cgs` does. A signal cancels the job."""
    report = Report(False, {})
    try:
        args = _build_parser().parse_args(strip_ros_arguments(sys.argv)[1:])
        with naming_flags(FLAGS):
            result = _send_with_progress_bar(_build_goal(args, report))
    except (InputError, CancelledError, TimeoutError) as error:
        report.fail(str(error))
        return {CancelledError: INTERRUPTED, TimeoutError: ARM_FAILED}.get(type(error), BAD_INPUT)
    _print_result(result, args, report)
    return _EXIT_STATUSES.get(result.error_code, ARM_FAILED)


def _build_parser() -> argparse.ArgumentParser:
    parser = Parser(prog="send_job", description=__doc__)
    parser.add_argument("file", metavar="FILE", help="waypoints or G-code; - is standard input")
    parser.add_argument("--execute", action="store_true", help="move the arm, without asking")
    add_job_arguments(parser)
    return parser


def _build_goal(args: argparse.Namespace, report: Report) -> PlanJob.Goal:
    """Read the file, print its warnings, and make a goal of it and of the flags."""
    placement = Placement(**collect_given_options(args, PLACEMENT_FLAGS))
    job = parse_job(read_source(args.file), placement, report.warn)
    for problem in job.unread.values():
        # Only the planner knows whether its arm needs that column.
        if args.execute:
            raise InputError(f"{problem} Correct that column, or rename it.")
        report.warn(f"Warning: {problem} So that column is not used.")
    for warning in job.warnings:
        report.warn(f"Warning: {warning}")
    frame_id = _find_frame_id(job, placement, args.file)
    given = {name: getattr(args, name) for name in _GOAL_FIELDS if getattr(args, name) is not None}
    goal = PlanJob.Goal(steps=steps_from_job(job, args.orientation), execute=args.execute, **given)
    goal.header.frame_id = frame_id
    return goal


def _find_frame_id(job: Job, placement: Placement, file: str) -> str:
    """Return the one frame that the job's file names, or "" for the arm's base frame."""
    frames = {"" if frame.lower() == "base" else frame.lstrip("/") for frame in job.frames}
    if len(frames) > 1 or (frames - {""} and placement.moves_points):
        raise InputError(f"{file} must be in one frame, and in none to be placed elsewhere.")
    return next(iter(frames), "")


def _send_with_progress_bar(goal: PlanJob.Goal) -> PlanJob.Result:
    with progress_bar() as show:

        def show_feedback(feedback: PlanJob.Feedback) -> None:
            activity = feedback.detail or feedback.stage
            show(f"{feedback.step}: {activity}" if feedback.step else activity, feedback.progress)

        return send_goal(goal, show_feedback)


def _print_result(result: PlanJob.Result, args: argparse.Namespace, report: Report) -> None:
    if result.summary:
        report.say(result.summary.replace("The job", args.file, 1))
    if result.error_code != PlanJob.Result.SUCCESS:
        report.fail(result.message)
    elif args.execute:
        report.say(f"Arrived. The tool is {1000 * result.final_error:.1f} mm from the last point.")
    else:
        report.say("Nothing has moved; --execute runs it.")
