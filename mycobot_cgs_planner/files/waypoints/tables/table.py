"""Split a table into rows: CSV, TSV, or any of the other separators that `lines` knows.

Titles, comments and unknown columns are skipped with a warning. The first row may give each
column's unit in place of a waypoint.
"""

import re
from collections.abc import Iterator
from itertools import takewhile
from reprlib import repr as short_repr

from ....common.errors import InputError
from ...inputs.text import Warn
from ..coordinates import Row, TextCell, parse_unit_cell
from ..fields import (
    find_log_columns,
    is_known_name,
    make_named_row,
    make_unnamed_row,
    parse_field_name,
)
from ..joint_names import find_time_columns, parse_time_unit
from ..lines import Line, find_numeric_columns, split_cells, split_lines
from ..orientations import parse_angle_unit
from ..picks import has_move, is_part_label
from ..spelling import is_unit_label, parse_length_unit, parse_number, split_words
from .layout import Layout, find_layout

# How many lines, not counting comments, are searched for the header and the first row.
_MAX_TOP_LINES = 100
# How many skipped lines a warning quotes.
_MAX_LINES_QUOTED = 3
# The sign of a comment, at the start of a cell or after a space.
_COMMENT_IN_CELL = re.compile(r"(^|\s)(#|//)")
# The start of a cell that is a comment. A spreadsheet's #N/A has no space after its sign.
_COMMENT_CELL = re.compile(r"(#|//)(\s|$)")
# A comment after a part's name. It needs spaces round its sign, since a name may be `nut #2`.
_COMMENT_AFTER_NAME = re.compile(r"\s+(#|//)\s.*")
# The label of a spreadsheet's row of totals, whose numbers would pass for a waypoint.
_TOTALS_LABEL = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|average|mean|итого|合计|合計):?", re.IGNORECASE
)


def parse_table(text: str, rows_as: str | None, warn: Warn) -> Iterator[Row]:
    """Yield each row, and then warn of the lines and columns that were skipped.

    `rows_as` says what the numbers are in a table with no header: see `Placement`.
    """
    texts = split_lines(text)
    top = _take_top(_skip_blank_lines(texts, 1))
    layout = find_layout(top)
    if layout is None:
        return
    if not layout.axes and "j1_rad_per_s" in layout.names:
        raise InputError("This is a motion that --output saved. To replay one, save it as .json.")
    waypoint_columns = layout.waypoint_columns
    maker = _RowMaker(layout, rows_as)
    alignment = _AlignmentCheck(layout)
    comments = [line for line in top if line.comment and line.number < layout.first_line]
    lines = _skip_blank_lines(texts, layout.first_line)
    is_first_row = True
    has_pick = False
    for line in lines:
        if line.comment is not None:
            comments.append(line)
            continue
        cells = split_cells(line, layout.separator, following=lines)
        if named_pick := maker.find_named_pick(cells):
            cells = named_pick
        else:
            cells = _strip_comment(cells, max(waypoint_columns), len(layout.names))
            alignment.check(line, cells)
        cells += [""] * (len(layout.names) - len(cells))
        if is_first_row and all(_is_unit(cells[column]) for column in waypoint_columns):
            maker.set_units(line.number, cells)
        else:
            row = maker.make_row(line.number, cells)
            has_pick = has_pick or has_move(row, "pick")
            yield row
        is_first_row = False
    _warn_of_skipped(layout, maker.list_used_columns(has_pick), comments, warn)


