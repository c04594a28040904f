"""The two kinds of check along a job: kinematics, and collisions in the scene of the moment."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ...collision.checker import CollisionChecker, checker_for
from ...kinematics.shared.interface import Kinematics
from ...scene.scene import Scene
from ..curves.cartesian_path import CartesianPath
from ..search.corridor import Corridor


class JobChecks:
    """The robot's kinematics, and a collision checker for the way to each waypoint of a job.

    Args:
        scenes: For each segment of the job, its scene and how many waypoints it leads to.
        corridors: As in `Guess.corridors`.
    """

    def __init__(
        self,
        kinematics: Kinematics,
        scenes: Sequence[tuple[Scene, int]],
        corridors: Mapping[int, Corridor],
    ) -> None:
        self._corridors = corridors
        self.kinematics = kinematics
        self.robot = kinematics.robot
        # Neighbouring segments that have the same scene share an index, and are swept as one.
        self._scenes: list[Scene] = []
        indices = []
        for scene, _ in scenes:
            if not self._scenes or scene != self._scenes[-1]:
                self._scenes.append(scene)
            indices.append(len(self._scenes) - 1)
        self._scene_of_waypoint = np.repeat(indices, [count for _, count in scenes])

    def get_checker(self, path: CartesianPath, waypoint: int) -> CollisionChecker:
        """Give the checker for the way to the path's waypoint with this index."""
        scene = self._scenes[self._scene_of_waypoint[path.job_indices[waypoint]]]
        return checker_for(self.robot, scene)

    def get_corridor(self, path: CartesianPath) -> Corridor | None:
        """Give the corridor that leads to the path's first waypoint, if there is one."""
        return self._corridors.get(path.first_waypoint)

    def split_by_scene(self, path: CartesianPath) -> Iterator[tuple[int, int, CollisionChecker]]:
        """Give each range of the path's s in which the scene stays the same, with its checker."""
        last = len(path) - 1
        scene_of_piece = self._scene_of_waypoint[path.job_indices[1:]]
        changes = np.flatnonzero(scene_of_piece[1:] != scene_of_piece[:-1]) + 1
        for start, end in pairwise([0, *changes.tolist(), last]):
            yield start, end, self.get_checker(path, end)
