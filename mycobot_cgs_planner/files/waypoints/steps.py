"""Turn the rows of a waypoint file, of any format, into the steps of a job.

A row is a point, a joint target, a pick by a part's name, or a command alone. The first three may
carry commands too, which are carried out afterwards. `picks` has the rules for picks and places.

A file may have a column such as `gripper` or `yaw` that was meant for another program. So a fault
in such a column is only noted in `Job.unread`. `Job.require_usable_by` raises it later, if the
robot needs that column.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from reprlib import repr as short_repr
from typing import Literal

import numpy as np

from ...common.arguments import name_argument
from ...common.arrays import Array, Mask
from ...common.errors import InputError
from ...job.actions import (
    ACTION_KINDS,
    MAX_ACTIONS,
    TOOL_COMMANDS,
    Action,
    may_be_switch_values,
    parse_action_value,
)
from ...job.job import BY_SHAPE, FOLLOW, MOVES, PICK, Job, Waypoints
from ...job.options import MAX_WAYPOINTS
from ..inputs.placement import JOINT_ROW_KINDS, Placement
from ..inputs.text import Warn
from .coordinates import TOO_MANY_WAYPOINTS, Row, TextCell, parse_points
from .fields import JOINTS
from .joint_rows import parse_durations, parse_joint_targets
from .orientations import looks_like_radians, parse_orientations
from .picks import (
    GRIPPING_VALUES,
    find_field,
    has_move,
    has_point,
    read_part_names,
    require_consistent_command,
)
from .spelling import parse_number

# How many rows a file may have, if each command has a row of its own.
_MAX_ROWS = MAX_WAYPOINTS + MAX_ACTIONS
_DIGIT = re.compile(r"\d")

# The cells of one field that are not empty, each with the index of its row.
_Column = list[tuple[int, TextCell]]
# The parsed values of one field, by the index of their row.
_Values = dict[int, float]


def build_job(parsed_rows: Iterable[Row], placement: Placement, warn: Warn) -> Job:
    """Build a job in which each row is one step."""
    rows = list(islice(parsed_rows, _MAX_ROWS + 1))
    columns = _gather_columns(rows)
    kinds = [_classify(row) for row in rows]
    waypoint_indices = [index for index, kind in enumerate(kinds) if kind != "command"]
    if not waypoint_indices:
        raise InputError("There are no waypoints. Give one x, y, z a row.")
    if len(waypoint_indices) > MAX_WAYPOINTS or len(rows) > _MAX_ROWS:
        raise InputError(TOO_MANY_WAYPOINTS)

    job = Job()
    job.frames = _find_frames(columns, warn)
    values = _parse_moves_and_commands(job, columns, warn)
    # A row with no coordinates shows that these columns are meant for us, so a fault is an error.
    if job.unread and ("command" in kinds or "part" in kinds):
        raise InputError(next(iter(job.unread.values())))
    if any(kinds[index] == "point" for joint in JOINTS for index, _ in columns[joint]):
        warn("j1 to j6 are not used where x, y and z are given.")

    waypoint_rows = [rows[index] for index in waypoint_indices]
    is_joint_target = np.array([kinds[index] == "joints" for index in waypoint_indices])
    moves = [int(values["move"].get(index, BY_SHAPE)) for index in waypoint_indices]
    part_names, unused_cells = read_part_names(waypoint_rows, moves)
    job.warnings += unused_cells
    is_named_pick = np.array([bool(name) for name in part_names])
    # A plain path is one step, so its failures need no step number.
    has_steps = any(values.values()) or is_joint_target.any() or placement.rows_as
    for row, move, is_target in zip(waypoint_rows, moves, is_joint_target, strict=True):
        if move == FOLLOW and not is_target:
            raise InputError(f"line {row.line}: follow takes joint angles. For points, use spline.")
    points = _parse_positions(waypoint_rows, is_joint_target, is_named_pick, placement)
    joints = parse_joint_targets(waypoint_rows, is_joint_target, placement.rows_as, warn)
    job.add(
        Waypoints.from_points(
            points,
            orientations=_parse_row_orientations(job, waypoint_rows, is_joint_target, moves, warn),
            joints=joints,
            moves=moves,
            durations=parse_durations(waypoint_rows, joints, np.array(moves), warn),
            part_names=part_names,
            steps=np.add(waypoint_indices, 1) if has_steps else None,
            lines=[row.line for row in waypoint_rows],
        )
    )
    _add_commands(job, values, rows, waypoint_indices)
    return job


def _gather_columns(rows: list[Row]) -> dict[str, _Column]:
    """Gather the cells of each field. A field that the file lacks has an empty column."""
    columns: dict[str, _Column] = defaultdict(list)
    for index, row in enumerate(rows):
        for name, cell in row.fields:
            if cell.text:
                columns[name].append((index, cell))
    return columns


def _classify(row: Row) -> Literal["point", "joints", "part", "command"]:
    """Tell what a row is. A damaged row counts as a point, whose reading will name the fault."""
    if not row.fields or has_point(row):
        return "point"
    if has_move(row, "pick", "place"):
        return "part"
    given = {name for name, cell in row.fields if cell.text}
    if given & set(JOINTS):
        return "joints"
    if given & set(ACTION_KINDS) and not any(cell.text for _, cell in row.orientation):
        return "command"
    # This may be a pick with a slip in its `move`, which is then the fault to name.
    return "part" if find_field(row, "move") and find_field(row, "part") else "point"


def _parse_positions(
    rows: list[Row], is_joint_target: Mask, is_named_pick: Mask, placement: Placement
) -> Array:
    """Give each row's point (n, 3) in the base frame, in m. A row that needs none gets zeros."""
    is_point = ~is_joint_target & ~is_named_pick
    point_rows = [rows[index] for index in np.flatnonzero(is_point).tolist()]
    for row in point_rows:
        if not row.position:
            raise InputError(f"line {row.line}: a waypoint needs the keys x, y and z, or j1 to j6.")
    if placement.rows_as and is_joint_target.all() != (placement.rows_as in JOINT_ROW_KINDS):
        content = "joint angles" if is_joint_target.all() else "x, y and z"
        raise InputError(
            f"It names its values as {content}, so "
            f"{name_argument('rows_as', placement.rows_as)} is wrong."
        )
    if is_joint_target.any() and placement.moves_points:
        raise InputError(
            f"{name_argument('origin')} and {name_argument('scale')} cannot place joint angles."
        )
    points = np.zeros((len(rows), 3))
    if point_rows:
        user_unit = "mm" if placement.rows_as else placement.units
        unplaced = parse_points([row.position for row in point_rows], user_unit)
        points[is_point] = placement.place(unplaced, [row.line for row in point_rows])
    return points


