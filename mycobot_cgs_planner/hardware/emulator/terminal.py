"""Serve the emulated firmware on a pseudo-terminal, from a thread."""

from __future__ import annotations

import fcntl
import os
import select
import termios
import threading
import tty
from contextlib import suppress
from math import inf
from time import monotonic

from numpy.typing import ArrayLike

from .behaviour import Behaviour
from .device import EmulatedArm

# The longest time (s) between two looks at the line.
_POLL_INTERVAL = 0.005
# After this long (s) with no request, the driver is taken to have gone.
_ABANDONED_AFTER = 0.5


class Emulator(EmulatedArm):
    """An emulated arm, served while it is used as a context manager.

    Args:
        angles: The six starting angles, in rad.
        behaviour: The kind of arm.
        link: A path to keep as a symbolic link to the terminal, like /dev/serial/by-id/….
        history: How many of the latest frames to keep.

    Attributes:
        port: The path that a driver should open.
    """

    def __init__(
        self,
        angles: ArrayLike = (0.0,) * 6,
        behaviour: Behaviour | None = None,
        link: str | os.PathLike[str] | None = None,
        history: int = 20_000,
    ) -> None:
        super().__init__(angles, behaviour, monotonic, history)
        self.port = ""
        self._link = link
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Emulator:
        self.plug_in()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def plug_in(self) -> None:
        """Make a new pseudo-terminal and serve it, unless one is being served."""
        if self._thread:
            return
        # The slave is the driver's end. Holding it open keeps the terminal alive between drivers.
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        if self._link:
            try:
                os.symlink(self.port, self._link)
            except OSError:
                self._close_terminal()
                raise
            self.port = os.fspath(self._link)
        # What was on its way when the cable was pulled is lost.
        self._received.clear()
        self.read(until=inf)
        self._is_serving = True
        self._thread = threading.Thread(target=self._serve, name="emulator", daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        """Make the port vanish. The arm carries on to its last target."""
        if not self._thread:
            return
        self._is_serving = False
        self._thread.join()
        self._thread = None
        if self._link:
            with suppress(FileNotFoundError):
                os.unlink(self._link)
        self._close_terminal()

    def _close_terminal(self) -> None:
        os.close(self._master)
        os.close(self._slave)

    def _serve(self) -> None:
        """Pass requests to the firmware and write its output on time, until unplugged."""
        polled_at = quiet_since = monotonic()
        wait = _POLL_INTERVAL
        while self._is_serving:
            has_data = select.select([self._master], [], [], wait)[0]
            # What is read now cannot have come before the previous look.
            earliest, polled_at = polled_at, monotonic()
            received = b""
            with suppress(BlockingIOError):
                received = os.read(self._master, 4096)
            self.write(received, earliest)
            now = monotonic()
            if has_data:
                quiet_since = now
            elif now - quiet_since > _ABANDONED_AFTER:
                # A real port drops a killed driver's exclusive hold; a terminal would keep it.
                with suppress(OSError):
                    fcntl.ioctl(self._slave, termios.TIOCNXCL)
                quiet_since = now
            if output := self.read():
                # Like a UART, drop what nobody reads.
                with suppress(BlockingIOError):
                    os.write(self._master, output)
            wait = min(max(self.next_output_time - monotonic(), 0.0), _POLL_INTERVAL)
