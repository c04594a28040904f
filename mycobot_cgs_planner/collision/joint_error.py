"""How much an error in the joint angles can shorten the distance between two solids.

If every joint is off by up to ε at once, either way, a pair's separation along a fixed direction
shrinks by at most

    ε · sensitivity + ε² · curvature / 2.

The *sensitivity* (m/rad) bounds the first derivative, and depends on the configuration and the
direction. The *curvature* (m/rad²) bounds the second derivative in every configuration. The ε at
which this loss equals the separation is the pair's *joint-error margin*.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, Indices
from ..geometry.solids import TINY, core_sizes, cross, support_distances
from ..robot.forward import acceleration_per_lever
from .frames import LinkFrames
from .pairs import CollisionPairs


class SeparationRates(NamedTuple):
    """How fast (m/rad) the joints change n separations.

    Attributes:
        gradients: (6, n), each joint's rate at the first solid's centre. It is only an estimate.
        sensitivities: (n,), a bound on how fast each can shrink when all the joints turn at once.
    """

    gradients: Array
    sensitivities: Array


class JointErrorModel:
    """Converts between joint errors (rad) and the distances (m) that they can close."""

    def __init__(self, pairs: CollisionPairs) -> None:
        self._pairs = pairs
        self._first_sizes = core_sizes([shape.solid for shape in pairs.shapes]).take(pairs.first, 1)
        # (6, pairs): 1 for each joint that lies between the two solids, and 0 for the others.
        self._joints_between = (pairs.levers.T > 0) * 1.0
        self._worst_sensitivities = pairs.levers.sum(axis=1)
        self._curvatures = pairs.levers @ acceleration_per_lever(np.ones(6))

    def compute_rates(
        self, frames: LinkFrames, pairs: Indices, samples: Indices, directions: Array
    ) -> SeparationRates:
        """Find how fast the joints change some separations.

        Args:
            pairs, samples: (n,) each. Item k is the pair `pairs[k]` in the sample `samples[k]`.
            directions: (3, n), the unit vector of each separation, in its second solid's frame.
        """
        first_poses = self._place_shapes(frames, self._pairs.first[pairs], samples)
        second_poses = self._place_shapes(frames, self._pairs.second[pairs], samples)
        directions = np.einsum("nij,jn->in", second_poses[..., :3], directions, order="C")
        first_poses = first_poses.transpose(1, 2, 0).copy()
        # Each (3, 6 joints, n): a joint's axis is the z of its link's frame.
        axes, origins = frames.poses[1:, :, :3, 2:].transpose(3, 2, 0, 1).take(samples, 3)
        # A joint moves a point p along the direction at the rate (direction × axis)·(p − origin).
        # Over the first solid, its size is at most that at the centre, plus the core's support
        # distance. The ball adds nothing, as turning a ball does not change it.
        moments = cross(directions, axes) * self._joints_between.take(pairs, 1)
        gradients = np.einsum("ijn,ijn->jn", moments, first_poses[:, 3, None] - origins)
        local_moments = np.einsum("ikn,ijn->kjn", first_poses[:, :3], moments)
        spreads = support_distances(self._first_sizes.take(pairs, 1)[:, None], local_moments)
        return SeparationRates(gradients, (np.abs(gradients) + spreads).sum(axis=0))

    def bound_loss(
        self, pairs: Indices | slice, errors: Array | float, sensitivities: Array
    ) -> Array:
        """Bound the distance (m) that these joint errors (rad) can take from these pairs."""
        return errors * (sensitivities + errors * self._curvatures[pairs] / 2)

    def bound_worst_loss(self, error: float) -> Array:
        """Bound the distance (m) that an error (rad) takes from each pair, in any configuration."""
        return self.bound_loss(slice(None), error, self._worst_sensitivities)

    def compute_margins(self, pairs: Indices, distances: Array, sensitivities: Array) -> Array:
        """Find the least errors (rad) that might close the distances: `bound_loss` inverted."""
        distances = np.maximum(distances, 0)
        root = np.sqrt(sensitivities**2 + 2 * self._curvatures[pairs] * distances)
        return 2 * distances / np.maximum(sensitivities + root, TINY)

    def _place_shapes(self, frames: LinkFrames, shapes: Indices, samples: Indices) -> Array:
        """Give the poses (n, 3, 4) of these shapes' solids in the base frame."""
        link_poses = frames.get_poses(self._pairs.frame_indices[shapes], samples)
        return (link_poses @ self._pairs.solid_poses.take(shapes, 0))[:, :3]
