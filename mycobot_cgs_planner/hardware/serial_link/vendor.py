"""pymycobot on our port. Every use of its private API is in this file.

The package's requirements bound its version, and test_vendor.py holds it to what is assumed here.
"""

import struct
from collections.abc import Callable
from math import inf
from time import monotonic
from typing import Any

import numpy as np
from pymycobot import common
from pymycobot.generate import CommandGenerator
from pymycobot.mycobot280 import MyCobot280

from ...common.arrays import Array
from ..errors import ReadError
from .port import Port

# What pymycobot will send. An arm that drives back in from beyond it gets the nearest target.
_LOWER, _UPPER = (-168, -140, -150, -150, -155, -180), (168, 140, 150, 150, 160, 180)


class Cobot(MyCobot280):
    """A `MyCobot280` whose commands never wait and whose queries are sent once.

    The stock class waits 1.5 s for a reply that some firmware never sends, and no stop can be
    sent meanwhile.
    """

    def __init__(self, port: Port, read_timeout: float) -> None:
        # Skips the parent's constructor, which opens the port unlocked and then sleeps.
        CommandGenerator.__init__(self, debug=False)
        self.thread_lock = False
        self._serial_port = port
        self._read_timeout = read_timeout

    def ask(self, query: Callable[..., Any], *arguments: int) -> Any:
        """The answer to one of pymycobot's queries, whatever its shape; else a ReadError."""
        self._serial_port.deadline = monotonic() + self._read_timeout
        try:
            answer = query(*arguments)
        except (struct.error, IndexError, TypeError) as error:
            raise ReadError("A reply was malformed.") from error
        if answer == -1:
            raise ReadError("A reply was empty.")
        return answer

    def post_target(self, angles: Array, speed: int) -> None:
        """Send six angles in rad, rounded to 0.01°."""
        hundredths = np.rint(np.degrees(angles) * 100)
        # pymycobot truncates, and 0.29 * 100 is a little under 29.
        degrees = np.clip((hundredths + np.sign(hundredths) / 4) / 100, _LOWER, _UPPER)
        self.send_angles(degrees.tolist(), speed, _async=True)

    def post_stop(self) -> None:
        """Tell the arm to stop and hold."""
        self._mesg(common.ProtocolCode.STOP, _async=True)

    def post_fresh_mode(self) -> None:
        """Make the newest target win over those before it."""
        self._mesg(common.ProtocolCode.SET_FRESH_MODE, 1, _async=True)

    def post_gripper(self, opening: int, speed: int) -> None:
        """As `set_gripper_value`."""
        self._mesg(common.ProtocolCode.SET_GRIPPER_VALUE, opening, speed, _async=True)

    def post_output(self, pin: int, level: int) -> None:
        """As `set_basic_output`."""
        self._mesg(common.ProtocolCode.SET_BASIC_OUTPUT, pin, level, _async=True)

    def _read(self, genre: int) -> bytes:
        # Late acknowledgements are passed over. The port raises when time is up.
        while True:
            frame: bytes = common.read(self, genre, timeout=inf)
            if len(frame) > 3 and frame[3] == genre:
                return frame
