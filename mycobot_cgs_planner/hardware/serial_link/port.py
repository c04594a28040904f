"""The serial port: held exclusively, with reads that end on time or on request."""

import errno
import fcntl
import os
import re
import select
import termios
import threading
from contextlib import suppress
from time import monotonic

import serial

from ...common.errors import InputError
from ..errors import PortError, ReadError, RestartError
from .holders import holders, sharing_hint

MAX_BAUD = 4_000_000
_POLL = 0.004
_WRITE_TIMEOUT = 0.25
# No frame and no servo packet holds this much text; a controller's boot message does.
_TEXT_LENGTH = 20
_TEXT = re.compile(rb"[ -~\r\n]{%d,}" % _TEXT_LENGTH)
# termios.error is no OSError.
_DEVICE_ERRORS = (OSError, termios.error)


class Interrupted(Exception):
    """A wait was cut short, because something more urgent is to be sent."""


class Port:
    """Stands in for pymycobot's serial object. Unlike that, it hides no failure.

    Attributes:
        deadline: The `time.monotonic()` after which `read` gives up.
    """

    def __init__(self, path: str, baud: int, interrupt: threading.Event) -> None:
        if not 1 <= baud <= MAX_BAUD:
            raise InputError(f"The baud rate is {baud}; a myCobot 280 uses 115200 or 1000000.")
        # Before opening it, which would change the other program's line settings.
        if others := holders(path):
            raise PortError(
                f"The port {path} is in use by another driver or program: {others}. End that first."
            )
        self.deadline = 0.0
        self._path, self._interrupt = path, interrupt
        self._unread = bytearray()
        self._recent = b""
        self._overdue = False
        self._serial = serial.Serial(baudrate=baud, timeout=0, exclusive=True)
        # RTS is wired to the reset pin on some boards; pymycobot lowers it too.
        self._serial.port, self._serial.rts = path, False
        try:
            self._serial.open()
        except (*_DEVICE_ERRORS, ValueError) as error:
            raise PortError(_why_not_open(path, error)) from error
        # pyserial's lock only stops programs that ask for it. This stops all but root's.
        with suppress(OSError):
            fcntl.ioctl(self._serial.fileno(), termios.TIOCEXCL)

    def close(self) -> None:
        """Let the port go."""
        with suppress(*_DEVICE_ERRORS):
            fcntl.ioctl(self._serial.fileno(), termios.TIOCNXCL)
        with suppress(*_DEVICE_ERRORS):
            self._serial.close()

    def isOpen(self) -> bool:
        """Always: pymycobot would drop a frame in silence, where `write` raises."""
        return True

    def write(self, data: list[int]) -> None:
        """Send one frame."""
        # Not pyserial's write: that times out after a good write if this thread was kept waiting.
        unsent = bytes(data)
        try:
            while unsent:
                if not select.select([], [self._serial.fileno()], [], _WRITE_TIMEOUT)[1]:
                    raise TimeoutError("write timeout")
                with suppress(BlockingIOError):
                    unsent = unsent[os.write(self._serial.fileno(), unsent) :]
        except _DEVICE_ERRORS as error:
            raise self._gone(error) from error

    def read(self) -> bytes:
        """One byte. It never comes back empty, which pymycobot would count as a byte."""
        while not self._unread:
            if self._interrupt.is_set():
                raise Interrupted
            if self._overdue:
                raise ReadError("The arm did not reply in time.")
            # One more look after the deadline, in case it was this process that was slow.
            self._overdue = monotonic() > self.deadline
            self._receive(0.0 if self._overdue else _POLL)
        return bytes([self._unread.pop(0)])

    def reset_input_buffer(self) -> None:
        """Drop what came before a request."""
        self._receive(0.0)
        self._unread.clear()
        self._overdue = False

    def _receive(self, wait: float) -> None:
        # In blocks: each system call may cost a turn at the interpreter's lock.
        try:
            if not select.select([self._serial.fileno()], [], [], wait)[0]:
                return
            data = self._serial.read(4096)
        except _DEVICE_ERRORS as error:
            raise self._gone(error) from error
        self._unread += data
        self._recent = self._recent[-_TEXT_LENGTH:] + data
        if text := _TEXT.search(self._recent):
            self._recent = b""
            line = " ".join(text[0].decode().split())[:60]
            raise RestartError(f"The arm's controller has restarted; it printed {line!r}.")

    def _gone(self, error: Exception) -> PortError:
        message = f"The port {self._path} has failed; check the cable and power ({error})."
        # pyserial says this when the data that it was about to read has gone.
        robbed = "multiple access" in str(error) and os.path.exists(self._path)
        return PortError(f"{message} {sharing_hint(self._path)}" if robbed else message)


def _why_not_open(path: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code in (errno.ENOENT, errno.ENOTDIR, errno.ENODEV, errno.ENXIO):
        return (
            f"The port {path} does not exist. Check the cable; "
            "`ls /dev/serial/by-id` lists the USB serial ports."
        )
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"No permission to open {path}. Run `sudo usermod -aG dialout $USER`, "
            "then log in again."
        )
    if code in (errno.EAGAIN, errno.EBUSY):
        return (
            f"The port {path} is in use by another driver or program, perhaps another user's or "
            f"ModemManager; `sudo fuser -v {path}` names it."
        )
    return f"{path} cannot be used as a serial port: {os.strerror(code) if code else error}."
