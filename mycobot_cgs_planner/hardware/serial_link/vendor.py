"""Adapt pymycobot, the vendor's library, to streaming. Every use of its private API is here.

The package's requirements bound its version, and test_vendor.py holds it to what is assumed here.
"""

import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from time import monotonic
from typing import Any

import numpy as np
from pymycobot import common
from pymycobot.error import MyCobot280DataException, MyCobotDataException, calibration_parameters
from pymycobot.generate import CommandGenerator
from pymycobot.mycobot import MyCobot
from pymycobot.mycobot280 import MyCobot280

from ...common.arrays import Array
from ...common.errors import InputError
from ..errors import ReadError
from ..reading import USUAL_LIMITS
from .port import Port

# The lowest angles (degrees) of J1-J6 that pymycobot will send.
_SENDABLE_LOWER = (-168, -140, -150, -150, -155, -180)
# The highest angles (degrees) that it will send.
_SENDABLE_UPPER = (168, 140, 150, 150, 160, 180)

# pymycobot's two classes for this arm, the maintained one first.
VENDOR_CLASSES = (MyCobot280, MyCobot)
# What its methods return when the arm does not answer.
NO_ANSWER = -1


class ArgumentError(InputError, MyCobot280DataException, MyCobotDataException):
    """A bad argument to one of pymycobot's methods. A handler for pymycobot's errors catches it."""


@dataclass(frozen=True)
class Request:
    """One message that a method of pymycobot's would send: its command code and its data."""

    code: int
    data: tuple[object, ...] = ()

    def send(self, cobot: "Cobot") -> Any:
        """Send it once, and return the answer as pymycobot decodes it, or raise a ReadError."""
        return cobot.ask(lambda: cobot._mesg(self.code, *self.data))

    def post(self, cobot: "Cobot") -> None:
        """Send it once, and wait for no answer."""
        cobot._mesg(self.code, *self.data, _async=True)


def call_vendor_method(
    name: str,
    arguments: Sequence[object],
    keywords: Mapping[str, object],
    exchange: Callable[[Request], Any],
) -> Any:
    """Run a method of pymycobot's, with `exchange` in place of the serial port.

    The vendor's own code checks the arguments and shapes the result. Its two classes accept
    different arguments, so what the first refuses is put to the second.

    Raises:
        ArgumentError: Neither accepts them.
    """
    refusals: list[Exception] = []
    for vendor_class in VENDOR_CLASSES:
        if not hasattr(vendor_class, name):
            continue
        # Made without its constructor, which opens a port.
        stand_in = object.__new__(vendor_class)
        stand_in.calibration_parameters = calibration_parameters
        stand_in._mesg = lambda code, *data, **_: exchange(_make_request(stand_in, code, data))  # noqa: B023
        try:
            return getattr(stand_in, name)(*arguments, **keywords)
        except (MyCobot280DataException, MyCobotDataException) as error:
            refusals.append(error)
        except TypeError:
            # The older class takes fewer arguments, which is no reason to hide the first refusal.
            if not refusals:
                raise
    raise ArgumentError(f"{name}: {refusals[0]}") from refusals[0]


def _make_request(stand_in: CommandGenerator, code: int, data: tuple[object, ...]) -> Request:
    """Make a request, and refuse now what could not be put into bytes on the link's thread."""
    try:
        frame, _, _ = CommandGenerator._mesg(stand_in, code, *data)
        bytes(frame)
    except (TypeError, ValueError, struct.error) as error:
        raise MyCobot280DataException(f"its values cannot be sent ({error}).") from error
    return Request(code, data)


class Cobot(MyCobot280):
    """A `MyCobot280` whose commands never wait and whose queries are sent once.

    The stock class waits 1.5 s for a reply that some firmware never sends, and no stop can be
    sent meanwhile. Here each `post_` method writes one command and returns.

    Args:
        read_timeout: How long (s) a query waits for its reply.
    """

    def __init__(self, port: Port, read_timeout: float) -> None:
        # Skips the parent's constructor, which opens the port unlocked and then sleeps.
        CommandGenerator.__init__(self, debug=False)
        self.thread_lock = False
        self._serial_port = port
        self._read_timeout = read_timeout

    def ask(self, query: Callable[..., Any], *arguments: int) -> Any:
        """Call one of pymycobot's queries, and return its answer, whatever its shape.

        Raises:
            ReadError: The reply was late, empty or malformed.
        """
        self._serial_port.deadline = monotonic() + self._read_timeout
        try:
            answer = query(*arguments)
        except (struct.error, IndexError, TypeError) as error:
            raise ReadError("A reply was malformed.") from error
        if answer == NO_ANSWER:
            raise ReadError("A reply was empty.")
        return answer

    def post_target(
        self, angles: Array, speed_byte: int, limits: tuple[Array, Array] = USUAL_LIMITS
    ) -> None:
        """Send six angles in rad, rounded to 0.01°, and a speed cap from 1 to 100.

        Args:
            limits: The firmware's. Where they are wider than pymycobot's range, as 6.5's are for
                J5, an arm may have to drive back in from there. So `send_angles` is not used.
        """
        lower = np.minimum(_SENDABLE_LOWER, np.degrees(limits[0]))
        upper = np.maximum(_SENDABLE_UPPER, np.degrees(limits[1]))
        # The firmware drops a target that is past its limits, as the first may be by rounding.
        hundredths = np.rint(100 * np.clip(np.degrees(angles), lower, upper)).astype(int)
        self._mesg(common.ProtocolCode.SEND_ANGLES, hundredths.tolist(), speed_byte, _async=True)

    def post_stop(self) -> None:
        """Tell the arm to stop and hold."""
        self._mesg(common.ProtocolCode.STOP, _async=True)

    def post_fresh_mode(self) -> None:
        """Enter fresh mode, in which a new target replaces the last and does not queue."""
        self._mesg(common.ProtocolCode.SET_FRESH_MODE, 1, _async=True)

    def post_gripper(self, opening: int, speed: int) -> None:
        """Send `set_gripper_value`: an opening from 0, closed, to 100; a speed from 1 to 100."""
        self._mesg(common.ProtocolCode.SET_GRIPPER_VALUE, opening, speed, _async=True)

    def post_output(self, pin: int, level: int) -> None:
        """Send `set_basic_output`, which sets a pin of the M5's base low (0) or high (1)."""
        self._mesg(common.ProtocolCode.SET_BASIC_OUTPUT, pin, level, _async=True)

    def post_atom_output(self, pin: int, level: int) -> None:
        """Send `set_digital_output`, which sets a pin of the Atom low (0) or high (1)."""
        self._mesg(common.ProtocolCode.SET_DIGITAL_OUTPUT, pin, level, _async=True)

    def _read(self, genre: int) -> bytes:
        """Read the reply to the command code `genre`. This overrides pymycobot's method."""
        # Late acknowledgements are passed over. The port raises when time is up.
        while True:
            frame: bytes = common.read(self, genre, timeout=inf)
            if len(frame) > 3 and frame[3] == genre:
                return frame
