"""Bodies, clouds of surface points, and the least distance between the two during a motion.

None of this comes from the package. Lengths are in metres, and a pose is a (4, 4) transform.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise, product

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

# The edges (m) of the nested cells into which a cloud's points are sorted, from coarse to fine.
CELLS = (0.081, 0.027, 0.009, 0.003)
# The distance (m) between the points that are put on a body.
SPACING = 0.001
# A pose is passed over if no point has moved this far (m) since the last one.
LEAST_STEP = 0.0002
# Once a contact is found, the search for a deeper one ends within this (m) of the deepest.
DEPTH_ACCURACY = 0.0003


def make_pose(position=(0, 0, 0), rpy=(0, 0, 0)):
    """Build a pose from a position and the angles of R = Rz·Ry·Rx."""
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xyz", rpy).as_matrix()
    pose[:3, 3] = position
    return pose


def shift(poses, offset):
    """Move a pose, or each of a stack, by a vector of the frame in which it is given."""
    moved = poses.copy()
    moved[..., :3, 3] += offset
    return moved


def invert(poses):
    """Invert a pose, or each of a stack."""
    inverse = np.zeros_like(poses)
    inverse[..., :3, :3] = poses[..., :3, :3].swapaxes(-1, -2)
    inverse[..., :3, 3:] = -inverse[..., :3, :3] @ poses[..., :3, 3:]
    inverse[..., 3, 3] = 1
    return inverse


def transform(pose, points):
    """Apply one pose to points (n, 3)."""
    return points @ pose[:3, :3].T + pose[:3, 3]


def _length(vectors):
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points in a tree of balls, each of which is centred on one of the points.

    Attributes:
        centres, radii: For each level, its balls. The last level is the points themselves.
        children: For each level but the last, how many balls of the next each of its own holds.
    """

    centres: list
    radii: list
    children: list

    @classmethod
    def from_points(cls, points):
        """Sort points (n, 3) into the tree."""
        finest = np.floor((points - points.min(axis=0)) / CELLS[-1]).astype(int)
        keys = [finest // round(cell / CELLS[-1]) @ (1, 1 << 12, 1 << 24) for cell in CELLS]
        order = np.lexsort(keys[::-1])
        points = points[order]
        starts = [np.flatnonzero(np.diff(key[order], prepend=-1)) for key in keys]
        centres = []
        radii = []
        for first in starts:
            counts = np.diff(first, append=len(points))
            ball = np.repeat(np.arange(len(first)), counts)
            middles = np.add.reduceat(points, first) / counts[:, None]
            centres.append(points[np.lexsort((_length(points - middles[ball]), ball))[first]])
            radii.append(np.maximum.reduceat(_length(points - centres[-1][ball]), first))
        children = [
            np.diff(finer.searchsorted(coarser), append=len(finer))
            for coarser, finer in pairwise([*starts, np.arange(len(points))])
        ]
        return cls([*centres, points], [*radii, np.zeros(len(points))], children)

    @classmethod
    def join(cls, clouds, poses):
        """Make one cloud of several, each at its pose."""
        moved = [
            [transform(pose, level) for level in cloud.centres]
            for cloud, pose in zip(clouds, poses, strict=True)
        ]
        columns = moved, [cloud.radii for cloud in clouds], [cloud.children for cloud in clouds]
        return cls(*([np.concatenate(level) for level in zip(*c, strict=True)] for c in columns))

    @property
    def points(self):
        """All of the points, (n, 3)."""
        return self.centres[-1]

    @cached_property
    def ball(self):
        """The centre and the radius of a ball that holds every point."""
        centre = self.centres[0].mean(axis=0)
        return centre, (_length(self.centres[1] - centre) + self.radii[1]).max()

    @cached_property
    def first_children(self):
        """For each level but the last, the index of each ball's first child."""
        return [np.cumsum(counts) - counts for counts in self.children]

    @cached_property
    def _search_tree(self):
        return KDTree(self.points)

    def distance(self, points):
        """Measure from points (n, 3) to the cloud. Far from it, give only a lower bound."""
        tree = self._search_tree
        distances = _length(points - np.clip(points, tree.mins, tree.maxes))
        is_near = distances < 0.004
        distances[is_near] = tree.query(points[is_near])[0]
        return distances


def find_least_distance(cloud, poses, distance, below):
    """Find the least distance of a moving cloud from a body, if it is ever under `below`.

    Spans of the motion and balls of the cloud are split together, and a pair is dropped once it
    is sure to stay clear. The result is that of trying every point at every pose.

    Args:
        poses: (n, 4, 4), the cloud's poses in the body's frame, in order and close together.
        distance: Gives the distance of points (k, 3) from the body; negative inside it.

    Returns:
        The distance, or None.
    """
    centre, radius = cloud.ball
    centres = (poses.reshape(-1, 4) @ (*centre, 1)).reshape(-1, 4)[:, :3]
    is_near = distance(centres) - radius < below
    if not is_near.any():
        return None
    rotations = poses[is_near, :3, :3]
    positions = poses[is_near, :3, 3]
    turns = _length(np.diff(rotations, axis=0).reshape(-1, 9)) / np.sqrt(2)
    travel = np.append(0, np.cumsum(_length(np.diff(centres[is_near], axis=0)) + radius * turns))
    is_new = np.diff(travel // LEAST_STEP, prepend=-1) > 0
    is_new[-1] = True
    kept = np.flatnonzero(is_new)

    least = None
    span = 3 ** len(CELLS)
    starts, balls = np.mgrid[0 : len(kept) : span, 0 : len(cloud.radii[0])].reshape(2, -1)
    for level in range(len(CELLS) + 1):
        ends = np.minimum(starts + span, len(kept)) - 1
        at = kept[(starts + ends) // 2]
        points = np.einsum("nij,nj->ni", rotations[at], cloud.centres[level][balls])
        distances = distance(points + positions[at])
        if distances.min() < below:
            least = distances.min()
            below = least - DEPTH_ACCURACY
        moved = np.maximum(travel[kept[ends]] - travel[at], travel[at] - travel[kept[starts]])
        is_open = distances - cloud.radii[level][balls] - moved < below
        if level == len(CELLS) or not is_open.any():
            break
        span //= 3
        starts = (starts[is_open, None] + span * np.arange(3)).ravel()
        balls = np.repeat(balls[is_open], 3)[starts < len(kept)]
        counts = cloud.children[level][balls]
        starts = np.repeat(starts[starts < len(kept)], counts)
        offsets = cloud.first_children[level][balls] - np.cumsum(counts) + counts
        balls = np.repeat(offsets, counts) + np.arange(len(starts))
    return least


@dataclass(frozen=True, eq=False)
class Body:
    """A box, a cylinder about its z, a sphere, or the table, which is all below its origin.

    Attributes:
        size: The edges of the box that encloses it, in its own frame.
    """

    name: str
    shape: str
    size: tuple
    pose: np.ndarray

    @classmethod
    def from_mapping(cls, values):
        """Read an obstacle or a part, as a configuration describes it."""
        width = 2 * values.get("radius", 0)
        size = values.get("size", (width, width, values.get("height", width)))
        rpy = values.get("rpy", (0, 0, values.get("yaw", 0)))
        return cls(values["name"], values["shape"], tuple(size), make_pose(values["center"], rpy))

    @property
    def center(self):
        """Its centre, (3,)."""
        return self.pose[:3, 3]

    @cached_property
    def key(self):
        """A value that is equal for the same body in the same place."""
        return self.name, self.pose.round(7).tobytes()

    @property
    def cloud(self):
        """Points on it and a few inside it, in its own frame."""
        return _sample_body(self.shape, self.size)

    def put_at(self, pose):
        """Give the same body at another pose."""
        return replace(self, pose=pose)

    def local_distance(self, points):
        """Measure from points (n, 3) in its own frame; negative inside it."""
        half = np.divide(self.size, 2)
        if self.shape == "table":
            return points[:, 2]
        if self.shape == "sphere":
            return _length(points) - half[0]
        if self.shape == "cylinder":
            beyond = np.column_stack([_length(points[:, :2]), np.abs(points[:, 2])]) - half[1:]
        else:
            beyond = np.abs(points) - half
        return _length(np.maximum(beyond, 0)) + np.minimum(np.maximum.reduce([*beyond.T]), 0)

    def distance(self, points):
        """Measure from points (n, 3) in the frame of its pose; negative inside it."""
        return self.local_distance(transform(invert(self.pose), points))


def _spread(half):
    return np.linspace(-half, half, 2 * int(np.ceil(half / SPACING)) + 1)


def _circle(radius, height):
    angles = np.linspace(0, 2 * np.pi, 4 * int(np.pi * radius / SPACING / 2 + 1), endpoint=False)
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), height + 0 * angles])


@lru_cache(maxsize=32)
def _sample_body(shape, size):
    half = np.divide(size, 2)
    if shape == "box":
        patches = []
        for axis, side in product(range(3), (-1, 1)):
            ticks = [[side * half[k]] if k == axis else _spread(half[k]) for k in range(3)]
            patches.append(np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, 3))
    elif shape == "cylinder":
        radii = _spread(half[0] / 2) + half[0] / 2
        patches = [_circle(half[0], height) for height in _spread(half[2])]
        patches += [_circle(radius, side * half[2]) for radius in radii for side in (-1, 1)]
    else:
        latitudes = _spread(half[0] * np.pi / 2) / half[0]
        patches = [_circle(half[0] * np.cos(angle), half[0] * np.sin(angle)) for angle in latitudes]
    surface = np.vstack(patches)
    # Without inner points, two equal bodies in one place would seem only to touch.
    return Cloud.from_points(np.vstack([surface, surface[::97] / 2, np.zeros(3)]))
