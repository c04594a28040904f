"""Which pairs of solids are checked against each other, and the distance that each must keep.

Each moving solid of the robot is paired with the table, with each obstacle and part in reach, and
with each solid of the robot that is at least two links nearer the base. Neighbouring links always
overlap, so they are left out. An attached part counts as a solid of the flange.

A pair's *first* solid is the one farther out along the arm. It is looked at from the frame of the
*second*, so only the joints between the two matter. Nothing here depends on a configuration.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from math import inf, radians

import numpy as np

from ..common.arrays import Array, Indices, Mask
from ..geometry.proximity import SolidSet, measure_point_distances
from ..geometry.solids import shrink
from ..robot.forward import acceleration_per_lever, joint_origins, list_joint_axes
from ..robot.model import Robot
from ..robot.shapes import BASE_LINK, FLANGE_LINK, Shape, link_shapes, tool_shapes
from ..scene.scene import TABLE, Scene

# Distances (m) beyond this are not reported, so a body that always stays farther off is left out.
MAX_REPORTED_DISTANCE = 0.1
# Joint-error margins are reported up to this (rad), or more if the next constant asks for it.
_MAX_REPORTED_ERROR = radians(5)
# Joint-error margins are reported up to at least this many times the robot's tracking error.
_TRACKING_ERRORS_REPORTED = 1.5
# The `Shape.link` of the forearm. Only the wrist's joints, J4-J6, lie beyond it.
FOREARM_LINK = 2


@dataclass(frozen=True)
class PairGroup:
    """Pairs each of the shapes `firsts` with each of the shapes `seconds`, which share one link.

    Both index `CollisionPairs.shapes`.
    """

    firsts: range
    seconds: range

    def list_pairs(self) -> Indices:
        """Give the first and the second shape (2, pairs) of each; the first changes fastest."""
        seconds, firsts = np.indices((len(self.seconds), len(self.firsts))).reshape(2, -1)
        return np.array([firsts + self.firsts.start, seconds + self.seconds.start])


class CollisionPairs:
    """A table of the pairs of one robot in one scene. Elsewhere, a "pair" is an index into it.

    Attributes:
        shapes: The shapes of the robot and its attached parts, and then those of the world.
        groups: The pairs are those of each group in turn, with the first shape changing fastest.
        longest_lever: No point of a moving solid's core is farther (m) from any joint's origin.
        max_joint_error: The largest joint-error margin (rad) that is reported.
        frame_indices: (shapes,), the index in `LinkFrames` of each shape's link.
        solid_poses: (shapes, 4, 4), the pose of each shape's solid in its link's frame.

    Attributes with one item for each pair:
        indices: 0, 1, 2 and so on.
        first, second: The indices of the two shapes.
        names: The names of the two bodies.
        required_distance: The pair is in contact when it is nearer (m) than this. It is the
            scene's clearance, or 0, or −inf for a solid that may penetrate.
        looseness: How much farther apart (m) the real bodies may be than their solids.
        levers: (pairs, 6), a bound on how far (m/rad) each joint moves the first solid relative to
            the second. It is 0 for a joint that is not between them.
        first_joints: The index of the first joint between the two, counted from the base.
        first_axes: (3, pairs), that joint's axis. It is fixed in the second solid's frame, in which
            it is given.
        is_self_pair: Whether both solids belong to the robot or its attached parts.
        is_wrist_pair: Whether only wrist joints lie between the two.
        is_held: Whether all the joints between the two are held.
    """

    def __init__(self, robot: Robot, scene: Scene) -> None:
        self.max_joint_error = max(
            _MAX_REPORTED_ERROR, _TRACKING_ERRORS_REPORTED * robot.tracking_error
        )
        robot_shapes = sorted(
            [*_get_link_shapes(robot), *list_flange_shapes(robot, scene)],
            key=lambda shape: shape.may_penetrate,
        )
        shape_levers = _bound_levers(robot, robot_shapes)
        self.longest_lever = shape_levers.max()
        reach = _bound_reach(robot_shapes, shape_levers, self.max_joint_error)
        self.shapes = robot_shapes + _keep_in_reach(robot, list_world_shapes(scene), reach)
        self.frame_indices = np.array([shape.link - BASE_LINK for shape in self.shapes])
        self.solid_poses = np.array([shape.solid.pose for shape in self.shapes])

        self.groups = _group_pairs(robot_shapes, len(self.shapes))
        self.first, self.second = np.hstack([group.list_pairs() for group in self.groups])
        self.indices = np.arange(len(self.first))
        names = np.array([shape.name for shape in self.shapes], dtype=object)
        self.names: list[tuple[str, str]] = list(
            zip(names[self.first].tolist(), names[self.second].tolist(), strict=True)
        )
        looseness = np.array([shape.looseness for shape in self.shapes])
        self.looseness = looseness[self.first] + looseness[self.second]

        second_links = self.frame_indices[self.second] + BASE_LINK
        self.levers = shape_levers[self.first] * (np.arange(6) > second_links[:, None])
        self.first_joints = second_links + 1
        axes_in_links = list_joint_axes(robot)[self.first_joints]
        rotations = self.solid_poses[self.second, :3, :3]
        self.first_axes = np.einsum("nij,ni->jn", rotations, axes_in_links, order="C")
        self.is_self_pair = self.second < len(robot_shapes)
        self.is_wrist_pair = second_links >= FOREARM_LINK
        self.is_held = ~self.levers[:, : robot.joints].any(axis=1)

        # Solids round the wrist are close by design, so they need only not touch.
        self.required_distance = np.where(self.is_wrist_pair, 0.0, scene.clearance)
        with_world = find_required_distances(
            robot_shapes, self.shapes[len(robot_shapes) :], scene.clearance
        )
        outward = ~self.is_self_pair
        self.required_distance[outward] = with_world[
            self.first[outward], self.second[outward] - len(robot_shapes)
        ]

    def find_intended(self, part: str, supports: Collection[str]) -> Mask:
        """Find the pairs of a part with the tool that handles it, and with what it stands on."""
        is_tool = np.array([shape.is_tool for shape in self.shapes])
        is_part = np.array([shape.name == part for shape in self.shapes])
        is_support = np.array([shape.name in supports for shape in self.shapes])
        handles = is_tool[self.first] & is_part[self.second]
        stands = is_part[self.first] & is_support[self.second]
        return np.asarray((handles | stands) & ~self.is_self_pair)

    def __len__(self) -> int:
        return len(self.indices)


def list_flange_shapes(robot: Robot, scene: Scene) -> list[Shape]:
    """List the shapes of the tool at the scene's opening, and of the parts that it holds."""
    return tool_shapes(robot, scene.opening) + [
        Shape(part.name, FLANGE_LINK, shrink(solid, scene.allowance), may_rest=True)
        for part in scene.attached
        for solid in part.solids
    ]


