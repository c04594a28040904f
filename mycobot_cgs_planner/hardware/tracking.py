"""Follow one goal: which target is due, and what each reading says. It touches no port."""

from dataclasses import dataclass
from math import ceil, degrees

import numpy as np

from ..arm.model import JOINT_NAMES, Limits
from ..trajectory import Array
from .errors import (
    GoalToleranceError,
    HardwareError,
    PathToleranceError,
    StartError,
    ToleranceError,
)
from .goal import Goal, held_tolerance
from .reading import Reading, RestWatch, StallWatch, require_inside_limits
from .settings import DEAD_BAND, DriverSettings

# However late a tick is, its target is at most this many periods further on.
_LONGEST_STEP = 1.5
# Owners have seen healthy joints stick for up to half a second as they turn back.
_STALL_TIME = 1.0
_HINT = "Is it blocked, or are the servos released?"


@dataclass(frozen=True, eq=False)
class Sample:
    """Where J1-J6 should be and where they are, in rad, at a `time` of the trajectory."""

    time: float
    desired: Array
    measured: Array
    progress: float

    @property
    def error(self) -> Array:
        """Desired minus measured."""
        return self.desired - self.measured


def speed_byte(limits: Limits) -> int:
    """The firmware's speed cap: 1.5°/s a unit, with half as much again in hand to catch up.

    The spacing of targets sets the real speed. Owners found nothing to gain above 30.
    """
    return min(max(30, ceil(degrees(max(limits.speed)))), 100)


class Tracker:
    """A goal under way, from a fresh reading that must match its first point.

    The trajectory's clock follows the monotonic one, but pauses when the stream is held up, so
    the arm never cuts across to a later target.
    """

    def __init__(
        self, goal: Goal, reading: Reading, limits: Limits, settings: DriverSettings
    ) -> None:
        require_inside_limits(reading.angles, limits)
        self._goal, self._settings = goal, settings
        self._trajectory = goal.trajectory
        self._clock, self._ticked = 0.0, reading.time
        self._rest = RestWatch()
        # A wider goal tolerance tells of a wider dead band; a lifted one tells nothing.
        slack = np.maximum(np.nan_to_num(goal.goal_tolerance, posinf=0.0), DEAD_BAND)
        self._slack = np.where(np.isinf(goal.path_tolerance), np.inf, slack)
        self._stalls = StallWatch(reading, self._slack)
        self._target, self._last_point_sent = reading.angles, False
        self.arrived = False
        first, last = self._trajectory.positions[[0, -1]]
        # A goal's wrist joints end at their held angles.
        held = (np.arange(6) >= 3) & np.isclose(first, last, rtol=0, atol=1e-5)
        _require_within(
            first - reading.angles,
            np.where(held, held_tolerance(settings), settings.start_tolerance),
            StartError,
            "from the trajectory's first point",
            "Has the arm moved? Plan again from where it is.",
        )

    def target(self, now: float, period: float) -> Array:
        """Advance the clock, and give the angles to send."""
        if now - self._ticked > self._settings.silence_timeout:
            raise HardwareError(
                f"The stream of targets was held up for {now - self._ticked:.1f} s."
            )
        self._clock, self._ticked = self._time_at(now, period), now
        ahead = self._clock + self._settings.lag
        self._last_point_sent = ahead >= self._trajectory.duration
        self._target = self._trajectory.at(ahead)
        return self._target

    def sample(self, reading: Reading, period: float) -> Sample:
        """Set a reading beside the trajectory."""
        time, duration = self._time_at(reading.time, period), self._trajectory.duration
        progress = time / duration if time < duration else 1.0
        return Sample(time, self._trajectory.at(time), reading.angles, progress)

    def judge(self, reading: Reading, sample: Sample) -> None:
        """Raise if a tolerance is broken; set `arrived` once the arm rests at the last point."""
        goal, overtime = self._goal, sample.time - self._trajectory.duration
        self._stalls.note(reading, self._target)
        if overtime < 0 or not self._last_point_sent:
            where = f"off the trajectory at {sample.time:.2f} s"
            _require_within(sample.error, goal.path_tolerance, PathToleranceError, where, _HINT)
            self._require_no_stall(reading)
        elif overtime >= goal.goal_time_tolerance:
            where = f"from the last point after {overtime:.1f} s"
            _require_within(sample.error, goal.goal_tolerance, GoalToleranceError, where, _HINT)
            self.arrived = True
        else:
            near = bool((np.abs(sample.error) <= goal.goal_tolerance).all())
            self.arrived = self._rest.at_rest(reading) and near
        if self.arrived:
            self._require_no_stall(reading)
            self.arrived = not self._stalls.stalled(reading.time)

    def _require_no_stall(self, reading: Reading) -> None:
        for joint in self._stalls.stalled(reading.time - _STALL_TIME):
            pull = float(self._stalls.pulls[joint])
            raise PathToleranceError(
                f"J{joint + 1} ({JOINT_NAMES[joint]}) has stalled: it stayed still though it "
                f"should have turned {degrees(pull):.1f}°. {_HINT}",
                joint,
                pull,
                float(self._slack[joint]),
            )

    def _time_at(self, now: float, period: float) -> float:
        return self._clock + min(now - self._ticked, _LONGEST_STEP * period)


def _require_within(
    error: Array, tolerance: Array, kind: type[ToleranceError], where: str, hint: str
) -> None:
    joint = int(np.argmax(np.abs(error) - tolerance))
    size, allowed = abs(float(error[joint])), float(tolerance[joint])
    if size > allowed:
        raise kind(
            f"J{joint + 1} ({JOINT_NAMES[joint]}) is {degrees(size):.1f}° {where}; "
            f"the tolerance is {degrees(allowed):.1f}°. {hint}",
            joint,
            size,
            allowed,
        )


def describe_arrival(sample: Sample) -> str:
    """The remaining error, in words."""
    joint = int(np.abs(sample.error).argmax())
    size = degrees(abs(sample.error[joint]))
    return f"Arrived; the largest remaining error is {size:.2f}° at J{joint + 1}."
