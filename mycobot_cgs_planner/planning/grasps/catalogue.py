"""The ways in which a tool might take a part, square to its faces, whatever is round it.

Poses are (4, 4) in the base frame. The *head frame* is the flange's, turned by `tool.yaw`: the tool
points along its z, and a gripper's fingers open along its x. Lengths are in m.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, radians

import numpy as np

from ...common.arrays import Array
from ...geometry.proximity import find_extent
from ...geometry.rotations import rotate_onto, turn_about_z
from ...geometry.solids import invert_transforms, make_transform
from ...robot import gripper
from ...robot.tools import Tool
from ...scene.bodies import Box, ConvexBody, Cylinder, Sphere
from ...scene.grips import locate_cup

UP = np.array([0.0, 0.0, 1.0])
# The distances between each pad and the part, as the fingers come and go, in order of preference.
_FINGER_ROOMS = (0.008, 0.003)
# Fully open fingers will do for a wide part if they leave this much on each side.
_LEAST_FINGER_ROOM = 0.001
# The fingertips go at most this far past the part's near face, which keeps it between the pads.
_MAX_DEPTH = 0.022
# They stop this far short of its far face, which is usually on the table, in order of preference.
_TIP_ROOMS = (0.013, 0.0035)
# For a part that lies in a pocket they go only this deep.
_SHALLOW_DEPTH = 0.008
# On a round part they go at least this far past its middle, or they would squeeze it out.
_PAST_MIDDLE = 0.003
# From the side, the pads' middle is this far under the part's top, to keep the wrist up.
_UNDER_TOP = 0.012
# The cup is pressed this far onto its part, to seal.
_CUP_PRESS = 0.001
# A round part is tried at turns this far apart, from above and from the side.
_TURN_FROM_ABOVE = 15
_TURN_FROM_SIDE = 45


@dataclass(frozen=True, eq=False)
class Grasp:
    """One way to take a part.

    Attributes:
        kind: Words for it and its like, such as "from above, across 25 mm".
        is_from_above: Whether the tool points more down than sideways.
        flange: The flange's pose as the tool takes the part.
        depth: How far the tool reaches past the part's near face.
        openings: The gripper's openings to try as it comes and goes, in order of preference. It is
            empty if the part is too wide. For a pump it is (None,).
    """

    kind: str
    is_from_above: bool
    flange: Array
    depth: float
    openings: tuple[float | None, ...]


def list_grasps(tool: Tool, body: ConvexBody) -> list[Grasp]:
    """List the grasps of a part that stands in the base frame. None comes from below."""
    grasps = []
    to_flange = invert_transforms(tool.head_pose)
    for rotation in _list_head_rotations(body):
        is_from_above = bool(rotation[2, 2] < -0.7)
        kind = "from above" if is_from_above else "from the side"
        width, height, length = (np.ptp(find_extent(body.solid, axis)) for axis in rotation.T)
        if tool.kind == "pump":
            center = locate_cup(tool) + (length / 2 - _CUP_PRESS) * UP
            head = make_transform(rotation, body.center - rotation @ center)
            grasps.append(Grasp(kind, is_from_above, head @ to_flange, 0.0, (None,)))
            continue
        kind += f", across {1000 * width:.0f} mm"
        tips = gripper.locate_fingertips(gripper.find_opening(width))
        across_pads = np.mean(gripper.PAD_Y_RANGE)
        if not is_from_above:
            across_pads -= rotation[2, 1] * max(height / 2 - _UNDER_TOP, 0)
        for depth in _list_depths(body, rotation, length):
            # The part's centre, in the head frame.
            center = np.array([gripper.MIDDLE_X, across_pads, tips - depth + length / 2])
            head = make_transform(rotation, body.center - rotation @ center)
            grasps.append(Grasp(kind, is_from_above, head @ to_flange, depth, list_openings(width)))
    return grasps


def list_openings(width: float) -> tuple[float, ...]:
    """List the openings at which the fingers go round a part of this width, the best first."""
    if width + 2 * _LEAST_FINGER_ROOM > gripper.measure_gap(gripper.OPEN):
        return ()
    openings = (float(ceil(gripper.find_opening(width + 2 * room))) for room in _FINGER_ROOMS)
    return tuple(dict.fromkeys(openings))


def list_placings(body: ConvexBody) -> list[Array]:
    """List the orientations (3, 3) in which to set down a part for which none was asked.

    The first is the one that it has, levelled. The others turn it about the vertical, but only so
    that it fills the same space.
    """
    rotation = body.solid.pose[:3, :3]
    vertical = int(np.abs(rotation[2]).argmax())
    level = rotate_onto(rotation[:, vertical], np.sign(rotation[2, vertical]) * UP) @ rotation
    turns: tuple[int, ...]
    if isinstance(body, Box):
        first, second = np.delete(body.size, vertical)
        turns = (0, 90, -90, 180) if first == second else (0, 180)
    elif isinstance(body, Cylinder) and vertical != 2:
        turns = (0, 180)
    else:
        turns = (0, 45, -45, 90, -90, 135, -135, 180)
    return [turn_about_z(radians(turn)) @ level for turn in turns]


def _list_head_rotations(body: ConvexBody) -> Iterator[Array]:
    """Give each orientation (3, 3) of the head that is square to the body."""
    frame = np.eye(3) if isinstance(body, Sphere) else body.solid.pose[:3, :3]
    if isinstance(body, Cylinder) and abs(frame[2, 2]) < 0.7:
        # Turn a lying cylinder about its axis, so that its y is horizontal.
        frame = frame @ turn_about_z(-body.yaw)
    for turn in (0,) if isinstance(body, Box) else range(0, 90, _TURN_FROM_ABOVE):
        turned = (frame @ turn_about_z(radians(turn))).T
        axes = np.vstack([turned, -turned])
        for index, approach in enumerate(axes):
            if approach[2] > 0.3 or (approach[2] >= -0.7 and turn % _TURN_FROM_SIDE):
                continue
            for closing in axes[np.arange(6) % 3 != index % 3]:
                yield np.column_stack([closing, np.cross(approach, closing), approach])


def _list_depths(body: ConvexBody, rotation: Array, length: float) -> list[float]:
    """List how far the fingertips may go along a part of this length, the best first."""
    along_axis = np.abs(np.array(body.axis) @ rotation)
    is_round = isinstance(body, Sphere) or (isinstance(body, Cylinder) and along_axis[1] > 0.7)
    least = length / 2 + _PAST_MIDDLE if is_round else min(_SHALLOW_DEPTH, length / 2)
    depths = [min(max(_MAX_DEPTH, least), length - room) for room in _TIP_ROOMS] + [least]
    return list(dict.fromkeys(depth for depth in depths if depth >= least))