def list_world_shapes(scene: Scene) -> list[Shape]:
    """List the table, if there is one, then the obstacles, and then the standing parts."""
    shapes = [Shape(TABLE, BASE_LINK, scene.table_solid)] if scene.table_solid else []
    for obstacle in scene.obstacles:
        shapes += [Shape(obstacle.name, BASE_LINK, s, obstacle.looseness) for s in obstacle.solids]
    for part in scene.parts:
        is_touchable = part.name in scene.touchable
        shapes += [Shape(part.name, BASE_LINK, s, is_touchable=is_touchable) for s in part.solids]
    return shapes


def find_required_distances(moving: list[Shape], world: list[Shape], clearance: float) -> Array:
    """Give the distance (moving, world), in m, under which a pair of shapes is in contact."""
    required = np.full((len(moving), len(world)), clearance)
    is_touchable = np.array([shape.is_touchable for shape in world], dtype=bool)
    for row, shape in zip(required, moving, strict=True):
        if shape.may_rest:
            row[:] = 0
        if shape.is_tool:
            row[is_touchable] = -inf if shape.is_soft else 0
        if shape.may_penetrate:
            row[:] = -inf
    return required


def _group_pairs(robot_shapes: list[Shape], shape_count: int) -> list[PairGroup]:
    """Choose the pairs: first those with the world, and then the robot's own, link by link.

    Args:
        robot_shapes: In the order of their links, with any that may penetrate at the very end.
        shape_count: The number of all shapes. Those after the robot's belong to the world.
    """
    links = [shape.link for shape in robot_shapes]

    def first_on(link: int) -> int:
        return int(np.searchsorted(links, link))

    # The base does not move, so it is not checked against the world.
    moving = range(first_on(BASE_LINK + 1), len(robot_shapes))
    groups = [PairGroup(moving, range(len(robot_shapes), shape_count))]
    impenetrable_count = sum(not shape.may_penetrate for shape in robot_shapes)
    for link in range(BASE_LINK, FLANGE_LINK - 1):
        beyond_neighbour = range(first_on(link + 2), impenetrable_count)
        groups.append(PairGroup(beyond_neighbour, range(first_on(link), first_on(link + 1))))
    return [group for group in groups if group.seconds]


@lru_cache(maxsize=8)
def _get_link_shapes(robot: Robot) -> tuple[Shape, ...]:
    """Give the links' shapes. They are kept, with their poses, as a job has several scenes."""
    return tuple(link_shapes(robot))


def _bound_levers(robot: Robot, shapes: list[Shape]) -> Array:
    """Bound the distance (shapes, 6) of each core from the origin of each joint that moves it."""
    offsets = [float(np.linalg.norm(xyz)) for xyz, _ in joint_origins(robot)]
    # (6 links, 6 joints): the length of the chain from each joint to the link's own.
    chains = np.array(
        [[sum(offsets[joint + 1 : link + 1]) for joint in range(6)] for link in range(6)]
    )
    links = np.array([shape.link for shape in shapes])
    from_own_joint = np.array(
        [np.linalg.norm(shape.solid.center) + shape.solid.core_radius for shape in shapes]
    )
    is_moved = np.arange(6) <= links[:, None]
    return np.where(is_moved, chains[links] + from_own_joint[:, None], 0.0)


def _bound_reach(robot_shapes: list[Shape], levers: Array, joint_error: float) -> float:
    """Give the distance (m) from the shoulder beyond which a body affects no verdict or margin.

    Args:
        levers: (shapes, 6), from `_bound_levers`.
        joint_error: The largest joint-error margin (rad) that is reported.
    """
    longest = levers.max(axis=0)
    # How far that error can move any point, as in `JointErrorModel`.
    displacement = (
        joint_error * longest.sum()
        + joint_error**2 * longest @ acceleration_per_lever(np.ones(6)) / 2
    )
    largest_ball = max(shape.solid.ball for shape in robot_shapes)
    return longest[0] + largest_ball + max(displacement, MAX_REPORTED_DISTANCE)


def _keep_in_reach(robot: Robot, world: list[Shape], reach: float) -> list[Shape]:
    """Keep the shapes of the world that come within `reach` (m) of the origin of J1."""
    shoulder = np.array([[0, 0, robot.lengths.shoulder_height]])
    solids = SolidSet.from_solids([shape.solid for shape in world])
    [distances] = measure_point_distances(shoulder, solids)
    return [world[index] for index in np.flatnonzero(distances <= reach)]
