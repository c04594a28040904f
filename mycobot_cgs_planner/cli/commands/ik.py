"""`mycobot-cgs ik`: every posture that puts the tool at one point."""

import argparse
from typing import Any

from ..flags import add_json_argument, add_model_arguments

JSON_FORM: dict[str, Any] = {"solutions": []}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    for axis in "xyz":
        parser.add_argument(axis, type=float, metavar=axis.upper(), help=f"the tool point's {axis}")
    add_model_arguments(parser)
    parser.add_argument("--units", choices=("m", "mm"), help="unit of X, Y and Z (default: m)")
    add_json_argument(parser)


def execute(args: argparse.Namespace) -> int:
    """List the solutions. The status is 1 when the arm can take none of them."""
    from ...config import read_config
    from ...planning.failure import PathError
    from ...planning.planner import Planner
    from ..postures import posture_problems, posture_table

    planner = Planner(read_config(args.config, args.model, args.report.warn).arm)
    point = [value / 1000 if args.units == "mm" else value for value in (args.x, args.y, args.z)]
    solutions = planner.solve_point(point).tolist()
    problems = [posture_problems(planner, angles) for angles in solutions]
    args.report.fields["solutions"] = [
        {"angles": angles, "problems": found}
        for angles, found in zip(solutions, problems, strict=True)
    ]
    if solutions:
        args.report.say(posture_table(solutions, problems))
    if not all(problems):
        return 0
    message = "The point is within reach, but the arm can take none of these postures."
    if not solutions:
        try:
            planner.plan([point])
        except PathError as error:
            message = str(error)
    args.report.fail(message)
    return 1
