"""How the arm leaves the pose in which it is found."""

from functools import cached_property

import numpy as np

from ...arm.model import DEAD_BAND, ArmModel
from ...collision.escape import Start
from ...collision.model import collision_model
from ...monitor import Monitor
from ...trajectory import Array
from .lift_off import lift_off
from .ptp import BlockedRouteError


class Approach:
    """`start` is the first target: the measured pose, but for a held wrist that is nearly there."""

    def __init__(self, arm: ArmModel, start: Array, monitor: Monitor) -> None:
        self._bodies, self._monitor = collision_model(arm), monitor
        # A wrist that rests near its held angle sags or stops short. Were it sent its reading as
        # a target, it would sag again from there.
        held = arm.with_wrist(start[: arm.joints])
        self.start = np.where(np.abs(start - held) <= DEAD_BAND, held, start)
        snapped = (self.start != start).any()
        if (
            self._bodies
            and snapped
            and not Start(self._bodies, start).may_settle(self.start, monitor)
        ):
            self.start = start

    @cached_property
    def departure(self) -> list[Array]:
        """The start and, if that is too near something, the pose that it lifts off to."""
        if self._bodies is None:
            return [self.start]
        start = Start(self._bodies, self.start)
        if start.too_close is None:
            return [self.start]
        if (clear := lift_off(self._bodies, start, self._monitor)) is None:
            raise BlockedRouteError(self.start, start.too_close, "start")
        return [self.start, clear]
