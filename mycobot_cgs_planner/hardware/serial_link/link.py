"""The conversation with the arm's firmware: handshake, timing, readings, targets and stops.

A query has an answer, which is waited for. A command has none, or one that is ignored. Two traits
of the firmware shape this module:

- For 25 to 30 ms after a target it drops whatever it is sent. This is its deaf window, and the
  link stays quiet for the `send_gap` setting after each command.
- It starts in queue mode, in which it visits every target in turn. Streaming needs fresh mode, in
  which the newest target wins. Finding it back in queue mode shows that it has restarted.
"""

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
from ..reading import USUAL_LIMITS, Reading, find_joints_past_limits, parse_reading
from .holders import describe_port_sharing
from .port import Interrupted, Port
from .vendor import Cobot, Request

T = TypeVar("T")

# How long (s) the controller takes to start. The Arduino variant restarts when its port is opened.
_BOOT_TIME = 1.5
# How long (s) after that a silent firmware is asked again.
_FIRST_ANSWER_TIMEOUT = 2.5
# How many times a query is sent before it counts as unanswered.
_ATTEMPTS = 3
# How many times a stop is sent.
_STOP_FRAMES = 3
# The wait (s) after a stop. The firmware is busy with it for 37 to 43 ms, and drops what comes.
_STOP_TIME = 0.055
# The firmware is asked for its own limits once a joint is this near (rad) to the usual ones.
_NEAR_LIMIT = radians(1)
# Of how many reads `Link.read_time` is the median.
_TIMED_READS = 9


@dataclass
class Counts:
    """Totals since the link was made. `reads` counts only those that gave a valid reading."""

    reads: int = 0
    failed_reads: int = 0
    targets: int = 0
    connections: int = 0


