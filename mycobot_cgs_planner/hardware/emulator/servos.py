"""A model of six position servos, with delay, lag, a dead band and limited acceleration.

Angles are in degrees here, as in the firmware, and times are in seconds.
"""

from collections import deque
from collections.abc import Sequence
from math import copysign, degrees, sqrt
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from .behaviour import Behaviour, Faults

# The resolution (°) of an encoder.
ENCODER_STEP = 360 / 4096
# The speed cap (°/s) for each unit of a target's speed byte.
_SPEED_PER_UNIT = 1.5
# The speed cap (°/s) for a speed byte of 100.
TOP_SPEED = 100 * _SPEED_PER_UNIT
# The speed cap (°/s) is never lower than this, whatever the speed byte.
_MIN_SPEED_CAP = 26.4
# The greatest acceleration (°/s²).
_ACCELERATION = 440.0
# The time (s) until a target takes effect. This and the time constants are fitted to the tracking
# error that owners report: 4° at 28°/s.
_TARGET_DELAY = 0.04
# The time constant (s) with which each joint closes in on its goal.
_TIME_CONSTANTS = (0.07, 0.07, 0.07, 0.04, 0.03, 0.03)
# The time (s) until a stop takes effect, fitted to the reported 1.3-2.5° of travel after one.
_STOP_DELAY = 0.15
# The time step (s) of the simulation.
_TIME_STEP = 0.004
# The time (s) between the targets with which a path is followed.
_PATH_INTERVAL = 0.02
# A joint that is no faster than this (°/s) is at rest.
_REST_SPEED = 0.02


class _PendingMove(NamedTuple):
    """A target, or with None a stop, that takes effect at `due_time`.

    One that `is_queued` also waits until the joints are at rest. One that `continues_path`
    also waits until `_PATH_INTERVAL` after the one before.
    """

    due_time: float
    target: Sequence[float] | None
    speed_byte: int
    is_queued: bool
    continues_path: bool = False


