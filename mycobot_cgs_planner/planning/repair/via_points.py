"""Insert via points until a path passes every check. The user's waypoints never move.

Each failing piece of the curve gets a detour (see `detour`), and a via point halfway along it.
Pieces that still fail, or that would not survive the tracking error, are halved again. So the
spline closes in on the detours only where it must.
"""

from bisect import insort
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from math import ceil, floor

import numpy as np

from ...common.arrays import Array, Indices
from ...common.errors import UndecidedError
from ...common.monitor import Monitor, OutOfTimeError
from ...geometry.rotations import align_signs, normalize
from ...geometry.spline import Spline
from ...job.failure import BlockedMove
from ...job.options import MAX_WAYPOINTS
from ..curves.cartesian_path import CartesianPath
from ..postures.candidates import Candidates, CurveCandidates
from ..postures.feasibility import Feasibility, InfeasibleInterval
from ..postures.least_blocked import weigh_faults
from ..postures.selection import Choice, DeadEnd
from ..search.router import Router
from ..timing.curve_timer import TimedPath
from .detour import Detour, Posture, find_detour

# Pieces are halved in this many rounds at most, to make the curve pass.
_MAX_ROUNDS = 14
# Once the curve passes, up to this many more rounds seek a margin for the tracking error.
_MAX_MARGIN_ROUNDS = 6
# A repaired curve is good enough with this share of the margin that its detours have.
_MARGIN_SHARE = 0.9
# Uniform knots overshoot in a piece whose neighbour is this many times as long.
_UNEVEN_RATIO = 2.5
# The places in a piece, from 0 to 1, that a detour tries to stay near.
_GUIDE_S = np.linspace(0, 1, 17)

# Chooses the postures for some paths, as the solver does.
Chooser = Callable[[Sequence[Candidates], Router], list[Choice] | DeadEnd]


@dataclass(frozen=True)
class RepairFailure:
    """Repair gave up. `reason` ends the sentence "Repair did not succeed: "."""

    reason: str


def repair(failing: Candidates, router: Router, choose: Chooser) -> Candidates | RepairFailure:
    """Find a path through the same waypoints, with via points, that passes.

    Args:
        router: If it has a start, the repaired path must be approachable from there.
    """
    if not isinstance(failing, CurveCandidates):
        return RepairFailure("it never moves a joint target.")
    budget = failing.options.repair_budget
    monitor = failing.feasibility.monitor
    try:
        result = _repair(failing, router, choose, monitor.limit_time(budget, "repair"))
    except OutOfTimeError:
        return RepairFailure(f"its time budget of {budget:g} s ran out.")
    if isinstance(result, CurveCandidates):
        # What is left to do with it is no longer on the repair's time.
        result.feasibility.monitor = monitor
    return result


def _repair(
    failing: CurveCandidates, router: Router, choose: Chooser, timed: Monitor
) -> CurveCandidates | RepairFailure:
    """Try each usable posture, the least blocked first, under the time limit of `timed`."""
    postures = _find_usable_postures(failing.feasibility, timed)
    if isinstance(postures, RepairFailure):
        return postures
    postures = [posture for posture in postures if _is_approachable(posture, failing, router)]
    if not postures:
        return RepairFailure("via points cannot change the approach to waypoint 1.")

    # Proved afresh, so that the whole path is examined, and under the time limit.
    proof = Feasibility(failing.path, failing.checks, timed)
    original = CurveCandidates(proof, failing.options, failing.preferred)
    for posture in sorted(postures, key=lambda posture: weigh_faults(_find_faults(proof, posture))):
        best = None
        try:
            rounds = _refine(posture, original, router, choose)
            for count, (best, has_margin) in enumerate(rounds):  # noqa: B007
                if has_margin or count == _MAX_MARGIN_ROUNDS:
                    break
        except UndecidedError:
            pass
        except OutOfTimeError:
            if best is None:
                raise
        if best is not None:
            return best
    return RepairFailure("it found no way round.")


