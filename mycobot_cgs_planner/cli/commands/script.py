"""`mycobot-cgs script`: rehearse or run a pymycobot program, with each move proved first."""

from __future__ import annotations

import argparse
import os
import sys
from contextlib import suppress
from dataclasses import asdict, replace
from math import inf
from typing import NoReturn

import numpy as np

from ...common.errors import CancelledError, InputError, MycobotError
from ...config import load_config, read_config
from ...hardware.tracking import Sample
from ...job.failure import PathError
from ...job.plan import Plan
from ...planning.planner import Planner
from ...planning.replay import replay_plan
from ...programs.connection import adapt_config
from ...programs.script.ending import FINISHED, ProgramError, UnprovedError
from ...programs.script.hosts import RehearsalHost, ScriptHost, ScriptOptions
from ...programs.script.interpreter import Program
from ...programs.script.runner import ProgramRun
from ...programs.script.transcript import Transcript
from ...report.summary import summarize
from ...report.wording import describe_count
from ...robot.forward import link_frames
from ..exit_status import DONE, PROGRAM_FAILED
from ..flags import add_arm_arguments, add_output_arguments, parse_start, require_no_start
from ..outputs import Outputs
from ..plan_json import serialize_failure, serialize_plan
from ..report import PLAN_JSON_DEFAULTS, Report
from .run import confirm, report_arrival

