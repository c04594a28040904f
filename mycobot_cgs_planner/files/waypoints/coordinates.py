"""The cells and rows into which every waypoint file is split, and their conversion to metres."""

import re
from collections.abc import Sequence
from reprlib import repr as short_repr
from typing import NamedTuple

import numpy as np

from ...common.arguments import name_argument
from ...common.arrays import Array
from ...common.errors import InputError
from ...job.options import MAX_COORDINATE, MAX_WAYPOINTS
from .spelling import AXES, UNIT_EXPONENTS, Number, parse_length_unit, parse_number

# The message with which the reader of any format stops at the limit.
TOO_MANY_WAYPOINTS = f"There are more than {MAX_WAYPOINTS:,} waypoints, which is the limit."

# 1,200 may be 1.2 or 1200. With more digits before the comma, only the reading as a decimal is
# within any arm's reach.
_AMBIGUOUS_COMMA = re.compile(r"[-+]?[1-9],\d{3}")


class TextCell(NamedTuple):
    """One value of a file, still as text: a cell of a table, or a scalar of a document.

    Attributes:
        line, column: Where it is, from 1. In a table, `column` counts cells and not characters.
        units: Each unit that the file gives for it elsewhere, as in a header or a row of units.
            An item is None where such a place gives no unit.
    """

    text: str
    line: int
    column: int
    units: tuple[str | None, ...] = ()

    @property
    def location(self) -> str:
        """Its line and column, as a message gives them."""
        return f"line {self.line}, column {self.column}"


# A cell with the name of what it holds, such as "rx", "j1" or "gripper".
NamedCell = tuple[str, TextCell]


class Row(NamedTuple):
    """The cells of one step of a job: a move, a pick, a place or a tool command.

    Attributes:
        line: The line on which it begins, from 1.
        position: The cells of x, y and z, or none.
        orientation: The cells of its Euler angles or its quaternion.
        fields: Its other known cells: joint angles, the kind of move, a part's name, commands
            and the frame.
    """

    line: int
    position: list[TextCell]
    orientation: Sequence[NamedCell] = ()
    fields: Sequence[NamedCell] = ()


def parse_unit_cell(cell: TextCell) -> str:
    """Parse a cell that must hold a unit of length."""
    unit = parse_length_unit(cell.text)
    if unit is None:
        raise InputError(
            f"{cell.location}: the unit is {short_repr(cell.text)}; use one of "
            f"{', '.join(UNIT_EXPONENTS)}."
        )
    return unit


def parse_points(positions: Sequence[Sequence[TextCell]], user_unit: str | None) -> Array:
    """Convert the x, y and z cells of n rows to points (n, 3) in metres.

    `user_unit` is the unit that the user gave. It applies where the file names none, and must
    agree where the file does. With no unit from either, the values are metres.
    """
    cells = [cell for position in positions for cell in position]
    numbers = [_parse_coordinate(cell, AXES[index % 3]) for index, cell in enumerate(cells)]
    _require_one_decimal_mark(cells, numbers)
    units = [_find_unit(*pair, user_unit) for pair in zip(cells, numbers, strict=True)]
    if None in units and not set(units) <= {None, "m"}:
        raise InputError(
            f"{cells[units.index(None)].location} has no unit, but other values have one. "
            "Give all of x, y and z a unit."
        )
    values = np.array(
        [number.to_metres(unit or "m") for number, unit in zip(numbers, units, strict=True)]
    )
    too_far = np.flatnonzero(np.abs(values) > MAX_COORDINATE)
    if too_far.size:
        raise InputError(_explain_too_far(cells[too_far[0]], units[too_far[0]]))
    return values.reshape(-1, 3)


def _parse_coordinate(cell: TextCell, axis: str) -> Number:
    number = parse_number(cell.text)
    if number is None:
        found = short_repr(cell.text) if cell.text else "empty"
        raise InputError(f"{cell.location}: {axis} is {found}; it must be a finite number.")
    return number


def _find_unit(cell: TextCell, number: Number, user_unit: str | None) -> str | None:
    """Find the one unit on which the file and the user agree; None if neither gives any."""
    stated = sorted({unit for unit in (*cell.units, number.unit) if unit})
    if len(stated) > 1:
        raise InputError(f"{cell.location} is given in both {' and '.join(stated)}.")
    if stated and user_unit and stated != [user_unit]:
        raise InputError(
            f"{cell.location} is in {stated[0]}, but {name_argument('units')} says {user_unit}."
        )
    return stated[0] if stated else user_unit


def _require_one_decimal_mark(cells: list[TextCell], numbers: list[Number]) -> None:
    """Refuse commas that might separate thousands, and not mark decimals."""
    with_comma = [index for index, number in enumerate(numbers) if "," in number.digits]
    if not with_comma:
        return
    example = cells[with_comma[0]]
    for cell, number in zip(cells, numbers, strict=True):
        if "." in number.digits:
            raise InputError(
                f"{example.location} has a decimal comma, {short_repr(example.text)}, but "
                f"{cell.location} has a decimal point, {short_repr(cell.text)}. Use one, and no "
                "thousands separators."
            )
    if all(_AMBIGUOUS_COMMA.fullmatch(numbers[index].digits) for index in with_comma):
        raise InputError(
            f"{example.location}: the comma in {short_repr(example.text)} may mark decimals or "
            "thousands. Write a decimal point, or no separator."
        )


def _explain_too_far(cell: TextCell, unit: str | None) -> str:
    message = (
        f"{cell.location}: {short_repr(cell.text)} read in {unit or 'metres'} is more than "
        f"{MAX_COORDINATE:g} m from the base."
    )
    if unit == "mm":
        return message
    return (
        f"{message} If the file is in millimetres, add {name_argument('units', 'mm')} or name the "
        "columns x_mm,y_mm,z_mm."
    )
