"""Work out from the top of a table where its x, y and z are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from reprlib import repr as brief

from ...common.errors import InputError
from .fields import joint_columns
from .lines import SEPARATORS, Line, looks_like_data, numeric_columns, split, trial_split
from .spelling import AXES, find_axes

_HOW_TO_NAME = "Name the columns in a header, such as x,y,z or x_mm,y_mm,z_mm (m, cm or mm)"
_HEADER_COMMENTS = 100
_TRAILING_COMMENT = re.compile(r"\s(#|//)\s.*")


@dataclass(frozen=True)
class Layout:
    """The form of a table.

    Attributes:
        names: One per column; all empty when there is no header.
        axes: The column and unit of x, y and z, if it has them. With no header, of every number.
        first_line: The number of the line on which the rows begin.
        titles: Lines above the rows that are neither header nor comment.
    """

    separator: str
    names: list[str]
    axes: list[tuple[int, str | None]]
    first_line: int
    titles: list[Line]

    @property
    def columns(self) -> list[int]:
        """Those that give a waypoint."""
        return [column for column, _ in self.axes] or joint_columns(self.names)


def find_layout(top: Sequence[Line]) -> Layout | None:
    """The layout of a table that begins with these lines, none blank; None if there is no table."""
    return _with_header([line for line in top if line.comment is None]) or _without_header(top)


def _with_header(lines: list[Line]) -> Layout | None:
    layout = None
    for index, line in enumerate(lines):
        header = _header(line)
        # A title may mention x, y and z too, so the last candidate above the rows wins.
        if header and (header[2] or not (layout and layout.axes)):
            layout = Layout(*header, line.number + 1, lines[:index])
        elif layout and looks_like_data(line.text):
            break
    if layout:
        for line in layout.titles:
            if len(numeric_columns(trial_split(line, layout.separator))) >= len(AXES):
                raise InputError(
                    f"line {line.number} holds numbers but lies above the header on line "
                    f"{layout.first_line - 1}. Move it down, or put # before it."
                )
    return layout


def _header(line: Line) -> tuple[str, list[str], list[tuple[int, str | None]]] | None:
    line = line._replace(text=_TRAILING_COMMENT.sub("", line.text))
    for separator in SEPARATORS:
        names = trial_split(line, separator)
        # "x, y, z" can be cut at its white space too.
        if any(name.endswith((",", ";")) for name in names):
            continue
        axes = find_axes(names, f"line {line.number}")
        if axes or joint_columns(names):
            return separator, names, axes or []
    return None


def _without_header(top: Sequence[Line]) -> Layout | None:
    first = next(
        (line for line in top if line.comment is None and looks_like_data(line.text)), None
    )
    above = [line for line in top if first is None or line.number < first.number]
    titles = [line for line in above if line.comment is None]
    if first is None:
        if titles:
            raise InputError(
                f"No rows of x, y, z were found; line {titles[0].number} is "
                f"{brief(titles[0].text)}."
            )
        return None
    first = first._replace(text=re.sub(r"(?<=[\dm])\s+(#|//)(\s.*|[^,;\t]*)$", "", first.text))
    separator = _separator(first)
    cells = split(first, separator)
    for line in titles:
        if sum(map(bool, trial_split(line, separator))) >= len(AXES):
            raise InputError(
                f"line {line.number}, {brief(line.text)}, is neither a waypoint nor a header that "
                f"names x, y and z. {_HOW_TO_NAME}, or put # before a title."
            )
    # numpy.savetxt and gnuplot users keep the header in a comment.
    found = (_header(line._replace(text=line.comment or "")) for line in above[-_HEADER_COMMENTS:])
    if headers := [header for header in found if header and len(header[1]) == len(cells)]:
        _, names, named_axes = max(reversed(headers), key=lambda header: bool(header[2]))
        return Layout(separator, names, named_axes, first.number, titles)
    _require_usual_order(above)
    axes: list[tuple[int, str | None]] = [(column, None) for column in _axis_columns(first, cells)]
    return Layout(separator, [""] * len(cells), axes, first.number, titles)


def _separator(line: Line) -> str:
    def merit(separator: str) -> tuple[bool, bool, int]:
        cells = trial_split(line, separator)
        count = len(numeric_columns(cells))
        return count == len(AXES) == len(cells), separator in "\t;" and count >= 2, count

    return max([mark for mark in SEPARATORS if mark in line.text or mark == " "], key=merit)


def _axis_columns(line: Line, cells: list[str]) -> list[int]:
    numeric = numeric_columns(cells)
    if line.text.lstrip().startswith("[") and line.number > 1 and len(numeric) not in (3, 6):
        raise InputError(
            f"line {line.number} is a row in brackets. Put # before any title above it."
        )
    if len(numeric) < len(AXES):
        # The row is damaged; reading it names the cell.
        return [0, 1, 2]
    if len(numeric) not in (3, 6) or numeric[-1] - numeric[0] >= len(numeric):
        tum = " TUM's is # timestamp tx ty tz qx qy qz qw." * (len(numeric) == 8)
        raise InputError(
            f"line {line.number} has {len(numeric)} numbers in {len(cells)} columns, and no header "
            f"says which are x, y and z. {_HOW_TO_NAME}.{tum} With decimal commas, separate the "
            "columns by semicolons."
        )
    return numeric


def _require_usual_order(lines: list[Line]) -> None:
    for line in lines:
        mentioned = re.findall(r"(?<![a-z])[xyz](?![a-z])", line.text.lower())
        order = tuple(dict.fromkeys(mentioned))
        if len(order) == len(AXES) and order != AXES:
            raise InputError(
                f"line {line.number} mentions {', '.join(order)} in that order, but is not a "
                f"header. {_HOW_TO_NAME}."
            )
