"""Classify and split the lines of a table."""

import csv
import re
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from ...common.errors import InputError
from ...job.options import MAX_WAYPOINTS
from .spelling import number_in

# In order of trial. A comma is late because it may be a decimal mark; " " is any white space.
SEPARATORS = ("\t", ";", "|", ",", "，", " ")

MAX_LINES = 100_000
MAX_LINE_LENGTH = 5_000

_BLANK = re.compile(r"""[\s,;|"]*|\s*```\w*\s*""")
_COMMENT = re.compile(r"""\s*"?(#+|//|%)""")
# #N/A, #REF! or ##### in the first column is a broken row, not a comment.
_SPREADSHEET_ERROR = re.compile(
    r"""\s*"?#(?:[¡¿]?[^\W\d][\w/ ]{1,12}[!?]|N/?[ADV]|#{3,})"?(?:\s*[,;\t|]\s*| +)"?[-+#\d]"""
)
_TOKEN = re.compile(r"""[^\s,;|，"'()\[\]]+""")
_WORD_OR_QUOTE = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[]\w+[)\]]|\s+(?:mm|cm|m)(?!\S))?)')


class Line(NamedTuple):
    """One line of the file; the first is number 1."""

    number: int
    text: str

    @property
    def is_blank(self) -> bool:
        return bool(_BLANK.fullmatch(self.text))

    @property
    def comment(self) -> str | None:
        """The text after the comment sign, if this is a comment."""
        sign = _COMMENT.match(self.text)
        if sign is None or _SPREADSHEET_ERROR.match(self.text):
            return None
        return self.text[sign.end() :].strip(" ")


def checked_lines(text: str) -> list[str]:
    """The lines of a file that has one step a line, if it is within the limits."""
    texts = text.splitlines()
    if len(texts) > MAX_LINES:
        raise InputError(
            f"There are {len(texts):,} lines; the limit is {MAX_LINES:,} lines and "
            f"{MAX_WAYPOINTS:,} waypoints."
        )
    for number, line in enumerate(texts, start=1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"line {number} is longer than {MAX_LINE_LENGTH:,} characters. "
                "Give one waypoint a row."
            )
    return texts


def looks_like_data(text: str) -> bool:
    """Whether text could be a waypoint, even a damaged one, whatever its separator."""
    numeric = [number_in(token) is not None for token in _TOKEN.findall(text)]
    return sum(numeric) >= 2 or numeric[:1] == [True]


def numeric_columns(cells: list[str]) -> list[int]:
    """The indices of the cells that are numbers."""
    return [column for column, cell in enumerate(cells) if number_in(cell)]


def split(line: Line, separator: str, following: Iterable[Line] = ()) -> list[str]:
    """The cells of a line. A quoted cell may run on into the `following` lines, and uses them."""
    if separator == " ":
        return [quoted or word for quoted, word in _WORD_OR_QUOTE.findall(line.text)]
    if '"' not in line.text:
        return [cell.strip() for cell in line.text.split(separator)]
    texts = (part.text.rstrip(" ") + "\n" for part in chain([line], following))
    try:
        cells = next(csv.reader(texts, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        cells = None
    # Two stray quotes would otherwise swallow the rows between them.
    if cells is None or any("\n" in cell and _holds_a_row(cell, separator) for cell in cells):
        raise InputError(f"line {line.number}: a quotation mark is not closed at its cell's end.")
    return [cell.strip() for cell in cells]


def trial_split(line: Line, separator: str) -> list[str]:
    """The cells of a line; none if it cannot be split at this separator."""
    try:
        return split(line, separator)
    except InputError:
        return []


def _holds_a_row(cell: str, separator: str) -> bool:
    return any(part.count(separator) >= 2 and looks_like_data(part) for part in cell.split("\n"))
