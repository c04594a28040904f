"""`Kinematics` for a robot whose wrist is free. See `stages` for the symbols r and φ."""

from functools import partial
from itertools import product
from math import hypot, inf
from operator import mul

import numpy as np
from numpy.typing import ArrayLike

from ...algebra.polynomials import to_float, to_rational
from ...common.arrays import Array, Mask
from ...common.monitor import Monitor
from ...geometry import rotations
from ...robot.forward import tool_orientation, tool_position
from ...robot.model import Robot
from ..shared.interface import Curve, Kinematics, Shortfall, Stretch, move_joints_last
from .conditions import BRANCH_COUNT, BRANCH_SIGNS, LEVEL_ID_OFFSET, REACH_CONDITIONS
from .enclosure import find_level_pieces
from .exact import ExactStages
from .nearest import find_least_change
from .passage import join_branches
from .proof import FreeWristProver
from .stages import BaseStage, ElbowStage, ScaledAngle, WristStage

# (3, 16), the shoulder, wrist and elbow signs of each id, those of a level tool included.
_SIGNS_BY_ID = np.array(BRANCH_SIGNS * 2, dtype=float).T
# (4, 1), one id for each shoulder and wrist sign. The two elbows have the same reach.
_IDS_OF_ONE_ELBOW = np.arange(0, BRANCH_COUNT, 2)[:, None]
# (26, 3), the steps from a cell of a cubic grid to its neighbours.
_NEIGHBOURS = np.array([step for step in product((-1, 0, 1), repeat=3) if any(step)])
# Those steps as unit vectors.
_DIRECTIONS = _NEIGHBOURS / np.linalg.norm(_NEIGHBOURS, axis=1, keepdims=True)
# The moves (m) from which the search for the nearest reachable position sets out.
_SHIFT_SEEDS = np.vstack([np.zeros(3), 0.03 * _DIRECTIONS, 0.12 * _DIRECTIONS])
# The rotation vectors (rad) from which the search for the least turn sets out.
_TURN_SEEDS = np.vstack([np.zeros(3), *(angle * _DIRECTIONS for angle in (1e-4, 0.8, 1.8, 2.8))])
# The longest step (m) of the first search, unless the position is far away.
_SHIFT_STEP = 0.1
# The longest step (rad) of the second.
_TURN_STEP = 0.5


