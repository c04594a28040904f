"""Capsules that enclose the arm's links and its tool."""

from dataclasses import dataclass, replace

import numpy as np

from ..trajectory import Vector
from .model import ArmModel, Lengths

BASE_LINK = -1
TOOL_TIP = "tool tip"


@dataclass(frozen=True)
class Capsule:
    """The points within `radius` of a segment fixed in a link's frame.

    `link` indexes `LINK_NAMES`, or is `BASE_LINK`.
    """

    name: str
    link: int
    first: Vector
    second: Vector
    radius: float


def link_capsules(arm: ArmModel) -> list[Capsule]:
    """The base and the six links, fitted to the vendor's M5 meshes and stretched to `arm`."""
    lengths, standard = arm.lengths, Lengths()
    base = Capsule("base", BASE_LINK, (-0.017, 0, 0.027), (0, 0, 0.027), 0.053)
    wrist = Capsule("wrist", 3, (0, -0.017, 0), (0, 0, -0.015), 0.027)
    hand = Capsule("hand", 4, (0, 0, -0.010), (0, 0.007, 0), 0.035)
    flange = Capsule("flange", 5, (0, 0, -0.005), (0, 0, -0.005), 0.021)
    return [
        *_extended(
            base, [base.first, base.second], lengths.shoulder_height - standard.shoulder_height, 1
        ),
        Capsule("shoulder", 0, (0, 0, -0.039), (0, -0.011, -0.001), 0.033),
        Capsule("upper arm", 1, (0, 0, 0.053), (0.0004 - lengths.upper_arm, 0, 0.053), 0.033),
        Capsule("forearm", 2, (0, 0, 0.008), (0.002 - lengths.forearm, 0, 0.008), 0.032),
        *_extended(wrist, [wrist.second], lengths.wrist_offset - standard.wrist_offset, -1),
        *_extended(hand, [hand.first], lengths.wrist - standard.wrist, -1),
        *_extended(flange, [flange.first], lengths.flange - standard.flange, -1),
    ]


def _extended(capsule: Capsule, ends: list[Vector], extra: float, way: int) -> list[Capsule]:
    """The capsule and, on a link longer than the M5's, rods along z that cover the extra length."""
    rods = [replace(capsule, first=(x, y, z), second=(x, y, z + way * extra)) for x, y, z in ends]
    return [capsule, *rods] if extra > 0 else [capsule]


def tool_capsules(arm: ArmModel) -> list[Capsule]:
    """The tool's shaft and its bare tip; none when the tool point is on the flange."""
    tool = arm.tool
    length = float(np.linalg.norm(tool.offset))
    if length == 0:
        return []
    x, y, z = (max(1 - tool.tip_length / length, 0.0) * part for part in tool.offset)
    return [
        Capsule("tool", 5, (0, 0, 0), (x, y, z), tool.radius),
        Capsule(TOOL_TIP, 5, (x, y, z), tool.offset, 0.0),
    ]
