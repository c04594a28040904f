"""Work out, from the top of a table, its separator, its header and which columns are x, y and z.

A header is a line that names x, y and z, or J1 to J3. It may stand below titles, or in a comment.
With no header, the first row must have three or six numbers side by side.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from reprlib import repr as short_repr
from typing import NamedTuple

from ....common.errors import InputError
from ..fields import find_joint_columns
from ..lines import (
    SEPARATORS,
    Line,
    find_numeric_columns,
    looks_like_data,
    split_cells,
    try_split_cells,
)
from ..spelling import AXES, AxisColumn, find_axes
from .spaced_header import join_known_names, match_names_to_rows

# The advice that several messages share.
_HOW_TO_NAME = "Name the columns in a header, such as x,y,z or x_mm,y_mm,z_mm (m, cm or mm)"
# How many of the lines just above the first row are searched for a header in a comment.
_MAX_COMMENTS_SEARCHED = 100
# A comment at the end of a header. It needs spaces round its sign, since # may name a column.
_COMMENT_AFTER_HEADER = re.compile(r"\s(#|//)\s.*")
# A comment after the last number or unit of a row.
_COMMENT_AFTER_ROW = re.compile(r"(?<=[\dm])\s+(#|//)(\s.*|[^,;\t]*)$")
# An x, y or z that is not part of a word.
_LONE_AXIS = re.compile(r"(?<![a-z])[xyz](?![a-z])")


@dataclass(frozen=True)
class Layout:
    """How a table is laid out. Columns are indexed from 0.

    Attributes:
        separator: One of `SEPARATORS`.
        names: The name of each column. All are empty if there is no header.
        axes: The column and the unit of x, y and z, or nothing in a table of joint angles. With
            no header, these are the columns of all three or six numbers.
        first_line: The number of the line on which the rows begin.
        titles: The lines above the rows that are neither the header nor comments.
    """

    separator: str
    names: list[str]
    axes: list[AxisColumn]
    first_line: int
    titles: list[Line]

    @property
    def waypoint_columns(self) -> list[int]:
        """The columns that give a waypoint: those of `axes`, or else those of the joints."""
        return [column for column, _ in self.axes] or find_joint_columns(self.names)


class _Header(NamedTuple):
    """A line that could be the header. The attributes are those of `Layout`."""

    separator: str
    names: list[str]
    axes: list[AxisColumn]


def find_layout(top: Sequence[Line]) -> Layout | None:
    """Find the layout from a file's first lines that are not blank. None if all are comments."""
    not_comments = [line for line in top if line.comment is None]
    return _find_layout_with_header(not_comments) or _find_layout_without_header(top)


def _find_layout_with_header(lines: list[Line]) -> Layout | None:
    layout = None
    for index, line in enumerate(lines):
        header = _parse_header(line)
        # A title may mention x, y and z too, so the last candidate above the rows wins. But one
        # that names only joints never displaces one that names the axes.
        if header and (header.axes or not (layout and layout.axes)):
            layout = Layout(*header, first_line=line.number + 1, titles=lines[:index])
        elif layout and looks_like_data(line.text):
            break
    if layout:
        for line in layout.titles:
            if len(find_numeric_columns(try_split_cells(line, layout.separator))) >= len(AXES):
                raise InputError(
                    f"line {line.number} holds numbers but lies above the header on line "
                    f"{layout.first_line - 1}. Move it down, or put # before it."
                )
    return _match_header_to_rows(layout, lines) if layout and layout.separator == " " else layout


def _match_header_to_rows(layout: Layout, lines: list[Line]) -> Layout:
    """Join the words of a header between spaces into names, if its rows have fewer values."""
    header = lines[len(layout.titles)]
    header = header._replace(text=_COMMENT_AFTER_HEADER.sub("", header.text))
    rows = [
        split_cells(line._replace(text=_COMMENT_AFTER_ROW.sub("", line.text)), " ")
        for line in lines[len(layout.titles) + 1 :]
        if looks_like_data(line.text)
    ]
    names = match_names_to_rows(header, layout.names, rows)
    axes = find_axes(names, f"line {header.number}")
    if not (axes or find_joint_columns(names)):
        return layout
    return replace(layout, names=names, axes=axes or [])


