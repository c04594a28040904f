"""The colours of the figures and the animation."""

import re
from collections.abc import Iterable
from itertools import cycle

from ...scene.scene import Scene

PATH = "#1f5fa8"
# A pen's way between its strokes.
TRAVEL = "#8fb4dc"
VIA_POINT = "#e69500"
# Whatever the arm cannot follow. Nothing else is red, but for a part that is named so.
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
TOOL_FILL = "#8b95a3"
FINGER_FILL = "#59616d"
OBSTACLE_FILL = "#cfa97c"
TABLE_FILL = "#efe9df"
EDGE = "#3c434d"

# The colours of parts, in the order in which they are given out.
_PART_COLOURS = {
    "orange": "#e69500",
    "teal": "#2a9d8f",
    "purple": "#8e5ea2",
    "blue": "#3b7ddd",
    "pink": "#e377c2",
    "green": "#43a84f",
    "yellow": "#f2d338",
    "cyan": "#4cc9e8",
    "brown": "#8c564b",
}
# Those, and the colours that a part gets only by its name.
_NAMED_COLOURS = {
    **_PART_COLOURS,
    "red": "#e2473b",
    "white": "#fafafa",
    "grey": "#9a9a9a",
    "gray": "#9a9a9a",
    "black": "#2b2b2b",
}


def choose_part_colours(scenes: Iterable[Scene]) -> dict[str, str]:
    """Give each part of these scenes a colour, by its name. `red cube` and `red_2` are red.

    The other parts get colours that no part has yet, for as long as there are any.
    """
    names = dict.fromkeys(part.name for scene in scenes for part in scene.parts + scene.attached)
    chosen = {
        name: _NAMED_COLOURS[word]
        for name in names
        for word in re.findall("[a-z]+", name.lower())
        if word in _NAMED_COLOURS
    }
    spare = cycle(sorted(_PART_COLOURS.values(), key=lambda colour: colour in chosen.values()))
    return {name: chosen.get(name) or next(spare) for name in names}
