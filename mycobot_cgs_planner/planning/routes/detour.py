"""Find a short way round trouble between two waypoints, on one branch.

This only suggests where via points might go, so it may sample: the curve through them is proved.
"""

from math import tau

import numpy as np

from ...arm.forward import tool_position
from ...monitor import Monitor
from ...trajectory import Array, Mask
from ..branches.feasibility import Robot
from .roadmap import Space, along
from .room import ERROR_IN_HAND, RoomNeed
from .search import search

# The room (m) that a detour should keep, the share of the tracking error that it should survive,
# and the search's poses and rounds, from first attempt to last. The spline needs some room in hand.
_ATTEMPTS = (
    (0.008, 1.3, 150, 0),
    (0.003, 1.1, 500, 0),
    (0.003, 0.0, 500, 12),
    (0.001, 0.0, 1000, 60),
)
_CHECK_STEP = 0.02
# Counts a joint's distance from its limit as this many metres of room a radian.
_LEVER = 0.2
# Being this far (m) from the user's curve doubles the cost of a metre.
_STRAYING = 0.1
# From a waypoint with no room, the full margin is due after 1 / _TAPER metres.
_TAPER = 10
# A radian of the wrist costs as much as this travel (m).
_TURNING = 0.01
_BATCH = 2048
_HAIR = 1e-4
# Beyond a boundary the angles are those on it, but for rounding.
_ROUNDING = 1e-12


class Posture:
    """One IK branch of an arm in its scene."""

    def __init__(self, robot: Robot, branch: int, monitor: Monitor, laden: bool = False) -> None:
        self.branch, self.bodies, self.monitor = branch, robot.bodies(laden), monitor
        self.arm, self.kinematics = robot.arm, robot.kinematics

    def angles(self, targets: Array) -> Array:
        """For poses of the tool, or for the nearest on the boundary."""
        return self.kinematics.angles(targets, self.branch)

    def fits(self, targets: Array) -> Mask:
        """Which poses of the tool it can be at."""
        angles = self.angles(targets)
        fits = self.freedom(angles) > _ROUNDING
        if bodies := self.bodies:
            for batch in self.monitor.batches("repair", len(angles), bodies.batch):
                fits[batch] &= bodies.spare(self.arm.with_wrist(angles[batch]), _HAIR) > 0
        return fits

    def freedom(self, angles: Array) -> Array:
        """How far (m) each pose is from a limit or a boundary; negative beyond, or off branch."""
        lower, upper = self.arm.planning_range()
        to_limit = _LEVER * np.minimum(angles - lower, upper - angles).min(axis=1)
        room = np.minimum(
            to_limit, self.kinematics.least_room(self.kinematics.forward(angles), angles)
        )
        return np.where(self.kinematics.on_branch(angles, self.branch), room, -1.0)

    def detour(self, wanted: Array) -> tuple[Array, RoomNeed | None] | None:
        """Close poses of the tool from the first of `wanted` to the last, near them if it can.

        If they leave room for the tracking error, that need comes with them.
        """
        guide = self.angles(wanted)
        if not self.arm.limits.bounded:
            guide = np.asarray(np.unwrap(guide, axis=0), dtype=float)
        ends, error = guide[[0, -1]], ERROR_IN_HAND * self.arm.tracking_error
        for margin, share, count, rounds in _ATTEMPTS:
            space = _DetourSpace(self, wanted, margin, self._need(ends, margin, share * error))
            if (way := search(space, guide, count, rounds)) is not None:
                points = self.kinematics.forward(along(way, _CHECK_STEP))
                return points, self._need(ends, _HAIR, error) if share * error else None
        return None

    def _need(self, ends: Array, spare: float, error: float) -> RoomNeed | None:
        if self.bodies is None:
            return None
        return RoomNeed(self.bodies, self.arm.with_wrist(ends), spare, error, hugging=True)


class _DetourSpace(Space):
    """Angles of one posture, `margin` from trouble but for near the two ends."""

    step, spreads, content = _CHECK_STEP, (0.05, 0.1, 0.2, 0.4, 0.8, 1.6), 0.0

    def __init__(self, posture: Posture, wanted: Array, margin: float, need: RoomNeed | None):
        self._posture, self._wanted, self._need = posture, wanted, need
        self._arm, self.monitor = posture.arm, posture.monitor
        self._at_ends = posture.freedom(posture.angles(wanted[[0, -1]]))
        self.span = np.clip(self._arm.planning_range(), -tau, tau)
        self._margin = min(margin, 0.8 * self._at_ends.max())

    def free(self, poses: Array, roughly: bool = False) -> Mask:
        points = tool_position(self._arm, poses)
        distances = np.linalg.norm(points[:, None] - self._wanted[[0, -1], :3], axis=2)
        tapered = (self._at_ends / 2 + _TAPER * self._margin * distances).min(axis=1)
        free = self._posture.freedom(poses) >= np.minimum(tapered, self._margin)
        if self._need:
            angles = self._arm.with_wrist(poses[free])
            free[free] = self._need.kept(angles, self.monitor, roughly=roughly)
        return free

    def admitted(self, poses: Array) -> Array:
        """A tool that the user points keeps the orientation that is asked of it nearby."""
        targets = self._posture.kinematics.forward(poses)
        nearest = np.linalg.norm(targets[:, None, :3] - self._wanted[:, :3], axis=2).argmin(axis=1)
        targets[:, 3:] = self._wanted[nearest, 3:]
        turns = self._posture.angles(targets) - poses
        return poses + turns - tau * np.rint(turns / tau)

    def costs(self, starts: Array, ends: Array) -> Array:
        """The tool's travel on each straight joint move, weighted by how far it strays."""
        costs = np.empty(len(starts))
        for batch in self.monitor.batches("repair", len(starts), _BATCH):
            points = tool_position(self._arm, np.linspace(starts[batch], ends[batch], 3))
            lengths = np.linalg.norm(np.diff(points, axis=0), axis=2).sum(axis=0)
            strayed = np.linalg.norm(points[1, :, None] - self._wanted[:, :3], axis=2).min(axis=1)
            turning = _TURNING * np.abs(ends[batch] - starts[batch])[:, 3:].sum(axis=1)
            costs[batch] = lengths * (1 + strayed / _STRAYING) + turning
        return costs
