"""The named bodies that a scene is made of.

Lengths are in metres. A body that is fixed to the world is placed in the base frame, and one that
the tool holds in the flange's frame. Its own frame is at `center`, with z along the unit vector
`axis` and a turn of `yaw` (rad) about that, as for a `Solid`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from ..common.arrays import Array, Vector
from ..geometry.solids import Solid, describe_pose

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


# A part is always one of these. An obstacle may be any `Body`.
ConvexBody = Box | Sphere | Cylinder
Body = ConvexBody

_AnyBody = TypeVar("_AnyBody", bound=Body)


def put_at(body: _AnyBody, pose: Array) -> _AnyBody:
    """Give the same body, with its own frame at this pose (4, 4)."""
    center, axis, yaw = describe_pose(pose)
    return replace(body, center=center, axis=axis, yaw=yaw)
