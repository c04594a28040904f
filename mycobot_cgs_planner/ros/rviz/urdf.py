"""A URDF of the configured arm, with the vendor's joint and link names."""

from collections.abc import Iterable
from math import atan2, hypot, isfinite
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ...arm.capsules import BASE_LINK, Capsule, link_capsules, tool_capsules
from ...arm.forward import joint_origins
from ...arm.model import JOINT_NAMES, LINK_NAMES, ArmModel
from ...trajectory import Vector

TOOL_LINK = "tool_point"
_FIXED_LINK = "joint1"
_NO_TURN = (0.0, 0.0, 0.0)
# The collision capsules are fatter than the housings, and a bare tool tip has no width at all.
_DRAWN_SHARE = 0.7
_THINNEST = 0.001
_COLOURS = {"housing": "0.92 0.92 0.92 1", "tool": "0.95 0.55 0.1 1"}


def robot_description(arm: ArmModel) -> str:
    """URDF text. Its collision shapes are the capsules that the planner checks."""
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

    for material, capsules in (("housing", link_capsules(arm)), ("tool", tool_capsules(arm))):
        for capsule in capsules:
            link = _FIXED_LINK if capsule.link == BASE_LINK else LINK_NAMES[capsule.link]
            _shapes(links[link], capsule, material)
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


def _shapes(link: Element, capsule: Capsule, material: str) -> None:
    """URDF has no capsule, so each becomes a ball at either end and a cylinder between."""
    parts: list[tuple[str, Iterable[float], Vector, dict[str, str]]] = [
        ("sphere", end, _NO_TURN, {}) for end in dict.fromkeys((capsule.first, capsule.second))
    ]
    x, y, z = np.subtract(capsule.second, capsule.first)
    if length := hypot(x, y, z):
        middle = np.add(capsule.first, capsule.second) / 2
        along = (0.0, atan2(hypot(x, y), z), atan2(y, x))
        parts.append(("cylinder", middle, along, {"length": _numbers([length])}))
    for tag, share in (("visual", _DRAWN_SHARE), ("collision", 1.0)):
        radius = _numbers([max(share * capsule.radius, _THINNEST)])
        for shape, xyz, rpy, sizes in parts:
            element = SubElement(link, tag)
            SubElement(element, "origin", xyz=_numbers(xyz), rpy=_numbers(rpy))
            SubElement(SubElement(element, "geometry"), shape, sizes, radius=radius)
            if tag == "visual":
                SubElement(element, "material", name=material)


def _numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
