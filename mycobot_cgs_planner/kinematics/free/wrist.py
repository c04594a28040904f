"""The kinematics of an arm whose wrist is free."""

from functools import partial
from itertools import product
from math import hypot, inf
from operator import mul

import numpy as np
from numpy.typing import ArrayLike

from ...algebra.polynomials import exact, rounded
from ...common.arrays import Array, Mask
from ...common.monitor import Monitor
from ...geometry import rotations
from ...robot.forward import tool_orientation, tool_position
from ...robot.model import Robot
from ..shared.interface import Curve, Kinematics, Shortfall, Stretch, joints_last
from .conditions import BEYOND, BRANCH_COUNT, LEVEL, SIGNS
from .enclosure import level_pieces
from .exact import ExactStages
from .nearest import least_change
from .passage import joined
from .proof import Prover
from .stages import Base, Elbow, Turn, Wrist

_SIGNS = np.array(SIGNS * 2, dtype=float).T
_ONE_ELBOW = np.arange(0, BRANCH_COUNT, 2)[:, None]
_CUBE = np.array([corner for corner in product((-1, 0, 1), repeat=3) if any(corner)])
_AROUND = _CUBE / np.linalg.norm(_CUBE, axis=1, keepdims=True)
# Where the searches for the least shift (m) and the least turn (rad) set out.
_SHIFTS = np.vstack([np.zeros(3), 0.03 * _AROUND, 0.12 * _AROUND])
_TURNS = np.vstack([np.zeros(3), *(angle * _AROUND for angle in (1e-4, 0.8, 1.8, 2.8))])


class FreeWrist(Kinematics):
    """A pose has an orientation, and each of the eight branches has a reach of its own."""

    branch_count, max_shortfalls = BRANCH_COUNT, 20

    def __init__(self, robot: Robot) -> None:
        self.robot, self._stages = robot, ExactStages(robot)
        self._prover = Prover(self._stages)
        size = self._size = self._stages.size.converted(rounded)
        across = hypot(size.hand_x, size.hand_y)
        hand = hypot(across, size.hand_z)
        wrist = hypot(size.wrist + across, abs(size.hand_z) + across)
        arms = wrist + np.cumsum([0, size.forearm, size.upper_arm])[::-1]
        self.lever_arms = np.array([arms[0] + size.aside, *arms, hand, across])

    def make_poses(self, points: Array, orientations: Array | None) -> Array:
        given = np.tile(rotations.DOWN, (len(points), 1)) if orientations is None else orientations
        return np.hstack([points, given])

    def forward(self, angles: Array) -> Array:
        return np.concatenate(
            [tool_position(self.robot, angles), tool_orientation(self.robot, angles)], -1
        )

    def prove(self, curve: Curve, monitor: Monitor) -> list[Stretch]:
        return joined(self._prover.stretches(curve, monitor), curve, self.inverse)

    def reaches(self, pose: Array) -> bool:
        return bool(self._present(pose))

    def solve_point(self, point: Array, orientation: Array | None) -> Array:
        pose = self.make_poses(point[None], orientation)[0]
        present = self._present(pose)
        solutions = self.inverse(pose[None], np.array(present, dtype=int)[:, None])[:, 0]
        # On a boundary, two branches are one solution.
        return np.unique(solutions, axis=0) + 0.0 if present else solutions

    def inverse(self, poses: Array, branch: ArrayLike) -> Array:
        elbow = self._elbow(poses, np.asarray(branch))
        root = _SIGNS[2][np.asarray(branch)] * np.sqrt(np.maximum(elbow.outer * elbow.inner, 0))
        angles = np.empty((6, *root.shape))
        for joint, turn in zip(angles, elbow.turns(root), strict=True):
            np.arctan2(turn.sine, turn.cosine, out=joint)
        return joints_last(angles)

    def is_on_branch(self, angles: Array, branch: int) -> Mask:
        size, (_, j2, j3, j4, j5, _) = self._size, angles.T
        r = (
            size.upper_arm * np.sin(j2)
            + size.forearm * np.sin(j2 + j3)
            + size.wrist * np.sin(j2 + j3 + j4)
        )
        side = np.cos(j2 + j3 + j4 if branch >= LEVEL else j5)
        return (np.array([r, side, np.sin(j3)]).T * _SIGNS[:, branch] > 0).all(axis=1)

    def boundary_distances(self, poses: Array, angles: Array | None = None) -> dict[str, Array]:
        size, base = self._size, self._base(poses)
        core = np.sqrt(base.radial) / base.scale - size.aside
        if angles is None:
            elbow = self._elbow(poses, _ONE_ELBOW)
            spans = np.hypot(elbow.forward, elbow.upward) / np.maximum(elbow.scale, 1e-300)
            # The branch with the most room is the one whose elbow is nearest half bent.
            best = np.abs(spans - max(size.upper_arm, size.forearm)).argmin(axis=0)
            span, wrist = spans[best, np.arange(len(poses))], {}
        else:
            span = np.abs(size.upper_arm + size.forearm * np.exp(1j * angles[:, 2]))
            wrist = {"wrist": size.wrist * np.abs(np.cos(angles[:, 4]))}
        inner, outer = span - size.shortest_square**0.5, size.longest_square**0.5 - span
        return {"core": core, "inner": inner, "outer": outer, **wrist}

    def find_shortfall(self, pose: Array) -> Shortfall:
        def slack(turning: bool, changes: Array) -> Array:
            poses = np.tile(pose, (len(changes), 1))
            if turning:
                poses[:, 3:] = rotations.multiply(rotations.from_rotation_vector(changes), pose[3:])
            else:
                poses[:, :3] += changes
            return self.boundary_distance(poses)

        shift = least_change(partial(slack, False), _SHIFTS, max(np.abs(pose[:3]).max() / 3, 0.1))
        turn = least_change(partial(slack, True), _TURNS, 0.5)
        nearest = None if shift is None else tuple((pose[:3] + shift).tolist())
        angle = (
            inf
            if turn is None
            else float(rotations.angle_between(rotations.from_rotation_vector(turn), np.eye(4)[3]))
        )
        return Shortfall(nearest, angle)

    def _present(self, pose: Array) -> list[int]:
        """The ids of the branches that exist at a pose."""
        level = bool(level_pieces(np.tile(pose, (1, 4, 1)))[0])
        broken = self._stages.broken([exact(x) for x in pose.tolist()], level, BEYOND)
        return [LEVEL * level + branch for branch, bits in enumerate(broken) if not bits & BEYOND]

    def _base(self, poses: Array) -> Base:
        turns = poses[:, 3:]
        # Most paths keep one orientation, and plain floats are far quicker than arrays of it.
        steady = len(turns) and (turns == turns[0]).all()
        pose = [*poses.T[:3], *(turns[0].tolist() if steady else turns.T)]
        return Base(self._size, pose, self.robot.quarter_turns)

    def _elbow(self, poses: Array, branch: np.ndarray) -> Elbow:
        base = self._base(poses)
        shoulder, side = _SIGNS[:2, branch]
        wrist = Wrist(base, shoulder * np.sqrt(np.maximum(base.core, 0)))
        root = np.sqrt(wrist.square)
        # A pose with no direction for φ at all is taken as level.
        level = (branch >= LEVEL) | (root == 0)
        if not level.any():
            return wrist.tilted(root, partial(mul, side))
        phi = (
            side * np.where(level, 1, -wrist.along),
            side * np.where(level, 0, wrist.up),
            np.where(level, 1, root),
        )
        return Elbow(wrist, Turn(*phi), side * np.where(level, -wrist.along, root))