class FreeWrist(Kinematics):
    """All six joints move. A pose has an orientation, and each of 8 branches has its own reach."""

    branch_count = BRANCH_COUNT
    # Each takes two searches.
    max_shortfalls = 20

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self._stages = ExactStages(robot)
        self._prover = FreeWristProver(self._stages)
        lengths = self._constants = self._stages.constants.convert(to_float)
        from_j6 = hypot(lengths.hand_x, lengths.hand_y)
        from_j5 = hypot(from_j6, lengths.hand_z)
        from_j4 = hypot(lengths.wrist + from_j6, abs(lengths.hand_z) + from_j6)
        from_j3 = from_j4 + lengths.forearm
        from_j2 = from_j4 + (lengths.forearm + lengths.upper_arm)
        from_j1 = from_j2 + lengths.aside
        self.lever_arms = np.array([from_j1, from_j2, from_j3, from_j4, from_j5, from_j6])

    def make_poses(self, points: Array, orientations: Array | None) -> Array:
        given = np.tile(rotations.DOWN, (len(points), 1)) if orientations is None else orientations
        return np.hstack([points, given])

    def forward(self, angles: Array) -> Array:
        return np.concatenate(
            [tool_position(self.robot, angles), tool_orientation(self.robot, angles)], -1
        )

    def prove(self, curve: Curve, monitor: Monitor) -> list[Stretch]:
        return join_branches(self._prover.find_stretches(curve, monitor), curve, self.inverse)

    def is_reachable(self, pose: Array) -> bool:
        return bool(self._list_branches_at(pose))

    def solve_point(self, point: Array, orientation: Array | None) -> Array:
        pose = self.make_poses(point[None], orientation)[0]
        ids = self._list_branches_at(pose)
        solutions = self.inverse(pose[None], np.array(ids, dtype=int)[:, None])[:, 0]
        # On a boundary, two branches are one solution. Adding zero turns −0.0 into 0.0.
        return np.unique(solutions, axis=0) + 0.0 if ids else solutions

    def inverse(self, poses: Array, branch: ArrayLike) -> Array:
        ids = np.asarray(branch)
        elbow = self._solve_to_elbow(poses, ids)
        root = _SIGNS_BY_ID[2][ids] * np.sqrt(np.maximum(elbow.outer * elbow.inner, 0))
        angles = np.empty((6, *root.shape))
        for row, joint in zip(angles, elbow.solve_joints(root), strict=True):
            np.arctan2(joint.sine, joint.cosine, out=row)
        return move_joints_last(angles)

    def is_on_branch(self, angles: Array, branch: int) -> Mask:
        lengths = self._constants
        _, j2, j3, j4, j5, _ = angles.T
        phi = j2 + j3 + j4
        r = (
            lengths.upper_arm * np.sin(j2)
            + lengths.forearm * np.sin(j2 + j3)
            + lengths.wrist * np.sin(phi)
        )
        wrist_cosine = np.cos(phi if branch >= LEVEL_ID_OFFSET else j5)
        signed = np.array([r, wrist_cosine, np.sin(j3)]).T * _SIGNS_BY_ID[:, branch]
        return (signed > 0).all(axis=1)

    def boundary_distances(self, poses: Array, angles: Array | None = None) -> dict[str, Array]:
        lengths = self._constants
        base = self._make_base_stage(poses)
        # The span is the distance from J2's axis to J4's.
        if angles is None:
            elbow = self._solve_to_elbow(poses, _IDS_OF_ONE_ELBOW)
            spans = np.hypot(elbow.forward, elbow.upward) / np.maximum(elbow.scale, 1e-300)
            # The branch farthest inside is the one whose span is nearest the middle of its range.
            best = np.abs(spans - max(lengths.upper_arm, lengths.forearm)).argmin(axis=0)
            span = spans[best, np.arange(len(poses))]
        else:
            span = np.abs(lengths.upper_arm + lengths.forearm * np.exp(1j * angles[:, 2]))
        distances = {
            "core": np.sqrt(base.radial_square) / base.scale - lengths.aside,
            "inner": span - lengths.shortest_square**0.5,
            "outer": lengths.longest_square**0.5 - span,
        }
        if angles is not None:
            distances["wrist"] = lengths.wrist * np.abs(np.cos(angles[:, 4]))
        return distances

    def find_shortfall(self, pose: Array) -> Shortfall:
        def measure_after_shifts(shifts: Array) -> Array:
            poses = np.tile(pose, (len(shifts), 1))
            poses[:, :3] += shifts
            return self.boundary_distance(poses)

        def measure_after_turns(turns: Array) -> Array:
            poses = np.tile(pose, (len(turns), 1))
            poses[:, 3:] = rotations.multiply(rotations.from_rotation_vector(turns), pose[3:])
            return self.boundary_distance(poses)

        shift_step = max(np.abs(pose[:3]).max() / 3, _SHIFT_STEP)
        shift = find_least_change(measure_after_shifts, _SHIFT_SEEDS, shift_step)
        nearest = None if shift is None else tuple((pose[:3] + shift).tolist())
        turn = find_least_change(measure_after_turns, _TURN_SEEDS, _TURN_STEP)
        if turn is None:
            return Shortfall(nearest, inf)
        no_turn = np.array([0.0, 0.0, 0.0, 1.0])
        angle = rotations.angle_between(rotations.from_rotation_vector(turn), no_turn)
        return Shortfall(nearest, float(angle))

    def _list_branches_at(self, pose: Array) -> list[int]:
        """List the ids of the branches that exist at a pose, by the Hermite signatures."""
        is_level = bool(find_level_pieces(np.tile(pose, (1, 4, 1)))[0])
        exact_pose = [to_rational(x) for x in pose.tolist()]
        broken = self._stages.find_broken(exact_pose, is_level, REACH_CONDITIONS)
        first_id = LEVEL_ID_OFFSET if is_level else 0
        return [first_id + k for k, bits in enumerate(broken) if not bits & REACH_CONDITIONS]

    def _make_base_stage(self, poses: Array) -> BaseStage:
        """Begin the closed form in floats, for poses (n, 7)."""
        quaternions = poses[:, 3:]
        # Most paths keep one orientation, and plain floats are far quicker than arrays of it.
        is_constant = len(quaternions) and (quaternions == quaternions[0]).all()
        pose = [*poses.T[:3], *(quaternions[0].tolist() if is_constant else quaternions.T)]
        return BaseStage.from_pose(self._constants, pose, self.robot.quarter_turns)

    def _solve_to_elbow(self, poses: Array, ids: np.ndarray) -> ElbowStage:
        """Solve the base and the wrist in floats, for ids that broadcast with the poses."""
        base = self._make_base_stage(poses)
        shoulder_sign, wrist_sign = _SIGNS_BY_ID[:2, ids]
        wrist = WristStage(base, shoulder_sign * np.sqrt(np.maximum(base.core, 0)))
        root = np.sqrt(wrist.cos_j5_square)
        # A pose with no direction for φ at all is taken as level.
        is_level = (ids >= LEVEL_ID_OFFSET) | (root == 0)
        if not is_level.any():
            return wrist.solve_tilted(root, partial(mul, wrist_sign))
        # This is `solve_level` for some of the poses, and `solve_tilted` for the rest.
        phi = ScaledAngle(
            cosine=wrist_sign * np.where(is_level, 1, -wrist.along),
            sine=wrist_sign * np.where(is_level, 0, wrist.up),
            scale=np.where(is_level, 1, root),
        )
        return ElbowStage(wrist, phi, wrist_sign * np.where(is_level, -wrist.along, root))
