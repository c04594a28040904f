"""Write a job as a CSV table that reads back as the same job."""

import csv
import io

import numpy as np

from ...common.errors import InputError
from ...job.actions import may_be_switch_values
from ...job.job import BY_SHAPE, MOVES, Job, Waypoints
from .fields import JOINTS
from .joint_names import TIME_FROM_START

# The columns of a pose: a position in metres, and a quaternion.
_POSE_COLUMNS = ("x_m", "y_m", "z_m", "qx", "qy", "qz", "qw")
# The column for each kind of command.
_COMMAND_COLUMNS = {"gripper": "gripper", "pump": "pump", "wait": "wait_s"}
# Every column, in the order in which they are written.
_COLUMNS = (TIME_FROM_START, *_POSE_COLUMNS, *JOINTS, "move", "part", *_COMMAND_COLUMNS.values())


def format_table(job: Job) -> str:
    """Format a job as CSV, with only the columns that it needs. Each command gets its own row.

    Raises:
        InputError: The job holds something that a table cannot express.
    """
    waypoints = job.waypoints
    if waypoints.control_offsets.any() or np.isfinite(waypoints.speeds).any():
        raise InputError("A table cannot hold arcs or feeds, so this job cannot be saved.")
    if waypoints.durations.any() and not waypoints.is_joint_target.all():
        raise InputError("A table holds times only if every waypoint is a joint target.")
    if may_be_switch_values(action.value for _, action in job.commands if action.kind == "gripper"):
        raise InputError("A table whose gripper is never above 1 could not be read back.")
    for name in filter(None, waypoints.part_names):
        if name != name.strip() or not name.isprintable():
            raise InputError(f"A table cannot hold the name of the part {name!r}. Rename it.")

    # Each row is the index of a waypoint, and the text of the cells by their column.
    rows = list(enumerate(_format_waypoints(waypoints)))
    for index, action in job.commands:
        # An action prints as "gripper open" or as "wait 1.5 s".
        value = str(action).split()[1]
        rows.append((index, {_COMMAND_COLUMNS[action.kind]: value}))
    # The sort is stable, so each waypoint is followed by its commands, in their order.
    rows.sort(key=lambda row: row[0])

    used = {name for _, cells in rows for name in cells}
    if waypoints.is_pick_or_place.any():
        # These are what marks a header, even if every step is a pick by a name.
        used.update(_POSE_COLUMNS[:3])
    header = [name for name in _COLUMNS if name in used]
    stream = io.StringIO()
    writer = csv.DictWriter(stream, header, lineterminator="\n")
    writer.writeheader()
    writer.writerows(cells for _, cells in rows)
    return stream.getvalue()


def _format_waypoints(waypoints: Waypoints) -> list[dict[str, str]]:
    """Give the cells of each waypoint by their column, leaving out those that are empty."""
    poses = np.hstack([waypoints.points, waypoints.orientations])
    poses[waypoints.is_joint_target | (waypoints.part_names != "")] = np.nan
    numbers = np.hstack([poses, waypoints.joints]).tolist()
    rows = []
    for values, move, part_name in zip(numbers, waypoints.moves, waypoints.part_names, strict=True):
        named = zip((*_POSE_COLUMNS, *JOINTS), values, strict=True)
        cells = {name: repr(value) for name, value in named if not np.isnan(value)}
        if move != BY_SHAPE:
            cells["move"] = MOVES[move]
        if part_name:
            cells["part"] = part_name
        rows.append(cells)
    if waypoints.durations.any():
        for cells, time in zip(rows, waypoints.durations.cumsum().tolist(), strict=True):
            cells[TIME_FROM_START] = repr(time)
    return rows