def _find_usable_postures(proof: Feasibility, monitor: Monitor) -> list[Posture] | RepairFailure:
    """Find the postures that can be at every waypoint."""
    path = proof.path
    first_number = path.first_waypoint + 1
    suspects = {index for interval in proof.unreachable for index in interval.waypoints}
    for index in sorted({*suspects, *np.flatnonzero(proof.is_clearly_unreachable).tolist()}):
        monitor.check()
        if not proof.kinematics.is_reachable(path.poses[index]):
            return RepairFailure(
                f"waypoint {first_number + index} is unreachable, and it never moves one."
            )
    postures = [Posture(proof.kinematics, branch) for branch in proof.stretches[0].branches]
    fits = np.ones((len(postures), len(path)), dtype=bool)
    for first, last, checker in proof.checks.split_by_scene(path):
        part = slice(first, last + 1)
        fits[:, part] &= [each.can_be_at(path.poses[part], checker, monitor) for each in postures]
    if not (is_possible := fits.any(axis=0)).all():
        number = first_number + is_possible.argmin()
        return RepairFailure(f"no posture can be at waypoint {number}, and it never moves one.")
    usable = [posture for posture, row in zip(postures, fits, strict=True) if row.all()]
    return usable or RepairFailure("no single posture can be at all the waypoints.")


def _is_approachable(posture: Posture, candidates: Candidates, router: Router) -> bool:
    """Whether the arm can get from its start, if it has one, to the path's first waypoint."""
    first = router.robot.with_wrist(posture.solve(candidates.path.poses[:1]))
    checker = candidates.checks.get_checker(candidates.path, 0)
    route = router.find_route(0, None, router.unwrap_from(None, first)[0], checker)
    return not isinstance(route, BlockedMove)


@dataclass
class _ViaPoints:
    """The via points between two of the user's waypoints: at rising `shares` of a detour."""

    detour: Detour
    shares: list[float] = field(default_factory=list)

    def halve(self, piece: int) -> None:
        """Add a via point in the middle of one of the pieces that they make, counted from 0."""
        bounds = [0.0, *self.shares, 1.0]
        insort(self.shares, (bounds[piece] + bounds[piece + 1]) / 2)

    def make_poses(self, ends: Array) -> Array:
        """Give their poses. An orientation that is the same at both `ends` is kept exactly."""
        way = np.hstack([self.detour.poses[:, :3], align_signs(self.detour.poses[:, 3:])])
        distances = np.append(0, np.cumsum(np.linalg.norm(np.diff(way, axis=0), axis=1)))
        wanted = np.multiply(self.shares, distances[-1])
        poses = np.array([np.interp(wanted, distances, column) for column in way.T]).T
        is_steady = (np.abs(ends[0, 3:] - ends[1, 3:]) < 1e-12).all()
        poses[:, 3:] = ends[0, 3:] if is_steady else normalize(poses[:, 3:])
        return poses


def _refine(
    posture: Posture, original: CurveCandidates, router: Router, choose: Chooser
) -> Iterator[tuple[CurveCandidates, bool]]:
    """Add via points, round after round.

    Yields:
        Each path that passes, and whether it also has the margin for the tracking error.
    """
    proof = original.feasibility
    checks, monitor = proof.checks, proof.monitor
    # Keyed by the index of the user's waypoint that they follow.
    via_points: dict[int, _ViaPoints] = {}
    # Where the user's waypoints are in the present path.
    user_indices: Indices = np.arange(len(original.path))
    curve = proof.curve
    pieces = _find_failing_pieces(proof, posture)
    for _ in range(_MAX_ROUNDS):
        # From the end, so that halving a piece renumbers none that is still to come.
        for piece in sorted(_add_long_neighbours(curve, pieces), reverse=True):
            waypoint = int(np.searchsorted(user_indices, piece, "right")) - 1
            if waypoint not in via_points:
                checker = checks.get_checker(original.path, waypoint + 1)
                wanted = proof.curve.poses(waypoint + _GUIDE_S)
                detour = find_detour(posture, wanted, checker, monitor)
                if detour is None:
                    return
                via_points[waypoint] = _ViaPoints(detour)
            via_points[waypoint].halve(piece - user_indices[waypoint])

        path, user_indices = _insert_via_points(original.path, via_points)
        if len(path) > MAX_WAYPOINTS:
            return
        curve = path.curve
        new_proof = Feasibility(path, checks, monitor)
        candidates = CurveCandidates(new_proof, original.options, original.preferred)
        result = choose([candidates], router)
        if isinstance(result, DeadEnd):
            pieces = _find_failing_pieces(new_proof, posture)
        else:
            pieces = _find_tight_pieces(result[0].motion, via_points, user_indices, monitor)
            yield candidates, not pieces


