"""Read `moveit_msgs/CollisionObject` messages as MoveIt does, and make obstacles of their shapes.

An object has a pose, and each of its shapes has a pose in the object's frame. A pose here is a
transform (4, 4).
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose
from shape_msgs.msg import Mesh, Plane, SolidPrimitive

from ...common.arrays import Array, as_vector
from ...common.errors import InputError
from ...config.bodies import MAX_EXTENT, MAX_OBSTACLES, MIN_SIZE
from ...config.meshes import make_mesh_obstacle
from ...files.mesh_file import MAX_TRIANGLES
from ...geometry.rotations import to_matrix
from ...geometry.solids import Solid, make_transform
from ...scene.bodies import Body, Box, Cylinder, Sphere, put_at
from ..backend.transforms import FrameTransform
from ..conversions import point_array, quaternion_array

_ORIGIN = (0.0, 0.0, 0.0)
# How many dimensions each type of primitive has.
_DIMENSION_COUNTS = {
    SolidPrimitive.BOX: 3,
    SolidPrimitive.SPHERE: 1,
    SolidPrimitive.CYLINDER: 2,
    SolidPrimitive.CONE: 2,
}


@dataclass(frozen=True, eq=False)
class ShapeGroup:
    """One object.

    Attributes:
        pose: In the base frame.
        shapes: `SolidPrimitive`, `Mesh` and `Plane` messages.
        shape_poses: One for each shape, in the object's frame.
    """

    pose: Array
    shapes: tuple[Any, ...]
    shape_poses: tuple[Array, ...]

    @property
    def has_mesh(self) -> bool:
        """Whether making its obstacles may take seconds."""
        return any(isinstance(shape, Mesh) for shape in self.shapes)


def read_object(message: Any, frame: FrameTransform) -> ShapeGroup:
    """Read the object that a message adds. `frame` leads from the message's frame to the base."""
    shapes: list[Any] = []
    shape_poses: list[Array] = []
    for kind, poses in (
        (message.primitives, message.primitive_poses),
        (message.meshes, message.mesh_poses),
        (message.planes, message.plane_poses),
    ):
        if len(poses) > len(kind):
            raise InputError("It has more poses than shapes.")
        shapes += kind
        _require_few_shapes(len(shapes))
        shape_poses += [*map(_read_pose, poses), *[np.eye(4)] * (len(kind) - len(poses))]
    if not shapes:
        raise InputError("It has no shapes.")
    pose = _read_pose(message.pose)
    if len(shapes) == 1 and message.pose == Pose():
        # MoveIt then takes the shape's pose for the object's, which a later MOVE replaces.
        pose, shape_poses = shape_poses[0], [pose]
    return ShapeGroup(_to_base_frame(pose, frame), tuple(shapes), tuple(shape_poses))


def append_shapes(known: ShapeGroup, added: ShapeGroup) -> ShapeGroup:
    """Give an object more shapes, each of which stays where it is."""
    _require_few_shapes(len(known.shapes) + len(added.shapes))
    offset = np.linalg.inv(known.pose) @ added.pose
    poses = tuple(offset @ pose for pose in added.shape_poses)
    return ShapeGroup(known.pose, known.shapes + added.shapes, known.shape_poses + poses)


def move_object(known: ShapeGroup, message: Any, frame: FrameTransform) -> ShapeGroup:
    """Give an object the pose in a message, and its shapes theirs if it lists any."""
    moved = replace(known, pose=_to_base_frame(_read_pose(message.pose), frame))
    poses = [*message.primitive_poses, *message.mesh_poses, *message.plane_poses]
    if not poses:
        return moved
    if len(poses) != len(known.shapes):
        raise InputError(f"It was moved with {len(poses)} poses for {len(known.shapes)} shapes.")
    return replace(moved, shape_poses=tuple(map(_read_pose, poses)))


