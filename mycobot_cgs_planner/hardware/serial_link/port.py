"""The serial port, held exclusively, with reads that end at a deadline or on an interrupt.

`Port` takes the place of the pyserial object inside pymycobot, which calls its `isOpen`, `write`,
`read` and `reset_input_buffer`. It also watches the line for the text of a controller's restart.
"""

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
from .holders import describe_holders, describe_port_sharing

# The highest baud rate that may be asked for.
MAX_BAUD = 4_000_000
# The longest time (s) that a read waits before it looks for an interrupt again.
_POLL_INTERVAL = 0.004
# A port that takes no data for this long (s) has failed.
_WRITE_TIMEOUT = 0.25
# No frame or servo packet holds this many printable characters in a row; a boot message does.
_BOOT_TEXT_LENGTH = 20
# Matches such a run of characters.
_BOOT_TEXT = re.compile(rb"[ -~\r\n]{%d,}" % _BOOT_TEXT_LENGTH)
# What a failing device raises. termios.error is not an OSError.
_DEVICE_ERRORS = (OSError, termios.error)


class Interrupted(Exception):
    """A wait was cut short, because something more urgent is to be sent."""


class Port:
    """An open serial port. Unlike pymycobot's own, it hides no failure, but raises a PortError.

    Args:
        interrupt: While this is set, a read that would have to wait raises `Interrupted`.

    Attributes:
        deadline: The `time.monotonic()` after which `read` gives up.
    """

    def __init__(self, path: str, baud: int, interrupt: threading.Event) -> None:
        if not 1 <= baud <= MAX_BAUD:
            raise InputError(f"The baud rate is {baud}; a myCobot 280 uses 115200 or 1000000.")
        # Before opening it, which would change the other program's line settings.
        if holders := describe_holders(path):
            raise PortError(
                f"The port {path} is in use by another driver or program: {holders}. "
                "End that first."
            )
        self.deadline = 0.0
        self._path = path
        self._interrupt = interrupt
        self._unread = bytearray()
        # The latest bytes, kept since a boot message may come in pieces.
        self._recent = b""
        self._is_overdue = False
        self._serial = serial.Serial(baudrate=baud, timeout=0, exclusive=True)
        self._serial.port = path
        # RTS is wired to the reset pin on some boards; pymycobot lowers it too.
        self._serial.rts = False
        try:
            self._serial.open()
        except (*_DEVICE_ERRORS, ValueError) as error:
            raise PortError(_explain_open_failure(path, error)) from error
        # pyserial's lock only stops programs that ask for it. This stops all but root's.
        with suppress(OSError):
            fcntl.ioctl(self._serial.fileno(), termios.TIOCEXCL)

    def close(self) -> None:
        """Unlock and close the port. It does not raise if the device has gone."""
        with suppress(*_DEVICE_ERRORS):
            fcntl.ioctl(self._serial.fileno(), termios.TIOCNXCL)
        with suppress(*_DEVICE_ERRORS):
            self._serial.close()

    def isOpen(self) -> bool:
        """Always say yes. Otherwise pymycobot would drop a frame silently, where `write` raises."""
        return True

    def write(self, data: list[int]) -> None:
        """Send the bytes of one frame."""
        # Not pyserial's write: that times out after a good write if this thread was kept waiting.
        unsent = bytes(data)
        try:
            while unsent:
                if not select.select([], [self._serial.fileno()], [], _WRITE_TIMEOUT)[1]:
                    raise TimeoutError("write timeout")
                with suppress(BlockingIOError):
                    unsent = unsent[os.write(self._serial.fileno(), unsent) :]
        except _DEVICE_ERRORS as error:
            raise self._make_failure_error(error) from error

    def read(self) -> bytes:
        """Read one byte. It never returns empty bytes, which pymycobot would count as a byte.

        Raises:
            ReadError: The deadline has passed.
            RestartError: The controller has printed its boot message.
        """
        while not self._unread:
            if self._interrupt.is_set():
                raise Interrupted
            if self._is_overdue:
                raise ReadError("The arm did not reply in time.")
            # One more look after the deadline, in case it was this process that was slow.
            self._is_overdue = monotonic() > self.deadline
            self._receive(0.0 if self._is_overdue else _POLL_INTERVAL)
        return bytes([self._unread.pop(0)])

    def reset_input_buffer(self) -> None:
        """Drop what came before a request, after looking through it for a boot message."""
        self._receive(0.0)
        self._unread.clear()
        self._is_overdue = False

    def _receive(self, timeout: float) -> None:
        """Wait up to `timeout` seconds for data, and add it to the unread bytes."""
        # Many bytes at once: each system call may cost a turn at the interpreter's lock.
        try:
            if not select.select([self._serial.fileno()], [], [], timeout)[0]:
                return
            data = self._serial.read(4096)
        except _DEVICE_ERRORS as error:
            raise self._make_failure_error(error) from error
        self._unread += data
        self._recent = self._recent[-_BOOT_TEXT_LENGTH:] + data
        if text := _BOOT_TEXT.search(self._recent):
            self._recent = b""
            line = " ".join(text[0].decode().split())[:60]
            raise RestartError(f"The arm's controller has restarted; it printed {line!r}.")

    def _make_failure_error(self, error: Exception) -> PortError:
        message = f"The port {self._path} has failed; check the cable and power ({error})."
        # pyserial says this when the data that it was about to read has gone.
        is_shared = "multiple access" in str(error) and os.path.exists(self._path)
        return PortError(f"{message} {describe_port_sharing(self._path)}" if is_shared else message)


def _explain_open_failure(path: str, error: Exception) -> str:
    """Write why the port could not be opened, with the remedy."""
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
