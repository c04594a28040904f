"""Solids as the boxes, cylinders and spheres that RViz can draw."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Vector
from ...geometry.solids import Solid
from ...robot.shapes import Shape, link_shapes, tool_shapes
from ...scene.arm_model import ArmModel

# A bare tool tip has no width at all.
_THINNEST = 0.001


class Primitive(NamedTuple):
    """A "box", "cylinder" or "sphere" that fills a box of `size`, at a pose (4, 4)."""

    shape: str
    pose: Array
    size: Vector


def primitives(solid: Solid) -> Iterator[Primitive]:
    """Together they enclose it; rounded edges are drawn square."""
    (x, y, z), pose = solid.half, solid.pose
    side, height = solid.disc + solid.ball, 2 * (z + solid.ball)
    width = 2 * max(y + side, _THINNEST)
    if x:
        yield Primitive("box", pose, (2 * (x + side), 2 * (y + side), height))
    elif solid.disc:
        yield Primitive("cylinder", pose, (width, width, height))
    else:
        for end in dict.fromkeys((-z, z)):
            shifted = pose.copy()
            shifted[:3, 3] += end * pose[:3, 2]
            yield Primitive("sphere", shifted, (width,) * 3)
        if z:
            yield Primitive("cylinder", pose, (width, width, 2 * z))


def drawn_shapes(arm: ArmModel) -> list[Shape]:
    """The arm with its tool."""
    return link_shapes(arm) + tool_shapes(arm)


def depth_in(primitive: Primitive, point: Array) -> float:
    """About how far a point of its link's frame lies inside it; negative outside."""
    x, y, z = local = np.abs((point - primitive.pose[:3, 3]) @ primitive.pose[:3, :3])
    reach = {"box": local, "cylinder": (np.hypot(x, y), 0, z)}.get(primitive.shape)
    return float(
        (np.divide(primitive.size, 2) - (np.linalg.norm(local) if reach is None else reach)).min()
    )
