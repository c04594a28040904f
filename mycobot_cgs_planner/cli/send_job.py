"""`send_job`: send a waypoint file to the running planner, and tell a person how it went."""

import argparse
import signal
import sys
from collections.abc import Callable

from mycobot_cgs_planner.action import PlanJob

from ..common.arguments import naming_flags
from ..common.errors import CancelledError, InputError, MycobotError, UndecidedError
from ..common.signals import list_ending_signals
from ..files.inputs.placement import Placement
from ..files.inputs.text import read_source
from ..files.reader import parse_job
from ..job.failure import PathError
from ..job.job import Job
from ..ros.client.connection import strip_ros_arguments
from ..ros.client.messages import choose_frame, list_file_warnings
from ..ros.client.planner_client import PlannerClient
from .exit_status import ARM_FAILED, BAD_INPUT, CANNOT_FOLLOW, DONE, INTERRUPTED
from .flags import FLAGS, PLACEMENT_FLAGS, add_job_arguments, collect_given_options
from .main import Parser
from .progress import progress_bar
from .report import Report

# The options of `PlannerClient.send` that are set by the flag of the same name.
_OPTIONS = (
    "orientation",
    "shape",
    "repair",
    "speed_scale",
    "max_tool_speed",
    "tolerance",
    "search_budget",
    "start",
)
# The exit status for each kind of error. Any other means that the arm or a node failed.
_EXIT_STATUSES = {
    InputError: BAD_INPUT,
    PathError: CANNOT_FOLLOW,
    UndecidedError: CANNOT_FOLLOW,
    CancelledError: INTERRUPTED,
}


def main() -> int:
    """Send the job, and return an exit status as `mycobot-cgs` does. A signal cancels the job."""
    report = Report(False, {})
    try:
        args = _build_parser().parse_args(strip_ros_arguments(sys.argv)[1:])
        with naming_flags(FLAGS):
            result = _send_with_progress_bar(_read_job(args, report), args)
    except MycobotError as error:
        if error.result:
            _print_summary(error.result, args.file, report)
        report.fail(str(error))
        statuses = (status for kind, status in _EXIT_STATUSES.items() if isinstance(error, kind))
        return next(statuses, ARM_FAILED)
    _print_summary(result, args.file, report)
    if args.execute:
        report.say(f"Arrived. The tool is {1000 * result.final_error:.1f} mm from the last point.")
    else:
        report.say("Nothing has moved; --execute runs it.")
    return DONE


def _build_parser() -> argparse.ArgumentParser:
    parser = Parser(prog="send_job", description=__doc__)
    parser.add_argument("file", metavar="FILE", help="waypoints or G-code; - is standard input")
    parser.add_argument("--execute", action="store_true", help="move the arm, without asking")
    add_job_arguments(parser)
    return parser


def _read_job(args: argparse.Namespace, report: Report) -> Job:
    """Read the file, and print its warnings before anything moves."""
    placement = Placement(**collect_given_options(args, PLACEMENT_FLAGS))
    job = parse_job(read_source(args.file), placement, report.warn)
    for warning in list_file_warnings(job, args.execute):
        report.warn(f"Warning: {warning}")
    if choose_frame(job) and placement.moves_points:
        raise InputError(f"{args.file} names a frame of its own, so it cannot be placed elsewhere.")
    return job


def _send_with_progress_bar(job: Job, args: argparse.Namespace) -> PlanJob.Result:
    options = {name: getattr(args, name) for name in _OPTIONS if getattr(args, name) is not None}
    # As in a goal, a cap of 0 is none.
    options["max_tool_speed"] = args.max_tool_speed or None
    is_signalled = _catch_ending_signals()
    with PlannerClient() as planner, progress_bar() as show:

        def show_feedback(feedback: PlanJob.Feedback) -> None:
            activity = feedback.detail or feedback.stage
            show(f"{feedback.step}: {activity}" if feedback.step else activity, feedback.progress)

        return planner.send(
            job, execute=args.execute, progress=show_feedback, cancelled=is_signalled, **options
        )


def _catch_ending_signals() -> Callable[[], bool]:
    """Keep signals from ending the process, and return a function that tells if one has come."""
    signals: list[int] = []
    for number in list_ending_signals():
        signal.signal(number, lambda received, _: signals.append(received))
    return lambda: bool(signals)


def _print_summary(result: PlanJob.Result, file: str, report: Report) -> None:
    if result.summary:
        report.say(result.summary.replace("The job", file, 1))
