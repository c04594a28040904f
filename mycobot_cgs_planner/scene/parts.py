"""The part that `tool.part` describes: a box that the tool holds whenever it grips."""

from math import cos, sin

from ..robot.tools import Tool
from .bodies import Box

PART = "part"
# A tool point that is nearer to the flange than this (m) is not where the tool holds anything.
_NEAREST_GRIP = 0.08
# Where each kind of tool holds a part in that case, in the flange's frame, before `tool.yaw` (m).
_USUAL_GRIP = {"gripper": (0.0, 0.008, 0.11), "pump": (0.0, 0.0, 0.0894)}


def make_held_part(tool: Tool) -> Box | None:
    """Place `tool.part`, if one is configured, in the flange's frame.

    A gripper holds it round the tool point, and a pump holds it beyond the tool point.
    """
    if tool.part is None:
        return None
    x, y, z = tool.offset
    if z < _NEAREST_GRIP:
        x, y, z = _USUAL_GRIP[tool.kind]
        x, y = x * cos(tool.yaw) - y * sin(tool.yaw), x * sin(tool.yaw) + y * cos(tool.yaw)
    if tool.kind == "pump":
        z += tool.part[2] / 2
    return Box(PART, (x, y, z), tool.part, tool.yaw)
