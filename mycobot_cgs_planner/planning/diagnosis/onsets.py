"""How the arm stands where each fault of a path begins, worked out for many faults at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Vector, as_vector
from ..postures.feasibility import Feasibility, InfeasibleInterval

# Among postures that come about as near to an unreachable pose, the straighter one is shown.
# A radian of any joint counts as a miss of this much (m).
_METRES_PER_RADIAN = 0.002
# The boundary is looked for just after a fault's start, where the curve is beyond it. This is how
# far after, in the curve's parameter s.
_JUST_AFTER = 1e-6


@dataclass(frozen=True)
class Onset:
    """The state at the start of a fault.

    Attributes:
        position: The tool point, in m.
        angles: J1-J6, in rad. Out of reach, they are of the posture that comes nearest.
        boundary: The boundary that the curve is farthest beyond, or else nearest to.
    """

    position: Vector
    angles: tuple[float, ...]
    boundary: str


def find_onsets(proof: Feasibility, faults: Sequence[InfeasibleInterval]) -> list[Onset]:
    """Find the onset of each of these faults."""
    kinematics, curve = proof.kinematics, proof.path.curve
    starts, ends = np.array([(fault.start, fault.end) for fault in faults]).T
    poses = curve.poses(starts)
    own_branches = np.array([fault.branch for fault in faults])
    # (branches, faults): every branch for an unreachable fault, and else the fault's own.
    is_unreachable = np.array([fault.cause == "unreachable" for fault in faults])
    branches = np.where(is_unreachable, np.arange(kinematics.branch_count)[:, None], own_branches)
    angles = np.nan_to_num(kinematics.inverse(poses, branches))
    reached = np.array([kinematics.forward(posture)[:, :3] for posture in angles])
    misses = np.linalg.norm(reached - poses[:, :3], axis=2)
    scores = misses + _METRES_PER_RADIAN * np.abs(angles).sum(axis=2)
    best = kinematics.robot.with_wrist(angles[scores.argmin(axis=0), range(len(faults))])

    inside = curve.poses(starts + np.minimum((ends - starts) / 2, _JUST_AFTER))
    on_best_branch = kinematics.boundary_distances(inside)
    on_own_branch = kinematics.boundary_distances(inside, kinematics.inverse(inside, own_branches))
    onsets = []
    for index, fault in enumerate(faults):
        distances = on_own_branch if fault.cause == "singular" else on_best_branch
        boundary = list(distances)[np.argmin([each[index] for each in distances.values()])]
        onsets.append(Onset(as_vector(poses[index, :3]), tuple(best[index].tolist()), boundary))
    return onsets