class _RowMaker:
    """Makes a `Row` from the cells of a line, with every unit that the table gives for each."""

    def __init__(self, layout: Layout, rows_as: str | None) -> None:
        self._layout = layout
        self._rows_as = rows_as
        names = list(enumerate(layout.names))
        # The columns that give the unit of their row's x, y and z.
        self._unit_columns = [column for column, name in names if is_unit_label(name)]
        # The columns of the fields and of the orientation.
        log_columns = [] if layout.axes else find_log_columns(tuple(layout.names))
        self._known_columns = [
            column for column, name in names if is_known_name(name) or column in log_columns
        ]
        self._move_columns = [
            column for column, name in names if parse_field_name(name) == ("move", None)
        ]
        self._part_columns = [column for column, name in names if is_part_label(name)]
        # The unit of each column, from the row of units if the table has one.
        self._units: dict[int, str | None] = {}

    def list_used_columns(self, has_pick: bool) -> list[int]:
        """List the columns whose values go into the job. `part` does only if there is a pick."""
        columns = [*self._layout.waypoint_columns, *self._unit_columns, *self._known_columns]
        return [column for column in columns if has_pick or column not in self._part_columns]

    def find_named_pick(self, cells: list[str]) -> list[str] | None:
        """Give the cells, less any comment, of a row such as `pick,red`. None for any other row.

        Such a row has no number that could have slipped, so it may end early.
        """
        if not (self._move_columns and self._part_columns):
            return None
        move, part = self._move_columns[0], self._part_columns[0]
        if len(cells) <= max(move, part) or cells[move].lower() != "pick":
            return None
        rest = list(takewhile(lambda cell: not _COMMENT_CELL.match(cell), cells[part + 1 :]))
        given = cells[: part + 1] + rest
        if len(cells) < len(self._layout.names):
            given[-1] = _COMMENT_AFTER_NAME.sub("", given[-1])
        filled = {column for column, cell in enumerate(given) if cell}
        return given if filled == {move, part} else None

    def set_units(self, line: int, cells: list[str]) -> None:
        """Take the unit of each column from the row of units, which is on this line."""
        are_lengths = bool(self._layout.axes)
        parse_unit = parse_length_unit if are_lengths else parse_angle_unit
        for column in self._layout.waypoint_columns:
            if not parse_unit(cells[column]):
                raise InputError(
                    f"line {line}, column {column + 1}: the unit of {self._layout.names[column]} "
                    f"is {short_repr(cells[column])}; "
                    + (
                        "use m, cm or mm. If these are joint angles, call them j1, j2 and j3."
                        if are_lengths
                        else "use deg or rad. If these are points, call them x, y and z."
                    )
                )
        for column, _ in self._layout.axes:
            self._units[column] = parse_length_unit(cells[column])
        for column in self._known_columns:
            field = parse_field_name(self._layout.names[column])
            if field and field[0] == "wait":
                # Any word is kept, so that an unknown unit is refused and not taken for seconds.
                self._units[column] = " ".join(split_words(cells[column])) or None
            elif column in find_time_columns(tuple(self._layout.names)):
                self._units[column] = parse_time_unit(cells[column])
            else:
                self._units[column] = parse_angle_unit(cells[column])

    def make_row(self, line: int, cells: list[str]) -> Row:
        """Make the row for the line with this number. It must have a cell for every column."""
        names = self._layout.names
        units = self._units
        row_units = [
            parse_unit_cell(TextCell(cells[column], line, column + 1))
            for column in self._unit_columns
        ]
        position = [
            TextCell(cells[column], line, column + 1, (header_unit, units.get(column), *row_units))
            for column, header_unit in self._layout.axes
        ]
        if not any(names):
            return make_unnamed_row(position, self._rows_as)
        others = [
            (names[column], TextCell(cells[column], line, column + 1, (units.get(column),)))
            for column in self._known_columns
        ]
        return make_named_row(line, position, others)


