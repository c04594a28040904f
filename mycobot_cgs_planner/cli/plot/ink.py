"""Tell a drawing's ink from its travel by the tool's path alone, which a saved plan has too."""

import numpy as np

from ...common.arrays import Array, Mask
from ...robot.tools import Tool

# A tip that is within this height (m) of its lowest is on the paper.
_INK_HEIGHT = 3e-4
# A piece of the path is level if it climbs by less than this share of its length.
_LEVEL_SLOPE = 0.05
# In a drawing, at least this share of the way in x and y is level.
_LEVEL_SHARE = 0.8
# And at least this much (m) of it is on the paper.
_LEAST_INK = 1e-3


def split_ink_and_travel(tool: Tool, path: Array) -> tuple[Array, Array | None]:
    """Give a pen's path (n, 3) twice: with NaN for its travel, and with NaN for its ink.

    Any other path is given whole, with None for its travel.
    """
    steps = np.diff(path, axis=0)
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    is_level = np.abs(steps[:, 2]) <= _LEVEL_SLOPE * lengths
    touches = path[:, 2] <= path[:, 2].min() + _INK_HEIGHT
    is_ink = touches[:-1] & touches[1:]
    is_drawing = (
        lengths[is_level].sum() >= _LEVEL_SHARE * lengths.sum()
        and lengths[is_ink].sum() >= _LEAST_INK
    )
    if not tool.has_point or not is_drawing or is_ink.all():
        return path, None
    return _keep_pieces(path, is_ink), _keep_pieces(path, ~is_ink)


def _keep_pieces(path: Array, is_kept: Mask) -> Array:
    """Give the chosen pieces (n − 1,) of a path as one line, which NaN breaks where any are not."""
    before_gaps = np.flatnonzero(~is_kept) + 1
    is_end = np.append(is_kept, False) | np.append(False, is_kept)
    return np.insert(np.where(is_end[:, None], path, np.nan), before_gaps, np.nan, axis=0)
