"""How things stand where blocks begin, worked out for many at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...trajectory import Vector
from ..branches.feasibility import Block, Feasibility

# Between postures that come as near, a radian of bending counts as this much of a miss (m).
_BENDING = 0.002


@dataclass(frozen=True)
class Onset:
    """Where the tool is at the start of a block.

    Attributes:
        angles: J1-J6. Out of reach, of the posture that comes nearest and is most at ease.
        boundary: That which the curve is most beyond, or nearest to, just after the start.
        has_wrist: Whether the wrist's singularity is among the boundaries.
    """

    position: Vector
    angles: tuple[float, ...]
    boundary: str
    has_wrist: bool


def onsets(feasibility: Feasibility, blocks: Sequence[Block]) -> list[Onset]:
    """One for each block."""
    kinematics, curve = feasibility.robot.kinematics, feasibility.course.curve
    starts, ends = np.array([(block.start, block.end) for block in blocks]).T
    poses, own = curve.poses(starts), np.array([block.branch for block in blocks])
    unreachable = np.array([block.cause == "unreachable" for block in blocks])
    ids = np.where(unreachable, np.arange(kinematics.branch_count)[:, None], own)
    angles = np.nan_to_num(kinematics.angles(poses, ids))
    reached = np.array([kinematics.forward(posture)[:, :3] for posture in angles])
    misses = np.linalg.norm(reached - poses[:, :3], axis=2) + _BENDING * np.abs(angles).sum(axis=2)
    best = kinematics.arm.with_wrist(angles[misses.argmin(axis=0), range(len(blocks))])

    inside = curve.poses(starts + np.minimum((ends - starts) / 2, 1e-6))
    on_any, on_own = (
        kinematics.room(inside),
        kinematics.room(inside, kinematics.angles(inside, own)),
    )
    found = []
    for index, ((x, y, z), posture) in enumerate(
        zip(poses[:, :3].tolist(), best.tolist(), strict=True)
    ):
        room = on_own if blocks[index].cause == "singular" else on_any
        boundary = list(room)[np.argmin([distances[index] for distances in room.values()])]
        found.append(Onset((x, y, z), tuple(posture), boundary, "wrist" in on_own))
    return found
