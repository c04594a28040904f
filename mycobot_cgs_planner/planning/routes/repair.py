"""Insert via points until a curve passes every check. The user's waypoints never move.

Each failing piece gets a detour (see `detour`), and a via point halfway along it. Pieces that
still fail, or that leave the arm too little room to err, are halved again. So the spline closes in
on the detours only where it must.
"""

from bisect import insort
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil, floor
from time import monotonic

import numpy as np

from ...arm.rotations import aligned, unit
from ...errors import UndecidedError
from ...monitor import Monitor
from ...trajectory import Array, Indices
from ..branches.feasibility import Block, Feasibility
from ..branches.sections import CurveSection
from ..branches.selection import NoBranchError, select
from ..curves.course import Course
from ..curves.spline import Spline
from ..diagnosis.causes import badness
from ..options import MAX_WAYPOINTS
from ..timing.following import TimedPath
from .detour import Posture
from .ptp import BlockedRouteError
from .room import RoomNeed
from .router import Router

_ROUNDS = 14
_ROUNDS_FOR_ROOM = 6
# The share of the room asked for with which a repaired curve is content.
_ROOM_SHARE = 0.9
# Uniform knots overshoot in a piece whose neighbour is this many times as long.
_UNEVEN = 2.5
_GUIDE_POINTS = np.linspace(0, 1, 17)


class RepairError(Exception):
    """Repair gave up, for the reason in the message."""


@dataclass
class _Leg:
    """The way between two of the user's waypoints, with via points at `shares` of a detour."""

    detour: Array
    need: RoomNeed | None
    shares: list[float] = field(default_factory=list)

    def halve(self, piece: int) -> None:
        bounds = [0.0, *self.shares, 1.0]
        insort(self.shares, (bounds[piece] + bounds[piece + 1]) / 2)

    def via_points(self, ends: Array) -> Array:
        """The tool's poses. An orientation that is the same at both `ends` is kept exactly."""
        detour = np.hstack([self.detour[:, :3], aligned(self.detour[:, 3:])])
        along = np.append(0, np.cumsum(np.linalg.norm(np.diff(detour, axis=0), axis=1)))
        wanted = np.multiply(self.shares, along[-1])
        poses = np.array([np.interp(wanted, along, axis) for axis in detour.T]).T
        steady = (np.abs(ends[0, 3:] - ends[1, 3:]) < 1e-12).all()
        poses[:, 3:] = ends[0, 3:] if steady else unit(poses[:, 3:])
        return poses


def repaired(section: CurveSection, router: Router) -> CurveSection:
    """A section through the same waypoints, with via points, that passes; else RepairError.

    The router's approach, if it has one, must reach it.
    """
    feasibility, options = section.feasibility, section.options
    began, robot, course = monotonic(), feasibility.robot, section.course

    def check() -> bool:
        used = (monotonic() - began) / options.repair_budget
        feasibility.monitor.report("repair", min(used, 1.0))
        if used > 1:
            raise RepairError(f"its time budget of {options.repair_budget:g} s ran out.")
        return False

    monitor = Monitor(cancelled=check)
    postures = _usable_postures(feasibility, monitor)
    if router.approach is not None:
        postures = [posture for posture in postures if _approachable(posture, course, router)]
        if not postures:
            raise RepairError("via points cannot change the approach to waypoint 1.")

    original = CurveSection(Feasibility(robot, course, monitor), options, section.rest)
    for posture in sorted(postures, key=lambda p: badness(_blocks(original.feasibility, p))):
        try:
            if result := _repair_in(posture, original, router):
                # What is left to do with it is no longer on the repair's time.
                result.feasibility.monitor = feasibility.monitor
                return result
        except UndecidedError:
            continue
    raise RepairError("it found no way round.")


def _approachable(posture: Posture, course: Course, router: Router) -> bool:
    first = router.arm.with_wrist(posture.angles(course.targets[:1]))
    try:
        router.route(0, None, router.turned(None, first)[0], course.laden[0])
    except BlockedRouteError:
        return False
    return True


def _usable_postures(feasibility: Feasibility, monitor: Monitor) -> list[Posture]:
    """The postures that can be at every waypoint; there must be one."""
    waypoints, first = feasibility.course.targets, feasibility.course.first + 1
    suspects = {index for block in feasibility.unreachable for index in block.waypoints}
    for index in sorted({*suspects, *np.flatnonzero(feasibility.plainly_beyond).tolist()}):
        monitor.check()
        if not feasibility.robot.kinematics.reaches(waypoints[index]):
            raise RepairError(f"waypoint {first + index} is unreachable, and it never moves one.")
    postures = [
        Posture(feasibility.robot, branch, monitor) for branch in feasibility.stretches[0].branches
    ]
    usable = np.array([posture.fits(waypoints) for posture in postures])
    if not (possible := usable.any(axis=0)).all():
        raise RepairError(
            f"no posture can be at waypoint {first + possible.argmin()}, and it never moves one."
        )
    if not usable.all(axis=1).any():
        raise RepairError("no single posture can be at all the waypoints.")
    return [posture for posture, fits in zip(postures, usable, strict=True) if fits.all()]


