"""The robot's collision model: convex solids that enclose its links, its base and its tool.

The gripper's are in `gripper`. Those of the links and the pump were fitted to the vendor's meshes.
They are written here in mm, in each link's URDF frame, and are converted to m before they leave
this module.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Vector
from ..geometry.proximity import SolidSet, measure_point_distances
from ..geometry.solids import Solid, box, capsule, convert_to_metres, cylinder, place_solid
from .gripper import OpeningRange, list_gripper_solids
from .model import Lengths, Robot
from .tools import Tool
from .variants import VARIANTS

# The `Shape.link` of the base, and of everything else that is fixed to the world.
BASE_LINK = -1
# The `Shape.link` of the flange, and of everything that is mounted on it.
FLANGE_LINK = 5
# The name of the end of the tool's rod, which is a line with no thickness.
TOOL_TIP = "tool tip"
# The name of the gripper, fingers included.
GRIPPER = "gripper"
# The name of the pump's cup, with its stem.
SUCTION_CUP = "suction cup"
# The z (m) of the end of the pump's cup, and how much of it may give way against its part.
CUP_END = 0.0894
CUP_LIP = 0.005
# No link's solid stands out farther than this (m) from the convex part that it encloses.
LOOSEST_FIT = 0.004
# This much (m) of the tool's very end may be inside a surface, so that a pen can rest on one.
TIP_ALLOWANCE = 2e-4


@dataclass(frozen=True)
class Shape:
    """A solid that is fixed to a link. One body, such as the forearm, may have several.

    Attributes:
        name: The body's name, as messages give it.
        link: From 0 for the link that J1 turns to `FLANGE_LINK`, or else `BASE_LINK`.
        solid: The solid, in the link's frame and in m.
        looseness: How far (m) the solid may stand out from the real body.
        may_penetrate: Whether it may be inside any other body.
        may_rest: Whether it may touch the table and obstacles, and needs no clearance from them.
        is_tool: Whether it belongs to the tool, which may touch the part that it handles.
        is_soft: Whether it gives way against that part, and so may be inside it.
        is_touchable: Whether it is that part.
    """

    name: str
    link: int
    solid: Solid
    looseness: float = 0.0
    may_penetrate: bool = False
    may_rest: bool = False
    is_tool: bool = False
    is_soft: bool = False
    is_touchable: bool = False


def link_shapes(robot: Robot) -> list[Shape]:
    """List the shapes of the base and the six links, stretched to the robot's lengths."""
    standard = vars(Lengths())
    # How much longer (mm) than standard each length is.
    extra = {key: 1000 * (value - standard[key]) for key, value in vars(robot.lengths).items()}
    # The x of the next joint, in the frames of the upper arm and of the forearm.
    elbow = -110.4 - extra["upper_arm"]
    wrist = -96 - extra["forearm"]
    # The last three links grow a stem back to the link before them, and never shrink.
    stem = {key: max(value, 0.0) for key, value in extra.items()}
    links = {
        "base": _make_base_solids(robot),
        "shoulder": [
            cylinder((0, 0, -64.3), (0, 0, -23), 24.2),
            capsule((0, -1.5, -17.7), (0, -2.9, -5), 26.2),
            cylinder((0, 0.3, -1.4), (0, -36.7, -1.4), 24.8),
        ],
        "upper arm": [
            cylinder((0, 0, 29.7), (0, 0, 53.2), 24.2),
            capsule((-1.3, 0, 57.1), (-10.1, 0, 59.9), 25.55),
            capsule((-14.2, 0, 64.2), (elbow + 13.1, 0, 64.2), 21.65, 1.7),
            capsule((elbow + 9.4, 0, 61.4), (elbow + 2, 0, 58.5), 24.55, 0.1),
            cylinder((elbow, 0, 51.6), (elbow, 0, 29.7), 23),
        ],
        "forearm": [
            cylinder((0, 0, 35.5), (0, 0, 30), 15.2),
            cylinder((0, 0, 30.8), (0, 0, 6), 21.8),
            capsule((0.1, 0, 6.7), (-8.9, 0, 0.1), 23.5),
            capsule((-8.6, 0, -1.2), (wrist + 8.2, 0, -1.2), 21.3, 0.9),
            capsule((wrist + 4.2, 0, -0.4), (wrist + 2, 0, 6.4), 21.9),
            cylinder((wrist, 0, 0.7), (wrist, 0, 30.8), 19.4),
        ],
        "wrist": [
            cylinder((0, 0, -33.8 - stem["wrist_offset"]), (0, 0, -5.5), 19.8),
            capsule((0, -2.4, -5.1), (0, -9.1, -1.5), 21.5),
            cylinder((0, -7.8, 0), (0, -36.8, 0), 19.5),
        ],
        "hand": [
            cylinder((0, 0, -38.1 - stem["wrist"]), (0, 0, -15), 19.4),
            cylinder((0, 0, -25), (0, 0, 0), 21.6),
            cylinder((0, -21.7, 0), (0, 35.2, 0), 19.4),
        ],
        "flange": [cylinder((0, 0, -12.1 - stem["flange"]), (0, 0, 1.8), 19.3)],
    }
    return [
        Shape(name, link, convert_to_metres(solid), LOOSEST_FIT)
        for link, (name, solids) in enumerate(links.items(), start=BASE_LINK)
        for solid in solids
    ]


