"""Split rows in brackets, as they are pasted from a Python program or printed by one.

Each row is a list or a tuple of three or six numbers, on one line. The rows may stand alone, or
inside one assignment such as `points = [` or `points = np.array([`.
"""

import re
from collections.abc import Iterator
from itertools import islice
from reprlib import repr as short_repr

from ...common.errors import InputError
from ..inputs.text import SNIFF_LENGTH, Warn
from .coordinates import Row, TextCell
from .fields import make_unnamed_row
from .lines import split_lines
from .spelling import parse_number

# An innermost pair of brackets or parentheses, and what is between them.
_ROW = re.compile(r"[\[(]([^\[\]()]+)[\])]")
# The beginning of an assignment, up to its first bracket or parenthesis.
_ASSIGNMENT = re.compile(r"\s*[A-Za-z_][\w.]*\s*=\s*(?:(?:np|numpy)\.array)?(?=[\[(])")
# A comment or a Markdown code fence, to the end of the line.
_COMMENT = re.compile(r"(?:#|//|```).*")
# The characters that may stand between rows.
_PUNCTUATION = " \t\xa0,;[]()"


def is_pasted(text: str) -> bool:
    """Tell whether a file begins with a row in brackets, and so is no table and no JSON list."""
    lines = (_COMMENT.sub("", line).strip() for line in text[:SNIFF_LENGTH].split("\n"))
    # After `points = [`, the first row may be on the second line.
    top = "".join(islice(filter(None, lines), 2))
    if assignment := _ASSIGNMENT.match(top):
        top = "[" + top[assignment.end() :].lstrip("[(")
    row = _ROW.match(top)
    cells = _split_row(row, 0) if row else []
    return len(cells) >= 3 and all(parse_number(cell.text) for cell in cells[:2])


def parse_pasted(text: str, rows_as: str | None, warn: Warn) -> Iterator[Row]:
    """Yield each row, and then warn of the rows that are commented out.

    `rows_as` says what the numbers are: see `Placement`.
    """
    commented_out = []
    list_count = 0
    for number, line in enumerate(split_lines(text), start=1):
        code = _COMMENT.sub("", line)
        if not code.strip() and any(
            len(_split_row(row, number)) > 2 for row in _ROW.finditer(line)
        ):
            commented_out.append(number)
        if assignment := _ASSIGNMENT.match(code):
            # Spaces take its place, so that the cells keep their columns.
            code = " " * assignment.end() + code[assignment.end() :]
            # Any number of single rows may be assigned to names, but only one list of rows.
            if not _ROW.match(code.strip()):
                list_count += 1
        if list_count > 1:
            raise InputError(f"line {number}: a second list of waypoints. Join the two.")
        if _ROW.sub("", code).strip(_PUNCTUATION) or "[]" in code:
            raise InputError(
                f"line {number}, {short_repr(code.strip())}, is not a row in brackets."
            )
        for row in _ROW.finditer(code):
            cells = _split_row(row, number)
            if len(cells) not in (3, 6):
                raise InputError(f"line {number}: a row has 3 or 6 values, not {len(cells)}.")
            yield make_unnamed_row(cells, rows_as)
    if commented_out:
        listed = short_repr(commented_out)[1:-1]
        warn(f"skipped as a comment, though it holds numbers: line {listed}.")


def _split_row(row: re.Match[str], line: int) -> list[TextCell]:
    """Split a match of `_ROW` at its semicolons, or else its commas, or else its white space."""
    separator = next((mark for mark in ";," if mark in row[1]), None)
    cells = []
    column = row.start(1) + 1
    for part in row[1].rstrip(" ,;").split(separator):
        indent = len(part) - len(part.lstrip())
        cells.append(TextCell(part.strip(), line, column + indent))
        column += len(part) + 1
    return cells
