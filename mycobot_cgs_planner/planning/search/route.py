"""A route: a clear polyline in joint space with blended corners, and the timed motion along it."""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil, inf

import numpy as np

from ...collision.checker import CollisionChecker
from ...common.arrays import Array, Mask
from ...common.monitor import Monitor
from ...common.trajectory import Trajectory
from ...job.failure import Miss
from ...job.options import Options
from ..timing.optimal import fit_tangents, time_optimally
from .space import SearchSpace

# The timed motion has samples this far apart (rad) at most.
_SAMPLE_STEP = 0.04
# A leg that begins or ends at rest has at least this many steps.
_MIN_LEG_STEPS = 4
# A blend has at least this many steps.
_MIN_BLEND_STEPS = 10
# These blend distances are tried at a corner, as shares of its shorter leg.
_BLEND_SHARES = np.array([0.48, 0.3, 0.15, 0.06])
# Each blend that is tried is tested in this many steps.
_BLEND_TEST_STEPS = 12


@dataclass(frozen=True)
class Route:
    """A way whose straight legs have been proved clear. Its blends are proved when it is timed.

    Attributes:
        checker: For the scene in which it is made.
        configurations: (n, 6), its two ends and the corners between them, in rad.
        blends: (n,), how far (rad) before and after each corner the arm leaves the legs, to round
            the corner on a parabola. At 0 the arm stops there.
        max_tool_speed: A cap (m/s) of its own, besides the one in the options.
        miss: If it stands in for a piece of a curve, how far it takes the tool from that.
    """

    checker: CollisionChecker
    configurations: Array
    blends: Array
    max_tool_speed: float = inf
    miss: Miss | None = None

    @property
    def joint_travel(self) -> float:
        """The summed travel (rad) of the planned joints along the legs."""
        steps = np.abs(np.diff(self.configurations, axis=0))
        return float(steps[:, : self.checker.robot.joints].sum())

    def make_trajectory(self, options: Options, monitor: Monitor) -> Trajectory:
        """Time the route from rest to rest. Where a blend is not clear, the arm stops instead."""
        robot = self.checker.robot.cap_speed(options.max_joint_speed)
        cap = min(options.max_tool_speed or inf, self.max_tool_speed)
        route = self
        while True:
            positions, stops, progress = route._sample()
            line = fit_tangents(positions, stops)
            motion = time_optimally(robot, line, cap if cap < inf else None, monitor)
            blended = np.flatnonzero(route.blends)
            if not len(blended):
                return motion.with_accelerations()
            # Up to the last stop before the first blend, the legs are as they were checked.
            first = int(np.flatnonzero(stops)[blended[0] - 1])
            fault = self._find_fault(motion[first:], monitor)
            if fault is None:
                return motion.with_accelerations()
            blends = route.blends.copy()
            blends[blended[np.abs(blended - progress[first + fault]).argmin()]] = 0
            route = replace(route, blends=blends)

    def list_samples(self) -> Array:
        """List the configurations (m, 6) that the timed motion passes, if every blend is clear."""
        return self._sample()[0]

    def _sample(self) -> tuple[Array, Mask, Array]:
        """Sample the legs and blends.

        Returns:
            The samples (m, 6); whether the arm stops at each; and how far along the route each
            is, counted so that configuration k is at k.
        """
        corners = self.configurations
        if len(corners) == 1:
            return corners[[0, 0]], np.ones(2, dtype=bool), np.zeros(2)
        parts = []
        for index, (start, end) in enumerate(pairwise(corners)):
            blend, next_blend = self.blends[index : index + 2]
            if blend:
                steps = max(_MIN_BLEND_STEPS, ceil(2 * blend / _SAMPLE_STEP))
                parabola = _sample_blend(corners[index - 1 : index + 2], blend, steps)
                parts.append((parabola[:-1], np.zeros(steps, dtype=bool), np.full(steps, index)))
            direction = (end - start) / np.linalg.norm(end - start)
            first, last = start + blend * direction, end - next_blend * direction
            min_steps = 1 if blend and next_blend else _MIN_LEG_STEPS
            steps = max(min_steps, ceil(np.linalg.norm(last - first) / _SAMPLE_STEP))
            shares = np.arange(steps) / steps
            leg = np.linspace(first, last, steps, endpoint=False)
            parts.append((leg, (shares == 0) & (blend == 0), index + shares))
        parts.append((corners[-1:], np.ones(1, dtype=bool), np.full(1, len(corners) - 1)))
        positions, stops, progress = map(np.concatenate, zip(*parts, strict=True))
        return positions, stops, progress

    def _find_fault(self, motion: Trajectory, monitor: Monitor) -> int | None:
        """Find a sample near which the motion passes a limit or touches something."""
        robot = self.checker.robot
        lower, upper = robot.planning_range()
        least, most = (bounds[:, : robot.joints] for bounds in motion.position_range())
        # An arm that starts outside the limits may be outside them on its way in.
        start = motion.positions[0, : robot.joints]
        outside = (least < np.minimum(lower, start)) | (most > np.maximum(upper, start))
        if outside.any():
            return int(outside.any(axis=1).argmax())
        contact = self.checker.find_any_contact(motion, monitor)
        return int(motion.times.searchsorted(contact.start)) if contact else None


