"""Read the mappings that describe obstacles and parts.

Where a function takes a `folder`, the path of a mesh's file is relative to that. The default is the
working directory.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import tau
from os import PathLike, fspath
from os.path import expanduser
from pathlib import Path

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..geometry.rotations import from_euler, to_matrix
from ..geometry.solids import make_transform
from ..robot.model import Robot
from ..robot.shapes import link_shapes, tool_shapes
from ..scene.bodies import Body, Box, ConvexBody, Cylinder, Sphere, put_at
from ..scene.parts import Part
from ..scene.scene import TABLE, Scene
from .meshes import load_mesh_obstacle, load_mesh_part
from .section import Section

# How many obstacles a scene may have, and how many parts.
MAX_OBSTACLES = 100
MAX_PARTS = 100
# How many solids the obstacles of a scene may have together. Only a mesh has more than one.
MAX_SCENE_SOLIDS = 2000
# The largest coordinate or size (m) in a scene.
MAX_EXTENT = 10.0

# The keys of each shape, besides `shape`, `name`, `center` and `rpy`.
_KEYS_BY_SHAPE = {
    "box": ("size", "yaw"),
    "sphere": ("radius",),
    "cylinder": ("radius", "height"),
    "mesh": ("file", "scale"),
}
# The smallest size (m) of an obstacle, and of a part.
MIN_SIZE = 1e-6
_MIN_PART_SIZE = 0.002
# The least and the greatest length (m) of the unit of a mesh's file.
_SCALE_RANGE = (1e-9, 1000.0)
# A relative path that is joined to this stays relative to the working directory.
WORKING_DIRECTORY = Path()


def parse_obstacles(
    listed: object, listed_in: str, folder: Path = WORKING_DIRECTORY
) -> tuple[Body, ...]:
    """Read a list of obstacles, which messages call `listed_in`. None is an empty list."""
    items = _require_list(listed, listed_in, MAX_OBSTACLES)
    obstacles: list[Body] = []
    for index, values in enumerate(items):
        obstacles.append(parse_obstacle(values, index, listed_in, folder))
        require_few_solids(obstacles)
    return tuple(obstacles)


def parse_parts(
    listed: object, listed_in: str, folder: Path = WORKING_DIRECTORY
) -> tuple[Part, ...]:
    """Read a list of parts, which messages call `listed_in`. None is an empty list."""
    items = _require_list(listed, listed_in, MAX_PARTS)
    return tuple(parse_part(values, index, listed_in, folder) for index, values in enumerate(items))


def parse_obstacle(
    values: object, index: int, listed_in: str, folder: Path = WORKING_DIRECTORY
) -> Body:
    """Check the mapping that describes an obstacle, and build it.

    Args:
        index: Its index in its list, for messages and for its default name.
        listed_in: What messages call that list.
    """
    section, name = _open_body(values, index, listed_in)
    if section.get("shape") == "mesh":
        return load_mesh_obstacle(name, *_read_mesh_keys(section, folder))
    return _parse_convex_body(section, name, MIN_SIZE)


def parse_part(
    values: object, index: int, listed_in: str, folder: Path = WORKING_DIRECTORY
) -> Part:
    """Check the mapping that describes a part, and build it. The arguments are an obstacle's.

    A mesh becomes the box that encloses it, and the part's centre is then that of the box.
    """
    section, name = _open_body(values, index, listed_in)
    if section.get("shape") == "mesh":
        return Part(load_mesh_part(name, *_read_mesh_keys(section, folder)))
    return Part(_parse_convex_body(section, name, _MIN_PART_SIZE))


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
        require_few_solids(kept + added)
        scene = replace(scene, obstacles=kept + added)
    require_distinct_names(robot, scene)
    return scene


def _require_list(listed: object, listed_in: str, most: int) -> Sequence[object]:
    if listed is None:
        return []
    if not isinstance(listed, list | tuple) or len(listed) > most:
        raise InputError(f"{listed_in} must be a list of at most {most} shapes.")
    return listed


def require_few_solids(obstacles: Sequence[Body]) -> None:
    """Refuse obstacles that are too intricate together. The message blames the last."""
    count = sum(len(obstacle.solids) for obstacle in obstacles)
    if count > MAX_SCENE_SOLIDS:
        raise InputError(
            f"With {obstacles[-1].name!r}, the obstacles need {count:,} solids, and the limit is "
            f"{MAX_SCENE_SOLIDS:,}. Use fewer or simpler meshes."
        )


def _open_body(values: object, index: int, listed_in: str) -> tuple[Section, str]:
    """Check a body's shape and which keys it has. Give its section and its name."""
    path = f"{listed_in}[{index}]"
    shape = values.get("shape") if isinstance(values, dict) else None
    if not isinstance(values, dict) or not isinstance(shape, str) or shape not in _KEYS_BY_SHAPE:
        raise InputError(f"{path}.shape must be one of: {', '.join(_KEYS_BY_SHAPE)}.")
    values = {key: _convert_to_plain(value) for key, value in values.items()}
    section = Section(values, path, ("shape", "name", "center", "rpy", *_KEYS_BY_SHAPE[shape]))
    if "yaw" in section and "rpy" in section:
        raise InputError(f"{path} has both yaw and rpy. Give the yaw as the third of rpy.")
    return section, section.read_text("name", f"{shape} {index + 1}")


def _convert_to_plain(value: object) -> object:
    """Convert what only Python can give, such as a camera's array or a path, to what YAML has."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    return fspath(value) if isinstance(value, PathLike) else value


def _parse_convex_body(section: Section, name: str, min_size: float) -> ConvexBody:
    center = section.read_triple("center", None, -MAX_EXTENT, MAX_EXTENT)
    body: ConvexBody
    if section.get("shape") == "box":
        size = section.read_triple("size", None, min_size, MAX_EXTENT)
        body = Box(name, center, size, section.read_number("yaw", 0.0, -tau, tau))
    else:
        radius = section.read_number("radius", None, min_size, MAX_EXTENT)
        if section.get("shape") == "sphere":
            body = Sphere(name, center, radius)
        else:
            height = section.read_number("height", None, min_size, MAX_EXTENT)
            body = Cylinder(name, center, radius, height)
    return put_at(body, _read_pose(section)) if "rpy" in section else body


def _read_mesh_keys(section: Section, folder: Path) -> tuple[Path, float, Array, str]:
    """Give a mesh's path, scale and pose (4, 4), and what messages call its key `file`."""
    path = folder / expanduser(section.read_text("file"))
    scale = section.read_number("scale", 1.0, *_SCALE_RANGE)
    return path, scale, _read_pose(section), section.qualify("file")


def _read_pose(section: Section) -> Array:
    """Read `center` and `rpy` as a transform (4, 4)."""
    center = section.read_triple("center", None, -MAX_EXTENT, MAX_EXTENT)
    rpy = section.read_triple("rpy", (0.0, 0.0, 0.0), -tau, tau)
    return make_transform(to_matrix(from_euler(rpy)), center)
