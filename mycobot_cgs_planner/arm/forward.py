"""Six-joint forward kinematics, following the vendor's URDF chain."""

from functools import lru_cache
from math import pi

import numpy as np
from numpy.typing import ArrayLike

from ..trajectory import Array, Vector
from .model import ArmModel
from .rotations import from_euler, product

_QUARTER = pi / 2
# The flange of an arm whose angles are all zero.
_UPRIGHT = np.array([-0.5, 0.5, -0.5, 0.5])


def joint_origins(arm: ArmModel) -> list[tuple[Vector, Vector]]:
    """Each joint's (xyz, rpy) in its parent link, as in a URDF. Every axis is z."""
    lengths = arm.lengths
    return [
        ((0, 0, lengths.shoulder_height), (0, 0, arm.quarter_turns * _QUARTER)),
        ((0, 0, 0), (0, _QUARTER, -_QUARTER)),
        ((-lengths.upper_arm, 0, 0), (0, 0, 0)),
        ((-lengths.forearm, 0, lengths.wrist_offset), (0, 0, -_QUARTER)),
        ((0, -lengths.wrist, 0), (_QUARTER, -_QUARTER, 0)),
        ((0, lengths.flange, 0), (-_QUARTER, 0, 0)),
    ]


def link_frames(arm: ArmModel, angles: ArrayLike) -> Array:
    """Poses (..., 6, 4, 4) of the six moving links in the base frame, for angles (..., 6).

    The last is the flange.
    """
    angles = np.asarray(angles, dtype=float)
    frames = _origin_transforms(arm) @ _rotation(2, angles)
    for joint in range(1, 6):
        frames[..., joint, :, :] = frames[..., joint - 1, :, :] @ frames[..., joint, :, :]
    return frames


def tool_position(arm: ArmModel, angles: ArrayLike) -> Array:
    """The tool point (..., 3) for six angles (..., 6), or for J1-J3 with the wrist held."""
    angles = arm.with_wrist(np.asarray(angles, dtype=float))
    turns = np.exp(1j * angles.reshape(-1, 6))
    points = np.tile(np.array(arm.tool.offset, dtype=float), (len(turns), 1))
    # Carrying one point back to the base is several times quicker than composing the frames.
    for turn, origin in zip(turns.T[::-1], _origin_transforms(arm)[::-1], strict=True):
        turned = (points[:, 0] + 1j * points[:, 1]) * turn
        points[:, 0], points[:, 1] = turned.real, turned.imag
        points = points @ origin[:3, :3].T + origin[:3, 3]
    return points.reshape(*angles.shape[:-1], 3)


def tool_orientation(arm: ArmModel, angles: ArrayLike) -> Array:
    """The flange's quaternion (..., 4), for angles as in `tool_position`."""
    j1, j2, j3, j4, j5, j6 = np.moveaxis(arm.with_wrist(np.asarray(angles, dtype=float)), -1, 0)
    # J2, J3 and J4 are parallel, so between J1 and J5 the chain makes one turn.
    base = from_euler(np.stack([0 * j1, -(j2 + j3 + j4), j1 + arm.quarter_turns * _QUARTER], -1))
    wrist = from_euler(np.stack([j6, 0 * j5, j5], -1))
    return product(product(base, wrist), _UPRIGHT)


def tool_speed(arm: ArmModel, angles: Array, velocities: Array) -> Array:
    """The tool point's speed (...,) for angles and joint velocities (..., 3) or (..., 6)."""
    joints = angles.shape[-1]
    frames = link_frames(arm, arm.with_wrist(angles))
    tool = frames[..., 5:, :3, :] @ np.array([*arm.tool.offset, 1.0])
    jacobian = np.cross(frames[..., :joints, :3, 2], tool - frames[..., :joints, :3, 3])
    return np.linalg.norm((jacobian * velocities[..., None]).sum(axis=-2), axis=-1)


def swing_rates(speeds: Array) -> Array:
    """Per metre of lever, how much each joint adds to a point's acceleration at steady speeds.

    For joints i ≤ j, |∂²p/∂q_i∂q_j| is at most the point's distance from axis j, its lever.
    `speeds` (..., joints) are magnitudes.
    """
    return speeds * (2 * np.cumsum(speeds, axis=-1) - speeds)


@lru_cache(maxsize=16)
def _origin_transforms(arm: ArmModel) -> Array:
    transforms = []
    for xyz, (roll, pitch, yaw) in joint_origins(arm):
        # Quarter turns have whole entries; rounding keeps the zeros exact.
        transform = np.rint(_rotation(2, yaw) @ _rotation(1, pitch) @ _rotation(0, roll))
        transform[:3, 3] = xyz
        transforms.append(transform)
    return np.array(transforms)


def _rotation(axis: int, angles: ArrayLike) -> Array:
    first, second = (axis + 1) % 3, (axis + 2) % 3
    cosine, sine = np.cos(angles), np.sin(angles)
    matrix = np.zeros((*np.shape(angles), 4, 4))
    matrix[..., axis, axis] = matrix[..., 3, 3] = 1
    matrix[..., first, first] = matrix[..., second, second] = cosine
    matrix[..., first, second], matrix[..., second, first] = -sine, sine
    return matrix
