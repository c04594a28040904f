"""The lengths with which a firmware works out `get_coords`. They are not always the URDF's."""

from dataclasses import replace

import numpy as np

from ..common.arrays import Array
from .forward import link_frames
from .model import Lengths, Robot

# The URDF's, and the two DH tables that the vendor publishes.
_TABLES = (
    Lengths(),
    Lengths(flange=0.0486),
    Lengths(shoulder_height=0.13122, wrist_offset=0.0634, wrist=0.07505),
)
# Owners' logs match their table within this (m).
MATCH = 6e-4
# The firmware's frame may be this far (m) above or below the table's.
_GREATEST_RISE = 0.04


def matching_lengths(robot: Robot, angles: Array, flange: Array) -> Lengths | None:
    """Find lengths with which forward kinematics agrees with the firmware; None if none do.

    The robot's own are tried first, then the vendor's tables, and then those with a fitted shoulder
    height, since the firmware's frame is not always on the table top.

    Args:
        angles: (6,) or (n, 6), as the firmware reports them, in rad.
        flange: (3,) or (n, 3), the flange's position as it reports that, in m.
    """

    def find_misses(lengths: Lengths) -> Array:
        frames = link_frames(replace(robot, lengths=lengths), np.atleast_2d(angles))
        return flange - frames[:, 5, :3, 3]

    def measure_worst_miss(lengths: Lengths) -> float:
        return float(np.linalg.norm(find_misses(lengths), axis=1).max())

    raised = [
        replace(table, shoulder_height=round(table.shoulder_height + rise, 4))
        for table in _TABLES
        if abs(rise := float(find_misses(table)[:, 2].mean())) <= _GREATEST_RISE
    ]
    for candidates in ([robot.lengths], _TABLES, raised):
        best = min(candidates, key=measure_worst_miss, default=None)
        if best and measure_worst_miss(best) <= MATCH:
            return best
    return None
