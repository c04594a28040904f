"""Sets of unit vectors, for searches that try many directions."""

import numpy as np

from ..common.arrays import Array
from .solids import cross, length

# A cone of directions has this many rings round its axis.
_RINGS = 10
# Each ring has this many directions.
_DIRECTIONS_PER_RING = 32


def spread_directions(count: int) -> Array:
    """Spread unit vectors (3, count) evenly over the sphere, along a Fibonacci spiral."""
    z = np.linspace(-1, 1, count)
    azimuth = np.arange(count) * np.pi * (3 - 5**0.5)
    radius = np.sqrt(1 - z * z)
    return np.array([radius * np.cos(azimuth), radius * np.sin(azimuth), z])


def spread_in_cone(axis: Array, slope: float) -> Array:
    """Spread unit vectors (3, n) on rings round a unit vector (3, 1).

    Args:
        slope: The tangent of the angle between the axis and the outermost ring.
    """
    side = cross(axis, np.eye(3)[:, [np.abs(axis).argmin()]])
    side /= length(side)
    azimuth = np.linspace(0, 2 * np.pi, _DIRECTIONS_PER_RING, endpoint=False)
    ring = side * np.cos(azimuth) + cross(axis, side) * np.sin(azimuth)
    ring_slopes = np.linspace(1 / _RINGS, 1, _RINGS) * slope
    cone = np.hstack([axis + ring_slope * ring for ring_slope in ring_slopes])
    return cone / length(cone)