JSON_DEFAULTS: dict[str, object] = {**PLAN_JSON_DEFAULTS, "moves": [], "ended": None}
# A rehearsal ends after so many moves,
DEFAULT_MAX_MOVES = 1000
# or after so long (s) on its clock without one.
DEFAULT_MAX_IDLE = 600.0
# Kept, since a program's own `os._exit` is replaced while it runs.
_exit_at_once = os._exit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `script`."""
    parser.usage = "%(prog)s PROGRAM.py [options] [-- ARGUMENT ...]"
    parser.epilog = (
        "This executes the program, whose cameras, files and networks stay real. Without --port "
        "or --emulate it is rehearsed, on a virtual arm and clock. Its own arguments follow --."
    )
    add = parser.add_argument
    add("file", metavar="PROGRAM.py", help="a Python program that uses pymycobot")
    add("--config", metavar="YAML", help="lengths, tool, limits and obstacles")
    add_arm_arguments(parser, required=False)
    for flag, joints in (("--start", ("J1", "J2", "J3")), ("--start-wrist", ("J4", "J5", "J6"))):
        add(flag, type=float, nargs=3, metavar=joints, help="where the arm starts, in radians")
    add(
        "--max-moves",
        type=int,
        metavar="N",
        help=f"end the program after so many moves (default: {DEFAULT_MAX_MOVES} in a rehearsal)",
    )
    add(
        "--max-idle",
        type=float,
        metavar="SECONDS",
        help=f"end a rehearsal that polls so long with no move (default: {DEFAULT_MAX_IDLE:g})",
    )
    add_output_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    """Check the input, ask for confirmation if an arm is to move, and run the program."""
    return _Script(args).execute()


class _Script:
    """One use of the command. Making it reads and checks every input."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._report: Report = args.report
        self._is_rehearsal = args.port is None and not args.emulate
        self._outputs = Outputs(args)
        self._has_outputs = bool(args.output or args.plot)
        program = Program(args.file, args.passed_on)
        self._options = _read_options(args, program, self._is_rehearsal)
        self._transcript = Transcript(self._is_rehearsal or self._has_outputs or args.json)
        host_class = RehearsalHost if self._is_rehearsal else ScriptHost
        self._host = host_class(self._options, self._transcript, self._say, self._report.warn)
        self._run = ProgramRun(program, self._host)
        self._folder = os.getcwd()

    def execute(self) -> int:
        args = self._args
        if self._is_rehearsal:
            self._say(f"Rehearsing {args.file} on a virtual arm; no real arm will move.")
        elif args.emulate:
            self._say("Running on the firmware emulator; no real arm will move.")
        elif not args.yes:
            confirm(f"Let {args.file} move the arm on {args.port}, each move proved first? [y/N] ")
        restore_stdout = self._report.divert_stdout() if args.json else None
        try:
            self._run.run(self._exit_process)
        finally:
            if restore_stdout:
                restore_stdout()
        return self._conclude()

    def _say(self, text: str) -> None:
        # What the program has printed so far comes first, in a pipe too.
        with suppress(OSError, ValueError, AttributeError):
            sys.stdout.flush()
        self._report.say(text)

    def _exit_process(self) -> NoReturn:
        """Report as usual, and exit from under a program that does not end."""
        status = PROGRAM_FAILED
        try:
            status = self._report.conclude(self._conclude)
            sys.stdout.flush()
        finally:
            _exit_at_once(status)

    def _conclude(self) -> int:
        """Report how the program ended, and write the files of --output and --plot."""
        # The program may have gone to another folder.
        os.chdir(self._folder)
        transcript = self._transcript
        fields = self._report.fields
        fields["moves"] = [asdict(call) for call in transcript.moves]
        fields["warnings"] = list(transcript.warnings)
        cause = self._host.ending.cause
        if isinstance(cause, ProgramError):
            self._report.fail(str(cause))
            return PROGRAM_FAILED
        if isinstance(cause, PathError):
            raise self._report_refusal(cause)
        if isinstance(cause, UnprovedError):
            failure = {"cause": "unproved", "s_start": 0.0, "s_end": 0.0, "message": str(cause)}
            fields["failures"] = [{**failure, "line": cause.line, "file": cause.file}]
        if isinstance(cause, CancelledError) and self._host.arm and not self._is_rehearsal:
            raise CancelledError("Interrupted. The arm was told to stop and hold its pose.")
        if isinstance(cause, MycobotError):
            raise cause
        fields["ended"] = cause
        self._report_success(self._describe_limit(cause))
        return DONE

    def _describe_limit(self, cause: str | None) -> list[str]:
        """Say, in a list of one sentence or none, why a program was ended before its own end."""
        if cause == FINISHED:
            return []
        if cause == "max_moves":
            moves = describe_count(self._transcript.move_count, "move")
            limit = f"after {moves}, by --max-moves"
        else:
            limit = f"after {self._options.max_idle:g} s with no move, by --max-idle"
        return [f"The program was ended {limit}. What it does later is not checked."]

    def _report_success(self, omissions: list[str]) -> None:
        args = self._args
        transcript = self._transcript
        verb = "proved" if self._is_rehearsal else "proved and made"
        self._say(f"{args.file}: {describe_count(transcript.move_count, 'move')} {verb}.")
        for omission in omissions:
            self._say(omission)
        if self._host.arm is None:
            omissions = [*omissions, "The program opened no myCobot 280, so nothing was checked."]
            self._report.warn(f"Warning: {omissions[-1]}")
        self._report.fields["warnings"] += omissions
        angles = self._run.final_angles
        if not self._is_rehearsal and self._host.config and transcript.last and angles is not None:
            arrival = Sample(0.0, transcript.last.angles, angles, 1.0)
            report_arrival(self._host.config.arm.robot, arrival, args)
        if transcript.moves:
            self._report_plan(omissions)
        elif self._has_outputs:
            raise InputError("The program made no move, so there is nothing to save or to draw.")

    def _report_plan(self, omissions: list[str]) -> None:
        transcript = self._transcript
        try:
            plan = transcript.make_plan(omissions)
        except InputError as error:
            if self._has_outputs:
                raise
            self._report.warn(f"The moves are not summed up. {error}")
            return
        if self._report.is_json:
            assert transcript.last
            flange = link_frames(plan.arm, transcript.last.angles)[5]
            self._report.fields.update(
                serialize_plan(plan),
                parts=[asdict(part) for part in transcript.last.scene.describe_parts(flange)],
                warnings=self._report.fields["warnings"],
            )
        if self._is_rehearsal:
            self._say(summarize(self._args.file, plan).partition("\n")[2])
        if self._outputs.saves_for_replay:
            transcript.require_replayable()
            self._warn_of_replay(plan, omissions)
        self._outputs.save_plan(self._args.file, plan)

    def _warn_of_replay(self, plan: Plan, said: list[str]) -> None:
        """Say what a replay will lack, and whether it will be refused."""
        warnings = [omission for omission in plan.omissions if omission not in said]
        try:
            replay_plan(plan, None)
        except (PathError, InputError) as error:
            warnings.append(f"Checked as a whole, the plan is refused, and will not run: {error}")
        self._report.fields["warnings"] += warnings
        for warning in warnings:
            self._report.warn(f"Warning: {warning}")

    def _report_refusal(self, error: PathError) -> PathError:
        """Fill in --json, draw --plot, and give the error with its file named in each message."""
        host = self._host
        file = host.refused_file
        failures = [
            replace(
                failure,
                message=failure.message.replace(
                    f"Line {failure.line}", host.describe_place(file, failure.line or 0), 1
                ),
            )
            for failure in error.failures
        ]
        named = PathError(failures, error.curve, error.splits, error.advice)
        points = error.curve.waypoints if error.curve else np.array([failures[0].position])
        self._report.fields.update(
            waypoints=points.tolist(),
            failures=[
                {**serialize_failure(failure), "line": failure.line, "file": file}
                for failure in failures
            ],
        )
        assert host.config
        last = self._transcript.last
        arm = replace(host.config.arm, scene=last.scene) if last else host.config.arm
        self._outputs.save_failure(self._args.file, arm, named, points)
        return named


def _read_options(args: argparse.Namespace, program: Program, is_rehearsal: bool) -> ScriptOptions:
    """Check the flags, and read the configuration."""
    if args.port is not None:
        require_no_start(args)
    if args.baud is not None and args.port is None:
        raise InputError("--baud goes with --port.")
    if args.max_idle is not None and not is_rehearsal:
        raise InputError("--max-idle goes with a rehearsal. A program that runs may wait for ever.")
    for flag, limit in (("--max-moves", args.max_moves), ("--max-idle", args.max_idle)):
        if limit is not None and not limit > 0:
            raise InputError(f"{flag} is {limit:g}; it must be more than 0.")
    config = None
    if args.config:
        config = adapt_config(read_config(args.config, None, args.report.warn))
        # This refuses a tool or a part that cannot fit, before any of the program has run.
        Planner(config.arm)
    start = parse_start(args, (config or load_config()).arm)
    return ScriptOptions(
        program=program.file,
        config=config,
        port=args.port,
        baud=args.baud,
        start=None if start is None else np.array(start),
        max_moves=args.max_moves or (DEFAULT_MAX_MOVES if is_rehearsal else inf),
        max_idle=args.max_idle or DEFAULT_MAX_IDLE,
    )
