"""The kinematics of an arm whose wrist is held."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from ...arm.forward import tool_position
from ...arm.model import ArmModel
from ...monitor import Monitor
from ...trajectory import Array, Mask
from ..interface import Curve, Kinematics, Shortfall, Stretch
from .inverse import BRANCHES, boundary_distances, branch_angles, branch_of, nearest_reachable
from .planar import planar_arm
from .proof import Prover


class HeldWrist(Kinematics):
    """A pose is a point, and all four branches have the same reach."""

    branch_count, most_explained = len(BRANCHES), inf

    def __init__(self, arm: ArmModel) -> None:
        self.arm, self._planar, self._prover = arm, planar_arm(arm), Prover(arm)
        self.levers = self._planar.levers

    def poses(self, points: Array, orientations: Array | None) -> Array:
        return points

    def forward(self, angles: Array) -> Array:
        return tool_position(self.arm, angles)

    def stretches(self, curve: Curve, monitor: Monitor) -> list[Stretch]:
        return self._prover.stretches(curve, monitor)

    def gaps(self, curve: Curve, monitor: Monitor) -> list[tuple[float, float]]:
        return self._prover.gaps(curve, monitor)

    def reaches(self, pose: Array) -> bool:
        return self._prover.reaches(pose)

    def solve(self, pose: Array) -> Array:
        return self._prover.derived.solve_point(pose)

    def angles(self, poses: Array, branch: ArrayLike) -> Array:
        return branch_angles(self._planar, poses, branch)

    def on_branch(self, angles: Array, branch: int) -> Mask:
        return np.equal(branch_of(self._planar, angles), branch)

    def room(self, poses: Array, angles: Array | None = None) -> dict[str, Array]:
        return boundary_distances(self._planar, poses)

    def shortfall(self, pose: Array) -> Shortfall:
        return Shortfall(nearest_reachable(self._planar, pose))