def _parse_row_orientations(
    job: Job, rows: list[Row], is_joint_target: Mask, moves: list[int], warn: Warn
) -> Array | None:
    """Give each row's quaternion (n, 4), or NaN. A fault gives None, and goes in `job.unread`."""
    components = [
        () if is_target or move == PICK else row.orientation
        for row, is_target, move in zip(rows, is_joint_target, moves, strict=True)
    ]
    try:
        orientations = parse_orientations(components)
    except InputError as error:
        job.unread["orientation"] = str(error)
        return None
    if looks_like_radians(components):
        warn("rx, ry and rz are read in degrees. If they are radians, call them rx_rad and so on.")
    if orientations is not None:
        is_tool_pose = ~is_joint_target & np.less(moves, PICK)
        # If only places have an orientation, the rows about the tool have left none out.
        is_given = ~np.isnan(orientations[:, 0])
        missing = np.flatnonzero(is_tool_pose & ~is_given & (is_given & is_tool_pose).any())
        if lines := [rows[index].line for index in missing.tolist()]:
            warn(
                f"no orientation on line {short_repr(lines)[1:-1]}; "
                f"{name_argument('orientations')} applies there."
            )
    return orientations


def _find_frames(columns: dict[str, _Column], warn: Warn) -> dict[str, str]:
    """Find the coordinate frames that the file names, each with the place of its first mention."""
    frames: dict[str, str] = {}
    for name in ("frame", "frame_id"):
        locations = {cell.text: cell.location for _, cell in reversed(columns[name])}
        # Such a column may instead number the frames of a video, as 7 or as img7.
        is_counter = name == "frame" and len(locations) > 1 and all(map(_DIGIT.search, locations))
        if is_counter or any(map(parse_number, locations)):
            warn(f"column not used: {name!r}.")
        else:
            frames |= locations
    return frames


