"""`send_job`: send a waypoint file to the running planner, and tell a person how it went."""

import argparse
import signal
import sys
from collections.abc import Callable
from time import monotonic
from typing import Any

import rclpy
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from mycobot_cgs_planner.action import PlanJob

from ..cli.flags import PLACEMENT_FLAGS, add_job_arguments, given_options
from ..cli.main import ARM_FAILED, BAD_INPUT, CANNOT_FOLLOW, DONE, INTERRUPTED, Parser
from ..cli.progress import progress_bar
from ..cli.report import Report
from ..common.errors import CancelledError, InputError
from ..common.signals import ending_signals
from ..files.inputs.placement import Placement
from ..files.inputs.text import read_source
from ..files.reader import parse_job
from .steps import steps_of

_PATIENCE = 10.0
_OPTIONS = (
    "shape",
    "repair",
    "speed_scale",
    "max_tool_speed",
    "tolerance",
    "search_budget",
    "start",
)
_STATUSES = {
    PlanJob.Result.SUCCESS: DONE,
    PlanJob.Result.INVALID_GOAL: BAD_INPUT,
    PlanJob.Result.UNKNOWN_FRAME: BAD_INPUT,
    PlanJob.Result.PATH_FAILED: CANNOT_FOLLOW,
    PlanJob.Result.UNDECIDED: CANNOT_FOLLOW,
    PlanJob.Result.CANCELED: INTERRUPTED,
}


def main() -> int:
    """The exit statuses are those of `mycobot-cgs`. A signal cancels the job."""
    report, parser = Report(False, {}), Parser(prog="send_job", description=__doc__)
    parser.add_argument("file", metavar="FILE", help="waypoints or G-code; - is standard input")
    parser.add_argument("--execute", action="store_true", help="move the arm, without asking")
    add_job_arguments(parser)
    try:
        args = parser.parse_args(remove_ros_args(sys.argv)[1:])
        result = _sent(_goal(args, report))
    except (InputError, CancelledError, TimeoutError) as error:
        report.fail(str(error))
        return {CancelledError: INTERRUPTED, TimeoutError: ARM_FAILED}.get(type(error), BAD_INPUT)
    if result.summary:
        report.say(result.summary.replace("The job", args.file, 1))
    if result.error_code != result.SUCCESS:
        report.fail(result.message)
    elif args.execute:
        report.say(f"Arrived. The tool is {1000 * result.final_error:.1f} mm from the last point.")
    else:
        report.say("Nothing has moved; --execute runs it.")
    return _STATUSES.get(result.error_code, ARM_FAILED)


def _goal(args: argparse.Namespace, report: Report) -> PlanJob.Goal:
    placement = Placement(**given_options(args, PLACEMENT_FLAGS))
    job = parse_job(read_source(args.file), placement, report.warn)
    for problem in job.unread.values():
        # Only the planner knows whether its arm needs that column.
        if args.execute:
            raise InputError(f"{problem} Correct that column, or rename it.")
        report.warn(f"Warning: {problem} So that column is not used.")
    for warning in job.warnings:
        report.warn(f"Warning: {warning}")
    frames = {"" if frame.lower() == "base" else frame.lstrip("/") for frame in job.frames}
    if len(frames) > 1 or (frames - {""} and placement.moves_points):
        raise InputError(f"{args.file} must be in one frame, and in none to be placed elsewhere.")
    options = given_options(args, dict.fromkeys(_OPTIONS, ""))
    goal = PlanJob.Goal(steps=steps_of(job, args.orientation), execute=args.execute, **options)
    goal.header.frame_id = next(iter(frames), "")
    return goal


def _sent(goal: PlanJob.Goal) -> PlanJob.Result:
    signals: list[int] = []
    for number in ending_signals():
        signal.signal(number, lambda received, _: signals.append(received))
    # rclpy's own handlers would end ROS before the goal could be cancelled.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = Node("send_job")
    client = ActionClient(node, PlanJob, "plan_job")
    try:
        with progress_bar() as show:
            return _follow(node, client, goal, show, signals)
    finally:
        client.destroy()
        node.destroy_node()
        rclpy.try_shutdown()


def _follow(
    node: Node,
    client: ActionClient,
    goal: PlanJob.Goal,
    show: Callable[[str, float], None],
    signals: list[int],
) -> PlanJob.Result:
    def spin_until(done: Callable[[], object]) -> None:
        seen = monotonic()
        while not done():
            rclpy.spin_once(node, timeout_sec=0.05)
            seen = monotonic() if client.server_is_ready() else seen
            if monotonic() - seen > _PATIENCE:
                raise TimeoutError(
                    f"No planner has answered in {node.get_namespace()} for {_PATIENCE:g} s. "
                    "Is it running? For another namespace, add --ros-args -r __ns:=/NAME."
                )

    def on_feedback(message: Any) -> None:
        told = message.feedback
        doing = told.detail or told.stage
        show(f"{told.step}: {doing}" if told.step else doing, told.progress)

    spin_until(lambda: signals or client.server_is_ready())
    if signals:
        raise CancelledError("Interrupted. Nothing was sent.")
    answer = client.send_goal_async(goal, on_feedback)
    spin_until(answer.done)
    response = answer.result().get_result_async()
    spin_until(lambda: signals or response.done())
    if not response.done():
        answer.result().cancel_goal_async()
        spin_until(response.done)
    return response.result().result
