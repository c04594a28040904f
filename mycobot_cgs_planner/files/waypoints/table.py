"""The rows of a CSV, TSV or space-separated table."""

import re
from collections.abc import Callable, Iterator
from reprlib import repr as brief

from ...common.errors import InputError
from .coordinates import Cell, Row, stated_unit
from .fields import bare_row, field_in, is_known, named_row
from .layout import Layout, find_layout
from .lines import Line, checked_lines, numeric_columns, split
from .orientations import angle_unit_in
from .spelling import is_unit_label, number_in, unit_in, words_in

# How many lines, comments apart, are searched for the header and the first row.
_TOP_LINES = 100
_COMMENT_IN_CELL = re.compile(r"(^|\s)(#|//)")
_TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|average|mean|итого|合计|合計):?", re.IGNORECASE
)


def table_rows(text: str, rows_as: str | None, remark: Callable[[str], None]) -> Iterator[Row]:
    """The cells of each row. `remark` is told what was passed over."""
    texts = checked_lines(text)
    top = _top(_filled_lines(texts, 1))
    layout = find_layout(top)
    if layout is None:
        return
    names, columns = layout.names, layout.columns
    if not layout.axes and "j1_rad_per_s" in names:
        raise InputError("This is a motion that --output saved. To replay one, save it as .json.")
    unit_columns = [column for column, name in enumerate(names) if is_unit_label(name)]
    others = [column for column, name in enumerate(names) if is_known(name)]
    units_row: dict[int, str | None] = {}
    shape = _ShapeCheck(layout)
    comments = [line for line in top if line.comment and line.number < layout.first_line]
    lines = _filled_lines(texts, layout.first_line)
    is_first = True
    for line in lines:
        if line.comment is not None:
            comments.append(line)
            continue
        cells = split(line, layout.separator, lines)
        cells = _without_comment(cells, max(columns), len(names))
        shape.check(line, cells)
        cells += [""] * (len(names) - len(cells))
        if is_first and all(_unit_alone(cells[column]) for column in columns):
            units_row = {c: unit_in(cells[c]) for c, _ in layout.axes}
            units_row |= {c: angle_unit_in(cells[c]) for c in others}
            waits = [c for c in others if field_in(names[c]) in (("wait", None), ("wait", "ms"))]
            units_row |= {c: " ".join(words_in(cells[c])) or None for c in waits}
        else:
            stated = [stated_unit(Cell(cells[c], line.number, c + 1)) for c in unit_columns]
            position = [
                Cell(cells[c], line.number, c + 1, (unit, units_row.get(c), *stated))
                for c, unit in layout.axes
            ]
            named = [
                (names[c], Cell(cells[c], line.number, c + 1, (units_row.get(c),))) for c in others
            ]
            yield (
                named_row(line.number, position, named)
                if any(names)
                else bare_row(position, rows_as)
            )
        is_first = False
    _remark_on_the_rest(layout, [*columns, *unit_columns, *others], comments, remark)


def _unit_alone(text: str) -> str | None:
    return unit_in(text) or angle_unit_in(text)


def _remark_on_the_rest(
    layout: Layout, used: list[int], comments: list[Line], remark: Callable[[str], None]
) -> None:
    commented_rows = [
        line
        for line in comments
        if len(numeric_columns(line.text.split(layout.separator.strip(" ") or None))) >= 2
    ]
    ignored = [name for column, name in enumerate(layout.names) if name and column not in used]
    if layout.titles:
        remark(f"skipped as a title: {_listed(layout.titles)}.")
    if commented_rows:
        remark(f"skipped as a comment, though it holds numbers: {_listed(commented_rows)}.")
    if ignored:
        remark(f"columns not used: {brief(ignored)[1:-1]}.")


class _ShapeCheck:
    """Refuses rows whose cells may have slipped into the wrong columns."""

    def __init__(self, layout: Layout) -> None:
        self._names = layout.names
        self._axes = set(layout.columns)
        self._width = max(len(layout.names), max(self._axes) + 1)
        self._last_numeric = max(self._axes)
        self._shortest: tuple[int, int] | None = None

    def check(self, line: Line, cells: list[str]) -> None:
        for column, cell in enumerate(cells):
            if not cell or column in self._axes:
                continue
            where = f"line {line.number}, column {column + 1}"
            numeric = number_in(cell) is not None
            if _TOTAL.fullmatch(cell):
                raise InputError(f"{where}: {brief(cell)} marks a row of totals. Remove the row.")
            if column >= self._width or (numeric and not self._may_hold_numbers(column)):
                raise InputError(
                    f"{where}: {brief(cell)} is one value too many. Look for a stray separator; "
                    "with decimal commas, separate the columns by semicolons."
                )
            if numeric:
                self._last_numeric = max(self._last_numeric, column)
        # A row may leave off a note at its end, but a missing number could be any of them.
        size = (len(cells), line.number)
        count, number = self._shortest = min(self._shortest or size, size)
        if count <= self._last_numeric:
            raise InputError(
                f"line {number}, column {count + 1}: a value is missing; the row has {count} of "
                f"{self._last_numeric + 1}. Every row needs the same separator."
            )

    def _may_hold_numbers(self, column: int) -> bool:
        # pandas leaves the name of its index column empty.
        return bool(self._names[column]) or (any(self._names) and column < max(self._axes))


def _top(lines: Iterator[Line]) -> list[Line]:
    top, count = [], 0
    for line in lines:
        top.append(line)
        count += line.comment is None
        if count == _TOP_LINES:
            break
    return top


def _filled_lines(texts: list[str], first: int) -> Iterator[Line]:
    lines = (Line(n, text) for n, text in enumerate(texts[first - 1 :], first) if text.strip())
    return (line for line in lines if not line.is_blank)


def _without_comment(cells: list[str], last_axis: int, width: int) -> list[str]:
    """Cut off a comment that follows the coordinates. In a named column, # is just text."""
    for column in range(last_axis, last_axis + 1 if len(cells) == width else len(cells)):
        sign = _COMMENT_IN_CELL.search(cells[column]) if column < len(cells) else None
        if sign and (column > last_axis or sign.start() > 0):
            return [*cells[:column], cells[column][: sign.start()].strip()]
    return cells


def _listed(lines: list[Line]) -> str:
    shown = ", ".join(f"line {line.number} {brief(line.text)}" for line in lines[:3])
    return shown + (f" and {len(lines) - 3} more" if len(lines) > 3 else "")
