"""Rows in brackets, as they are pasted from a Python program or printed by one."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from reprlib import repr as brief

from ...common.errors import InputError
from .coordinates import Cell, Row
from .fields import bare_row
from .lines import checked_lines
from .spelling import number_in

_ROW = re.compile(r"[\[(]([^\[\]()]+)[\])]")
_NAME = re.compile(r"\s*[A-Za-z_][\w.]*\s*=\s*(?:(?:np|numpy)\.array)?(?=[\[(])")
_COMMENT = re.compile(r"(?:#|//|```).*")
_PUNCTUATION = " \t\xa0,;[]()"


def is_pasted(text: str) -> bool:
    """Whether it begins with such a row, and so is neither a table nor one JSON list."""
    filled = (_COMMENT.sub("", line).strip() for line in text[:100_000].split("\n"))
    top = "".join(islice(filter(None, filled), 2))
    name = _NAME.match(top)
    row = _ROW.match("[" + top[name.end() :].lstrip("[(") if name else top)
    cells = _cells(row, 0) if row else []
    return len(cells) >= 3 and all(number_in(cell.text) for cell in cells[:2])


def pasted_rows(text: str, rows_as: str | None, remark: Callable[[str], None]) -> Iterator[Row]:
    """The cells of each row. `remark` is told of rows that are commented out."""
    skipped, lists = [], 0
    for number, whole in enumerate(checked_lines(text), start=1):
        line = _COMMENT.sub("", whole)
        if not line.strip() and any(len(_cells(row, number)) > 2 for row in _ROW.finditer(whole)):
            skipped.append(number)
        if name := _NAME.match(line):
            line = " " * name.end() + line[name.end() :]
            lists += not _ROW.match(line.strip())
        if lists > 1:
            raise InputError(f"line {number}: a second list of waypoints. Join the two.")
        if _ROW.sub("", line).strip(_PUNCTUATION) or "[]" in line:
            raise InputError(f"line {number}, {brief(line.strip())}, is not a row in brackets.")
        for row in _ROW.finditer(line):
            if len(cells := _cells(row, number)) not in (3, 6):
                raise InputError(f"line {number}: a row has 3 or 6 values, not {len(cells)}.")
            yield bare_row(cells, rows_as)
    if skipped:
        remark(f"skipped as a comment, though it holds numbers: line {brief(skipped)[1:-1]}.")


def _cells(row: re.Match[str], line: int) -> list[Cell]:
    separator = next((mark for mark in ";," if mark in row[1]), None)
    cells, column = [], row.start(1) + 1
    for part in row[1].rstrip(" ,;").split(separator):
        cells.append(Cell(part.strip(), line, column + len(part) - len(part.lstrip())))
        column += len(part) + 1
    return cells
