"""Follow one goal: which target is due, and what each reading says. It touches no port."""

from dataclasses import dataclass
from math import ceil, degrees, radians

import numpy as np

from ..common.arrays import Array
from ..config.driver_settings import DriverSettings
from ..robot.model import DEAD_BAND, Limits, describe_joint
from ..scene.arm_model import ArmModel
from .errors import (
    GoalToleranceError,
    HardwareError,
    PathToleranceError,
    StartError,
    ToleranceError,
)
from .goal import Goal, held_tolerance
from .guard import READING_NOISE, require_clear_heading, require_clear_start
from .pacing import Pacer
from .reading import Reading, RestWatch, StallWatch

# However late a tick is, its target is at most this many periods further on.
_LONGEST_STEP = 1.5
# Owners have seen healthy joints stick for up to half a second as they turn back.
_STALL_TIME = 1.0
# How long (s) the first point is sent before the rest, if the arm has to get there first.
_LEAD_IN = 0.2
# A healthy joint is never further behind than this (s).
_LATEST = 0.3
# The stream must begin to wait this far (rad) short of the path tolerance.
_WAITING_ROOM = radians(1.5)
# An arm that gets through less of its trajectory than this, in that time (s), is being held back.
_LEAST_HEADWAY, _HEADWAY_TIME = 0.2, 6.0
_HINT = (
    "It may be blocked, the servos may be released, or the firmware may be refusing the targets."
)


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

    The trajectory's clock follows the monotonic one, but pauses when the stream is held up or
    a joint falls behind, so the arm never cuts across to a later target.
    """

    def __init__(
        self, goal: Goal, reading: Reading, arm: ArmModel, settings: DriverSettings
    ) -> None:
        self._goal, self._arm, self._settings = goal, arm, settings
        self._trajectory = goal.trajectory
        self._clock, self._shown, self._ticked = 0.0, 0.0, reading.time
        self._rest = RestWatch()
        # A wider goal tolerance tells of a wider dead band; a lifted one tells nothing.
        told = np.nan_to_num(goal.goal_tolerance, posinf=0.0)
        slack = np.maximum(np.minimum(told, goal.path_tolerance - _WAITING_ROOM), DEAD_BAND)
        self._slack = np.where(np.isinf(goal.path_tolerance), np.inf, slack)
        self._stalls = StallWatch(reading, self._slack)
        self._pacer = Pacer(goal.trajectory, reading, self._slack, settings.lag)
        self._leash = slack + 2 * READING_NOISE
        self._target = reading.angles
        self.arrived = False
        away = require_at_start(goal, reading.angles, arm, settings)
        # The time on the trajectory of the last target.
        self._aim = -_LEAD_IN if away else settings.lag
        self._sent, self._waited, self._waited_from = False, 0.0, self._aim

    def target(self, now: float, period: float) -> Array:
        """Advance the clock, and give the angles to send."""
        if now - self._ticked > self._settings.silence_timeout:
            raise HardwareError(
                f"The stream of targets was held up for {now - self._ticked:.1f} s."
            )
        elapsed = self._elapsed(now, period)
        present = self._aim if self._sent else min(self._aim, 0.0)
        aim = self._pacer.next_time(self._clock, present, self._aim + elapsed, period)
        if aim < present or not self._stalls.lets_off(self._trajectory.at(aim)):
            self._aim = aim
        self._waited += elapsed
        if self._aim >= self._waited_from + _LEAST_HEADWAY:
            self._waited, self._waited_from = 0.0, self._aim
        self._clock = max(self._clock, self._aim - self._settings.lag)
        self._target, self._ticked, self._sent = self._trajectory.at(self._aim), now, True
        return self._target

    def sample(self, reading: Reading, period: float) -> Sample:
        """Set a reading beside the trajectory."""
        due = self._aim - self._settings.lag + self._elapsed(reading.time, period)
        time = self._shown = max(self._shown, due)
        duration = self._trajectory.duration
        progress = time / duration if time < duration else 1.0
        return Sample(time, self._trajectory.at(time), reading.angles, progress)

    def judge(self, reading: Reading, sample: Sample) -> None:
        """Raise if a tolerance is broken; set `arrived` once the arm rests at the last point."""
        goal, overtime = self._goal, sample.time - self._trajectory.duration
        self._stalls.note(reading, self._target)
        self._pacer.note(reading)
        recent = self._trajectory.at(np.linspace(self._clock - _LATEST, self._aim, 33))
        if self._sent:
            require_clear_heading(
                self._arm, reading.angles, self._pacer.speeds, recent, self._leash
            )
        if overtime < 0 or self._aim < self._trajectory.duration or not self._sent:
            self._require_on_path(sample, recent)
            self._require_no_stall(reading)
            self._require_headway(reading)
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
                f"{describe_joint(joint)} has stalled: it stayed still though it "
                f"should have turned {degrees(pull):.1f}°. {_HINT}",
                joint,
                pull,
                float(self._slack[joint]),
            )

    def _require_headway(self, reading: Reading) -> None:
        if self._waited > _HEADWAY_TIME:
            where = f"behind, and has held the motion up for {_HEADWAY_TIME:g} s"
            behind = np.where(np.isinf(self._slack), 0, self._target - reading.angles)
            _require_within(behind, self._slack, PathToleranceError, where, _HINT)

    def _require_on_path(self, sample: Sample, recent: Array) -> None:
        """An arm that is only late is waited for, unless its tolerance is too tight for that."""
        tolerance = self._goal.path_tolerance
        errors = np.where(tolerance > self._pacer.leash, recent - sample.measured, sample.error)
        error = errors[(np.abs(errors) / tolerance).max(axis=1).argmin()]
        where = f"off the trajectory at {sample.time:.2f} s"
        _require_within(error, tolerance, PathToleranceError, where, _HINT)

    def _elapsed(self, now: float, period: float) -> float:
        return min(now - self._ticked, _LONGEST_STEP * period)


def require_at_start(goal: Goal, angles: Array, arm: ArmModel, settings: DriverSettings) -> bool:
    """Refuse a goal that begins elsewhere. True if the arm has yet to reach its first point."""
    positions = goal.trajectory.positions
    held = (np.arange(6) >= arm.joints) & (np.ptp(positions, axis=0) <= 1e-5)
    allowed = np.where(held, held_tolerance(settings), settings.start_tolerance)
    _require_within(
        positions[0] - angles,
        goal.goal_tolerance + READING_NOISE if goal.resumes else allowed,
        StartError,
        "from the trajectory's first point",
        "Has the arm moved? Plan again from where it is.",
    )
    if goal.resumes:
        return False
    require_clear_start(arm, angles, positions[0])
    return bool(((np.abs(positions[0] - angles) > READING_NOISE) & ~held).any())


def _require_within(
    error: Array, tolerance: Array, kind: type[ToleranceError], where: str, hint: str
) -> None:
    joint = int(np.argmax(np.abs(error) - tolerance))
    size, allowed = abs(float(error[joint])), float(tolerance[joint])
    if size > allowed:
        raise kind(
            f"{describe_joint(joint)} is {degrees(size):.1f}° {where}; "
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
