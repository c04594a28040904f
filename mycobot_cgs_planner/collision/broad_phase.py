"""The broad phase: cheap lower bounds on the distances of all pairs.

Each pair's first solid is replaced by its bounding sphere, whose distance from the second solid has
a closed form. That distance changes no faster than the joints can move the first solid, so it also
bounds the motion between two configurations.

Single precision halves the work. Each bound is lowered by more than its rounding error can be.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Array
from ..geometry.solids import Solid, core_sizes, invert_transforms
from ..robot.model import Robot
from .frames import LinkFrames
from .pairs import CollisionPairs

SingleArray = NDArray[np.float32]

# The rounding error of a distance, as a share of the largest length that goes into it. A distance
# takes under 64 roundings, each of at most 2⁻²⁴ of that length.
_ROUNDING = 2.0**-18


@dataclass(frozen=True)
class _GroupView:
    """How the second solids of one `PairGroup` see its first solids.

    Attributes:
        frame_index: The index in `LinkFrames` of the link that the second solids are on.
        firsts: The indices of the first shapes.
        to_seconds: (3, seconds, 4), the rows of the transforms from that link to each second solid.
    """

    frame_index: int
    firsts: slice
    to_seconds: SingleArray


class BroadPhase:
    """Bounds the distances of all pairs at once, in many configurations."""

    def __init__(self, robot: Robot, pairs: CollisionPairs) -> None:
        solids = [shape.solid for shape in pairs.shapes]
        robot_count = max(group.firsts.stop for group in pairs.groups)
        # One product of this matrix with the seven link frames places every bounding sphere.
        centers = np.zeros((robot_count, 7, 4))
        for index in range(robot_count):
            centers[index, pairs.frame_indices[index]] = *solids[index].center, 1
        self._centers = _to_single(centers.reshape(robot_count, -1))

        self._views = [
            _GroupView(
                int(pairs.frame_indices[group.seconds[0]]),
                slice(group.firsts.start, group.firsts.stop),
                _to_single(
                    invert_transforms(pairs.solid_poses[group.seconds])[:, :3].swapaxes(0, 1)
                ),
            )
            for group in pairs.groups
        ]
        self._second_sizes = _to_single(core_sizes(solids)[:, pairs.second, None])

        # What is taken off the distance from the first solid's centre to the second's core.
        robot_size = 2 * (pairs.longest_lever + robot.lengths.shoulder_height)
        paddings = np.array([solid.ball + _bound_rounding(solid, robot_size) for solid in solids])
        spheres = np.array([solid.core_radius + solid.ball for solid in solids])
        self._radii = _to_single((paddings[pairs.second] + spheres[pairs.first])[:, None])

    def bound_distances(self, frames: LinkFrames) -> SingleArray:
        """Bound each pair's distance (m) from below in each configuration: (pairs, n)."""
        points = self._locate_centers(frames)
        # The length of `offset_from_core`, worked out in place: these are the largest arrays in
        # collision checking. First the box is taken off, and then the disc.
        np.abs(points, out=points)
        distances, y_squared, z_squared = np.square(
            _subtract_to_zero(points, self._second_sizes[:3]), out=points
        )
        distances += y_squared
        np.sqrt(distances, out=distances)
        _subtract_to_zero(distances, self._second_sizes[3])
        np.square(distances, out=distances)
        distances += z_squared
        np.sqrt(distances, out=distances)
        distances -= self._radii
        return distances

    def _locate_centers(self, frames: LinkFrames) -> SingleArray:
        """Give the centre of each pair's first solid in the frame of its second: (3, pairs, n)."""
        count = len(frames)
        link_poses = _to_single(frames.poses.transpose(2, 0, 3, 1)).reshape(4, 7 * 4, count)
        in_base_frame = self._centers @ link_poses
        inverses = _to_single(frames.inverses.transpose(0, 2, 3, 1))
        located = np.empty((3, len(self._radii), count), dtype=np.float32)
        start = 0
        for view in self._views:
            points = in_base_frame[:, view.firsts]
            # Frame 0 is the base's, which the points are in already.
            if view.frame_index:
                points = np.einsum("ijn,jkn->ikn", inverses[view.frame_index], points)
            second_count = view.to_seconds.shape[1]
            end = start + second_count * points.shape[1]
            of_group = located[:, start:end].reshape(3, second_count, -1)
            np.matmul(view.to_seconds, points.reshape(4, -1), out=of_group)
            start = end
        return located


def _bound_rounding(second: Solid, robot_size: float) -> float:
    """Bound the rounding error (m) of a distance from this solid, for a robot of this size (m)."""
    return _ROUNDING * (robot_size + np.abs(second.center).sum() + second.core_radius + second.ball)


def _subtract_to_zero(lengths: SingleArray, sizes: SingleArray) -> SingleArray:
    """Replace `lengths`, in place, by max(lengths − sizes, 0)."""
    lengths -= sizes
    return lengths.clip(0, np.inf, out=lengths)


def _to_single(values: Array) -> SingleArray:
    return np.ascontiguousarray(values, dtype=np.float32)
