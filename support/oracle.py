"""Kinematics and distances written apart from the package: DH frames, triangles, closed forms.

Only the numbers in an `ArmModel` are shared with it.
"""

from itertools import product

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

QUARTER = np.pi / 2


def spline(points):
    return CubicSpline(np.arange(len(points)), points, bc_type="natural")


def six(arm, angles):
    angles = np.atleast_2d(angles)
    if angles.shape[1] == 6:
        return angles
    return np.hstack([angles, np.tile(arm.held_angles, (len(angles), 1))])


def tool_points(arm, angles):
    """The tool point by the vendor's DH table."""
    size, angles = arm.lengths, six(arm, angles)
    table = [
        (size.shoulder_height, 0, QUARTER, arm.quarter_turns * QUARTER),
        (0, -size.upper_arm, 0, -QUARTER),
        (0, -size.forearm, 0, 0),
        (size.wrist_offset, 0, QUARTER, -QUARTER),
        (size.wrist, 0, -QUARTER, QUARTER),
        (size.flange, 0, 0, 0),
    ]
    x, y, z = arm.tool.offset
    for (d, a, alpha, offset), angle in zip(table[::-1], angles.T[::-1], strict=True):
        y, z = y * np.cos(alpha) - z * np.sin(alpha), y * np.sin(alpha) + z * np.cos(alpha) + d
        c, s = np.cos(angle + offset), np.sin(angle + offset)
        x, y = (x + a) * c - y * s, (x + a) * s + y * c
    return np.column_stack([x, y, z + 0 * x])


class Triangle:
    """The arm as a swivelling plane that holds two links."""

    def __init__(self, arm):
        self.turn = arm.quarter_turns * QUARTER
        x, y, z = Rotation.from_euler("z", -self.turn).apply(tool_points(arm, [0, 0, 0])[0])
        self.height, self.first = arm.lengths.shoulder_height, arm.lengths.upper_arm
        up = z - self.height - self.first
        self.aside, self.second, self.lean = -y, np.hypot(up, x), np.arctan2(x, up)

    def room(self, points):
        """Positive inside the reach, negative outside: about a distance, in m."""
        radial = np.hypot(points[:, 0], points[:, 1])
        distance = np.hypot(radial, points[:, 2] - self.height)
        inner = np.hypot(self.first - self.second, self.aside)
        outer = np.hypot(self.first + self.second, self.aside)
        return np.min([radial - abs(self.aside), distance - inner, outer - distance], axis=0)

    def solutions(self, points):
        """(4, n, 3) angles by the law of cosines; meaningless outside the reach."""
        x, y, z = np.atleast_2d(points).T
        forward, up = np.sqrt(np.maximum(x**2 + y**2 - self.aside**2, 0)), z - self.height
        cosine = (forward**2 + up**2 - self.first**2 - self.second**2) / (
            2 * self.first * self.second
        )
        branches = []
        for side, elbow in product((1, -1), repeat=2):
            bend = elbow * np.arccos(np.clip(cosine, -1, 1))
            inside = np.arctan2(self.second * np.sin(bend), self.first + self.second * np.cos(bend))
            j1 = np.arctan2(y, x) + np.arctan2(self.aside, side * forward) - self.turn
            j2 = np.arctan2(-side * forward, up) - inside
            branches.append(np.column_stack([j1, j2, bend + self.lean]))
        return wrapped(np.array(branches))


def wrapped(angles):
    return (angles + np.pi) % (2 * np.pi) - np.pi


def limit_room(arm, angles):
    """The least distance of the moving joints from the planning limits, for each pose."""
    lower = np.add([*arm.limits.lower, *np.radians([-145, -155, -180])][:6], arm.limits.margin)
    upper = np.subtract([*arm.limits.upper, *np.radians([145, 160, 180])][:6], arm.limits.margin)
    count = 6 if arm.wrist == "free" else 3
    moving = angles[..., :count]
    return np.minimum(moving - lower[:count], upper[:count] - moving).min(axis=-1)


def link_frames(arm, angles):
    """(rotations, positions) of the base and each link. Of the lengths, only the first may vary."""
    angles = six(arm, angles)
    origins = [
        ((0, 0, arm.lengths.shoulder_height), (0, 0, 0)),
        ((0, 0, 0), (0, QUARTER, -QUARTER)),
        ((-0.1104, 0, 0), (0, 0, 0)),
        ((-0.096, 0, 0.06462), (0, 0, -QUARTER)),
        ((0, -0.07318, 0), (QUARTER, -QUARTER, 0)),
        ((0, 0.0456, 0), (-QUARTER, 0, 0)),
    ]
    frames = [(np.tile(np.eye(3), (len(angles), 1, 1)), np.zeros((len(angles), 3)))]
    for (xyz, rpy), angle in zip(origins, angles.T, strict=True):
        rotation, position = frames[-1]
        fixed = Rotation.from_euler("xyz", rpy).as_matrix()
        turn = Rotation.from_rotvec(np.outer(angle, (0, 0, 1))).as_matrix()
        frames.append((rotation @ fixed @ turn, position + rotation @ xyz))
    return frames


def signed_distance(shape, points):
    local = points - shape.center
    if hasattr(shape, "size"):
        local = local @ Rotation.from_euler("z", shape.yaw).as_matrix()
        beyond = np.abs(local) - np.divide(shape.size, 2)
    elif hasattr(shape, "height"):
        radial = np.hypot(local[..., 0], local[..., 1])
        beyond = np.stack([radial - shape.radius, np.abs(local[..., 2]) - shape.height / 2], -1)
    else:
        return np.linalg.norm(local, axis=-1) - shape.radius
    return np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(axis=-1), 0)
