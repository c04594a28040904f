"""A job as a table that reads back as the same job."""

import numpy as np

from ...common.errors import InputError
from ...job.actions import may_be_switch_values
from ...job.job import BY_SHAPE, MOVES, Job
from .fields import JOINTS

_COMMAND_COLUMNS = {"gripper": "gripper", "pump": "pump", "wait": "wait_s"}
_POSE = ("x_m", "y_m", "z_m", "qx", "qy", "qz", "qw")


def as_table(job: Job) -> str:
    """CSV with only the columns that it needs. Each command has a row of its own."""
    rows = job.waypoints
    if rows.control_offsets.any() or np.isfinite(rows.speeds).any():
        raise InputError("A table cannot hold arcs or feeds, so this job cannot be saved.")
    if may_be_switch_values(action.value for _, action in job.commands if action.kind == "gripper"):
        raise InputError("A table whose gripper is never above 1 could not be read back.")
    poses = np.hstack([rows.points, rows.orientations])
    numbers = np.hstack(
        [np.where(np.isnan(rows.joints[:, :1]), poses, np.nan), rows.joints]
    ).tolist()
    table: list[tuple[int, dict[str, str]]] = []
    for row, (values, move) in enumerate(zip(numbers, rows.moves, strict=True)):
        named = zip((*_POSE, *JOINTS), values, strict=True)
        cells = {name: repr(value) for name, value in named if not np.isnan(value)}
        table.append((row, cells | ({} if move == BY_SHAPE else {"move": MOVES[move]})))
    for row, action in job.commands:
        table.append((row, {_COMMAND_COLUMNS[action.kind]: str(action).split()[1]}))
    used = {name for _, cells in table for name in cells}
    names = [name for name in (*_POSE, *JOINTS, "move", *_COMMAND_COLUMNS.values()) if name in used]
    table.sort(key=lambda item: item[0])
    lines = [names, *([cells.get(name, "") for name in names] for _, cells in table)]
    return "".join(",".join(line) + "\n" for line in lines)
