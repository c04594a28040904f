"""How the arm leaves the configuration in which it is found, which may be in contact.

"In contact" means that two bodies are nearer than the clearance required between them. They need
not touch. The rest of the move to the first waypoint is planned like any other, by `router`.
"""

from functools import cached_property
from itertools import product

import numpy as np

from ...collision.checker import CollisionChecker, Departure
from ...common.arrays import Array
from ...common.monitor import Monitor
from ...geometry.directions import spread_directions
from ...job.failure import BlockedMove
from ...robot.forward import tool_position
from ...robot.model import DEAD_BAND

# With an overlap deeper than this (m), it is the description of the scene that is wrong.
_MAX_PENETRATION = 0.025
# A way out of contact is a straight move in joint space. These lengths (rad) are tried in turn.
_ESCAPE_LENGTHS = (0.02, 0.04, 0.08, 0.16, 0.32, 0.64)
# (150, 6), the directions that are tried first. They turn J1-J3 alone.
_ARM_DIRECTIONS = np.hstack([spread_directions(150).T, np.zeros((150, 3))])
# (702, 6), the steps in which each joint turns one way, the other or not at all, and some wrist
# joint turns. Only they part a folded hand from the arm.
_WRIST_STEPS = np.array([step for step in product((-1, 0, 1), repeat=6) if any(step[3:])])
_WRIST_DIRECTIONS = _WRIST_STEPS / np.linalg.norm(_WRIST_STEPS, axis=1, keepdims=True)
# At each length, this many of the most promising directions get the full check.
_ESCAPES_CHECKED = 100
# A way out must end at least this far (m) beyond the required clearance.
_MIN_BEYOND_CLEARANCE = 1e-4
# In ranking the ways out, ending farther than this (m) beyond the clearance is no better.
_ENOUGH_BEYOND_CLEARANCE = 0.02
# The links travel too, and not only the tool: by about this much (m) for each radian.
_LINK_TRAVEL = 0.05


class StartEscape:
    """The way out of the measured configuration (6,), to one from which a search can begin.

    Attributes:
        start: The first configuration to command. It is the measured one, except that a held
            wrist joint which rests near its held angle is given that angle. Such a joint has
            sagged or stopped short, and if it were sent its own reading it would sag again.
    """

    def __init__(self, measured: Array, checker: CollisionChecker, monitor: Monitor) -> None:
        self._checker = checker
        self._monitor = monitor
        robot = checker.robot
        held = robot.with_wrist(measured[: robot.joints])
        self.start = np.where(np.abs(measured - held) <= DEAD_BAND, held, measured)
        if checker.enabled and (self.start != measured).any():
            departure = checker.examine_departure(measured)
            if not departure.may_settle_to(self.start, monitor):
                self.start = measured

    @cached_property
    def first_configurations(self) -> list[Array] | BlockedMove:
        """`start` and, if that is in contact, a clear configuration to move straight to."""
        if not self._checker.enabled:
            return [self.start]
        departure = self._checker.examine_departure(self.start)
        if departure.too_close is None:
            return [self.start]
        clear = self._find_way_out(departure)
        if clear is None:
            scene = self._checker.scene
            return BlockedMove("start in contact", self.start, departure.too_close, scene)
        return [self.start, clear]

    def _find_way_out(self, departure: Departure) -> Array | None:
        """Find a clear configuration that the arm can reach by moving only out of contact."""
        if departure.penetration > _MAX_PENETRATION:
            return None
        lower, upper = self._find_bounds()
        for directions, length in product((_ARM_DIRECTIONS, _WRIST_DIRECTIONS), _ESCAPE_LENGTHS):
            ends = np.unique(np.clip(self.start + length * directions, lower, upper), axis=0)
            for end in self._rank_clear_ends(ends, length, departure)[:_ESCAPES_CHECKED]:
                if not departure.find_obstruction(end, self._monitor, must_leave=True):
                    return end
        return None

    def _find_bounds(self) -> tuple[Array, Array]:
        """Find the lower and upper bounds (6,) of a way out.

        A joint that starts outside its limits may stay there, but may go no farther out. A held
        joint may only move toward its angle.
        """
        lower, upper = map(self._checker.robot.with_wrist, self._checker.robot.planning_range())
        return np.minimum(lower, self.start), np.maximum(upper, self.start)

    def _rank_clear_ends(self, ends: Array, length: float, departure: Departure) -> Array:
        """Keep the configurations (n, 6) that are clear, with the most promising first."""
        robot = self._checker.robot
        spare = self._checker.measure_spare_distance(
            ends, _ENOUGH_BEYOND_CLEARANCE, self._monitor, wrist_pairs=False
        )
        is_clear = spare > _MIN_BEYOND_CLEARANCE
        ends = ends[is_clear]
        # The move that gains the most distance for its travel is the one that slides least.
        gains = spare[is_clear] + departure.penetration
        travel = np.linalg.norm(tool_position(robot, ends) - tool_position(robot, self.start), axis=1)
        return ends[np.argsort(-gains / (travel + _LINK_TRAVEL * length), kind="stable")]
