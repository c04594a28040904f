"""A move from one pose to another by any clear way, with room to err if one is found that has."""

from collections.abc import Callable
from itertools import pairwise
from math import inf
from typing import Literal

import numpy as np

from ...arm.model import ArmModel
from ...collision.model import CollisionModel, collision_model
from ...collision.sweep import contacts, straight
from ...monitor import Monitor
from ...trajectory import Array, Mask
from .roadmap import Space, along
from .room import ERROR_IN_HAND, RoomNeed
from .route import Route, widest_cuts
from .search import search

# For each effort, its attempts: the share of the tracking error that the route should survive,
# the poses to draw for it, and the rounds in which to grow trees.
_ATTEMPTS = (
    ((1.0, 120, 24), (0.5, 300, 8), (0.0, 300, 24)),
    ((0.0, 0, 120),),
    ((0.0, 0, 480),),
)
EFFORTS = len(_ATTEMPTS)
_SPARE = 5e-4
_CHECK_STEP = 0.05
# A corner slows the arm about as much as this much motion (rad) does.
_CORNER_COST = 0.05
_GUIDE_POSES = 17
_SAME_POSE = 1e-9
_INSIDE_LIMITS = 1e-3

Outcome = Literal["start", "end", "not found", "timeout"]


class BlockedRouteError(Exception):
    """No clear route was found. On the direct one, `bodies` are too close at `pose`.

    The `outcome` "start" is for an arm that cannot get out of contact, and "end" for a move that
    would begin or end in it.
    """

    def __init__(self, pose: Array, bodies: tuple[str, str], outcome: Outcome) -> None:
        super().__init__(pose, bodies, outcome)
        self.pose, self.bodies, self.outcome = pose, bodies, outcome

    @property
    def hopeful(self) -> bool:
        """Whether a longer search might help."""
        return self.outcome == "not found"


class _OutOfTimeError(Exception):
    pass


def find_route(
    arm: ArmModel, ends: Array, effort: int, monitor: Monitor, late: Callable[[], bool]
) -> Route:
    """Between two six-joint poses; else BlockedRouteError. No search goes on once it is `late`."""
    bodies, direct = collision_model(arm), ends[[0, 0, 1]]
    # A held wrist turns to its angles first.
    direct[1] = arm.with_wrist(ends[0, : arm.joints])
    direct = _without_repeats(direct)
    plain = Route(arm, direct, np.zeros(len(direct)))
    if bodies is None:
        return plain

    def check() -> bool:
        monitor.check()
        if late():
            raise _OutOfTimeError
        return False

    blocked = _obstruction(bodies, direct, monitor)
    for end in ends if blocked else ():
        if contact := next(contacts(bodies, straight(end, end), monitor), None):
            raise BlockedRouteError(end, contact.bodies, "end")
    try:
        if route := _searched(bodies, direct, blocked is None, effort, Monitor(cancelled=check)):
            return route
    except _OutOfTimeError:
        blocked = blocked and BlockedRouteError(blocked.pose, blocked.bodies, "timeout")
    if blocked:
        raise blocked
    return plain


def _searched(
    bodies: CollisionModel, direct: Array, clear: bool, effort: int, monitor: Monitor
) -> Route | None:
    """A route that is better than the `direct` one, which may be `clear`."""
    arm, ends = bodies.arm, direct[[0, -1]]
    for share, count, rounds in _ATTEMPTS[effort] if len(direct) > 1 else ():
        error = share * ERROR_IN_HAND * arm.tracking_error
        if (clear or share) and not error:
            continue
        space = _JointSpace(bodies, ends, error, monitor)
        if clear and space.free(along(direct, _CHECK_STEP)).all():
            break
        guide = np.linspace(ends[0], ends[1], _GUIDE_POSES)
        if (
            way := search(space, guide, count, rounds // (1 + 2 * clear), _raised(ends))
        ) is not None:
            way = _without_repeats(way)
            # A driver lets a held wrist only near its angles, which a rounded corner may not do.
            turning = (ends[0] != ends[1])[arm.joints :].any()
            return Route(arm, way, np.zeros(len(way)) if turning else widest_cuts(space, way))
    return None


class _JointSpace(Space):
    """Six-joint poses inside the limits, on which a held wrist only ever nears its held angles."""

    step = _CHECK_STEP

    def __init__(self, bodies: CollisionModel, ends: Array, error: float, monitor: Monitor) -> None:
        self._bodies, self.monitor = bodies, monitor
        joints = self._joints = bodies.arm.joints
        self._held, self._turn = ends[1, joints:], ends[0, joints:] - ends[1, joints:]
        self._need = RoomNeed(bodies, ends, _SPARE, error, hugging=False)
        lower, upper = bodies.arm.planning_range()
        self.span = np.sort(ends, axis=0)
        self.span[:, :joints] = lower + _INSIDE_LIMITS, upper - _INSIDE_LIMITS

    def free(self, poses: Array) -> Mask:
        return self._need.kept(poses, self.monitor)

    def costs(self, starts: Array, ends: Array) -> Array:
        backward = (ends - starts)[:, self._joints :] @ self._turn > 0
        return np.where(backward, inf, np.linalg.norm(ends - starts, axis=1) + _CORNER_COST)

    def admitted(self, poses: Array) -> Array:
        left = (
            (poses[:, self._joints :] - self._held) @ self._turn / (self._turn @ self._turn + 1e-30)
        )
        inside = np.clip(poses[:, : self._joints], *self.span[:, : self._joints])
        return np.hstack([inside, self._held + left.clip(0, 1)[:, None] * self._turn])

    def confirmed(self, start: Array, end: Array) -> bool:
        return not _obstruction(self._bodies, np.array([start, end]), self.monitor)


def _without_repeats(way: Array) -> Array:
    return way[np.append(True, np.abs(np.diff(way, axis=0)).max(axis=1) > _SAME_POSE)]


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
    for start, end in pairwise(way if len(way) > 1 else way[[0, 0]]):
        leg = straight(start, end)
        if contact := next(contacts(bodies, leg, monitor), None):
            return BlockedRouteError(leg.at(contact.start), contact.bodies, "not found")
    return None
