"""How the arm leaves the configuration in which it is found, which may be in contact.

"In contact" means that two bodies are nearer than the clearance required between them. They need
not touch. The rest of the move to the first waypoint is planned like any other, by `router`.
"""

from functools import cached_property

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
# A way out of contact is a straight move of J1-J3. These lengths (rad) are tried in turn.
_ESCAPE_LENGTHS = (0.02, 0.04, 0.08, 0.16, 0.32, 0.64)
# Each length is tried in this many directions.
_ESCAPE_DIRECTIONS = 150
# At each length, this many of the most promising directions get the full check.
_ESCAPES_CHECKED = 30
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
        robot = self._checker.robot
        arm_angles = self.start[:3]
        lower, upper = robot.limits.planning_range()
        # An arm that starts outside the limits may stay there, but may go no farther out.
        lower, upper = np.minimum(lower, arm_angles), np.maximum(upper, arm_angles)
        tool_point = tool_position(robot, self.start)
        for length in _ESCAPE_LENGTHS:
            ends = np.tile(self.start, (_ESCAPE_DIRECTIONS, 1))
            moves = length * spread_directions(_ESCAPE_DIRECTIONS).T
            ends[:, :3] = np.clip(arm_angles + moves, lower, upper)
            spare = self._checker.measure_spare_distance(
                ends, _ENOUGH_BEYOND_CLEARANCE, self._monitor, wrist_pairs=False
            )
            is_clear = spare > _MIN_BEYOND_CLEARANCE
            ends = ends[is_clear]
            # The move that gains the most distance for its travel is the one that slides least.
            gains = spare[is_clear] + departure.penetration
            travel = np.linalg.norm(tool_position(robot, ends) - tool_point, axis=1)
            ranking = np.argsort(-gains / (travel + _LINK_TRAVEL * length), kind="stable")
            for end in ends[ranking[:_ESCAPES_CHECKED]]:
                if not departure.find_obstruction(end, self._monitor, must_leave=True):
                    return end
        return None
