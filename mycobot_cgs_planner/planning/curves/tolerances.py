"""How closely a timed motion follows its curve, between its samples too."""

from math import radians

# How far (m) the tool point may stray from the curve.
TOOL_TOLERANCE = 1e-4
# How far (rad) the tool's orientation may stray from the curve's.
TURN_TOLERANCE = radians(0.1)
