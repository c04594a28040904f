"""One distance, in metres, for both the position and the orientation of the tool.

A pose here is a position, or a position and a quaternion: (..., 3) or (..., 7).
"""

import numpy as np

from ...common.arrays import Array
from ...job.failure import Miss

# A turn of the tool counts as the distance that it moves a point this far (m) from its axis.
_TURN_LEVER = 0.1
# A quaternion moves half as far as the tool turns, so a change of 1 counts as this much (m).
_QUATERNION_WEIGHT = 2 * _TURN_LEVER


def measure_pose_error(differences: Array) -> Array:
    """Measure differences of poses in m, by position or by orientation, whichever is more."""
    turn = _QUATERNION_WEIGHT * np.linalg.norm(differences[..., 3:], axis=-1)
    return np.maximum(np.linalg.norm(differences[..., :3], axis=-1), turn)


def weigh_orientation(poses: Array) -> Array:
    """Scale the quaternions, so that Euclidean distances are about `measure_pose_error`'s."""
    return poses * np.where(np.arange(poses.shape[-1]) < 3, 1, _QUATERNION_WEIGHT)


def subtract_poses(poses: Array, others: Array) -> Array:
    """Give `poses` − `others`, with each of the first quaternions given the nearer of its signs."""
    signs = np.where((poses[..., 3:] * others[..., 3:]).sum(axis=-1, keepdims=True) < 0, -1, 1)
    return poses * np.where(np.arange(poses.shape[-1]) < 3, 1, signs) - others


def measure_miss(differences: Array) -> Miss:
    """Give the greatest distance and the greatest turn among differences of poses."""
    distance = np.linalg.norm(differences[..., :3], axis=-1).max()
    chord = np.linalg.norm(differences[..., 3:], axis=-1).max()
    return Miss(float(distance), float(4 * np.arcsin(chord / 2)))