def _find_faults(proof: Feasibility, posture: Posture) -> list[InfeasibleInterval]:
    """Find everything that stops one posture along the path."""
    # A branch's id may differ from one proof to the next, so it is known by its first angles.
    first_pose = proof.curve.targets[:1]
    starts = proof.kinematics.inverse(first_pose, np.array(proof.stretches[0].branches)[:, None])
    branch = int(np.abs(starts - posture.solve(first_pose)).sum(axis=(1, 2)).argmin())
    return proof.unreachable + [
        fault
        for index, stretch in enumerate(proof.stretches)
        if stretch.solutions
        for fault in proof.find_faults(index, branch)
    ]


def _find_failing_pieces(proof: Feasibility, posture: Posture) -> set[int]:
    """Find the pieces of the curve that hold a fault. Piece k runs from s = k to k + 1."""
    return {
        piece
        for fault in _find_faults(proof, posture)
        for piece in range(floor(fault.start), max(ceil(fault.end), floor(fault.start) + 1))
        if piece < proof.curve.pieces
    }


def _find_tight_pieces(
    motion: TimedPath, via_points: dict[int, _ViaPoints], user_indices: Indices, monitor: Monitor
) -> set[int]:
    """Find the pieces in which the motion has less margin than their detour showed possible."""
    pieces = set()
    for waypoint, added in via_points.items():
        if requirement := added.detour.requirement:
            inside = (user_indices[waypoint] < motion.s) & (motion.s < user_indices[waypoint + 1])
            is_met = requirement.is_met(motion.trajectory.positions[inside], monitor, _MARGIN_SHARE)
            pieces.update(motion.s[inside][~is_met].astype(int).tolist())
    return pieces


def _add_long_neighbours(curve: Spline, pieces: set[int]) -> set[int]:
    """Add to these pieces each neighbour that is so much longer that it should be halved too."""
    lengths = np.linalg.norm(np.diff(curve.targets, axis=0), axis=1)
    return pieces | {
        neighbour
        for piece in pieces
        for neighbour in (piece - 1, piece + 1)
        if 0 <= neighbour < curve.pieces and lengths[neighbour] > _UNEVEN_RATIO * lengths[piece]
    }


def _insert_via_points(
    path: CartesianPath, via_points: dict[int, _ViaPoints]
) -> tuple[CartesianPath, Indices]:
    """Make the path with its via points, and give the indices of the user's waypoints in it."""
    # A via point begins as a copy of the waypoint that it leads to.
    copies = np.ones(len(path), dtype=np.intp)
    for waypoint, added in via_points.items():
        copies[waypoint + 1] += len(added.shares)
    longer = path[np.repeat(np.arange(len(path)), copies)]
    user_indices = copies.cumsum() - 1
    for waypoint, added in via_points.items():
        rows = slice(user_indices[waypoint] + 1, user_indices[waypoint + 1])
        longer.poses[rows] = added.make_poses(path.poses[waypoint : waypoint + 2])
        longer.is_via_point[rows] = True
        longer.stops[rows] = False
        longer.joints[rows] = np.nan
        longer.control_offsets[rows.start : rows.stop + 1] = 0
    longer.poses[:, 3:] = align_signs(longer.poses[:, 3:])
    return longer, user_indices
