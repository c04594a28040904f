"""Ask an arm about itself. Only queries are sent, and only those that the vendor documents."""

from contextlib import suppress
from dataclasses import dataclass
from statistics import median
from time import monotonic

import numpy as np

from ...common.arrays import Array
from ..errors import ReadError
from .link import Link

READS = 20


@dataclass
class Inspection:
    """What the firmware said, in metres, radians and seconds. None where it did not answer.

    Attributes:
        base_version: That of the M5's base; the other variants have none.
        limits: The least and greatest angle of each joint: two (6,).
        read_time, slowest_read: The median and the worst of the `READS` that succeeded.
        read_problem: Why the last failed read failed.
        flange: The firmware's own position of the flange, for `angles`.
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
    """Open the link's port and question the arm; a LinkError if nothing answers."""
    found = Inspection(link.greet())
    cobot = link.cobot
    found.version = link.number(cobot.get_system_version)
    found.fresh_mode = link.number(cobot.get_fresh_mode)
    code = link.number(cobot.get_error_information)
    found.error_code = None if code is None else int(code)
    found.limits = link.joint_limits()
    if found.powered:
        _time_reads(link, found)
    if found.angles is not None:
        with suppress(ReadError):
            coords = link.insist(lambda: link.ask(cobot.get_coords))
            if isinstance(coords, list) and len(coords) == 6:
                found.flange = np.array(coords[:3]) / 1000
    found.base_version = link.number(cobot.get_basic_version)
    return found


def _time_reads(link: Link, found: Inspection) -> None:
    times = []
    for _ in range(READS):
        link.wait_for_tick()
        asked = monotonic()
        try:
            found.angles = link.read().angles
            times.append(monotonic() - asked)
        except ReadError as error:
            found.failed_reads += 1
            found.read_problem = str(error)
    if times:
        found.read_time, found.slowest_read = median(times), max(times)
