"""Convex solids that enclose the arm's links, its base and its tool.

Those of the links, gripper and pump were fitted to the vendor's meshes, and are given in mm
in each link's URDF frame.
"""

from dataclasses import dataclass, replace
from math import cos, sin

import numpy as np

from ..common.arrays import Vector
from ..geometry.solids import Solid, block, capsule, rod
from .model import Lengths, Robot
from .tools import Tool
from .variants import VARIANTS

BASE_LINK = -1
TOOL_TIP = "tool tip"
# No link's solid stands out farther than this (m) from the convex part that it encloses.
LOOSEST_FIT = 0.004
# The very end of the tool may be inside a surface, so that a pen can rest on one.
TIP_ALLOWANCE = 2e-4
FLANGE_LINK = 5


@dataclass(frozen=True)
class Shape:
    """A solid that is fixed in a link's frame. `link` indexes `LINK_NAMES`, or is `BASE_LINK`.

    Attributes:
        looseness: How far the solid may stand out from the real thing.
        may_touch: Whether it may be inside another body.
        may_rest: Whether it needs no clearance from the table and obstacles.
    """

    name: str
    link: int
    solid: Solid
    looseness: float = 0.0
    may_touch: bool = False
    may_rest: bool = False


def link_shapes(robot: Robot) -> list[Shape]:
    """The base and the six links, stretched to the arm's lengths."""
    standard = vars(Lengths())
    extra = {key: 1000 * (value - standard[key]) for key, value in vars(robot.lengths).items()}
    elbow, wrist = -110.4 - extra["upper_arm"], -96 - extra["forearm"]
    stem = {key: max(value, 0.0) for key, value in extra.items()}
    links = {
        "base": _base(robot),
        "shoulder": [
            rod((0, 0, -64.3), (0, 0, -23), 24.2),
            capsule((0, -1.5, -17.7), (0, -2.9, -5), 26.2),
            rod((0, 0.3, -1.4), (0, -36.7, -1.4), 24.8),
        ],
        "upper arm": [
            rod((0, 0, 29.7), (0, 0, 53.2), 24.2),
            capsule((-1.3, 0, 57.1), (-10.1, 0, 59.9), 25.55),
            capsule((-14.2, 0, 64.2), (elbow + 13.1, 0, 64.2), 21.65, 1.7),
            capsule((elbow + 9.4, 0, 61.4), (elbow + 2, 0, 58.5), 24.55, 0.1),
            rod((elbow, 0, 51.6), (elbow, 0, 29.7), 23),
        ],
        "forearm": [
            rod((0, 0, 35.5), (0, 0, 30), 15.2),
            rod((0, 0, 30.8), (0, 0, 6), 21.8),
            capsule((0.1, 0, 6.7), (-8.9, 0, 0.1), 23.5),
            capsule((-8.6, 0, -1.2), (wrist + 8.2, 0, -1.2), 21.3, 0.9),
            capsule((wrist + 4.2, 0, -0.4), (wrist + 2, 0, 6.4), 21.9),
            rod((wrist, 0, 0.7), (wrist, 0, 30.8), 19.4),
        ],
        "wrist": [
            rod((0, 0, -33.8 - stem["wrist_offset"]), (0, 0, -5.5), 19.8),
            capsule((0, -2.4, -5.1), (0, -9.1, -1.5), 21.5),
            rod((0, -7.8, 0), (0, -36.8, 0), 19.5),
        ],
        "hand": [
            rod((0, 0, -38.1 - stem["wrist"]), (0, 0, -15), 19.4),
            rod((0, 0, -25), (0, 0, 0), 21.6),
            rod((0, -21.7, 0), (0, 35.2, 0), 19.4),
        ],
        "flange": [rod((0, 0, -12.1 - stem["flange"]), (0, 0, 1.8), 19.3)],
    }
    return [
        Shape(name, link, _in_metres(solid), LOOSEST_FIT)
        for link, (name, solids) in enumerate(links.items(), start=BASE_LINK)
        for solid in solids
    ]


