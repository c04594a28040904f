"""Serve a target that the arm just cannot take by the nearest posture that it safely can.

Programs are full of such targets. They were taught on an arm with other lengths, or they name a
limit itself, such as J6 = 180°. Whatever is found here is then proved like any other target.
"""

from dataclasses import replace
from math import degrees, radians

import numpy as np

from ...common.arrays import Array
from ...geometry.rotations import angle_between
from ...kinematics.kinds import kinematics_for
from ...robot.model import Robot
from .frames import measure_miss
from .moves import JointMove, PoseMove

# A target may be this far (m) out of reach, with the tool turned by this much (rad) as well.
MAX_SHORTFALL = 0.005
_MAX_TURN = radians(1.5)
# It may be this far (rad) past a joint limit.
MAX_OVERTRAVEL = radians(1)
# A posture is put this far (rad) inside the planning range, so that rounding keeps it there.
_INSET = 1e-6
# Angles that differ by less than this (rad) are the same.
_ROUNDING = 1e-9
# A posture within this distance (m) and angle (rad) of a target is no stand-in, but the target.
_EXACT = 1e-6
# A posture at a limit and its stand-in inside the margin are on one branch if this near (rad).
_SAME_BRANCH = radians(30)


def clip_to_planning_range(robot: Robot, angles: Array) -> Array:
    """Give the nearest angles (6,) that a plan may end at."""
    lower, upper = robot.planning_range()
    return np.clip(angles, lower + _INSET, upper - _INSET)


def bring_inside_limits(robot: Robot, move: JointMove) -> tuple[JointMove, str]:
    """Move a joint target that is in the limit margin, or just past a limit, to the margin's edge.

    Returns:
        The move, and a warning if it was changed. One that is farther out is left to be refused.
    """
    lower, upper = robot.limits.hard_range()
    excess = np.maximum(lower - move.angles, move.angles - upper)
    safe = clip_to_planning_range(robot, move.angles)
    served = np.where(excess <= MAX_OVERTRAVEL + _ROUNDING, safe, move.angles)
    changes = [
        f"J{joint + 1} goes to {degrees(served[joint]):.2f}°, "
        f"not {degrees(move.angles[joint]):.2f}°"
        for joint in np.flatnonzero(np.abs(served - move.angles) > 2 * _INSET)
    ]
    warning = f"{'; '.join(changes)}, to stay {_describe_margin(robot)}." if changes else ""
    return replace(move, angles=served), warning


def list_stand_ins(move: PoseMove, near: Array) -> list[Array]:
    """List the safe postures (6,) that may stand in for a move's end pose, the best first.

    Args:
        near: The arm's angles (6,), in rad. A line must end on their branch.
    """
    robot = move.frames.robot
    kinematics = kinematics_for(robot)
    pose, _ = move.frames.find_tool_pose(move.end, near)
    lower, upper = robot.limits.hard_range()
    wanted = kinematics.find_nearest_postures(
        pose, (lower - MAX_OVERTRAVEL, upper + MAX_OVERTRAVEL)
    )
    distances, turns = _measure_misses(robot, wanted, pose)
    wanted = wanted[(distances <= MAX_SHORTFALL) & (turns <= _MAX_TURN)]
    if not len(wanted):
        return []

    lower, upper = robot.planning_range()
    safe = kinematics.find_nearest_postures(pose, (lower + _INSET, upper - _INSET))
    distances, turns = _measure_misses(robot, safe, pose)
    # Moving each joint into the range would do, so the nearest posture can be no worse than that.
    gaps = np.abs(safe[:, None] - wanted).max(axis=2)
    clipped = _measure_misses(robot, clip_to_planning_range(robot, wanted), pose)
    limits = np.maximum(clipped, [[MAX_SHORTFALL], [_MAX_TURN]])[:, gaps.argmin(axis=1)]
    is_near = (gaps.min(axis=1) < _SAME_BRANCH) & (distances <= limits[0] + _EXACT)
    is_near &= turns <= limits[1] + robot.limits.margin
    stand_ins = safe[is_near & (np.maximum(distances, turns) > _EXACT)]
    if move.is_line:
        return sorted(stand_ins, key=lambda posture: float(np.abs(posture - near).sum()))
    return list(stand_ins)


def describe_stand_in(move: PoseMove, angles: Array) -> str:
    """Warn that a move ends at these angles (6,), and not at its end pose."""
    robot = move.frames.robot
    distance, turn = measure_miss(move.frames.locate_end(angles), move.end)
    lower, upper = robot.planning_range()
    at_edge = np.flatnonzero(np.minimum(angles - lower, upper - angles) < 1000 * _INSET)
    reason = "The target is out of reach"
    if len(at_edge):
        reason = f"J{at_edge[0] + 1} must stay {_describe_margin(robot)}"
    return (
        f"{reason}, so the arm goes to the nearest safe posture, {1000 * distance:.1f} mm and "
        f"{degrees(turn):.1f}° away."
    )


def _measure_misses(robot: Robot, postures: Array, pose: Array) -> Array:
    """Measure how far postures (k, 6) are from a tool pose: (2, k), in m and in rad."""
    reached = kinematics_for(robot).forward(postures)
    distances = np.linalg.norm(reached[:, :3] - pose[:3], axis=1)
    return np.array([distances, angle_between(reached[:, 3:], pose[3:])])


def _describe_margin(robot: Robot) -> str:
    return f"{degrees(robot.limits.margin):g}° inside its limits (limits.margin)"
