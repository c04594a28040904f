"""Convex things that the arm must not touch, in the base frame, in metres.

Each shape answers two questions about arrays of shape (3, ...): `support`, how far it extends
along unit directions, and `nearest`, its points nearest to given points.
"""

from dataclasses import dataclass
from math import cos, sin

import numpy as np

from ..trajectory import Array, Vector


def _column(vector: Vector, like: Array) -> Array:
    return np.reshape(vector, (3,) + (1,) * (like.ndim - 1))


def _turned(vectors: Array, yaw: float) -> Array:
    x, y, z = vectors
    return np.array([cos(yaw) * x - sin(yaw) * y, sin(yaw) * x + cos(yaw) * y, z])


@dataclass(frozen=True)
class Box:
    """A box with edge lengths `size`, turned by `yaw` about the vertical through its centre."""

    name: str
    center: Vector
    size: Vector
    yaw: float = 0.0

    def support(self, directions: Array) -> Array:
        local = np.abs(_turned(directions, -self.yaw)) * _column(self.size, directions) / 2
        return (directions * _column(self.center, directions) + local).sum(axis=0)

    def nearest(self, points: Array) -> Array:
        center, half = _column(self.center, points), _column(self.size, points) / 2
        return center + _turned(np.clip(_turned(points - center, -self.yaw), -half, half), self.yaw)


@dataclass(frozen=True)
class Sphere:
    """A ball."""

    name: str
    center: Vector
    radius: float

    def support(self, directions: Array) -> Array:
        return (directions * _column(self.center, directions)).sum(axis=0) + self.radius

    def nearest(self, points: Array) -> Array:
        center = _column(self.center, points)
        distance = np.linalg.norm(points - center, axis=0)
        return center + (points - center) * self.radius / np.maximum(distance, self.radius)


@dataclass(frozen=True)
class Cylinder:
    """An upright cylinder; `center` is halfway up its axis."""

    name: str
    center: Vector
    radius: float
    height: float

    def support(self, directions: Array) -> Array:
        x, y, z = directions
        extent = self.radius * np.hypot(x, y) + self.height / 2 * np.abs(z)
        return (directions * _column(self.center, directions)).sum(axis=0) + extent

    def nearest(self, points: Array) -> Array:
        center = _column(self.center, points)
        x, y, z = points - center
        shrink = self.radius / np.maximum(np.hypot(x, y), self.radius)
        half = self.height / 2
        return center + np.array([x * shrink, y * shrink, np.clip(z, -half, half)])


Obstacle = Box | Sphere | Cylinder
