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
_GREATEST_RISE = 0.04


def matching_lengths(robot: Robot, angles: Array, flange: Array) -> Lengths | None:
    """Those that put the flange where the firmware says, if one of the tables does.

    Its shoulder height is fitted if it must be, since the frame is not always at the table.
    """

    def miss(lengths: Lengths) -> Array:
        return flange - link_frames(replace(robot, lengths=lengths), angles)[5, :3, 3]

    raised = [
        replace(table, shoulder_height=round(table.shoulder_height + float(miss(table)[2]), 4))
        for table in _TABLES
        if abs(miss(table)[2]) <= _GREATEST_RISE
    ]
    for candidates in ([robot.lengths], _TABLES, raised):
        best = min(candidates, key=lambda table: float(np.linalg.norm(miss(table))), default=None)
        if best and np.linalg.norm(miss(best)) <= MATCH:
            return best
    return None
