"""Keep the tool within a tolerance of a piece of curve that it cannot follow exactly.

With the elbow straight, or on any other singularity, the tool cannot set off in every direction. A
line from there may leave the reach by a hair, or need the joints to jump. Such a piece is made as a
move in joint space instead, like any free move, but in a *corridor* round the curve:

1. At even steps along the curve, each IK branch gives its nearest posture.
2. Among those that are within the tolerance, the chain with the shortest steps joins the two ends.
3. Each leg on which the tool strays is halved, and its middle is drawn back to the curve.

So the tool is on the curve, to about 0.1 mm, wherever its posture reaches that. The result is a
`Route`, whose collisions and limits are checked at every instant. Its distance from the curve is
measured at close samples.
"""

from dataclasses import replace
from functools import cached_property
from math import inf, pi, tau

import numpy as np

from ...collision.checker import CollisionChecker
from ...common.arrays import Array
from ...common.monitor import Monitor
from ...geometry.spline import Spline
from ...kinematics.shared.interface import Kinematics
from ...kinematics.shared.nearest_posture import EXACT_MISS, Bounds, approach_poses
from ..curves.pose_distance import (
    measure_miss,
    measure_pose_error,
    subtract_poses,
    weigh_orientation,
)
from ..curves.tolerances import TOOL_TOLERANCE
from .route import Route, find_widest_blends
from .space import sample_way

# The curve is divided into this many steps.
_STEPS = 24
# A leg is halved at most this many times.
_MAX_HALVINGS = 7
# Halving a leg must leave neither part longer than this share of it. If it cannot, the two ends
# are in different postures.
_MAX_PART = 0.8
# A way with more configurations than this is halved no further.
_MAX_CONFIGURATIONS = 300
# No joint turns by more than this (rad) between the samples at which the tool's miss is measured.
_CHECK_STEP = 0.005
# The miss is measured from the nearest of this many chords of the curve.
_CHORDS = 128
# Postures keep this far (rad) inside the planning limits, so that rounding takes none past them.
_LIMIT_INSET = 1e-7
# J6 is near half a turn if it is within this (rad) of ±180°.
_NEAR_HALF_TURN = 0.1
# Configurations that are nearer than this (rad) are the same.
_SAME_CONFIGURATION = 1e-5


