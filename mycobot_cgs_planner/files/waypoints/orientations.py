"""The orientation that a row gives, in any of three spellings."""

import re
from collections.abc import Sequence
from functools import lru_cache
from math import pi, radians, tau
from reprlib import repr as brief

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...geometry.rotations import from_euler
from ...job.options import QUATERNION_SLACK
from .coordinates import Cell
from .spelling import number_in, words_in

# Each spelling's names, and the unit of one that names none.
_SPELLINGS = {
    ("rx", "ry", "rz"): "deg",
    ("roll", "pitch", "yaw"): "rad",
    ("qx", "qy", "qz", "qw"): "",
}
_UNITS = {
    **dict.fromkeys(("deg", "degs", "degree", "degrees", "°"), "deg"),
    **dict.fromkeys(("rad", "rads", "radian", "radians"), "rad"),
}
_UNIT_AFTER_NUMBER = re.compile(r"(.*?)\s*(°|deg|rad)?", re.IGNORECASE | re.DOTALL)
_QUATERNION_WORDS = {"orientation", "quaternion", "quat", "q"}
_FILLER_WORDS = {"pose", "angle", "in", "field", "rpy", "euler"}


def angle_unit_in(text: str) -> str | None:
    """deg or rad, if that is the whole of `text`."""
    return _UNITS.get(" ".join(words_in(text)).removeprefix("in "))


@lru_cache(maxsize=256)
def component_in(name: str) -> tuple[str, str | None] | None:
    """The component and unit in a name such as rx, Roll (deg), q_w or orientation.x."""
    words = [word for word in words_in(name.replace("°", " °")) if word not in _FILLER_WORDS]
    unit = _UNITS[words.pop()] if words and words[-1] in _UNITS else None
    if len(words) == 2 and words[0] in _QUATERNION_WORDS:
        words = words[1:] if len(words[1]) > 1 else ["q", words[1]]
    component = "".join(words)
    return (component, unit) if any(component in names for names in _SPELLINGS) else None


def quaternions(rows: Sequence[Sequence[tuple[str, Cell]]]) -> Array | None:
    """(n, 4) from each row's components and their cells; NaN for a row that gives none."""
    filled = [[(name, cell) for name, cell in row if cell.text] for row in rows]
    if not any(filled):
        return None
    values = np.array([_values(row) for row in filled])
    euler = np.isnan(values[:, 3])
    values[euler] = from_euler(values[euler, :3])
    return values


def _values(row: list[tuple[str, Cell]]) -> list[float]:
    """A quaternion, or three angles in rad and a NaN."""
    if not row:
        return [np.nan] * 4
    given, where = dict(row), row[0][1].where
    names = next(
        (names for names in _SPELLINGS if sorted(names) == sorted(n for n, _ in row)), None
    )
    if names is None:
        raise InputError(
            f"{where}: an orientation is rx, ry, rz or roll, pitch, yaw or qx, qy, qz, qw, "
            f"not {', '.join(name for name, _ in row)}."
        )
    values = [angle_in(name, given[name], _SPELLINGS[names]) for name in names]
    if len(values) == 4 and abs((length := float(np.linalg.norm(values))) - 1) > QUATERNION_SLACK:
        raise InputError(f"{where}: the quaternion has length {length:.3g}, not 1.")
    return values + [np.nan] * (4 - len(values))


def angle_in(name: str, cell: Cell, usual: str) -> float:
    """In rad, from a cell whose unit is `usual` unless it says; with none, a quaternion's part."""
    match = _UNIT_AFTER_NUMBER.fullmatch(cell.text)
    number = number_in(match[1]) if match else None
    if not match or number is None or number.unit:
        raise InputError(f"{cell.where}: {name} is {brief(cell.text)}; it must be a finite number.")
    units = sorted({unit for unit in (*cell.units, angle_unit_in(match[2] or "")) if unit})
    if len(units) > 1:
        raise InputError(f"{cell.where} is given in both {' and '.join(units)}.")
    unit, value = units[0] if units else usual, number.metres("m")
    angle = radians(value) if unit == "deg" and usual else value
    if not abs(angle) <= tau + 1e-3:
        hint = f" If it is in degrees, call it {name}_deg." if unit == "rad" else ""
        problem = f"more than a full turn in {unit}" if usual else "too large for a quaternion"
        raise InputError(f"{cell.where}: {name} is {brief(cell.text)}, {problem}.{hint}")
    return angle


def perhaps_radians(rows: Sequence[Sequence[tuple[str, Cell]]]) -> bool:
    """Whether rx, ry and rz name no unit, and are all so small that they may not be degrees."""
    cells = [cell for row in rows for name, cell in row if name in ("rx", "ry", "rz") and cell.text]
    numbers = [None if any(cell.units) else number_in(cell.text) for cell in cells]
    sizes = [abs(number.metres("m")) if number else np.inf for number in numbers]
    return 1.5 < max(sizes, default=0) < pi + 0.01
