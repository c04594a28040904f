"""Write a URDF of the configured robot, with the vendor's joint and link names."""

from collections.abc import Iterable
from itertools import product
from math import atan2, isfinite
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...common.arrays import Vector
from ...geometry.solids import Solid
from ...robot.forward import joint_origins
from ...robot.model import JOINT_NAMES, LINK_NAMES, Robot
from ...robot.shapes import BASE_LINK
from .primitives import decompose_solid, list_rigid_shapes, list_robot_shapes

# The link whose origin is the tool point.
TOOL_LINK = "tool_point"
# The vendor's name for the link that stands on the table.
_FIXED_LINK = "joint1"
# Roll, pitch and yaw, in rad.
_NO_ROTATION = (0.0, 0.0, 0.0)
# The radius of the sphere that marks the tool point, in m.
_POINT_RADIUS = 0.005
# The RGBA of each material. A shape that has a material's name is drawn in it.
_COLOURS = {
    "housing": "1 1 1 1",
    "base": "0.75 0.77 0.8 1",
    "flange": "0.45 0.47 0.5 1",
    "tool": "0.95 0.55 0.1 1",
    "point": "1 0.85 0.1 1",
}


def robot_description(robot: Robot) -> str:
    """Write the URDF text. Its collision shapes enclose the solids that the planner checks.

    It has no joints for a gripper's fingers. The boxes that hold them at every opening would hide
    the part between them, so those have no visuals, and the planner draws the fingers as markers.
    """
    root = Element("robot", name=robot.name)
    for name, rgba in _COLOURS.items():
        SubElement(SubElement(root, "material", name=name), "color", rgba=rgba)

    # A configured base frame may have the fixed link's name, and the two are then one link.
    chain = (_FIXED_LINK, *LINK_NAMES)
    names = dict.fromkeys((robot.base_frame, *chain, TOOL_LINK))
    links = {name: SubElement(root, "link", name=name) for name in names}
    if robot.base_frame != _FIXED_LINK:
        _add_joint(root, f"{robot.base_frame}_to_joint1", "fixed", robot.base_frame, _FIXED_LINK)
    _add_moving_joints(root, robot, chain)
    _add_joint(root, "flange_to_tool_point", "fixed", chain[-1], TOOL_LINK, robot.tool.offset)

    rigid = list_rigid_shapes(robot)
    for shape in list_robot_shapes(robot):
        link = _FIXED_LINK if shape.link == BASE_LINK else LINK_NAMES[shape.link]
        default_material = "tool" if link == LINK_NAMES[-1] else "housing"
        material = shape.name if shape.name in _COLOURS else default_material
        tags = ("visual", "collision") if shape in rigid else ("collision",)
        _add_solid(links[link], shape.solid, material, tags)
    _add_solid(links[TOOL_LINK], Solid((0, 0, 0), ball=_POINT_RADIUS), "point", ("visual",))
    indent(root)
    return tostring(root, encoding="unicode")


def _add_moving_joints(root: Element, robot: Robot, chain: tuple[str, ...]) -> None:
    lower, upper = robot.limits.hard_range()
    for index, (xyz, rpy) in enumerate(joint_origins(robot)):
        kind = "revolute" if isfinite(upper[index]) else "continuous"
        joint = _add_joint(root, JOINT_NAMES[index], kind, chain[index], chain[index + 1], xyz, rpy)
        SubElement(joint, "axis", xyz="0 0 1")
        limits = {"effort": 0.0, "velocity": robot.limits.six_speeds()[index]}
        if kind == "revolute":
            limits |= {"lower": lower[index], "upper": upper[index]}
        SubElement(joint, "limit", {key: _format_numbers([value]) for key, value in limits.items()})


def _add_joint(
    root: Element,
    name: str,
    kind: str,
    parent: str,
    child: str,
    xyz: Vector = (0.0, 0.0, 0.0),
    rpy: Vector = _NO_ROTATION,
) -> Element:
    joint = SubElement(root, "joint", name=name, type=kind)
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    SubElement(joint, "origin", xyz=_format_numbers(xyz), rpy=_format_numbers(rpy))
    return joint


def _add_solid(link: Element, solid: Solid, material: str, tags: tuple[str, ...]) -> None:
    """Add a solid to a link, once under each of the tags "visual" and "collision" given."""
    for tag, (shape, pose, size) in product(tags, decompose_solid(solid)):
        # After a quarter turn about its z, a solid's x is horizontal. So the pitch is zero and
        # there is no gimbal lock; a box's x and y sizes change places.
        rotation = pose[:3, [1, 0, 2]] * (1, -1, 1)
        rpy = (atan2(rotation[2, 1], rotation[2, 2]), 0.0, atan2(rotation[1, 0], rotation[0, 0]))
        radius = {"radius": _format_numbers([size[0] / 2])}
        dimensions = {
            "box": {"size": _format_numbers((size[1], size[0], size[2]))},
            "cylinder": radius | {"length": _format_numbers([size[2]])},
        }
        element = SubElement(link, tag)
        SubElement(element, "origin", xyz=_format_numbers(pose[:3, 3]), rpy=_format_numbers(rpy))
        SubElement(SubElement(element, "geometry"), shape, dimensions.get(shape, radius))
        if tag == "visual":
            SubElement(element, "material", name=material)


def _format_numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
