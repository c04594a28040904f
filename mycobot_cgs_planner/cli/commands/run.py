"""`mycobot-cgs run`: plan from the measured pose, then move the arm."""

from __future__ import annotations

import argparse
import sys
import time
from contextlib import ExitStack, closing
from os.path import realpath
from typing import TYPE_CHECKING

import numpy as np

from ...arm.forward import tool_position
from ...arm.model import ArmModel
from ...errors import CancelledError, InputError
from ...files.atomic import require_writable, write_atomically
from ...hardware.emulator import Emulator
from ...hardware.goal import Goal, checked_goal
from ...hardware.reading import require_inside_limits
from ...hardware.tracking import Sample, describe_arrival
from ...signals import interrupt_once
from ..flags import add_baud_argument, add_planning_arguments, baud_rate
from ..progress import progress_bar

if TYPE_CHECKING:
    from ...hardware.executor import Executor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `run`."""
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--port", help="the arm's serial port")
    where.add_argument("--emulate", action="store_true", help="move an emulated arm")
    add_baud_argument(parser)
    parser.add_argument("--yes", action="store_true", help="move a real arm without asking")
    parser.add_argument("--record", metavar="CSV", help="save commanded and measured angles")
    add_planning_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    """Check the input, connect, plan, ask, and move."""
    from ...hardware.executor import Executor
    from ..request import PlanRequest

    request = PlanRequest(args)
    arm, settings = request.config.arm, request.config.driver
    arm.require_drivable()
    _check_flags(args)
    with interrupt_once(), ExitStack() as stack:
        port = args.port
        if args.emulate:
            start = request.start or arm.with_wrist(np.zeros(3))
            port = stack.enter_context(Emulator(start, history=0)).port
            args.report.say("Running on the firmware emulator; no real arm will move.")
        executor = stack.enter_context(Executor(port, baud_rate(args, arm), arm, settings))
        measured = executor.latest.angles
        require_inside_limits(measured, executor.link.limits)
        trajectory = request.plan(measured)
        goal = checked_goal(arm, settings, trajectory)
        if not (args.emulate or args.yes):
            _confirm(f"Move the arm on {port} for {trajectory.duration:.1f} s? [y/N] ")
        arrival = _move(executor, goal, args)
    _report_arrival(arm, arrival, args)
    return 0


def _check_flags(args: argparse.Namespace) -> None:
    if args.record is not None:
        require_writable(args.record, "--record")
        others = filter(None, (args.file, args.config, args.output, args.plot))
        if realpath(args.record) in map(realpath, others):
            raise InputError(f"--record {args.record} would overwrite another file of this run.")
    if args.emulate:
        return
    if args.start or args.start_wrist:
        raise InputError(
            "--start and --start-wrist go with --emulate; a real arm starts from its measured pose."
        )
    if args.file == "-" and not args.yes:
        raise InputError("With the path on standard input, run cannot ask; add --yes.")


def _confirm(question: str) -> None:
    print(question, end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline() if sys.stdin else ""
    if not answer:
        raise InputError("No answer came, so the arm has not moved. --yes skips the question.")
    if answer.strip().lower() not in ("y", "yes"):
        raise CancelledError("The arm has not moved.")


def _move(executor: Executor, goal: Goal, args: argparse.Namespace) -> Sample:
    samples: list[Sample] = []
    ended: list[object] = []
    try:
        # The arm stops before the bar is erased, which blocks if the terminal takes no output.
        with progress_bar(delay=0.0) as show, closing(executor):
            running = executor.submit(goal, samples.append if args.record else lambda _: None)
            # Waiting on the future would take its lock, which Ctrl-C could leave taken.
            running.outcome.add_done_callback(ended.append)
            while not ended:
                show("moving", running.latest.progress if running.latest else 0.0)
                time.sleep(0.05)
        return running.outcome.result()
    except KeyboardInterrupt:
        raise CancelledError("Interrupted. The arm was told to stop and hold its pose.") from None
    finally:
        # The record of a failed motion is the one most wanted.
        if args.record:
            try:
                write_atomically(args.record, _as_csv(samples).encode())
            except InputError as error:
                # The exit status tells what became of the motion.
                args.report.warn(str(error))


def _as_csv(samples: list[Sample]) -> str:
    names = [f"{kind}_j{joint}" for kind in ("commanded", "measured") for joint in range(1, 7)]
    rows = [
        ",".join(f"{value:.6f}" for value in (sample.time, *sample.desired, *sample.measured))
        for sample in samples
    ]
    return "\n".join([",".join(["time", *names]), *rows, ""])


def _report_arrival(arm: ArmModel, arrival: Sample, args: argparse.Namespace) -> None:
    desired, measured = tool_position(arm, [arrival.desired, arrival.measured])
    miss = float(np.linalg.norm(desired - measured))
    args.report.say(
        f"{describe_arrival(arrival)} The tool is {1000 * miss:.1f} mm from the last point."
    )
    args.report.fields["execution"] = {
        "emulated": args.emulate,
        "final_positions": arrival.measured.tolist(),
        "final_error": arrival.error.tolist(),
        "tool_error": miss,
    }
