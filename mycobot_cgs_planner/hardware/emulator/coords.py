"""The firmware's own forward kinematics, which answer the `get_coords` query."""

from collections.abc import Sequence
from math import atan2, cos, degrees, hypot, radians, sin

import numpy as np

# One of the vendor's two Denavit-Hartenberg tables. Each row is a joint's d (mm), a (mm), alpha
# and angle offset (degrees). Its flange is 3 mm longer than the URDF's.
_DH_TABLE = (
    (131.56, 0.0, 90, 0),
    (0.0, -110.4, 0, -90),
    (0.0, -96.0, 0, 0),
    (64.62, 0.0, 90, -90),
    (73.18, 0.0, -90, 90),
    (48.6, 0.0, 0, 0),
)


def compute_flange_coords(angles: Sequence[float]) -> list[float]:
    """Compute the flange's pose for six joint angles in degrees.

    Returns:
        x, y, z in mm, and rx, ry, rz in degrees, where the rotation is Rz·Ry·Rx.
    """
    pose = np.eye(4)
    for angle, (d, a, alpha, offset) in zip(angles, _DH_TABLE, strict=True):
        c, s = cos(radians(angle + offset)), sin(radians(angle + offset))
        ca, sa = cos(radians(alpha)), sin(radians(alpha))
        pose = pose @ np.array(
            [[c, -s * ca, s * sa, a * c], [s, c * ca, -c * sa, a * s], [0, sa, ca, d], [0, 0, 0, 1]]
        )
    rx = atan2(pose[2, 1], pose[2, 2])
    ry = atan2(-pose[2, 0], hypot(pose[0, 0], pose[1, 0]))
    rz = atan2(pose[1, 0], pose[0, 0])
    return [*pose[:3, 3].tolist(), degrees(rx), degrees(ry), degrees(rz)]
