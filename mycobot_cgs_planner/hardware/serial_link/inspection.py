"""Ask an arm about itself, for the `doctor` command.

Nothing moves. Only queries are sent, and only those that the vendor documents: others have been
known to freeze the firmware.
"""

from contextlib import suppress
from dataclasses import dataclass
from statistics import median
from time import monotonic

import numpy as np

from ...common.arrays import Array
from ..errors import ReadError
from .link import Link

# How many times the joint angles are read, to time the link and to find lost replies.
_READS = 20


@dataclass
class Inspection:
    """What the firmware said. An attribute is None where it did not answer.

    Attributes:
        powered: Whether the servos have power. Without it, the angles are not read.
        version: The version of the firmware on the Atom, the arm's controller.
        base_version: The version of the firmware in the M5's base; other variants have none.
        fresh_mode: 1 if the newest target wins, 0 if targets queue.
        error_code: The firmware's error code, which is 0 for no error.
        limits: The firmware's lower and upper joint limits in rad: two (6,).
        angles: The last valid reading (6,), in rad.
        read_time: The median time (s) of the reads that succeeded.
        slowest_read: The longest time (s) of those.
        failed_reads: How many reads failed.
        read_problem: Why the last of those failed.
        flange: The position (3,) of the flange in m, by the firmware's own forward kinematics.
    """

    powered: bool
    version: float | None = None
    base_version: float | None = None
    fresh_mode: float | None = None
    error_code: int | None = None
    limits: tuple[Array, Array] | None = None
    angles: Array | None = None
    read_time: float | None = None
    slowest_read: float | None = None
    failed_reads: int = 0
    read_problem: str = ""
    flange: Array | None = None


def inspect_arm(link: Link) -> Inspection:
    """Open the link's port and question the arm. Raise a LinkError if nothing answers."""
    inspection = Inspection(powered=link.open())
    cobot = link.cobot
    inspection.version = link.ask_number(cobot.get_system_version)
    inspection.fresh_mode = link.ask_number(cobot.get_fresh_mode)
    code = link.ask_number(cobot.get_error_information)
    inspection.error_code = None if code is None else int(code)
    inspection.limits = link.read_joint_limits()
    if inspection.powered:
        _time_reads(link, inspection)
    if inspection.angles is not None:
        with suppress(ReadError):
            coords = link.ask_with_retries(cobot.get_coords)
            if isinstance(coords, list) and len(coords) == 6:
                inspection.flange = np.array(coords[:3]) / 1000
    inspection.base_version = link.ask_number(cobot.get_basic_version)
    return inspection


def _time_reads(link: Link, inspection: Inspection) -> None:
    """Read the angles many times, and fill in the angles, the read times and the failures."""
    durations = []
    for _ in range(_READS):
        link.wait_for_next_cycle()
        asked_at = monotonic()
        try:
            inspection.angles = link.read().angles
            durations.append(monotonic() - asked_at)
        except ReadError as error:
            inspection.failed_reads += 1
            inspection.read_problem = str(error)
    if durations:
        inspection.read_time = median(durations)
        inspection.slowest_read = max(durations)
