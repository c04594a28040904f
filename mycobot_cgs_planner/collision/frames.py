"""The poses of the robot's links in a batch of configurations."""

from ..common.arrays import Array, Indices
from ..geometry.solids import invert_transforms
from ..robot.forward import chain_frames
from ..robot.model import Robot

# Only this many frames, from the base's on, can hold the second solid of a pair.
_SECOND_FRAMES = 5


class LinkFrames:
    """Forward kinematics of n configurations (n, 6). A *sample* is an index into those.

    Attributes:
        poses: (7, n, 4, 4), the base and then the six links, in the base frame.
        inverses: (5, n, 4, 4), the inverses of the first five. The last two links have nothing
            farther out that they could hit, so nothing is looked at from their frames.
    """

    def __init__(self, robot: Robot, configurations: Array) -> None:
        self.poses = chain_frames(robot, configurations)
        self.inverses = invert_transforms(self.poses[:_SECOND_FRAMES])

    def __len__(self) -> int:
        return self.poses.shape[1]

    def get_poses(self, frame_indices: Indices, samples: Indices) -> Array:
        """Give `poses[frame_indices, samples]`."""
        return self._pick(self.poses, frame_indices, samples)

    def get_inverses(self, frame_indices: Indices, samples: Indices) -> Array:
        """Give `inverses[frame_indices, samples]`."""
        return self._pick(self.inverses, frame_indices, samples)

    def _pick(self, transforms: Array, frame_indices: Indices, samples: Indices) -> Array:
        # `take` along one axis is quicker than indexing along two.
        return transforms.reshape(-1, 4, 4).take(frame_indices * len(self) + samples, 0)
