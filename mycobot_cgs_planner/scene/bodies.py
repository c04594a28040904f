"""The named convex bodies that a scene is made of.

Lengths are in metres. A body that is fixed to the world is placed in the base frame, and one that
the tool holds in the flange's frame. Each gives its shape to collision checking as a `Solid`.
"""

from dataclasses import dataclass

from ..common.arrays import Vector
from ..geometry.solids import Solid


@dataclass(frozen=True)
class Box:
    """A box with edge lengths `size`. Its own z is along `axis`, with a turn of `yaw` rad."""

    name: str
    center: Vector
    size: Vector
    yaw: float = 0.0
    axis: Vector = (0.0, 0.0, 1.0)

    @property
    def solid(self) -> Solid:
        x, y, z = (edge / 2 for edge in self.size)
        return Solid(self.center, (x, y, z), axis=self.axis, yaw=self.yaw)


@dataclass(frozen=True)
class Sphere:
    """A ball."""

    name: str
    center: Vector
    radius: float

    @property
    def solid(self) -> Solid:
        return Solid(self.center, ball=self.radius)


@dataclass(frozen=True)
class Cylinder:
    """A cylinder along the unit vector `axis`. Its `center` is halfway between its ends."""

    name: str
    center: Vector
    radius: float
    height: float
    axis: Vector = (0.0, 0.0, 1.0)

    @property
    def solid(self) -> Solid:
        return Solid(self.center, (0.0, 0.0, self.height / 2), disc=self.radius, axis=self.axis)


Body = Box | Sphere | Cylinder
