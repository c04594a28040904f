"""What the planner asks of an arm's kinematics.

A pose is a row of x, y, z, followed by a quaternion where there is one. Angles are those of the
joints that a plan moves. A branch is one IK solution, continuous wherever it exists.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from math import inf
from typing import Protocol, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array, Mask, Vector
from ...common.monitor import Monitor
from ...robot.model import Robot


class Curve(Protocol):
    """A chain of cubic Bézier pieces of poses, with piece k from s = k to k + 1."""

    @property
    def pieces(self) -> int:
        """The last value of s."""

    @property
    def controls(self) -> Array:
        """(pieces, 4, 3 or 7), taken as exact. Its quaternions are to be normalised."""

    def poses(self, s: ArrayLike) -> Array:
        """The poses at s."""


@dataclass(frozen=True)
class Violation:
    """Between two values of s a branch cannot be followed.

    Either these `joints` (0 for J1) are outside their limits, or the branch is beyond a `boundary`
    that other branches are not.
    """

    start: SupportsFloat
    end: SupportsFloat
    joints: tuple[int, ...] = ()
    boundary: str | None = None


@dataclass
class Stretch:
    """A part of the curve that is all within reach or all beyond it, and in which no branches meet.

    Attributes:
        solutions: How many IK solutions there are at one point of it; 0 if out of reach.
        branches: For each of the curve's branches, the id that the kinematics knows it by here.
        violations: For each of the curve's branches that has any.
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
    """What a pose that is out of reach lacks.

    Attributes:
        nearest: The nearest position that is within reach, if one was found.
        turn: The least turn (rad) of the tool that would bring this position within reach;
            infinite if none would, and None if the tool's orientation is not the user's to choose.
    """

    nearest: Vector | None
    turn: float | None = None


def joints_last(angles: Array) -> Array:
    """Angles (joints, ...) as (..., joints). Each joint's stay together, for speed."""
    return angles.transpose(*range(1, angles.ndim), 0)


class Kinematics(ABC):
    """The exact decisions and the closed-form solutions for one arm.

    Attributes:
        branch_count: How many branches a curve has.
        lever_arms: How far the tool point can be from the axis of each joint, in m.
        max_shortfalls: How many failures of one curve it is worth finding a `Shortfall` for.
    """

    robot: Robot
    branch_count: int
    lever_arms: Array
    max_shortfalls: float

    @abstractmethod
    def make_poses(self, points: Array, orientations: Array | None) -> Array:
        """As much of these waypoints, with quaternions or none, as the arm can be asked for."""

    @abstractmethod
    def forward(self, angles: Array) -> Array:
        """The poses of these angles."""

    @abstractmethod
    def prove(self, curve: Curve, monitor: Monitor) -> list[Stretch]:
        """The stretches that make up the curve, in order. This is the proof."""

    def find_unreachable(self, curve: Curve, monitor: Monitor) -> list[tuple[float, float]] | None:
        """Only where the curve is out of reach; None if that costs as much as its `stretches`."""
        return None

    @abstractmethod
    def reaches(self, pose: Array) -> bool:
        """Whether one pose has a real solution, exactly."""

    @abstractmethod
    def solve_point(self, point: Array, orientation: Array | None) -> Array:
        """Every real solution, sorted, in [−π, π], for a point (3,) and a quaternion (1, 4)."""

    @abstractmethod
    def inverse(self, poses: Array, branch: ArrayLike) -> Array:
        """In [−π, π], for poses (n, ...) and ids that broadcast with (n,).

        A pose beyond a boundary is taken as on it: whether it is reachable is for the proof to say.
        """

    @abstractmethod
    def is_on_branch(self, angles: Array, branch: int) -> Mask:
        """Which rows of angles are on the branch with this id."""

    @abstractmethod
    def boundary_distances(self, poses: Array, angles: Array | None = None) -> dict[str, Array]:
        """About how far (m) poses are inside each boundary at which branches meet.

        That is on the branch of these angles, or else on the one with the most room.
        """

    def boundary_distance(self, poses: Array, angles: Array | None = None) -> Array:
        """The same, of the nearest boundary."""
        return np.min(list(self.boundary_distances(poses, angles).values()), axis=0)

    @abstractmethod
    def find_shortfall(self, pose: Array) -> Shortfall:
        """For one pose that is out of reach."""
