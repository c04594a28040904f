"""Measured angles. The protocol has no checksum, so each reply is checked for sense."""

from math import radians
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, Mask
from ..robot.model import HARDWARE_LOWER, HARDWARE_SPEED, HARDWARE_UPPER, Limits
from .errors import NotReadyError, ReadError, ReadingError

USUAL_LIMITS = np.array(HARDWARE_LOWER), np.array(HARDWARE_UPPER)
# A limp arm can be pushed some way past its limits, but an encoder ends at half a turn.
_LOWEST = np.maximum(np.subtract(HARDWARE_LOWER, radians(25)), radians(-180.5))
_HIGHEST = np.minimum(np.add(HARDWARE_UPPER, radians(25)), radians(180.5))
_FASTEST = 2 * HARDWARE_SPEED
_JUMP_ALLOWANCE = radians(3)
_REST_TIME = 0.2
_REST_RANGE = radians(0.2)


class Reading(NamedTuple):
    """Six angles in rad, and the `time.monotonic()` at which they were measured."""

    time: float
    angles: Array


def checked_reading(answer: object, time: float, previous: Reading | None) -> Reading:
    """The reading in pymycobot's answer to `get_angles`, if an arm can have it."""
    if not isinstance(answer, list) or len(answer) != 6:
        raise ReadError("A reply did not hold six angles.")
    angles = np.radians(answer)
    for joint in np.flatnonzero((angles < _LOWEST) | (angles > _HIGHEST)):
        raise ReadingError(
            f"The arm gave an impossible reading: J{joint + 1} at {answer[joint]:.1f}°. "
            "Check the servo cables, and that this is a myCobot 280."
        )
    if previous:
        jump = np.abs(angles - previous.angles)
        if jump.max() > _JUMP_ALLOWANCE + _FASTEST * (time - previous.time):
            raise ReadingError(
                f"The arm gave an impossible reading: J{jump.argmax() + 1} jumped "
                f"{np.degrees(jump.max()):.1f}° in {time - previous.time:.2f} s."
            )
    return Reading(time, angles)


def outside(angles: Array, limits: tuple[Array, Array]) -> list[int]:
    """The joints, from 0, that are past these lower and upper limits."""
    return [
        int(j) for j in np.flatnonzero((angles < limits[0] - 1e-9) | (angles > limits[1] + 1e-9))
    ]


def require_inside_limits(angles: Array, firmware_limits: tuple[Array, Array]) -> None:
    """Refuse a pose with a joint past the firmware's limit, from which it will not move."""
    lower, upper = np.degrees(USUAL_LIMITS)
    problems = [
        f"J{joint + 1} is at {np.degrees(angles[joint]):.1f}°, past its limit. Support the arm, "
        f"switch it off, and move J{joint + 1} by hand to between "
        f"{lower[joint]:.0f}° and {upper[joint]:.0f}°."
        for joint in outside(angles, firmware_limits)
    ]
    if problems:
        raise NotReadyError(" ".join(problems))


def describe_excursion(angles: Array, limits: Limits) -> str:
    """Which joints are outside the configured limits; empty if none is."""
    joints = " and ".join(f"J{joint + 1}" for joint in outside(angles, limits.hard_range()))
    return joints and f"Outside the configured limits: {joints}. The next plan drives back in."


class RestWatch:
    """Tells from readings when the arm has come to rest; `is_moving` cannot be trusted."""

    def __init__(self) -> None:
        self._since: Reading | None = None

    def at_rest(self, reading: Reading) -> bool:
        """Whether, with this reading, the arm has been still for long enough."""
        since = self._since
        if since is None or np.abs(reading.angles - since.angles).max() > _REST_RANGE:
            since = self._since = reading
        return reading.time - since.time >= _REST_TIME


class StallWatch:
    """Finds joints that were asked to move and have not, wherever the trajectory went next.

    Tolerances alone would pass an arm that stands still through a small loop.

    Attributes:
        pulls: For each joint, its greatest distance from a target since it last moved, in rad.
    """

    def __init__(self, reading: Reading, slack: Array) -> None:
        self._angles, self._slack = reading.angles, slack
        self._pulled_at: Array = np.full(6, np.inf)
        self._doubted: Mask = np.zeros(6, dtype=bool)
        self.pulls: Array = np.zeros(6)

    def note(self, reading: Reading, target: Array) -> None:
        """Take in a reading, and the last target that was sent before it."""
        turned, pulls = reading.angles - self._angles, target - reading.angles
        # A blocked joint may quiver, so under a pull only a gain on the target counts.
        gains = turned * np.sign(target - self._angles)
        moved = np.where(self._pulled_at < np.inf, gains, np.abs(turned)) > _REST_RANGE
        self._angles = np.where(moved, reading.angles, self._angles)
        self.pulls = np.maximum(self.pulls * ~moved, np.abs(pulls))
        since = np.where(moved, reading.time, np.minimum(self._pulled_at, reading.time))
        self._pulled_at = np.where(self._beyond_slack(self.pulls), since, np.inf)
        self._doubted = self._beyond_slack(pulls) & ~moved

    def lets_off(self, target: Array) -> bool:
        """Whether this target would end the pull on a joint that has yet to show that it moves."""
        return bool((self._doubted & ~self._beyond_slack(target - self._angles)).any())

    def stalled(self, since: float) -> list[int]:
        """The joints that have been pulled beyond their slack, in vain, since that time."""
        return [int(joint) for joint in np.flatnonzero(self._pulled_at <= since)]

    def _beyond_slack(self, pulls: Array) -> Mask:
        return np.abs(pulls) > self._slack + _REST_RANGE