def _repair_in(posture: Posture, original: CurveSection, router: Router) -> CurveSection | None:
    """The first curve that passes and has room; failing that, the last that passes."""
    best = None
    try:
        for count, (best, roomy) in enumerate(_passing_curves(posture, original, router)):
            if roomy or count == _ROUNDS_FOR_ROOM:
                return best
    except (RepairError, UndecidedError):
        if best is None:
            raise
    return best


def _passing_curves(
    posture: Posture, section: CurveSection, router: Router
) -> Iterator[tuple[CurveSection, bool]]:
    original, legs = section.feasibility, dict[int, _Leg]()
    given: Indices = np.arange(len(original.course))
    pieces, curve = _failing_pieces(original, posture), original.curve
    for _ in range(_ROUNDS):
        # From the end, so that halving a piece renumbers none that is still to come.
        for piece in sorted(_with_long_neighbours(curve, pieces), reverse=True):
            leg = int(np.searchsorted(given, piece, "right")) - 1
            if leg not in legs:
                laden = original.course.laden[leg + 1]
                loaded = Posture(original.robot, posture.branch, posture.monitor, laden)
                if (detour := loaded.detour(original.curve.poses(leg + _GUIDE_POINTS))) is None:
                    return
                legs[leg] = _Leg(*detour)
            legs[leg].halve(piece - given[leg])

        course, given = _with_via_points(original.course, legs)
        if len(course) > MAX_WAYPOINTS:
            return
        feasibility, curve = Feasibility(original.robot, course, original.monitor), course.curve
        candidate = CurveSection(feasibility, section.options, section.rest)
        try:
            (choice,) = select([candidate], router, section.options.selection)
        except NoBranchError:
            pieces = _failing_pieces(feasibility, posture)
            continue
        pieces = _cramped_pieces(choice.motion, legs, given, original.monitor)
        yield candidate, not pieces


def _cramped_pieces(
    motion: TimedPath, legs: dict[int, _Leg], given: Indices, monitor: Monitor
) -> set[int]:
    s, poses, pieces = motion.s, motion.trajectory.positions, set()
    for index, leg in legs.items():
        if leg.need is not None:
            inside = (given[index] < s) & (s < given[index + 1])
            cramped = ~leg.need.kept(poses[inside], monitor, _ROOM_SHARE)
            pieces.update(s[inside][cramped].astype(int).tolist())
    return pieces


def _blocks(feasibility: Feasibility, posture: Posture) -> list[Block]:
    reachable = [index for index, part in enumerate(feasibility.stretches) if part.solutions]
    first, kinematics = feasibility.curve.targets[:1], feasibility.robot.kinematics
    starts = kinematics.angles(first, np.array(feasibility.stretches[0].branches)[:, None])
    branch = int(np.abs(starts - posture.angles(first)).sum(axis=(1, 2)).argmin())
    return feasibility.unreachable + [b for k in reachable for b in feasibility.blocks(k, branch)]


def _failing_pieces(feasibility: Feasibility, posture: Posture) -> set[int]:
    return {
        piece
        for block in _blocks(feasibility, posture)
        for piece in range(floor(block.start), max(ceil(block.end), floor(block.start) + 1))
        if piece < feasibility.curve.pieces
    }


def _with_long_neighbours(curve: Spline, pieces: set[int]) -> set[int]:
    count, lengths = curve.pieces, np.linalg.norm(np.diff(curve.targets, axis=0), axis=1)
    chosen = set()
    for piece in pieces:
        neighbours = [other for other in (piece - 1, piece + 1) if 0 <= other < count]
        longer = [other for other in neighbours if lengths[other] > _UNEVEN * lengths[piece]]
        chosen.update([piece, *longer])
    return chosen


def _with_via_points(course: Course, legs: dict[int, _Leg]) -> tuple[Course, Indices]:
    """The longer course, and the indices of the user's waypoints in it."""
    counts = np.ones(len(course), dtype=np.intp)
    for index, leg in legs.items():
        counts[index + 1] += len(leg.shares)
    longer, given = course[np.repeat(np.arange(len(course)), counts)], counts.cumsum() - 1
    for index, leg in legs.items():
        added = slice(given[index] + 1, given[index + 1])
        longer.targets[added] = leg.via_points(course.targets[index : index + 2])
        longer.via[added], longer.rests[added], longer.joints[added] = True, False, np.nan
        longer.bends[added.start : added.stop + 1] = 0
    longer.targets[:, 3:] = aligned(longer.targets[:, 3:])
    return longer, given