def _parse_header(line: Line) -> _Header | None:
    """Split a line at the first separator that makes it a header. None if no separator does."""
    line = line._replace(text=_COMMENT_AFTER_HEADER.sub("", line.text))
    for separator in SEPARATORS:
        names = try_split_cells(line, separator)
        # "x, y, z" can be cut at its white space too, but that is not its separator.
        if any(name.endswith((",", ";")) for name in names):
            continue
        axes = find_axes(names, f"line {line.number}")
        if axes or find_joint_columns(names):
            return _Header(separator, names, axes or [])
    names = join_known_names(try_split_cells(line, " "))
    return _Header(" ", names, []) if find_joint_columns(names) else None


def _find_layout_without_header(top: Sequence[Line]) -> Layout | None:
    """Find the layout from the first row, and from a header in a comment if there is one."""
    first_row = next(
        (line for line in top if line.comment is None and looks_like_data(line.text)), None
    )
    above = [line for line in top if first_row is None or line.number < first_row.number]
    titles = [line for line in above if line.comment is None]
    if first_row is None:
        if titles:
            raise InputError(
                f"No rows of x, y, z were found; line {titles[0].number} is "
                f"{short_repr(titles[0].text)}."
            )
        return None

    first_row = first_row._replace(text=_COMMENT_AFTER_ROW.sub("", first_row.text))
    separator = _choose_separator(first_row)
    cells = split_cells(first_row, separator)
    for line in titles:
        if sum(map(bool, try_split_cells(line, separator))) >= len(AXES):
            raise InputError(
                f"line {line.number}, {short_repr(line.text)}, is neither a waypoint nor a header "
                f"that names x, y and z, or the joints. {_HOW_TO_NAME}; or j1 to j6, q1 to q6 or "
                "as in the URDF. Put # before a title."
            )
    if header := _find_header_in_comments(above, len(cells)):
        return Layout(separator, header.names, header.axes, first_row.number, titles)
    _require_xyz_order(above)
    axes: list[AxisColumn] = [(column, None) for column in _find_value_columns(first_row, cells)]
    return Layout(separator, [""] * len(cells), axes, first_row.number, titles)


def _find_header_in_comments(lines: list[Line], column_count: int) -> _Header | None:
    """Find a header in a comment, where users of numpy.savetxt and gnuplot keep it.

    The last one with the right number of columns wins, and one that names the axes is preferred.
    """
    candidates = (
        _parse_header(line._replace(text=line.comment or ""))
        for line in lines[-_MAX_COMMENTS_SEARCHED:]
    )
    headers = [header for header in candidates if header and len(header.names) == column_count]
    return max(reversed(headers), key=lambda header: bool(header.axes), default=None)


def _choose_separator(row: Line) -> str:
    """Choose the separator that best splits a row into numbers."""

    def rank(separator: str) -> tuple[bool, bool, int]:
        cells = try_split_cells(row, separator)
        count = len(find_numeric_columns(cells))
        gives_only_a_point = count == len(cells) == len(AXES)
        # A tab or a semicolon between numbers is a separator, whereas a comma may mark decimals.
        is_unmistakable = separator in "\t;" and count >= 2
        return gives_only_a_point, is_unmistakable, count

    return max([mark for mark in SEPARATORS if mark in row.text or mark == " "], key=rank)


def _find_value_columns(row: Line, cells: list[str]) -> list[int]:
    """Find the three or six adjacent numbers in the first row of a table that has no header."""
    numeric = find_numeric_columns(cells)
    if row.text.lstrip().startswith("[") and row.number > 1 and len(numeric) not in (3, 6):
        raise InputError(
            f"line {row.number} is a row in brackets. Put # before any title above it."
        )
    if len(numeric) < len(AXES):
        # The row is damaged. Reading it will give an error that names the cell.
        return [0, 1, 2]
    are_adjacent = numeric[-1] - numeric[0] < len(numeric)
    if len(numeric) not in (3, 6) or not are_adjacent:
        # Eight numbers suggest the trajectory format of the TUM RGB-D benchmark.
        hint = " TUM's is # timestamp tx ty tz qx qy qz qw." if len(numeric) == 8 else ""
        raise InputError(
            f"line {row.number} has {len(numeric)} numbers in {len(cells)} columns, and no header "
            f"says which are x, y and z. {_HOW_TO_NAME}.{hint} With decimal commas, separate the "
            "columns by semicolons."
        )
    return numeric


def _require_xyz_order(lines: list[Line]) -> None:
    """Refuse a title or a comment which suggests that the columns are not in the order x, y, z."""
    for line in lines:
        order = tuple(dict.fromkeys(_LONE_AXIS.findall(line.text.lower())))
        if len(order) == len(AXES) and order != AXES:
            raise InputError(
                f"line {line.number} mentions {', '.join(order)} in that order, but is not a "
                f"header. {_HOW_TO_NAME}."
            )
