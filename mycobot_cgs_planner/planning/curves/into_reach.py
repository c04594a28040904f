"""Move waypoints that are just out of reach into it. The curve through them is still proved.

Here a pose is within reach if some posture takes it inside the joint limits. A waypoint is moved,
and turned, toward the pose of the nearest such posture.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Mask
from ...common.monitor import Monitor
from ...geometry.rotations import normalize
from ...job.failure import Miss
from ...kinematics.shared.interface import Kinematics
from ...kinematics.shared.nearest_posture import EXACT_MISS, measure_misses
from .cartesian_path import CartesianPath
from .pose_distance import measure_miss, measure_pose_error, subtract_poses

# A moved waypoint goes up to this far (m) inside the reach, if its tolerance allows. On the
# boundary the elbow is straight, and a line from there would crawl.
_MAX_INSET = 5e-4
# Waypoints that are searched for at a time.
_BATCH = 64


class MovedWaypoint(NamedTuple):
    """A waypoint's index, how far it was out of reach, and how far it was moved."""

    waypoint: int
    shortfall: Miss
    shift: Miss


def move_into_reach(
    path: CartesianPath, may_move: Mask, kinematics: Kinematics, monitor: Monitor
) -> tuple[CartesianPath, list[MovedWaypoint]]:
    """Move each of the waypoints that `may_move`, if it is out of reach by less than its tolerance.

    The distance that a waypoint is moved is taken off what is left of its own tolerance.
    """
    candidates = np.flatnonzero(may_move & (path.tolerances > 0))
    if not len(candidates):
        return path, []
    outside = candidates[~_is_within_reach(kinematics, path.poses[candidates])]
    poses = path.poses.copy()
    tolerances = path.tolerances.copy()
    moved = []
    for first in range(0, len(outside), _BATCH):
        monitor.check()
        indices = outside[first : first + _BATCH]
        asked = path.poses[indices]
        ways = find_ways_in(kinematics, asked)
        shortfalls = np.maximum(measure_pose_error(ways), EXACT_MISS)
        insets = np.minimum((tolerances[indices] - shortfalls) / 2, _MAX_INSET)
        inside = asked + ways * (1 + insets / shortfalls)[:, None]
        inside[:, 3:] = normalize(inside[:, 3:])
        # Where two boundaries meet, going on in the same direction may lead out again.
        for row in np.flatnonzero((insets > 0) & _is_within_reach(kinematics, inside)):
            index = int(indices[row])
            shift = inside[row] - asked[row]
            poses[index] = inside[row]
            tolerances[index] = max(tolerances[index] - measure_pose_error(shift), 0.0)
            moved.append(MovedWaypoint(index, measure_miss(ways[row]), measure_miss(shift)))
        if (insets <= 0).any():
            # The path is sure to fail, and searching for thousands more would only delay that.
            break
    return replace(path, poses=poses, tolerances=tolerances), moved


def find_ways_in(kinematics: Kinematics, poses: Array) -> Array:
    """Find the differences (n, 3 or 7) from n poses to the nearest that are within reach."""
    angles, misses = kinematics.approach_on_each_branch(poses, kinematics.robot.planning_range())
    nearest = angles[misses.argmin(axis=0), np.arange(len(poses))]
    return subtract_poses(kinematics.forward(nearest), poses)


def _is_within_reach(kinematics: Kinematics, poses: Array) -> Mask:
    """Tell, in floats, which poses the closed form solves inside the joint limits."""
    robot = kinematics.robot
    angles = kinematics.inverse(poses, np.arange(kinematics.branch_count)[:, None])
    misses = measure_misses(robot, np.clip(angles, *robot.planning_range()), poses)
    return np.asarray((misses <= EXACT_MISS).any(axis=0))
