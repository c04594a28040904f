"""Decide what each cell of a row stands for, from its name or, if it has none, from its place.

A field is a known column or key that is no part of a pose: a joint angle or its time, the kind of
move, a tool command, a wait, a part's name or the frame.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import dropwhile

from ...common.arguments import name_argument
from ...common.errors import InputError
from ..inputs.placement import JOINT_ROW_KINDS
from .coordinates import NamedCell, Row, TextCell
from .joint_names import find_time_columns, standardize_joint_names
from .orientations import RX_RY_RZ, parse_angle_unit, parse_component_name
from .spelling import parse_number, split_words

# The names of the fields that hold joint angles.
JOINTS = ("j1", "j2", "j3", "j4", "j5", "j6")

# A joint's name, such as "j1" or "joint 1 deg", as its number and what follows that.
_JOINT_NAME = re.compile(r"j(?:oint)? ?([1-6])(?: (.+))?")
# The field and the unit that each other name stands for.
_OTHER_FIELDS = {
    "move": ("move", None),
    "part": ("part", None),
    "gripper": ("gripper", None),
    "pump": ("pump", None),
    "frame": ("frame", None),
    "frame id": ("frame_id", None),
    "frameid": ("frame_id", None),
    "wait": ("wait", None),
    "wait s": ("wait", None),
    "wait sec": ("wait", None),
    "wait seconds": ("wait", None),
    "wait ms": ("wait", "ms"),
}
# The words with which a name from a ROS message may begin, as field.header.frame_id does.
_PREFIX_WORDS = {"field", "header", "pose", "position", "point"}
# A servo's encoder counts from 0 to this in one turn.
_COUNTS_PER_TURN = 4096


@lru_cache(maxsize=256)
def parse_field_name(name: str) -> tuple[str, str | None] | None:
    """Find the field and the unit in a name such as J1 (deg), wait_s or header.frame_id."""
    words = split_words(name.replace("°", " °"))
    plain = " ".join(dropwhile(lambda word: word in _PREFIX_WORDS, words))
    if joint := _JOINT_NAME.fullmatch(plain):
        number, suffix = joint.groups()
        unit = parse_angle_unit(suffix or "")
        return (f"j{number}", unit) if unit or not suffix else None
    return _OTHER_FIELDS.get(plain)


def find_joint_columns(names: Sequence[str]) -> list[int]:
    """Find the indices of the names that are joints. There are none unless J1-J3 are all there."""
    parsed = map(parse_field_name, standardize_joint_names(tuple(names)))
    fields = {index: field[0] for index, field in enumerate(parsed) if field}
    if not set(JOINTS[:3]) <= set(fields.values()):
        return []
    return [index for index, field in fields.items() if field in JOINTS]


def is_known_name(name: str) -> bool:
    """Tell whether a name is that of a field, or of a component of an orientation."""
    return bool(parse_component_name(name) or parse_field_name(name))


@lru_cache(maxsize=64)
def find_log_columns(names: tuple[str, ...]) -> list[int]:
    """Find the indices of the joints and of their time, among names that lack x, y and z."""
    joints = find_joint_columns(names)
    return [*joints, *find_time_columns(names)] if joints else []


def make_named_row(line: int, position: list[TextCell], cells: Sequence[NamedCell]) -> Row:
    """Make a row from its x, y and z, and from other cells under the file's own names for them.

    A cell with a known name gets the standard one, and the unit in its name. The rest are dropped.
    """
    orientation: list[NamedCell] = []
    fields: list[NamedCell] = []
    names = tuple(name for name, _ in cells)
    if not position and find_log_columns(names):
        for index, time in find_time_columns(names).items():
            fields.append(_name_cell(cells[index][1], *time))
        names = standardize_joint_names(names)
    for name, (_, cell) in zip(names, cells, strict=True):
        if component := parse_component_name(name):
            orientation.append(_name_cell(cell, *component))
        if field := parse_field_name(name):
            fields.append(_name_cell(cell, *field))
    return Row(line, position, orientation, fields)


def _name_cell(cell: TextCell, name: str, unit: str | None) -> NamedCell:
    return name, cell._replace(units=(*cell.units, unit))


def make_unnamed_row(cells: list[TextCell], rows_as: str | None) -> Row:
    """Make a row from three or six values that have no names.

    With `rows_as` "angles" or "radians" they are joint angles. Otherwise three are x, y and z,
    and six need `rows_as` "coords", which makes the last three rx, ry and rz in degrees.
    """
    line = cells[0].line
    if len(cells) == 6:
        _refuse_encoder_counts(cells)
        if not rows_as:
            raise InputError(
                f"line {line} has 6 values, and nothing says what they are. Add "
                f"{name_argument('rows_as', 'coords')} for send_coords rows (mm and degrees), "
                f"{name_argument('rows_as', 'angles')} for send_angles rows (degrees), or "
                f"{name_argument('rows_as', 'radians')} for joint angles in radians. "
                "With decimal commas, separate the columns by semicolons."
            )
    if rows_as in JOINT_ROW_KINDS:
        return Row(line, [], fields=_name_in_order(JOINTS, cells, None))
    return Row(line, cells[:3], orientation=_name_in_order(RX_RY_RZ, cells[3:], "deg"))


def _name_in_order(
    names: Sequence[str], cells: list[TextCell], unit: str | None
) -> list[NamedCell]:
    """Give the cells these names in order, and this unit. Names may be left over."""
    return [(name, cell._replace(units=(unit,))) for name, cell in zip(names, cells, strict=False)]


def _refuse_encoder_counts(cells: list[TextCell]) -> None:
    """Refuse six whole numbers in an encoder's range, if the last three cannot all be degrees."""
    values = []
    for cell in cells:
        number = parse_number(cell.text)
        if number is None:
            return
        values.append(number.value)
    if max(values[3:]) > 360 and all(
        value.is_integer() and 0 <= value <= _COUNTS_PER_TURN for value in values
    ):
        raise InputError(
            f"line {cells[0].line} holds encoder counts, as get_encoders and drag teaching give "
            "them. They depend on each servo's calibration, so they cannot be proved. Record "
            f"get_angles instead, and add {name_argument('rows_as', 'angles')}."
        )
