"""Tell a table from YAML or JSON, and read it into metres."""

import re
from collections.abc import Callable
from os import PathLike

from ...trajectory import Array
from ..text import Source, read_source
from .coordinates import in_metres
from .document import document_rows
from .table import table_rows

_OPENS_WITH_BRACKET = re.compile(r"(?:\s|(?:#|//|```).*\n)*[\[{]")
_YAML_LIST = re.compile(r"^ *(?:- +[-\[{*&\w]|\w+: *\[)", re.MULTILINE)


def read_waypoints(path: str | PathLike[str], units: str | None = None) -> Array:
    """The (n, 3) waypoints of a file, in metres. `units` is for a file that names none."""
    return parse_waypoints(read_source(path), units, lambda remark: None)


def parse_waypoints(source: Source, units: str | None, remark: Callable[[str], None]) -> Array:
    """As `read_waypoints`; `remark` is told of lines and columns that were passed over."""
    with source.named_errors():
        if _is_document(source):
            return in_metres(document_rows(source.text), units)
        rows = table_rows(source.text, lambda text: remark(f"{source.name}: {text}"))
        return in_metres(rows, units)


def _is_document(source: Source) -> bool:
    name = source.name.lower()
    if name.endswith((".csv", ".tsv")):
        return False
    return name.endswith((".json", ".yaml", ".yml")) or bool(
        _OPENS_WITH_BRACKET.match(source.text[:100_000]) or _YAML_LIST.search(source.text)
    )
