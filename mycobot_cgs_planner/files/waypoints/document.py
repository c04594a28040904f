"""Split a YAML or JSON waypoint file into rows.

The file is one of:

- a list of waypoints;
- a mapping that holds such a list under `waypoints`, `points` or `poses`, as a PoseArray or a Path
  message does;
- a stream of documents with one pose each, as `ros2 topic echo` prints them;
- JointState messages, or a JointTrajectory: see `joint_messages`.

A waypoint is a list of three or six numbers, or a mapping whose keys are like a table's columns.
The keys may be nested in groups, as in `pose: {position: {x: ...}}`.
"""

from collections.abc import Iterator
from itertools import islice
from reprlib import repr as short_repr
from typing import NamedTuple

from ...common.errors import InputError
from ..inputs.text import Warn
from .coordinates import NamedCell, Row, TextCell, parse_unit_cell
from .fields import (
    find_log_columns,
    is_known_name,
    make_named_row,
    make_unnamed_row,
    parse_field_name,
)
from .joint_messages import parse_joint_documents
from .picks import has_move, is_part_label
from .spelling import AXES, find_axes, is_unit_label, parse_length_unit, parse_number, split_words
from .yaml_tree import MAX_VALUES, Node, parse_yaml

# The top-level keys that may hold the list of waypoints.
_LIST_KEYS = ("waypoints", "points", "poses")
# The top-level keys that only describe the file, and are skipped.
_DESCRIPTION_KEYS = ("name", "title", "description", "comment")
# The top-level keys that mark a document as a single pose.
_POSE_KEYS = {"pose", "position", "point", "x"}
# The keys under which a waypoint may give its orientation.
_ORIENTATION_KEYS = {"orientation", "quaternion", "rpy"}
# The keys of a waypoint whose mapping is searched for further keys.
_GROUP_KEYS = {"header", "pose", "position", "point", *_ORIENTATION_KEYS}
# The keys of a waypoint that may hold a list, and the names of that list's items.
_ITEM_NAMES = {"position": AXES, "rpy": ("roll", "pitch", "yaw")}
# How many levels of groups are searched.
_MAX_GROUP_DEPTH = 3
# How many nested keys are read for one waypoint.
_MAX_NESTED_KEYS = 60


class _WaypointList(NamedTuple):
    """A file's waypoints, with the units and the frames that it gives for all of them."""

    waypoints: list[Node]
    units: tuple[str | None, ...] = ()
    frames: tuple[NamedCell, ...] = ()


def parse_document(text: str, rows_as: str | None, warn: Warn) -> Iterator[Row]:
    """Yield a row for each waypoint, and then warn of the keys that were not used.

    `rows_as` says what a list of unnamed numbers holds: see `Placement`.
    """
    documents = parse_yaml(text)
    if joint_rows := parse_joint_documents(documents, warn):
        yield from joint_rows
        return
    waypoints, units, frames = _find_waypoints(documents)
    # An alias repeats a waypoint with all its keys, at no cost in the file's size.
    if sum(len(waypoint.items) for waypoint in waypoints) > MAX_VALUES:
        raise InputError("There are too many values.")
    unused_keys: dict[str, None] = {}  # An ordered set.
    has_pick = False
    for waypoint in waypoints:
        if waypoint.kind is dict:
            row, unused = _parse_mapping(waypoint, units)
            unused_keys.update(dict.fromkeys(unused))
            has_pick = has_pick or has_move(row, "pick")
        else:
            row = _parse_list(waypoint, units, rows_as)
        yield row._replace(line=waypoint.cell.line, fields=[*row.fields, *frames])
    if keys := [key for key in unused_keys if not (has_pick and is_part_label(key))]:
        warn(f"keys not used: {short_repr(keys)[1:-1]}.")


def _find_waypoints(documents: list[Node]) -> _WaypointList:
    if all(_is_single_pose(document) for document in documents):
        return _WaypointList(documents)
    root, *others = documents
    if others:
        raise InputError(
            f"{others[0].cell.location}: a second document. Give one list, as echo --once does."
        )
    return _parse_top_level(root) if root.kind is dict else _WaypointList(_require_list(root))


def _is_single_pose(document: Node) -> bool:
    if document.kind is not dict:
        return False
    keys = {key.text.lower() for key, _ in document.list_pairs()}
    return not keys.isdisjoint(_POSE_KEYS) and keys.isdisjoint(_LIST_KEYS)


def _require_list(node: Node) -> list[Node]:
    if node.kind is not list:
        raise InputError(f"{node.cell.location}: expected a list of waypoints.")
    return node.items


