"""Tell from successive readings that the arm is at rest, or that a joint has stalled.

The firmware tells neither: its `is_moving` can stick at 1, and a blocked joint raises no error.
"""

import numpy as np

from ..common.arrays import Array, Mask
from .reading import READING_NOISE, Reading

# The arm is at rest once no joint has moved for this long (s).
_REST_TIME = 0.2


class RestDetector:
    """Tells when the arm has come to rest."""

    def __init__(self) -> None:
        self._still_since: Reading | None = None

    def update(self, reading: Reading) -> bool:
        """Take in the next reading, and return whether the arm has been still for long enough."""
        since = self._still_since
        if since is None or np.abs(reading.angles - since.angles).max() > READING_NOISE:
            since = self._still_since = reading
        return reading.time - since.time >= _REST_TIME


class StallDetector:
    """Finds joints that were told to move and have not, wherever the trajectory went next.

    Tolerances alone would pass an arm that stands still through a small loop. So a joint becomes
    suspect once a target is beyond its dead band, and stays so until it is seen to move.

    Args:
        dead_bands: How far (rad) each joint may rest from its target: (6,). A joint whose dead
            band is infinite never stalls.

    Attributes:
        peak_errors: Each joint's greatest distance (rad) from a target since it last moved: (6,).
    """

    def __init__(self, reading: Reading, dead_bands: Array) -> None:
        self._dead_bands = dead_bands
        # Where each joint was when it was last seen to move.
        self._angles = reading.angles
        # The time since which each joint has been suspect; infinite if it is not.
        self._suspect_since: Array = np.full(6, np.inf)
        # Which joints did not move at the last reading, though their target was far enough away.
        self._is_unresponsive: Mask = np.zeros(6, dtype=bool)
        # Which joints moved at the last reading.
        self._was_moving: Mask = np.zeros(6, dtype=bool)
        self.peak_errors: Array = np.zeros(6)

    def update(self, reading: Reading, target: Array) -> None:
        """Take in a reading, and the last target (6,) that was sent before it."""
        travel = reading.angles - self._angles
        errors = target - reading.angles
        # A blocked joint may quiver, so for a suspect one only travel toward the target counts.
        toward_target = travel * np.sign(target - self._angles)
        is_suspect = self._suspect_since < np.inf
        has_moved = np.where(is_suspect, toward_target, np.abs(travel)) > READING_NOISE
        self._angles = np.where(has_moved, reading.angles, self._angles)
        # A target that was far away only while the joint still moved is not held against it.
        was_still = ~(has_moved | self._was_moving)
        self._was_moving = has_moved
        self.peak_errors = np.maximum(self.peak_errors * was_still, np.abs(errors))
        since = np.where(has_moved, reading.time, np.minimum(self._suspect_since, reading.time))
        self._suspect_since = np.where(self._is_beyond_dead_band(self.peak_errors), since, np.inf)
        self._is_unresponsive = self._is_beyond_dead_band(errors) & ~has_moved

    def would_hide_stall(self, target: Array) -> bool:
        """Whether this target lies in the dead band of a joint that has yet to show that it moves.

        Such a joint would have no more reason to move, whether it is healthy or not.
        """
        is_in_dead_band = ~self._is_beyond_dead_band(target - self._angles)
        return bool((self._is_unresponsive & is_in_dead_band).any())

    def find_stalled(self, since: float) -> list[int]:
        """List the joints, counted from 0, that have been suspect since that time or earlier."""
        return [int(joint) for joint in np.flatnonzero(self._suspect_since <= since)]

    def _is_beyond_dead_band(self, errors: Array) -> Mask:
        return np.abs(errors) > self._dead_bands + READING_NOISE
