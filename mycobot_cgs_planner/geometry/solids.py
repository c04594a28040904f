"""The one convex solid that serves for links, tools and obstacles.

It is the Minkowski sum of a box, a disc and a ball. With some of their sizes at zero it is a
sphere, a capsule, a cylinder or a plain box. The sum of the box and the disc alone is the solid's
*core*. Distances are found between cores, and the radii of the balls are subtracted afterwards.

The functions on arrays work on many solids at once. Their vectors have x, y and z on the *first*
axis, as in (3, n). Where they take `sizes`, those come from `core_sizes`, and each vector is
in its own solid's frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import atan2, cos, hypot, sin

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array, Vector, as_vector

# Keeps a divisor from being zero. It is far too small to change any other result.
TINY = 1e-30


@dataclass(frozen=True)
class Solid:
    """A box, grown by a disc and then by a ball. Lengths are in m.

    Attributes:
        center: The origin of the solid's own frame, in the frame that the solid is fixed to.
        half: Half the box's edges, along the x, y and z of its own frame.
        disc: The radius of the disc, which lies in the xy plane of its own frame.
        ball: The radius of the ball.
        axis: The z of its own frame, as a unit vector in the frame that it is fixed to.
        yaw: How far (rad) its own frame is turned about `axis`. At 0, its y is horizontal.
    """

    center: Vector
    half: Vector = (0.0, 0.0, 0.0)
    disc: float = 0.0
    ball: float = 0.0
    axis: Vector = (0.0, 0.0, 1.0)
    yaw: float = 0.0

    @property
    def core_radius(self) -> float:
        """The distance from the centre to the farthest point of the core."""
        return hypot(hypot(*self.half[:2]) + self.disc, self.half[2])

    @cached_property
    def pose(self) -> Array:
        """The transform (4, 4) from the solid's own frame to the frame that it is fixed to."""
        x, y, z = self.axis
        horizontal = hypot(x, y)
        # The solid's x and y axes before the yaw.
        y_axis = np.array([-y / horizontal, x / horizontal, 0.0] if horizontal else [0.0, 1.0, 0.0])
        x_axis = np.array([y_axis[1] * z, -y_axis[0] * z, y_axis[0] * y - y_axis[1] * x])
        c, s = cos(self.yaw), sin(self.yaw)
        pose = np.eye(4)
        pose[:3] = np.transpose(
            [c * x_axis + s * y_axis, c * y_axis - s * x_axis, self.axis, self.center]
        )
        # It is cached, so no caller may change it.
        pose.flags.writeable = False
        return pose


def cylinder(start: Vector, end: Vector, radius: float, rounding: float = 0.0) -> Solid:
    """Make a cylinder from the centres of its flat ends. `rounding` is the radius of its rims."""
    center, axis, half_length = _describe_segment(start, end)
    return Solid(center, (0.0, 0.0, half_length - rounding), radius - rounding, rounding, axis)


def capsule(start: Vector, end: Vector, radius: float, widening: float = 0.0) -> Solid:
    """Make the solid of all points within `radius` of a line segment.

    Args:
        widening: How much farther it reaches to each side, horizontally and across the segment.
    """
    center, axis, half_length = _describe_segment(start, end)
    return Solid(center, (0.0, widening, half_length), 0.0, radius, axis)


def box(low: Vector, high: Vector, corner: float = 0.0, rounding: float = 0.0) -> Solid:
    """Make an axis-aligned box from its least and its greatest x, y and z.

    Args:
        corner: The radius of its vertical edges; at least `rounding`.
        rounding: The radius of its other edges.
    """
    x, y, z = (a + (b - a) / 2 for a, b in zip(low, high, strict=True))
    half = (high[0] - x - corner, high[1] - y - corner, high[2] - z - rounding)
    return Solid((x, y, z), half, corner - rounding, rounding)


def shrink(solid: Solid, depth: float) -> Solid:
    """Take `depth` (m) off every side of a box, a cylinder or a sphere."""
    x, y, z, disc, ball = (max(size - depth, 0.0) for size in (*solid.half, solid.disc, solid.ball))
    return replace(solid, half=(x, y, z), disc=disc, ball=ball)


