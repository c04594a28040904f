"""`mycobot-cgs plan`: prove and time a path without moving anything."""

import argparse

from ..exit_status import DONE
from ..flags import add_planning_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `plan`."""
    add_planning_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    """Plan FILE, or check a saved plan again."""
    from ..request import PlanRequest

    request = PlanRequest(args)
    request.plan(request.start)
    return DONE
