"""Turn the rows of a table or a document into the steps of a job."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import islice
from reprlib import repr as brief

import numpy as np

from ...common.arrays import Array, Mask
from ...common.errors import InputError
from ...job.actions import (
    ACTION_KINDS,
    MAX_ACTIONS,
    Action,
    may_be_switch_values,
    parse_action_value,
)
from ...job.job import BY_SHAPE, MOVES, Job, Waypoints
from ...job.options import MAX_WAYPOINTS
from ..inputs.placement import Placement
from .coordinates import TOO_MANY, Cell, Row, in_metres
from .fields import JOINTS
from .orientations import angle_in, perhaps_radians, quaternions
from .spelling import number_in

_DIGIT = re.compile(r"\d")
# The cells of one field that are not empty, each with the index of its row.
Column = list[tuple[int, Cell]]


def job_of(found: Iterable[Row], placement: Placement, remark: Callable[[str], None]) -> Job:
    """Each row is one step. A column that cannot be read is left to `Job.require_usable_by`."""
    rows = list(islice(found, MAX_WAYPOINTS + MAX_ACTIONS + 1))
    columns: dict[str, Column] = defaultdict(list)
    for index, row in enumerate(rows):
        for name, cell in row.fields:
            if cell.text:
                columns[name].append((index, cell))
    kinds = [_kind(row) for row in rows]
    moving = [index for index, kind in enumerate(kinds) if kind != "command"]
    if not moving:
        raise InputError("There are no waypoints. Give one x, y, z a row.")
    if len(moving) > MAX_WAYPOINTS or len(rows) > MAX_WAYPOINTS + MAX_ACTIONS:
        raise InputError(TOO_MANY)

    job, posed = Job(), np.array([kinds[index] == "joints" for index in moving])
    job.frames = _frames(columns, remark)
    values = _job_values(job, columns, remark)
    for problem in job.unread.values() if len(moving) < len(rows) else ():
        raise InputError(problem)
    waypoints = [rows[index] for index in moving]
    if any(kinds[index] == "point" for joint in JOINTS for index, _ in columns[joint]):
        remark("j1 to j6 are not used where x, y and z are given.")
    # A plain path is one step, so its failures need no number.
    numbered = any(values.values()) or posed.any() or placement.rows_as
    job.add(
        Waypoints.from_points(
            _points(waypoints, posed, placement),
            orientations=_orientations(job, waypoints, posed, remark),
            joints=_joints(waypoints, posed, placement),
            moves=[values["move"].get(index, BY_SHAPE) for index in moving],
            steps=np.add(moving, 1) if numbered else None,
            lines=[row.line for row in waypoints],
        )
    )
    _add_commands(job, values, rows, moving)
    return job


def _kind(row: Row) -> str:
    if not row.fields or any(cell.text for cell in row.position):
        return "point"
    given = {name for name, cell in row.fields if cell.text}
    if given & set(JOINTS):
        return "joints"
    if given & set(ACTION_KINDS) and not any(cell.text for _, cell in row.orientation):
        return "command"
    return "point"


def _points(rows: list[Row], posed: Mask, placement: Placement) -> Array:
    given = [row for row, is_posed in zip(rows, posed, strict=True) if not is_posed]
    for row in given:
        if not row.position:
            raise InputError(f"line {row.line}: a waypoint needs the keys x, y and z, or j1 to j6.")
    if placement.rows_as and posed.all() != (placement.rows_as == "angles"):
        held = "joint angles" if posed.all() else "x, y and z"
        raise InputError(f"It names its values as {held}, so --as {placement.rows_as} is wrong.")
    if posed.any() and placement.moves_points:
        raise InputError("--origin and --scale cannot place joint angles.")
    units, points = "mm" if placement.rows_as else placement.units, np.zeros((len(rows), 3))
    if given:
        metres = in_metres([row.position for row in given], units)
        points[~posed] = placement.placed(metres, [row.line for row in given])
    return points


def _joints(rows: list[Row], posed: Mask, placement: Placement) -> Array:
    joints, usual = np.full((len(rows), 6), np.nan), "deg" if placement.rows_as else "rad"
    for index in np.flatnonzero(posed).tolist():
        cells = [(name, cell) for name, cell in rows[index].fields if name in JOINTS and cell.text]
        if (names := tuple(sorted(name for name, _ in cells))) not in (JOINTS[:3], JOINTS):
            raise InputError(
                f"line {rows[index].line}: a joint target is j1 to j3 or j1 to j6, "
                f"not {', '.join(names)}."
            )
        for name, cell in cells:
            joints[index, JOINTS.index(name)] = angle_in(name, cell, usual)
    return joints


def _orientations(
    job: Job, rows: list[Row], posed: Mask, remark: Callable[[str], None]
) -> Array | None:
    turns = [() if is_posed else row.orientation for row, is_posed in zip(rows, posed, strict=True)]
    try:
        orientations = quaternions(turns)
    except InputError as error:
        job.unread["orientation"] = str(error)
        return None
    if perhaps_radians(turns):
        remark(
            "rx, ry and rz are read in degrees. If they are radians, call them rx_rad and so on."
        )
    if orientations is not None:
        bare = np.flatnonzero(np.isnan(orientations[:, 0]) & ~posed)
        if lines := [rows[index].line for index in bare.tolist()]:
            remark(f"no orientation on line {brief(lines)[1:-1]}; --orientation applies there.")
    return orientations


def _frames(columns: dict[str, Column], remark: Callable[[str], None]) -> dict[str, str]:
    frames: dict[str, str] = {}
    for name in ("frame", "frame_id"):
        places = {cell.text: cell.where for _, cell in reversed(columns[name])}
        # The frames of a video are numbered, as 7 or as img7.
        counted = name == "frame" and len(places) > 1 and all(map(_DIGIT.search, places))
        if counted or any(map(number_in, places)):
            remark(f"column not used: {name!r}.")
        else:
            frames |= places
    return frames


def _job_values(
    job: Job, columns: dict[str, Column], remark: Callable[[str], None]
) -> dict[str, dict[int, float]]:
    """For `move` and each kind of command, its value in each row that has one."""
    values: dict[str, dict[int, float]] = {}
    for name in ("move", *ACTION_KINDS):
        try:
            values[name] = _column_values(name, columns[name])
        except InputError as error:
            values[name] = {}
            remark(f"column not used: {name!r}.")
            job.unread["job" if name in ("move", "wait") else name] = str(error)
    return values


def _column_values(name: str, column: Column) -> dict[int, float]:
    values: dict[int, float] = {}
    for index, cell in column:
        if index in values:
            raise InputError(f"{cell.where} names {name} twice. Keep only one.")
        try:
            values[index] = _value(name, cell)
        except InputError as error:
            raise InputError(f"{cell.where}: {error}") from error
    if name == "gripper" and may_be_switch_values(values.values()):
        raise InputError(
            f"{column[0][1].where}: the gripper is never above 1, which may mean open or closed. "
            "Write open, close, or an opening from 0 to 100."
        )
    return values


def _value(name: str, cell: Cell) -> float:
    if name == "move":
        if cell.text.lower() not in MOVES:
            raise InputError(f"move is {brief(cell.text)}; it must be one of {', '.join(MOVES)}.")
        return MOVES.index(cell.text.lower())
    if name == "wait" and (odd := set(cell.units) - {None, "s", "ms"}):
        raise InputError(f"the unit is {brief(odd.pop())}; a wait is in s or ms.")
    number = number_in(cell.text)
    if number is None or number.unit:
        return parse_action_value(name, cell.text)
    return parse_action_value(name, number.metres("m") / (1000 if "ms" in cell.units else 1))


def _add_commands(
    job: Job, values: dict[str, dict[int, float]], rows: list[Row], moving: list[int]
) -> None:
    """A column gives the tool's state, so a value that only repeats it is no command."""
    states: dict[str, float] = {"wait": 0.0}
    for index in sorted({index for kind in ACTION_KINDS for index in values[kind]}):
        for kind in ACTION_KINDS:
            value = values[kind].get(index, states.get(kind))
            if value is not None and value != states.get(kind):
                action = Action(kind, value, step=index + 1, line=rows[index].line)
                job.add_command(bisect_right(moving, index) - 1, action)
                states[kind] = 0.0 if kind == "wait" else value
