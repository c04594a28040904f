"""Checks of the tool alone: its fingers as they move, and the whole of it at given poses.

These need no model of the arm in its scene, so they are quick for a scene that is used only once.
"""

from math import ceil, inf

import numpy as np

from ..common.arrays import Array, Mask
from ..geometry.proximity import SolidSet, measure_distances, measure_point_distances
from ..robot import gripper
from ..robot.forward import chain_frames
from ..robot.gripper import FingerMotion, OpeningRange
from ..robot.model import Robot
from ..robot.shapes import BASE_LINK, FLANGE_LINK, GRIPPER, Shape, link_shapes
from ..scene.scene import Scene
from .pairs import FOREARM_LINK, find_required_distances, list_flange_shapes, list_world_shapes

# Moving fingers are checked at openings this far apart. Each check covers half of that either way.
_OPENING_STEP = 1.0
# The fingers' solids stand out from the real ones by at most this (m), their crank aside.
_FINGER_LOOSENESS = 0.002


def find_finger_contact(
    robot: Robot, scene: Scene, motion: FingerMotion, configuration: Array, *, may_leave: bool
) -> tuple[str, str] | None:
    """Find two bodies that come too close as the fingers move, with the arm at rest.

    Args:
        may_leave: Whether the fingers may begin in contact, if they only move out of it. Openings
            at which they would be deep inside something are then taken not to be theirs.
    """
    low, high = motion.start or (gripper.CLOSED, gripper.OPEN)
    low, high = min(low, motion.end), max(high, motion.end)
    openings = np.linspace(low, high, ceil((high - low) / _OPENING_STEP) + 1)
    shapes, distances, required = _measure_fingers(robot, scene, configuration, openings, motion)
    between_samples = gripper.TRAVEL_PER_UNIT * min(_OPENING_STEP, high - low) / 2
    is_too_close = distances <= required + between_samples
    if may_leave and is_too_close.any():
        is_too_close &= ~_find_leaving(robot, scene, configuration, openings, motion)
    if not is_too_close.any():
        return None
    return GRIPPER, shapes[np.argwhere(is_too_close)[0, 2]].name


def find_possible_openings(robot: Robot, scene: Scene, configuration: Array) -> OpeningRange:
    """Find a range that holds every opening at which the real fingers may be clear; or all."""
    openings = np.arange(gripper.CLOSED, gripper.OPEN + _OPENING_STEP, _OPENING_STEP)
    shapes, distances, _ = _measure_fingers(robot, scene, configuration, openings, shrunk=True)
    possible = openings[_find_possible(shapes, distances > 0)]
    if not len(possible):
        return gripper.CLOSED, gripper.OPEN
    low = max(float(possible[0]) - _OPENING_STEP, gripper.CLOSED)
    return low, min(float(possible[-1]) + _OPENING_STEP, gripper.OPEN)


def measure_tool_clearance(
    robot: Robot, scene: Scene, flanges: Array, enough: float
) -> tuple[float, tuple[str, str] | None]:
    """Check the tool and what it holds against the world, at poses (k, 4, 4) of the flange.

    Returns:
        The least distance (m), up to `enough`, between the tool and anything that it should not
        touch; and two bodies that are in contact, if there are any.
    """
    shapes = list_flange_shapes(robot, scene)
    world = list_world_shapes(scene)
    solids = SolidSet.from_solids([shape.solid for shape in shapes]).transform(flanges)
    others = SolidSet.from_solids([shape.solid for shape in world])
    distances = measure_distances(solids, others, max(enough, scene.clearance))
    distances = distances.reshape(len(flanges), len(shapes), len(world)).min(axis=0)
    required = find_required_distances(shapes, world, scene.clearance)
    spare = distances - required
    if spare.min(initial=inf) <= 0:
        first, second = np.unravel_index(spare.argmin(), spare.shape)
        return 0.0, (shapes[first].name, world[second].name)
    is_counted = np.outer([s.is_tool for s in shapes], [not s.is_touchable for s in world])
    return float(distances[is_counted.astype(bool)].min(initial=enough)), None


