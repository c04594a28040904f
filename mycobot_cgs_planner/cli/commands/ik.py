"""`mycobot-cgs ik`: list every inverse-kinematics solution for one point, or for one pose."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from ...common.arrays import Array
from ...common.errors import InputError
from ...files.inputs.placement import UNITS
from ..exit_status import CANNOT_FOLLOW, DONE
from ..flags import (
    add_json_argument,
    add_model_arguments,
    add_orientation_argument,
    add_wrist_argument,
    convert_orientation,
    read_config_from_flags,
)

if TYPE_CHECKING:
    from ...planning.planner import Planner

JSON_DEFAULTS: dict[str, Any] = {"solutions": []}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `ik`."""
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
    from ...planning.planner import Planner
    from ..postures import find_problems, format_solutions

    if args.angles and args.orientation is not None:
        raise InputError("Give the orientation once: as RX RY RZ, or with --orientation.")
    orientation = convert_orientation(args.angles) if args.angles else args.orientation
    if orientation is not None:
        # Only a free wrist can follow an orientation.
        args.wrist = args.wrist or "free"
    planner = Planner(read_config_from_flags(args).arm)
    point = [value / 1000 if args.units == "mm" else value for value in (args.x, args.y, args.z)]
    solutions = planner.solve_point(point, orientation).tolist()
    problems = [find_problems(planner, angles) for angles in solutions]
    args.report.fields["solutions"] = [
        {
            "angles": angles[:3],
            "problems": own_problems,
            "wrist": angles[3:] or list(planner.arm.held_angles),
        }
        for angles, own_problems in zip(solutions, problems, strict=True)
    ]
    if solutions:
        args.report.say(format_solutions(solutions, problems))
    if any(not own_problems for own_problems in problems):
        return DONE
    message = "The point is within reach, but the arm can take none of these postures."
    if not solutions:
        message = _explain_unreachable(planner, point, orientation) or message
    args.report.fail(message)
    return CANNOT_FOLLOW


def _explain_unreachable(
    planner: Planner, point: list[float], orientation: Array | None
) -> str | None:
    """Plan to the point for the sake of the refusal, which says where the nearest reach is."""
    from ...job.failure import PathError

    try:
        planner.plan([point], orientations=orientation)
    except PathError as error:
        return str(error)
    return None
