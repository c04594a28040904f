"""Read lists and arrays from the JSON of a saved plan, and say which one is damaged."""

from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError


def count_items(mapping: object, key: str, limit: int) -> int:
    """Give the length of the list under `key`, which must be from 1 to `limit`."""
    values = mapping.get(key) if isinstance(mapping, dict) else None
    if not isinstance(values, list) or not 1 <= len(values) <= limit:
        raise InputError(f"The saved plan is damaged: {key} must list 1 to {limit:,} values.")
    return len(values)


def parse_array(mapping: Any, key: str, shape: tuple[int, ...], prefix: str = "") -> Array:
    """Read the finite numbers under `key`, which must have this shape; () is a single number.

    A message puts `prefix` before the key, to say where the mapping is.
    """
    try:
        array = np.array(mapping.get(key))
    except ValueError:  # The lists differ in length.
        array = np.array(None)
    if array.dtype.kind not in "if" or array.shape != shape or not np.isfinite(array).all():
        wanted = f"{' by '.join(map(str, shape))} finite numbers" if shape else "a finite number"
        raise InputError(f"The saved plan is damaged: {prefix}{key} must be {wanted}.")
    return array.astype(float)
