"""Kinematics and distances written apart from the package: DH frames, triangles, dense samples.

Only the numbers in an `ArmModel` are shared with it.
"""

from itertools import combinations, product

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

QUARTER = np.pi / 2
ALONG_AXIS = np.linspace(0, 1, 41)[:, None, None]
# Link (0 is the base), the two ends and the radius, in mm.
CAPSULES = [
    (0, (-17, 0, 27), (0, 0, 27), 53),
    (1, (0, 0, -39), (0, -11, -1), 33),
    (2, (0, 0, 53), (-110, 0, 53), 33),
    (3, (0, 0, 8), (-94, 0, 8), 32),
    (4, (0, -17, 0), (0, 0, -15), 27),
    (5, (0, 0, -10), (0, 7, 0), 35),
    (6, (0, 0, -5), (0, 0, -5), 21),
]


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
    """The least distance of J1-J3 from the planning limits, for each pose."""
    lower = np.add(arm.limits.lower, arm.limits.margin)
    upper = np.subtract(arm.limits.upper, arm.limits.margin)
    return np.minimum(angles[..., :3] - lower, upper - angles[..., :3]).min(axis=-1)


def least_gap(arm, angles):
    """For each pose, the least distance between bodies less the clearance. Default lengths only."""
    scene, frames = arm.scene, _urdf_frames(six(arm, angles))
    shapes = [(link, np.divide(a, 1e3), np.divide(b, 1e3), r / 1e3) for link, a, b, r in CAPSULES]
    if length := np.linalg.norm(arm.tool.offset):
        along = np.divide(arm.tool.offset, length)
        neck = along * (length - arm.tool.tip_length)
        shapes += [(6, 0 * neck, neck, arm.tool.radius), (6, neck, along * (length - 2e-4), 0)]
    placed = [
        (link, *(frames[link][0] @ end + frames[link][1] for end in (a, b)), radius)
        for link, a, b, radius in shapes
    ]
    gaps = []
    for (link, a, b, radius), (other, c, d, second) in combinations(placed, 2):
        if other - link > 1:
            offsets, axis = c + ALONG_AXIS * (d - c) - a, b - a
            share = np.einsum("knd,nd->kn", offsets, axis) / (axis[0] @ axis[0])
            offsets -= np.clip(share, 0, 1)[..., None] * axis
            distance = np.sqrt(np.einsum("knd,knd->kn", offsets, offsets).min(axis=0))
            gaps.append(distance - radius - second - scene.clearance * (link < 3))
    for _, a, b, radius in placed[1:]:
        keep, points = radius and radius + scene.clearance, a + ALONG_AXIS * (b - a)
        if scene.table_height is not None:
            gaps.append(points[..., 2].min(axis=0) - scene.table_height - keep)
        gaps += [_signed_distance(shape, points).min(axis=0) - keep for shape in scene.obstacles]
    return np.min(gaps, axis=0)


def _urdf_frames(angles):
    origins = [
        ((0, 0, 0.13156), (0, 0, 0)),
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


def _signed_distance(shape, points):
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
