"""The named bodies that a scene is made of.

Lengths are in metres. A body that is fixed to the world is placed in the base frame, and one that
the tool holds in the flange's frame. Its own frame is at `center`, with z along the unit vector
`axis` and a turn of `yaw` (rad) about that, as for a `Solid`.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from ..common.arrays import Array, Vector
from ..geometry.meshes import TOLERANCE
from ..geometry.solids import Solid, describe_pose, place_solid

_UP = (0.0, 0.0, 1.0)


class _Convex:
    """A body that is one solid."""

    @property
    def solid(self) -> Solid:
        raise NotImplementedError

    @property
    def solids(self) -> tuple[Solid, ...]:
        """The solids that collision checking takes for the body."""
        return (self.solid,)

    @property
    def looseness(self) -> float:
        """How far (m) those may stand out from the real body."""
        return 0.0


@dataclass(frozen=True)
class Box(_Convex):
    """A box with the edge lengths `size`."""

    name: str
    center: Vector
    size: Vector
    yaw: float = 0.0
    axis: Vector = _UP

    @cached_property
    def solid(self) -> Solid:
        x, y, z = (edge / 2 for edge in self.size)
        return Solid(self.center, (x, y, z), axis=self.axis, yaw=self.yaw)


@dataclass(frozen=True)
class Sphere(_Convex):
    """A ball."""

    name: str
    center: Vector
    radius: float
    axis: Vector = _UP
    yaw: float = 0.0

    @cached_property
    def solid(self) -> Solid:
        return Solid(self.center, ball=self.radius, axis=self.axis, yaw=self.yaw)


@dataclass(frozen=True)
class Cylinder(_Convex):
    """A cylinder along its `axis`. Its `center` is halfway between its ends."""

    name: str
    center: Vector
    radius: float
    height: float
    axis: Vector = _UP
    yaw: float = 0.0

    @cached_property
    def solid(self) -> Solid:
        half = (0.0, 0.0, self.height / 2)
        return Solid(self.center, half, disc=self.radius, axis=self.axis, yaw=self.yaw)


@dataclass(frozen=True)
class MeshShape:
    """A mesh in its own frame. Two are compared and hashed by their `key` alone, which is quick.

    Attributes:
        key: Text that differs whenever the triangles or the solids do.
        triangles: (n, 3 corners, 3 coordinates).
        solids: They enclose the triangles, as `geometry.meshes` describes.
    """

    key: str
    triangles: Array = field(compare=False, repr=False)
    solids: tuple[Solid, ...] = field(compare=False, repr=False)


@dataclass(frozen=True)
class Mesh:
    """A surface of triangles. Its `center` is the origin of its file, which may be anywhere."""

    name: str
    center: Vector
    shape: MeshShape
    axis: Vector = _UP
    yaw: float = 0.0

    @property
    def pose(self) -> Array:
        """The transform (4, 4) from its own frame to the base frame."""
        return Solid(self.center, axis=self.axis, yaw=self.yaw).pose

    @property
    def triangles(self) -> Array:
        """(n, 3 corners, 3 coordinates), in the base frame, for drawing."""
        return self.shape.triangles @ self.pose[:3, :3].T + self.center

    @cached_property
    def solids(self) -> tuple[Solid, ...]:
        """The solids that collision checking takes for the body: a shell round its triangles."""
        pose = self.pose
        return tuple(place_solid(solid, pose) for solid in self.shape.solids)

    @property
    def looseness(self) -> float:
        """How far (m) those may stand out from the real body."""
        return TOLERANCE


# A part is always one of these. An obstacle may be any `Body`.
ConvexBody = Box | Sphere | Cylinder
Body = ConvexBody | Mesh

_AnyBody = TypeVar("_AnyBody", bound=Body)


def put_at(body: _AnyBody, pose: Array) -> _AnyBody:
    """Give the same body, with its own frame at this pose (4, 4)."""
    center, axis, yaw = describe_pose(pose)
    return replace(body, center=center, axis=axis, yaw=yaw)
