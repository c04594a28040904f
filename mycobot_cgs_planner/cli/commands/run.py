"""`mycobot-cgs run`: plan from the arm's measured joint angles, and then move the arm."""

from __future__ import annotations

import argparse
import sys
from os.path import realpath
from typing import TYPE_CHECKING

import numpy as np

from ...common.errors import CancelledError, InputError
from ...common.signals import interrupt_once
from ...files.atomic import require_writable, write_atomically
from ...hardware.goal import Goal
from ...hardware.tracking import Sample, describe_arrival
from ...job.actions import Action
from ...robot.forward import tool_position
from ...robot.model import Robot
from ..exit_status import DONE
from ..flags import add_arm_arguments, add_planning_arguments, require_no_start
from ..progress import progress_bar

if TYPE_CHECKING:
    from ...hardware.control.arm import Arm


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `run`."""
    add_arm_arguments(parser, required=True)
    parser.add_argument("--record", metavar="CSV", help="save commanded and measured angles")
    add_planning_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    """Check the input, connect, plan, ask for confirmation, and move."""
    from ...hardware.control.arm import Arm
    from ...report.summary import estimate_resting_time
    from ..request import PlanRequest

    request = PlanRequest(args)
    arm = Arm(args.port, request.config, args.baud)
    _check_flags(args)
    if request.start:
        arm.emulated_start = np.array(request.start)
    if args.emulate:
        args.report.say("Running on the firmware emulator; no real arm will move.")
    with interrupt_once(), arm:
        plan = request.plan(arm.angles)
        # The driver's own checks come before the question, so that a yes is not then refused.
        stages = arm.make_stages(plan)
        if not (args.emulate or args.yes):
            duration = plan.trajectory.duration + estimate_resting_time(plan)
            confirm(f"Move the arm on {args.port} for {duration:.1f} s? [y/N] ")
        arrival = _move(arm, stages, args)
    report_arrival(request.config.arm.robot, arrival, args)
    return DONE


def _check_flags(args: argparse.Namespace) -> None:
    """Refuse an unusable --record, and flags that make no sense on a real arm."""
    if args.record is not None:
        require_writable(args.record, "--record")
        others = filter(None, (args.file, args.config, args.output, args.plot))
        if realpath(args.record) in map(realpath, others):
            raise InputError(f"--record {args.record} would overwrite another file of this run.")
    if args.emulate:
        return
    require_no_start(args)
    if args.file == "-" and not args.yes:
        raise InputError("With the path on standard input, run cannot ask; add --yes.")


def confirm(question: str) -> None:
    """Ask on standard error, and raise unless the answer is yes."""
    print(question, end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline() if sys.stdin else ""
    if not answer:
        raise InputError("No answer came, so the arm has not moved. --yes skips the question.")
    if answer.strip().lower() not in ("y", "yes"):
        raise CancelledError("The arm has not moved.")


def _move(arm: Arm, stages: list[Goal | Action], args: argparse.Namespace) -> Sample:
    """Carry out the motions and actions, write --record, and return the last reading."""
    samples: list[Sample] = []
    try:
        # The arm stops before the bar is erased, which blocks if the terminal takes no output.
        with progress_bar(delay=0.0) as show:
            return arm.follow(stages, show, samples.append if args.record else lambda _: None)
    except KeyboardInterrupt:
        raise CancelledError("Interrupted. The arm was told to stop and hold its pose.") from None
    finally:
        # The record of a failed motion is the one most wanted.
        if args.record:
            try:
                write_atomically(args.record, _format_record(samples).encode())
            except InputError as error:
                # This is only a warning, since the exit status tells what became of the motion.
                args.report.warn(str(error))


def _format_record(samples: list[Sample]) -> str:
    """Write CSV with the time (s), and the commanded and measured angles (rad) of each joint."""
    names = [f"{kind}_j{joint}" for kind in ("commanded", "measured") for joint in range(1, 7)]
    rows = [
        ",".join(f"{value:.6f}" for value in (sample.time, *sample.desired, *sample.measured))
        for sample in samples
    ]
    return "\n".join([",".join(["time", *names]), *rows, ""])


def report_arrival(robot: Robot, arrival: Sample, args: argparse.Namespace) -> None:
    """Say how far the joints and the tool ended from their goal."""
    desired, measured = tool_position(robot, [arrival.desired, arrival.measured])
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
