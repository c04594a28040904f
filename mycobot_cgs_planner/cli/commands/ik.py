"""`mycobot-cgs ik`: every posture that puts the tool at one point, or in one pose."""

import argparse
from typing import Any

from ...common.errors import InputError
from ...files.inputs.placement import UNITS
from ..flags import (
    add_json_argument,
    add_model_arguments,
    add_orientation_argument,
    add_wrist_argument,
    flagged_config,
    orientation_of,
)

JSON_FORM: dict[str, Any] = {"solutions": []}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    for axis in "xyz":
        parser.add_argument(axis, type=float, metavar=axis.upper(), help=f"the tool point's {axis}")
    parser.add_argument(
        "angles", type=float, nargs="*", metavar="RX RY RZ", help="its orientation, in degrees"
    )
    add_model_arguments(parser)
    add_wrist_argument(parser)
    add_orientation_argument(parser)
    parser.add_argument("--units", choices=UNITS, help="unit of X, Y and Z (default: m)")
    add_json_argument(parser)


def execute(args: argparse.Namespace) -> int:
    """List the solutions. The status is 1 when the arm can take none of them."""
    from ...job.failure import PathError
    from ...planning.planner import Planner
    from ..postures import posture_problems, posture_table

    if args.angles and args.orientation is not None:
        raise InputError("Give the orientation once: as RX RY RZ, or with --orientation.")
    orientation = orientation_of(args.angles) if args.angles else args.orientation
    if orientation is not None:
        args.wrist = args.wrist or "free"
    planner = Planner(flagged_config(args).arm)
    point = [value / 1000 if args.units == "mm" else value for value in (args.x, args.y, args.z)]
    solutions = planner.solve_point(point, orientation).tolist()
    problems = [posture_problems(planner, angles) for angles in solutions]
    args.report.fields["solutions"] = [
        {
            "angles": angles[:3],
            "problems": found,
            "wrist": angles[3:] or list(planner.arm.held_angles),
        }
        for angles, found in zip(solutions, problems, strict=True)
    ]
    if solutions:
        args.report.say(posture_table(solutions, problems))
    if not all(problems):
        return 0
    message = "The point is within reach, but the arm can take none of these postures."
    if not solutions:
        try:
            planner.plan([point], orientations=orientation)
        except PathError as error:
            message = str(error)
    args.report.fail(message)
    return 1
