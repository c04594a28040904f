"""Questions about solids that stand still: how far apart they are, and how far one can fall.

Lengths are in m. All solids of one question are placed in the same frame, whose z points up.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array, Indices, Mask
from .distance import DistanceBounds, SolidPairs, bound_distances
from .solids import (
    Solid,
    core_sizes,
    invert_transforms,
    length,
    offset_from_core,
    support_distances,
)

# Distances are measured this precisely (m).
_PRECISION = 1e-6
# A falling solid has landed once it is this near (m) to another.
_LANDED = 1e-5
# A fall is found by Newton's steps, which converge in one between flat faces.
_MAX_FALL_STEPS = 12
# A surface whose normal rises by less than this (a sine) is a wall, which a fall slides past.
_WALL_SLOPE = 1e-3


@dataclass(frozen=True, eq=False)
class SolidSet:
    """n solids as arrays.

    Attributes:
        poses: (n, 4, 4), each solid's own frame.
        sizes: (4, n), as `core_sizes` gives them.
        balls: (n,), the radii of their balls.
    """

    poses: Array
    sizes: Array
    balls: Array

    @classmethod
    def from_solids(cls, solids: Sequence[Solid]) -> SolidSet:
        """Gather any number of solids, or none."""
        poses = np.array([solid.pose for solid in solids]).reshape(-1, 4, 4)
        balls = np.array([solid.ball for solid in solids], dtype=float)
        return cls(poses, core_sizes(solids).reshape(4, -1), balls)

    def __len__(self) -> int:
        return len(self.balls)

    def __getitem__(self, chosen: Indices | Mask | slice) -> SolidSet:
        return SolidSet(self.poses[chosen], self.sizes[:, chosen], self.balls[chosen])

    def transform(self, transforms: Array) -> SolidSet:
        """Move the solids by one transform (4, 4), or copy them all for each of k (k, 4, 4)."""
        transforms = transforms.reshape(-1, 1, 4, 4)
        poses = (transforms @ self.poses).reshape(-1, 4, 4)
        copies = len(transforms)
        return SolidSet(poses, np.tile(self.sizes, copies), np.tile(self.balls, copies))

    @property
    def radii(self) -> Array:
        """(n,), how far each solid reaches from its centre."""
        x, y, z, disc = self.sizes
        return np.hypot(np.hypot(x, y) + disc, z) + self.balls


def find_extent(solid: Solid, direction: Array) -> tuple[float, float]:
    """Find the least and the greatest p·direction among a solid's points p, for a unit vector."""
    local = (direction @ solid.pose[:3, :3])[:, None]
    reach = float(support_distances(core_sizes([solid]), local)[0]) + solid.ball
    middle = float(np.dot(solid.center, direction))
    return middle - reach, middle + reach


def measure_point_distances(points: Array, solids: SolidSet) -> Array:
    """Measure the distance (k, n) from each point (k, 3) to each solid; 0 or less inside it."""
    offsets = points[:, None] - solids.poses[:, :3, 3]
    local = np.einsum("nji,knj->ikn", solids.poses[:, :3, :3], offsets)
    return length(offset_from_core(solids.sizes[:, None], local)) - solids.balls


def measure_distances(firsts: SolidSet, seconds: SolidSet, enough: float) -> Array:
    """Bound the distance (firsts, seconds) of every pair from below; 0 or less if they overlap.

    A bound is tight up to `enough`, and may be loose above it.
    """
    distances = measure_point_distances(firsts.poses[:, :3, 3], seconds) - firsts.radii[:, None]
    rows, columns = np.nonzero(distances <= enough)
    if len(rows):
        distances[rows, columns] = _bound_pairs(firsts[rows], seconds[columns], enough).lower
    return distances


def measure_falls(falling: Solid, others: SolidSet) -> Array:
    """Measure how far (n,) a solid can move straight down before it touches each of the others.

    The result is infinite for one that it passes, and for one that it overlaps to begin with.
    """
    solid = SolidSet.from_solids([falling])
    sideways = np.linalg.norm(others.poses[:, :2, 3] - falling.center[:2], axis=1)
    active = np.flatnonzero(sideways <= others.radii + solid.radii)
    falls = np.full(len(others), np.inf)
    falls[active] = 0
    for step in range(_MAX_FALL_STEPS):
        if not len(active):
            break
        lowered = solid[np.zeros(len(active), dtype=np.intp)]
        lowered.poses[:, 2, 3] -= falls[active]
        bounds = _bound_pairs(lowered, others[active], np.inf)
        # The two stay apart until the solid has crossed the slab that separates them now.
        slopes = np.einsum("nj,jn->n", others.poses[active, 2, :3], bounds.directions)
        is_apart = bounds.lower > (_LANDED if step else 0)
        passes = is_apart & (slopes < _WALL_SLOPE) if step else ~is_apart | (slopes < _WALL_SLOPE)
        falls[active[passes]] = np.inf
        goes_on = is_apart & ~passes
        active = active[goes_on]
        falls[active] += bounds.lower[goes_on] / slopes[goes_on]
    return falls


def _bound_pairs(firsts: SolidSet, seconds: SolidSet, enough: float) -> DistanceBounds:
    """Bound the distance between solid k of `firsts` and solid k of `seconds`, for each k."""
    relative = (invert_transforms(seconds.poses) @ firsts.poses)[:, :3].reshape(-1, 12).T
    pairs = SolidPairs(
        np.vstack([relative, firsts.sizes, seconds.sizes, firsts.balls + seconds.balls])
    )
    count = len(firsts)
    return bound_distances(pairs, np.full(count, enough), np.zeros(count), _PRECISION)