def _parse_moves_and_commands(
    job: Job, columns: dict[str, _Column], warn: Warn
) -> dict[str, _Values]:
    """Parse the column `move` and that of each command. A fault is noted in `job.unread`."""
    values: dict[str, _Values] = {}
    for name in ("move", *ACTION_KINDS):
        try:
            values[name] = _parse_column(name, columns[name])
        except InputError as error:
            values[name] = {}
            warn(f"column not used: {name!r}.")
            job.unread["job" if name in ("move", "wait") else name] = str(error)
    return values


def _parse_column(name: str, column: _Column) -> _Values:
    values: _Values = {}
    for index, cell in column:
        if index in values:
            raise InputError(f"{cell.location} names {name} twice. Keep only one.")
        try:
            values[index] = _parse_move(cell) if name == "move" else _parse_command(name, cell)
        except InputError as error:
            raise InputError(f"{cell.location}: {error}") from error
    if name == "gripper" and may_be_switch_values(values.values()):
        _, first_cell = column[0]
        raise InputError(
            f"{first_cell.location}: the gripper is never above 1, which may mean open or closed. "
            "Write open, close, or an opening from 0 to 100."
        )
    return values


def _parse_move(cell: TextCell) -> int:
    """Give the index in `MOVES` of the kind of move that a cell names."""
    if cell.text.lower() not in MOVES:
        raise InputError(f"move is {short_repr(cell.text)}; it must be one of {', '.join(MOVES)}.")
    return MOVES.index(cell.text.lower())


def _parse_command(kind: str, cell: TextCell) -> float:
    """Give the `Action.value` of a command from the word or the number in a cell."""
    if kind == "wait" and (unknown_units := set(cell.units) - {None, "s", "ms"}):
        raise InputError(f"the unit is {short_repr(unknown_units.pop())}; a wait is in s or ms.")
    number = parse_number(cell.text)
    if number is None or number.unit:
        return parse_action_value(kind, cell.text)
    return parse_action_value(kind, number.value / 1000 if "ms" in cell.units else number.value)


def _add_commands(
    job: Job, values: dict[str, _Values], rows: list[Row], waypoint_indices: list[int]
) -> None:
    """Add each command after the last waypoint at or above its row.

    A column gives the tool's state, so a value that only repeats that state is no command. Nor
    is a wait of 0. A pick or a place changes the state too.
    """
    no_change: dict[str, float] = {"wait": 0.0}
    handlings = {index: int(move) for index, move in values["move"].items() if move >= PICK}
    for index in sorted({*handlings, *(index for kind in ACTION_KINDS for index in values[kind])}):
        if handlings.get(index) == PICK:
            no_change |= GRIPPING_VALUES
        elif index in handlings:
            # How far a place opens the gripper is the planner's choice, so no value repeats that.
            no_change = {"wait": 0.0, "pump": 0.0}
        for kind in ACTION_KINDS:
            value = values[kind].get(index)
            if value is not None and index in handlings and kind in TOOL_COMMANDS:
                require_consistent_command(rows[index], handlings[index], kind, value)
            if value is None or value == no_change.get(kind):
                continue
            action = Action(kind, value, step=index + 1, line=rows[index].line)
            job.add_command(bisect_right(waypoint_indices, index) - 1, action)
            if kind in TOOL_COMMANDS:
                no_change[kind] = value