def _make_base_solids(robot: Robot) -> list[Solid]:
    """List the solids (mm) of every base that the robot may have.

    If the shoulder is higher than that variant's, the base rises with it and is extended down to
    the floor.
    """
    solids = []
    for name in robot.bases:
        rise = 1000 * (robot.lengths.shoulder_height - VARIANTS[name].shoulder_height)
        floor = min(rise, 0.0) - 0.1
        if name == "jetson":
            solids += [
                box((-55.1, -75.1, floor), (55.1, 75.1, 5.2 + max(rise, 0.0)), 9.5),
                # Its case tapers by 1.5 mm a side.
                box((-49.6, -60.1, floor), (49.6, 60.1, 67 + rise), 19),
                box((-48.7, -59.2, 55 + rise), (48.7, 59.2, 106.9 + rise), 19, 4.5),
                cylinder((0, 0, 100 + rise), (0, 0, 109.8 + rise), 24.3),
            ]
        elif name == "pi":
            solids += [
                cylinder((1.9, 0, floor), (1.9, 0, 57 + rise), 46.6),
                cylinder((1.9, 0, 30 + rise), (1.9, 0, 72 + rise), 46.6, 15),
                cylinder((0.5, 0, 60 + rise), (0.5, 0, 75 + rise), 33, 6),
                cylinder((0, 0, 60 + rise), (0, 0, 81.2 + rise), 25.8, 2.5),
                box((-50.8, -31.5, floor), (-30, 31.5, 62 + rise), 3),
                box((-51.3, -30.5, 40 + rise), (-20, 30.5, 67.5 + rise), 5, 5),
                box((-43, -35.5, floor), (-20, 35.5, 63.3 + rise), 7),
                box((-46, -34.5, 40 + rise), (-15, 34.5, 70.5 + rise), 11, 11),
            ]
        else:
            solids += [
                cylinder((0, 0, floor), (0, 0, 50 + rise), 45.75),
                cylinder((0, 0, 30 + rise), (0, 0, 64 + rise), 45.75, 14),
                cylinder((-1.5, 0, 55 + rise), (-1.5, 0, 73.2 + rise), 26.6, 3.5),
                box((-52.1, -28.6, floor), (-30, 28.6, 57.3 + rise)),
                box((-51, -22.5, 50 + rise), (-30, 22.5, 60.3 + rise)),
                box((-40.5, -32, floor), (-25, 32, 56 + rise), 3),
            ]
    return solids


def tool_shapes(robot: Robot, opening: OpeningRange | None = None) -> list[Shape]:
    """List the tool's shapes in the flange's frame; a gripper's at these openings, or at all."""
    tool = robot.tool
    head = [
        replace(shape, solid=place_solid(shape.solid, tool.head_pose)) if tool.yaw else shape
        for shape in _make_head_shapes(tool.kind, opening)
    ]
    rod = [] if _is_rod_inside_head(tool) else _make_rod_shapes(tool)
    return [replace(shape, is_tool=True) for shape in rod + head]


def _is_rod_inside_head(tool: Tool) -> bool:
    """Whether the tool point only marks a place between the fingers or on the cup.

    One that is elsewhere, or has a thicker rod than the default, is on something more, like a pen.
    """
    if tool.kind == "none" or tool.radius > Tool.radius:
        return False
    head = SolidSet.from_solids([shape.solid for shape in _make_head_shapes(tool.kind, None)])
    point = np.array([tool.offset]) @ tool.head_pose[:3, :3]
    return bool(measure_point_distances(point, head).min() <= TIP_ALLOWANCE)


def _make_rod_shapes(tool: Tool) -> list[Shape]:
    """List the shaft and the tip of the rod from the flange to the tool point, if it has length."""
    length = float(np.linalg.norm(tool.offset))
    if length == 0:
        return []
    tip_start = _scale(tool.offset, max(1 - tool.tip_length / length, 0.0))
    allowance_start = _scale(tool.offset, max(1 - TIP_ALLOWANCE / length, 0.0))
    return [
        Shape("tool", FLANGE_LINK, capsule((0, 0, 0), tip_start, tool.radius)),
        Shape(
            TOOL_TIP,
            FLANGE_LINK,
            capsule(tip_start, allowance_start, 0.0),
            may_rest=True,
            is_soft=True,
        ),
        Shape(
            TOOL_TIP, FLANGE_LINK, capsule(allowance_start, tool.offset, 0.0), may_penetrate=True
        ),
    ]


def _make_head_shapes(kind: str, opening: OpeningRange | None) -> list[Shape]:
    """List the shapes of a gripper or a pump at no yaw. Other kinds of tool have none."""
    if kind == "gripper":
        return [Shape(GRIPPER, FLANGE_LINK, s, LOOSEST_FIT) for s in list_gripper_solids(opening)]
    if kind != "pump":
        return []
    housing = cylinder((0, -0.25, 1.6), (0, -0.25, 65.4), 12.8)
    boss = cylinder((0, 6, 21), (0, 14.7, 21), 10.3)
    stem_start, lip_start, end = ((0, -0.0006, z) for z in (0.06, CUP_END - CUP_LIP, CUP_END))
    stem, lip = cylinder(stem_start, lip_start, 0.0079), cylinder(lip_start, end, 0.0079)
    return [
        *(Shape("pump", FLANGE_LINK, convert_to_metres(s), LOOSEST_FIT) for s in (housing, boss)),
        Shape(SUCTION_CUP, FLANGE_LINK, stem, may_rest=True),
        Shape(SUCTION_CUP, FLANGE_LINK, lip, may_rest=True, is_soft=True),
    ]


def _scale(vector: Vector, factor: float) -> Vector:
    return factor * vector[0], factor * vector[1], factor * vector[2]
