"""Move waypoints that are just out of reach into it. The curve through them is still proved."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Indices
from ...kinematics.shared.interface import Kinematics
from .cartesian_path import CartesianPath

# A moved waypoint goes at least this far (m) inside the reach. On the boundary the elbow is
# straight, and a line from there would crawl.
_MIN_INSET = 1e-6
# A moved waypoint goes up to this far (m) inside the reach, if its tolerance allows.
_MAX_INSET = 5e-4
# Moving a waypoint takes this many steps of Newton's method.
_NEWTON_STEPS = 8
# The step (m) of the finite differences.
_DIFFERENCE_STEP = 1e-7


class MovedWaypoints(NamedTuple):
    """Which waypoints were moved, how far (m) each was out of reach, and how far (m) it went."""

    indices: Indices
    shortfalls: Array
    shifts: Array


def move_into_reach(
    path: CartesianPath, kinematics: Kinematics, tolerance: float
) -> tuple[CartesianPath, MovedWaypoints]:
    """Move each waypoint that is at most `tolerance` (m) out of reach, but for joint targets.

    The distance that a waypoint is moved is taken off what is left of its own tolerance.
    """
    if not tolerance:
        return path, MovedWaypoints(np.empty(0, dtype=np.intp), np.empty(0), np.empty(0))
    is_outside = kinematics.boundary_distance(path.poses) < 0
    outside = np.flatnonzero(is_outside & ~path.is_joint_target)
    ways = _find_ways_in(kinematics, path.poses[outside])
    distances = np.linalg.norm(ways, axis=1)
    near = (distances > 0) & (distances <= tolerance)
    indices, shortfalls = outside[near], distances[near]
    shifts = shortfalls + np.minimum((tolerance - shortfalls) / 2, _MAX_INSET)

    poses = path.poses.copy()
    poses[indices, :3] += ways[near] * (shifts / shortfalls)[:, None]
    tolerances = path.tolerances.copy()
    tolerances[indices] -= shifts
    moved = MovedWaypoints(indices, shortfalls, shifts)
    return replace(path, poses=poses, tolerances=tolerances), moved


def _find_ways_in(kinematics: Kinematics, poses: Array) -> Array:
    """Find the shortest translation (n, 3) that brings each pose within reach; infinite if none.

    Each of Newton's steps goes to the nearest point of the boundary's tangent plane.
    """
    shifts = np.zeros(poses.shape)
    axes = np.eye(poses.shape[1])[:3]
    for _ in range(_NEWTON_STEPS):
        here = kinematics.boundary_distance(poses + shifts)
        beside = [
            kinematics.boundary_distance(poses + shifts + _DIFFERENCE_STEP * axis) for axis in axes
        ]
        gradients = (np.array(beside) - here).T / _DIFFERENCE_STEP
        needed = 2 * _MIN_INSET - here + (gradients * shifts[:, :3]).sum(axis=1)
        shifts[:, :3] = gradients * (needed / np.maximum((gradients**2).sum(axis=1), 1e-6))[:, None]
    is_inside = kinematics.boundary_distance(poses + shifts) > 0
    return np.where(is_inside[:, None], shifts[:, :3], np.inf)
