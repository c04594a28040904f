"""Track one goal: choose each target, and judge each reading. This module touches no port.

The firmware does not interpolate: it drives the servos toward the newest target, six joint angles.
A trajectory is therefore streamed, one target a cycle. Each cycle calls `Tracker.make_sample` and
`Tracker.judge` with a new reading and then, unless the arm has arrived, `Tracker.advance`.

A joint's dead band is how far it may rest from its target though nothing is wrong with it.
"""

from dataclasses import dataclass
from math import ceil, degrees, radians

import numpy as np

from ..common.arrays import Array
from ..config.driver_settings import DriverSettings
from ..robot.model import DEAD_BAND, Limits, describe_joint
from .detectors import RestDetector, StallDetector
from .errors import (
    GoalToleranceError,
    HardwareError,
    PathToleranceError,
    StartError,
    ToleranceError,
)
from .goal import Goal, get_held_joint_tolerance
from .guard import Guard
from .pacing import Pacer
from .reading import READING_NOISE, Reading

# However late a cycle is, its target is at most this many periods further on.
_MAX_STEP_PERIODS = 1.5
# A joint has stalled after this long (s). Owners have seen healthy joints stick for up to half a
# second as they turn back.
_STALL_TIME = 1.0
# How long (s) the first point is sent before the rest, if the arm has to get there first.
_LEAD_IN_TIME = 0.2
# A healthy joint is never further behind its schedule than this (s).
_MAX_HEALTHY_DELAY = 0.3
# At how many points the part of the trajectory that was lately sent is compared with a reading.
_RECENT_POINTS = 33
# The stream must begin to wait for a joint this far (rad) short of its path tolerance.
_PATH_TOLERANCE_MARGIN = radians(1.5)
# The stream must get through this much (s) of its trajectory in each `_PROGRESS_TIMEOUT`.
_MIN_PROGRESS = 0.2
# An arm that takes longer (s) over `_MIN_PROGRESS` is being held back.
_PROGRESS_TIMEOUT = 6.0
# A joint whose angle varies by no more than this (rad) is not moved by the trajectory.
_CONSTANT_RANGE = 1e-5
# The speed byte for all but fast limits: 45°/s. Owners found nothing to gain above it.
_USUAL_SPEED_BYTE = 30
# The largest speed byte that the protocol allows.
_MAX_SPEED_BYTE = 100
# Ends the message about a joint that does not follow.
_LIKELY_CAUSES = (
    "It may be blocked, the servos may be released, or the firmware may be refusing the targets."
)


@dataclass(frozen=True, eq=False)
class Sample:
    """Where J1-J6 should be, and where they are, at one instant.

    Attributes:
        time: The time (s) on the trajectory. It runs on past the end while the arm settles.
        desired: The trajectory's configuration (6,) at that time, in rad.
        measured: The arm's configuration (6,), in rad.
        progress: The share of the trajectory's duration that has passed, from 0 to 1.
    """

    time: float
    desired: Array
    measured: Array
    progress: float

    @property
    def error(self) -> Array:
        """The desired minus the measured angles (6,), in rad."""
        return self.desired - self.measured


def choose_speed_byte(limits: Limits) -> int:
    """Choose the firmware's speed cap, which is sent with each target in units of 1.5°/s.

    One unit for each °/s of the speed limit leaves half as much again in hand to catch up. The
    spacing of the targets sets the real speed.
    """
    return min(max(_USUAL_SPEED_BYTE, ceil(degrees(max(limits.speed)))), _MAX_SPEED_BYTE)


