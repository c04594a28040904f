"""The short first leg that takes an arm out of contact."""

import numpy as np

from ...arm.forward import tool_position
from ...collision.escape import DEEPEST_START, Start, spread_directions
from ...collision.model import CollisionModel
from ...monitor import Monitor
from ...trajectory import Array

_LENGTHS = (0.02, 0.04, 0.08, 0.16, 0.32, 0.64)
_DIRECTIONS = 150
_TRIES = 30
# The other links travel too, about this far (m) a radian.
_LEVER = 0.05
_SPARE_SOUGHT, _LEAST_SPARE = 0.02, 1e-4


def lift_off(model: CollisionModel, start: Start, monitor: Monitor) -> Array | None:
    """A clear pose that the arm can reach from `start` by moving only out of contact."""
    if start.depth > DEEPEST_START:
        return None
    here, (lower, upper) = start.pose[:3], model.arm.limits.planning_range()
    tool = tool_position(model.arm, start.pose)
    for length in _LENGTHS:
        monitor.check()
        ends = np.tile(start.pose, (_DIRECTIONS, 1))
        moved = here + length * spread_directions(_DIRECTIONS).T
        ends[:, :3] = np.clip(moved, np.minimum(lower, here), np.maximum(upper, here))
        gaps = model.room(ends, _SPARE_SOUGHT).gaps - model.keep[:, None]
        spare = gaps[~model.rigid].min(axis=0)
        ends, gains = ends[spare > _LEAST_SPARE], spare[spare > _LEAST_SPARE] + start.depth
        # The way that gains the most for its travel is the one that slides the least.
        travel = np.linalg.norm(tool_position(model.arm, ends) - tool, axis=1) + _LEVER * length
        for end in ends[np.argsort(-gains / travel, kind="stable")[:_TRIES]]:
            if not start.obstruction(end, monitor, must_leave=True):
                return end
    return None
