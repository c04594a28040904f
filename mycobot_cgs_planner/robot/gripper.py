"""The vendor's adaptive gripper: its linkage, and solids that enclose it at each opening.

An *opening* is pymycobot's value, from 0 (closed) to 100. On each side a crank and a link of equal
length turn together, and carry a finger that stays parallel to the other. So the fingers also
advance as they close, by 19 mm in all.

The linkage is that of the vendor's URDF, and the solids were fitted to its meshes. They are written
in mm, in the URDF's link frames for the left side, where y points to the fingertips. Results are in
m, in the *head frame*: the flange's frame before `tool.yaw`, in which the fingers open along x.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import acos, atan2, ceil, cos, hypot, sin
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..geometry.proximity import SolidSet
from ..geometry.solids import Solid, box, convert_to_metres, make_transform, place_solid

OPEN = 100.0
CLOSED = 0.0
# The least and the greatest opening that the fingers may have. They are equal if it is known.
OpeningRange = tuple[float, float]

# The vendor's name for the left crank's joint, which the other five follow.
DRIVEN_JOINT = "gripper_controller"
# The vendor's name for the housing's link.
HOUSING_LINK = "gripper_base"

# The crank's angle (rad) when closed, and its gain for each unit of opening.
_CLOSED_ANGLE = -0.78
_ANGLE_PER_UNIT = 0.0093
# The pivots of the crank and of the link on the housing, and of the finger on the crank (mm).
_CRANK_PIVOT = (-12.0, 5.0)
_LINK_PIVOT = (-5.0, 27.0)
_FINGER_PIVOT = (-27.0, 16.0)
# In the vendor's meshes, the right side is the left one mirrored, after this shift (mm).
_RIGHT_SHIFT = (1.2, 0.35)
# In a finger's frame (mm): the x of the pad's gripping face, and the y of its two ends.
_PAD_FACE = 18.76
_PAD_ROOT = 26.5
_PAD_TIP = 53.2
# No point of a moving solid travels farther than this (m) for each unit of opening.
TRAVEL_PER_UNIT = 0.036 * _ANGLE_PER_UNIT
# A range of openings is covered by copies of the moving solids, each for at most this many units.
_UNITS_PER_COPY = 8.0

# In the head frame (m): the x midway between the pads, the y of their two sides, and their length.
MIDDLE_X = -_RIGHT_SHIFT[0] / 2000
PAD_Y_RANGE = (-0.0026, 0.018)
PAD_LENGTH = (_PAD_TIP - _PAD_ROOT) / 1000


@dataclass(frozen=True)
class FingerMotion:
    """The fingers move, with the arm at rest.

    Attributes:
        start: The openings that they may have to begin with; None for any.
        end: The opening that they go to.
        part_name, part: The part that they close on or let go, if any, with its solid in the base
            frame. The pads may touch it.
    """

    start: OpeningRange | None
    end: float
    part_name: str = ""
    part: Solid | None = None


class GripperLink(NamedTuple):
    """One moving link and the joint that carries it, with the names of the vendor's URDF.

    Attributes:
        pivot: The joint's x and y (m) in the parent's frame. Its axis is z.
        multiplier: The joint's angle, as a multiple of that of `DRIVEN_JOINT`.
        solids: In the link's own frame, in m.
    """

    name: str
    joint: str
    parent: str
    pivot: tuple[float, float]
    multiplier: float
    solids: tuple[Solid, ...]


def _make_bar(
    start: tuple[float, float], end: tuple[float, float], radius: float, low: float, high: float
) -> Solid:
    """Make a flat bar with round ends: a segment in the xy plane, grown, from z = low to high."""
    x, y = end[0] - start[0], end[1] - start[1]
    center = start[0] + x / 2, start[1] + y / 2, (low + high) / 2
    return Solid(center, (hypot(x, y) / 2, 0.0, (high - low) / 2), radius, yaw=atan2(y, x))


_HOUSING = (
    box((-29.4, -32.7, -12.8), (29.4, 4, 16.5), 3.5, 3),
    Solid((0, 0.6, 1.5), (0, 0, 13.5), 28.4, 1.5),
    box((-27.5, -13.5, 14), (12.5, 8.1, 38.1), 2.2, 1),
)
# The crank, the link, the finger's bar and its pad.
_SIDE = (
    _make_bar((-26.6, 14.3), (-12.6, 5.6), 7.0, -3.6, 2.2),
    _make_bar((-27.8, 15.1), (-1, 0), 5.3, -18.6, 2.2),
    _make_bar((-0.8, 0), (7.7, 25.5), 5.4, -13.6, -2.8),
    box((5.0, 25.9, -19), (19.0, 53.7, 2.6)),
)
# Which of the eight moving solids, the left side's and then the right's, are pads.
IS_PAD = np.array([False, False, False, True] * 2)
# Boxes in the head frame that hold the moving solids at every opening.
_EVERY_OPENING = (
    box((-47.2, -3.1, 36.9), (46, 18.6, 78.1)),
    box((-37.5, -3.2, 71.9), (36.5, 18.6, 112.4)),
    box((-30.6, -3.2, 105.9), (29.6, 18.4, 123.2)),
)
# The centre and the radius (m) of a ball in the head frame that holds those boxes.
SWEPT_CENTER = (0.0, 0.0077, 0.075)
SWEPT_RADIUS = 0.063
# The pose of the housing's frame in the head frame.
_MOUNT_ROLL = 1.579
_MOUNT = make_transform(
    np.array(
        [
            [1, 0, 0],
            [0, cos(_MOUNT_ROLL), -sin(_MOUNT_ROLL)],
            [0, sin(_MOUNT_ROLL), cos(_MOUNT_ROLL)],
        ]
    ),
    (0, 0, 0.034),
)


def find_crank_angle(opening: float) -> float:
    """Give the angle (rad) of `DRIVEN_JOINT` at an opening."""
    return _CLOSED_ANGLE + _ANGLE_PER_UNIT * opening


def describe_housing() -> tuple[Array, tuple[Solid, ...]]:
    """Give the pose (4, 4) of the housing's frame in the head frame, and its solids (m) in it."""
    return _MOUNT.copy(), tuple(map(convert_to_metres, _HOUSING))