def convert_to_metres(solid: Solid) -> Solid:
    """Convert a solid whose lengths are in mm."""
    center, half = (as_vector(1e-3 * np.array(lengths)) for lengths in (solid.center, solid.half))
    return replace(solid, center=center, half=half, disc=solid.disc / 1000, ball=solid.ball / 1000)


def place_solid(solid: Solid, transform: Array) -> Solid:
    """Move a solid, or express it in another frame, by a rigid transform (4, 4)."""
    center, axis, yaw = describe_pose(transform @ solid.pose)
    return replace(solid, center=center, axis=axis, yaw=yaw)


def describe_pose(pose: Array) -> tuple[Vector, Vector, float]:
    """Give the `center`, `axis` and `yaw` of a solid whose own frame is at this pose (4, 4)."""
    # Rounding must not tilt an upright solid, whose yaw would then be counted from anywhere.
    axis = as_vector(np.where(np.abs(pose[:3, 2]) < 1e-12, 0.0, pose[:3, 2]))
    along, across, _ = pose[:3, 0] @ Solid((0, 0, 0), axis=axis).pose[:3, :3]
    return as_vector(pose[:3, 3]), axis, atan2(across, along)


def make_transform(rotation: Array, translation: ArrayLike) -> Array:
    """Make the rigid transform (4, 4) of a rotation (3, 3) followed by a translation (3,)."""
    transform = np.eye(4)
    transform[:3, :3] = rotation
    transform[:3, 3] = translation
    return transform


def _describe_segment(start: Vector, end: Vector) -> tuple[Vector, Vector, float]:
    """Give a line segment's midpoint, its direction (z if it has none) and half its length."""
    x, y, z = ((b - a) / 2 for a, b in zip(start, end, strict=True))
    half_length = hypot(x, y, z)
    axis = (x / half_length, y / half_length, z / half_length) if half_length else (0.0, 0.0, 1.0)
    return (start[0] + x, start[1] + y, start[2] + z), axis, half_length


def core_sizes(solids: Sequence[Solid]) -> Array:
    """Give the `sizes` (4, n) of the solids' cores: three half edges, and the disc's radius."""
    return np.array([(*solid.half, solid.disc) for solid in solids]).T


def support_distances(sizes: Array, directions: Array) -> Array:
    """Evaluate each core's support function: the greatest p·direction among its points p.

    For a unit vector, that is how far the core reaches along it.
    """
    return dot(sizes[:3], np.abs(directions)) + sizes[3] * _length_in_xy(directions)


def support_points(sizes: Array, directions: Array) -> Array:
    """Find a point (3, n) of each core that lies farthest along its direction."""
    points = sizes[:3] * np.sign(directions)
    points[:2] += directions[:2] * (sizes[3] / (_length_in_xy(directions) + TINY))
    return points


def offset_from_core(sizes: Array, points: Array) -> Array:
    """Find the vector (3, n) to each point from the nearest point of its core; zero if inside."""
    half = sizes[:3]
    offsets = points - np.minimum(np.maximum(points, -half), half)
    offsets[:2] *= np.maximum(1 - sizes[3] / (_length_in_xy(offsets) + TINY), 0)
    return offsets


def _length_in_xy(vectors: Array) -> Array:
    x, y = vectors[0], vectors[1]
    return np.sqrt(x * x + y * y)


def dot(first: Array, second: Array) -> Array:
    """Take the scalar products of vectors (3, ...)."""
    return np.add.reduce(first * second)


def cross(first: Array, second: Array) -> Array:
    """Take the vector products of vectors (3, ...)."""
    a, b, c = first
    x, y, z = second
    return np.array([b * z - c * y, c * x - a * z, a * y - b * x])


def length(vectors: Array) -> Array:
    """Give the Euclidean lengths of vectors (3, ...)."""
    return np.sqrt(dot(vectors, vectors))


def invert_transforms(poses: Array) -> Array:
    """Invert rigid transforms (..., 4, 4)."""
    inverses = poses.swapaxes(-1, -2).copy()
    inverses[..., :3, 3] = -np.einsum("...ij,...j->...i", inverses[..., :3, :3], poses[..., :3, 3])
    inverses[..., 3, :3] = 0
    return inverses