def build_obstacles(name: str, group: ShapeGroup) -> tuple[Body, ...]:
    """Make an obstacle of each shape, all with the object's name. A mesh may take seconds."""
    obstacles: list[Body] = []
    for shape, shape_pose in zip(group.shapes, group.shape_poses, strict=True):
        pose = group.pose @ shape_pose
        if np.abs(pose[:3, 3]).max() > MAX_EXTENT:
            raise InputError(f"It is over {MAX_EXTENT:g} m from the arm. Are its lengths in m?")
        if isinstance(shape, Mesh):
            obstacles.append(make_mesh_obstacle(name, _read_triangles(shape), pose))
        elif isinstance(shape, Plane):
            obstacles.append(_build_plane(name, shape, pose))
        else:
            obstacles.append(put_at(_build_primitive(name, shape), pose))
    return tuple(obstacles)


def _require_few_shapes(count: int) -> None:
    if count > MAX_OBSTACLES:
        raise InputError(f"It has over {MAX_OBSTACLES} shapes, which is the limit for a scene.")


def _read_pose(message: Pose) -> Array:
    [position] = point_array([message.position])
    [quaternion] = quaternion_array([message.orientation])
    length = np.linalg.norm(quaternion)
    if not np.isfinite([*position, length]).all():
        raise InputError("It has a pose that is not finite.")
    # As in MoveIt, a quaternion may have any length, and one of zeros is no turn.
    return make_transform(to_matrix(quaternion / length) if length else np.eye(3), position)


def _to_base_frame(pose: Array, frame: FrameTransform) -> Array:
    [origin] = frame.transform_points(np.zeros((1, 3)))
    [turn] = frame.transform_orientations(np.array([[0.0, 0.0, 0.0, 1.0]]))
    return np.asarray(make_transform(to_matrix(turn), origin) @ pose)


def _build_primitive(name: str, shape: SolidPrimitive) -> Body:
    count = _DIMENSION_COUNTS.get(shape.type)
    if count is None:
        raise InputError(f"Type {shape.type} is not a box, a sphere, a cylinder or a cone.")
    given = list(shape.dimensions)[:count]
    if len(given) < count or not all(0 <= size <= MAX_EXTENT for size in given):
        raise InputError(
            f"A shape of type {shape.type} needs {count} dimensions from 0 to {MAX_EXTENT:g} m, "
            f"not {given}."
        )
    sizes = [max(size, MIN_SIZE) for size in given]
    if shape.type == SolidPrimitive.BOX:
        return Box(name, _ORIGIN, as_vector(np.array(sizes)))
    if shape.type == SolidPrimitive.SPHERE:
        return Sphere(name, _ORIGIN, sizes[0])
    # A cone counts as the cylinder that encloses it.
    height, radius = sizes
    return Cylinder(name, _ORIGIN, radius, height)


def _build_plane(name: str, shape: Plane, pose: Array) -> Body:
    """Make a thin sheet, far wider than the arm's reach, round the point nearest to the base."""
    length = np.linalg.norm(shape.coef[:3])
    if not (length > 0 and np.isfinite([length, shape.coef[3]]).all()):
        raise InputError("A plane needs finite coefficients, and a normal that is not zero.")
    normal = pose[:3, :3] @ shape.coef[:3] / length
    distance = normal @ pose[:3, 3] - shape.coef[3] / length
    if abs(distance) > MAX_EXTENT:
        raise InputError(f"A plane is over {MAX_EXTENT:g} m from the arm. Are its lengths in m?")
    sheet = Box(name, _ORIGIN, (MAX_EXTENT, MAX_EXTENT, MIN_SIZE))
    return put_at(sheet, Solid(as_vector(distance * normal), axis=as_vector(normal)).pose)


def _read_triangles(shape: Mesh) -> Array:
    """Give a mesh's triangles (n, 3 corners, 3 coordinates), in m."""
    if not 0 < len(shape.triangles) <= MAX_TRIANGLES:
        raise InputError(f"A mesh needs from 1 to {MAX_TRIANGLES:,} triangles.")
    vertices = point_array(shape.vertices)
    indices = np.array([triangle.vertex_indices for triangle in shape.triangles])
    if indices.max() >= len(vertices):
        raise InputError(f"A mesh uses vertex {indices.max()}, and has only {len(vertices)}.")
    return np.asarray(vertices[indices])
