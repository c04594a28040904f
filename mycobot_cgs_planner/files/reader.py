"""Tell what form a file has, and read it as a job."""

import logging
import re
from collections.abc import Callable, Iterator
from os import PathLike

from ..common.arrays import Vector
from ..common.errors import InputError
from ..job.job import Job
from .gcode import gcode_job, is_gcode
from .inputs.placement import Placement
from .inputs.text import Source, read_source
from .saved_plan import is_saved_plan
from .waypoints.coordinates import Row
from .waypoints.document import document_rows
from .waypoints.pasted import is_pasted, pasted_rows
from .waypoints.steps import job_of
from .waypoints.table import table_rows

_OPENS_WITH_BRACKET = re.compile(r"(?:\s|(?:#|//|```).*\n)*[\[{]")
_YAML_LIST = re.compile(r"^ *(?:- +[-\[{*&\w]|\w+: *\[)", re.MULTILINE)
_ROS_MESSAGE = re.compile(r"^ *x: \S+\n *y: |^ *(?:position|point): *\{", re.MULTILINE | re.I)


def read_job(
    path: str | PathLike[str],
    *,
    units: str | None = None,
    rows_as: str | None = None,
    origin: Vector = (0.0, 0.0, 0.0),
    scale: float = 1.0,
) -> Job:
    """The job in any file that the command line reads. What is passed over is logged.

    The keywords are its --units, --as, --origin and --scale.
    """
    placement, source = Placement(units, rows_as, origin, scale), read_source(path)
    return parse_job(source, placement, logging.getLogger(__name__).warning)


def parse_job(source: Source, placement: Placement, remark: Callable[[str], None]) -> Job:
    """`remark` is told of what was passed over."""

    def named(text: str) -> None:
        remark(f"{source.name}: {text}")

    if is_saved_plan(source):
        raise InputError(f"{source.name} is a saved plan, not a job. `mycobot-cgs run` replays it.")
    with source.named_errors():
        if is_gcode(source):
            job = gcode_job(source.text, placement)
        else:
            job = job_of(_rows(source, placement.rows_as, named), placement, named)
    for places in (job.unread, job.frames):
        places.update({key: f"{source.name}: {text}" for key, text in places.items()})
    return job


def _rows(source: Source, rows_as: str | None, remark: Callable[[str], None]) -> Iterator[Row]:
    if is_pasted(source.text):
        return pasted_rows(source.text, rows_as, remark)
    return (document_rows if _is_document(source) else table_rows)(source.text, rows_as, remark)


def _is_document(source: Source) -> bool:
    name, top = source.name.lower(), source.text[:100_000]
    if name.endswith((".csv", ".tsv")):
        return False
    return name.endswith((".json", ".yaml", ".yml")) or bool(
        _OPENS_WITH_BRACKET.match(top) or _YAML_LIST.search(source.text) or _ROS_MESSAGE.search(top)
    )
