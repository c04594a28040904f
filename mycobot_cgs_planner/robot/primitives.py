"""Approximate collision solids by the boxes, cylinders and spheres that RViz and URDF have.

A `Solid` is a box, swept by a disc about its z axis and then by a ball; any of them may be flat.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, Vector
from ..geometry.solids import Solid
from .gripper import CLOSED
from .model import Robot
from .shapes import Shape, link_shapes, tool_shapes

# The least radius that is drawn, in m. A bare tool tip has no width at all.
_MIN_RADIUS = 0.001


class Primitive(NamedTuple):
    """A "box", "cylinder" or "sphere" that fills a box of `size`, in m, at a `pose` (4, 4).

    A cylinder's axis is the pose's z.
    """

    shape: str
    pose: Array
    size: Vector


def decompose_solid(solid: Solid) -> Iterator[Primitive]:
    """Yield primitives that together enclose a solid. Rounded edges are drawn square."""
    half_x, half_y, half_z = solid.half
    pose = solid.pose
    padding = solid.disc + solid.ball
    height = 2 * (half_z + solid.ball)
    diameter = 2 * max(half_y + padding, _MIN_RADIUS)
    if half_x:
        yield Primitive("box", pose, (2 * (half_x + padding), 2 * (half_y + padding), height))
    elif solid.disc:
        yield Primitive("cylinder", pose, (diameter, diameter, height))
    else:
        # A capsule has a sphere at each end, and with no length it is one sphere.
        for end in (-half_z, half_z) if half_z else (0.0,):
            end_pose = pose.copy()
            end_pose[:3, 3] += end * pose[:3, 2]
            yield Primitive("sphere", end_pose, (diameter,) * 3)
        if half_z:
            yield Primitive("cylinder", pose, (diameter, diameter, 2 * half_z))


def list_robot_shapes(robot: Robot) -> list[Shape]:
    """List the collision shapes of the links and of the tool; a gripper's hold every opening."""
    return link_shapes(robot) + tool_shapes(robot)


def list_rigid_shapes(robot: Robot) -> list[Shape]:
    """List those of them that keep their place on their link: all but a gripper's fingers."""
    closed = tool_shapes(robot, (CLOSED, CLOSED))
    return link_shapes(robot) + [shape for shape in tool_shapes(robot) if shape in closed]


def list_finger_solids(robot: Robot, opening: float) -> list[Solid]:
    """List the solids of a gripper's fingers at one opening, in the flange's frame."""
    rigid = tool_shapes(robot)
    return [shape.solid for shape in tool_shapes(robot, (opening, opening)) if shape not in rigid]


def estimate_depth(primitive: Primitive, point: Array) -> float:
    """Estimate how far inside a primitive a point lies, in m; outside, that is negative.

    The point (3,) is in the frame that the primitive's pose is given in.
    """
    local = np.abs((point - primitive.pose[:3, 3]) @ primitive.pose[:3, :3])
    half_size = np.divide(primitive.size, 2)
    if primitive.shape == "box":
        depths = half_size - local
    elif primitive.shape == "cylinder":
        depths = half_size - (np.hypot(local[0], local[1]), 0, local[2])
    else:
        depths = half_size - np.linalg.norm(local)
    return float(depths.min())