class _AlignmentCheck:
    """Refuses rows whose cells may have slipped into the wrong columns."""

    def __init__(self, layout: Layout) -> None:
        self._names = layout.names
        self._waypoint_columns = set(layout.waypoint_columns)
        self._last_waypoint_column = max(self._waypoint_columns)
        self._width = max(len(layout.names), self._last_waypoint_column + 1)
        # The last column in which any row so far has had a number.
        self._last_numeric_column = self._last_waypoint_column
        # The number of cells in the shortest row so far, and the number of its line.
        self._shortest_row: tuple[int, int] | None = None

    def check(self, line: Line, cells: list[str]) -> None:
        """Check the next row. It may also reveal that an earlier row was too short."""
        for column, cell in enumerate(cells):
            if cell and column not in self._waypoint_columns:
                self._check_other_cell(cell, line, column)
        # A row may leave off a note at its end, but a missing number could be any of them.
        this_row = (len(cells), line.number)
        self._shortest_row = min(self._shortest_row or this_row, this_row)
        count, line_number = self._shortest_row
        if count <= self._last_numeric_column:
            raise InputError(
                f"line {line_number}, column {count + 1}: a value is missing; the row has {count} "
                f"of {self._last_numeric_column + 1}. Every row needs the same separator."
            )

    def _check_other_cell(self, cell: str, line: Line, column: int) -> None:
        """Check a cell that is not empty, and is no part of the waypoint."""
        location = f"line {line.number}, column {column + 1}"
        is_number = parse_number(cell) is not None
        if _TOTALS_LABEL.fullmatch(cell):
            raise InputError(
                f"{location}: {short_repr(cell)} marks a row of totals. Remove the row."
            )
        if column >= self._width or (is_number and not self._may_hold_numbers(column)):
            raise InputError(
                f"{location}: {short_repr(cell)} is one value too many. Look for a stray "
                "separator; with decimal commas, separate the columns by semicolons."
            )
        if is_number:
            self._last_numeric_column = max(self._last_numeric_column, column)

    def _may_hold_numbers(self, column: int) -> bool:
        if self._names[column]:
            return True
        # pandas leaves the name of its index column empty.
        return any(self._names) and column < self._last_waypoint_column


def _skip_blank_lines(texts: list[str], first_line: int) -> Iterator[Line]:
    """Yield the lines that are not blank, from the one with the number `first_line` on."""
    for number, text in enumerate(texts[first_line - 1 :], start=first_line):
        if text.strip() and not (line := Line(number, text)).is_blank:
            yield line


def _take_top(lines: Iterator[Line]) -> list[Line]:
    """Take the lines from which the layout is worked out, with any comments among them."""
    top = []
    count = 0
    for line in lines:
        top.append(line)
        if line.comment is None:
            count += 1
        if count == _MAX_TOP_LINES:
            break
    return top


def _is_unit(text: str) -> bool:
    return bool(parse_length_unit(text) or parse_angle_unit(text))


def _strip_comment(cells: list[str], last_waypoint_column: int, width: int) -> list[str]:
    """Cut off a comment that follows the waypoint in a row. `width` is the number of columns."""
    # If the row has exactly the table's columns, a # in a later one is just text.
    end = last_waypoint_column + 1 if len(cells) == width else len(cells)
    for column in range(last_waypoint_column, min(end, len(cells))):
        sign = _COMMENT_IN_CELL.search(cells[column])
        # A coordinate that begins with #, such as #N/A, is a damaged value.
        if sign and (column > last_waypoint_column or sign.start() > 0):
            return [*cells[:column], cells[column][: sign.start()].strip()]
    return cells


def _warn_of_skipped(
    layout: Layout, used_columns: list[int], comments: list[Line], warn: Warn
) -> None:
    """Warn of titles, of comments that look like rows, and of columns that were not used."""
    separator = None if layout.separator == " " else layout.separator
    commented_rows = [
        line for line in comments if len(find_numeric_columns(line.text.split(separator))) >= 2
    ]
    unused = [
        name for column, name in enumerate(layout.names) if name and column not in used_columns
    ]
    if layout.titles:
        warn(f"skipped as a title: {_quote_lines(layout.titles)}.")
    if commented_rows:
        warn(f"skipped as a comment, though it holds numbers: {_quote_lines(commented_rows)}.")
    if unused:
        warn(f"columns not used: {short_repr(unused)[1:-1]}.")


def _quote_lines(lines: list[Line]) -> str:
    quoted = ", ".join(
        f"line {line.number} {short_repr(line.text)}" for line in lines[:_MAX_LINES_QUOTED]
    )
    left_out = len(lines) - _MAX_LINES_QUOTED
    return f"{quoted} and {left_out} more" if left_out > 0 else quoted
