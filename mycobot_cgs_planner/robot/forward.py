"""Six-joint forward kinematics, following the vendor's URDF chain."""

from functools import lru_cache
from math import pi

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array, Vector
from ..geometry.rotations import multiply, to_matrix
from ..geometry.solids import make_transform
from .model import Lengths, Robot

_QUARTER = pi / 2
_IDENTITY = np.eye(4)
# The weights in `acceleration_per_lever`: 1 for a joint with itself, and 2 with each one before it.
_SWING = 2 * np.tri(6) - np.eye(6)
# Multiplies a quaternion, from the right, by that of the flange when all angles are zero.
_UPRIGHT = multiply(np.eye(4), np.array([-0.5, 0.5, -0.5, 0.5]))


def joint_origins(robot: Robot) -> list[tuple[Vector, Vector]]:
    """List each joint's (xyz, rpy) in its parent link, as in a URDF. Every axis is z."""
    return _origins(robot.lengths, robot.quarter_turns)


def _origins(lengths: Lengths, quarter_turns: int) -> list[tuple[Vector, Vector]]:
    return [
        ((0, 0, lengths.shoulder_height), (0, 0, quarter_turns * _QUARTER)),
        ((0, 0, 0), (0, _QUARTER, -_QUARTER)),
        ((-lengths.upper_arm, 0, 0), (0, 0, 0)),
        ((-lengths.forearm, 0, lengths.wrist_offset), (0, 0, -_QUARTER)),
        ((0, -lengths.wrist, 0), (_QUARTER, -_QUARTER, 0)),
        ((0, lengths.flange, 0), (-_QUARTER, 0, 0)),
    ]


def list_joint_axes(robot: Robot) -> Array:
    """List each joint's axis (6, 3) in the frame of its parent link."""
    return _origin_transforms(robot.lengths, robot.quarter_turns)[:, :3, 2]


def link_frames(robot: Robot, angles: ArrayLike) -> Array:
    """Give the poses (..., 6, 4, 4) of the six moving links in the base frame.

    The angles are (..., 6), in rad. The last link is the flange.
    """
    angles = np.asarray(angles, dtype=float)
    frames = chain_frames(robot, angles.reshape(-1, 6))[1:]
    return frames.swapaxes(0, 1).reshape(*angles.shape, 4, 4)


def chain_frames(robot: Robot, angles: Array) -> Array:
    """Give the poses (7, n, 4, 4) of the base and the six links, for angles (n, 6) in rad."""
    # The cosine, the sine and 1, for each joint in each configuration.
    turns = np.ones((6, len(angles), 3))
    turns[..., 0], turns[..., 1] = np.cos(angles.T), np.sin(angles.T)
    steps = (turns @ _joint_terms(robot.lengths, robot.quarter_turns)).reshape(6, -1, 4, 4)
    frames = np.empty((7, len(angles), 4, 4))
    frames[0], frames[1] = _IDENTITY, steps[0]
    for joint in range(1, 6):
        np.matmul(frames[joint], steps[joint], out=frames[joint + 1])
    return frames


def tool_position(robot: Robot, angles: ArrayLike) -> Array:
    """Give the tool point (..., 3) in m, for six angles (..., 6) or for J1-J3 alone (..., 3)."""
    angles = robot.with_wrist(np.asarray(angles, dtype=float))
    by_joint = np.ascontiguousarray(angles.reshape(-1, 6).T)
    points = np.ones((4, by_joint.shape[1]))
    points[:3].T[:] = robot.tool.offset
    # Carrying one point back to the base is several times quicker than composing the frames.
    origins = _origin_transforms(robot.lengths, robot.quarter_turns)
    chain = np.cos(by_joint)[::-1], np.sin(by_joint)[::-1], origins[::-1]
    for cosine, sine, origin in zip(*chain, strict=True):
        x, y = points[:2]
        points[0], points[1] = x * cosine - y * sine, x * sine + y * cosine
        points = origin @ points
    return np.ascontiguousarray(points[:3].T).reshape(*angles.shape[:-1], 3)


