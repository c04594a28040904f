"""Let the stream of targets wait for a joint that falls behind.

A target may lead a joint by its dead band, and by what the joint covers at its measured speed
before the next reading can tell. So the other joints never run on far without one that is stuck.
"""

from math import radians

import numpy as np

from ..common.arrays import Array
from ..common.trajectory import Trajectory
from .reading import Reading

# A stuck joint must be pulled a little beyond its slack, or it could not be told from a dead band.
_PULL = radians(0.45)
_STILL = radians(3)
# Servos follow about this late (s), whatever `lag` says.
_SERVO_LAG = 0.15
_CANDIDATES = np.linspace(0, 1, 13)
_REFINEMENTS = 3


class Pacer:
    """`slack` (6,) is how far each joint may rest from its target; infinite not to wait for it.

    Attributes:
        speeds: As last measured.
        leash: How far a target may be from a joint that is at rest.
    """

    def __init__(self, trajectory: Trajectory, reading: Reading, slack: Array, lag: float) -> None:
        self._trajectory, self._reading, self._lag = trajectory, reading, max(lag, _SERVO_LAG)
        self.speeds: Array = np.zeros(6)
        self.leash = slack + _PULL

    def note(self, reading: Reading) -> None:
        """Take in a reading."""
        if (span := reading.time - self._reading.time) > 0:
            self.speeds = (reading.angles - self._reading.angles) / span
        self._reading = reading

    def next_time(self, earliest: float, present: float, wanted: float, period: float) -> float:
        """The latest time up to `wanted` whose pose the arm can keep up with.

        It is before `present`, that of the last target, only if that left a stuck joint behind.
        """
        if not self._excess(np.array([wanted]), period).any():
            return wanted
        stuck = np.abs(self.speeds) < _STILL
        if not (self._excess(np.array([present]), period) * stuck).any():
            earliest = present
        low, high = min(earliest, present), wanted
        for _ in range(_REFINEMENTS):
            times = low + (high - low) * _CANDIDATES
            excess = self._excess(times, period).sum(axis=1)
            best = int(np.flatnonzero(excess <= excess.min() + 1e-9)[-1])
            low, high = float(times[best]), float(times[min(best + 1, len(times) - 1)])
        return low

    def _excess(self, times: Array, period: float) -> Array:
        pulls = self._trajectory.at(times) - self._reading.angles
        closing = np.maximum(np.sign(pulls) * self.speeds, 0)
        return np.maximum(np.abs(pulls) - self.leash - closing * (self._lag + 1.5 * period), 0)
