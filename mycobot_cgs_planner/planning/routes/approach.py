"""The move from the start pose to the first sample of a path, in straight joint-space legs."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil, inf, tau

import numpy as np

from ...arm.model import DEAD_BAND, ArmModel
from ...collision.escape import Start
from ...collision.model import CollisionModel
from ...collision.sweep import contacts, straight
from ...monitor import Monitor
from ...trajectory import Array, Mask, Trajectory
from ..timing.optimal import polyline, time_optimally
from .lift_off import lift_off
from .roadmap import Space, along, search
from .room import ERROR_IN_HAND, RoomNeed

# The share of the tracking error that a route should survive, and the poses to draw for it.
_ROOMY_ATTEMPTS = ((1.0, 120), (1.0, 500), (0.5, 300))
_LAST_ATTEMPTS = ((0.0, 300), (0.0, 1500))
_SPARE = 5e-4
_CHECK_STEP = 0.05
# The arm stops at each corner, which takes about as long as this much motion (rad).
_CORNER_COST = 0.15
_GUIDE_POSES = 17
_SAME_POSE = 1e-9
_LEG_STEP = 0.04


class BlockedRouteError(Exception):
    """No clear route was found. On the direct one, `bodies` are too close at `pose`."""

    def __init__(self, pose: Array, bodies: tuple[str, str], at_start: bool = False) -> None:
        super().__init__(pose, bodies)
        self.pose, self.bodies, self.at_start = pose, bodies, at_start


@dataclass(frozen=True)
class Route:
    """Six-joint poses from the start to the target, with nothing in the way."""

    poses: list[Array]

    def joint_motion(self, joints: int) -> float:
        """The summed travel of the first joints."""
        return float(np.abs(np.diff(self.poses, axis=0))[:, :joints].sum())


class Approach:
    """Finds ways from one start pose."""

    def __init__(
        self, arm: ArmModel, bodies: CollisionModel | None, start: Array, monitor: Monitor
    ) -> None:
        self._arm, self._bodies, self._monitor = arm, bodies, monitor
        # A wrist that rests near its held angle sags or stops short. Were it sent its reading as
        # a target, it would sag again from there.
        held = arm.with_wrist(start[: arm.joints])
        self.start = np.where(np.abs(start - held) <= DEAD_BAND, held, start)
        snapped = (self.start != start).any()
        if bodies and snapped and not Start(bodies, start).may_settle(self.start, monitor):
            self.start = start

    def nearest_turn(self, angles: Array) -> Array:
        """Whole turns that bring angles (..., joints) nearest the start, if they have no limits."""
        if self._arm.limits.bounded:
            return np.zeros_like(angles)
        return tau * np.rint((self.start[: self._arm.joints] - angles) / tau)

    def route(self, target: Array) -> Route:
        """A route that touches nothing, and has room to err if one is found that has.

        Raises BlockedRouteError if none is found.
        """
        *before, begin = self._departure
        poses = np.array([begin, self._arm.with_wrist(begin[: self._arm.joints]), target])
        if self._bodies is not None:
            poses = self._clear_way(self._bodies, poses)
        moves = [b for a, b in pairwise(poses) if np.abs(b - a).max() > _SAME_POSE]
        return Route([*before, begin, *moves])

    def reaches(self, target: Array) -> bool:
        """Whether there is a route."""
        try:
            self.route(target)
        except BlockedRouteError:
            return False
        return True

    def timed(self, route: Route, max_tool_speed: float | None) -> list[Trajectory]:
        """The motion along a clear route, at rest at each of its poses; none if it stays put."""
        if len(route.poses) == 1:
            return []
        legs = [
            np.linspace(a, b, max(4, ceil(np.linalg.norm(b - a) / _LEG_STEP)), endpoint=False)
            for a, b in pairwise(route.poses)
        ]
        positions = np.vstack([*legs, route.poses[-1]])
        stops = np.zeros(len(positions), dtype=bool)
        stops[np.cumsum([len(leg) for leg in legs])] = True
        motion = time_optimally(
            self._arm, polyline(positions, stops), max_tool_speed, self._monitor
        )
        return [motion.with_accelerations()]

    @cached_property
    def _departure(self) -> list[Array]:
        """The start and, if that is too near something, the pose that it lifts off to."""
        if self._bodies is None:
            return [self.start]
        start = Start(self._bodies, self.start)
        if start.too_close is None:
            return [self.start]
        if (clear := lift_off(self._bodies, start, self._monitor)) is None:
            raise BlockedRouteError(self.start, start.too_close, at_start=True)
        return [self.start, clear]

    def _clear_way(self, bodies: CollisionModel, direct: Array) -> Array:
        ends, error = direct[[0, -1]], ERROR_IN_HAND * self._arm.tracking_error

        def space(share: float) -> _JointSpace:
            return _JointSpace(bodies, ends, share * error, self._monitor)

        blocked = _obstruction(bodies, direct, self._monitor)
        if not blocked and (not error or space(1).free(along(direct, _CHECK_STEP)).all()):
            return direct
        guide = np.linspace(ends[0], ends[1], _GUIDE_POSES)
        for share, count in _ROOMY_ATTEMPTS * bool(error) + _LAST_ATTEMPTS * bool(blocked):
            if not blocked and share < 1 and space(share).free(along(direct, _CHECK_STEP)).all():
                break
            if (way := search(space(share), guide, count, _raised(ends))) is not None:
                return way
        if blocked:
            raise blocked
        return direct


class _JointSpace(Space):
    """Six-joint poses inside the limits, on which a held wrist only ever nears its held angles."""

    step = _CHECK_STEP

    def __init__(self, bodies: CollisionModel, ends: Array, error: float, monitor: Monitor) -> None:
        self._bodies, self.monitor = bodies, monitor
        joints = self._joints = bodies.arm.joints
        self._held, self._turn = ends[1, joints:], ends[0, joints:] - ends[1, joints:]
        self._need = RoomNeed(bodies, ends, _SPARE, error, hugging=False)

    def free(self, poses: Array) -> Mask:
        return self._need.kept(poses, self.monitor)

    def costs(self, starts: Array, ends: Array) -> Array:
        backward = (ends - starts)[:, self._joints :] @ self._turn > 0
        return np.where(backward, inf, np.linalg.norm(ends - starts, axis=1) + _CORNER_COST)

    def admitted(self, poses: Array) -> Array:
        left = (
            (poses[:, self._joints :] - self._held) @ self._turn / (self._turn @ self._turn + 1e-30)
        )
        inside = np.clip(poses[:, : self._joints], *self._bodies.arm.planning_range())
        return np.hstack([inside, self._held + left.clip(0, 1)[:, None] * self._turn])

    def confirmed(self, start: Array, end: Array) -> bool:
        return not _obstruction(self._bodies, np.array([start, end]), self.monitor)


def _raised(ends: Array) -> Array:
    """Each end with the arm raised in a few ways, and the wrist as at either end."""
    return np.array(
        [
            [*end[:3] * kept, *wrist]
            for kept in ((1, 1, 1), (1, 0.5, 0.5), (1, 0, 0), (1, 0, 1), (1, 1, 0))
            for end in ends
            for wrist in np.unique(ends[:, 3:], axis=0)
        ]
    )


def _obstruction(bodies: CollisionModel, way: Array, monitor: Monitor) -> BlockedRouteError | None:
    for start, end in pairwise(way):
        leg = straight(start, end)
        if (start != end).any() and (contact := next(contacts(bodies, leg, monitor), None)):
            return BlockedRouteError(leg.at(contact.start), contact.bodies)
    return None
