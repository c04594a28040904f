"""Turn cells into metres. Tables and documents share these checks."""

import re
from collections.abc import Sequence
from reprlib import repr as brief
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...job.options import MAX_COORDINATE, MAX_WAYPOINTS
from .spelling import AXES, POWER_OF_TEN, Number, number_in, unit_in

TOO_MANY = f"There are more than {MAX_WAYPOINTS:,} waypoints, which is the limit."

# 1,200 may be 1.2 or 1200. With more digits in front, only the first is within any arm's reach.
_PERHAPS_THOUSANDS = re.compile(r"[-+]?[1-9],\d{3}")


class Cell(NamedTuple):
    """Text and its place, with every unit that the file gives for it elsewhere."""

    text: str
    line: int
    column: int
    units: tuple[str | None, ...] = ()

    @property
    def where(self) -> str:
        return f"line {self.line}, column {self.column}"


class Row(NamedTuple):
    """One step: x, y and z if it has them, and its other cells by what they stand for."""

    line: int
    position: list[Cell]
    orientation: Sequence[tuple[str, Cell]] = ()
    fields: Sequence[tuple[str, Cell]] = ()


def stated_unit(cell: Cell) -> str:
    """The unit in a cell that is meant to hold one."""
    unit = unit_in(cell.text)
    if unit is None:
        known = ", ".join(POWER_OF_TEN)
        raise InputError(f"{cell.where}: the unit is {brief(cell.text)}; use one of {known}.")
    return unit


def in_metres(rows: Sequence[Sequence[Cell]], flag: str | None) -> Array:
    """(n, 3) points from rows of x, y and z. `flag` is the value of --units."""
    cells = [cell for row in rows for cell in row]
    numbers = [_number(cell, AXES[index % 3]) for index, cell in enumerate(cells)]
    _require_one_decimal_mark(cells, numbers)
    units = [_unit(cell, number, flag) for cell, number in zip(cells, numbers, strict=True)]
    if None in units and not set(units) <= {None, "m"}:
        raise InputError(
            f"{cells[units.index(None)].where} has no unit, but other values have one. "
            "Give all of x, y and z a unit."
        )
    values = np.array([n.metres(unit or "m") for n, unit in zip(numbers, units, strict=True)])
    too_far = np.flatnonzero(np.abs(values) > MAX_COORDINATE)
    if too_far.size:
        cell, unit = cells[too_far[0]], units[too_far[0]]
        hint = " If the file is in millimetres, add --units mm or name the columns x_mm,y_mm,z_mm."
        raise InputError(
            f"{cell.where}: {brief(cell.text)} read in {unit or 'metres'} is more than "
            f"{MAX_COORDINATE:g} m from the base.{'' if unit == 'mm' else hint}"
        )
    return values.reshape(-1, 3)


def _number(cell: Cell, axis: str) -> Number:
    number = number_in(cell.text)
    if number is None:
        found = brief(cell.text) if cell.text else "empty"
        raise InputError(f"{cell.where}: {axis} is {found}; it must be a finite number.")
    return number


def _unit(cell: Cell, number: Number, flag: str | None) -> str | None:
    stated = sorted({unit for unit in (*cell.units, number.unit) if unit})
    if len(stated) > 1:
        raise InputError(f"{cell.where} is given in both {' and '.join(stated)}.")
    if stated and flag and stated != [flag]:
        raise InputError(f"{cell.where} is in {stated[0]}, but --units says {flag}.")
    return stated[0] if stated else flag


def _require_one_decimal_mark(cells: list[Cell], numbers: list[Number]) -> None:
    commas = [index for index, number in enumerate(numbers) if "," in number.digits]
    if not commas:
        return
    comma = cells[commas[0]]
    for cell, number in zip(cells, numbers, strict=True):
        if "." in number.digits:
            raise InputError(
                f"{comma.where} has a decimal comma, {brief(comma.text)}, but {cell.where} has a "
                f"decimal point, {brief(cell.text)}. Use one, and no thousands separators."
            )
    if all(_PERHAPS_THOUSANDS.fullmatch(numbers[index].digits) for index in commas):
        raise InputError(
            f"{comma.where}: the comma in {brief(comma.text)} may mark decimals or thousands. "
            "Write a decimal point, or no separator."
        )
