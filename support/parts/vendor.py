"""The vendor's surfaces of the arm, the pump and the gripper, with the gripper at any opening.

The gripper's linkage is that of the vendor's URDF. Tool points are in metres in the head's frame,
which is the flange's turned by `tool.yaw`. The fingers open along its x and point along its z.
"""

from functools import cache, lru_cache

import numpy as np
from scipy.spatial import KDTree

from support import surfaces
from support.cases import outside_file
from support.parts.shapes import Cloud, invert, make_pose, transform

GRIPPER_LINKS = (
    "housing",
    "left crank",
    "left rocker",
    "left finger",
    "right crank",
    "right rocker",
    "right finger",
)
# The indices of the two fingers among those links.
FINGERS = (3, 6)
# A point belongs to the link in whose frame it stays within this (m) at every recorded opening.
RIGID = 3e-5
# With the gripper closed, the pads are all of the fingers that is this far (m) from the flange.
PAD_START = 0.096
# How far (m) from the flange the pump's cup ends.
CUP_END = 0.0893
# Four points (m) round the rim of the cup.
CUP_LIP = 0.0075 * np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)]) + (0, 0, CUP_END)
# The end (m) of the rubber cup that gives way when it is pressed on a part.
CUP_GIVE = 0.003


def read_tool_points(name):
    """Read "pump", or "gripper_0", "gripper_50" or "gripper_100", as points (n, 3)."""
    return np.load(outside_file("tool-surfaces.npz"))[name] / 1e5


@lru_cache(maxsize=1024)
def find_link_poses(opening):
    """Give the poses (7, 4, 4) of `GRIPPER_LINKS` at an opening from 0 to 100."""
    angle = -0.78 + 0.0093 * opening
    housing = make_pose((0, 0, 0.034), (1.579, 0, 0))
    poses = [housing]
    for side in (-1, 1):
        crank = housing @ make_pose((side * 0.012, 0.005, 0), (0, 0, -side * angle))
        rocker = housing @ make_pose((side * 0.005, 0.027, 0), (0, 0, -side * angle))
        finger = crank @ make_pose((side * 0.027, 0.016, 0), (0, 0, side * angle))
        poses += [crank, rocker, finger]
    return np.array(poses)


@cache
def split_gripper():
    """Give the points of each of `GRIPPER_LINKS`, in that link's own frame."""
    recorded = {opening: read_tool_points(f"gripper_{opening}") for opening in (0, 50, 100)}
    links = []
    for link in range(len(GRIPPER_LINKS)):
        closed, *others = (
            transform(invert(find_link_poses(opening)[link]), points)
            for opening, points in recorded.items()
        )
        misses = [KDTree(other).query(closed, distance_upper_bound=RIGID)[0] for other in others]
        links.append(closed[np.isfinite(misses).all(axis=0)])
    return links


def place_gripper_links(opening):
    """Give the points of each of `GRIPPER_LINKS` at an opening, in the head's frame."""
    return list(map(transform, find_link_poses(opening), split_gripper()))


@cache
def gripper_link_clouds():
    """A cloud for each of `GRIPPER_LINKS`, in that link's own frame."""
    return [Cloud.from_points(points) for points in split_gripper()]


@lru_cache(maxsize=32)
def gripper_cloud(opening):
    """The whole gripper at an opening."""
    return Cloud.join(gripper_link_clouds(), find_link_poses(opening))


@cache
def _closed_pads():
    links = place_gripper_links(0)
    pads = [links[finger][links[finger][:, 2] > PAD_START] for finger in FINGERS]
    return np.array([[pad.min(axis=0), pad.max(axis=0)] for pad in pads])


def find_jaws(opening):
    """Give the lowest and the highest corner of the box of space between the two pads."""
    travel = (find_link_poses(opening) - find_link_poses(0))[FINGERS, :3, 3]
    left, right = _closed_pads() + travel[:, None]
    low = np.minimum(left[0], right[0])
    high = np.maximum(left[1], right[1])
    low[0] = left[1, 0]
    high[0] = right[0, 0]
    return low, high


@cache
def pump_clouds():
    """The rigid part of the pump, and the end of its cup."""
    points = read_tool_points("pump")
    is_soft = points[:, 2] > CUP_END - CUP_GIVE
    return Cloud.from_points(points[~is_soft]), Cloud.from_points(points[is_soft])


@cache
def arm_clouds():
    """The M5's base and its six links, each in its own frame."""
    return [Cloud.from_points(points) for points in surfaces.mesh_points("m5")]
