"""Orientations as quaternions (..., 4), in the order x, y, z, w."""

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array

# (180°, 0, −90°): the flange faces the table, and J6 equals J1.
DOWN = np.array([0.5**0.5, -(0.5**0.5), 0.0, 0.0])


def from_euler(angles: ArrayLike) -> Array:
    """For rx, ry, rz (..., 3) in rad, with R = Rz·Ry·Rx."""
    halves = np.moveaxis(np.asarray(angles, dtype=float), -1, 0) / 2
    (cx, cy, cz), (sx, sy, sz) = np.cos(halves), np.sin(halves)
    x, y, z, w = sx * cy, cx * sy, -sx * sy, cx * cy
    return np.stack([cz * x - sz * y, cz * y + sz * x, cz * z + sz * w, cz * w - sz * z], axis=-1)


def from_rotation_vector(turns: Array) -> Array:
    """For turns (..., 3) about their own direction, by their length."""
    half = np.linalg.norm(turns, axis=-1, keepdims=True) / 2
    return np.concatenate([turns * np.sinc(half / np.pi) / 2, np.cos(half)], axis=-1)


def multiply(first: Array, second: Array) -> Array:
    """The turn `second`, and then `first`."""
    (a, b, c, d), (x, y, z, w) = ([q[..., k] for k in range(4)] for q in (first, second))
    parts = (
        d * x - c * y + b * z + a * w,
        c * x + d * y - a * z + b * w,
        a * y - b * x + d * z + c * w,
        d * w - (a * x + b * y + c * z),
    )
    return np.stack(parts, axis=-1)


def invert(quaternions: Array) -> Array:
    """The opposite turns."""
    return quaternions * (-1, -1, -1, 1)


def normalize(quaternions: Array) -> Array:
    """The same orientations, of length 1."""
    return quaternions / np.maximum(np.linalg.norm(quaternions, axis=-1, keepdims=True), 1e-300)


def align_signs(quaternions: Array) -> Array:
    """The same orientations (n, 4), each on the side of the one before it."""
    flips = (quaternions[1:] * quaternions[:-1]).sum(axis=1) < 0
    return quaternions * np.append(1, 1 - 2 * (flips.cumsum() % 2))[:, None]


def angle_between(first: Array, second: Array) -> Array:
    """The least turn (rad) from one orientation to the other."""
    turn = multiply(invert(first), second)
    return 2 * np.arctan2(np.linalg.norm(turn[..., :3], axis=-1), np.abs(turn[..., 3]))


def z_axis(quaternions: Array) -> Array:
    """The turned z axis (..., 3), for unit quaternions."""
    x, y, z, w = np.moveaxis(quaternions, -1, 0)
    return np.stack([2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)], axis=-1)


def angle_between_vectors(first: Array, second: Array) -> Array:
    """The angle (rad) between directions (..., 3)."""
    return np.arctan2(np.linalg.norm(np.cross(first, second), axis=-1), (first * second).sum(-1))