class Link:
    """The link to one arm on one serial port. Only one thread may call its methods.

    Attributes:
        interrupt: Any thread may set this. Waits and reads then raise `Interrupted`.
        firmware_error: The firmware's last error code; None if it does not tell.
        limits: The firmware's lower and upper joint limits in rad: two (6,). They are taken to be
            the usual ones until a joint comes near those, and only then asked for.
        read_time: The median time (s) that the latest reads took.
    """

    def __init__(self, path: str, baud: int, settings: DriverSettings) -> None:
        self.path = path
        self.baud = baud
        self.interrupt = threading.Event()
        self.counts = Counts()
        self.firmware_error: int | None = None
        self.limits = USUAL_LIMITS
        self.read_time = 0.0
        self._settings = settings
        self._connection: tuple[Port, Cobot] | None = None
        self._has_asked_limits = False
        self._latest: Reading | None = None
        self._read_times: deque[float] = deque(maxlen=_TIMED_READS)
        # These three are values of `time.monotonic()`.
        self._cycle_start = 0.0
        self._deaf_until = 0.0
        self._last_valid_read_at = 0.0
        # These two count failures in a row.
        self._failed_reads = 0
        self._failed_error_queries = 0

    @property
    def cobot(self) -> Cobot:
        """The pymycobot object, whose methods are passed to `ask` and `send_command`."""
        if not self._connection:
            raise PortError(f"The port {self.path} is not open.")
        _, cobot = self._connection
        return cobot

    @property
    def period(self) -> float:
        """The length (s) of a cycle of one read and one send. Slow reads make it longer."""
        return max(1 / self._settings.rate, self.read_time + self._settings.send_gap)

    @property
    def next_cycle_start(self) -> float:
        """The `time.monotonic()` at which the next cycle is due."""
        return max(self._cycle_start + 1 / self._settings.rate, self._deaf_until)

    def open(self) -> bool:
        """Open the port if need be, wait for an answer, and return whether the servos have power.

        Only queries are sent.

        Raises:
            LinkError: The port cannot be opened, or nothing answers.
        """
        was_closed = not self._connection
        if was_closed:
            self._open_port()
        with suppress(ReadError, RestartError):
            return self.ask(self.cobot.is_power_on) == 1
        if was_closed:
            self.wait_until(monotonic() + _BOOT_TIME)
        deadline = monotonic() + _FIRST_ANSWER_TIMEOUT
        while monotonic() < deadline:
            self.wait_for_next_cycle()
            with suppress(ReadError, RestartError):
                return self.ask(self.cobot.is_power_on) == 1
        raise LinkError(
            f"Nothing answers on {self.path} at {self.baud} baud. On an M5, choose Transponder and "
            "then USB UART on its screen, and use 115200 baud. The Pi, Jetson and Arduino "
            "variants use 1000000 baud. Check that the arm has power. "
            f"{describe_port_sharing(self.path)}"
        )

    def connect(self) -> Reading:
        """Get ready to stream: open the port, check power, enter fresh mode and read the angles."""
        is_powered = self.open()
        if not is_powered:
            raise NotReadyError(
                "The arm's servos are powered off. Switch the arm off and on, or call "
                "pymycobot's power_on()."
            )
        if self.counts.connections:
            # Whatever the arm was told before the link broke must not carry on.
            self.stop()
        self._latest = None
        self._failed_error_queries = 0
        self.limits = USUAL_LIMITS
        self._has_asked_limits = False
        try:
            self._enter_fresh_mode()
            # The second reading is checked against the first.
            self.read_with_retries()
            reading = self.read_with_retries()
        except ReadError as error:
            raise type(error)(f"{error} {describe_port_sharing(self.path)}") from error
        self._update_limits()
        self.counts.connections += 1
        return reading

    def close(self) -> None:
        """Close the port. The servos keep holding."""
        if self._connection:
            port, _ = self._connection
            port.close()
            self._connection = None

    def wait_until(self, time: float) -> None:
        """Sleep until a `time.monotonic()`. An interrupt raises, even if that time has passed."""
        if self.interrupt.wait(max(time - monotonic(), 0.0)):
            raise Interrupted

    def wait_until_listening(self) -> None:
        """Sleep until the firmware's deaf window is over, as `wait_until` does."""
        self.wait_until(self._deaf_until)

    def wait_for_next_cycle(self) -> None:
        """Sleep until the next cycle begins. Missed cycles are dropped, never made up."""
        self._cycle_start = max(self.next_cycle_start, monotonic())
        self.wait_until(self._cycle_start)

    def hasten_next_cycle(self) -> None:
        """Let the next cycle begin as soon as the firmware is listening."""
        self._cycle_start = 0.0

    def exchange(self, request: Request) -> Any:
        """Send any request of pymycobot's once. Return its answer, or raise a ReadError."""
        self.wait_until_listening()
        return request.send(self.cobot)

    def ask(self, query: Callable[..., Any], *arguments: int) -> Any:
        """Send a query, a method of `cobot`, once. Return its answer, or raise a ReadError."""
        self.wait_until_listening()
        return self.cobot.ask(query, *arguments)

    def ask_with_retries(self, query: Callable[..., Any], *arguments: int) -> Any:
        """Send a query as `ask` does, up to a few times."""
        return _retry(lambda: self.ask(query, *arguments))

    def ask_number(self, query: Callable[..., Any], *arguments: int) -> float | None:
        """Send a query up to a few times, and return its answer; None unless that is a number."""
        with suppress(ReadError):
            answer = self.ask_with_retries(query, *arguments)
            if isinstance(answer, int | float):
                return answer
        return None

    def read(self) -> Reading:
        """Read the joint angles once, or raise a ReadError."""
        self.wait_until_listening()
        asked_at = monotonic()
        try:
            answer = self.ask(self.cobot.get_angles)
            answered_at = monotonic()
            self._latest = parse_reading(answer, (asked_at + answered_at) / 2, self._latest)
        except ReadError:
            self.counts.failed_reads += 1
            self._failed_reads += 1
            raise
        self.counts.reads += 1
        self._last_valid_read_at = answered_at
        self._failed_reads = 0
        self._read_times.append(answered_at - asked_at)
        self.read_time = median(self._read_times)
        return self._latest

    def read_with_retries(self) -> Reading:
        """Read the joint angles as `read` does, up to a few times."""
        return _retry(self.read)

    def exchange_with_retries(self, request: Request) -> Any:
        """Send a request as `exchange` does, up to a few times."""
        return _retry(lambda: self.exchange(request))

    def poll(self) -> Reading | None:
        """Read the joint angles once, and return None if that fails.

        Raises:
            LinkError: Reads have failed for the `silence_timeout`, or the controller has restarted.
        """
        is_recovering = self._failed_reads > 0
        try:
            reading = self.read()
        except ReadError as error:
            silence = monotonic() - self._last_valid_read_at
            if silence < self._settings.silence_timeout or self._failed_reads < _ATTEMPTS:
                return None
            raise LinkError(
                f"No valid reading for {silence:.1f} s. {error} {describe_port_sharing(self.path)}"
            ) from error
        if is_recovering:
            # The silence may have been a restart, after which targets would queue.
            self._require_fresh_mode()
        return reading

    def read_joint_limits(self) -> tuple[Array, Array] | None:
        """Ask for the firmware's lower and upper limits in rad: two (6,), or None if it is mute."""
        degrees = []
        for query in (self.cobot.get_joint_min_angle, self.cobot.get_joint_max_angle):
            for joint in range(1, 7):
                if (limit := self.ask_number(query, joint)) is None:
                    return None
                degrees.append(limit)
        return np.radians(degrees[:6]), np.radians(degrees[6:])

    def read_error_code(self) -> int | None:
        """Ask for the firmware's error code, which is 0 for no error; None if it does not tell."""
        # Only the vendor says that this query is answered; do not keep waiting for it.
        if self._failed_error_queries < _ATTEMPTS:
            with suppress(ReadError):
                code = self.ask(self.cobot.get_error_information)
                if isinstance(code, int):
                    self._failed_error_queries = 0
                    return code
            self._failed_error_queries += 1
        return None

    def check_firmware(self) -> None:
        """Raise after a restart that printed nothing, and update `firmware_error` and `limits`."""
        self._require_fresh_mode()
        self.firmware_error = self.read_error_code()
        self._update_limits()

    def send_target(self, angles: Array, speed_byte: int) -> None:
        """Send six joint angles (rad) to head for, unless an interrupt comes first."""
        self.wait_until_listening()
        self.send_command(self.cobot.post_target, angles, speed_byte, self.limits)
        self.counts.targets += 1

    def send_command(self, command: Callable[..., None], *arguments: object) -> None:
        """Send a command, a `post_` method of `cobot`, as soon as the firmware is listening.

        An interrupt does not prevent it. Call `wait_until_listening` first if it should.
        """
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

    def _update_limits(self) -> None:
        """Ask for the firmware's limits if a joint is near the usual ones, once a connection."""
        if not self._latest or self._has_asked_limits:
            return
        lower, upper = USUAL_LIMITS
        if find_joints_past_limits(self._latest.angles, (lower + _NEAR_LIMIT, upper - _NEAR_LIMIT)):
            if reported := self.read_joint_limits():
                lower, upper = reported
                self.limits = np.maximum(lower, WIDEST_LOWER), np.minimum(upper, WIDEST_UPPER)
            self._has_asked_limits = True

    def _require_fresh_mode(self) -> None:
        try:
            mode = self.ask_with_retries(self.cobot.get_fresh_mode)
        except ReadError as error:
            raise LinkError(f"The arm has fallen silent. {error}") from error
        if mode != 1:
            raise RestartError("The arm has left fresh mode; its controller must have restarted.")

    def _enter_fresh_mode(self) -> None:
        try:
            _retry(self._set_and_confirm_fresh_mode)
        except ReadError as error:
            # Firmware from before fresh mode answers other queries, and ignores this one. If it
            # ignores those too, the fault is the link's, and this raises.
            self.ask_with_retries(self.cobot.is_power_on)
            raise NotReadyError(
                "The firmware has no fresh mode, or will not enter it, and streaming needs it. "
                "Update the Atom's firmware with myStudio."
            ) from error

    def _set_and_confirm_fresh_mode(self) -> None:
        self.send_command(self.cobot.post_fresh_mode)
        if self.ask(self.cobot.get_fresh_mode) != 1:
            raise ReadError("The firmware stays in queue mode.")

    def _open_port(self) -> None:
        if self.counts.connections and os.path.dirname(self.path) == "/dev/pts":
            raise PortError(
                f"{self.path} has closed, and its number may now be someone's terminal. Restart "
                "the driver, or give it a path from `mycobot-cgs emulate --link`."
            )
        port = Port(self.path, self.baud, self.interrupt)
        self._connection = port, Cobot(port, self._settings.read_timeout)


def _retry(attempt: Callable[[], T]) -> T:
    """Call `attempt` until it raises no ReadError, up to a few times. The last error is raised."""
    for _ in range(_ATTEMPTS - 1):
        with suppress(ReadError):
            return attempt()
    return attempt()
