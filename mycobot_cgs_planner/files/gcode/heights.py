"""Tell from a program's Z which of its moves are made in the air, and which way Z points."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Mask
from .signals import Signal
from .toolpath import Toolpath

# The states of Z, when it is read as an output that only moves the pen up and down.
Z_DOWN = "down"
Z_UP = "up"


class _Level(NamedTuple):
    """The moves from one change of Z up to the next. The first of them makes that change.

    Attributes:
        arrives, leaves: The direction in Z of those two: 1 or -1, and 0 at an end of the file.
    """

    moves: slice
    arrives: float
    leaves: float

    @property
    def is_peak(self) -> bool:
        return self.arrives >= 0 >= self.leaves and self.arrives != self.leaves

    @property
    def is_valley(self) -> bool:
        return self.arrives <= 0 <= self.leaves and self.arrives != self.leaves


def find_raised_moves(path: Toolpath) -> Mask:
    """Find the moves that the file makes with its pen raised: Z goes up before, and down after."""
    is_raised = np.zeros(len(path), dtype=bool)
    for level in _list_levels(path):
        is_raised[level.moves] = level.is_peak
        if level.is_peak and not level.arrives and path.is_stroke[level.moves].sum() > 1:
            # A file that starts high and never returns there is cutting deeper in each pass.
            later = path.heights[level.moves.stop :]
            is_raised[level.moves] = later.max() >= path.heights[level.moves].min()
    return is_raised


def find_downward_z(path: Toolpath) -> int | None:
    """If the file seems to draw at its larger Z and travel at its smaller, find a stroke."""
    is_high = np.zeros(len(path), dtype=bool)
    is_low = np.zeros(len(path), dtype=bool)
    longest_high = longest_low = 0
    for level in _list_levels(path, is_downward=True):
        strokes = int(path.is_stroke[level.moves].sum())
        if level.is_peak and level.arrives:
            is_high[level.moves] = True
            longest_high = max(longest_high, strokes)
        elif level.is_valley:
            is_low[level.moves] = True
            longest_low = max(longest_low, strokes)
    is_low &= path.is_horizontal & path.has_height
    high_strokes, low_strokes = is_high & path.is_stroke, is_low & path.is_stroke
    travels_high = (is_high & path.is_horizontal & path.is_rapid).any()
    if not high_strokes.any() or travels_high or longest_low > 1:
        return None
    # Travel is one move at a time, and is rapid or has the higher feed.
    is_faster = (is_low & path.is_rapid)[1:].any()
    if low_strokes.any() and not is_faster:
        low_feeds, high_feeds = path.speeds[low_strokes], path.speeds[high_strokes]
        if low_feeds.max() < high_feeds.min():
            return None
        is_faster = low_feeds.max() > high_feeds.max()
    # A drawing ends with its pen up.
    ends_low = path.heights[path.has_height][-1] < path.heights[high_strokes].min()
    is_downward = (is_faster or longest_high > 1) and (ends_low or is_low.sum() > 1)
    return int(high_strokes.argmax()) if is_downward else None


def read_downward_z(path: Toolpath, lines: list[int]) -> list[Signal]:
    """Read a Z that grows downward as signals: the pen is down wherever Z is at a peak."""
    signals = []
    for level in _list_levels(path, is_downward=True):
        first = level.moves.start
        is_down = level.is_peak and (level.arrives or path.is_stroke[level.moves].any())
        signals.append(Signal("Z", Z_DOWN if is_down else Z_UP, first, lines[first]))
    return signals


def _list_levels(path: Toolpath, is_downward: bool = False) -> list[_Level]:
    """Cut the moves at each change of Z, but for a ramp, which may be part of a stroke.

    Args:
        is_downward: Whether Z grows downward, so that a Z that is not given is the smallest.
    """
    heights = path.heights
    if is_downward:
        heights = np.where(path.has_height, heights, heights.min() - 1)
    directions = np.sign(np.diff(heights, prepend=heights[0]))
    starts = np.flatnonzero(directions * ~path.is_stroke).tolist()
    turns = [0.0, *directions[starts].tolist(), 0.0]
    bounds = [0, *starts, len(path)]
    return [
        _Level(slice(bounds[index], bounds[index + 1]), turns[index], turns[index + 1])
        for index in range(len(starts) + 1)
    ]
