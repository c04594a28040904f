"""What the planner asks of a robot's kinematics, and the words used throughout this folder.

- A *pose* is a row of x, y, z (m), followed with a free wrist by a quaternion (x, y, z, w).
- *Angles* (rad) are those of the joints that a plan moves: J1-J3, or with a free wrist all six.
- A *branch* is one solution of the inverse kinematics (IK), continuous wherever it exists, such as
  "shoulder forward, elbow up".
- A *posture* is what the planner chooses for a path: a branch at each place along it. It may pass
  from one branch to another only where the two meet. At a single pose it is just a branch.
- A *wall* is a polynomial in the pose that bounds a region: a verdict can change only where some
  wall is zero. With a free wrist it may hold square roots too. Branches appear or vanish only at a
  *reach wall*, and a joint is at a limit only at a *limit wall*.
- A *boundary* is a named surface at which branches meet, as failures report it: "core", "inner",
  "outer" or "wrist".
- A *CGS* is a comprehensive Gröbner system of the IK equations. The signature of its Hermite matrix
  at a pose is the number of real solutions there. docs/method.md explains both.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from math import inf, tau
from typing import Protocol, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array, Mask, Vector
from ...common.monitor import Monitor
from ...robot.model import Robot
from .nearest_posture import EXACT_MISS, Bounds, approach_poses, measure_misses

# Out of reach, the closed form gives both elbows as one straight arm, from which a search could not
# tell which way to bend. So each branch's search begins with J3 this far (rad) to its own side.
_ELBOW_NUDGE = 0.03
# Two searches that end this near (rad) in every joint have found the same posture.
_SAME_POSTURE = 0.01


class Curve(Protocol):
    """A chain of cubic Bézier pieces of poses, with piece k from s = k to k + 1."""

    @property
    def pieces(self) -> int:
        """The number of pieces, which is also the last value of s."""

    @property
    def controls(self) -> Array:
        """The control points (pieces, 4, 3 or 7), which the proof takes as exact.

        The orientation at s is the interpolated quaternion, normalised.
        """

    def poses(self, s: ArrayLike) -> Array:
        """Give the poses (n, 3 or 7) at these values of s."""


@dataclass(frozen=True)
class Violation:
    """An interval of s in which one branch cannot be followed, and why.

    Attributes:
        start, end: The interval. They may be exact roots, which are refined only by `float`.
        joints: The joints (0 for J1) that are outside their limits, if that is the reason.
        boundary: Otherwise, the boundary that this branch is beyond, though others may not be.
    """

    start: SupportsFloat
    end: SupportsFloat
    joints: tuple[int, ...] = ()
    boundary: str | None = None


@dataclass
class Stretch:
    """A part of the curve that is all within reach or all beyond it, and in which no branches meet.

    The curve's branches are numbered from 0, so that one number is one continuous motion through
    all its stretches. The two dictionaries have those numbers as keys.

    Attributes:
        start, end: Its interval of s.
        solutions: How many IK solutions there are at one point of it; 0 if out of reach.
        branches: For each of the curve's branches, the id that `Kinematics.inverse` takes here.
        violations: For each branch that has any, where it cannot be followed.
        free_joints: For a branch at a singularity, the joints that the pose leaves undecided.
        max_free_turn: The most (rad) that each of those may turn in the stretch.
    """

    start: float
    end: float
    solutions: int
    branches: tuple[int, ...]
    violations: dict[int, list[Violation]] = field(default_factory=dict)
    free_joints: dict[int, tuple[int, ...]] = field(default_factory=dict)
    max_free_turn: float = inf


@dataclass(frozen=True)
class Shortfall:
    """What would bring a pose that is out of reach within it.

    Attributes:
        nearest: The nearest position that is within reach, if one was found.
        turn: The least turn (rad) of the tool that would bring this position within reach;
            infinite if none would, and None if the tool's orientation is not the user's to choose.
    """

    nearest: Vector | None
    turn: float | None = None


def move_joints_last(angles: Array) -> Array:
    """View angles (joints, ...) as (..., joints). Each joint's stay together in memory."""
    return angles.transpose(*range(1, angles.ndim), 0)


