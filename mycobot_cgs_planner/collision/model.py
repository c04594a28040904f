"""Place the pairs of solids in given configurations, and measure their distances.

The broad phase bounds every pair cheaply. Only the pairs that it cannot show to be far enough apart
go on to the narrow phase, which is `geometry.distance`.
"""

import numpy as np

from ..common.arrays import Array, Indices, Mask
from ..common.errors import InputError
from ..geometry.distance import SolidPairs, bound_distances
from ..geometry.solids import core_sizes, invert_transforms
from ..robot.model import Robot
from ..scene.scene import Scene
from .broad_phase import BroadPhase
from .frames import LinkFrames
from .joint_error import JointErrorModel
from .pairs import CollisionPairs

# A batch has about this many pairs times configurations, which bounds the size of its arrays.
_BATCH_ITEMS = 60_000
# A batch has at least this many configurations, however many pairs there are.
_MIN_BATCH_SIZE = 16
# The finest precision (m) to which a distance in one configuration is measured.
_PRECISION = 1e-6
# `measure_margins` is precise to the largest distance of interest, divided by this.
_PRECISION_DIVISOR = 100


class CollisionModel:
    """The solids of one robot and one scene, ready to be measured. It never changes.

    Attributes:
        pairs: The pairs that are checked.
        broad_phase: Cheap bounds on their distances.
        joint_error: What joint errors do to their distances.
        batch_size: How many configurations to measure at a time.
        upright_distances: (pairs,), lower bounds (m) with J1-J3 at 0 and the wrist as it is held.

    Raises:
        InputError: With the wrist held, two bodies would touch in every configuration.
    """

    def __init__(self, robot: Robot, scene: Scene) -> None:
        self.robot = robot
        self.pairs = pairs = CollisionPairs(robot, scene)
        self.broad_phase = BroadPhase(robot, pairs)
        self.joint_error = JointErrorModel(pairs)
        self.batch_size = max(_BATCH_ITEMS // len(pairs), _MIN_BATCH_SIZE)

        self._link_to_solid = invert_transforms(pairs.solid_poses)[:, :3].copy()
        sizes = core_sizes([shape.solid for shape in pairs.shapes])
        balls = np.array([shape.solid.ball for shape in pairs.shapes])
        # The last nine rows of `SolidPairs`, which no configuration changes.
        self._size_rows = np.vstack(
            [
                sizes[:, pairs.first],
                sizes[:, pairs.second],
                balls[pairs.first] + balls[pairs.second],
            ]
        )

        self.upright_distances = self.measure_distances(robot.with_wrist(np.zeros(3)))
        self._check_held_wrist()

    def compute_frames(self, configurations: Array) -> LinkFrames:
        """Run forward kinematics on configurations (n, 6)."""
        return LinkFrames(self.robot, configurations)

    def place(self, frames: LinkFrames, pairs: Indices, samples: Indices) -> SolidPairs:
        """Place the solids of each pair `pairs[k]` as they are in the sample `samples[k]`."""
        first = self.pairs.first[pairs]
        second = self.pairs.second[pairs]
        frame_indices = self.pairs.frame_indices
        poses = (
            self._link_to_solid.take(second, 0)
            @ frames.get_inverses(frame_indices[second], samples)
            @ frames.get_poses(frame_indices[first], samples)
            @ self.pairs.solid_poses.take(first, 0)
        )
        rows = np.empty((21, len(pairs)))
        rows[:12] = poses.reshape(-1, 12).T
        rows[12:] = self._size_rows.take(pairs, 1)
        return SolidPairs(rows)

    def measure_distances(self, configuration: Array) -> Array:
        """Bound every pair's distance (m) from below, in one configuration (6,).

        A bound is tight up to the pair's required distance, and looser above it.
        """
        pairs = self.pairs
        frames = self.compute_frames(configuration[None])
        solids = self.place(frames, pairs.indices, np.zeros_like(pairs.indices))
        stop_below = np.zeros(len(pairs))
        return bound_distances(solids, pairs.required_distance, stop_below, _PRECISION).lower

    def measure_margins(
        self, configurations: Array, spare: float, max_error: float = 0.0
    ) -> tuple[Array, Array]:
        """Bound every pair's distance and joint-error margin from below, in configurations (n, 6).

        Args:
            spare: Distances are tight up to this much (m) more than is required.
            max_error: Joint-error margins (rad) are given up to this.

        Returns:
            The distances (m) and the joint-error margins (rad), each (pairs, n).
        """
        frames = self.compute_frames(configurations)
        distances = self.broad_phase.bound_distances(frames).astype(float)
        worst_loss = self.joint_error.bound_worst_loss(max_error)
        ample = np.maximum(self.pairs.required_distance + spare, worst_loss)
        pairs, samples = find_true_cells(distances <= ample[:, None])
        precision = max(ample.max() / _PRECISION_DIVISOR, _PRECISION)
        solids = self.place(frames, pairs, samples)
        bounds = bound_distances(solids, ample[pairs], np.zeros(len(pairs)), precision)
        distances[pairs, samples] = bounds.lower

        margins = np.full(distances.shape, max_error)
        may_close = bounds.lower < worst_loss[pairs]
        if max_error and may_close.any():
            pairs, samples = pairs[may_close], samples[may_close]
            sensitivities = self.joint_error.compute_rates(
                frames, pairs, samples, bounds.directions[:, may_close]
            ).sensitivities
            margins[pairs, samples] = self.joint_error.compute_margins(
                pairs, bounds.lower[may_close], sensitivities
            )
        return distances, np.minimum(margins, max_error)

    def _check_held_wrist(self) -> None:
        """Refuse a robot in which two solids overlap that no planned joint can move apart."""
        overlaps = self.pairs.is_held & (self.upright_distances <= 0)
        if overlaps.any():
            first, second = self.pairs.names[overlaps.argmax()]
            raise InputError(
                f"With the wrist held, the {first} hits the {second} wherever the arm goes. "
                "Change held_angles, tool or lengths."
            )


def find_true_cells(mask: Mask) -> tuple[Indices, Indices]:
    """Give the rows and columns that `mask.nonzero()` would give, in a third of the time."""
    return np.divmod(mask.ravel().nonzero()[0], mask.shape[1])
