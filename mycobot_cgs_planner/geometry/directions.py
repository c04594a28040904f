"""Sets of directions to try."""

import numpy as np

from ..common.arrays import Array


def spread_directions(count: int) -> Array:
    """(3, count) unit vectors, evenly spread."""
    z = np.linspace(-1, 1, count)
    turn = np.arange(count) * np.pi * (3 - 5**0.5)
    return np.array([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z])
