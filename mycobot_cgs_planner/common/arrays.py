"""The array types that signatures use. Docstrings give their shapes, such as (n, 6)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
# x, y and z as plain floats, which can be hashed and compared.
Vector = tuple[float, float, float]


def as_vector(point: ArrayLike) -> Vector:
    """Convert three numbers to a `Vector`."""
    x, y, z = np.asarray(point, dtype=float).tolist()
    return x, y, z
