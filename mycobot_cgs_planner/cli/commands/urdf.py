"""`mycobot-cgs urdf`: print the configured arm's description."""

import argparse

from ...config import read_config
from ...robot.urdf import robot_description
from ..exit_status import DONE
from ..flags import add_model_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `urdf`."""
    add_model_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    """Print the URDF, and nothing else, on standard output."""
    arm = read_config(args.config, args.model, args.report.warn).arm
    args.report.say(robot_description(arm))
    return DONE
