"""The kinematics of an arm whose wrist is held."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from ...common.arguments import name_setting
from ...common.arrays import Array, Mask
from ...common.errors import InputError
from ...common.monitor import Monitor
from ...robot.forward import tool_position
from ...robot.model import Robot
from ..shared.interface import Curve, Kinematics, Shortfall, Stretch
from .inverse import BRANCHES, boundary_distances, branch_angles, branch_of, nearest_reachable
from .planar import planar_arm
from .proof import Prover


class HeldWrist(Kinematics):
    """A pose is a point, and all four branches have the same reach."""

    branch_count, max_shortfalls = len(BRANCHES), inf

    def __init__(self, robot: Robot) -> None:
        self.robot, self._planar, self._prover = robot, planar_arm(robot), Prover(robot)
        self.lever_arms = self._planar.levers

    def make_poses(self, points: Array, orientations: Array | None) -> Array:
        return points

    def forward(self, angles: Array) -> Array:
        return tool_position(self.robot, angles)

    def prove(self, curve: Curve, monitor: Monitor) -> list[Stretch]:
        return self._prover.stretches(curve, monitor)

    def find_unreachable(self, curve: Curve, monitor: Monitor) -> list[tuple[float, float]]:
        return self._prover.gaps(curve, monitor)

    def reaches(self, pose: Array) -> bool:
        return self._prover.reaches(pose)

    def solve_point(self, point: Array, orientation: Array | None) -> Array:
        if orientation is not None:
            raise InputError(
                f"A held wrist takes no orientation. Use {name_setting('wrist', 'free')}."
            )
        return self._prover.derived.solve_point(point)

    def inverse(self, poses: Array, branch: ArrayLike) -> Array:
        return branch_angles(self._planar, poses, branch)

    def is_on_branch(self, angles: Array, branch: int) -> Mask:
        return np.equal(branch_of(self._planar, angles), branch)

    def boundary_distances(self, poses: Array, angles: Array | None = None) -> dict[str, Array]:
        return boundary_distances(self._planar, poses)

    def find_shortfall(self, pose: Array) -> Shortfall:
        return Shortfall(nearest_reachable(self._planar, pose))
