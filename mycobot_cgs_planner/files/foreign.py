"""Recognise drawings and other files that hold no job, and say how to make one of them."""

import re

from ..common.errors import InputError
from .inputs.text import SNIFF_LENGTH, Source

# XML opens with a declaration or a comment, or else with a tag that its last line closes.
_XML_OPENING = re.compile(r"\s*<(?:\?xml|!|svg\b)", re.IGNORECASE)
_FIRST_TAG = re.compile(r"\s*<([A-Za-z][\w:.-]*)[\s>]")
_SVG_TAG = re.compile(r"<(?:\w+:)?svg\b", re.IGNORECASE)
# DXF is pairs of lines: a group code and its value. 999 is a comment.
_DXF_OPENING = re.compile(
    r"\s*(?:999 *\n.*\n *)*0 *\n *SECTION *\n|AutoCAD Binary DXF", re.IGNORECASE
)


def refuse_foreign_file(source: Source) -> None:
    """Raise `InputError` for an SVG, DXF or other XML file, whatever its name."""
    top = source.text[:SNIFF_LENGTH]
    if _DXF_OPENING.match(top):
        raise InputError(
            f"{source.name} is a DXF drawing, not a job. Make G-code of it, with dxf2gcode or with "
            "Inkscape's Gcodetools, and plan that."
        )
    tag = _FIRST_TAG.match(top)
    if not (_XML_OPENING.match(top) or (tag and source.text.rstrip().endswith(f"</{tag[1]}>"))):
        return
    tools = "svg2gcode, vpype with vpype-gcode, or Inkscape's Gcodetools"
    if _SVG_TAG.search(top):
        raise InputError(
            f"{source.name} is an SVG drawing, not a job. Make G-code of it, with {tools}, and "
            "plan that."
        )
    raise InputError(
        f"{source.name} is an XML file, not a job. Have the program that wrote it export G-code or "
        f"CSV. If it exports SVG, make G-code of that with {tools}."
    )
