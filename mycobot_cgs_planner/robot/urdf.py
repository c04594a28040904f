"""Write a URDF of the configured robot, with the vendor's joint and link names."""

from collections.abc import Iterable
from itertools import product
from math import isfinite
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ..common.errors import InputError
from ..geometry.rotations import to_euler
from ..geometry.solids import Solid
from . import gripper
from .forward import joint_origins
from .model import JOINT_NAMES, LINK_NAMES, Robot
from .primitives import decompose_solid, list_robot_shapes
from .shapes import BASE_LINK, GRIPPER

# The link whose origin is the tool point.
TOOL_LINK = "tool_point"
# The vendor's name for the link that stands on the table.
_FIXED_LINK = "joint1"
# A URDF must give the gripper's joints a speed, in rad/s. At this one a stroke takes about 1 s.
_GRIPPER_SPEED = 1.0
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
    """Write the URDF text, in ASCII. Its shapes enclose the solids that the planner checks.

    Raises:
        InputError: The base frame has the name of a link that moves.
    """
    root = Element("robot", name=robot.name)
    for name, rgba in _COLOURS.items():
        SubElement(SubElement(root, "material", name=name), "color", rgba=rgba)
    # A configured base frame may have the fixed link's name, and the two are then one link.
    if robot.base_frame != _FIXED_LINK:
        SubElement(root, "link", name=robot.base_frame)
        _add_joint(root, f"{robot.base_frame}_to_joint1", "fixed", robot.base_frame, _FIXED_LINK)
    _add_arm(root, robot)
    _add_link(root, TOOL_LINK, [Solid((0, 0, 0), ball=_POINT_RADIUS)], "point", ("visual",))
    _add_joint(root, "flange_to_tool_point", "fixed", LINK_NAMES[-1], TOOL_LINK, robot.tool.offset)
    if robot.tool.kind == "gripper":
        _add_gripper(root, robot)
    if [link.get("name") for link in root.findall("link")].count(robot.base_frame) > 1:
        raise InputError(
            f"base_frame is {robot.base_frame!r}, which is the name of one of the arm's links. "
            "Choose another."
        )
    indent(root)
    # Other characters become references, which mean the same in any locale and any terminal.
    return tostring(root, encoding="us-ascii").decode("ascii")


def _add_arm(root: Element, robot: Robot) -> None:
    """Add the base, the six links with their joints, and any tool but a gripper."""
    chain = (_FIXED_LINK, *LINK_NAMES)
    links = {name: SubElement(root, "link", name=name) for name in chain}
    for shape in list_robot_shapes(robot):
        if shape.name != GRIPPER:
            link = _FIXED_LINK if shape.link == BASE_LINK else LINK_NAMES[shape.link]
            default_material = "tool" if link == LINK_NAMES[-1] else "housing"
            material = shape.name if shape.name in _COLOURS else default_material
            _add_solid(links[link], shape.solid, material)
    lower, upper = robot.limits.hard_range()
    for index, (xyz, rpy) in enumerate(joint_origins(robot)):
        kind = "revolute" if isfinite(upper[index]) else "continuous"
        joint = _add_joint(root, JOINT_NAMES[index], kind, chain[index], chain[index + 1], xyz, rpy)
        _add_motion(joint, robot.limits.six_speeds()[index], lower[index], upper[index])


def _add_gripper(root: Element, robot: Robot) -> None:
    """Add the housing and the fingers' linkage, in which five joints mimic the sixth."""
    mount, solids = gripper.describe_housing()
    pose = robot.tool.head_pose @ mount
    housing = gripper.HOUSING_LINK
    _add_link(root, housing, solids, "tool")
    rpy = to_euler(pose[:3, :3])
    _add_joint(
        root, f"joint6output_to_{housing}", "fixed", LINK_NAMES[-1], housing, pose[:3, 3], rpy
    )
    stroke = [gripper.find_crank_angle(opening) for opening in (gripper.CLOSED, gripper.OPEN)]
    for link in gripper.list_moving_links():
        _add_link(root, link.name, link.solids, "tool")
        joint = _add_joint(root, link.joint, "revolute", link.parent, link.name, (*link.pivot, 0))
        _add_motion(joint, _GRIPPER_SPEED, *sorted(link.multiplier * angle for angle in stroke))
        if link.joint != gripper.DRIVEN_JOINT:
            multiplier = _format_numbers([link.multiplier])
            SubElement(
                joint, "mimic", joint=gripper.DRIVEN_JOINT, multiplier=multiplier, offset="0"
            )


def _add_joint(
    root: Element,
    name: str,
    kind: str,
    parent: str,
    child: str,
    xyz: Iterable[float] = (0.0, 0.0, 0.0),
    rpy: Iterable[float] = (0.0, 0.0, 0.0),
) -> Element:
    joint = SubElement(root, "joint", name=name, type=kind)
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    SubElement(joint, "origin", xyz=_format_numbers(xyz), rpy=_format_numbers(rpy))
    return joint


def _add_motion(joint: Element, speed: float, lower: float, upper: float) -> None:
    """Let a joint turn about its z, at up to `speed` (rad/s), within any finite limits (rad)."""
    SubElement(joint, "axis", xyz="0 0 1")
    limits = {"effort": 0.0, "velocity": speed}
    if isfinite(upper):
        limits |= {"lower": lower, "upper": upper}
    SubElement(joint, "limit", {key: _format_numbers([value]) for key, value in limits.items()})


def _add_link(
    root: Element,
    name: str,
    solids: Iterable[Solid],
    material: str,
    tags: tuple[str, ...] = ("visual", "collision"),
) -> None:
    link = SubElement(root, "link", name=name)
    for solid in solids:
        _add_solid(link, solid, material, tags)


def _add_solid(
    link: Element, solid: Solid, material: str, tags: tuple[str, ...] = ("visual", "collision")
) -> None:
    """Add a solid to a link, once under each of the tags."""
    for tag, (shape, pose, size) in product(tags, decompose_solid(solid)):
        radius = {"radius": _format_numbers([size[0] / 2])}
        dimensions = {
            "box": {"size": _format_numbers(size)},
            "cylinder": radius | {"length": _format_numbers([size[2]])},
        }
        rpy = to_euler(pose[:3, :3])
        element = SubElement(link, tag)
        SubElement(element, "origin", xyz=_format_numbers(pose[:3, 3]), rpy=_format_numbers(rpy))
        SubElement(SubElement(element, "geometry"), shape, dimensions.get(shape, radius))
        if tag == "visual":
            SubElement(element, "material", name=material)


def _format_numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
