"""Tell a table from YAML or JSON, and read it into metres."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from os import PathLike

from ...errors import InputError
from ...planning.options import MAX_WAYPOINTS
from ...trajectory import Array
from ..text import Source, read_source
from .coordinates import in_metres
from .document import document_rows
from .orientations import perhaps_radians, quaternions
from .table import table_rows

_OPENS_WITH_BRACKET = re.compile(r"(?:\s|(?:#|//|```).*\n)*[\[{]")
_YAML_LIST = re.compile(r"^ *(?:- +[-\[{*&\w]|\w+: *\[)", re.MULTILINE)


@dataclass(frozen=True)
class Waypoints:
    """(n, 3) points in metres and, if there are any, (n, 4) quaternions; NaN for none."""

    points: Array
    orientations: Array | None = None


def read_waypoints(path: str | PathLike[str], units: str | None = None) -> Array:
    """The (n, 3) waypoints of a file, in metres. `units` is for a file that names none."""
    return parse_waypoints(read_source(path), units, lambda remark: None).points


def parse_waypoints(
    source: Source, units: str | None, remark: Callable[[str], None], strict: bool = False
) -> Waypoints:
    """`remark` is told of what was passed over. Unless `strict`, a bad orientation is such."""

    def named(text: str) -> None:
        remark(f"{source.name}: {text}")

    with source.named_errors():
        reader = document_rows if _is_document(source) else table_rows
        rows = list(islice(reader(source.text, named), MAX_WAYPOINTS + 1))
        points = in_metres((row.position for row in rows), units)
        turns = [row.orientation for row in rows]
        try:
            orientations = quaternions(turns)
        except InputError as error:
            if strict:
                raise
            named(f"the orientations are not used. {error}")
            return Waypoints(points)
    if perhaps_radians(turns):
        named("rx, ry and rz are read in degrees. If they are radians, call them rx_rad and so on.")
    return Waypoints(points, orientations)


def _is_document(source: Source) -> bool:
    name = source.name.lower()
    if name.endswith((".csv", ".tsv")):
        return False
    return name.endswith((".json", ".yaml", ".yml")) or bool(
        _OPENS_WITH_BRACKET.match(source.text[:100_000]) or _YAML_LIST.search(source.text)
    )
