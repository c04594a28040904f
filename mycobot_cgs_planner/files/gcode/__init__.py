"""G-code for drawings: lines, arcs in the XY plane, feeds and dwells."""

from .program import gcode_job
from .words import is_gcode

__all__ = ["gcode_job", "is_gcode"]
