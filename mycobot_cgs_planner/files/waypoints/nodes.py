"""The nodes of a YAML or JSON file.

JSON is read as the YAML that it is, and every value is kept as text with its place. So errors have
a line and column, and YAML 1.1's readings (010 as 8, 1:30 as 90) never apply.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import yaml

from ...common.errors import InputError
from ...job.options import MAX_WAYPOINTS
from .coordinates import TOO_MANY, Cell

_MAX_DEPTH = 20
MAX_VALUES = 35 * MAX_WAYPOINTS
_NOT_YAML = re.compile(r"^ *(//|```).*", re.MULTILINE)
_HALF_CHARACTER = re.compile(r"\\ud[89a-f][0-9a-f]{2}", re.IGNORECASE)


@dataclass
class Node:
    """A scalar, a list, or a mapping whose `items` are keys and values in turn."""

    cell: Cell
    kind: type
    items: list["Node"] = field(default_factory=list)

    def pairs(self) -> list[tuple[Cell, "Node"]]:
        keys = [key.cell for key in self.items[::2]]
        return list(zip(keys, self.items[1::2], strict=True))


def documents_in(text: str) -> list[Node]:
    """Those that are not empty."""
    if text.count("\n---") > MAX_WAYPOINTS + 1:
        raise InputError(TOO_MANY)
    # What JSON or a copy from a web page may hold, and YAML may not.
    text = _NOT_YAML.sub("", text.replace("\t", " ").replace("\xa0", " "))
    text = _HALF_CHARACTER.sub("??????", text)
    try:
        events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        return [node for node in _build(events) if node.cell.text]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        where = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise InputError(f"{where}not valid YAML or JSON: {error.problem}.") from error
    except yaml.YAMLError as error:
        raise InputError(f"Not valid YAML or JSON: {str(error).splitlines()[0]}.") from error


def _build(events: Iterator[yaml.Event]) -> list[Node]:
    """Assemble the documents here, not with `yaml.compose`, to stop early at each limit."""
    open_nodes = [Node(Cell("", 0, 0), list)]
    anchors: dict[str | None, Node] = {}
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
        if len(open_nodes) > _MAX_DEPTH or count > MAX_VALUES:
            raise InputError(f"{node.cell.where}: too many or too deeply nested values.")
    return open_nodes[0].items


def _node(event: yaml.NodeEvent) -> Node:
    mark = event.start_mark
    assert mark is not None
    place = (mark.line + 1, mark.column + 1)
    if isinstance(event, yaml.SequenceStartEvent):
        return Node(Cell("[...]", *place), list)
    if isinstance(event, yaml.MappingStartEvent):
        return Node(Cell("{...}", *place), dict)
    text = event.value if isinstance(event, yaml.ScalarEvent) else f"*{event.anchor}"
    return Node(Cell(text, *place), str)
