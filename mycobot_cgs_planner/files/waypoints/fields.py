"""What a column or a key stands for, besides x, y and z; and what bare numbers stand for."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import dropwhile

from ...common.errors import InputError
from .coordinates import Cell, Row
from .orientations import angle_unit_in, component_in
from .spelling import number_in, words_in

JOINTS = tuple(f"j{joint}" for joint in range(1, 7))
_JOINT = re.compile(r"j(?:oint)? ?([1-6])(?: (.+))?")
_OTHERS = {
    **{name: (name, None) for name in ("move", "gripper", "pump", "frame")},
    **dict.fromkeys(("frame id", "frameid"), ("frame_id", None)),
    **{f"wait{unit}": ("wait", None) for unit in ("", " s", " sec", " seconds")},
    "wait ms": ("wait", "ms"),
}
_GROUPS = {"field", "header", "pose", "position", "point"}
_TURN = ("rx", "ry", "rz")
# A servo counts 4,096 to a turn.
_COUNTS = range(4097)


@lru_cache(maxsize=256)
def field_in(name: str) -> tuple[str, str | None] | None:
    """The field and unit in a name such as J1 (deg), wait_s or header.frame_id."""
    plain = " ".join(dropwhile(_GROUPS.__contains__, words_in(name.replace("°", " °"))))
    if joint := _JOINT.fullmatch(plain):
        unit = angle_unit_in(joint[2] or "")
        return (f"j{joint[1]}", unit) if unit or not joint[2] else None
    return _OTHERS.get(plain)


def joint_columns(names: Sequence[str]) -> list[int]:
    """Those of J1 to J6; none unless the first three are there."""
    found = {index: field[0] for index, field in enumerate(map(field_in, names)) if field}
    named = [index for index, field in found.items() if field in JOINTS]
    return named if set(JOINTS[:3]) <= set(found.values()) else []


def is_known(name: str) -> bool:
    """Whether `named_row` uses a cell of this name."""
    return bool(component_in(name) or field_in(name))


def named_row(line: int, position: list[Cell], others: Iterable[tuple[str, Cell]]) -> Row:
    """A row from its x, y and z, and its other cells with the names that the file gives them."""
    orientation: list[tuple[str, Cell]] = []
    fields: list[tuple[str, Cell]] = []
    for name, cell in others:
        for kept, found in ((orientation, component_in(name)), (fields, field_in(name))):
            if found:
                kept.append((found[0], cell._replace(units=(*cell.units, found[1]))))
    return Row(line, position, orientation, fields)


def bare_row(cells: list[Cell], rows_as: str | None) -> Row:
    """A row of three or six values with no names. `rows_as` is the value of --as."""
    line = cells[0].line
    if len(cells) == 6:
        _require_no_counts(cells)
        if not rows_as:
            raise InputError(
                f"line {line} has 6 values, and nothing says what they are. Add --as coords for "
                "send_coords rows (mm and degrees), or --as angles for send_angles rows (degrees). "
                "With decimal commas, separate the columns by semicolons."
            )
    if rows_as == "angles":
        angles = [cell._replace(units=("deg",)) for cell in cells]
        return Row(line, [], (), list(zip(JOINTS, angles, strict=False)))
    angles = [cell._replace(units=("deg",)) for cell in cells[3:]]
    return Row(line, cells[:3], list(zip(_TURN, angles, strict=False)))


def _require_no_counts(cells: list[Cell]) -> None:
    values = [number.metres("m") if (number := number_in(cell.text)) else -1.0 for cell in cells]
    if max(values[3:]) > 360 and all(v.is_integer() and int(v) in _COUNTS for v in values):
        raise InputError(
            f"line {cells[0].line} holds encoder counts, as get_encoders and drag teaching give "
            "them. They depend on each servo's calibration, so they cannot be proved. Record "
            "get_angles instead, and add --as angles."
        )
