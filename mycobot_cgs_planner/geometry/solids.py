"""One convex shape serves for links, tools and obstacles: a box, grown by a disc and a ball.

With some sizes at zero it is a sphere, a capsule, a cylinder or a plain box. Without its ball it
is the solid's core.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import cos, hypot, sin

import numpy as np

from ..common.arrays import Array, Vector

TINY = 1e-30


@dataclass(frozen=True)
class Solid:
    """`half` holds the box's half edges and `disc` a radius about z, in the solid's own frame.

    That frame's z lies along the unit vector `axis`, and it is turned about that by `yaw`.
    """

    center: Vector
    half: Vector = (0.0, 0.0, 0.0)
    disc: float = 0.0
    ball: float = 0.0
    axis: Vector = (0.0, 0.0, 1.0)
    yaw: float = 0.0

    @property
    def core_radius(self) -> float:
        """How far the core reaches from the centre."""
        return hypot(hypot(*self.half[:2]) + self.disc, self.half[2])

    @property
    def pose(self) -> Array:
        """Its own frame, (4, 4)."""
        x, y, z = self.axis
        level = hypot(x, y)
        second = np.array([-y / level, x / level, 0.0] if level else [0.0, 1.0, 0.0])
        first = np.array([second[1] * z, -second[0] * z, second[0] * y - second[1] * x])
        c, s = cos(self.yaw), sin(self.yaw)
        pose = np.eye(4)
        pose[:3] = np.transpose(
            [c * first + s * second, c * second - s * first, self.axis, self.center]
        )
        return pose


def rod(first: Vector, second: Vector, radius: float, rounding: float = 0.0) -> Solid:
    """A cylinder between two flat ends, whose rims may be rounded off."""
    center, axis, half = _segment(first, second)
    return Solid(center, (0.0, 0.0, half - rounding), radius - rounding, rounding, axis)


def capsule(first: Vector, second: Vector, radius: float, widening: float = 0.0) -> Solid:
    """The points within `radius` of a segment, and `widening` more to its level sides."""
    center, axis, half = _segment(first, second)
    return Solid(center, (0.0, widening, half), 0.0, radius, axis)


def block(low: Vector, high: Vector, corner: float = 0.0, rounding: float = 0.0) -> Solid:
    """A box whose upright edges are rounded to `corner`, and its other edges to `rounding`."""
    x, y, z = (a + (b - a) / 2 for a, b in zip(low, high, strict=True))
    half = (high[0] - x - corner, high[1] - y - corner, high[2] - z - rounding)
    return Solid((x, y, z), half, corner - rounding, rounding)


def shrink(solid: Solid, depth: float) -> Solid:
    """Take `depth` (m) off every side of a box, a cylinder or a sphere."""
    x, y, z, disc, ball = (max(size - depth, 0.0) for size in (*solid.half, solid.disc, solid.ball))
    return replace(solid, half=(x, y, z), disc=disc, ball=ball)


def _segment(first: Vector, second: Vector) -> tuple[Vector, Vector, float]:
    x, y, z = ((b - a) / 2 for a, b in zip(first, second, strict=True))
    half = hypot(x, y, z)
    axis = (x / half, y / half, z / half) if half else (0.0, 0.0, 1.0)
    return (first[0] + x, first[1] + y, first[2] + z), axis, half


def core_sizes(solids: Sequence[Solid]) -> Array:
    """(4, solids): the half edges and the disc. The functions below take these as `sizes`.

    Their vectors are in the solids' own frames, with x, y and z on the first axis.
    """
    return np.array([(*solid.half, solid.disc) for solid in solids]).T


def support_distances(sizes: Array, directions: Array) -> Array:
    """How far cores reach along these vectors, times the vectors' lengths."""
    return dot(sizes[:3], np.abs(directions)) + sizes[3] * _level_length(directions)


def support_points(sizes: Array, directions: Array) -> Array:
    """Points of the cores that reach farthest along these vectors."""
    points = sizes[:3] * np.sign(directions)
    points[:2] += directions[:2] * (sizes[3] / (_level_length(directions) + TINY))
    return points


def offset_from(sizes: Array, points: Array) -> Array:
    """Vectors to the points from the nearest points of the cores; zero for a point inside."""
    half = sizes[:3]
    offsets = points - np.minimum(np.maximum(points, -half), half)
    offsets[:2] *= np.maximum(1 - sizes[3] / (_level_length(offsets) + TINY), 0)
    return offsets


def _level_length(vectors: Array) -> Array:
    x, y = vectors[0], vectors[1]
    return np.sqrt(x * x + y * y)


def dot(first: Array, second: Array) -> Array:
    """Scalar products over the first axis."""
    return np.add.reduce(first * second)


def cross(first: Array, second: Array) -> Array:
    """Vector products over the first axis."""
    (a, b, c), (x, y, z) = first, second
    return np.array([b * z - c * y, c * x - a * z, a * y - b * x])


def length(vectors: Array) -> Array:
    """Lengths over the first axis."""
    return np.sqrt(dot(vectors, vectors))


def invert_transforms(poses: Array) -> Array:
    """Of rigid transforms (..., 4, 4)."""
    inverses = poses.swapaxes(-1, -2).copy()
    inverses[..., :3, 3] = -np.einsum("...ij,...j->...i", inverses[..., :3, :3], poses[..., :3, 3])
    inverses[..., 3, :3] = 0
    return inverses
