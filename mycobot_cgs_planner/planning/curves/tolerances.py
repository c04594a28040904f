"""How closely a timed motion follows its curve, between its samples too."""

from math import radians

# In m, for the tool point.
TOOL_TOLERANCE = 1e-4
# In rad, for the tool's orientation.
TURN_TOLERANCE = radians(0.1)