def list_moving_links() -> list[GripperLink]:
    """List the crank, the link and the finger of the left side, and then those of the right."""
    links = []
    for side, sign in (("left", 1.0), ("right", -1.0)):
        crank, link, finger = (f"gripper_{side}{number}" for number in (3, 2, 1))
        for name, parent, (x, y), turn, solids in (
            (crank, HOUSING_LINK, _CRANK_PIVOT, 1.0, _SIDE[:1]),
            (link, HOUSING_LINK, _LINK_PIVOT, 1.0, _SIDE[1:2]),
            (finger, crank, _FINGER_PIVOT, -1.0, _SIDE[2:]),
        ):
            joint = DRIVEN_JOINT if name == "gripper_left3" else f"{parent}_to_{name}"
            pivot = sign * x / 1000, y / 1000
            placed = solids if side == "left" else map(_mirror_to_right, solids)
            in_metres = tuple(map(convert_to_metres, placed))
            links.append(GripperLink(name, joint, parent, pivot, sign * turn, in_metres))
    return links


def measure_gap(opening: float) -> float:
    """Give the distance (m) between the pads: 1.2 mm when closed, and 43.4 mm when open."""
    x, _ = _locate_finger(opening)
    return (-2 * (x + _PAD_FACE) - _RIGHT_SHIFT[0]) / 1000


def find_opening(gap: float) -> float:
    """Find the opening at which the pads are `gap` (m) apart, or as nearly so as they can be."""
    # The finger's pivot is on a circle round the crank's, and this is its x from there.
    x = -(1000 * gap + _RIGHT_SHIFT[0]) / 2 - _PAD_FACE - _CRANK_PIVOT[0]
    radius = hypot(*_FINGER_PIVOT)
    angle = acos(min(max(x / radius, -1.0), 1.0)) - atan2(_FINGER_PIVOT[1], _FINGER_PIVOT[0])
    return min(max((angle - _CLOSED_ANGLE) / _ANGLE_PER_UNIT, CLOSED), OPEN)