def _base(robot: Robot) -> list[Solid]:
    """Each base that the arm may have. It keeps its place under the shoulder, down to the floor."""
    solids = []
    for name in robot.bases:
        rise = 1000 * (robot.lengths.shoulder_height - VARIANTS[name].shoulder_height)
        floor = min(rise, 0.0) - 0.1
        if name == "jetson":
            solids += [
                block((-55.1, -75.1, floor), (55.1, 75.1, 5.2 + max(rise, 0.0)), 9.5),
                block((-49.6, -60.1, floor), (49.6, 60.1, 107.3 + rise), 19, 4.5),
                rod((0, 0, 100 + rise), (0, 0, 109.8 + rise), 24.3),
            ]
        elif name == "pi":
            solids += [
                rod((1.9, 0, floor), (1.9, 0, 57 + rise), 46.6),
                rod((1.9, 0, 30 + rise), (1.9, 0, 72 + rise), 46.6, 15),
                rod((0.5, 0, 60 + rise), (0.5, 0, 75 + rise), 33, 6),
                rod((0, 0, 60 + rise), (0, 0, 81.2 + rise), 25.8, 2.5),
                block((-50.8, -31.5, floor), (-30, 31.5, 62 + rise), 3),
                block((-51.3, -30.5, 40 + rise), (-20, 30.5, 67.5 + rise), 5, 5),
                block((-43, -35.5, floor), (-20, 35.5, 63.3 + rise), 7),
                block((-46, -34.5, 40 + rise), (-15, 34.5, 70.5 + rise), 11, 11),
            ]
        else:
            solids += [
                rod((0, 0, floor), (0, 0, 50 + rise), 45.75),
                rod((0, 0, 30 + rise), (0, 0, 64 + rise), 45.75, 14),
                rod((-1.5, 0, 55 + rise), (-1.5, 0, 73.2 + rise), 26.6, 3.5),
                block((-52.1, -28.6, floor), (-30, 28.6, 57.3 + rise)),
                block((-51, -22.5, 50 + rise), (-30, 22.5, 60.3 + rise)),
                block((-40.5, -32, floor), (-25, 32, 56 + rise), 3),
            ]
    return solids


def _in_metres(solid: Solid) -> Solid:
    return replace(
        solid,
        center=_scaled(solid.center, 1e-3),
        half=_scaled(solid.half, 1e-3),
        disc=solid.disc / 1000,
        ball=solid.ball / 1000,
    )


def tool_shapes(robot: Robot) -> list[Shape]:
    """Everything on the flange."""
    tool = robot.tool
    mounted = [replace(part, solid=_turned(part.solid, tool.yaw)) for part in _head(tool.kind)]
    return _rod(tool) + mounted


def _rod(tool: Tool) -> list[Shape]:
    """The shaft and its bare tip; none when the tool point is on the flange."""
    length = float(np.linalg.norm(tool.offset))
    if length == 0:
        return []
    neck, end = (
        _scaled(tool.offset, max(1 - back / length, 0.0))
        for back in (tool.tip_length, TIP_ALLOWANCE)
    )
    return [
        Shape("tool", FLANGE_LINK, capsule((0, 0, 0), neck, tool.radius)),
        Shape(TOOL_TIP, FLANGE_LINK, capsule(neck, end, 0.0), may_rest=True),
        Shape(TOOL_TIP, FLANGE_LINK, capsule(end, tool.offset, 0.0), may_touch=True),
    ]


def _head(kind: str) -> list[Shape]:
    """The gripper's solids hold its fingers at every opening."""
    solids = {
        "gripper": [
            block((-29.4, -16.3, 1.2), (29.4, 13.5, 64.1)),
            block((-29.4, -38.1, 16.9), (29.4, 0, 42.1)),
            block((-47.2, -3.1, 36.9), (46, 18.6, 78.1)),
            block((-37.5, -3.2, 71.9), (36.5, 18.6, 112.1)),
            block((-30.6, -3.2, 105.9), (29.6, 18.4, 123.1)),
        ],
        "pump": [block((-12.5, -13, 1.6), (12.5, 14.7, 67))],
    }.get(kind, [])
    parts = [Shape(kind, FLANGE_LINK, _in_metres(solid), LOOSEST_FIT) for solid in solids]
    if kind == "pump":
        cup = _in_metres(rod((0, -0.6, 60), (0, -0.6, 89.4), 7.9))
        parts.append(Shape("suction cup", FLANGE_LINK, cup, may_rest=True))
    return parts


def _turned(upright: Solid, yaw: float) -> Solid:
    x, y, z = upright.center
    center = x * cos(yaw) - y * sin(yaw), x * sin(yaw) + y * cos(yaw), z
    return replace(upright, center=center, yaw=yaw)


def _scaled(vector: Vector, factor: float) -> Vector:
    return factor * vector[0], factor * vector[1], factor * vector[2]
