"""The rows of a YAML or JSON waypoint file, or of the messages that ROS tools print."""

from collections.abc import Callable, Iterator
from itertools import islice
from reprlib import repr as brief

from ...common.errors import InputError
from .coordinates import Cell, Row, stated_unit
from .fields import bare_row, field_in, is_known, named_row
from .nodes import MAX_VALUES, Node, documents_in
from .spelling import AXES, find_axes, is_unit_label, number_in, unit_in, words_in

_LIST_KEYS = ("waypoints", "points", "poses")
_REMARK_KEYS = ("name", "title", "description", "comment")
_MESSAGE_KEYS = {"pose", "position", "point", "x"}
_TURNS = {"orientation", "quaternion", "rpy"}
_GROUPS = {"header", "pose", "position", "point", *_TURNS}
# The keys whose list has these parts.
_LISTS = {"position": AXES, "rpy": ("roll", "pitch", "yaw")}
_DEEPEST_GROUP = 3
_MOST_KEYS = 60


def document_rows(text: str, rows_as: str | None, remark: Callable[[str], None]) -> Iterator[Row]:
    """The cells of each waypoint. `remark` is told of keys that are not used."""
    points, units, frames = _listed(documents_in(text))
    # An alias repeats a waypoint with all its keys, at no cost in the file's size.
    if sum(len(point.items) for point in points) > MAX_VALUES:
        raise InputError("There are too many values.")
    unused: dict[str, None] = {}
    for point in points:
        if point.kind is dict:
            row = _named_point(point, units, unused)
        elif len(point.items) in (3, 6):
            row = bare_row(
                [part.cell._replace(units=tuple(units)) for part in point.items], rows_as
            )
        elif point.cell.text == "...":
            raise InputError(f"{point.cell.where}: the list is cut short. Echo with --full-length.")
        else:
            found = f"{len(point.items)} values" if point.kind is list else brief(point.cell.text)
            raise InputError(f"{point.cell.where}: a waypoint is [x, y, z], not {found}.")
        yield row._replace(line=point.cell.line, fields=[*row.fields, *frames])
    if unused:
        remark(f"keys not used: {brief(list(unused))[1:-1]}.")


def _listed(documents: list[Node]) -> tuple[list[Node], list[str | None], list[tuple[str, Cell]]]:
    """The waypoints, and the units and frames that are given for them all."""
    if all(_is_one_pose(document) for document in documents):
        return documents, [], []
    top, *others = documents
    if others:
        raise InputError(
            f"{others[0].cell.where}: a second document. Give one list, as echo --once does."
        )
    listed, units, frames = _unwrap(top) if top.kind is dict else (top, [], [])
    if listed.kind is not list:
        raise InputError(f"{listed.cell.where}: expected a list of waypoints.")
    return listed.items, units, frames


def _is_one_pose(document: Node) -> bool:
    keys = {key.text.lower() for key, _ in document.pairs()} if document.kind is dict else set()
    return bool(keys & _MESSAGE_KEYS) and not keys & set(_LIST_KEYS)


def _unwrap(top: Node) -> tuple[Node, list[str | None], list[tuple[str, Cell]]]:
    lists: list[Node] = []
    units: list[str | None] = []
    frames: list[tuple[str, Cell]] = []
    for key, value in top.pairs():
        name, *rest = words_in(key.text) or [""]
        unit = unit_in(" ".join(rest))
        if name in _LIST_KEYS and (unit or not rest):
            if lists:
                raise InputError(f"{key.where}: a second list of waypoints. Join the two.")
            lists.append(value)
            units.append(unit)
        elif is_unit_label(key.text):
            units.append(stated_unit(value.cell))
        elif name == "header" and value.kind is dict:
            frames += [("frame_id", part.cell) for key, part in value.pairs() if field_in(key.text)]
        elif key.text == "status":
            raise InputError("This is what --json prints. Save a plan for replay with --output.")
        elif name not in _REMARK_KEYS:
            # A key such as `frame` or `speed` would change the motion if it were understood.
            raise InputError(
                f"{key.where}: unknown key {brief(key.text)}. The keys are: waypoints, units, "
                f"header, {', '.join(_REMARK_KEYS)}."
            )
    if not lists:
        raise InputError("There is no key 'waypoints'.")
    return lists[0], units, frames[:_MOST_KEYS]


def _named_point(point: Node, units: list[str | None], unused: dict[str, None]) -> Row:
    plain = [(key.text, value.cell) for key, value in point.pairs()]
    for key, _ in point.pairs():
        if number_in(key.text):
            raise InputError(f"{key.where}: stray number {brief(key.text)}. Use decimal points.")
    nested = list(islice(_nested(point, ""), _MOST_KEYS))
    if len(nested) == _MOST_KEYS and not find_axes([name for name, _ in plain], point.cell.where):
        raise InputError(f"{point.cell.where}: the waypoint has too many nested keys.")
    cells = plain + nested
    names = [name for name, _ in cells]
    where = point.cell.where
    axes = find_axes(names[: len(plain)], where) or find_axes(names, where) or []
    own = [stated_unit(cell) for name, cell in plain if is_unit_label(name)]
    position = [cells[index][1]._replace(units=(unit, *units, *own)) for index, unit in axes]
    used = {names[index] for index, _ in axes} | set(filter(is_known, names))
    opened = {name.rpartition(".")[0] for name, _ in nested}
    for name in names:
        if name not in used and name not in opened and not is_unit_label(name):
            unused[name] = None
    row = named_row(point.cell.line, position, cells)
    if not row.orientation:
        # Passed on as it is, so that a free wrist refuses what it cannot read.
        unread = [(name, cell) for name, cell in plain if name.lower() in _TURNS]
        row = row._replace(orientation=unread)
    return row


def _nested(mapping: Node, prefix: str) -> Iterator[tuple[str, Cell]]:
    """The values inside its groups, under names such as pose.position.x."""
    for key, group in mapping.pairs() if prefix.count(".") < _DEEPEST_GROUP else ():
        name, parts = f"{prefix}{key.text}.", _LISTS.get(key.text.lower(), ())
        if group.kind is dict and key.text.lower() in _GROUPS:
            yield from ((name + inner.text, value.cell) for inner, value in group.pairs())
            yield from _nested(group, name)
        elif group.kind is list and len(group.items) == len(parts):
            yield from ((name + p, item.cell) for p, item in zip(parts, group.items, strict=True))
