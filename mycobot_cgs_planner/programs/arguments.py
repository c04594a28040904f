"""Read the arguments of pymycobot's moves. Whatever either of its classes takes is taken.

Ranges of angles and coordinates are left to the proof, which says more. Each function raises
`ArgumentError`.
"""

from enum import Enum
from numbers import Real
from reprlib import repr as short_repr
from typing import cast

import numpy as np

from ..common.arrays import Array
from ..hardware.serial_link.vendor import ArgumentError

# No coordinate (mm) or angle (degrees) is larger than this, which is more than the protocol holds.
_MAX_VALUE = 3300.0
# A call's text is cut after so many characters.
_MAX_TEXT = 120


def read_number(name: str, given: object) -> float:
    """Read one finite number, or a member of `pymycobot.genre`."""
    value = given.value if isinstance(given, Enum) else given
    # Compared as it is, since a huge int has no float.
    if not (isinstance(value, Real) and abs(cast(float, value)) <= _MAX_VALUE):
        raise ArgumentError(
            f"{name} is {short_repr(given)}; it must be a number within ±{_MAX_VALUE:g}."
        )
    return float(value)


def read_six(name: str, given: object) -> Array:
    """Read a list, a tuple or an array of six numbers."""
    values = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(values, list | tuple) or len(values) != 6:
        raise ArgumentError(f"{name} is {short_repr(given)}; it must be a list of six numbers.")
    return np.array([read_number(f"{name}[{k}]", value) for k, value in enumerate(values)])


def read_axis(name: str, given: object) -> int:
    """Read the number of a joint or of a coordinate, from 1 to 6, and give its index from 0."""
    number = read_number(name, given)
    if number not in range(1, 7):
        raise ArgumentError(f"{name} is {short_repr(given)}; it must be from 1 to 6.")
    return int(number) - 1


def read_speed(given: object) -> float:
    """Read pymycobot's speed, from 1 to 100."""
    speed = read_number("speed", given)
    if not 1 <= speed <= 100:
        raise ArgumentError(f"speed is {short_repr(given)}; it must be from 1 to 100.")
    return speed


def describe_call(name: str, *arguments: object, **keywords: object) -> str:
    """Write a call on one line, such as `send_angle(1, 90, 50)`. Trailing Nones are left out."""
    values = list(arguments)
    while values and values[-1] is None:
        values.pop()
    parts = [*map(_describe, values), *(f"{key}={_describe(v)}" for key, v in keywords.items())]
    text = " ".join(", ".join(parts).split())
    return f"{name}({text if len(text) <= _MAX_TEXT else text[:_MAX_TEXT] + '…'})"


def _describe(value: object) -> str:
    if isinstance(value, np.ndarray) and value.shape == (6,):
        value = value.tolist()
    if isinstance(value, list | tuple) and len(value) == 6:
        return f"[{', '.join(map(_describe, value))}]"
    return f"{value:g}" if isinstance(value, float | np.number) else short_repr(value)
