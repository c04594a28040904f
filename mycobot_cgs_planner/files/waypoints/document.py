"""The rows of a YAML or JSON waypoint file.

JSON is read as the YAML that it is, and every value is kept as text with its place. So errors have
a line and column, and YAML 1.1's readings (010 as 8, 1:30 as 90) never apply.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from reprlib import repr as brief

import yaml

from ...errors import InputError
from ...planning.options import MAX_WAYPOINTS
from .coordinates import TOO_MANY, Cell, Row, stated_unit
from .orientations import component_in
from .spelling import AXES, find_axes, is_unit_label, number_in, unit_in, words_in

_MAX_DEPTH = 20
_MAX_VALUES = 25 * MAX_WAYPOINTS
_LIST_KEYS = ("waypoints", "points")
_REMARK_KEYS = ("name", "title", "description", "comment")
_NOT_YAML = re.compile(r"^ *(//|```).*", re.MULTILINE)
_HALF_CHARACTER = re.compile(r"\\ud[89a-f][0-9a-f]{2}", re.IGNORECASE)


@dataclass
class _Node:
    """A scalar, a list, or a mapping whose `items` are keys and values in turn."""

    cell: Cell
    kind: type
    items: list["_Node"] = field(default_factory=list)

    def pairs(self) -> list[tuple[Cell, "_Node"]]:
        keys = [key.cell for key in self.items[::2]]
        return list(zip(keys, self.items[1::2], strict=True))


def document_rows(text: str, remark: Callable[[str], None]) -> Iterator[Row]:
    """The cells of each waypoint. `remark` is told of keys that are not used."""
    top = _parse(text)
    if top is None:
        return
    listed, units = _unwrap(top) if top.kind is dict else (top, [])
    if listed.kind is not list:
        raise InputError(f"{listed.cell.where}: expected a list of waypoints.")
    unused: dict[str, None] = {}
    for point in listed.items:
        if point.kind is dict:
            yield _named_point(point, units, unused)
        elif len(point.items) == len(AXES):
            yield Row([part.cell._replace(units=tuple(units)) for part in point.items])
        else:
            found = f"{len(point.items)} values" if point.kind is list else brief(point.cell.text)
            raise InputError(f"{point.cell.where}: a waypoint is [x, y, z], not {found}.")
    if unused:
        remark(f"keys not used: {brief(list(unused))[1:-1]}.")


def _unwrap(top: _Node) -> tuple[_Node, list[str | None]]:
    lists: list[_Node] = []
    units: list[str | None] = []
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
        elif key.text == "status":
            raise InputError("This is what --json prints. Save a plan for replay with --output.")
        elif name not in _REMARK_KEYS:
            # A key such as `frame` or `speed` would change the motion if it were understood.
            raise InputError(
                f"{key.where}: unknown key {brief(key.text)}. The keys are: waypoints, units, "
                f"{', '.join(_REMARK_KEYS)}."
            )
    if not lists:
        raise InputError("There is no key 'waypoints'.")
    return lists[0], units


def _named_point(point: _Node, units: list[str | None], unused: dict[str, None]) -> Row:
    pairs = point.pairs()
    for key, _ in pairs:
        if number_in(key.text):
            raise InputError(f"{key.where}: stray number {brief(key.text)}. Use decimal points.")
    axes = find_axes([key.text for key, _ in pairs], point.cell.where)
    if axes is None:
        raise InputError(f"{point.cell.where}: a waypoint needs the keys x, y and z.")
    own = [stated_unit(value.cell) for key, value in pairs if is_unit_label(key.text)]
    orientation = []
    for index, (key, value) in enumerate(pairs):
        if found := component_in(key.text):
            orientation.append((found[0], value.cell._replace(units=(found[1],))))
        elif index not in dict(axes) and not is_unit_label(key.text):
            unused[key.text] = None
    position = [pairs[index][1].cell._replace(units=(unit, *units, *own)) for index, unit in axes]
    return Row(position, orientation)


def _parse(text: str) -> _Node | None:
    # What JSON or a copy from a web page may hold, and YAML may not.
    text = _NOT_YAML.sub("", text.replace("\t", " ").replace("\xa0", " "))
    text = _HALF_CHARACTER.sub("??????", text)
    try:
        events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        documents = [node for node in _build(events) if node.cell.text]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        where = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise InputError(f"{where}not valid YAML or JSON: {error.problem}.") from error
    except yaml.YAMLError as error:
        raise InputError(f"Not valid YAML or JSON: {str(error).splitlines()[0]}.") from error
    if len(documents) > 1:
        raise InputError(f"{documents[1].cell.where}: a second document. Give one list.")
    return documents[0] if documents else None


def _build(events: Iterator[yaml.Event]) -> list[_Node]:
    """Assemble the documents here, not with `yaml.compose`, to stop early at each limit."""
    open_nodes = [_Node(Cell("", 0, 0), list)]
    anchors: dict[str | None, _Node] = {}
    for count, event in enumerate(events):
        if isinstance(event, yaml.CollectionEndEvent):
            open_nodes.pop()
        if not isinstance(event, yaml.NodeEvent):
            continue
        node = _node(event)
        if not isinstance(event, yaml.AliasEvent):
            anchors[event.anchor] = node
        elif event.anchor in anchors:
            node = anchors[event.anchor]
        open_nodes[-1].items.append(node)
        if len(open_nodes[-1].items) > MAX_WAYPOINTS:
            raise InputError(TOO_MANY)
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append(node)
        if len(open_nodes) > _MAX_DEPTH or count > _MAX_VALUES:
            raise InputError(f"{node.cell.where}: too many or too deeply nested values.")
    return open_nodes[0].items


def _node(event: yaml.NodeEvent) -> _Node:
    mark = event.start_mark
    assert mark is not None
    place = (mark.line + 1, mark.column + 1)
    if isinstance(event, yaml.SequenceStartEvent):
        return _Node(Cell("[...]", *place), list)
    if isinstance(event, yaml.MappingStartEvent):
        return _Node(Cell("{...}", *place), dict)
    text = event.value if isinstance(event, yaml.ScalarEvent) else f"*{event.anchor}"
    return _Node(Cell(text, *place), str)
