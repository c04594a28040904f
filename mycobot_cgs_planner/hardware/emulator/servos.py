"""Six position servos with delay, lag, a dead band and limited acceleration. Degrees."""

from collections import deque
from collections.abc import Sequence
from math import copysign, degrees, sqrt

from .behaviour import Behaviour, Faults

ENCODER_STEP = 360 / 4096
_SPEED_PER_UNIT = 1.5
_LEAST_SPEED = 26.4
_ACCELERATION = 440.0
# Fitted to the reported tracking error of 4° at 28°/s, and 1.3-2.5° of travel after a stop.
_TARGET_DELAY = 0.04
_STOP_DELAY = 0.15
_TIME_CONSTANTS = (0.07, 0.07, 0.07, 0.04, 0.03, 0.03)
_STEP = 0.004
_STILL = 0.02


class Servos:
    """The moving parts. There is no watchdog: they carry on to the last target."""

    def __init__(self, angles: Sequence[float], behaviour: Behaviour, faults: Faults, now: float):
        self._faults, self._time, self._sticking = faults, now, behaviour.sticking
        self._sag = [degrees(sag) for sag in behaviour.sag]
        self._dead_bands = [0.0 if sag else degrees(behaviour.dead_band) for sag in self._sag]
        self.place(angles)

    def place(self, angles: Sequence[float]) -> None:
        """Put the joints at `angles`, at rest and with no target."""
        self.angles, self._goals = list(angles), list(angles)
        self._speeds, self._caps = [0.0] * 6, [_LEAST_SPEED] * 6
        # (due time, target or None for a stop, speed byte, whether it waits its turn)
        self._orders: deque[tuple[float, Sequence[float] | None, int, bool]] = deque()
        self._turning = False
        self._ways, self._stuck_until = [0.0] * 6, [float("-inf")] * 6

    @property
    def moving(self) -> bool:
        """Whether a joint turns or is about to."""
        return self._turning or bool(self._orders)

    def encoders(self) -> list[float]:
        """The angles as the encoders see them."""
        return [round(angle / ENCODER_STEP) * ENCODER_STEP for angle in self.angles]

    def aim(self, target: Sequence[float], speed: int, *, queued: bool) -> None:
        """Head for `target`: soon, or if `queued`, once every earlier one is reached."""
        self._orders.append((self._time + _TARGET_DELAY, target, speed, queued))

    def stop(self) -> None:
        """Forget the queue, and brake."""
        self._orders = deque(order for order in self._orders if not order[3])
        self._orders.append((self._time + _STOP_DELAY, None, 0, False))

    def advance(self, now: float) -> None:
        """Let time pass."""
        while self.moving and self._time + _STEP <= now:
            self._time += _STEP
            self._take_orders()
            turning = [self._turn(joint) for joint in range(6)]
            self._turning = any(turning)
        if not self.moving:
            self._time = now

    def _take_orders(self) -> None:
        while self._orders:
            due, target, speed, queued = self._orders[0]
            if due > self._time or (queued and self._turning):
                return
            self._orders.popleft()
            self._turning = True
            if target is None:
                self._goals = [
                    angle + rate * abs(rate) / (2 * _ACCELERATION)
                    for angle, rate in zip(self.angles, self._speeds, strict=True)
                ]
                continue
            # The farthest joint gets the cap, and the others their share of it.
            ways = [abs(goal - angle) for goal, angle in zip(target, self.angles, strict=True)]
            share = speed * _SPEED_PER_UNIT / (max(ways) or 1.0)
            self._caps = [max(_LEAST_SPEED, share * way) for way in ways]
            self._goals = [goal + sag for goal, sag in zip(target, self._sag, strict=True)]

    def _turn(self, joint: int) -> bool:
        error = self._goals[joint] - self.angles[joint]
        way = max(abs(error) - self._dead_bands[joint], 0.0)
        if way:
            if joint < 3 and error * self._ways[joint] < 0:
                self._stuck_until[joint] = self._time + self._sticking
            self._ways[joint] = error
        if joint == self._faults.stalled_joint or self._time < self._stuck_until[joint]:
            self._speeds[joint] = 0.0
            return way > 0
        # Braking at half the acceleration leaves room not to overshoot.
        wanted = min(way / _TIME_CONSTANTS[joint], sqrt(_ACCELERATION * way), self._caps[joint])
        change = copysign(wanted, error) - self._speeds[joint]
        self._speeds[joint] += copysign(min(abs(change), _ACCELERATION * _STEP), change)
        self.angles[joint] += self._speeds[joint] * _STEP
        return max(abs(self._speeds[joint]), wanted) > _STILL
