"""Find the free moves of one job, the approach among them, and remember what was found.

A free move is a point-to-point (ptp) move, and has nothing to do with a free wrist. The approach
is the one from the start to the first waypoint.
"""

from __future__ import annotations

from collections import defaultdict
from math import tau
from time import monotonic

import numpy as np

from ...collision.checker import CollisionChecker
from ...common.arrays import Array
from ...common.monitor import Monitor
from ...job.failure import BlockedMove
from ...robot.model import Robot
from ...scene.scene import Scene
from .known_ways import KnownWays
from .ptp import plan_free_move
from .route import Route
from .start_escape import StartEscape


class Router:
    """Wherever a method takes an origin, None stands for the start of the job.

    Args:
        escape: How the arm leaves its start; None if the job has no start.
        budget: The seconds that all the searches for one move may take together.
    """

    def __init__(
        self, robot: Robot, escape: StartEscape | None, budget: float, monitor: Monitor
    ) -> None:
        self.robot = robot
        self.monitor = monitor
        self._escape = escape
        self._budget = budget
        self._known_ways = KnownWays()
        # Keyed by the move's two ends, its scene and the effort.
        self._results: dict[tuple[tuple[float, ...], Scene, int], Route | BlockedMove] = {}
        self._seconds_spent: dict[int, float] = defaultdict(float)

    @classmethod
    def starting_at(
        cls, start: Array | None, checker: CollisionChecker, budget: float, monitor: Monitor
    ) -> Router:
        """Make a router for an arm that is found at `start` (6,), in the checker's scene."""
        escape = None if start is None else StartEscape(start, checker, monitor)
        return cls(checker.robot, escape, budget, monitor)

    def without_start(self) -> Router:
        """Make a router for a part of the job, taken alone."""
        return Router(self.robot, None, self._budget, self.monitor)

    @property
    def start(self) -> Array | None:
        """The angles (rad) of the planned joints at the start, if the job has one."""
        return self._escape.start[: self.robot.joints] if self._escape else None

    def measure_direct_travel(self, origins: Array | None, targets: Array) -> Array:
        """Measure the summed joint travel (origins, targets) of the straight moves, in rad.

        Both are angles of the planned joints. With no start, a move from it costs nothing.
        """
        if origins is None:
            if self.start is None:
                return np.zeros((1, len(targets)))
            origins = self.start[None]
        differences = targets - origins[:, None]
        if not self.robot.limits.bounded:
            differences = differences - _round_to_turns(differences)
        return np.abs(differences).sum(axis=2)

    def unwrap_from(self, origin: Array | None, positions: Array) -> Array:
        """Add whole turns to a motion (n, 6), so that it begins as near to `origin` as it can.

        Only the paper's model can do that. Joints with limits keep their angles.
        """
        if origin is None and self._escape:
            origin = self._escape.start
        if origin is None or self.robot.limits.bounded:
            return positions
        return positions - _round_to_turns(positions[0] - origin)

    def find_route(
        self,
        move: int,
        origin: Array | None,
        target: Array,
        checker: CollisionChecker,
        effort: int = 0,
    ) -> Route | BlockedMove | None:
        """Find a clear way between two configurations (6,), or say what blocks it.

        Args:
            move: Which of the job's free moves this is, and so whose budget it spends.
            effort: As in `plan_free_move`.

        Returns:
            None for a move from the start, if the job has none.
        """
        if origin is not None:
            leading = [origin]
        elif self._escape is None:
            return None
        elif isinstance(first := self._escape.first_configurations, BlockedMove):
            return first
        else:
            leading = first
        ends = np.array([leading[-1], target])
        key = (tuple(ends.ravel().tolist()), checker.scene, effort)
        if key not in self._results:
            began = monotonic()
            seconds = self._budget - self._seconds_spent[move]
            self._results[key] = plan_free_move(
                checker, ends, self._known_ways, effort, seconds, self.monitor
            )
            self._seconds_spent[move] += monotonic() - began
        result = self._results[key]
        if isinstance(result, BlockedMove) or len(leading) == 1:
            return result
        # The way out of contact comes first, and the arm stops at the end of each of its moves.
        configurations = np.array([*leading[:-1], *result.configurations])
        return Route(checker, configurations, np.append(np.zeros(len(leading) - 1), result.blends))


def _round_to_turns(angles: Array) -> Array:
    return tau * np.rint(angles / tau)
