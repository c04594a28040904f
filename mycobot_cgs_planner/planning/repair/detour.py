"""Find a short way round trouble between two waypoints, on one IK branch.

This only suggests where via points might go, so it may sample: the curve through them is proved.
"""

from dataclasses import dataclass
from math import tau
from typing import NamedTuple

import numpy as np

from ...collision.checker import ClearanceRequirement, CollisionChecker
from ...common.arrays import Array, Mask
from ...common.monitor import Monitor
from ...kinematics.shared.interface import Kinematics
from ...robot.forward import tool_position
from ..search.ptp import ERROR_SAFETY_FACTOR
from ..search.sampling import find_way
from ..search.space import SearchSpace, sample_way


class _DetourAttempt(NamedTuple):
    """One search. The spline will not follow the detour exactly, so the first ask for a surplus.

    Attributes:
        margin: The distance (m) to keep from obstacles, singularities and joint limits.
        error_share: The share of the tracking error that the detour must survive.
        roadmap_size: How many configurations to draw for its roadmap.
        tree_rounds: For how many rounds RRT-Connect may run, if the roadmap finds no way.
    """

    margin: float
    error_share: float
    roadmap_size: int
    tree_rounds: int


_ATTEMPTS = (
    _DetourAttempt(0.008, 1.3, 150, 0),
    _DetourAttempt(0.003, 1.1, 500, 0),
    _DetourAttempt(0.003, 0.0, 500, 48),
    _DetourAttempt(0.001, 0.0, 1000, 240),
)
# A detour is checked at configurations this far apart (rad).
_CHECK_STEP = 0.02
# A joint's distance from its limit counts as a margin of this many metres for each radian.
_METRES_PER_RADIAN = 0.2
# Being this far (m) from the user's curve doubles the cost of a metre.
_STRAYING_DISTANCE = 0.1
# A waypoint may have less margin than is asked. The full margin is due 1 / this metres from it.
_MARGIN_RAMP = 10
# A radian of the wrist costs as much as this much travel (m) of the tool.
_WRIST_COST = 0.01
# Legs whose costs are worked out at a time.
_BATCH = 2048
# A distance (m) that stands for "just clear".
_JUST_CLEAR = 1e-4
# For a pose beyond a boundary, IK gives the angles on it. Their margin is then 0, but for rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Detour:
    """A way round trouble.

    Attributes:
        poses: (n, 3 or 7), closely spaced poses of the tool along it.
        requirement: If it survives the tracking error, the test of whether a motion does so too.
    """

    poses: Array
    requirement: ClearanceRequirement | None


@dataclass(frozen=True)
class Posture:
    """One IK branch of a robot, by the id that its kinematics knows it by."""

    kinematics: Kinematics
    branch: int

    def solve(self, poses: Array) -> Array:
        """Give the angles (n, joints) for poses of the tool, or for the nearest within reach."""
        return self.kinematics.inverse(poses, self.branch)

    def can_be_at(self, poses: Array, checker: CollisionChecker, monitor: Monitor) -> Mask:
        """Find at which poses of the tool it is within reach, inside the limits and clear."""
        angles = self.solve(poses)
        configurations = self.kinematics.robot.with_wrist(angles)
        spare = checker.measure_spare_distance(configurations, _JUST_CLEAR, monitor)
        return (self.measure_margin(angles) > _ROUNDING) & (spare > 0)

    def measure_margin(self, angles: Array) -> Array:
        """Measure how far (m) angles (n, joints) are from a joint limit or a singularity.

        The result is negative past a limit, and for angles that are on another branch.
        """
        kinematics = self.kinematics
        lower, upper = kinematics.robot.planning_range()
        to_limit = _METRES_PER_RADIAN * np.minimum(angles - lower, upper - angles).min(axis=1)
        to_singularity = kinematics.boundary_distance(kinematics.forward(angles), angles)
        margins = np.minimum(to_limit, to_singularity)
        return np.where(kinematics.is_on_branch(angles, self.branch), margins, -1.0)


