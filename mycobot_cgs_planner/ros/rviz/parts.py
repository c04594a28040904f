"""Draw parts and a gripper's fingers."""

from collections.abc import Iterator
from zlib import crc32

import numpy as np
from visualization_msgs.msg import Marker

from ...robot.gripper import CLOSED, OPEN
from ...robot.model import Robot
from ...robot.primitives import list_finger_solids
from ...scene.parts import Part
from .markers import WHITE, Colour, draw_solid, draw_text

# The red, green and blue that parts may have. None is the brown of an obstacle.
_PART_COLOURS = {
    "red": (0.9, 0.2, 0.25),
    "green": (0.25, 0.75, 0.3),
    "blue": (0.25, 0.45, 0.95),
    "yellow": (0.95, 0.9, 0.25),
    "purple": (0.65, 0.4, 0.9),
    "cyan": (0.2, 0.8, 0.85),
    "pink": (0.95, 0.5, 0.75),
}
# The colours for a part whose name has none in it. Red and green are left to verdicts.
_DEFAULT_COLOURS = ("cyan", "purple", "pink")
# The share of their opacity that fingers keep while their opening is not known.
_UNKNOWN_OPACITY = 0.4
# A part's name is cut to this many characters.
_MAX_NAME_LENGTH = 40
# The height of its letters, in m.
_NAME_HEIGHT = 0.012
# From a part's centre to its name, in m, beyond the part's own radius.
_NAME_GAP = 0.012


def draw_part(part: Part, opacity: float = 1.0) -> Iterator[Marker]:
    """Draw a part, in a colour that depends only on its name, and is the one named there if any."""
    name = part.name.lower()
    default = _DEFAULT_COLOURS[crc32(name.encode()) % len(_DEFAULT_COLOURS)]
    words = "".join(letter if letter.isalpha() else " " for letter in name).split()
    colour = _PART_COLOURS[next((word for word in words if word in _PART_COLOURS), default)]
    yield from draw_solid("parts", part.body.solid, (*colour, opacity))


def draw_part_name(part: Part) -> Marker:
    """Write a standing part's name on the side away from the base, where no stack covers it."""
    solid = part.body.solid
    azimuth = np.arctan2(solid.center[1], solid.center[0])
    distance = solid.core_radius + solid.ball + _NAME_GAP
    position = np.add(solid.center, distance * np.array([np.cos(azimuth), np.sin(azimuth), 0]))
    return draw_text("part names", position, part.name[:_MAX_NAME_LENGTH], WHITE, _NAME_HEIGHT)


def draw_fingers(robot: Robot, opening: float | None, colour: Colour) -> Iterator[Marker]:
    """Draw a gripper's fingers in the flange's frame; with no opening, faintly open and closed."""
    if opening is None:
        colour = (*colour[:3], colour[3] * _UNKNOWN_OPACITY)
    for each in (CLOSED, OPEN) if opening is None else (opening,):
        for solid in list_finger_solids(robot, each):
            yield from draw_solid("fingers", solid, colour)
