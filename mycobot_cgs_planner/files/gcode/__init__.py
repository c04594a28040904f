"""Read G-code for drawings, as plotters, lasers, mills and printers take it.

`reader` joins the stages: `words` parses a line, `program` runs the lines, `travel` finds the moves
that must leave no ink, with the help of `signals` and `heights`, and `dwells` reads the waits.
"""

from .reader import parse_gcode
from .words import is_gcode

__all__ = ["is_gcode", "parse_gcode"]
