"""Read G-code for drawings: straight lines, arcs in the XY plane, feed rates and dwells."""

from .program import parse_gcode
from .words import is_gcode

__all__ = ["is_gcode", "parse_gcode"]
