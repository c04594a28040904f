"""Where the flange is at each command, which decides how a part is gripped and where it is put.

With a free wrist the waypoint says so. With the wrist held, the tool's orientation depends on the
posture, which is not yet chosen; so it is guessed, and `solve` tries again if the guess was wrong.
"""

from dataclasses import replace

import numpy as np

from ..common.arrays import Array, Indices
from ..kinematics.kinds import controls_orientation
from ..kinematics.shared.interface import Kinematics
from ..robot.forward import link_frames, locate_flange
from .curves.cartesian_path import CartesianPath


def guess_rest_angles(
    path: CartesianPath, rests: Indices, kinematics: Kinematics, start: Array | None
) -> list[Array]:
    """List guesses at the angles (rests, 6) at these waypoints, the likeliest first.

    There is one for each posture. Where that posture is past a limit, the guess has another.
    The list is empty if the waypoints leave nothing to guess.
    """
    robot = kinematics.robot
    if controls_orientation(robot) or not len(rests):
        return []
    angles = kinematics.inverse(path.poses[rests], np.arange(kinematics.branch_count)[:, None])
    angles = np.where(path.is_joint_target[rests, None], path.joints[rests], angles)
    lower, upper = robot.planning_range()
    is_allowed = np.asarray(((lower < angles) & (angles < upper)).all(axis=2))
    origin = 0 if start is None else start[: robot.joints]
    order = np.lexsort((np.abs(angles[:, 0] - origin).sum(axis=1), -is_allowed.sum(axis=1)))
    angles, is_allowed = angles[order], is_allowed[order]
    fallback = angles[is_allowed.argmax(axis=0), np.arange(len(rests))]
    guesses: list[Array] = []
    for guess in robot.with_wrist(np.where(is_allowed[..., None], angles, fallback)):
        if not any(np.array_equal(guess, earlier) for earlier in guesses):
            guesses.append(guess)
    return guesses


def locate_flanges(
    path: CartesianPath, rests: Indices, kinematics: Kinematics, angles: Array | None
) -> list[Array]:
    """Give the flange's pose (4, 4) at these waypoints: by their own poses, or else by `angles`."""
    if angles is not None:
        return list(link_frames(kinematics.robot, angles)[:, 5])
    return [locate_flange(kinematics.robot, pose[:3], pose[3:]) for pose in path.poses[rests]]


def pin_postures(path: CartesianPath, rests: Indices, angles: Array) -> CartesianPath:
    """Make these waypoints joint targets, at the angles (rests, 6)."""
    joints = path.joints.copy()
    joints[rests] = angles[:, : joints.shape[1]]
    return replace(path, joints=joints)