def find_detour(
    posture: Posture, wanted: Array, checker: CollisionChecker, monitor: Monitor
) -> Detour | None:
    """Find a way from the first of the `wanted` poses to the last that stays near them all."""
    robot = checker.robot
    guide = posture.solve(wanted)
    if not robot.limits.bounded:
        guide = np.asarray(np.unwrap(guide, axis=0), dtype=float)
    ends = robot.with_wrist(guide[[0, -1]])
    error = ERROR_SAFETY_FACTOR * robot.tracking_error

    def require(spare: float, joint_error: float) -> ClearanceRequirement | None:
        if not checker.enabled:
            return None
        return checker.make_requirement(ends, spare, joint_error, may_hug=True)

    for margin, error_share, roadmap_size, tree_rounds in _ATTEMPTS:
        space = _DetourSpace(posture, wanted, margin, require(margin, error_share * error), monitor)
        way = find_way(space, guide, roadmap_size, tree_rounds)
        if way is not None:
            poses = posture.kinematics.forward(sample_way(way, _CHECK_STEP))
            return Detour(poses, require(_JUST_CLEAR, error) if error_share * error else None)
    return None


class _DetourSpace(SearchSpace):
    """The angles of one posture that keep `margin` (m) from trouble, or less near the two ends."""

    check_step = _CHECK_STEP
    spreads = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
    acceptable_cost_ratio = 0.0

    def __init__(
        self,
        posture: Posture,
        wanted: Array,
        margin: float,
        requirement: ClearanceRequirement | None,
        monitor: Monitor,
    ) -> None:
        self._posture = posture
        self._robot = posture.kinematics.robot
        self._wanted = wanted
        self._requirement = requirement
        self._end_margins = posture.measure_margin(posture.solve(wanted[[0, -1]]))
        self._margin = min(margin, 0.8 * self._end_margins.max())
        self.monitor = monitor
        self.bounds = np.clip(self._robot.planning_range(), -tau, tau)

    def is_free(self, configurations: Array, roughly: bool = False) -> Mask:
        points = tool_position(self._robot, configurations)
        to_ends = np.linalg.norm(points[:, None] - self._wanted[[0, -1], :3], axis=2)
        ramped = (self._end_margins / 2 + _MARGIN_RAMP * self._margin * to_ends).min(axis=1)
        is_free = self._posture.measure_margin(configurations) >= np.minimum(ramped, self._margin)
        if self._requirement:
            angles = self._robot.with_wrist(configurations[is_free])
            is_free[is_free] = self._requirement.is_met(angles, self.monitor, roughly=roughly)
        return is_free

    def project(self, configurations: Array) -> Array:
        """Move onto the posture's branch, with the orientation that the user asks for nearby."""
        poses = self._posture.kinematics.forward(configurations)
        nearest = np.linalg.norm(poses[:, None, :3] - self._wanted[:, :3], axis=2).argmin(axis=1)
        poses[:, 3:] = self._wanted[nearest, 3:]
        turns = self._posture.solve(poses) - configurations
        return configurations + turns - tau * np.rint(turns / tau)

    def measure_costs(self, starts: Array, ends: Array) -> Array:
        """Give the tool's travel on each straight joint move, weighted by how far it strays."""
        costs = np.empty(len(starts))
        for batch in self.monitor.batches("repair", len(starts), _BATCH):
            points = tool_position(self._robot, np.linspace(starts[batch], ends[batch], 3))
            travel = np.linalg.norm(np.diff(points, axis=0), axis=2).sum(axis=0)
            straying = np.linalg.norm(points[1, :, None] - self._wanted[:, :3], axis=2).min(axis=1)
            wrist_cost = _WRIST_COST * np.abs(ends[batch] - starts[batch])[:, 3:].sum(axis=1)
            costs[batch] = travel * (1 + straying / _STRAYING_DISTANCE) + wrist_cost
        return costs
