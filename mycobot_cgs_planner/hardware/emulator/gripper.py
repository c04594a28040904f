"""A model of the vendor's adaptive gripper. Openings run from 0, closed, to 100."""

from .behaviour import Faults

# The change of opening in a second, for each unit of the speed setting. No owner has timed it;
# this guess crosses the range in 0.8 s at speed 50.
_RATE_PER_UNIT = 2.5
# It starts half open.
_INITIAL_OPENING = 50.0


class Gripper:
    """Fingers that move at a constant rate. Neither a stop nor a restart changes what they do."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._start_time = 0.0
        self._start_opening = _INITIAL_OPENING
        self._end_opening = _INITIAL_OPENING
        self._rate = 0.0

    def move_to(self, opening: int, speed: int, now: float) -> None:
        """Head for an opening at a speed from 1 to 100, or close until the fingers meet a part."""
        self._start_opening = self.opening_at(now)
        self._start_time = now
        self._end_opening = max(float(opening), min(self._faults.part_width, self._start_opening))
        self._rate = 0.0 if self._faults.jammed_gripper else _RATE_PER_UNIT * max(speed, 1)

    def stop(self, now: float) -> None:
        """Leave the fingers where they are."""
        self._start_opening = self.opening_at(now)
        self._rate = 0.0

    def opening_at(self, time: float) -> float:
        """Return the opening at a time (s), which must not be before the last command."""
        travel = self._rate * (time - self._start_time)
        start = self._start_opening
        return min(max(self._end_opening, start - travel), start + travel)

    def is_moving_at(self, time: float) -> bool:
        """Whether the fingers are still on their way at that time."""
        return bool(self._rate) and self.opening_at(time) != self._end_opening