def locate_fingertips(opening: float) -> float:
    """Give the z (m) of the fingertips in the head frame: 123 mm when closed, 104 mm when open."""
    _, y = _locate_finger(opening)
    return float(_MOUNT[2, 3]) + (y + _PAD_TIP) / 1000


def place_fingers(openings: Array) -> SolidSet:
    """Place the eight moving solids at each of k openings: 8·k solids, opening by opening."""
    angles = _CLOSED_ANGLE + _ANGLE_PER_UNIT * openings
    cosines, sines = np.cos(angles), np.sin(angles)
    # The frames (k, 4, 4, 4) of the left side's four solids, in the housing's frame.
    frames = np.tile(np.eye(4), (len(openings), len(_SIDE), 1, 1))
    frames[:, :2, :2, :2] = np.array([[cosines, -sines], [sines, cosines]]).transpose(2, 0, 1)[
        :, None
    ]
    frames[:, 0, :2, 3] = np.divide(_CRANK_PIVOT, 1000)
    frames[:, 1, :2, 3] = np.divide(_LINK_PIVOT, 1000)
    frames[:, 2:, :2, 3] = (frames[:, 0, :2, :2] @ _FINGER_PIVOT + _CRANK_PIVOT)[:, None] / 1000

    side = _get_side()
    shift = make_transform(np.eye(3), (_RIGHT_SHIFT[0] / 1000, _RIGHT_SHIFT[1] / 1000, 0))
    # Each solid is symmetric, so mirroring its own x as well leaves a proper rotation.
    mirror = np.diag([-1.0, 1.0, 1.0, 1.0])
    left = frames @ side.poses
    right = mirror @ frames @ shift @ side.poses @ mirror
    poses = (_MOUNT @ np.concatenate([left, right], axis=1)).reshape(-1, 4, 4)
    copies = 2 * len(openings)
    return SolidSet(poses, np.tile(side.sizes, copies), np.tile(side.balls, copies))


@lru_cache(maxsize=64)
def list_gripper_solids(opening: OpeningRange | None) -> tuple[Solid, ...]:
    """List solids that enclose the gripper throughout a range of openings; for None, at all."""
    housing = [place_solid(convert_to_metres(solid), _MOUNT) for solid in _HOUSING]
    if opening is None:
        return (*housing, *map(convert_to_metres, _EVERY_OPENING))
    low, high = opening
    copies = max(ceil((high - low) / _UNITS_PER_COPY), 1)
    units = (high - low) / copies
    moving = place_fingers(low + units * (np.arange(copies) + 0.5))
    growth = TRAVEL_PER_UNIT * units / 2
    return (
        *housing,
        *(
            place_solid(Solid((0, 0, 0), (x, y, z), disc, growth), pose)
            for pose, (x, y, z, disc) in zip(moving.poses, moving.sizes.T.tolist(), strict=True)
        ),
    )


def _locate_finger(opening: float) -> tuple[float, float]:
    """Give the x and y (mm) of the left finger's pivot, in the housing's frame."""
    angle = find_crank_angle(opening)
    x, y = _FINGER_PIVOT
    return (
        _CRANK_PIVOT[0] + x * cos(angle) - y * sin(angle),
        _CRANK_PIVOT[1] + x * sin(angle) + y * cos(angle),
    )


def _mirror_to_right(solid: Solid) -> Solid:
    """Turn a solid (mm) of the left side into that of the right."""
    x, y, z = solid.center
    center = -(x + _RIGHT_SHIFT[0]), y + _RIGHT_SHIFT[1], z
    return replace(solid, center=center, yaw=-solid.yaw)


@lru_cache(maxsize=1)
def _get_side() -> SolidSet:
    return SolidSet.from_solids([convert_to_metres(solid) for solid in _SIDE])
