"""The `mycobot-cgs` entry point: picks the command, and parses its flags."""

import argparse
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import Any, NoReturn

from .. import __version__
from ..common.arguments import naming_flags
from ..common.errors import InputError
from .flags import FLAGS
from .report import PLAN_JSON_DEFAULTS, Report

# Each command's name and purpose. The module of that name in `commands/` provides:
# - `add_arguments(parser)`;
# - `execute(args)`, which prints through `args.report` and returns the exit status;
# - `JSON_DEFAULTS`, if its --json object has other keys than a plan's.
COMMANDS = {
    "plan": "prove and time a path through waypoints; nothing moves",
    "run": "plan a path, or load a saved plan, and move the arm along it",
    "script": "rehearse or run a pymycobot program, with each move proved first",
    "ik": "list the joint angles that put the tool at a point, or in a pose",
    "doctor": "check an arm's serial link without moving it",
    "emulate": "serve an emulated arm on a pseudo-terminal",
    "urdf": "print the arm's description, for robot_state_publisher and other tools",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. `argv` leaves out the program's name."""
    words = list(sys.argv[1:] if argv is None else argv)
    name = words[0] if words and words[0] in COMMANDS else None
    command = _import_command(name) if name else None
    passed_on: list[str] = []
    if name == "script" and "--" in words:
        cut = words.index("--")
        words, passed_on = words[:cut], words[cut + 1 :]
    # --json is looked for before parsing, so that a mistyped flag is reported as JSON too.
    report = Report("--json" in words, getattr(command, "JSON_DEFAULTS", PLAN_JSON_DEFAULTS))

    def execute() -> int:
        given = argparse.Namespace(report=report, passed_on=passed_on)
        parser = build_parser(name)
        args, unknown = parser.parse_known_args(words, given)
        if unknown:
            hint = "; a program's own arguments follow --" if name == "script" else ""
            parser.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")
        with naming_flags(FLAGS):
            return int(args.execute(args))

    return report.conclude(execute)


def build_parser(chosen: str | None = None) -> argparse.ArgumentParser:
    """Build a parser that lists every command, but imports only the `chosen` one for its flags."""
    parser = Parser(
        prog="mycobot-cgs",
        description="Plan, prove and run tool paths for the myCobot 280.",
        epilog="Exit status: 0 done; 1 the path cannot be followed; 2 bad input; "
        "3 the arm or its link failed; 4 a script's own code failed.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        subparser = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        if name == chosen:
            command = _import_command(name)
            command.add_arguments(subparser)
            subparser.set_defaults(execute=command.execute)
    return parser


def _import_command(name: str) -> ModuleType:
    return import_module(f"{__package__}.commands.{name}")


class Parser(argparse.ArgumentParser):
    """An argument parser that raises `InputError` for a wrong flag, where argparse would exit."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)
        # By default argparse takes -1e-3 for a flag.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")
