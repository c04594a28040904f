"""Make the stream of targets wait for a joint that falls behind.

A target may lead a joint by its dead band, and by what the joint covers at its measured speed
before the next reading can tell. So the other joints never run on far without one that is stuck.
"""

from math import radians

import numpy as np

from ..common.arrays import Array
from ..common.trajectory import Trajectory
from .reading import Reading

# A target may lead a joint at rest by this much (rad) more than its dead band. Otherwise a stuck
# joint could not be told from a healthy one that rests in its dead band.
_EXTRA_LEAD = radians(0.45)
# A joint that is slower than this (rad/s) counts as stuck.
_STUCK_SPEED = radians(3)
# Servos follow about this late (s), whatever the `lag` setting says.
_SERVO_LAG = 0.15
# How many cycles of its travel a target may lead a moving joint by, besides the lag.
_LEAD_CYCLES = 1.5
# The grid on which a span of time is searched, as shares of that span.
_SEARCH_GRID = np.linspace(0, 1, 13)
# How many grids are searched, each within one cell of the one before.
_SEARCH_ROUNDS = 3


class Pacer:
    """Chooses how far along a trajectory the next target may be.

    Args:
        dead_bands: How far (rad) each joint may rest from its target: (6,). A joint whose dead
            band is infinite is not waited for.
        lag: The driver's setting: how long (s) ahead of their time targets are sent.

    Attributes:
        velocities: The joint velocities (6,) in rad/s, from the last two readings.
        max_lead_at_rest: How far (rad) a target may be from each joint while it is at rest: (6,).
    """

    def __init__(
        self, trajectory: Trajectory, reading: Reading, dead_bands: Array, lag: float
    ) -> None:
        self._trajectory = trajectory
        self._reading = reading
        self._lag = max(lag, _SERVO_LAG)
        self.velocities: Array = np.zeros(6)
        self.max_lead_at_rest = dead_bands + _EXTRA_LEAD

    def update(self, reading: Reading) -> None:
        """Take in the next reading."""
        if (elapsed := reading.time - self._reading.time) > 0:
            self.velocities = (reading.angles - self._reading.angles) / elapsed
        self._reading = reading

    def choose_target_time(
        self, earliest: float, previous: float, wanted: float, period: float
    ) -> float:
        """Find the latest time (s) on the trajectory whose target the arm can keep up with.

        If every target in that span is too far ahead of some joint, the result is the latest time
        at which the excess, summed over the joints, is smallest.

        Args:
            earliest: How far back the targets may step. They do so only if the last one has left
                a stuck joint behind.
            previous: The time of the last target.
            wanted: The time that is due if nothing holds the arm up. The result is no later.
            period: The length (s) of one control cycle.
        """
        if not self._measure_excess_lead(np.array([wanted]), period).any():
            return wanted
        is_stuck = np.abs(self.velocities) < _STUCK_SPEED
        if not (self._measure_excess_lead(np.array([previous]), period) * is_stuck).any():
            earliest = previous
        low, high = min(earliest, previous), wanted
        for _ in range(_SEARCH_ROUNDS):
            times = low + (high - low) * _SEARCH_GRID
            excess = self._measure_excess_lead(times, period).sum(axis=1)
            best = int(np.flatnonzero(excess <= excess.min() + 1e-9)[-1])
            low, high = float(times[best]), float(times[min(best + 1, len(times) - 1)])
        return low

    def _measure_excess_lead(self, times: Array, period: float) -> Array:
        """Measure by how much (rad) the targets at n times lead each joint too far: (n, 6)."""
        leads = self._trajectory.at(times) - self._reading.angles
        closing_speeds = np.maximum(np.sign(leads) * self.velocities, 0)
        travel = closing_speeds * (self._lag + _LEAD_CYCLES * period)
        return np.maximum(np.abs(leads) - self.max_lead_at_rest - travel, 0)
