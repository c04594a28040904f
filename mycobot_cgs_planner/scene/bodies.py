"""Convex things that the arm must not touch, in the base frame, in metres."""

from dataclasses import dataclass

from ..common.arrays import Vector
from ..geometry.solids import Solid


@dataclass(frozen=True)
class Box:
    """A box with edge lengths `size`, turned by `yaw` about its `axis`, as a Solid is."""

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
    """A cylinder; `center` is halfway along its `axis`."""

    name: str
    center: Vector
    radius: float
    height: float
    axis: Vector = (0.0, 0.0, 1.0)

    @property
    def solid(self) -> Solid:
        return Solid(self.center, (0.0, 0.0, self.height / 2), disc=self.radius, axis=self.axis)


Body = Box | Sphere | Cylinder
