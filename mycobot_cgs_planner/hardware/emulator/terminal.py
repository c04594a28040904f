"""Serve the emulated firmware on a pseudo-terminal, from a thread."""

from __future__ import annotations

import fcntl
import os
import select
import termios
import threading
import tty
from bisect import insort
from collections import deque
from contextlib import suppress
from time import monotonic

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from .behaviour import Behaviour, Faults
from .firmware import BOOT_TEXT, Firmware
from .protocol import SerialFrame, take_frames
from .servos import Servos

# The longest time (s) between two looks at the line.
_POLL_INTERVAL = 0.005
# After this long (s) with no request, the driver is taken to have gone.
_ABANDONED_AFTER = 0.5


class Emulator:
    """An emulated arm, served while it is used as a context manager.

    Args:
        angles: The six starting angles, in rad.
        behaviour: The kind of arm.
        link: A path to keep as a symbolic link to the terminal, like /dev/serial/by-id/….
        history: How many of the latest frames to keep.

    Attributes:
        port: The path that a driver should open.
        faults: What is wrong with the arm. Set its attributes to inject faults.
        firmware: The controller's state.
    """

    def __init__(
        self,
        angles: ArrayLike = (0.0,) * 6,
        behaviour: Behaviour | None = None,
        link: str | os.PathLike[str] | None = None,
        history: int = 20_000,
    ) -> None:
        behaviour = behaviour or Behaviour()
        self.faults = Faults()
        self.port = ""
        self._link = link
        self._servos = Servos(_to_degrees(angles), behaviour, self.faults, monotonic())
        self.firmware = Firmware(self._servos, behaviour, self.faults)
        self._frames: deque[SerialFrame] = deque(maxlen=history)
        # Bytes to write, each with the `time.monotonic()` at which it is due, earliest first.
        self._outgoing: list[tuple[float, bytes]] = []
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Emulator:
        self.plug_in()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    @property
    def frames(self) -> list[SerialFrame]:
        """The latest requests on the line, those that the firmware dropped included."""
        with self._lock:
            return list(self._frames)

    @property
    def angles(self) -> Array:
        """The true joint angles (6,), in rad."""
        with self._lock:
            self._servos.advance(monotonic())
            return np.radians(self._servos.angles)

    @property
    def moving(self) -> bool:
        """Whether a joint truly turns, or is about to."""
        with self._lock:
            self._servos.advance(monotonic())
            return self._servos.is_moving

    def move_by_hand(self, angles: ArrayLike) -> None:
        """Put the arm at six angles, in rad."""
        with self._lock:
            self._servos.place(_to_degrees(angles))

    def reboot(self, duration: float = 0.5) -> None:
        """Print the boot text, and come back in queue mode after `duration` seconds."""
        with self._lock:
            self.firmware.reboot(monotonic() + duration)
            self._outgoing = [(monotonic(), BOOT_TEXT)]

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
        self._outgoing = []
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
        received = bytearray()
        polled_at = quiet_since = monotonic()
        wait = _POLL_INTERVAL
        while self._is_serving:
            has_data = select.select([self._master], [], [], wait)[0]
            # What is read now cannot have come before the previous look.
            earliest, polled_at = polled_at, monotonic()
            with suppress(BlockingIOError):
                received += os.read(self._master, 4096)
            now = monotonic()
            if has_data:
                quiet_since = now
            elif now - quiet_since > _ABANDONED_AFTER:
                # A real port drops a killed driver's exclusive hold; a terminal would keep it.
                with suppress(OSError):
                    fcntl.ioctl(self._slave, termios.TIOCNXCL)
                quiet_since = now
            with self._lock:
                self._servos.advance(now)
                for frame in take_frames(received, now):
                    self._frames.append(frame)
                    for delay, data in self.firmware.handle(frame, earliest):
                        insort(self._outgoing, (now + delay, data), key=lambda item: item[0])
                wait = self._write_due_output()

    def _write_due_output(self) -> float:
        """Write what is due, and return the time (s) until the next look at the line."""
        while self._outgoing:
            wait = self._outgoing[0][0] - monotonic()
            if wait > 0:
                return min(wait, _POLL_INTERVAL)
            # Like a UART, drop what nobody reads.
            with suppress(BlockingIOError):
                os.write(self._master, self._outgoing.pop(0)[1])
        return _POLL_INTERVAL


def _to_degrees(angles: ArrayLike) -> list[float]:
    return list(np.degrees(np.asarray(angles, dtype=float).reshape(6)).tolist())
