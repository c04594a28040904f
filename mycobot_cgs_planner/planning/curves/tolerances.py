"""How closely a timed motion follows its curve, between its samples too."""

from math import radians

# How far (m) the tool point may stray from the curve.
TOOL_TOLERANCE = 1e-4
# How far (rad) the tool's orientation may stray from the curve's.
TURN_TOLERANCE = radians(0.1)
# How far (rad) a joint may pass from a row of a recording: about two counts of its encoder.
JOINT_TOLERANCE = radians(0.2)
