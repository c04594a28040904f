"""The geometry of a grip: which part a tool would take, and at what opening the fingers meet it.

Most of this works in the *head frame*: the flange's frame turned by `tool.yaw`. In it the fingers
open along x, and the tool points along z. Lengths are in m.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from ..common.arrays import Array, as_vector
from ..geometry.proximity import SolidSet, find_extent, measure_distances, measure_point_distances
from ..geometry.rotations import (
    align_signs,
    angle_between,
    from_matrix,
    normalize,
    rotate_onto,
    to_matrix,
)
from ..geometry.solids import Solid, box, invert_transforms, make_transform, shrink
from ..robot import gripper
from ..robot.shapes import CUP_END
from ..robot.tools import Tool
from .bodies import Box, ConvexBody, Cylinder, Sphere, put_at
from .parts import RESTING_ALLOWANCE, Part
from .scene import Scene
from .support import find_landing

# The name of the first part that is made from `tool.part`. Later ones are "part 2" and so on.
ASSUMED_PART = "part"
_X, _Y, _Z = np.eye(3)
# A tool point that is nearer to the flange than this is not where the tool holds anything.
_NEAREST_GRIP = 0.08
# Where each kind of tool then holds a part, in the head frame.
_USUAL_GRIP = {"gripper": (0.0, 0.008, 0.11), "pump": (0.0, 0.0, CUP_END)}
# The pads must overlap a part by this much, each way, to hold it.
_LEAST_OVERLAP = 0.002
# A tool that is this near a part's surface is on it.
_ON_SURFACE = 0.002
# The cup seals if a ring of this radius on its end is on the part.
_SEAL_RADIUS = 0.004
# A part that the fingers would push less than this stays where it is, within its resting allowance
# and the padding of their solids. The tool point's usual place is 0.6 mm off their middle.
_NEGLIGIBLE_PUSH = 6.5e-4
# A part that is pushed is checked at poses this far apart.
_PUSH_STEP = 2e-4


@dataclass(frozen=True)
class Squeeze:
    """How closing fingers meet a part.

    Attributes:
        first_gap: The distance between the pads when one of them first touches it.
        width: That distance when both do, once they have centred it and turned it square.
        pushed: The part as it then is, in the base frame; None if it hardly moves.
        push: How far that moves any point of it.
    """

    first_gap: float
    width: float
    pushed: ConvexBody | None
    push: float


def locate_head(tool: Tool, flange: Array) -> Array:
    """Give the head frame's pose (4, 4), for the flange's."""
    return np.asarray(flange @ tool.head_pose)


def locate_grip_point(tool: Tool) -> Array:
    """Give the point (3,) at which the tool holds `tool.part`, in the head frame."""
    if tool.offset[2] < _NEAREST_GRIP:
        return np.array(_USUAL_GRIP[tool.kind])
    return np.asarray(np.array(tool.offset) @ tool.head_pose[:3, :3])


def locate_cup(tool: Tool) -> Array:
    """Give the end (3,) of a pump's cup in the head frame. A tool point beyond it lengthens it."""
    point = locate_grip_point(tool)
    return point if point[2] > CUP_END else np.array(_USUAL_GRIP["pump"])


def measure_squeeze(body: ConvexBody, head: Array) -> Squeeze:
    """Close the fingers on a body. Both it and the head's pose (4, 4) are in the base frame."""
    local = put_at(body, invert_transforms(head) @ body.solid.pose)
    low, high = find_extent(local.solid, _X)
    first_gap = 2 * max(gripper.MIDDLE_X - low, high - gripper.MIDDLE_X)
    pose = local.solid.pose.copy()
    pose[:3, :3] = _turn_square(local) @ pose[:3, :3]
    pose[0, 3] = gripper.MIDDLE_X
    low, high = find_extent(put_at(local, pose).solid, _X)
    change = pose - local.solid.pose
    push = abs(change[0, 3]) + np.linalg.norm(change[:3, :3], 2) * local.solid.core_radius
    if push <= _NEGLIGIBLE_PUSH:
        return Squeeze(high - low, high - low, None, 0.0)
    return Squeeze(first_gap, high - low, put_at(body, head @ pose), float(push))


def find_parts_between_fingers(scene: Scene, head: Array) -> list[tuple[Part, Squeeze]]:
    """Find the standing parts that the pads would close on, the first that they meet first."""
    found = []
    for part in _list_parts_near(scene, head):
        squeeze = measure_squeeze(part.body, head)
        if _is_between_pads(part.body.solid, squeeze.width, scene, head):
            found.append((part, squeeze))
    return sorted(found, key=lambda item: -item[1].first_gap)


def would_slip_out(body: ConvexBody, squeeze: Squeeze, scene: Scene, head: Array) -> bool:
    """Whether the pads miss a ball's centre, or the axis of a cylinder that they close across."""
    nearest_to_closing = np.abs(head[:3, 0] @ body.solid.pose[:3, :3]).argmax()
    if isinstance(body, Box) or (isinstance(body, Cylinder) and nearest_to_closing == 2):
        return False
    middle = replace(body.solid, disc=0.0, ball=0.0)
    return not _is_between_pads(middle, squeeze.width, scene, head)


