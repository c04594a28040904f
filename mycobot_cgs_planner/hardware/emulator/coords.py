"""The firmware's own forward kinematics, from one of the vendor's two DH tables."""

from collections.abc import Sequence
from math import atan2, cos, degrees, hypot, radians, sin

import numpy as np

# d (mm), a (mm), alpha and angle offset (degrees). Its flange is 3 mm longer than the URDF's.
_TABLE = (
    (131.56, 0.0, 90, 0),
    (0.0, -110.4, 0, -90),
    (0.0, -96.0, 0, 0),
    (64.62, 0.0, 90, -90),
    (73.18, 0.0, -90, 90),
    (48.6, 0.0, 0, 0),
)


def flange_coords(angles: Sequence[float]) -> list[float]:
    """x, y, z in mm and rx, ry, rz in degrees (R = Rz·Ry·Rx), for six angles in degrees."""
    pose = np.eye(4)
    for angle, (d, a, alpha, offset) in zip(angles, _TABLE, strict=True):
        c, s = cos(radians(angle + offset)), sin(radians(angle + offset))
        ca, sa = cos(radians(alpha)), sin(radians(alpha))
        pose = pose @ np.array(
            [[c, -s * ca, s * sa, a * c], [s, c * ca, -c * sa, a * s], [0, sa, ca, d], [0, 0, 0, 1]]
        )
    rx = atan2(pose[2, 1], pose[2, 2])
    ry = atan2(-pose[2, 0], hypot(pose[0, 0], pose[1, 0]))
    rz = atan2(pose[1, 0], pose[0, 0])
    return [*pose[:3, 3].tolist(), degrees(rx), degrees(ry), degrees(rz)]