class Tracker:
    """The state of a goal that is under way.

    The trajectory's clock follows the monotonic one, but pauses when the stream is held up or
    a joint falls behind, so the arm never cuts across to a later target. In the methods, `period`
    is the length (s) of one control cycle.

    Args:
        reading: A fresh reading, which must match the trajectory's first point.
        guard: One for the goal's scene.

    Attributes:
        has_arrived: Whether `judge` has found the goal reached.

    Raises:
        StartError: The arm is not at the first point, or its way there is not clear.
    """

    def __init__(
        self, goal: Goal, reading: Reading, guard: Guard, settings: DriverSettings
    ) -> None:
        self._goal = goal
        self._trajectory = goal.trajectory
        self._guard = guard
        self._settings = settings
        self.has_arrived = False

        dead_bands = _estimate_dead_bands(goal)
        self._healthy_errors = dead_bands + 2 * READING_NOISE
        # A joint with no path tolerance is neither waited for nor found stalled.
        self._dead_bands = np.where(np.isinf(goal.path_tolerance), np.inf, dead_bands)
        self._rest = RestDetector()
        self._stalls = StallDetector(reading, self._dead_bands)
        self._pacer = Pacer(goal.trajectory, reading, self._dead_bands, settings.lag)

        needs_lead_in = require_at_start(goal, reading.angles, guard, settings)
        # The last target, its time on the trajectory, and the `time.monotonic()` of its making.
        # Unlike the clock, that time on the trajectory may step back to wait for a joint.
        self._target = reading.angles
        self._target_time = -_LEAD_IN_TIME if needs_lead_in else settings.lag
        self._advanced_at = reading.time
        self._has_sent = False
        # The time on the trajectory at which the arm should be: `lag` behind the furthest target.
        self._clock = 0.0
        # The time on the trajectory of that furthest target, which a joint may still be following.
        self._furthest_time = self._target_time
        # The time of the last sample.
        self._sample_time = 0.0
        # The target's time when the stream last made `_MIN_PROGRESS`, and the seconds since.
        self._progress_mark = self._target_time
        self._time_without_progress = 0.0

    def advance(self, now: float, period: float) -> Array:
        """Advance the clock to `now`, a `time.monotonic()`, and return the target (6,) to send.

        Raises:
            HardwareError: The last target is so old that the motion must not resume.
        """
        if now - self._advanced_at > self._settings.silence_timeout:
            raise HardwareError(
                f"The stream of targets was held up for {now - self._advanced_at:.1f} s."
            )
        step = self._measure_step(now, period)
        previous = self._target_time if self._has_sent else min(self._target_time, 0.0)
        wanted = self._target_time + step
        time = self._pacer.choose_target_time(self._clock, previous, wanted, period)
        if time < previous or not self._stalls.would_hide_stall(self._trajectory.at(time)):
            self._target_time = time
        self._time_without_progress += step
        if self._target_time >= self._progress_mark + _MIN_PROGRESS:
            self._time_without_progress = 0.0
            self._progress_mark = self._target_time
        self._clock = max(self._clock, self._target_time - self._settings.lag)
        furthest = self._furthest_time if self._has_sent else self._target_time
        self._furthest_time = max(furthest, self._target_time)
        self._target = self._trajectory.at(self._target_time)
        self._advanced_at = now
        self._has_sent = True
        return self._target

    def make_sample(self, reading: Reading, period: float) -> Sample:
        """Pair a reading with the point of the trajectory that is due. Time never runs backward."""
        due = self._target_time - self._settings.lag + self._measure_step(reading.time, period)
        time = self._sample_time = max(self._sample_time, due)
        duration = self._trajectory.duration
        progress = time / duration if time < duration else 1.0
        return Sample(time, self._trajectory.at(time), reading.angles, progress)

    def judge(self, reading: Reading, sample: Sample) -> None:
        """Check a reading and its sample, and set `has_arrived` once the arm rests at the end.

        Raises:
            PathToleranceError: A joint has strayed, stalled, or is heading for a collision.
            GoalToleranceError: The time to settle is over, and a joint is not at the last point.
        """
        goal = self._goal
        duration = self._trajectory.duration
        overtime = sample.time - duration
        self._stalls.update(reading, self._target)
        self._pacer.update(reading)
        # A healthy arm is somewhere on this part of the trajectory.
        recent = self._trajectory.at(
            np.linspace(self._clock - _MAX_HEALTHY_DELAY, self._furthest_time, _RECENT_POINTS)
        )
        if self._has_sent:
            self._guard.require_clear_heading(
                reading.angles, self._pacer.velocities, recent, self._healthy_errors
            )
        if overtime < 0 or self._target_time < duration or not self._has_sent:
            self._require_on_path(sample, recent)
            self._require_no_stall(reading)
            self._require_progress(reading)
        elif overtime >= goal.goal_time_tolerance:
            where = f"from the last point after {overtime:.1f} s"
            _require_within(sample.error, goal.goal_tolerance, GoalToleranceError, where)
            self.has_arrived = True
        else:
            is_near = bool((np.abs(sample.error) <= goal.goal_tolerance).all())
            self.has_arrived = self._rest.update(reading) and is_near
        if self.has_arrived:
            # A joint that may have stalled puts off the arrival, until it moves or is found out.
            self._require_no_stall(reading)
            self.has_arrived = not self._stalls.find_stalled(since=reading.time)

    def _require_no_stall(self, reading: Reading) -> None:
        for joint in self._stalls.find_stalled(since=reading.time - _STALL_TIME):
            error = float(self._stalls.peak_errors[joint])
            raise PathToleranceError(
                f"{describe_joint(joint)} has stalled: it stayed still though it "
                f"should have turned {degrees(error):.1f}°. {_LIKELY_CAUSES}",
                joint,
                error,
                float(self._dead_bands[joint]),
            )

    def _require_progress(self, reading: Reading) -> None:
        """Raise if a joint creeps: it moves, so it has not stalled, but it holds the stream up."""
        if self._time_without_progress > _PROGRESS_TIMEOUT:
            where = f"behind, and has held the motion up for {_PROGRESS_TIMEOUT:g} s"
            behind = np.where(np.isinf(self._dead_bands), 0, self._target - reading.angles)
            _require_within(behind, self._dead_bands, PathToleranceError, where)

    def _require_on_path(self, sample: Sample, recent: Array) -> None:
        """Raise unless the arm is within the path tolerance of one of the recent points (n, 6).

        So an arm that is only late is waited for. A joint whose tolerance is too tight for the
        stream to wait for it is compared with the point that is due.
        """
        tolerance = self._goal.path_tolerance
        may_be_late = tolerance > self._pacer.max_lead_at_rest
        errors = np.where(may_be_late, recent - sample.measured, sample.error)
        nearest = (np.abs(errors) / tolerance).max(axis=1).argmin()
        where = f"off the trajectory at {sample.time:.2f} s"
        _require_within(errors[nearest], tolerance, PathToleranceError, where)

    def _measure_step(self, now: float, period: float) -> float:
        """Measure the time (s) since the last target, with a cap so that a delay causes no jump."""
        return min(now - self._advanced_at, _MAX_STEP_PERIODS * period)


