"""A clear way through joint space, and the motion along it."""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil

import numpy as np

from ...arm.model import ArmModel
from ...collision.model import collision_model
from ...collision.sweep import contacts
from ...monitor import Monitor
from ...trajectory import Array, Mask, Trajectory
from ..timing.optimal import polyline, time_optimally
from .roadmap import Space

_LEG_STEP = 0.04
_LEAST_STEPS, _LEAST_BEND_STEPS = 4, 10
# The shares of the shorter leg that a corner may lose, in order of trial.
_CUTS = np.array([0.48, 0.3, 0.15, 0.06])


@dataclass(frozen=True)
class Route:
    """Six-joint poses with nothing in the way of the straight legs between them.

    `cuts` says how far (rad) along its legs each corner is rounded; at 0 the arm stops there.
    """

    arm: ArmModel
    poses: Array
    cuts: Array

    @property
    def joint_motion(self) -> float:
        """The summed travel of the joints that a plan moves, along the legs."""
        return float(np.abs(np.diff(self.poses, axis=0))[:, : self.arm.joints].sum())

    def timed(self, max_tool_speed: float | None, monitor: Monitor) -> Trajectory:
        """The motion, from rest to rest. It stops at a corner whose rounding fails the sweep."""
        route = self
        while True:
            positions, stops, owners = route._samples()
            motion = time_optimally(self.arm, polyline(positions, stops), max_tool_speed, monitor)
            cuts, rounded = route.cuts.copy(), route.cuts.nonzero()[0]
            # The legs up to the stop before the first rounded corner stay as they were checked.
            first = int(stops.nonzero()[0][rounded[0] - 1]) if len(rounded) else None
            if first is None or (sample := self._fault(motion[first:], monitor)) is None:
                return motion.with_accelerations()
            cuts[rounded[np.abs(rounded - owners[first + sample]).argmin()]] = 0
            route = replace(route, cuts=cuts)

    def _samples(self) -> tuple[Array, Mask, Array]:
        """Their angles, whether the arm stops there, and the index of the nearest pose."""
        if len(self.poses) == 1:
            return self.poses[[0, 0]], np.ones(2, dtype=bool), np.zeros(2)
        parts = []
        for index, (start, end) in enumerate(pairwise(self.poses)):
            way = (end - start) / np.linalg.norm(end - start)
            first, last = start + self.cuts[index] * way, end - self.cuts[index + 1] * way
            if self.cuts[index]:
                count = max(_LEAST_BEND_STEPS, ceil(2 * self.cuts[index] / _LEG_STEP))
                bend = _bend(self.poses[index - 1 : index + 2], self.cuts[index], count)
                parts.append((bend[:-1], np.zeros(count, dtype=bool), np.full(count, index)))
            least = 1 if self.cuts[index : index + 2].all() else _LEAST_STEPS
            count = max(least, ceil(np.linalg.norm(last - first) / _LEG_STEP))
            shares = np.arange(count) / count
            leg = np.linspace(first, last, count, endpoint=False)
            parts.append((leg, shares + self.cuts[index] == 0, index + shares))
        parts.append((self.poses[-1:], np.ones(1, dtype=bool), np.full(1, len(self.poses) - 1)))
        positions, stops, owners = map(np.concatenate, zip(*parts, strict=True))
        return positions, stops, owners

    def _fault(self, motion: Trajectory, monitor: Monitor) -> int | None:
        """A sample after which the motion passes a limit or touches something."""
        joints, (lower, upper) = self.arm.joints, self.arm.planning_range()
        least, most = (ends[:, :joints] for ends in motion.position_range())
        # An arm that starts outside the limits may be, on its way in.
        start = motion.positions[0, :joints]
        beyond = (least < np.minimum(lower, start)) | (most > np.maximum(upper, start))
        for sample in np.flatnonzero(beyond.any(axis=1)):
            return int(sample)
        bodies = collision_model(self.arm)
        contact = bodies and next(contacts(bodies, motion, monitor), None)
        return int(motion.times.searchsorted(contact.start)) if contact else None


def widest_cuts(space: Space, way: Array) -> Array:
    """For each pose of a way, the largest cut that keeps to the space."""
    cuts, lengths = np.zeros(len(way)), np.linalg.norm(np.diff(way, axis=0), axis=1)
    if len(way) > 2:
        tried = np.minimum(lengths[1:], lengths[:-1])[:, None] * _CUTS
        bends = [_bend(way[k : k + 3], row[:, None, None], 12) for k, row in enumerate(tried)]
        free = (
            space.free(np.reshape(bends, (-1, way.shape[1]))).reshape(*tried.shape, -1).all(axis=2)
        )
        cuts[1:-1] = (tried * free).max(axis=1)
    return cuts


def _bend(corner: Array, cut: float | Array, steps: int) -> Array:
    """A parabola round the middle one of three poses."""
    ways = corner[[0, 2]] - corner[1]
    t = np.arange(steps + 1)[:, None] / steps
    back, onward = ways / np.linalg.norm(ways, axis=1, keepdims=True)
    return corner[1] + cut * ((1 - t) ** 2 * back + t**2 * onward)
