"""The emulated arm as a serial device with no port: bytes in, bytes out, on any clock."""

import threading
from bisect import insort
from collections import deque
from collections.abc import Callable
from math import inf
from time import monotonic

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from .behaviour import Behaviour, Faults
from .firmware import BOOT_TEXT, Firmware
from .protocol import SerialFrame, take_frames
from .servos import Servos


class EmulatedArm:
    """The firmware and its servos, at the far end of a serial line. Any thread may call it.

    Args:
        angles: The six starting angles, in rad.
        behaviour: The kind of arm.
        clock: Gives the time in seconds, which must never go back.
        history: How many of the latest frames to keep.

    Attributes:
        faults: What is wrong with the arm. Set its attributes to inject faults.
        firmware: The controller's state.
    """

    def __init__(
        self,
        angles: ArrayLike = (0.0,) * 6,
        behaviour: Behaviour | None = None,
        clock: Callable[[], float] = monotonic,
        history: int = 20_000,
    ) -> None:
        behaviour = behaviour or Behaviour()
        self.faults = Faults()
        self._clock = clock
        self._servos = Servos(_to_degrees(angles), behaviour, self.faults, clock())
        self.firmware = Firmware(self._servos, behaviour, self.faults)
        self._frames: deque[SerialFrame] = deque(maxlen=history)
        self._received = bytearray()
        # Bytes to send, each with the time at which it is due, earliest first.
        self._outgoing: list[tuple[float, bytes]] = []
        self._lock = threading.Lock()

    @property
    def frames(self) -> list[SerialFrame]:
        """The latest requests on the line, those that the firmware dropped included."""
        with self._lock:
            return list(self._frames)

    @property
    def angles(self) -> Array:
        """The true joint angles (6,), in rad."""
        with self._lock:
            self._servos.advance(self._clock())
            return np.radians(self._servos.angles)

    @property
    def moving(self) -> bool:
        """Whether a joint truly turns, or is about to."""
        with self._lock:
            self._servos.advance(self._clock())
            return self._servos.is_moving

    @property
    def next_output_time(self) -> float:
        """The time at which `read` will next have bytes; infinity if none are on their way."""
        with self._lock:
            return self._outgoing[0][0] if self._outgoing else inf

    def write(self, data: bytes, earliest: float | None = None) -> None:
        """Take bytes from the host, which need not be whole frames.

        Args:
            earliest: The earliest time at which they may have come, if that is before now.
        """
        with self._lock:
            now = self._clock()
            self._servos.advance(now)
            self._received += data
            for frame in take_frames(self._received, now):
                self._frames.append(frame)
                output = self.firmware.handle(frame, now if earliest is None else earliest)
                for delay, piece in output:
                    insort(self._outgoing, (now + delay, piece), key=lambda item: item[0])

    def read(self, until: float | None = None) -> bytes:
        """Take the bytes that the arm has sent by now, or will have by the time `until`.

        With `until=math.inf`, a reply can be had without waiting for it.
        """
        with self._lock:
            until = self._clock() if until is None else until
            data = b""
            while self._outgoing and self._outgoing[0][0] <= until:
                data += self._outgoing.pop(0)[1]
            return data

    def move_by_hand(self, angles: ArrayLike) -> None:
        """Put the arm at six angles, in rad."""
        with self._lock:
            self._servos.place(_to_degrees(angles))

    def reboot(self, duration: float = 0.5) -> None:
        """Print the boot text, and come back in queue mode after `duration` seconds."""
        with self._lock:
            self.firmware.reboot(self._clock() + duration)
            self._outgoing = [(self._clock(), BOOT_TEXT)]


def _to_degrees(angles: ArrayLike) -> list[float]:
    return list(np.degrees(np.asarray(angles, dtype=float).reshape(6)).tolist())
