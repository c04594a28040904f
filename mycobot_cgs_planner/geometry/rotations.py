"""Rotations and orientations as quaternions (..., 4), in the order x, y, z, w."""

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array

# The orientation with roll, pitch, yaw (180°, 0, −90°): the flange faces the table, and J6 = J1.
DOWN = np.array([0.5**0.5, -(0.5**0.5), 0.0, 0.0])


def from_euler(angles: ArrayLike) -> Array:
    """Convert roll, pitch and yaw (..., 3) in rad to quaternions, with R = Rz·Ry·Rx."""
    halves = np.moveaxis(np.asarray(angles, dtype=float), -1, 0) / 2
    cx, cy, cz = np.cos(halves)
    sx, sy, sz = np.sin(halves)
    # The quaternion of Ry·Rx, which the last line turns about z.
    x, y, z, w = sx * cy, cx * sy, -sx * sy, cx * cy
    return np.stack([cz * x - sz * y, cz * y + sz * x, cz * z + sz * w, cz * w - sz * z], axis=-1)


def to_euler(rotation: Array) -> Array:
    """Convert one rotation matrix (3, 3) to roll, pitch and yaw in rad, with R = Rz·Ry·Rx."""
    level = np.hypot(rotation[0, 0], rotation[1, 0])
    pitch = np.arctan2(-rotation[2, 0], level)
    if level < 1e-9:
        # At a pitch of ±90° roll and yaw turn about one axis, so yaw takes it all.
        return np.array([0.0, pitch, np.arctan2(-rotation[0, 1], rotation[1, 1])])
    roll = np.arctan2(rotation[2, 1], rotation[2, 2])
    return np.array([roll, pitch, np.arctan2(rotation[1, 0], rotation[0, 0])])


def from_rotation_vector(vectors: Array) -> Array:
    """Convert rotation vectors (..., 3), each an axis times an angle in rad, to quaternions."""
    half = np.linalg.norm(vectors, axis=-1, keepdims=True) / 2
    # sinc gives sin(half) / half without dividing by a zero angle.
    return np.concatenate([vectors * np.sinc(half / np.pi) / 2, np.cos(half)], axis=-1)


def multiply(first: Array, second: Array) -> Array:
    """Give the Hamilton product: the rotation by `second`, followed by that by `first`."""
    a, b, c, d = (first[..., k] for k in range(4))
    x, y, z, w = (second[..., k] for k in range(4))
    parts = (
        d * x - c * y + b * z + a * w,
        c * x + d * y - a * z + b * w,
        a * y - b * x + d * z + c * w,
        d * w - (a * x + b * y + c * z),
    )
    return np.stack(parts, axis=-1)


def invert(quaternions: Array) -> Array:
    """Give the conjugates, which are the opposite rotations."""
    return quaternions * (-1, -1, -1, 1)


def normalize(quaternions: Array) -> Array:
    """Scale quaternions to length 1. One that is zero stays zero."""
    return quaternions / np.maximum(np.linalg.norm(quaternions, axis=-1, keepdims=True), 1e-300)


def align_signs(quaternions: Array) -> Array:
    """Choose between q and −q in a sequence (n, 4), so that each is near the one before it.

    Both are the same orientation, but interpolation then takes the shorter way round.
    """
    flips = (quaternions[1:] * quaternions[:-1]).sum(axis=1) < 0
    return quaternions * np.append(1, 1 - 2 * (flips.cumsum() % 2))[:, None]


def angle_between(first: Array, second: Array) -> Array:
    """Give the angle (rad), from 0 to π, of the rotation from one orientation to the other."""
    turn = multiply(invert(first), second)
    return 2 * np.arctan2(np.linalg.norm(turn[..., :3], axis=-1), np.abs(turn[..., 3]))


def z_axis(quaternions: Array) -> Array:
    """Give the z axis (..., 3) of the frames whose orientations are these unit quaternions."""
    x, y, z, w = np.moveaxis(quaternions, -1, 0)
    return np.stack([2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)], axis=-1)


def angle_between_vectors(first: Array, second: Array) -> Array:
    """Give the angle (rad) between vectors (..., 3), which need not have length 1."""
    return np.arctan2(np.linalg.norm(np.cross(first, second), axis=-1), (first * second).sum(-1))


def to_matrix(quaternion: Array) -> Array:
    """Convert one unit quaternion to a rotation matrix (3, 3)."""
    x, y, z, w = quaternion.tolist()
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
        ]
    )


def from_matrix(rotation: Array) -> Array:
    """Convert one rotation matrix (3, 3) to a quaternion whose largest component is positive.

    Components that are zero but for rounding become exactly zero, which keeps a vertical tool so.
    """
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation.tolist()
    # Row k is the quaternion times four times its component k.
    products = np.array(
        [
            [1 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
            [xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx],
            [xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy],
            [zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz],
        ]
    )
    quaternion = normalize(products[products.diagonal().argmax()])
    return np.where(np.abs(quaternion) < 1e-9, 0.0, quaternion)


def rotate_onto(start: Array, end: Array) -> Array:
    """Give the least rotation (3, 3) that takes one unit vector to another, not opposite to it."""
    return to_matrix(normalize(np.append(np.cross(start, end), 1 + start @ end)))


def turn_about_z(angle: float) -> Array:
    """Give the rotation (3, 3) by an angle (rad) about z."""
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
