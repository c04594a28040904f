"""Readings of the joint angles, and checks of them against the joint limits.

The serial protocol has no checksum, so a damaged byte gives a wrong angle and no error.
`parse_reading` rejects the angles that no arm can have; a smaller error passes.
"""

from math import radians
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..robot.model import HARDWARE_LOWER, HARDWARE_SPEED, HARDWARE_UPPER, Limits
from .errors import NotReadyError, ReadError, ReadingError

# The lower and upper joint limits (rad) that every firmware version accepts: two (6,).
USUAL_LIMITS = np.array(HARDWARE_LOWER), np.array(HARDWARE_UPPER)
# Two readings of an arm at rest may differ by this much (rad).
READING_NOISE = radians(0.2)

# How far (rad) a limp arm can be pushed past its limits.
_MAX_OVERTRAVEL = radians(25)
# An encoder ends at half a turn, so no true reading is larger than this (rad).
_ENCODER_END = radians(180.5)
# The lowest angle (rad) that each joint can have: (6,).
_LOWEST_POSSIBLE = np.maximum(np.subtract(HARDWARE_LOWER, _MAX_OVERTRAVEL), -_ENCODER_END)
# The highest angle (rad) that each joint can have: (6,).
_HIGHEST_POSSIBLE = np.minimum(np.add(HARDWARE_UPPER, _MAX_OVERTRAVEL), _ENCODER_END)
# No joint turns faster than this (rad/s).
_FASTEST_POSSIBLE = 2 * HARDWARE_SPEED
# A change (rad) between two readings that is believed however close in time they are.
_JUMP_ALLOWANCE = radians(3)
# An angle that is past a limit by no more than this rounding error (rad) is at the limit.
_ROUNDING = 1e-9


class Reading(NamedTuple):
    """The angles (6,) of J1-J6 in rad, and the `time.monotonic()` at which they were measured."""

    time: float
    angles: Array


def parse_reading(answer: object, time: float, previous: Reading | None) -> Reading:
    """Convert pymycobot's answer to `get_angles`, a list of degrees, into a reading.

    Args:
        previous: The last valid reading, by which a jump is noticed.

    Raises:
        ReadError: The answer is not six angles.
        ReadingError: A joint cannot be at its angle, or cannot have got there in the time.
    """
    if not isinstance(answer, list) or len(answer) != 6:
        raise ReadError("A reply did not hold six angles.")
    angles = np.radians(answer)
    for joint in np.flatnonzero((angles < _LOWEST_POSSIBLE) | (angles > _HIGHEST_POSSIBLE)):
        raise ReadingError(
            f"The arm gave an impossible reading: J{joint + 1} at {answer[joint]:.1f}°. "
            "Check the servo cables, and that this is a myCobot 280."
        )
    if previous:
        jump = np.abs(angles - previous.angles)
        if jump.max() > _JUMP_ALLOWANCE + _FASTEST_POSSIBLE * (time - previous.time):
            raise ReadingError(
                f"The arm gave an impossible reading: J{jump.argmax() + 1} jumped "
                f"{np.degrees(jump.max()):.1f}° in {time - previous.time:.2f} s."
            )
    return Reading(time, angles)


def find_joints_past_limits(angles: Array, limits: tuple[Array, Array]) -> list[int]:
    """List the joints, counted from 0, whose angle is outside these lower and upper limits."""
    lower, upper = limits
    is_past = (angles < lower - _ROUNDING) | (angles > upper + _ROUNDING)
    return [int(joint) for joint in np.flatnonzero(is_past)]


def require_inside_limits(angles: Array, firmware_limits: tuple[Array, Array]) -> None:
    """Raise a NotReadyError if a joint is past the firmware's limit, which blocks all motion."""
    lower, upper = np.degrees(USUAL_LIMITS)
    problems = [
        f"J{joint + 1} is at {np.degrees(angles[joint]):.1f}°, past its limit. Support the arm, "
        f"switch it off, and move J{joint + 1} by hand to between "
        f"{lower[joint]:.0f}° and {upper[joint]:.0f}°."
        for joint in find_joints_past_limits(angles, firmware_limits)
    ]
    if problems:
        raise NotReadyError(" ".join(problems))


def describe_excursion(angles: Array, limits: Limits) -> str:
    """Write a warning that names the joints outside the configured limits; empty if none is."""
    joints = find_joints_past_limits(angles, limits.hard_range())
    if not joints:
        return ""
    names = " and ".join(f"J{joint + 1}" for joint in joints)
    return f"Outside the configured limits: {names}. The next plan drives back in."