def _parse_top_level(root: Node) -> _WaypointList:
    """Read the mapping that holds the list of waypoints, and refuse any unknown key in it."""
    waypoints: Node | None = None
    units: list[str | None] = []
    frames: list[NamedCell] = []
    for key, value in root.list_pairs():
        # The list's key may end in a unit, as waypoints_mm does.
        name, *suffix = split_words(key.text) or [""]
        unit = parse_length_unit(" ".join(suffix))
        if name in _LIST_KEYS and (unit or not suffix):
            if waypoints is not None:
                raise InputError(f"{key.location}: a second list of waypoints. Join the two.")
            waypoints = value
            units.append(unit)
        elif is_unit_label(key.text):
            units.append(parse_unit_cell(value.cell))
        elif name == "header" and value.kind is dict:
            frames += [
                ("frame_id", header_value.cell)
                for header_key, header_value in value.list_pairs()
                if parse_field_name(header_key.text)
            ]
        elif key.text == "status":
            raise InputError("This is what --json prints. Save a plan for replay with --output.")
        elif name not in _DESCRIPTION_KEYS:
            # A key such as `frame` or `speed` would change the motion if it were understood.
            raise InputError(
                f"{key.location}: unknown key {short_repr(key.text)}. The keys are: waypoints, "
                f"units, header, {', '.join(_DESCRIPTION_KEYS)}."
            )
    if waypoints is None:
        raise InputError("There is no key 'waypoints'.")
    return _WaypointList(_require_list(waypoints), tuple(units), tuple(frames[:_MAX_NESTED_KEYS]))


def _parse_list(waypoint: Node, units: tuple[str | None, ...], rows_as: str | None) -> Row:
    """Read a waypoint that is no mapping, and so must be a list of three or six values."""
    cell = waypoint.cell
    if len(waypoint.items) in (3, 6):
        cells = [item.cell._replace(units=units) for item in waypoint.items]
        return make_unnamed_row(cells, rows_as)
    if cell.text == "...":
        raise InputError(f"{cell.location}: the list is cut short. Echo with --full-length.")
    found = f"{len(waypoint.items)} values" if waypoint.kind is list else short_repr(cell.text)
    raise InputError(f"{cell.location}: a waypoint is [x, y, z], not {found}.")


def _parse_mapping(waypoint: Node, units: tuple[str | None, ...]) -> tuple[Row, list[str]]:
    """Read a waypoint that is a mapping. Give its row, and the keys that were not used.

    `part` is among those, since whether it is used depends on the other waypoints.
    """
    location = waypoint.cell.location
    direct: list[NamedCell] = []
    for key, value in waypoint.list_pairs():
        # With decimal commas, {x: 0,1} has the keys x and 1.
        if parse_number(key.text):
            raise InputError(
                f"{key.location}: stray number {short_repr(key.text)}. Use decimal points."
            )
        direct.append((key.text, value.cell))
    nested = list(islice(_flatten_groups(waypoint, ""), _MAX_NESTED_KEYS))
    cells = direct + nested
    names = [name for name, _ in cells]

    # The waypoint's own x, y and z take precedence over those in a group.
    direct_axes = find_axes(names[: len(direct)], location)
    if len(nested) == _MAX_NESTED_KEYS and not direct_axes:
        raise InputError(f"{location}: the waypoint has too many nested keys.")
    axes = direct_axes or find_axes(names, location) or []
    own_units = [parse_unit_cell(cell) for name, cell in direct if is_unit_label(name)]
    position = [cells[index][1]._replace(units=(unit, *units, *own_units)) for index, unit in axes]

    # Exporters write null where a table has an empty cell, as for the point of a pick by name.
    given = [(name, cell) for name, cell in cells if not (is_part_label(name) and _is_null(cell))]
    row = make_named_row(waypoint.cell.line, position, given)
    if has_move(row, "pick") and all(map(_is_null, position)):
        row = row._replace(position=[])
    if not row.orientation:
        # An orientation in an unknown form is passed on, so that a free wrist refuses it.
        unreadable = [(name, cell) for name, cell in direct if name.lower() in _ORIENTATION_KEYS]
        row = row._replace(orientation=unreadable)

    groups = {name.rpartition(".")[0] for name, _ in nested}
    used = groups | {names[index] for index, _ in axes}
    used |= {name for name in names if is_known_name(name) or is_unit_label(name)}
    if not axes:
        used |= {names[index] for index in find_log_columns(tuple(names))}
    return row, [name for name in names if name not in used or is_part_label(name)]


def _is_null(cell: TextCell) -> bool:
    return cell.text in ("null", "~")


def _flatten_groups(mapping: Node, prefix: str) -> Iterator[NamedCell]:
    """Yield the values inside a mapping's groups, under names such as pose.position.x."""
    if prefix.count(".") >= _MAX_GROUP_DEPTH:
        return
    for key, group in mapping.list_pairs():
        group_prefix = f"{prefix}{key.text}."
        item_names = _ITEM_NAMES.get(key.text.lower(), ())
        if group.kind is dict and key.text.lower() in _GROUP_KEYS:
            for inner_key, value in group.list_pairs():
                yield group_prefix + inner_key.text, value.cell
            yield from _flatten_groups(group, group_prefix)
        elif group.kind is list and len(group.items) == len(item_names):
            for name, item in zip(item_names, group.items, strict=True):
                yield group_prefix + name, item.cell
