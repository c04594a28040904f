"""Read the angles of a file's joint targets, and the times at which they were recorded."""

from math import isfinite, pi

import numpy as np

from ...common.arguments import name_argument
from ...common.arrays import Array, Indices, Mask
from ...common.errors import InputError
from ...job.job import BY_SHAPE, FOLLOW
from ...job.options import MAX_DURATION
from ...job.recordings import MAX_SAMPLE_PERIOD, find_recorded_moves
from ..inputs.text import Warn
from .coordinates import Row
from .fields import JOINTS
from .joint_names import SECONDS_IN, TIME_FROM_START
from .orientations import names_angle_unit, parse_angle
from .spelling import parse_number

# No joint of the arm turns as far as this (rad).
_BEYOND_ANY_JOINT = pi + 0.1
# A time with no unit that is above one of these counts from 1970, in that unit.
_EPOCH_UNITS = ((1e17, "ns"), (1e14, "us"), (1e11, "ms"), (1e8, "s"))


def parse_joint_targets(
    rows: list[Row], is_joint_target: Mask, rows_as: str | None, warn: Warn
) -> Array:
    """Give each row's joint angles (n, 6) in rad, with NaN for those that it does not give."""
    angles = np.full((len(rows), 6), np.nan)
    has_no_unit = np.zeros(angles.shape, dtype=bool)
    default_unit = "deg" if rows_as in ("angles", "coords") else "rad"
    add_flag = f"add {name_argument('rows_as', 'angles')}"
    for index in np.flatnonzero(is_joint_target).tolist():
        row = rows[index]
        cells = [(name, cell) for name, cell in row.fields if name in JOINTS and cell.text]
        names = tuple(sorted(name for name, _ in cells))
        if names not in (JOINTS[:3], JOINTS):
            raise InputError(
                f"line {row.line}: a joint target is j1 to j3 or j1 to j6, not {', '.join(names)}."
            )
        for name, cell in cells:
            joint = JOINTS.index(name)
            advice = f"{add_flag}, or call it {name}_deg and the other joints likewise"
            angles[index, joint] = parse_angle(name, cell, default_unit, advice)
            has_no_unit[index, joint] = not names_angle_unit(cell)

    largest = np.abs(angles[has_no_unit]).max(initial=0.0)
    if default_unit == "rad" and largest > _BEYOND_ANY_JOINT:
        warn(
            f"the joint angles are read in radians, and reach {largest:.3g}, which is more than "
            f"half a turn. If they are degrees, {add_flag}."
        )
    elif default_unit == "deg" and 0 < np.degrees(largest) <= 2 * pi:
        warn(
            f"the joint angles are read in degrees, and none is above {np.degrees(largest):.3g}, "
            f"so they may be radians. If so, use {name_argument('rows_as', 'radians')}."
        )
    return angles


def parse_durations(rows: list[Row], joints: Array, moves: Indices, warn: Warn) -> Array | None:
    """Give the seconds (n,) from the row before to each row, if the file's times are to be kept.

    They are kept for a recording, and if they are a trajectory's `time_from_start`. A fault in them
    is only a warning, since the motion is proved whatever its pace.
    """
    fields = {name for row in rows for name, _ in row.fields} & {"time", TIME_FROM_START}
    if not fields:
        return None
    try:
        times, has_units = zip(*map(_parse_time, rows), strict=True)
        durations = np.diff(times, prepend=times[0])
        for index in np.flatnonzero((durations < 0) | (durations > MAX_DURATION)):
            change = "goes back" if durations[index] < 0 else "leaps"
            raise InputError(f"the time {change} on line {rows[index].line}")
    except InputError as error:
        warn(f"the times are not used, since {error}.")
        return None
    if TIME_FROM_START in fields:
        return durations
    if not (FOLLOW in moves or find_recorded_moves(joints, durations, moves == BY_SHAPE).any()):
        warn("the times are not used: the rows are separate targets, and no recording.")
        return None
    if not all(has_units) and np.median(durations) > MAX_SAMPLE_PERIOD:
        # They may count milliseconds, or rows.
        warn("the times are not used, since their unit is not clear. Call them time_s or time_ms.")
        return None
    return durations


def _parse_time(row: Row) -> tuple[float, bool]:
    """Give a row's time in s, and whether its unit is certain."""
    cells = [cell for name, cell in row.fields if name in ("time", TIME_FROM_START)]
    seconds = 0.0
    is_certain = True
    for cell in cells:
        number = parse_number(cell.text)
        if number is None or number.unit or not isfinite(number.value):
            raise InputError(f"that on line {cell.line} is not a number")
        by_size = next((unit for least, unit in _EPOCH_UNITS if number.value > least), None)
        unit = next(filter(None, cell.units), by_size)
        is_certain &= unit is not None
        seconds += number.value * SECONDS_IN[unit or "s"]
    if not cells:
        raise InputError(f"line {row.line} has none")
    return seconds, is_certain
