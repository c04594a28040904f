"""`Kinematics` for a robot whose wrist is held."""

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
from .inverse import (
    BRANCH_SIGNS,
    find_branches,
    find_nearest_reachable,
    measure_boundary_distances,
    solve_branches,
)
from .planar import make_planar_arm
from .proof import HeldWristProver


class HeldWrist(Kinematics):
    """Only J1-J3 move. A pose is a point, and all four branches have the same reach."""

    branch_count = len(BRANCH_SIGNS)
    # Each has a closed form, and costs next to nothing.
    max_shortfalls = inf

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self._planar = make_planar_arm(robot)
        self._prover = HeldWristProver(robot)
        self.lever_arms = self._planar.lever_arms

    def make_poses(self, points: Array, orientations: Array | None) -> Array:
        return points

    def forward(self, angles: Array) -> Array:
        return tool_position(self.robot, angles)

    def prove(self, curve: Curve, monitor: Monitor) -> list[Stretch]:
        return self._prover.find_stretches(curve, monitor)

    def find_unreachable(self, curve: Curve, monitor: Monitor) -> list[tuple[float, float]]:
        return self._prover.find_unreachable(curve, monitor)

    def is_reachable(self, pose: Array) -> bool:
        return self._prover.is_reachable(pose)

    def solve_point(self, point: Array, orientation: Array | None) -> Array:
        if orientation is not None:
            raise InputError(
                f"A held wrist takes no orientation. Use {name_setting('wrist', 'free')}."
            )
        return self._prover.algebra.solve_point(point)

    def inverse(self, poses: Array, branch: ArrayLike) -> Array:
        return solve_branches(self._planar, poses, branch)

    def is_on_branch(self, angles: Array, branch: int) -> Mask:
        return np.equal(find_branches(self._planar, angles), branch)

    def boundary_distances(self, poses: Array, angles: Array | None = None) -> dict[str, Array]:
        return measure_boundary_distances(self._planar, poses)

    def find_shortfall(self, pose: Array) -> Shortfall:
        return Shortfall(find_nearest_reachable(self._planar, pose))
