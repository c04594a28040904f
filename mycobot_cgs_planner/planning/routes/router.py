"""The point-to-point moves of one job, the approach among them."""

from collections import defaultdict
from math import tau
from time import monotonic

import numpy as np

from ...arm.model import ArmModel
from ...monitor import Monitor
from ...trajectory import Array
from .approach import Approach
from .ptp import BlockedRouteError, find_route
from .route import Route


class Router:
    """Finds routes and remembers them. The searches for each move share `budget` seconds.

    A move from None is the approach, if there is one.
    """

    def __init__(
        self, arm: ArmModel, approach: Approach | None, budget: float, monitor: Monitor
    ) -> None:
        self.arm, self.approach, self.budget, self.monitor = arm, approach, budget, monitor
        self._found: dict[tuple[bytes, bool, int], Route | BlockedRouteError] = {}
        self._spent: dict[int, float] = defaultdict(float)

    @property
    def start(self) -> Array | None:
        """The start pose, in the joints that a plan moves."""
        return self.approach.start[: self.arm.joints] if self.approach else None

    def distances(self, origins: Array | None, targets: Array) -> Array:
        """(origins, targets), the joint motion of the direct moves."""
        if origins is None:
            if self.start is None:
                return np.zeros((1, len(targets)))
            origins = self.start[None]
        ways = targets - origins[:, None]
        return np.abs(ways - self._whole_turns(ways)).sum(axis=2)

    def turned(self, origin: Array | None, positions: Array) -> Array:
        """A motion of joints that have no limits, begun on the turn that is nearest `origin`."""
        origin = self.approach.start if origin is None and self.approach else origin
        if origin is None or self.arm.limits.bounded:
            return positions
        return positions - self._whole_turns(positions[0] - origin)

    def route(
        self, move: int, origin: Array | None, target: Array, laden: bool, effort: int = 0
    ) -> Route | None:
        """Between six-joint poses; else BlockedRouteError. None if there is no start pose."""
        departure = [origin] if origin is not None else self.approach and self.approach.departure
        if not departure:
            return None
        ends = np.array([departure[-1], target])
        if (key := (ends.tobytes(), bool(laden), effort)) not in self._found:
            began, left = monotonic(), self.budget - self._spent[move]
            try:
                self._found[key] = find_route(
                    self.arm.carrying(laden),
                    ends,
                    effort,
                    self.monitor,
                    lambda: monotonic() - began > left,
                )
            except BlockedRouteError as error:
                self._found[key] = error
            self._spent[move] += monotonic() - began
        if isinstance(route := self._found[key], BlockedRouteError):
            raise route
        before = departure[:-1]
        return Route(
            route.arm, np.array([*before, *route.poses]), np.pad(route.cuts, (len(before), 0))
        )

    def _whole_turns(self, ways: Array) -> Array:
        return 0 * ways if self.arm.limits.bounded else tau * np.rint(ways / tau)
