"""The colours of the figures and the animation."""

PATH = "#1f5fa8"
VIA_POINT = "#e69500"
# Whatever the arm cannot follow. Nothing else is red.
FAILURE = "#d62728"

# The figures, which draw lines.
ARM = "#8c8c8c"
OBSTACLE = "#a9743a"
REACH = "#4c9a62"
REACH_FILL = "#e8f3ea"
SHADOW = "#cccccc"
# One for each joint, or for each of up to eight IK branches.
SERIES = ("#1f5fa8", "#e69500", "#2a9d8f", "#8e5ea2", "#8c564b", "#7f7f7f", "#e377c2", "#bcbd22")

# The animation, which draws filled solids.
BASE_FILL = "#b9bec6"
LINK_FILL = "#e9ecf1"
TOOL_FILL = "#59616d"
PART_FILL = "#e69500"
OBSTACLE_FILL = "#cfa97c"
TABLE_FILL = "#efe9df"
EDGE = "#3c434d"