def _estimate_dead_bands(goal: Goal) -> Array:
    """Estimate how far (rad) each joint may rest from its target: (6,)."""
    # A wider goal tolerance tells of a wider dead band; an infinite one tells nothing.
    implied = np.nan_to_num(goal.goal_tolerance, posinf=0.0)
    return np.maximum(np.minimum(implied, goal.path_tolerance - _PATH_TOLERANCE_MARGIN), DEAD_BAND)


def require_at_start(goal: Goal, angles: Array, guard: Guard, settings: DriverSettings) -> bool:
    """Raise a StartError unless a goal may begin from the measured `angles` (6,).

    Returns:
        Whether the arm, though near enough, has yet to move to the first point.
    """
    positions = goal.trajectory.positions
    is_held = (np.arange(6) >= guard.robot.joints) & (np.ptp(positions, axis=0) <= _CONSTANT_RANGE)
    if goal.is_continuation:
        tolerance = goal.goal_tolerance + READING_NOISE
    else:
        tolerance = np.where(is_held, get_held_joint_tolerance(settings), settings.start_tolerance)
    _require_within(
        positions[0] - angles,
        tolerance,
        StartError,
        "from the trajectory's first point",
        "Has the arm moved? Plan again from where it is.",
    )
    if goal.is_continuation:
        return False
    guard.require_clear_start(angles, positions[0])
    return bool(((np.abs(positions[0] - angles) > READING_NOISE) & ~is_held).any())


def _require_within(
    errors: Array,
    tolerances: Array,
    error_type: type[ToleranceError],
    where: str,
    advice: str = _LIKELY_CAUSES,
) -> None:
    """Raise for the joint that is furthest beyond its tolerance, if any is beyond it.

    `errors` and `tolerances` are (6,), in rad. `where` goes on from "J2 is 5.0°" in the message.
    """
    joint = int(np.argmax(np.abs(errors) - tolerances))
    error = abs(float(errors[joint]))
    tolerance = float(tolerances[joint])
    if error > tolerance:
        raise error_type(
            f"{describe_joint(joint)} is {degrees(error):.1f}° {where}; "
            f"the tolerance is {degrees(tolerance):.1f}°. {advice}",
            joint,
            error,
            tolerance,
        )


def describe_arrival(sample: Sample) -> str:
    """Write the message for a goal that was reached, with its last sample's largest error."""
    joint = int(np.abs(sample.error).argmax())
    error = degrees(abs(sample.error[joint]))
    return f"Arrived; the largest remaining error is {error:.2f}° at J{joint + 1}."
