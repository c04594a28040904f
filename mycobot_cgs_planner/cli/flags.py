"""The flags that several commands share: adding them to a parser, and reading their values.

A flag that is not given is None, so that the library's own default holds.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from math import pi
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..config import Config, read_config
from ..files.inputs.placement import ROW_KINDS, UNITS
from ..geometry.rotations import DOWN, from_euler
from ..job.options import (
    DEFAULT_REPAIR_BUDGET,
    DEFAULT_SEARCH_BUDGET,
    DEFAULT_STEPS,
    SELECTIONS,
    SHAPES,
    TIMINGS,
)
from ..robot.model import WRISTS, Robot

# Keywords of `Planner.plan`, and the flags that set them. Each keyword is its flag's `dest` too.
PLANNING_FLAGS = {
    "timing": "--timing",
    "steps": "--steps",
    "selection": "--select",
    "shape": "--shape",
    "speed_scale": "--speed-scale",
    "max_tool_speed": "--max-tool-speed",
    "repair": "--repair",
    "repair_budget": "--repair-budget",
    "search_budget": "--search-budget",
    "tolerance": "--tolerance",
}
# Keywords of `Placement`, which says how to read a file's points, and the flags that set them.
PLACEMENT_FLAGS = {
    "units": "--units",
    "rows_as": "--as",
    "origin": "--origin",
    "scale": "--scale",
    "lift": "--lift",
    "pen_down": "--pen-down",
}
# The flag for each argument or configuration key that the library's messages may name.
FLAGS = PLANNING_FLAGS | PLACEMENT_FLAGS | {"orientations": "--orientation", "wrist": "--wrist"}


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --model and --config."""
    parser.add_argument("--model", metavar="NAME", help="mycobot280 (default) or paper")
    parser.add_argument("--config", metavar="YAML", help="lengths, tool, limits and obstacles")


def add_wrist_argument(parser: argparse.ArgumentParser) -> None:
    """Add --wrist."""
    parser.add_argument(
        "--wrist", choices=WRISTS, help="free moves J4-J6 too, to point the tool (default: held)"
    )


def add_orientation_argument(parser: argparse.ArgumentParser) -> None:
    """Add --orientation."""
    parser.add_argument(
        "--orientation",
        type=_parse_orientation,
        metavar="down|RX,RY,RZ",
        help="of the tool where none is given, in degrees (default: down)",
    )


def add_baud_argument(parser: argparse.ArgumentParser) -> None:
    """Add --baud."""
    parser.add_argument(
        "--baud",
        type=int,
        metavar="N",
        help="default: the variant's; 115200 for the M5, 1000000 for the Pi, Jetson and Arduino",
    )


def add_arm_arguments(parser: argparse.ArgumentParser, *, required: bool) -> None:
    """Add --port or --emulate, --baud and --yes."""
    where = parser.add_mutually_exclusive_group(required=required)
    where.add_argument("--port", help="the arm's serial port")
    where.add_argument("--emulate", action="store_true", help="move an emulated arm")
    add_baud_argument(parser)
    parser.add_argument("--yes", action="store_true", help="move a real arm without asking")


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --json, --output and --plot."""
    add = parser.add_argument
    add_json_argument(parser)
    add("--output", metavar="FILE", help="save the trajectory as .csv, or as .json for replay")
    add("--plot", metavar="FILE", help="draw the plan as .png, .svg or .pdf, or animate it as .gif")


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def add_job_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the planning flags that `send_job` has too, as well as `plan` and `run`."""
    add = parser.add_argument
    add_orientation_argument(parser)
    add("--units", choices=UNITS, help="unit of a file that names none (default: m)")
    add("--as", dest="rows_as", choices=ROW_KINDS, help="what pymycobot's bare rows are")
    add("--origin", type=float, nargs=3, metavar=("X", "Y", "Z"), help="of the file's points, in m")
    add("--scale", type=float, metavar="K", help="scale the file's points, before --origin")
    add("--lift", type=float, metavar="METRES", help="of G-code's pen for travel (default: 0.005)")
    add("--pen-down", metavar="WORDS", help="what lowers G-code's pen, such as M3, S40 or Z+")
    add("--tolerance", type=float, metavar="METRES", help="the miss allowed; 0.57 deg a mm")
    add("--shape", choices=SHAPES, help="the way through the waypoints (default: uniform)")
    add("--speed-scale", type=float, metavar="K", help="share of full speed, above 0 and up to 1")
    add("--max-tool-speed", type=float, metavar="M_PER_S", help="cap on the tool's speed")
    add("--repair", action="store_true", default=None, help="add via points if the curve fails")
    add(
        "--search-budget",
        type=float,
        metavar="SECONDS",
        help=f"time to find each point-to-point move (default: {DEFAULT_SEARCH_BUDGET:g})",
    )
    add(
        "--start",
        type=float,
        nargs=3,
        metavar=("J1", "J2", "J3"),
        help="the joint angles to approach the path from, in radians",
    )


