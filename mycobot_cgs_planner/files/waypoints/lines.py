"""Split a file into lines, tell comments from data, and split a table's line into cells."""

import csv
import re
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from ...common.errors import InputError
from ...job.options import MAX_WAYPOINTS
from .spelling import parse_number

# The separators of cells, in order of trial. A comma is late because it may be a decimal mark.
# A space stands for any run of white space.
SEPARATORS = ("\t", ";", "|", ",", "，", " ")
# How many lines a file may have, comments and blank lines included.
MAX_LINES = 100_000
# How many characters a line may have.
MAX_LINE_LENGTH = 5_000

# A line of nothing but separators and quotation marks, or a Markdown code fence.
_BLANK = re.compile(r"""[\s,;|"]*|\s*```\w*\s*""")
# The sign that begins a comment. A spreadsheet may have put the line in quotation marks.
_COMMENT_SIGN = re.compile(r"""\s*"?(#+|//|%)""")
# #N/A, #REF! or ##### in the first column is a broken row, not a comment.
_SPREADSHEET_ERROR = re.compile(
    r"""\s*"?#(?:[¡¿]?[^\W\d][\w/ ]{1,12}[!?]|N/?[ADV]|#{3,})"?(?:\s*[,;\t|]\s*| +)"?[-+#\d]"""
)
# A run of characters with no separator, quotation mark or bracket in it.
_TOKEN = re.compile(r"""[^\s,;|，"'()\[\]]+""")
# A cell between spaces: quoted text, or a word with any unit that follows it, as in X (mm) or 5 mm.
_SPACE_SEPARATED_CELL = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[]\w+[)\]]|\s+(?:mm|cm|m)(?!\S))?)')

# What `ros2 topic echo` says among its messages. The report of a lost one ends in its own ---.
_ECHO_REMARK = re.compile(
    r"^(?:WARNING: topic \[|Some, but not all, publishers|A message was lost!|[ \t]+total count).*",
    re.MULTILINE | re.IGNORECASE,
)


class Line(NamedTuple):
    """One line of a file, with its number from 1."""

    number: int
    text: str

    @property
    def is_blank(self) -> bool:
        """Whether it holds no value. A spreadsheet saves an empty row as separators alone."""
        return bool(_BLANK.fullmatch(self.text))

    @property
    def comment(self) -> str | None:
        """The text after the comment sign; None if the line is no comment."""
        sign = _COMMENT_SIGN.match(self.text)
        if sign is None or _SPREADSHEET_ERROR.match(self.text):
            return None
        return self.text[sign.end() :].strip(" ")


def split_lines(text: str) -> list[str]:
    """Split a file that has one step a line, and refuse too many lines or too long a line."""
    lines = text.splitlines()
    require_line_count(len(lines))
    for number, line in enumerate(lines, start=1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"line {number} is longer than {MAX_LINE_LENGTH:,} characters. "
                "Give one waypoint a row."
            )
    return lines


def require_line_count(count: int) -> None:
    """Refuse a file with more lines than the limit."""
    if count > MAX_LINES:
        raise InputError(
            f"There are {count:,} lines; the limit is {MAX_LINES:,} lines and "
            f"{MAX_WAYPOINTS:,} waypoints."
        )


def drop_echo_remarks(text: str) -> str:
    """Blank the lines in which `ros2 topic echo` speaks for itself, and prints no message."""
    return _ECHO_REMARK.sub("", text)


def looks_like_data(text: str) -> bool:
    """Tell whether text could be a waypoint, even a damaged one, whatever its separator.

    It could if it begins with a number, or holds at least two.
    """
    is_number = [parse_number(token) is not None for token in _TOKEN.findall(text)]
    return sum(is_number) >= 2 or is_number[:1] == [True]


def find_numeric_columns(cells: list[str]) -> list[int]:
    """Find the indices of the cells that are numbers."""
    return [column for column, cell in enumerate(cells) if parse_number(cell)]


def split_cells(line: Line, separator: str, following: Iterable[Line] = ()) -> list[str]:
    """Split a line into cells. A quoted cell may run on into the `following` lines.

    If `following` is an iterator, the lines that such a cell takes up are consumed from it.
    """
    if separator == " ":
        return [quoted or word for quoted, word in _SPACE_SEPARATED_CELL.findall(line.text)]
    if '"' not in line.text:
        return [cell.strip() for cell in line.text.split(separator)]
    texts = (part.text.rstrip(" ") + "\n" for part in chain([line], following))
    try:
        cells = next(csv.reader(texts, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        cells = None
    # Two stray quotation marks would otherwise swallow the rows between them.
    if cells is None or any("\n" in cell and _holds_a_row(cell, separator) for cell in cells):
        raise InputError(f"line {line.number}: a quotation mark is not closed at its cell's end.")
    return [cell.strip() for cell in cells]


def try_split_cells(line: Line, separator: str) -> list[str]:
    """Split a line into cells, or give an empty list if it cannot be split at this separator."""
    try:
        return split_cells(line, separator)
    except InputError:
        return []


def _holds_a_row(cell: str, separator: str) -> bool:
    return any(part.count(separator) >= 2 and looks_like_data(part) for part in cell.split("\n"))