class Servos:
    """The arm's moving parts. There is no watchdog: they carry on to the last target.

    Attributes:
        angles: The six true joint angles, as of the last `advance`.
    """

    def __init__(
        self, angles: Sequence[float], behaviour: Behaviour, faults: Faults, now: float
    ) -> None:
        self._faults = faults
        self._time = now
        self._sticking_time = behaviour.sticking
        self._sag = [degrees(sag) for sag in behaviour.sag]
        self._dead_bands = [0.0 if sag else degrees(behaviour.dead_band) for sag in self._sag]
        self.place(angles)

    def place(self, angles: Sequence[float]) -> None:
        """Put the joints at `angles`, at rest and with no target."""
        self.angles = list(angles)
        self._goals = list(angles)
        self._velocities = [0.0] * 6
        self._speed_caps = [_MIN_SPEED_CAP] * 6
        self._pending: deque[_PendingMove] = deque()
        # The move that the joints were last given, and when.
        self._current: _PendingMove | None = None
        self._current_since = float("-inf")
        # While paused, the moves that wait for `resume`.
        self._paused: deque[_PendingMove] | None = None
        self._last_target: Sequence[float] | None = None
        self._is_turning = False
        # The sign of each is the direction in which that joint was last driven.
        self._last_errors = [0.0] * 6
        self._stuck_until = [float("-inf")] * 6

    @property
    def is_moving(self) -> bool:
        """Whether a joint turns or is about to."""
        return self._is_turning or bool(self._pending)

    @property
    def is_paused(self) -> bool:
        """Whether moves wait for `resume`."""
        return self._paused is not None

    @property
    def velocities(self) -> list[float]:
        """The six joint velocities, in °/s."""
        return list(self._velocities)

    @property
    def last_target(self) -> list[float]:
        """The end of the last move that was asked for; after a stop, the encoders' angles."""
        return self.read_encoders() if self._last_target is None else list(self._last_target)

    def read_encoders(self) -> list[float]:
        """Return the six angles, rounded to the encoders' resolution."""
        return [round(angle / ENCODER_STEP) * ENCODER_STEP for angle in self.angles]

    def move_to(self, target: Sequence[float], speed_byte: int, *, is_queued: bool) -> None:
        """Head for `target`: soon, or if `is_queued`, once every earlier one is reached."""
        self._add([_PendingMove(self._time + _TARGET_DELAY, target, speed_byte, is_queued)])

    def follow(self, times: Array, points: Array, *, is_queued: bool) -> None:
        """Pass through angles (n, 6) at times (n,) from 0. It begins as `move_to` does."""
        due_time = self._time + _TARGET_DELAY
        ticks = np.append(np.arange(0, times[-1], _PATH_INTERVAL), times[-1])
        targets = np.column_stack([np.interp(ticks, times, joint) for joint in points.T]).tolist()
        first = _PendingMove(due_time, targets[0], 100, is_queued)
        rest = [
            _PendingMove(due_time, target, 100, is_queued=False, continues_path=True)
            for target in targets[1:]
        ]
        self._add([first, *rest])

    def stop(self) -> None:
        """Forget the queued targets and any pause, and brake."""
        self._paused = None
        self._last_target = None
        self._brake()

    def pause(self) -> None:
        """Brake, and keep what is left of the moves for `resume`."""
        if self._paused is not None:
            return
        unfinished = [self._current] if self._current and self._is_turning else []
        moves = [move._replace(is_queued=False) for move in unfinished] + list(self._pending)
        self._paused = deque(moves)
        self._brake()

    def resume(self) -> None:
        """Carry on with the moves that a pause held back."""
        self._pending.extend(self._paused or ())
        self._paused = None

    def _add(self, moves: Sequence[_PendingMove]) -> None:
        pending = self._pending if self._paused is None else self._paused
        if not moves[0].is_queued:
            _drop_waiting_moves(pending)
        pending.extend(moves)
        self._last_target = moves[-1].target

    def _brake(self) -> None:
        _drop_waiting_moves(self._pending)
        self._pending.append(_PendingMove(self._time + _STOP_DELAY, None, 0, is_queued=False))

    def advance(self, now: float) -> None:
        """Simulate the motion up to the time `now`."""
        while self.is_moving and self._time + _TIME_STEP <= now:
            self._time += _TIME_STEP
            self._start_due_moves()
            # A list, since `any` would stop at the first joint that turns.
            turning = [self._step_joint(joint) for joint in range(6)]
            self._is_turning = any(turning)
        if not self.is_moving:
            self._time = now

    def _start_due_moves(self) -> None:
        while self._pending:
            due_time, target, speed_byte, is_queued, continues_path = self._pending[0]
            if continues_path:
                # Half a step early, lest rounding make it a whole step late.
                due_time = self._current_since + _PATH_INTERVAL - _TIME_STEP / 2
            if due_time > self._time or (is_queued and self._is_turning):
                return
            self._current = self._pending.popleft()
            self._current_since = self._time
            self._is_turning = True
            if target is None:
                # Each joint's goal is its braking distance away.
                self._goals = [
                    angle + velocity * abs(velocity) / (2 * _ACCELERATION)
                    for angle, velocity in zip(self.angles, self._velocities, strict=True)
                ]
                continue
            # The farthest joint gets the cap, and the others their share of it.
            distances = [abs(goal - angle) for goal, angle in zip(target, self.angles, strict=True)]
            cap_per_degree = speed_byte * _SPEED_PER_UNIT / (max(distances) or 1.0)
            self._speed_caps = [
                max(_MIN_SPEED_CAP, cap_per_degree * distance) for distance in distances
            ]
            self._goals = [goal + sag for goal, sag in zip(target, self._sag, strict=True)]

    def _step_joint(self, joint: int) -> bool:
        """Simulate one time step of a joint, and return whether it turns or is trying to."""
        error = self._goals[joint] - self.angles[joint]
        distance = max(abs(error) - self._dead_bands[joint], 0.0)
        if distance:
            is_reversing = error * self._last_errors[joint] < 0
            if joint < 3 and is_reversing:
                self._stuck_until[joint] = self._time + self._sticking_time
            self._last_errors[joint] = error
        if joint == self._faults.stalled_joint or self._time < self._stuck_until[joint]:
            self._velocities[joint] = 0.0
            return distance > 0
        # From this speed it can stop at half its acceleration, so it does not overshoot.
        braking_speed = sqrt(_ACCELERATION * distance)
        speed = min(distance / _TIME_CONSTANTS[joint], braking_speed, self._speed_caps[joint])
        change = copysign(speed, error) - self._velocities[joint]
        self._velocities[joint] += copysign(min(abs(change), _ACCELERATION * _TIME_STEP), change)
        self.angles[joint] += self._velocities[joint] * _TIME_STEP
        return max(abs(self._velocities[joint]), speed) > _REST_SPEED


def _drop_waiting_moves(pending: deque[_PendingMove]) -> None:
    """Remove the moves that wait for others. The rest are already on their way to the servos."""
    kept = [move for move in pending if not (move.is_queued or move.continues_path)]
    pending.clear()
    pending.extend(kept)