def find_push_obstacle(body: ConvexBody, pushed: ConvexBody, scene: Scene) -> str | None:
    """Name a body, if any, into which the fingers would push a part on its way to `pushed`."""
    others = scene.remove(body.name).list_fixed_solids()
    ends = np.array([body.solid.pose, pushed.solid.pose])
    turns = align_signs(np.array([from_matrix(pose[:3, :3]) for pose in ends]))
    centers = ends[:, :3, 3]
    swing = angle_between(turns[0], turns[1]) * body.solid.core_radius
    count = ceil((np.linalg.norm(centers[1] - centers[0]) + swing) / _PUSH_STEP) + 1
    shares = np.linspace((1, 0), (0, 1), count)
    poses = [make_transform(to_matrix(normalize(s @ turns)), s @ centers) for s in shares]
    at_origin = shrink(put_at(body, np.eye(4)).solid, RESTING_ALLOWANCE)
    moving = SolidSet.from_solids([at_origin]).transform(np.array(poses))
    distances = measure_distances(moving, SolidSet.from_solids([s for _, s in others]), 0.0)
    hits = np.argwhere(distances <= 0)
    return others[hits[0, 1]][0] if len(hits) else None


def find_part_on_cup(tool: Tool, scene: Scene, head: Array) -> Part | None:
    """Find the standing part, if any, on which the end of a pump's cup seals."""
    ring = locate_cup(tool) + _SEAL_RADIUS * np.array([_X, _Y, -_X, -_Y])
    points = ring @ head[:3, :3].T + head[:3, 3]
    solids = SolidSet.from_solids([part.body.solid for part in scene.parts])
    distances = measure_point_distances(points, solids).max(axis=0)
    if distances.min(initial=np.inf) > _ON_SURFACE:
        return None
    return scene.parts[distances.argmin()]


def make_handed_part(tool: Tool, scene: Scene, head: Array) -> Part:
    """Make `tool.part` as if it were put into the tool: round its grip point, or beyond a cup."""
    assert tool.part is not None
    center = locate_grip_point(tool) + (tool.part[2] / 2 * _Z if tool.kind == "pump" else 0)
    body = Box(name_new_part(scene), as_vector(center), tool.part)
    return Part(body, is_assumed=True).transform(head)


def find_standing_part(tool: Tool, scene: Scene, head: Array) -> Part | None:
    """Stand `tool.part` upright on whatever is under the grip, if the tool is then in or on it."""
    part = make_handed_part(tool, scene, head)
    pose = part.body.solid.pose.copy()
    nearest_vertical = pose[:3, np.abs(pose[2, :3]).argmax()]
    pose[:3, :3] = rotate_onto(nearest_vertical, np.sign(nearest_vertical[2]) * _Z) @ pose[:3, :3]
    bottom, top = find_extent(put_at(part.body, pose).solid, _Z)
    # Begin with its bottom level with the grip point. It may fall until its top is there.
    pose[2, 3] += (head @ (*locate_grip_point(tool), 1))[2] - bottom
    drop = find_landing(put_at(part.body, pose), scene).drop
    if drop > top - bottom + _ON_SURFACE:
        return None
    pose[2, 3] -= drop
    return replace(part, body=put_at(part.body, pose))


def name_new_part(scene: Scene) -> str:
    """Choose a name that no body of the scene has, for a part that is made from `tool.part`."""
    taken = {body.name for body in scene.obstacles + scene.parts + scene.attached}
    names = (ASSUMED_PART, *(f"{ASSUMED_PART} {number + 2}" for number in range(len(taken))))
    return next(name for name in names if name not in taken)


def _list_parts_near(scene: Scene, head: Array) -> list[Part]:
    """List the standing parts that the fingers may reach, which spares a close look at the rest."""
    middle = (head @ (*_USUAL_GRIP["gripper"], 1))[None, :3]
    solids = SolidSet.from_solids([part.body.solid for part in scene.parts])
    is_near = measure_point_distances(middle, solids)[0] <= 2 * gripper.PAD_LENGTH
    return [part for part, near in zip(scene.parts, is_near, strict=True) if near]


def _is_between_pads(solid: Solid, width: float, scene: Scene, head: Array) -> bool:
    """Whether the pads overlap a solid when they close to a gap of `width`."""
    tips = gripper.locate_fingertips(gripper.find_opening(width))
    half_gap = gripper.measure_gap(scene.opening[1] if scene.opening else gripper.OPEN) / 2
    y_low, y_high = gripper.PAD_Y_RANGE
    between_pads = box(
        (gripper.MIDDLE_X - half_gap, y_low + _LEAST_OVERLAP, tips - gripper.PAD_LENGTH),
        (gripper.MIDDLE_X + half_gap, y_high - _LEAST_OVERLAP, tips - _LEAST_OVERLAP),
    )
    space = SolidSet.from_solids([between_pads]).transform(head)
    return bool(measure_distances(space, SolidSet.from_solids([solid]), 0.0)[0, 0] <= 0)


def _turn_square(local: ConvexBody) -> Array:
    """Give the least rotation (3, 3) that lays a body, in the head frame, flat between the pads."""
    if isinstance(local, Sphere):
        return np.eye(3)
    axes = local.solid.pose[:3, :3]
    nearest = int(np.abs(axes[0]).argmax())
    if isinstance(local, Cylinder) and nearest != 2:
        # It is gripped across its axis, which then lies in the pads' plane.
        in_plane = axes[:, 2] * (0, 1, 1)
        return rotate_onto(axes[:, 2], in_plane / np.linalg.norm(in_plane))
    return rotate_onto(axes[:, nearest], np.sign(axes[0, nearest]) * _X)
