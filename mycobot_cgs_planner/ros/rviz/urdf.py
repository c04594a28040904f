"""A URDF of the configured arm, with the vendor's joint and link names."""

from collections.abc import Iterable
from math import atan2, isfinite
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...arm.forward import joint_origins
from ...arm.model import JOINT_NAMES, LINK_NAMES, ArmModel
from ...arm.shapes import BASE_LINK, link_parts, tool_parts
from ...collision.solids import Solid
from ...trajectory import Vector

TOOL_LINK = "tool_point"
_FIXED_LINK = "joint1"
_NO_TURN = (0.0, 0.0, 0.0)
# A bare tool tip has no width at all.
_THINNEST = 0.001
_COLOURS = {"housing": "0.92 0.92 0.92 1", "tool": "0.95 0.55 0.1 1"}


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

    for material, parts in (("housing", link_parts(arm)), ("tool", tool_parts(arm))):
        for part in parts:
            link = _FIXED_LINK if part.link == BASE_LINK else LINK_NAMES[part.link]
            _shapes(links[link], part.solid, material)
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


def _shapes(link: Element, solid: Solid, material: str) -> None:
    pose = solid.pose
    # Its x is level, so the pitch is never a right angle.
    turned = pose[:3, [1, 0, 2]] * (1, -1, 1)
    rpy = (atan2(turned[2, 1], turned[2, 2]), 0.0, atan2(turned[1, 0], turned[0, 0]))
    for tag in ("visual", "collision"):
        for shape, along, sizes in _primitives(solid):
            element = SubElement(link, tag)
            xyz = pose[:3, 3] + along * pose[:3, 2]
            SubElement(element, "origin", xyz=_numbers(xyz), rpy=_numbers(rpy))
            SubElement(SubElement(element, "geometry"), shape, sizes)
            if tag == "visual":
                SubElement(element, "material", name=material)


def _primitives(solid: Solid) -> list[tuple[str, float, dict[str, str]]]:
    """URDF shapes that together enclose a solid, each with its place along the solid's axis."""
    x, y, z = solid.half
    if x:
        side = solid.disc + solid.ball
        edges = 2 * (y + side), 2 * (x + side), 2 * (z + solid.ball)
        return [("box", 0.0, {"size": _numbers(edges)})]
    radius = {"radius": _numbers([max(y + solid.disc + solid.ball, _THINNEST)])}
    if solid.disc:
        return [("cylinder", 0.0, radius | {"length": _numbers([2 * (z + solid.ball)])})]
    middle = [("cylinder", 0.0, radius | {"length": _numbers([2 * z])})] if z else []
    return [("sphere", end, radius) for end in dict.fromkeys((-z, z))] + middle


def _numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
