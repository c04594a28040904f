"""Flags that several commands share."""

import argparse
from typing import Any

from ..arm.model import ArmModel
from ..planning.options import DEFAULT_REPAIR_BUDGET, DEFAULT_STEPS, SELECTIONS, SHAPES, TIMINGS

# Keywords of `Planner.plan`, and the flags that set them.
PLANNING_FLAGS = {
    "timing": "--timing",
    "steps": "--steps",
    "selection": "--select",
    "shape": "--shape",
    "speed_scale": "--speed-scale",
    "max_tool_speed": "--max-tool-speed",
    "repair": "--repair",
    "repair_budget": "--repair-budget",
}


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --model and --config."""
    parser.add_argument("--model", metavar="NAME", help="mycobot280 (default) or paper")
    parser.add_argument("--config", metavar="YAML", help="lengths, tool, limits and obstacles")


def add_baud_argument(parser: argparse.ArgumentParser) -> None:
    """Add --baud."""
    parser.add_argument(
        "--baud",
        type=int,
        metavar="N",
        help="default: the variant's; 115200 for the M5, 1000000 for the Pi, Jetson and Arduino",
    )


def baud_rate(args: argparse.Namespace, arm: ArmModel) -> int:
    """That of --baud, or else the variant's."""
    return arm.baud if args.baud is None else int(args.baud)


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def add_planning_arguments(parser: argparse.ArgumentParser) -> None:
    """Add FILE and every flag of `plan`."""
    add = parser.add_argument
    add("file", metavar="FILE", help="waypoints, or a plan saved as JSON; - is standard input")
    add_model_arguments(parser)
    add("--units", choices=("m", "mm"), help="unit of a file that names none (default: m)")
    add("--shape", choices=SHAPES, help="the curve through the waypoints (default: uniform)")
    add("--timing", choices=TIMINGS, help="quintic stops at each waypoint (default: optimal)")
    add("--steps", type=int, metavar="T", help=f"samples a piece (default: {DEFAULT_STEPS})")
    add(
        "--select",
        dest="selection",
        choices=SELECTIONS,
        help="how the posture is chosen (default: dijkstra)",
    )
    add("--speed-scale", type=float, metavar="K", help="share of full speed, above 0 and up to 1")
    add("--max-tool-speed", type=float, metavar="M_PER_S", help="cap on the tool's speed")
    add("--repair", action="store_true", default=None, help="add via points if the curve fails")
    add(
        "--repair-budget",
        type=float,
        metavar="SECONDS",
        help=f"time that --repair may take (default: {DEFAULT_REPAIR_BUDGET:g})",
    )
    add(
        "--start",
        type=float,
        nargs=3,
        metavar=("J1", "J2", "J3"),
        help="the pose to approach the path from, in radians",
    )
    add_json_argument(parser)
    add("--output", metavar="FILE", help="save the trajectory as .csv, or as .json for replay")
    add("--plot", metavar="FILE", help="draw the plan, or its failure, as .png, .svg or .pdf")


def planning_options(args: argparse.Namespace) -> dict[str, Any]:
    """Keywords for `Planner.plan`: only those that were given, so that its defaults hold."""
    return {key: getattr(args, key) for key in PLANNING_FLAGS if getattr(args, key) is not None}