def tool_orientation(robot: Robot, angles: ArrayLike) -> Array:
    """Give the flange's quaternion (..., 4), for angles as in `tool_position`."""
    j1, j2, j3, j4, j5, j6 = robot.with_wrist(np.asarray(angles, dtype=float)).T
    # J2, J3 and J4 are parallel, so between J1 and J5 the chain makes one turn.
    halves = np.array([j1 + robot.quarter_turns * _QUARTER, -(j2 + j3 + j4), j5, j6]) / 2
    (c1, cp, c5, c6), (s1, sp, s5, s6) = np.cos(halves), np.sin(halves)
    base = np.array([-s1 * sp, c1 * sp, s1 * cp, c1 * cp]).T
    wrist = np.array([c5 * s6, s5 * s6, s5 * c6, c5 * c6]).T
    return multiply(base, wrist) @ _UPRIGHT


def locate_flange(robot: Robot, point: Array, orientation: Array) -> Array:
    """Give the flange's pose (4, 4) that puts the tool at a point (m), with this quaternion."""
    rotation = to_matrix(orientation)
    return make_transform(rotation, point - rotation @ robot.tool.offset)


def tool_speed(robot: Robot, angles: Array, velocities: Array) -> Array:
    """Give the tool point's speed (m/s) for angles and joint velocities, (..., 3) or (..., 6)."""
    joints = angles.shape[-1]
    frames = link_frames(robot, robot.with_wrist(angles))
    tool = frames[..., 5:, :3, :] @ np.array([*robot.tool.offset, 1.0])
    jacobian = np.cross(frames[..., :joints, :3, 2], tool - frames[..., :joints, :3, 3])
    return np.linalg.norm((jacobian * velocities[..., None]).sum(axis=-2), axis=-1)


def acceleration_per_lever(speeds: Array) -> Array:
    """Bound the centripetal and Coriolis acceleration of a point that the joints carry.

    A joint's lever arm is the point's distance from that joint's axis. For joints i ≤ j,
    |∂²p/∂q_i∂q_j| is at most the lever arm of j.

    Args:
        speeds: The magnitudes of the joint speeds, (n, joints) or (joints,), in rad/s.

    Returns:
        Values of the same shape. Their scalar product with the lever arms (m) is the bound (m/s²).
    """
    joints = speeds.shape[-1]
    return speeds * (_SWING[:joints, :joints] @ speeds.T).T


@lru_cache(maxsize=16)
def _origin_transforms(lengths: Lengths, quarter_turns: int) -> Array:
    """Give each joint's fixed transform (6, 4, 4) from its parent link."""
    transforms = []
    for xyz, (roll, pitch, yaw) in _origins(lengths, quarter_turns):
        # Quarter turns have whole entries; rounding keeps the zeros exact.
        transform = np.rint(_rotation(2, yaw) @ _rotation(1, pitch) @ _rotation(0, roll))
        transform[:3, 3] = xyz
        transforms.append(transform)
    return np.array(transforms)


@lru_cache(maxsize=16)
def _joint_terms(lengths: Lengths, quarter_turns: int) -> Array:
    """Give A, B and C (6, 3, 16), such that a joint's flattened transform is A·cos + B·sin + C."""
    terms = np.zeros((3, 4, 4))
    terms[0, :2, :2], terms[1, :2, :2], terms[2, 2:, 2:] = np.eye(2), [[0, -1], [1, 0]], np.eye(2)
    return (_origin_transforms(lengths, quarter_turns)[:, None] @ terms).reshape(6, 3, 16)


def _rotation(axis: int, angles: ArrayLike) -> Array:
    """Give rotations (..., 4, 4) about x, y or z, for the axis 0, 1 or 2."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    cosine, sine = np.cos(angles), np.sin(angles)
    matrix = np.zeros((*np.shape(angles), 4, 4))
    matrix[..., axis, axis] = matrix[..., 3, 3] = 1
    matrix[..., first, first] = matrix[..., second, second] = cosine
    matrix[..., first, second], matrix[..., second, first] = -sine, sine
    return matrix
