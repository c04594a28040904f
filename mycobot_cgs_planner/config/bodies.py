"""Read the mappings that describe obstacles and parts."""

from collections.abc import Sequence
from dataclasses import replace
from math import tau

import numpy as np

from ..common.errors import InputError
from ..geometry.rotations import from_euler, to_matrix
from ..geometry.solids import make_transform
from ..robot.model import Robot
from ..robot.shapes import link_shapes, tool_shapes
from ..scene.bodies import Body, Box, ConvexBody, Cylinder, Sphere, put_at
from ..scene.parts import Part
from ..scene.scene import TABLE, Scene
from .section import Section

# How many obstacles a scene may have, and how many parts.
MAX_OBSTACLES = 100
MAX_PARTS = 100
# The largest coordinate or size (m) in a scene.
MAX_EXTENT = 10.0

# The keys of each shape, besides `shape`, `name`, `center` and `rpy`.
_KEYS_BY_SHAPE = {"box": ("size", "yaw"), "sphere": ("radius",), "cylinder": ("radius", "height")}
# The smallest size (m) of an obstacle, and of a part.
_MIN_SIZE = 1e-6
_MIN_PART_SIZE = 0.002


def parse_obstacles(listed: object, listed_in: str) -> tuple[Body, ...]:
    """Read a list of obstacles, which messages call `listed_in`. None is an empty list."""
    items = _require_list(listed, listed_in, MAX_OBSTACLES)
    return tuple(parse_obstacle(values, index, listed_in) for index, values in enumerate(items))


def parse_parts(listed: object, listed_in: str) -> tuple[Part, ...]:
    """Read a list of parts, which messages call `listed_in`. None is an empty list."""
    items = _require_list(listed, listed_in, MAX_PARTS)
    return tuple(parse_part(values, index, listed_in) for index, values in enumerate(items))


def parse_obstacle(values: object, index: int, listed_in: str) -> Body:
    """Check the mapping that describes an obstacle, and build it.

    Args:
        index: Its index in its list, for messages and for its default name.
        listed_in: What messages call that list.
    """
    return _parse_body(values, index, listed_in, _MIN_SIZE)


def parse_part(values: object, index: int, listed_in: str) -> Part:
    """Check the mapping that describes a part, and build it. The arguments are an obstacle's."""
    return Part(_parse_body(values, index, listed_in, _MIN_PART_SIZE))


def require_distinct_names(robot: Robot, scene: Scene) -> None:
    """Refuse a part whose name is also that of another body, since steps and messages go by it."""
    taken = {TABLE, *(shape.name for shape in link_shapes(robot) + tool_shapes(robot))}
    taken |= {obstacle.name for obstacle in scene.obstacles}
    for part in scene.parts + scene.attached:
        if part.name in taken:
            raise InputError(f"The part {part.name!r} needs a name that no other body has.")
        taken.add(part.name)


def change_scene(robot: Robot, scene: Scene, parts: object, obstacles: object) -> Scene:
    """Apply the arguments `parts` and `obstacles` of `Planner.plan`, each of which may be None."""
    if not robot.drivable:
        raise InputError(f"The model '{robot.name}' has no collisions; use 'mycobot280'.")
    if parts is not None:
        scene = replace(scene, parts=parse_parts(parts, "parts"), touchable=())
    if obstacles is not None:
        added = parse_obstacles(obstacles, "obstacles")
        # Only a name that the caller wrote replaces an obstacle. A default one never does.
        assert isinstance(obstacles, Sequence)
        named = {values.get("name") for values in obstacles}
        kept = tuple(obstacle for obstacle in scene.obstacles if obstacle.name not in named)
        if len(kept + added) > MAX_OBSTACLES:
            raise InputError(f"A scene has at most {MAX_OBSTACLES} obstacles.")
        scene = replace(scene, obstacles=kept + added)
    require_distinct_names(robot, scene)
    return scene


def _require_list(listed: object, listed_in: str, most: int) -> Sequence[object]:
    if listed is None:
        return []
    if not isinstance(listed, list | tuple) or len(listed) > most:
        raise InputError(f"{listed_in} must be a list of at most {most} shapes.")
    return listed


def _parse_body(values: object, index: int, listed_in: str, min_size: float) -> ConvexBody:
    path = f"{listed_in}[{index}]"
    shape = values.get("shape") if isinstance(values, dict) else None
    if not isinstance(values, dict) or not isinstance(shape, str) or shape not in _KEYS_BY_SHAPE:
        raise InputError(f"{path}.shape must be one of: {', '.join(_KEYS_BY_SHAPE)}.")
    # From Python, a camera's coordinates come as arrays.
    values = {key: v.tolist() if isinstance(v, np.ndarray) else v for key, v in values.items()}
    section = Section(values, path, ("shape", "name", "center", "rpy", *_KEYS_BY_SHAPE[shape]))
    name = section.read_text("name", f"{shape} {index + 1}")
    center = section.read_triple("center", None, -MAX_EXTENT, MAX_EXTENT)
    body: ConvexBody
    if shape == "box":
        size = section.read_triple("size", None, min_size, MAX_EXTENT)
        body = Box(name, center, size, section.read_number("yaw", 0.0, -tau, tau))
    else:
        radius = section.read_number("radius", None, min_size, MAX_EXTENT)
        if shape == "sphere":
            body = Sphere(name, center, radius)
        else:
            height = section.read_number("height", None, min_size, MAX_EXTENT)
            body = Cylinder(name, center, radius, height)
    if "rpy" not in section:
        return body
    if "yaw" in section:
        raise InputError(f"{path} has both yaw and rpy. Give the yaw as the third of rpy.")
    rotation = to_matrix(from_euler(section.read_triple("rpy", None, -tau, tau)))
    return put_at(body, make_transform(rotation, center))
