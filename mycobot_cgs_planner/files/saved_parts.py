"""The parts of a saved plan: write them as JSON values, and put them back into a scene.

They are the parts that stand in the scene as the plan begins. The plan's grips were chosen for
exactly those places and sizes, so a configuration that says otherwise cannot replay it.
"""

from reprlib import repr as short_repr
from typing import Any

import numpy as np

from ..common.arrays import Array, as_vector
from ..common.errors import InputError
from ..geometry.rotations import normalize, to_matrix
from ..geometry.solids import make_transform
from ..job.options import MAX_COORDINATE, QUATERNION_SLACK
from ..robot.shapes import link_shapes, tool_shapes
from ..scene.arm_model import ArmModel
from ..scene.bodies import Box, ConvexBody, Cylinder, Sphere, put_at
from ..scene.parts import Part, PartState
from ..scene.scene import TABLE
from .saved_values import parse_array

# How far (m) a configured part's surface may be from that of the saved part of the same name.
_TOLERANCE = 1e-5


def format_part(part: Part) -> dict[str, Any]:
    """Describe a standing part by its name, shape, sizes (m), centre (m) and quaternion."""
    state = PartState.describe(part, held=False)
    saved = {
        "name": part.name,
        **_describe_shape(part.body),
        "center": state.center,
        "orientation": state.orientation,
    }
    return {**saved, "from_tool_part": True} if part.is_assumed else saved


def restore_parts(saved_items: list[object], arm: ArmModel) -> tuple[Part, ...]:
    """Give the saved parts, followed by those of `arm`'s scene that have other names.

    Raises:
        InputError: A part is damaged, or the configuration contradicts it.
    """
    if not arm.drivable:
        raise InputError(f"The saved plan is damaged: the model '{arm.name}' can have no parts.")
    other_names = {TABLE, *(shape.name for shape in link_shapes(arm) + tool_shapes(arm))}
    other_names |= {obstacle.name for obstacle in arm.scene.obstacles}
    parts: dict[str, Part] = {}
    for index, item in enumerate(saved_items):
        part = _parse_part(item, f"parts[{index}]")
        if part.name in parts:
            raise InputError(f"The saved plan is damaged: two parts are named {part.name!r}.")
        if part.name in other_names:
            raise InputError(
                f"The plan has a part {part.name!r}, and another body now has that name. Give the "
                "same --config, or plan again."
            )
        _require_as_configured(part, arm)
        parts[part.name] = part
    return (*parts.values(), *(part for part in arm.scene.parts if part.name not in parts))


def _describe_shape(body: ConvexBody) -> dict[str, Any]:
    """Give a body's shape and sizes, under the keys that a configuration has for them."""
    if isinstance(body, Box):
        return {"shape": "box", "size": body.size}
    if isinstance(body, Cylinder):
        return {"shape": "cylinder", "radius": body.radius, "height": body.height}
    return {"shape": "sphere", "radius": body.radius}


def _parse_part(saved: object, path: str) -> Part:
    """Read one saved part, which messages call `path`."""

    def refuse(problem: str) -> InputError:
        return InputError(f"The saved plan is damaged: {path}{problem}.")

    def read_sizes(key: str, shape: tuple[int, ...] = ()) -> Array:
        sizes = parse_array(saved, key, shape, f"{path}.")
        if not ((sizes > 0) & (sizes <= MAX_COORDINATE)).all():
            raise refuse(f".{key} must be above 0 and at most {MAX_COORDINATE:g} m")
        return sizes

    if not isinstance(saved, dict):
        raise refuse(f" is {short_repr(saved)}, which is no part")
    name = saved.get("name")
    if not (isinstance(name, str) and name and name.isprintable()):
        raise refuse(".name must be one line of text")
    center = parse_array(saved, "center", (3,), f"{path}.")
    if np.abs(center).max() > MAX_COORDINATE:
        raise refuse(f".center must be within {MAX_COORDINATE:g} m of the base")
    orientation = parse_array(saved, "orientation", (4,), f"{path}.")
    if np.abs(orientation).max() > 2 or abs(np.linalg.norm(orientation) - 1) > QUATERNION_SLACK:
        raise refuse(".orientation must be a quaternion of length 1")
    is_assumed = saved.get("from_tool_part", False)
    if not isinstance(is_assumed, bool):
        raise refuse(".from_tool_part must be true or false")

    body: ConvexBody
    origin = (0.0, 0.0, 0.0)
    if saved.get("shape") == "box":
        body = Box(name, origin, as_vector(read_sizes("size", (3,))))
    elif saved.get("shape") == "cylinder":
        body = Cylinder(name, origin, float(read_sizes("radius")), float(read_sizes("height")))
    elif saved.get("shape") == "sphere":
        body = Sphere(name, origin, float(read_sizes("radius")))
    else:
        raise refuse(".shape must be box, cylinder or sphere")
    pose = make_transform(to_matrix(normalize(orientation)), center)
    return Part(put_at(body, pose), is_assumed=is_assumed)


def _require_as_configured(saved: Part, arm: ArmModel) -> None:
    """Refuse a saved part to which the configuration gives another shape, size or place."""
    difference = ""
    if configured := arm.scene.find_part(saved.name):
        difference = _describe_difference(saved.body, configured.body)
    elif saved.is_assumed and arm.tool.part:
        growth = np.divide(arm.tool.part, 2) - saved.body.solid.half
        if np.abs(growth).max() > _TOLERANCE:
            difference = "gives it another size, in tool.part"
    if difference:
        raise InputError(
            f"The plan was made for the part {saved.name!r} as it is saved, but the configuration "
            f"{difference}. Give the same --config, or plan again."
        )


def _describe_difference(saved: ConvexBody, configured: ConvexBody) -> str:
    """Say what the configuration changes about a part; empty if nothing."""
    old, new = saved.solid, configured.solid
    growth = np.subtract((*new.half, new.disc, new.ball), (*old.half, old.disc, old.ball))
    if np.abs(growth).max() > _TOLERANCE:
        return "gives it another shape or size"
    shift = np.linalg.norm(np.subtract(new.center, old.center))
    if shift > _TOLERANCE:
        return f"puts it {1000 * shift:.3g} mm from there"
    if np.linalg.norm((new.pose - old.pose)[:3, :3], 2) * old.core_radius > _TOLERANCE:
        return "turns it another way"
    return ""
