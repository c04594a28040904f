"""Split ROS's JointState and JointTrajectory messages into rows, as its tools print them.

A message lists its joints' names, and their positions in the same order. That order is the
publisher's choice, and may change from one message to the next, so joints are matched by name.
"""

import re
from collections.abc import Iterable, Iterator
from reprlib import repr as short_repr
from typing import NamedTuple

from ...common.errors import InputError
from ...robot.model import JOINT_NAMES
from ..inputs.text import SNIFF_LENGTH, Warn
from .coordinates import NamedCell, Row, TextCell
from .fields import find_joint_columns, make_named_row
from .joint_names import TIME_FROM_START, is_joint_name, standardize_joint_names
from .lines import Line, drop_echo_remarks, find_numeric_columns, split_cells, split_lines
from .yaml_tree import MAX_VALUES, Node

# The keys under which an action's goal, or MoveIt, holds a JointTrajectory.
_TRAJECTORY_KEYS = ("trajectory", "joint_trajectory")
# A line of `ros2 topic echo --csv`: the stamp's two numbers, the frame, and then names.
_ROS_2_CSV = re.compile(
    r'^"?\d+"?([,;\t]) *"?\d+"?\1[^,;\t\n]*\1(?: *"?[A-Za-z_/][\w/.-]*"?\1){3}', re.MULTILINE
)
# The header of `rostopic echo -p`, which has a column for each name and for each position.
_ROS_1_CSV = re.compile(r'^"?%?time"?([,;\t]).*field\.name0', re.MULTILINE | re.IGNORECASE)


class _Message(NamedTuple):
    """One JointState, or one point of a JointTrajectory. `time` is named as a table's would be."""

    line: int
    names: list[str]
    positions: list[TextCell]
    time: list[NamedCell]


def parse_joint_documents(documents: list[Node], warn: Warn) -> Iterator[Row] | None:
    """Give the rows of JointStates, or of a JointTrajectory. None if the documents are neither."""
    if not documents:
        return None
    first = _get_members(documents[0])
    for key in _TRAJECTORY_KEYS:
        first = _get_members(first[key]) if key in first else first
    if "joint_names" in first:
        if len(documents) > 1:
            raise InputError(
                f"{documents[1].cell.location}: a second trajectory. Give one, as echo --once does."
            )
        return _make_rows(_read_trajectory(first, warn), warn)
    if "position" in first and "name" in first and first["name"].kind is list:
        return _make_rows(map(_read_state, documents), warn)
    return None


def parse_joint_state_table(text: str, warn: Warn) -> Iterator[Row] | None:
    """Give the rows of JointStates that were echoed as CSV. None if the text is no such table."""
    text = drop_echo_remarks(text)
    top = text[:SNIFF_LENGTH]
    header = _ROS_1_CSV.search(top)
    match = header or _ROS_2_CSV.match(top.lstrip())
    if match is None:
        return None
    lines = (Line(*numbered) for numbered in enumerate(split_lines(text), start=1))
    # ROS 1 puts the time of arrival and a count before the stamp, which is one number.
    stamp = {2: "nanosec"} if header else {0: "sec", 1: "nanosec"}
    messages = [
        _read_csv_row(line, match[1], stamp)
        for line in lines
        if not line.is_blank and line.comment is None and not _ROS_1_CSV.match(line.text)
    ]
    # Any table may have words in those columns.
    if not header and not any(find_joint_columns(message.names) for message in messages):
        return None
    return _make_rows(messages, warn)


def _read_csv_row(line: Line, separator: str, stamp: dict[int, str]) -> _Message:
    """Read a row: the stamp, the frame, names, as many positions, and perhaps more numbers.

    Args:
        stamp: The unit of each column of the stamp, by its index.
    """
    texts = split_cells(line, separator)
    cells = [TextCell(text, line.number, index + 1) for index, text in enumerate(texts)]
    first = max(stamp) + 2
    end = next((index for index in find_numeric_columns(texts) if index >= first), None)
    if end is None:
        raise InputError(f"line {line.number}: the message has no positions. Is it cut short?")
    time = [(unit, cells[index]) for index, unit in stamp.items()]
    return _Message(line.number, texts[first:end], cells[end : 2 * end - first], time)


