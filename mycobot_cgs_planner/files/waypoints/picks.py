"""The rules for the rows of a waypoint file whose `move` is `pick` or `place`.

Such a row is about a part and not about the tool: its x, y and z are the part's centre, and the
orientation of a place is the part's. A pick may instead name its part, in the field `part`. In a
file with no pick that field is not used, since it may have been meant for another program.
"""

from reprlib import repr as short_repr

from ...common.errors import InputError
from ...job.job import MOVES, PICK
from .coordinates import Row, TextCell
from .fields import JOINTS, parse_field_name
from .yaml_tree import LIST_TEXT, MAPPING_TEXT

# The value with which each kind of tool takes a part: the gripper closed, and the pump on.
GRIPPING_VALUES = {"gripper": 0.0, "pump": 1.0}


def find_field(row: Row, name: str) -> TextCell | None:
    """Find a row's first cell of this field that is not empty."""
    return next((cell for field, cell in row.fields if field == name and cell.text), None)


def has_move(row: Row, *moves: str) -> bool:
    """Tell whether a row's `move` is one of these words."""
    cell = find_field(row, "move")
    return cell is not None and cell.text.lower() in moves


def has_point(row: Row) -> bool:
    """Tell whether a row gives any of x, y and z."""
    return any(cell.text for cell in row.position)


def is_part_label(name: str) -> bool:
    """Tell whether a column or key of this name holds the name of a part."""
    return parse_field_name(name) == ("part", None)


def read_part_names(rows: list[Row], moves: list[int]) -> tuple[list[str], list[str]]:
    """Check the picks and places among the rows, and read the names that the picks go by.

    Args:
        moves: Each row's index into `MOVES`, or `BY_SHAPE`.

    Returns:
        Each row's entry of `Waypoints.part_names`, and sentences on the cells that are not used.
    """
    names = []
    # For each reason why a cell is not used, the lines that have such a cell.
    unused: dict[str, list[int]] = {}
    # The name of the part that was picked and not yet placed, if its pick gave one.
    held = ""
    has_pick = PICK in moves
    for row, move in zip(rows, moves, strict=True):
        name = _read_part_name(row) if has_pick else ""
        kind = MOVES[move] if move >= PICK else ""
        if kind:
            _require_target(row, kind, name)
        if kind == "pick":
            held = name
        elif kind == "place" and name and held and name != held:
            raise InputError(
                f"line {row.line}: the place names the part {short_repr(name)}, but the tool "
                f"holds {short_repr(held)}."
            )
        for reason in _explain_unused_cells(row, kind, name, held):
            unused.setdefault(reason, []).append(row.line)
        if kind == "place":
            held = ""
        names.append(name if kind == "pick" else "")
    return names, [f"Line {short_repr(lines)[1:-1]}: {why}" for why, lines in unused.items()]


def require_consistent_command(row: Row, move: int, kind: str, value: float) -> None:
    """Refuse a gripper's or a pump's value that contradicts the pick or the place on its row."""
    if (value == GRIPPING_VALUES[kind]) != (move == PICK):
        cell = find_field(row, kind)
        assert cell is not None
        raise InputError(
            f"{cell.location}: {kind} is {short_repr(cell.text)}, but a {MOVES[move]} works the "
            f"{kind} itself. Leave the cell empty, or give the command a row of its own."
        )


def _read_part_name(row: Row) -> str:
    cells = [cell for field, cell in row.fields if field == "part" and cell.text]
    if len(cells) > 1:
        raise InputError(f"{cells[1].location} names part twice. Keep only one.")
    if cells and cells[0].text in (LIST_TEXT, MAPPING_TEXT):
        raise InputError(f"{cells[0].location}: part must be one name.")
    return cells[0].text if cells else ""


def _require_target(row: Row, kind: str, name: str) -> None:
    """Refuse a pick that does not say which part, and a place that does not say where."""
    if has_point(row):
        return
    if any(find_field(row, joint) for joint in JOINTS):
        raise InputError(f"line {row.line}: a {kind} goes by the part, and takes no joint angles.")
    if kind == "place":
        raise InputError(f"line {row.line}: a place needs x, y and z: where the centre is to go.")
    if not name:
        raise InputError(
            f"line {row.line}: a pick needs the part's name under 'part', or its centre as x, y "
            "and z."
        )


def _explain_unused_cells(row: Row, kind: str, name: str, held: str) -> list[str]:
    """Say which of a row's cells change nothing. A name that repeats the held part's is not one."""
    reasons = []
    if kind == "pick" and name and has_point(row):
        reasons.append("x, y and z are not used, since the pick goes by the part's name.")
    if kind == "pick" and any(cell.text for _, cell in row.orientation):
        reasons.append(
            "the orientation of a pick is not used, since the planner chooses the grasp."
        )
    if name and name != held:
        reasons.append("the part's name is not used, since only a pick goes by one.")
    return reasons
