"""Parse YAML or JSON into a tree whose values are still text.

JSON is read as the YAML that it is, and every value keeps its line and column. So errors can say
where they are, and YAML 1.1's readings (010 as 8, 1:30 as 90) never apply.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import yaml

from ...common.errors import InputError
from ...job.options import MAX_WAYPOINTS
from .coordinates import TOO_MANY_WAYPOINTS, TextCell
from .lines import drop_echo_remarks

# How many keys, values and brackets a file may hold. A stamped pose takes about 30.
MAX_VALUES = 35 * MAX_WAYPOINTS
# What stands for a list, and for a mapping, where text is expected.
LIST_TEXT = "[...]"
MAPPING_TEXT = "{...}"
# How deeply lists and mappings may be nested.
_MAX_DEPTH = 20
# A line that is a // comment or a Markdown code fence.
_NOT_YAML = re.compile(r"^ *(//|```).*", re.MULTILINE)
# Older releases of ROS 2 print a list of numbers as array('d', [...]).
_PRINTED_ARRAY = re.compile(r"(?<=: )array\('d'(?:, (\[[^\]\n]*\]))?\)", re.IGNORECASE)
# JSON escapes a character such as an emoji as two surrogates, which the YAML parser refuses.
_ESCAPED_SURROGATE = re.compile(r"\\ud[89a-f][0-9a-f]{2}", re.IGNORECASE)


@dataclass
class Node:
    """A scalar, a list or a mapping.

    Attributes:
        cell: Where it begins, and its text. That of a list is "[...]", and of a mapping "{...}".
        kind: `str`, `list` or `dict`.
        items: The items of a list, or the keys and values of a mapping in turn.
    """

    cell: TextCell
    kind: type
    items: list["Node"] = field(default_factory=list)

    def list_pairs(self) -> list[tuple[TextCell, "Node"]]:
        """List the keys of a mapping, each with its value."""
        keys = [key.cell for key in self.items[::2]]
        return list(zip(keys, self.items[1::2], strict=True))


def parse_yaml(text: str) -> list[Node]:
    """Give the root of each document that is not empty. A line of --- separates two documents."""
    if text.count("\n---") > MAX_WAYPOINTS + 1:
        raise InputError(TOO_MANY_WAYPOINTS)
    # JSON, or a copy from a web page, may hold what YAML may not. The replacements keep every
    # value at its line and column.
    text = _NOT_YAML.sub("", text.replace("\t", " ").replace("\xa0", " "))
    text = _ESCAPED_SURROGATE.sub("??????", text)
    text = drop_echo_remarks(text)
    text = _PRINTED_ARRAY.sub(lambda match: " " * len("array('d', ") + (match[1] or "[]"), text)
    try:
        events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        return [root for root in _build_trees(events) if root.cell.text]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        location = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise InputError(f"{location}not valid YAML or JSON: {error.problem}.") from error
    except yaml.YAMLError as error:
        raise InputError(f"Not valid YAML or JSON: {str(error).splitlines()[0]}.") from error


def _build_trees(events: Iterator[yaml.Event]) -> list[Node]:
    """Assemble the documents. Unlike `yaml.compose`, this stops as soon as a limit is passed."""
    documents = Node(TextCell("", 0, 0), list)
    # The lists and mappings that have begun and not yet ended, outermost first.
    stack = [documents]
    anchors: dict[str | None, Node] = {}
    for count, event in enumerate(events):
        if isinstance(event, yaml.CollectionEndEvent):
            stack.pop()
        if not isinstance(event, yaml.NodeEvent):
            continue
        node = _make_node(event)
        if not isinstance(event, yaml.AliasEvent):
            anchors[event.anchor] = node
        elif event.anchor in anchors:
            node = anchors[event.anchor]
        stack[-1].items.append(node)
        if len(stack[-1].items) > MAX_WAYPOINTS:
            raise InputError(TOO_MANY_WAYPOINTS)
        if isinstance(event, yaml.CollectionStartEvent):
            stack.append(node)
        if len(stack) > _MAX_DEPTH or count > MAX_VALUES:
            raise InputError(f"{node.cell.location}: too many or too deeply nested values.")
    return documents.items


def _make_node(event: yaml.NodeEvent) -> Node:
    """Make a node with no items yet. An alias becomes its own text, such as *home."""
    mark = event.start_mark
    assert mark is not None
    line, column = mark.line + 1, mark.column + 1
    if isinstance(event, yaml.SequenceStartEvent):
        return Node(TextCell(LIST_TEXT, line, column), list)
    if isinstance(event, yaml.MappingStartEvent):
        return Node(TextCell(MAPPING_TEXT, line, column), dict)
    text = event.value if isinstance(event, yaml.ScalarEvent) else f"*{event.anchor}"
    return Node(TextCell(text, line, column), str)
