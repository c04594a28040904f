"""A move from one pose to another by any clear way, with room to err if one is found that has."""

from collections.abc import Callable
from functools import cache
from math import inf
from typing import Literal

import numpy as np

from ...arm.model import ArmModel
from ...collision.model import CollisionModel, collision_model
from ...collision.sweep import Contact, contacts, straight
from ...monitor import Monitor
from ...trajectory import Array, Mask
from .roadmap import Space, along
from .room import ERROR_IN_HAND, RoomNeed
from .route import Route, widest_cuts
from .search import search

# For each effort, its attempts: the share of the tracking error that the route should survive,
# the poses to draw for it, and the rounds in which to grow trees.
_ATTEMPTS = (
    ((1.0, 60, 0), (1.0, 150, 24), (0.5, 300, 8), (0.0, 300, 24)),
    ((0.0, 0, 120),),
    ((0.0, 0, 480),),
)
EFFORTS = len(_ATTEMPTS)
# If the direct move is clear, and only lacks room, the trees get this many times fewer rounds.
_HASTE_IF_CLEAR = 3
_SPARE = 5e-4
_CHECK_STEP = 0.05
# A corner slows the arm about as much as this much motion (rad) does.
_CORNER_COST = 0.05
_GUIDE_POSES = 17
_SAME_POSE = 1e-9
_INSIDE_LIMITS = 1e-3
# The shares of J1-J3 that an arm keeps when it is raised.
_RAISED = np.array([(1, 1, 1), (1, 0.5, 0.5), (1, 0, 0), (1, 0, 1), (1, 1, 0)])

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

    # Most moves are settled by the first look at them, which costs less than this sweep.
    contact = cache(lambda: _contact(bodies, direct, monitor))
    outcome: Outcome = "not found"
    try:
        if route := _searched(bodies, direct, contact, effort, monitor, Monitor(cancelled=check)):
            return route
    except _OutOfTimeError:
        outcome = "timeout"
    if found := contact():
        raise BlockedRouteError(straight(*direct).at(found.start), found.bodies, outcome)
    return plain


def _searched(
    bodies: CollisionModel,
    direct: Array,
    contact: Callable[[], Contact | None],
    effort: int,
    monitor: Monitor,
    budgeted: Monitor,
) -> Route | None:
    """A route that is better than the `direct` one, which may have a `contact`."""
    arm, ends = bodies.arm, direct[[0, -1]]
    for share, count, rounds in _ATTEMPTS[effort]:
        error = share * ERROR_IN_HAND * arm.tracking_error
        if not error and (share or not contact()):
            continue
        space = _JointSpace(bodies, ends, error, budgeted)
        for end in ends[space.need.cramped_ends]:
            if found := _contact(bodies, end[None], monitor):
                raise BlockedRouteError(end, found.bodies, "end")
        if len(direct) == 1 or (
            space.need.kept_by_all(along(direct, _CHECK_STEP), budgeted) and not contact()
        ):
            break
        guide = np.linspace(ends[0], ends[1], _GUIDE_POSES)
        rounds //= _HASTE_IF_CLEAR if rounds and not contact() else 1
        if (way := search(space, guide, count, rounds, _raised(ends))) is not None:
            way = _without_repeats(way)
            # A driver lets a held wrist only near its angles, which a rounded corner may not do.
            turning = (ends[0] != ends[1])[arm.joints :].any()
            return Route(arm, way, np.zeros(len(way)) if turning else widest_cuts(space, way))
    return None


class _JointSpace(Space):
    """Six-joint poses inside the limits, on which a held wrist only ever nears its held angles."""

    step, spreads, content = _CHECK_STEP, (0.2, 0.4, 0.8, 1.6), 1.25

    def __init__(self, bodies: CollisionModel, ends: Array, error: float, monitor: Monitor) -> None:
        self._bodies, self.monitor = bodies, monitor
        joints = self._joints = bodies.arm.joints
        self._held, self._turn = ends[1, joints:], ends[0, joints:] - ends[1, joints:]
        self.need = RoomNeed(bodies, ends, _SPARE, error, hugging=False)
        lower, upper = bodies.arm.planning_range()
        self.span = np.sort(ends, axis=0)
        self.span[:, :joints] = lower + _INSIDE_LIMITS, upper - _INSIDE_LIMITS

    def free(self, poses: Array, roughly: bool = False) -> Mask:
        return self.need.kept(poses, self.monitor, roughly=roughly)

    def costs(self, starts: Array, ends: Array) -> Array:
        backward = (ends - starts)[:, self._joints :] @ self._turn > 0
        return np.where(backward, inf, np.linalg.norm(ends - starts, axis=1) + _CORNER_COST)

    def admitted(self, poses: Array) -> Array:
        left = (
            (poses[:, self._joints :] - self._held) @ self._turn / (self._turn @ self._turn + 1e-30)
        )
        inside = np.clip(poses[:, : self._joints], *self.span[:, : self._joints])
        return np.hstack([inside, self._held + left.clip(0, 1)[:, None] * self._turn])

    def failing_leg(self, way: Array) -> int | None:
        contact = _contact(self._bodies, way, self.monitor)
        return min(int((contact.start + contact.end) / 2), len(way) - 2) if contact else None


def _without_repeats(way: Array) -> Array:
    return way[np.append(True, np.abs(np.diff(way, axis=0)).max(axis=1) > _SAME_POSE)]


def _raised(ends: Array) -> Array:
    """Each end with the arm raised in a few ways, and the wrist as at either end."""
    wrists = _without_repeats(ends[:, 3:]).tolist()
    arms = (_RAISED[:, None] * ends[:, :3]).reshape(-1, 3).tolist()
    return np.array([arm + wrist for arm in arms for wrist in wrists])


def _contact(bodies: CollisionModel, way: Array, monitor: Monitor) -> Contact | None:
    return next(contacts(bodies, straight(*way), monitor), None)
