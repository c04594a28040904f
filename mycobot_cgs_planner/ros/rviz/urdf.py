"""A URDF of the configured arm, with the vendor's joint and link names."""

from collections.abc import Iterable
from itertools import product
from math import atan2, isfinite
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...common.arrays import Vector
from ...geometry.solids import Solid
from ...robot.forward import joint_origins
from ...robot.model import JOINT_NAMES, LINK_NAMES
from ...robot.shapes import BASE_LINK
from ...scene.arm_model import ArmModel
from .primitives import drawn_shapes, primitives

TOOL_LINK = "tool_point"
_FIXED_LINK = "joint1"
_NO_TURN = (0.0, 0.0, 0.0)
_POINT_RADIUS = 0.005
_COLOURS = {
    "housing": "1 1 1 1",
    "base": "0.75 0.77 0.8 1",
    "flange": "0.45 0.47 0.5 1",
    "tool": "0.95 0.55 0.1 1",
    # Its solids fill the space between the fingers, where the tool point is.
    "gripper": "0.95 0.55 0.1 0.55",
    "point": "1 0.85 0.1 1",
}


def robot_description(arm: ArmModel) -> str:
    """URDF text. Its collision shapes enclose the solids that the planner checks."""
    robot = Element("robot", name=arm.name)
    for name, rgba in _COLOURS.items():
        SubElement(SubElement(robot, "material", name=name), "color", rgba=rgba)

    # The vendor calls the fixed link "joint1"; a configured base frame may have that name too.
    chain = (_FIXED_LINK, *LINK_NAMES)
    names = dict.fromkeys((arm.base_frame, *chain, TOOL_LINK))
    links = {name: SubElement(robot, "link", name=name) for name in names}
    if arm.base_frame != _FIXED_LINK:
        _joint(robot, f"{arm.base_frame}_to_joint1", "fixed", arm.base_frame, _FIXED_LINK)
    _moving_joints(robot, arm, chain)
    _joint(robot, "flange_to_tool_point", "fixed", chain[-1], TOOL_LINK, arm.tool.offset)

    for part in drawn_shapes(arm):
        link = _FIXED_LINK if part.link == BASE_LINK else LINK_NAMES[part.link]
        material = part.name if part.name in _COLOURS else "tool" if part.link == 5 else "housing"
        _shapes(links[link], part.solid, material, ("visual", "collision"))
    _shapes(links[TOOL_LINK], Solid((0, 0, 0), ball=_POINT_RADIUS), "point", ("visual",))
    indent(robot)
    return tostring(robot, encoding="unicode")


def _moving_joints(robot: Element, arm: ArmModel, chain: tuple[str, ...]) -> None:
    lower, upper = arm.limits.hard_range()
    for index, (xyz, rpy) in enumerate(joint_origins(arm)):
        kind = "revolute" if isfinite(upper[index]) else "continuous"
        joint = _joint(robot, JOINT_NAMES[index], kind, chain[index], chain[index + 1], xyz, rpy)
        SubElement(joint, "axis", xyz="0 0 1")
        limits = {"effort": 0.0, "velocity": arm.limits.six_speeds()[index]}
        if kind == "revolute":
            limits |= {"lower": lower[index], "upper": upper[index]}
        SubElement(joint, "limit", {key: _numbers([value]) for key, value in limits.items()})


def _joint(
    robot: Element,
    name: str,
    kind: str,
    parent: str,
    child: str,
    xyz: Vector = (0.0, 0.0, 0.0),
    rpy: Vector = _NO_TURN,
) -> Element:
    joint = SubElement(robot, "joint", name=name, type=kind)
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    SubElement(joint, "origin", xyz=_numbers(xyz), rpy=_numbers(rpy))
    return joint


def _shapes(link: Element, solid: Solid, material: str, tags: tuple[str, ...]) -> None:
    for tag, (shape, pose, size) in product(tags, primitives(solid)):
        # Turned a quarter about its z, its x is level, so the pitch is never a right angle.
        turned = pose[:3, [1, 0, 2]] * (1, -1, 1)
        rpy = (atan2(turned[2, 1], turned[2, 2]), 0.0, atan2(turned[1, 0], turned[0, 0]))
        radius = {"radius": _numbers([size[0] / 2])}
        sizes = {
            "box": {"size": _numbers((size[1], size[0], size[2]))},
            "cylinder": radius | {"length": _numbers([size[2]])},
        }
        element = SubElement(link, tag)
        SubElement(element, "origin", xyz=_numbers(pose[:3, 3]), rpy=_numbers(rpy))
        SubElement(SubElement(element, "geometry"), shape, sizes.get(shape, radius))
        if tag == "visual":
            SubElement(element, "material", name=material)


def _numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