def add_planning_arguments(parser: argparse.ArgumentParser) -> None:
    """Add FILE and every flag of `plan`."""
    add = parser.add_argument
    add("file", metavar="FILE", help="waypoints, G-code or a saved plan; - is standard input")
    add_model_arguments(parser)
    add_wrist_argument(parser)
    add_job_arguments(parser)
    add(
        "--start-wrist",
        type=float,
        nargs=3,
        metavar=("J4", "J5", "J6"),
        help="the wrist's angles there, in radians (default: the held angles)",
    )
    add("--timing", choices=TIMINGS, help="quintic stops at each waypoint (default: optimal)")
    add("--steps", type=int, metavar="T", help=f"samples a piece (default: {DEFAULT_STEPS})")
    add(
        "--select",
        dest="selection",
        choices=SELECTIONS,
        help="how the posture is chosen (default: dijkstra)",
    )
    add(
        "--repair-budget",
        type=float,
        metavar="SECONDS",
        help=f"time that --repair may take (default: {DEFAULT_REPAIR_BUDGET:g})",
    )
    add_output_arguments(parser)


def collect_given_options(args: argparse.Namespace, flags: dict[str, str]) -> dict[str, Any]:
    """Collect the values of those `flags` that were given, by keyword."""
    return {key: getattr(args, key) for key in flags if getattr(args, key) is not None}


def read_config_from_flags(args: argparse.Namespace) -> Config:
    """Read the configuration that --config and --model name, and apply --wrist to it."""
    return apply_wrist_flag(read_config(args.config, args.model, args.report.warn), args)


def apply_wrist_flag(config: Config, args: argparse.Namespace) -> Config:
    """Give the configuration with the wrist of --wrist, if that is given."""
    return replace(config, arm=replace(config.arm, wrist=args.wrist or config.arm.wrist))


def parse_start(args: argparse.Namespace, robot: Robot) -> list[float] | None:
    """Combine --start and --start-wrist into six angles (rad); None if neither is given.

    J1-J3 default to 0, and J4-J6 to the held angles.
    """
    if not (args.start or args.start_wrist):
        return None
    for flag, angles in (("--start", args.start), ("--start-wrist", args.start_wrist)):
        if angles and robot.limits.bounded and not all(abs(angle) <= pi for angle in angles):
            raise InputError(f"{flag} takes finite angles in radians, each from -π to π.")
    return [*(args.start or (0.0, 0.0, 0.0)), *(args.start_wrist or robot.held_angles)]


def require_no_start(args: argparse.Namespace) -> None:
    """Refuse --start and --start-wrist, for a real arm."""
    if args.start or args.start_wrist:
        raise InputError(
            "--start and --start-wrist go with --emulate; a real arm starts from its measured pose."
        )


def convert_orientation(degrees: Sequence[float]) -> Array:
    """Check the Euler angles RX, RY and RZ, in degrees, and convert them to a quaternion."""
    if len(degrees) != 3 or not all(abs(angle) <= 360 for angle in degrees):
        raise InputError("An orientation is RX, RY and RZ in degrees, each from -360 to 360.")
    return from_euler(np.radians(degrees))


def _parse_orientation(text: str) -> Array:
    """Parse the value of --orientation into a quaternion."""
    if text.strip().lower() == "down":
        return DOWN
    try:
        rx, ry, rz = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give down or RX,RY,RZ in degrees, not {text!r}"
        ) from None
    return convert_orientation([rx, ry, rz])