def _measure_fingers(
    robot: Robot,
    scene: Scene,
    configuration: Array,
    openings: Array,
    motion: FingerMotion | None = None,
    *,
    shrunk: bool = False,
) -> tuple[list[Shape], Array, Array]:
    """Measure the fingers' eight solids against the world, the arm and the part that they handle.

    Args:
        shrunk: Whether to use solids that lie inside the real fingers, and not round them.

    Returns:
        The n other shapes, the distances (openings, 8, n), and those required (8, n).
    """
    frames = chain_frames(robot, configuration[None])[:, 0]
    handled = motion.part_name if motion else ""
    world = list_world_shapes(scene.remove(handled))
    if motion and motion.part:
        world.append(Shape(handled, BASE_LINK, motion.part, is_touchable=True))
    # The hand and the flange are fixed to the gripper's housing, or beside it.
    links = [shape for shape in link_shapes(robot) if shape.link < FLANGE_LINK - 1]
    shapes = world + links
    others = SolidSet.from_solids([shape.solid for shape in shapes])
    others.poses[:] = frames[[shape.link - BASE_LINK for shape in shapes]] @ others.poses

    head = frames[-1] @ robot.tool.head_pose
    fingers = gripper.place_fingers(openings).transform(head)
    if shrunk:
        # Where there is a disc, it is what gives the solid its width in its own xy plane.
        sizes = fingers.sizes
        sizes[:2] -= _FINGER_LOOSENESS * (sizes[3] == 0)
        sizes[2:] = np.maximum(sizes[2:] - _FINGER_LOOSENESS, 0)
    enough = scene.clearance + 3 * _FINGER_LOOSENESS
    # Most bodies are far from a ball that holds the fingers at every opening.
    middle = (head @ (*gripper.SWEPT_CENTER, 1))[None, :3]
    distances = (
        measure_point_distances(middle, others).repeat(len(fingers), 0) - gripper.SWEPT_RADIUS
    )
    is_near = distances[0] <= enough
    distances[:, is_near] = measure_distances(fingers, others[is_near], enough)
    distances = distances.reshape(len(openings), -1, len(shapes))

    needs_clearance = [not shape.is_touchable and shape.link < FOREARM_LINK for shape in shapes]
    required = np.tile(scene.clearance * np.array(needs_clearance), (len(gripper.IS_PAD), 1))
    if motion and motion.part:
        required[gripper.IS_PAD, len(world) - 1] = -inf
    return shapes, distances, required


def _find_possible(shapes: list[Shape], is_apart: Mask) -> Mask:
    """Find the openings that real fingers may have, from which solids are apart (openings, 8, n).

    A solid that is larger than its body, as a mesh's are, rules out none.
    """
    is_loose = np.array([shape.looseness > 0 for shape in shapes])
    return np.asarray((is_apart | is_loose).all(axis=(1, 2)))


def _find_leaving(
    robot: Robot, scene: Scene, configuration: Array, openings: Array, motion: FingerMotion
) -> Mask:
    """Find which pairs (8, n) of solids only ever part, from any opening that the fingers can have.

    No pair does if the real fingers would be inside something at the end, or on the way.
    """
    shapes, distances, required = _measure_fingers(
        robot, scene, configuration, openings, motion, shrunk=True
    )
    is_apart = (distances > 0) | (required == -inf)
    is_possible = _find_possible(shapes, is_apart)
    is_leaving = np.ones(required.shape, dtype=bool)
    # Beyond this the pair is clear, and its distance is only a loose bound.
    distances = np.minimum(distances, scene.clearance + 2 * _FINGER_LOOSENESS)
    end = int(np.abs(openings - motion.end).argmin())
    for way in (np.arange(end + 1), np.arange(len(openings) - 1, end - 1, -1)):
        way = way[is_possible[way].argmax() :]
        if not is_apart[way].all():
            return np.zeros(required.shape, dtype=bool)
        is_leaving &= (np.diff(distances[way], axis=0) >= -1e-5).all(axis=0)
    return is_leaving