class Corridor:
    """The poses within `tolerance` (m) of a curve that has one piece, or is a single waypoint.

    Args:
        max_tool_speed: The job's cap (m/s) for that piece; infinite for none.
    """

    def __init__(
        self, kinematics: Kinematics, curve: Spline, tolerance: float, max_tool_speed: float = inf
    ) -> None:
        self._kinematics = kinematics
        self._curve = curve
        self._tolerance = tolerance
        self._max_tool_speed = max_tool_speed
        self._s = np.linspace(0, 1, curve.pieces * _STEPS + 1)
        lower, upper = kinematics.robot.planning_range()
        self._bounds: Bounds = lower + _LIMIT_INSET, upper - _LIMIT_INSET

    @property
    def is_waypoint(self) -> bool:
        """Whether it lies round a waypoint alone, and so says nothing of the way there."""
        return not self._curve.pieces

    @cached_property
    def _nearest(self) -> tuple[Array, Array]:
        """Each step's nearest postures (steps, branches, joints), and the tolerance each needs."""
        poses = self._curve.poses(self._s)
        angles, _ = self._kinematics.approach_on_each_branch(poses, self._bounds)
        angles = np.concatenate([angles, self._wind_other_way(angles, poses)])
        reached = self._kinematics.forward(angles.reshape(-1, angles.shape[2]))
        errors = measure_pose_error(subtract_poses(reached.reshape(-1, *poses.shape), poses))
        return angles.swapaxes(0, 1), errors.T

    def _wind_other_way(self, angles: Array, poses: Array) -> Array:
        """Give the twins (k, steps, joints) of those branches in which J6 nears half a turn.

        The closed form gives either 180° or −180° there, as rounding has it. The joint cannot jump
        from one to the other, so a way along that limit needs both at every step.
        """
        twins = angles[(np.abs(angles[..., 5:]) > pi - _NEAR_HALF_TURN).any(axis=(1, 2))]
        if not len(twins):
            return twins
        is_near = np.abs(twins[..., 5]) > pi - _NEAR_HALF_TURN
        twins[..., 5] -= is_near * np.copysign(tau, twins[..., 5])
        robot = self._kinematics.robot
        seeds = twins.reshape(-1, robot.joints)
        nearest, _ = approach_poses(robot, seeds, np.tile(poses, (len(twins), 1)), self._bounds)
        return nearest.reshape(twins.shape)

    @property
    def least_tolerance(self) -> float:
        """The tolerance (m) under which some step has no posture at all."""
        return float(self._nearest[1].min(axis=1).max())

    @property
    def adds_postures(self) -> bool:
        """Whether it lets some branch pass a step that this branch does not reach exactly."""
        errors = self._nearest[1]
        return bool(((errors > EXACT_MISS) & (errors <= self._tolerance)).any())

    def list_end_postures(self) -> tuple[Array, Array]:
        """List the postures (k, joints) in which it may end, and the tolerance (m) each needs."""
        angles, errors = (part[-1] for part in self._nearest)
        is_inside = errors <= self._tolerance
        return angles[is_inside], errors[is_inside]

    def find_route(self, checker: CollisionChecker, ends: Array, monitor: Monitor) -> Route | None:
        """Find a clear route between two configurations (2, 6) that stays inside; None if none."""
        robot = checker.robot
        chain = self._link_postures(ends[:, : robot.joints])
        if chain is None:
            return None
        way = robot.with_wrist(self._refine(chain, monitor))
        way[[0, -1]] = ends
        way = _drop_close(way)
        route = Route(checker, way, find_widest_blends(way), self._max_tool_speed)
        # A blend that proves not to be clear gives way to its corner, so both are measured.
        samples = np.vstack([sample_way(each, _CHECK_STEP) for each in (way, route.list_samples())])
        strays = self._measure_strays(samples)
        if measure_pose_error(strays).max() > self._tolerance:
            return None
        if checker.find_contact_along(way, monitor):
            return None
        return replace(route, miss=measure_miss(strays))

    def _link_postures(self, ends: Array) -> Array | None:
        """Choose a posture at each inner step, for the least sum of squared joint steps.

        Returns:
            (steps, joints), with the two ends; None if some step has no posture.
        """
        angles, errors = (part[1:-1] for part in self._nearest)
        layers = [
            postures[needed <= self._tolerance]
            for postures, needed in zip(angles, errors, strict=True)
        ]
        if not all(map(len, layers)):
            return None
        costs = np.zeros(1)
        chains = ends[:1, None]
        for layer in (*layers, ends[1:]):
            totals = costs + ((layer[:, None] - chains[:, -1]) ** 2).sum(axis=2)
            costs = totals.min(axis=1)
            chains = np.concatenate([chains[totals.argmin(axis=1)], layer[:, None]], axis=1)
        return chains[0]

    def _refine(self, way: Array, monitor: Monitor) -> Array:
        """Halve each leg of a chain whose middle strays farther from the curve than its ends do."""
        s = self._s
        slack = min(TOOL_TOLERANCE, self._tolerance / 4)
        for _ in range(_MAX_HALVINGS):
            monitor.check()
            at_ends = measure_pose_error(self._measure_strays(way))
            at_middles = measure_pose_error(self._measure_strays((way[:-1] + way[1:]) / 2))
            allowed = np.minimum(np.maximum(at_ends[:-1], at_ends[1:]) + slack, self._tolerance)
            legs = np.flatnonzero(at_middles > allowed - slack / 2)
            if not len(legs) or len(way) > _MAX_CONFIGURATIONS:
                break
            middles, middle_s, parts = self._find_middles(
                way[legs], way[legs + 1], s[legs], s[legs + 1]
            )
            is_halved = parts <= _MAX_PART
            if not is_halved.any():
                break
            way = np.insert(way, legs[is_halved] + 1, middles[is_halved], axis=0)
            s = np.insert(s, legs[is_halved] + 1, middle_s[is_halved])
        return way

    def _find_middles(
        self, starts: Array, ends: Array, start_s: Array, end_s: Array
    ) -> tuple[Array, Array, Array]:
        """Draw the middles of n legs back to the curve.

        At a singularity the joints turn while the tool all but stands still. So the poses at a
        leg's two ends are tried as well as the one halfway, and the most even cut is taken.

        Returns:
            The configurations (n, joints), their s, and each longer part as a share of its leg.
        """
        s = np.concatenate([start_s, (start_s + end_s) / 2, end_s])
        starts, ends = np.tile(starts, (3, 1)), np.tile(ends, (3, 1))
        robot = self._kinematics.robot
        middles, _ = approach_poses(robot, (starts + ends) / 2, self._curve.poses(s), self._bounds)
        longer = np.linalg.norm([middles - starts, middles - ends], axis=2).max(axis=0)
        parts = longer / np.maximum(np.linalg.norm(ends - starts, axis=1), _SAME_CONFIGURATION)
        parts[measure_pose_error(self._measure_strays(middles)) > self._tolerance] = inf
        count = len(start_s)
        best = parts.reshape(3, count).argmin(axis=0) * count + np.arange(count)
        return middles[best], s[best], parts[best]

    def _measure_strays(self, configurations: Array) -> Array:
        """Give the tool's pose at each configuration, less the curve's nearest: (n, 3 or 7)."""
        poses = self._kinematics.forward(configurations)
        corners = self._curve.poses(np.linspace(0, 1, _CHORDS + 1))
        # A piece turns by half a turn at most, so its middle's quaternion is near to all the rest.
        middle = corners[_CHORDS // 2]
        poses = middle + subtract_poses(poses, middle)
        points = weigh_orientation(poses)
        starts = weigh_orientation(corners[:-1])
        chords = weigh_orientation(corners[1:]) - starts
        # (n, chords): each point's place along each chord, and its squared distance from there.
        along = points @ chords.T - (starts * chords).sum(axis=1)
        squares = (chords * chords).sum(axis=1)
        shares = np.clip(along / np.maximum(squares, 1e-30), 0, 1)
        from_starts = (starts * starts).sum(axis=1) - 2 * points @ starts.T
        nearest = (from_starts + shares * (shares * squares - 2 * along)).argmin(axis=1)
        s = (nearest + shares[np.arange(len(points)), nearest]) / _CHORDS
        return poses - self._curve.poses(s)


def _drop_close(way: Array) -> Array:
    """Drop each inner configuration that is as good as the one before it, or as the last."""
    is_kept = np.append(True, np.abs(np.diff(way, axis=0)).max(axis=1) > _SAME_CONFIGURATION)
    is_kept[1:] &= np.abs(way[1:] - way[-1]).max(axis=1) > _SAME_CONFIGURATION
    is_kept[-1] = (way[0] != way[-1]).any() or is_kept[1:].any()
    return way[is_kept]
