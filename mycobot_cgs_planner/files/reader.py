"""Recognise the format of a job file, and read it as a `Job`.

The formats are G-code, rows pasted from Python, YAML or JSON documents, and tables. The content
decides between them, with the file's extension as a hint, so that standard input works too.
"""

import logging
import re
from collections.abc import Iterator
from os import PathLike

from ..common.arguments import name_argument
from ..common.arrays import Vector
from ..common.errors import InputError
from ..job.job import Job
from .foreign import refuse_foreign_file
from .gcode import is_gcode, parse_gcode
from .inputs.placement import Placement
from .inputs.text import SNIFF_LENGTH, Source, Warn, read_source
from .saved_plan import is_saved_plan
from .waypoints.coordinates import Row
from .waypoints.document import parse_document
from .waypoints.joint_messages import parse_joint_state_table
from .waypoints.pasted import is_pasted, parse_pasted
from .waypoints.steps import build_job
from .waypoints.tables.table import parse_table

# JSON: a bracket or a brace, after any comments and Markdown code fences.
_OPENS_WITH_BRACKET = re.compile(r"(?:\s|(?:#|//|```).*\n)*[\[{]")
# YAML: a line that is an item of a list, or a key whose value is a list in brackets.
_YAML_LIST = re.compile(r"^ *(?:- +[-\[{*&\w]|\w+: *\[)", re.MULTILINE)
# A point as `ros2 topic echo` prints it: the keys x and y on lines of their own, or in braces.
_ROS_MESSAGE = re.compile(r"^ *x: \S+\n *y: |^ *(?:position|point): *\{", re.MULTILINE | re.I)
# The list of names in a JointState or a JointTrajectory.
_JOINT_MESSAGE = re.compile(r"^ *(?:name|joint_names): *(?:\[|\n *- )", re.MULTILINE | re.I)


def read_job(
    path: str | PathLike[str],
    *,
    units: str | None = None,
    rows_as: str | None = None,
    origin: Vector = (0.0, 0.0, 0.0),
    scale: float = 1.0,
    lift: float | None = None,
    pen_down: str | None = None,
) -> Job:
    """Read a job from a table, a YAML or JSON document, pasted rows or G-code.

    Whatever is skipped, such as a title or an unknown column, is logged as a warning.

    Args:
        path: The file, or "-" for standard input.
        units: "m" or "mm", the unit of coordinates for which the file names none. The default
            is metres.
        rows_as: What rows of unnamed numbers hold: "coords" for those of pymycobot's send_coords
            (mm and degrees), "angles" for those of send_angles (degrees), or "radians".
        origin: Where the file's origin goes in the robot's base frame, in m.
        scale: The factor by which points are scaled, before they are shifted by `origin`.
        lift: For G-code, how far above the paper the pen travels, in m; 0 leaves every height as
            written. By default it is 5 mm, if the job is planned for an arm with a tool point.
        pen_down: For G-code, the words that lower the pen, such as "M3", "M280 S30", or "Z+" if Z
            grows downward. By default they are worked out from the file.

    Raises:
        InputError: The file cannot be read, or is damaged or ambiguous.
    """
    placement = Placement(units, rows_as, origin, scale, lift, pen_down)
    return parse_job(read_source(path), placement, logging.getLogger(__name__).warning)


def parse_job(source: Source, placement: Placement, warn: Warn) -> Job:
    """Parse a file that has been read. Each warning and error begins with the file's name."""

    def warn_with_name(text: str) -> None:
        warn(f"{source.name}: {text}")

    if is_saved_plan(source):
        raise InputError(f"{source.name} is a saved plan, not a job. `mycobot-cgs run` replays it.")
    refuse_foreign_file(source)
    with source.naming_errors():
        if is_gcode(source):
            job = parse_gcode(source.text, placement)
        elif placement.lift or placement.pen_down is not None:
            raise InputError(
                f"{name_argument('lift')} and {name_argument('pen_down')} are for G-code only."
            )
        else:
            rows = _parse_rows(source, placement.rows_as, warn_with_name)
            job = build_job(rows, placement, warn_with_name)
    # These texts may become errors later, once it is known which robot the job is for.
    for texts in (job.unread, job.frames):
        texts.update({key: f"{source.name}: {text}" for key, text in texts.items()})
    return job


def _parse_rows(source: Source, rows_as: str | None, warn: Warn) -> Iterator[Row]:
    if is_pasted(source.text):
        return parse_pasted(source.text, rows_as, warn)
    if _is_document(source):
        return parse_document(source.text, rows_as, warn)
    return parse_joint_state_table(source.text, warn) or parse_table(source.text, rows_as, warn)


def _is_document(source: Source) -> bool:
    """Tell whether a file is YAML or JSON, and not a table."""
    name = source.name.lower()
    top = source.text[:SNIFF_LENGTH]
    if _JOINT_MESSAGE.search(top):
        return True
    if name.endswith((".csv", ".tsv")):
        return False
    if name.endswith((".json", ".yaml", ".yml")):
        return True
    return bool(
        _OPENS_WITH_BRACKET.match(top) or _YAML_LIST.search(source.text) or _ROS_MESSAGE.search(top)
    )