def find_blends(space: SearchSpace, way: Array) -> Array:
    """Find, for each configuration of a way, the widest blend (rad) whose samples are free."""
    blends = np.zeros(len(way))
    if len(way) > 2:
        lengths = np.linalg.norm(np.diff(way, axis=0), axis=1)
        # (corners, shares)
        tried = np.minimum(lengths[1:], lengths[:-1])[:, None] * _BLEND_SHARES
        samples = [
            _sample_blend(way[index : index + 3], widths[:, None, None], _BLEND_TEST_STEPS)
            for index, widths in enumerate(tried)
        ]
        is_free = space.is_free(np.reshape(samples, (-1, way.shape[1])))
        blends[1:-1] = (tried * is_free.reshape(*tried.shape, -1).all(axis=2)).max(axis=1)
    return blends


def find_widest_blends(way: Array) -> Array:
    """Give, for each configuration of a way, the widest blend (rad) that its two legs allow."""
    lengths = np.linalg.norm(np.diff(way, axis=0), axis=1)
    blends = np.zeros(len(way))
    blends[1:-1] = np.minimum(lengths[1:], lengths[:-1]) * _BLEND_SHARES[0]
    return blends


def _sample_blend(corner: Array, blend: float | Array, steps: int) -> Array:
    """Sample the parabola round the middle one of three configurations: (..., steps + 1, 6)."""
    legs = corner[[0, 2]] - corner[1]
    back, onward = legs / np.linalg.norm(legs, axis=1, keepdims=True)
    t = np.arange(steps + 1)[:, None] / steps
    return corner[1] + blend * ((1 - t) ** 2 * back + t**2 * onward)


def weigh_corners(way: Array, blends: Array, step: float) -> Array:
    """Give the weights (m, n) by which `weights @ way` samples a way (n, 6) with its blends.

    The samples are evenly spaced, about `step` (rad) of summed travel apart, without the two ends.
    """
    legs = np.diff(way, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    at_corners = np.append(0.0, lengths.cumsum())
    count = int(np.abs(legs).sum() / step) + 1
    along = (np.arange(count)[:, None] + 0.5) * (at_corners[-1] / count)
    # (legs, n): the weights that give each leg's unit vector.
    directions = np.diff(np.eye(len(way)), axis=0) / lengths[:, None]
    weights = (along - at_corners[:-1]).clip(0, lengths) @ directions
    weights[:, 0] += 1
    # At a distance d from a corner, a parabola of blend b is off the legs by (b − d)² / 4b times
    # the change of direction.
    inner = blends[1:-1]
    offsets = (inner - np.abs(along - at_corners[1:-1])).clip(0) ** 2 / (4 * inner + 1e-30)
    return np.asarray(weights + offsets @ np.diff(directions, axis=0))