class Kinematics(ABC):
    """The exact decisions and the closed-form solutions for one robot.

    Attributes:
        branch_count: How many branches a curve has.
        lever_arms: (joints,), the farthest (m) that the tool point can be from each joint's axis.
        max_shortfalls: For how many failures of one curve a `Shortfall` is worth its time.
    """

    robot: Robot
    branch_count: int
    lever_arms: Array
    max_shortfalls: float

    @abstractmethod
    def make_poses(self, points: Array, orientations: Array | None) -> Array:
        """Make poses from points (n, 3) and quaternions (n, 4).

        A held wrist drops the quaternions. A free wrist that is given none points the tool down.
        """

    @abstractmethod
    def forward(self, angles: Array) -> Array:
        """Give the tool's poses for these angles (..., joints), by forward kinematics."""

    @abstractmethod
    def prove(self, curve: Curve, monitor: Monitor) -> list[Stretch]:
        """Decide reach and joint limits for every s, and give the curve's stretches in order.

        Raises:
            UndecidedError: The curve runs along a degenerate place that the algebra cannot decide.
        """

    def find_unreachable(self, curve: Curve, monitor: Monitor) -> list[tuple[float, float]] | None:
        """Find only the intervals of s that are out of reach; None if `prove` costs no more."""
        return None

    @abstractmethod
    def is_reachable(self, pose: Array) -> bool:
        """Decide exactly whether one pose has a real IK solution, whatever the joint limits."""

    @abstractmethod
    def solve_point(self, point: Array, orientation: Array | None) -> Array:
        """Find every real IK solution for a point (3,) and a quaternion (1, 4) or None.

        Returns:
            (solutions, joints), sorted, in [−π, π].
        """

    @abstractmethod
    def inverse(self, poses: Array, branch: ArrayLike) -> Array:
        """Give the angles (..., n, joints), in [−π, π], for n poses, by the closed form in floats.

        A pose beyond a boundary is taken as on it: whether it is reachable is for the proof to say.

        Args:
            branch: Branch ids that broadcast with (n,).
        """

    @abstractmethod
    def is_on_branch(self, angles: Array, branch: int) -> Mask:
        """Tell which rows of angles (n, joints) are on the branch with this id."""

    @abstractmethod
    def boundary_distances(self, poses: Array, angles: Array | None = None) -> dict[str, Array]:
        """Estimate how far (m) n poses are inside each boundary, by its name; negative beyond it.

        Args:
            angles: (n, joints), which give each pose's branch. Without them, the branch that is
                farthest inside is taken.
        """

    def boundary_distance(self, poses: Array, angles: Array | None = None) -> Array:
        """Give the least of `boundary_distances` for each pose: (n,), in m."""
        return np.min(list(self.boundary_distances(poses, angles).values()), axis=0)

    def approach_on_each_branch(
        self, poses: Array, bounds: Bounds | None = None
    ) -> tuple[Array, Array]:
        """Search from each branch for the configuration that is nearest to each of n poses.

        Returns:
            The angles (branches, n, joints), and their misses (branches, n) in m, by position and
            orientation together; see `nearest_posture`.
        """
        branches = np.arange(self.branch_count)[:, None]
        seeds = np.nan_to_num(self.inverse(poses, branches))
        is_inexact = measure_misses(self.robot, seeds, poses) > EXACT_MISS
        # The lowest bit of a branch's id is its elbow's.
        seeds[..., 2] += is_inexact * np.where(branches % 2, _ELBOW_NUDGE, -_ELBOW_NUDGE)
        angles, misses = approach_poses(
            self.robot,
            seeds.reshape(-1, self.robot.joints),
            np.tile(poses, (self.branch_count, 1)),
            bounds,
        )
        if bounds is None:
            angles -= tau * np.rint(angles / tau)
        return angles.reshape(seeds.shape), misses.reshape(seeds.shape[:2])

    def find_nearest_postures(self, pose: Array, bounds: Bounds | None = None) -> Array:
        """Find the configuration of each branch that brings the tool nearest to one pose.

        Position and orientation count together, a degree as 3 mm. A branch that reaches the pose
        gives its exact solution. Collisions are not looked at.

        Args:
            pose: (7,), or (3,) with the wrist held.
            bounds: The lower and upper bounds (joints,), in rad, that each must keep.

        Returns:
            (k, joints), nearest first. Branches that end in the same posture give it once.
        """
        angles, misses = self.approach_on_each_branch(np.asarray(pose, dtype=float)[None], bounds)
        postures = angles[np.argsort(np.maximum(misses[:, 0], EXACT_MISS), kind="stable"), 0]
        is_same = np.abs(postures[:, None] - postures).max(axis=2) < _SAME_POSTURE
        return postures[~np.tril(is_same, -1).any(axis=1)]

    @abstractmethod
    def find_shortfall(self, pose: Array) -> Shortfall:
        """Find what would bring one unreachable pose within reach."""
