"""`mycobot-cgs emulate`: serve an emulated arm on a pseudo-terminal."""

import argparse
import time
from contextlib import suppress
from math import pi

from ...common.errors import InputError
from ...common.signals import interrupt_once
from ...hardware.emulator import DH_TABLES, Behaviour, Emulator
from ..exit_status import DONE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `emulate`."""
    add = parser.add_argument
    add("--link", metavar="PATH", help="keep a symbolic link to the terminal at this fixed path")
    add(
        "--start",
        type=float,
        nargs=3,
        default=(0.0, 0.0, 0.0),
        metavar=("J1", "J2", "J3"),
        help="the joint angles to start at, in radians (default: upright)",
    )
    add("--no-acks", action="store_true", help="acknowledge no command, like Atom firmware 6.5")
    add(
        "--read-latency",
        type=float,
        default=Behaviour.read_latency,
        metavar="SECONDS",
        help=f"time to answer a query (default: {Behaviour.read_latency:g}; an M5 may take 0.1)",
    )
    add(
        "--dh-table",
        choices=list(DH_TABLES),
        default=Behaviour.dh_table,
        help=f"the vendor's table of lengths that coordinates use (default: {Behaviour.dh_table})",
    )


def execute(args: argparse.Namespace) -> int:
    """Print the port on a line of its own, and serve it until a signal comes."""
    if not 0 <= args.read_latency <= 1:
        raise InputError(f"--read-latency is {args.read_latency:g}; it must be from 0 to 1 s.")
    # An encoder can read no other angles.
    if not all(abs(angle) <= pi for angle in args.start):
        raise InputError("--start takes three angles in radians, each from -π to π.")
    behaviour = Behaviour(
        acknowledges=not args.no_acks, read_latency=args.read_latency, dh_table=args.dh_table
    )
    # It keeps no history of frames, which would grow for as long as it runs.
    emulator = Emulator([*args.start, 0, 0, 0], behaviour, args.link, history=0)
    with interrupt_once(), suppress(KeyboardInterrupt):
        try:
            emulator.plug_in()
            args.report.say(emulator.port)
            args.report.warn("This is the firmware emulator, not an arm. Ctrl-C ends it.")
            # The emulator answers on a thread of its own.
            while True:
                time.sleep(0.2)
        except OSError as error:
            raise InputError(f"Cannot make {args.link or 'a port'}: {error.strerror}.") from error
        finally:
            emulator.unplug()
    return DONE
