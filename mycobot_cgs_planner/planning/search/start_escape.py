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
# An arm that is wedged in itself makes at most this many moves that only loosen it.
_MAX_LOOSENINGS = 3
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
        """`start` and, if that is in contact, the ends of the straight moves that lead out."""
        if not self._checker.enabled:
            return [self.start]
        departure = self._checker.examine_departure(self.start)
        if departure.too_close is None:
            return [self.start]
        blocked = BlockedMove(
            "start in contact", self.start, departure.too_close, self._checker.scene
        )
        if departure.penetration > _MAX_PENETRATION:
            return blocked
        way = [self.start]
        while (clear := self._find_way_out(departure)) is None:
            looser = self._find_looser(departure) if len(way) <= _MAX_LOOSENINGS else None
            if looser is None:
                return blocked
            way.append(looser)
            departure = self._checker.examine_departure(looser)
        return [*way, clear]

    def _find_way_out(self, departure: Departure) -> Array | None:
        """Find a clear configuration that the arm can reach by moving only out of contact."""
        for directions, length in product((_ARM_DIRECTIONS, _WRIST_DIRECTIONS), _ESCAPE_LENGTHS):
            ends, spare = self._try_moves(departure.configuration, length * directions)
            is_clear = spare > _MIN_BEYOND_CLEARANCE
            ends = ends[is_clear]
            # The move that gains the most distance for its travel is the one that slides least.
            gains = spare[is_clear] + departure.penetration
            points = tool_position(self._checker.robot, np.vstack([departure.configuration, ends]))
            travel = np.linalg.norm(points[1:] - points[0], axis=1)
            ranking = np.argsort(-gains / (travel + _LINK_TRAVEL * length), kind="stable")
            for end in ends[ranking[:_ESCAPES_CHECKED]]:
                if not departure.find_obstruction(end, self._monitor, must_leave=True):
                    return end
        return None

    def _find_looser(self, departure: Departure) -> Array | None:
        """Find a configuration that is still in contact, but less so, and with no overlap.

        A hand that is folded between the base and the upper arm has no straight way out.
        """
        if not departure.is_only_near_itself:
            return None
        directions = np.vstack([_ARM_DIRECTIONS, _WRIST_DIRECTIONS])
        moves = np.vstack([length * directions for length in _ESCAPE_LENGTHS[:-1]])
        ends, spare = self._try_moves(departure.configuration, moves)
        _, [spare_now] = self._try_moves(departure.configuration, np.zeros((1, 6)))
        ranking = np.argsort(-spare, kind="stable")[:_ESCAPES_CHECKED]
        for end in ends[ranking[spare[ranking] > spare_now + _MIN_BEYOND_CLEARANCE]]:
            if not departure.find_obstruction(end, self._monitor, must_leave=True):
                return end
        return None

    def _try_moves(self, origin: Array, moves: Array) -> tuple[Array, Array]:
        """Give the ends (m, 6) of moves (n, 6), and by how much (m) each is clear.

        A joint that starts outside its limits may stay there, but goes no farther out. A held joint
        only moves toward its angle.
        """
        robot = self._checker.robot
        lower, upper = map(robot.with_wrist, robot.planning_range())
        ends = np.clip(origin + moves, np.minimum(lower, origin), np.maximum(upper, origin))
        ends = np.unique(ends, axis=0)
        return ends, self._checker.measure_spare_distance(
            ends, _ENOUGH_BEYOND_CLEARANCE, self._monitor, wrist_pairs=False
        )
