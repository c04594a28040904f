"""Mark the waypoints of a drawing's travel with the lift that keeps the pen clear of the paper."""

from dataclasses import replace
from math import inf

import numpy as np

from ...common.arrays import Mask
from ...job.job import Waypoints
from ...job.options import DEFAULT_LIFT
from ..inputs.placement import Placement
from .toolpath import Toolpath
from .travel import Travel

# A file's own travel is kept, unless it is scaled down, if it clears the paper by this much (m).
_LEAST_CLEARANCE = 0.001
# Strokes whose heights differ by more than this (m) are a path in space, and not on any paper.
_MAX_INK_DEPTH = 0.005
# Heights that differ by no more than this (m) are the same.
_ROUNDING = 1e-9


def add_lifts(
    waypoints: Waypoints, path: Toolpath, travel: Travel, placement: Placement
) -> Waypoints:
    """Fill in `Waypoints.lifts`, and repeat a waypoint wherever the pen must go up or down there.

    Args:
        waypoints: One for each move of `path`, placed in the base frame.
    """
    heights = waypoints.points[:, 2]
    is_ink = travel.is_ink
    ink_heights = heights[is_ink] if is_ink.any() else heights.min(keepdims=True)
    paper = ink_heights.max()
    is_horizontal_travel = path.is_horizontal & ~is_ink
    is_in_air = ~is_ink & (heights > paper + _ROUNDING)
    lift = DEFAULT_LIFT if placement.lift is None else placement.lift
    if not lift:
        return waypoints
    if not travel.output:
        is_drawing = is_ink.any() or is_in_air.any()
        if not is_drawing or np.ptp(ink_heights) > _MAX_INK_DEPTH:
            return waypoints
        keeps_own_lift = placement.lift is None and placement.scale >= 1
        least = _LEAST_CLEARANCE if keeps_own_lift else lift
        is_low = heights < paper + least - _ROUNDING
        # The first move has no length. It counts only in a file that leaves all heights open.
        travels = is_horizontal_travel.copy()
        travels[path.is_horizontal.argmax()] = "Z" in path.unset_axes and path.is_rapid.any()
        starts_low = np.append(False, is_low[:-1])
        is_shrunk = is_in_air & is_low & (not keeps_own_lift)
        if not ((travels & (is_low | starts_low)) | is_shrunk).any():
            return waypoints
    is_raised = is_horizontal_travel | is_in_air | travel.is_up
    marked = _repeat_at_pen_moves(waypoints, is_raised, is_horizontal_travel, travel)
    shortfall = paper + lift - marked.points[:, 2]
    return replace(marked, lifts=np.where(shortfall > _ROUNDING, marked.lifts * shortfall, 0.0))


def _repeat_at_pen_moves(
    waypoints: Waypoints, is_raised: Mask, is_horizontal_travel: Mask, travel: Travel
) -> Waypoints:
    """Add a row for each vertical move that the file lacks. `lifts` is 1 where it is raised."""
    # For each row: the waypoint that it is or repeats, whether it is raised, and its line.
    rows: list[tuple[int, bool, int]] = []
    count = len(waypoints)
    lines = [*waypoints.lines.tolist(), int(waypoints.lines[-1])]
    for index in range(count + 1):
        if index:
            if index in travel.dots and rows[-1][1]:
                rows.append((index - 1, False, travel.dots[index]))
            line = travel.switch_lines.get(index, lines[index])
            is_up = rows[-1][1]
            if index == count or is_horizontal_travel[index]:
                if not is_up:
                    rows.append((index - 1, True, line))
            elif travel.is_ink[index] and is_up:
                rows.append((index - 1, False, line))
        if index < count:
            rows.append((index, bool(is_raised[index]), lines[index]))
    sources, raised, row_lines = map(np.array, zip(*rows, strict=True))
    result = waypoints.select(sources)
    is_added = np.diff(sources, prepend=-1) == 0
    result.speeds[is_added] = inf
    result.feed_lines[is_added] = 0
    result.control_offsets[is_added] = 0
    return replace(result, lifts=raised.astype(float), lines=row_lines)
