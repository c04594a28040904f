"""The adaptive gripper. Openings run from 0, closed, to 100."""

from .behaviour import Faults

# No owner has timed it; this crosses the range in 0.8 s at speed 50.
_RATE_PER_UNIT = 2.5


class Gripper:
    """It starts half open. Neither a stop nor a restart of the controller changes it."""

    def __init__(self, faults: Faults) -> None:
        self._faults, self._since, self._rate = faults, 0.0, 0.0
        self._origin = self._goal = 50.0

    def aim(self, opening: int, speed: int, now: float) -> None:
        """Head for an opening, or close until the fingers meet a part."""
        self._origin, self._since = self.opening(now), now
        self._goal = max(float(opening), min(self._faults.part_width, self._origin))
        self._rate = 0.0 if self._faults.jammed_gripper else _RATE_PER_UNIT * max(speed, 1)

    def opening(self, now: float) -> float:
        """Where its fingers are."""
        way = self._rate * (now - self._since)
        return min(max(self._goal, self._origin - way), self._origin + way)

    def moving(self, now: float) -> bool:
        """Whether they move."""
        return bool(self._rate) and self.opening(now) != self._goal
