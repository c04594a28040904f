"""The conversation with the firmware: handshake, pacing, readings and stops. For one thread."""

import os
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from math import radians
from statistics import median
from time import monotonic, sleep
from typing import Any, TypeVar

import numpy as np

from ...common.arrays import Array
from ...config.driver_settings import DriverSettings
from ...robot.model import WIDEST_LOWER, WIDEST_UPPER
from ..errors import LinkError, NotReadyError, PortError, ReadError, RestartError
from ..reading import USUAL_LIMITS, Reading, checked_reading, outside
from .holders import sharing_hint
from .port import Interrupted, Port
from .vendor import Cobot

T = TypeVar("T")

# The Arduino variant restarts when its port is opened.
_BOOT_TIME = 1.5
_GREETING_TIME = 2.5
_TRIES = 3
_STOP_FRAMES = 3
# The firmware is busy with a stop for 37 to 43 ms, and drops what comes meanwhile.
_STOP_TIME = 0.055
_NEAR_A_LIMIT = radians(1)


@dataclass
class Counts:
    """Totals since the link was made."""

    reads: int = 0
    failed_reads: int = 0
    targets: int = 0
    connections: int = 0


class Link:
    """One arm on one port. Setting `interrupt`, from any thread, cuts a wait short.

    Attributes:
        firmware_error: The firmware's last error code; None if it does not tell.
        limits: Those of the firmware, which is asked only once a joint is near the usual ones.
    """

    def __init__(self, path: str, baud: int, settings: DriverSettings) -> None:
        self.path, self.baud, self._settings = path, baud, settings
        self.interrupt = threading.Event()
        self.counts = Counts()
        self.firmware_error: int | None = None
        self.limits, self._limits_asked = USUAL_LIMITS, False
        self.read_time = 0.0
        self._open: tuple[Port, Cobot] | None = None
        self._latest: Reading | None = None
        self._read_times: deque[float] = deque(maxlen=9)
        self._tick = self._deaf_until = self._answered = 0.0
        self._failures = self._error_queries_lost = 0

    @property
    def cobot(self) -> Cobot:
        """pymycobot's object, for its queries."""
        if not self._open:
            raise PortError(f"The port {self.path} is not open.")
        return self._open[1]

    @property
    def period(self) -> float:
        """Seconds for one read and one send: longer than asked for if reads are slow."""
        return max(1 / self._settings.rate, self.read_time + self._settings.send_gap)

    def greet(self) -> bool:
        """Open the port and wait for the firmware to answer. True if the arm is powered."""
        opening = not self._open
        if opening:
            self._open_port()
        with suppress(ReadError, RestartError):
            return self.ask(self.cobot.is_power_on) == 1
        if opening:
            self.wait_until(monotonic() + _BOOT_TIME)
        deadline = monotonic() + _GREETING_TIME
        while monotonic() < deadline:
            self.wait_for_tick()
            with suppress(ReadError, RestartError):
                return self.ask(self.cobot.is_power_on) == 1
        raise LinkError(
            f"Nothing answers on {self.path} at {self.baud} baud. On an M5, choose Transponder and "
            "then USB UART on its screen, and use 115200 baud. The Pi, Jetson and Arduino "
            f"variants use 1000000 baud. Check that the arm has power. {sharing_hint(self.path)}"
        )

    def connect(self) -> Reading:
        """Check power, set fresh mode and read it back, and read the pose."""
        if not self.greet():
            raise NotReadyError(
                "The arm's servos are powered off. Switch the arm off and on, or call "
                "pymycobot's power_on()."
            )
        if self.counts.connections:
            # Whatever the arm was told before the link broke must not carry on.
            self.stop()
        self._latest, self._error_queries_lost = None, 0
        self.limits, self._limits_asked = USUAL_LIMITS, False
        try:
            self._enter_fresh_mode()
            # The second reading is checked against the first.
            self.insist(self.read)
            reading = self.insist(self.read)
        except ReadError as error:
            raise type(error)(f"{error} {sharing_hint(self.path)}") from error
        self._learn_limits()
        self.counts.connections += 1
        return reading

    def close(self) -> None:
        """Let the port go. The servos keep holding."""
        if self._open:
            self._open[0].close()
            self._open = None

    def wait_until(self, time: float) -> None:
        """Sleep until a `time.monotonic()`."""
        if self.interrupt.wait(max(time - monotonic(), 0.0)):
            raise Interrupted

    def wait_to_be_heard(self) -> None:
        """Sleep while the firmware is deaf."""
        self.wait_until(self._deaf_until)

    def wait_for_tick(self) -> None:
        """Sleep until the next cycle. Missed cycles are dropped, never made up."""
        self._tick = max(self._tick + 1 / self._settings.rate, self._deaf_until, monotonic())
        self.wait_until(self._tick)

    def ask(self, query: Callable[..., Any], *arguments: int) -> Any:
        """Send one query, once the firmware can hear it."""
        self.wait_to_be_heard()
        return self.cobot.ask(query, *arguments)

    def insist(self, attempt: Callable[[], T]) -> T:
        """Try a few times for a usable reply."""
        for _ in range(_TRIES - 1):
            with suppress(ReadError):
                return attempt()
        return attempt()

    def read(self) -> Reading:
        """Measure the angles."""
        self.wait_to_be_heard()
        asked = monotonic()
        try:
            answer = self.ask(self.cobot.get_angles)
            now = monotonic()
            self._latest = checked_reading(answer, (asked + now) / 2, self._latest)
        except ReadError:
            self.counts.failed_reads += 1
            self._failures += 1
            raise
        self.counts.reads += 1
        self._answered, self._failures = now, 0
        self._read_times.append(now - asked)
        self.read_time = median(self._read_times)
        return self._latest

    def poll(self) -> Reading | None:
        """Measure the angles; None for one failed read, and a LinkError for too many."""
        recovering = self._failures > 0
        try:
            reading = self.read()
        except ReadError as error:
            silence = monotonic() - self._answered
            if silence < self._settings.silence_timeout or self._failures < _TRIES:
                return None
            raise LinkError(
                f"No valid reading for {silence:.1f} s. {error} {sharing_hint(self.path)}"
            ) from error
        if recovering:
            # The gap may have been a restart, after which targets would queue.
            self._require_fresh_mode()
        return reading

    def send(self, angles: Array, speed: int) -> None:
        """Send a target."""
        self.wait_to_be_heard()
        self.post(self.cobot.post_target, angles, speed)
        self.counts.targets += 1

    def post(self, command: Callable[..., None], *arguments: object) -> None:
        """Send a command once the firmware can hear it, even after an interrupt."""
        sleep(max(self._deaf_until - monotonic(), 0.0))
        command(*arguments)
        self._deaf_until = monotonic() + self._settings.send_gap

    def stop(self) -> None:
        """Send a stop now, and again in case that one met the deaf window or was damaged."""
        for _ in range(_STOP_FRAMES):
            self.cobot.post_stop()
            now = monotonic()
            # Not to be interrupted: nothing is more urgent.
            sleep(self._deaf_until - now if now < self._deaf_until else _STOP_TIME)

    def check(self) -> None:
        """Notice a restart that printed nothing, and fetch the firmware's error code."""
        self._require_fresh_mode()
        self.firmware_error = self.error_code()
        self._learn_limits()

    def number(self, query: Callable[..., Any], *arguments: int) -> float | None:
        """The answer to a query, unless none comes that is a number."""
        with suppress(ReadError):
            answer = self.insist(lambda: self.ask(query, *arguments))
            if isinstance(answer, int | float):
                return answer
        return None

    def joint_limits(self) -> tuple[Array, Array] | None:
        """The firmware's lower and upper limits, if it tells them."""
        values = []
        for query in (self.cobot.get_joint_min_angle, self.cobot.get_joint_max_angle):
            for joint in range(1, 7):
                if (value := self.number(query, joint)) is None:
                    return None
                values.append(value)
        return np.radians(values[:6]), np.radians(values[6:])

    def _learn_limits(self) -> None:
        safely_inside = USUAL_LIMITS[0] + _NEAR_A_LIMIT, USUAL_LIMITS[1] - _NEAR_A_LIMIT
        if self._latest and not self._limits_asked and outside(self._latest.angles, safely_inside):
            if told := self.joint_limits():
                self.limits = np.maximum(told[0], WIDEST_LOWER), np.minimum(told[1], WIDEST_UPPER)
            self._limits_asked = True

    def _require_fresh_mode(self) -> None:
        try:
            mode = self.insist(lambda: self.ask(self.cobot.get_fresh_mode))
        except ReadError as error:
            raise LinkError(f"The arm has fallen silent. {error}") from error
        if mode != 1:
            raise RestartError("The arm has left fresh mode; its controller must have restarted.")

    def error_code(self) -> int | None:
        """The firmware's, if it tells."""
        # Only the vendor says that this query is answered; do not keep waiting for it.
        if self._error_queries_lost < _TRIES:
            with suppress(ReadError):
                code = self.ask(self.cobot.get_error_information)
                if isinstance(code, int):
                    self._error_queries_lost = 0
                    return code
            self._error_queries_lost += 1
        return None

    def _enter_fresh_mode(self) -> None:
        try:
            self.insist(self._set_fresh_mode)
        except ReadError as error:
            # Firmware from before fresh mode answers other queries, and ignores this one.
            self.insist(lambda: self.ask(self.cobot.is_power_on))
            raise NotReadyError(
                "The firmware has no fresh mode, or will not enter it, and streaming needs it. "
                "Update the Atom's firmware with myStudio."
            ) from error

    def _set_fresh_mode(self) -> None:
        self.post(self.cobot.post_fresh_mode)
        if self.ask(self.cobot.get_fresh_mode) != 1:
            raise ReadError("The firmware stays in queue mode.")

    def _open_port(self) -> None:
        if self.counts.connections and os.path.dirname(self.path) == "/dev/pts":
            raise PortError(
                f"{self.path} has closed, and its number may now be someone's terminal. Restart "
                "the driver, or give it a path from `mycobot-cgs emulate --link`."
            )
        port = Port(self.path, self.baud, self.interrupt)
        self._open = port, Cobot(port, self._settings.read_timeout)
