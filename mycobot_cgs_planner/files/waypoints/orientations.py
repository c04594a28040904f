"""Read angles, and the tool's orientation in any of three notations.

The notations are rx, ry, rz (degrees by default, as in pymycobot), roll, pitch, yaw (radians by
default, as in ROS) and the quaternion qx, qy, qz, qw. Both kinds of angles are rotations about the
fixed x, y and z axes, in that order.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from math import inf, nan, pi, radians, tau
from reprlib import repr as short_repr

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...geometry.rotations import from_euler
from ...job.options import QUATERNION_SLACK
from .coordinates import NamedCell, TextCell
from .spelling import parse_number, split_words

# The names of pymycobot's Euler angles.
RX_RY_RZ = ("rx", "ry", "rz")

# The components of each notation, and their unit where the file names none.
_DEFAULT_UNITS = {
    RX_RY_RZ: "deg",
    ("roll", "pitch", "yaw"): "rad",
    ("qx", "qy", "qz", "qw"): None,
}
# The symbol for each spelling of a unit of angle.
_UNIT_SPELLINGS = {
    **dict.fromkeys(("deg", "degs", "degree", "degrees", "°"), "deg"),
    **dict.fromkeys(("rad", "rads", "radian", "radians"), "rad"),
}
# Splits a cell such as 90° into its number and its unit, if it has one.
_NUMBER_AND_UNIT = re.compile(r"(.*?)\s*(°|deg|rad)?", re.IGNORECASE | re.DOTALL)
# The words that make the x, y, z or w after them a component of a quaternion.
_QUATERNION_WORDS = {"orientation", "quaternion", "quat", "q"}
# Words that may accompany the name of a component, and add nothing to it.
_FILLER_WORDS = {"pose", "angle", "in", "field", "rpy", "euler"}
# The largest angle (rad) that is accepted: a full turn, which may have been rounded up.
_MAX_ANGLE = tau + 1e-3


def parse_angle_unit(text: str) -> str | None:
    """Parse text such as (deg) or "in radians" as deg or rad. None if it is no unit of angle."""
    return _UNIT_SPELLINGS.get(" ".join(split_words(text)).removeprefix("in "))


@lru_cache(maxsize=256)
def parse_component_name(name: str) -> tuple[str, str | None] | None:
    """Find the component and the unit in a name such as rx, Roll (deg), q_w or orientation.x."""
    words = [word for word in split_words(name.replace("°", " °")) if word not in _FILLER_WORDS]
    unit = _UNIT_SPELLINGS[words.pop()] if words and words[-1] in _UNIT_SPELLINGS else None
    if len(words) == 2 and words[0] in _QUATERNION_WORDS:
        # orientation.roll is roll, and orientation.x is qx.
        component = words[1] if len(words[1]) > 1 else f"q{words[1]}"
    else:
        component = "".join(words)
    return (component, unit) if any(component in names for names in _DEFAULT_UNITS) else None


def parse_orientations(rows: Sequence[Sequence[NamedCell]]) -> Array | None:
    """Convert each row's components to a quaternion (n, 4), in the order x, y, z, w.

    A row that gives no orientation gets NaN. If no row gives one, the result is None.
    """
    filled = [[(name, cell) for name, cell in row if cell.text] for row in rows]
    if not any(filled):
        return None
    values = np.array([_parse_components(row) for row in filled])
    is_euler = np.isnan(values[:, 3])
    values[is_euler] = from_euler(values[is_euler, :3])
    return values


def _parse_components(row: list[NamedCell]) -> list[float]:
    """Give four numbers: a quaternion, or three angles (rad) and a NaN, or all NaN if empty."""
    if not row:
        return [nan] * 4
    location = row[0][1].location
    given = [name for name, _ in row]
    notation = next((names for names in _DEFAULT_UNITS if sorted(names) == sorted(given)), None)
    if notation is None:
        raise InputError(
            f"{location}: an orientation is rx, ry, rz or roll, pitch, yaw or qx, qy, qz, qw, "
            f"not {', '.join(given)}."
        )
    cells = dict(row)
    if default_unit := _DEFAULT_UNITS[notation]:
        return [*(parse_angle(name, cells[name], default_unit) for name in notation), nan]
    quaternion = [_parse_quaternion_component(name, cells[name]) for name in notation]
    length = float(np.linalg.norm(quaternion))
    if abs(length - 1) > QUATERNION_SLACK:
        raise InputError(f"{location}: the quaternion has length {length:.3g}, not 1.")
    return quaternion


def parse_angle(
    name: str, cell: TextCell, default_unit: str, how_to_say_degrees: str = ""
) -> float:
    """Read an angle of at most a full turn, and give it in rad.

    Args:
        name: What messages call the angle.
        default_unit: "deg" or "rad", for a cell whose unit the file does not name.
        how_to_say_degrees: The advice for a value that is too large for radians.
    """
    value, unit = _parse_value_and_unit(name, cell)
    unit = unit or default_unit
    angle = radians(value) if unit == "deg" else value
    if not abs(angle) <= _MAX_ANGLE:
        advice = how_to_say_degrees or f"call it {name}_deg"
        hint = f" If it is in degrees, {advice}." if unit == "rad" else ""
        raise _make_size_error(name, cell, f"more than a full turn in {unit}.{hint}")
    return angle


def names_angle_unit(cell: TextCell) -> bool:
    """Tell whether the file gives the unit of an angle that `parse_angle` has accepted."""
    return any(cell.units) or parse_number(cell.text) is None


def _parse_quaternion_component(name: str, cell: TextCell) -> float:
    value, _ = _parse_value_and_unit(name, cell)
    # This loose bound only catches gross mistakes. The caller checks the quaternion's length.
    if not abs(value) <= _MAX_ANGLE:
        raise _make_size_error(name, cell, "too large for a quaternion.")
    return value


def _parse_value_and_unit(name: str, cell: TextCell) -> tuple[float, str | None]:
    """Read a cell's number, and the unit of angle that the file gives for it, if any."""
    match = _NUMBER_AND_UNIT.fullmatch(cell.text)
    number = parse_number(match[1]) if match else None
    if not match or number is None or number.unit:
        raise InputError(
            f"{cell.location}: {name} is {short_repr(cell.text)}; it must be a finite number."
        )
    units = sorted({unit for unit in (*cell.units, parse_angle_unit(match[2] or "")) if unit})
    if len(units) > 1:
        raise InputError(f"{cell.location} is given in both {' and '.join(units)}.")
    return number.value, units[0] if units else None


def _make_size_error(name: str, cell: TextCell, reason: str) -> InputError:
    return InputError(f"{cell.location}: {name} is {short_repr(cell.text)}, {reason}")


def looks_like_radians(rows: Sequence[Sequence[NamedCell]]) -> bool:
    """Tell whether rx, ry and rz, which are read in degrees, may have been meant as radians.

    They may if they name no unit, and the largest lies between about a quarter and a half turn
    in radians.
    """
    cells = [cell for row in rows for name, cell in row if name in RX_RY_RZ and cell.text]
    numbers = [None if any(cell.units) else parse_number(cell.text) for cell in cells]
    sizes = [abs(number.value) if number else inf for number in numbers]
    return 1.5 < max(sizes, default=0) < pi + 0.01