def _get_members(node: Node | None) -> dict[str, Node]:
    """Give a mapping's values by their keys in lower case; nothing for any other node."""
    if node is None or node.kind is not dict:
        return {}
    return {key.text.lower(): value for key, value in node.list_pairs()}


def _get_items(members: dict[str, Node], key: str, line: int) -> list[Node]:
    """Give the items of the list under a key of the mapping that begins on this line."""
    if key not in members or members[key].kind is not list:
        raise InputError(f"line {line}: the message has no list {key!r}. Is it cut short?")
    items = members[key].items
    if items and items[-1].cell.text == "...":
        location = items[-1].cell.location
        raise InputError(f"{location}: the list is cut short. Echo with --full-length.")
    return items


def _read_time(node: Node | None, field: str) -> list[NamedCell]:
    """Read a number of seconds, or a mapping of seconds and nanoseconds."""
    if node is not None and node.kind is str:
        return [(f"{field} s", node.cell)]
    parts = {key: part.cell for key, part in _get_members(node).items()}
    zero = TextCell("0", 0, 0)
    seconds = parts.get("sec", parts.get("secs", zero))
    nanoseconds = parts.get("nanosec", parts.get("nsecs", zero))
    return [(f"{field} sec", seconds), (f"{field} nanosec", nanoseconds)] if parts else []


def _read_state(document: Node) -> _Message:
    members = _get_members(document)
    line = document.cell.line
    names = [item.cell.text for item in _get_items(members, "name", line)]
    positions = [item.cell for item in _get_items(members, "position", line)]
    stamp = _get_members(members.get("header")).get("stamp")
    return _Message(line, names, positions, _read_time(stamp, "time"))


def _read_trajectory(members: dict[str, Node], warn: Warn) -> Iterator[_Message]:
    line = members["joint_names"].cell.line
    names = [item.cell.text for item in _get_items(members, "joint_names", line)]
    unused = dict.fromkeys(key for key in members if key not in ("header", "joint_names", "points"))
    for point in _get_items(members, "points", line):
        values = _get_members(point)
        positions = [item.cell for item in _get_items(values, "positions", point.cell.line)]
        time = _read_time(values.get(TIME_FROM_START), TIME_FROM_START)
        unused |= dict.fromkeys(key for key, value in values.items() if value.items)
        yield _Message(point.cell.line, names, positions, time)
    if keys := [key for key in unused if key not in ("positions", TIME_FROM_START)]:
        warn(f"keys not used: {short_repr(keys)[1:-1]}.")


def _make_rows(messages: Iterable[_Message], warn: Warn) -> Iterator[Row]:
    """Yield a row for each message about the arm. A gripper may publish on the same topic."""
    unused: dict[str, None] = {}  # An ordered set.
    has_arm = False
    value_count = 0
    for line, names, positions, time in messages:
        # A YAML alias repeats a list at no cost in the file's size.
        value_count += len(names)
        if value_count > MAX_VALUES:
            raise InputError("There are too many values.")
        if len(names) != len(positions):
            raise InputError(
                f"line {line}: there are {len(names)} joint names and {len(positions)} positions."
            )
        columns = find_joint_columns(names)
        unused |= dict.fromkeys(name for index, name in enumerate(names) if index not in columns)
        if columns:
            has_arm = True
            standard = standardize_joint_names(tuple(names))
            cells = [(standard[column], positions[column]) for column in columns]
            yield make_named_row(line, [], cells + time)
        elif arm_names := [name for name in names if is_joint_name(name)]:
            raise InputError(
                f"line {line}: a message must name J1 to J3, or all six joints, and not only "
                f"{short_repr(arm_names)[1:-1]}."
            )
    listed = short_repr(list(unused))[1:-1]
    if not has_arm:
        raise InputError(
            f"No message gives the positions of the arm's joints, {JOINT_NAMES[0]} to "
            f"{JOINT_NAMES[-1]}, or j1 to j6." + (f" They name {listed}." if unused else "")
        )
    if unused:
        warn(f"joints not used: {listed}.")
