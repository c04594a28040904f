"""Plan one free move: from a configuration to another, by any clear way.

A free move is a point-to-point (ptp) move, and has nothing to do with a free wrist.

The real arm does not track its commands exactly, so a way should survive the robot's
`tracking_error`. The quick method finds any way, at coarse samples and with no room to err, and
an elastic band then shortens it and makes the room. An earlier way of the job may save the search.

If that fails, a thorough search tests every sample for the full error, then for half of it, and
only then accepts any way at all.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from ...collision.checker import CollisionChecker, Contact
from ...common.arrays import Array, Mask
from ...common.monitor import Monitor, OutOfTimeError
from ...common.trajectory import interpolate_linearly
from ...job.failure import BlockedMove, BlockedReason
from .band import Band
from .known_ways import KnownWays, replace_ends
from .route import Route, find_blends, find_widest_blends
from .sampling import find_way
from .space import SearchSpace, sample_way

# Searches ask for this many times the tracking error. They test samples only, and the surplus
# lets the continuous bound that a plan reports come out above the tracking error too.
ERROR_SAFETY_FACTOR = 1.25


class _Attempt(NamedTuple):
    """One search.

    Attributes:
        error_share: The share of the tracking error that its way must survive.
        roadmap_size: How many configurations to draw for its roadmap.
        tree_rounds: For how many rounds RRT-Connect may run, if the roadmap finds no way.
        is_quick: Whether it uses the quick method.
    """

    error_share: float
    roadmap_size: int
    tree_rounds: int
    is_quick: bool = False


# The attempts at each level of effort. Higher levels are used only if no other posture will do.
_ATTEMPTS = (
    (
        _Attempt(1.0, 100, 48, is_quick=True),
        _Attempt(1.0, 150, 64),
        _Attempt(0.5, 300, 24),
        _Attempt(0.0, 300, 64),
    ),
    (_Attempt(0.0, 0, 240),),
    (_Attempt(0.0, 0, 720),),
)
EFFORT_LEVELS = len(_ATTEMPTS)
# The attempts that ask for a margin may use this share of the time. Failing takes them much longer
# than finding any way does, so with all of it they would get a possible move refused.
_TIME_SHARE_FOR_MARGIN = 0.6
# If the direct move is clear, and only lacks margin, the trees get this many times fewer rounds.
_ROUNDS_DIVISOR_IF_CLEAR = 3
# A way must keep this distance (m) beyond the clearance at its samples.
_SPARE = 5e-4
# A way is checked at samples this far apart (rad).
_CHECK_STEP = 0.05
# A corner slows the arm about as much as this much travel (rad) does.
_CORNER_COST = 0.05
# The roadmap is drawn round this many configurations on the direct move.
_GUIDE_SIZE = 17
# Configurations that are nearer than this (rad) are the same.
_SAME_CONFIGURATION = 1e-9
# A way keeps this far (rad) inside the planning limits.
_LIMIT_INSET = 1e-3
# Factors on J1-J3 that raise the arm toward upright. A way over an obstacle often passes there.
_RAISING_FACTORS = np.array([(1, 1, 1), (1, 0.5, 0.5), (1, 0, 0), (1, 0, 1), (1, 1, 0)])


def plan_free_move(
    checker: CollisionChecker,
    ends: Array,
    known_ways: KnownWays,
    effort: int,
    seconds: float,
    monitor: Monitor,
) -> Route | BlockedMove:
    """Find a clear way between two configurations (2, 6), or say what blocks it.

    Args:
        known_ways: Those of the job's earlier moves. The way that is found is added.
        effort: From 0 to `EFFORT_LEVELS` − 1.
        seconds: How long the search may take. A direct move that is clear is given even so.
    """
    move = _FreeMove(checker, ends, known_ways, monitor)
    reason: BlockedReason = "not found"
    if checker.enabled:
        try:
            if result := move.search(_ATTEMPTS[effort], seconds):
                return result
        except OutOfTimeError:
            reason = "timeout"
    if contact := move.direct_contact:
        configuration = interpolate_linearly(*move.direct).at(contact.start)
        return BlockedMove(reason, configuration, contact.bodies, checker.scene)
    return Route(checker, move.direct, np.zeros(len(move.direct)))


class _FreeMove:
    """`direct` (1 to 3, 6) is the straight move in joint space, but a held wrist turns first."""

    def __init__(
        self, checker: CollisionChecker, ends: Array, known_ways: KnownWays, monitor: Monitor
    ) -> None:
        self._checker = checker
        self._known_ways = known_ways
        self._monitor = monitor
        robot = checker.robot
        wrist_turned = robot.with_wrist(ends[0, : robot.joints])
        self.direct = _drop_repeats(np.array([ends[0], wrist_turned, ends[1]]))
        self._ends = self.direct[[0, -1]]
        # The driver lets a held wrist only approach its angles, and a blend may overshoot.
        self._may_blend = bool((ends[0] == ends[1])[robot.joints :].all())

    @cached_property
    def direct_contact(self) -> Contact | None:
        """Found only on demand, since a look at samples settles most moves for less."""
        return self._checker.find_contact_along(self.direct, self._monitor)

    def search(self, attempts: tuple[_Attempt, ...], seconds: float) -> Route | BlockedMove | None:
        """Make the attempts in turn.

        Returns:
            None if nothing better than the direct move was found, or was needed.

        Raises:
            OutOfTimeError: The `seconds` are up.
        """
        checker = self._checker
        timed = self._monitor.limit_time(seconds)
        timed_for_margin = self._monitor.limit_time(_TIME_SHARE_FOR_MARGIN * seconds)
        for attempt in attempts:
            error = attempt.error_share * ERROR_SAFETY_FACTOR * checker.robot.tracking_error
            # With no error to survive, a search is worth making only if the direct move is blocked,
            # and only one of the thorough ones is needed.
            is_repeat = attempt.error_share and not attempt.is_quick
            if not error and (is_repeat or not self.direct_contact):
                continue
            space = _JointSpace(checker, self._ends, error, timed_for_margin if error else timed)
            for end in self._ends[space.requirement.is_end_tight]:
                if contact := checker.find_contact_along(end[None], self._monitor):
                    return BlockedMove("end in contact", end, contact.bodies, checker.scene)
            search = self._search_quickly if attempt.is_quick else self._search_thoroughly
            try:
                if self._is_direct_enough(space):
                    return None
                route = search(space, attempt)
            except OutOfTimeError:
                # Go on if only the time for finding a margin is up.
                timed.check()
                continue
            if route:
                if self._may_blend:
                    self._known_ways.add(route.configurations)
                return route
        return None

    def _is_direct_enough(self, space: _JointSpace) -> bool:
        return len(self.direct) == 1 or (
            space.requirement.is_met_by_all(sample_way(self.direct, _CHECK_STEP), space.monitor)
            and not self.direct_contact
        )

    def _search_quickly(self, space: _JointSpace, attempt: _Attempt) -> Route | None:
        """Tighten the first rough way that can be given room to err."""
        bounds = space.bounds[:, : self._checker.robot.joints]
        band = Band(space.requirement, bounds, self._may_blend, space.monitor)
        for rough_way in self._propose_rough_ways(attempt, space.monitor):
            way = band.tighten(_drop_repeats(rough_way))
            if way is not None and space.find_blocked_leg(way) is None:
                return Route(self._checker, way, find_widest_blends(way) * self._may_blend)
        return None

    def _propose_rough_ways(self, attempt: _Attempt, timed: Monitor) -> Iterator[Array]:
        """Yield ways that may graze obstacles: a known one with its ends moved, then a new one."""
        known = self._known_ways.find_nearest(self._ends) if self._may_blend else None
        if known is not None and (adapted := replace_ends(known, self._ends)) is not None:
            yield adapted
        hubs = _raise_arm(self._ends)
        if known is not None:
            hubs = np.vstack([hubs, known])
        space = _RoughJointSpace(self._checker, self._ends, 0.0, timed)
        way = find_way(space, self._guide, attempt.roadmap_size, attempt.tree_rounds, hubs)
        if way is not None:
            yield way

    def _search_thoroughly(self, space: _JointSpace, attempt: _Attempt) -> Route | None:
        """Search only among configurations that have the room to err."""
        rounds = attempt.tree_rounds // (1 if self.direct_contact else _ROUNDS_DIVISOR_IF_CLEAR)
        way = find_way(space, self._guide, attempt.roadmap_size, rounds, _raise_arm(self._ends))
        if way is None:
            return None
        way = _drop_repeats(way)
        blends = find_blends(space, way) if self._may_blend else np.zeros(len(way))
        return Route(self._checker, way, blends)

    @property
    def _guide(self) -> Array:
        return np.linspace(self._ends[0], self._ends[1], _GUIDE_SIZE)


class _JointSpace(SearchSpace):
    """Configurations inside the limits, in which a held wrist only ever approaches its angles."""

    check_step = _CHECK_STEP
    spreads = (0.2, 0.4, 0.8, 1.6)
    acceptable_cost_ratio = 1.25

    def __init__(
        self, checker: CollisionChecker, ends: Array, error: float, monitor: Monitor
    ) -> None:
        self._checker = checker
        self.monitor = monitor
        self.requirement = checker.make_requirement(ends, _SPARE, error, may_hug=False)
        joints = self._joints = checker.robot.joints
        # Both are empty for a free wrist.
        self._held_angles = ends[1, joints:]
        self._held_offset = ends[0, joints:] - ends[1, joints:]
        lower, upper = checker.robot.planning_range()
        self.bounds = np.sort(ends, axis=0)
        self.bounds[:, :joints] = lower + _LIMIT_INSET, upper - _LIMIT_INSET

    def is_free(self, configurations: Array, roughly: bool = False) -> Mask:
        return self.requirement.is_met(configurations, self.monitor, roughly=roughly)

    def measure_costs(self, starts: Array, ends: Array) -> Array:
        turns_wrist_back = (ends - starts)[:, self._joints :] @ self._held_offset > 0
        lengths = np.linalg.norm(ends - starts, axis=1)
        return np.where(turns_wrist_back, inf, lengths + _CORNER_COST)

    def project(self, configurations: Array) -> Array:
        """Clip to the limits, and put a held wrist on the line from its start to its angles."""
        planned = np.clip(configurations[:, : self._joints], *self.bounds[:, : self._joints])
        offset = self._held_offset
        shares = (configurations[:, self._joints :] - self._held_angles) @ offset
        shares /= offset @ offset + 1e-30
        return np.hstack([planned, self._held_angles + shares.clip(0, 1)[:, None] * offset])

    def find_blocked_leg(self, way: Array) -> int | None:
        contact = self._checker.find_contact_along(way, self.monitor)
        return min(int((contact.start + contact.end) / 2), len(way) - 2) if contact else None


class _RoughJointSpace(_JointSpace):
    """The same, but a way through it need only be nearly clear."""

    is_rough = True
    tree_step = 0.18

    def is_free(self, configurations: Array, roughly: bool = False) -> Mask:
        return super().is_free(configurations, roughly=True)

    def find_blocked_leg(self, way: Array) -> int | None:
        return None


def _drop_repeats(way: Array) -> Array:
    """Drop each row that is the same as the one before it."""
    return way[np.append(True, np.abs(np.diff(way, axis=0)).max(axis=1) > _SAME_CONFIGURATION)]


def _raise_arm(ends: Array) -> Array:
    """Make configurations with each end's J1-J3 raised in a few ways, and either end's wrist."""
    wrists = _drop_repeats(ends[:, 3:]).tolist()
    arms = (_RAISING_FACTORS[:, None] * ends[:, :3]).reshape(-1, 3).tolist()
    return np.array([arm + wrist for arm in arms for wrist in wrists])
