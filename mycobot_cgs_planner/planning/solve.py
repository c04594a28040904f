"""Solve a problem: choose a posture for each Cartesian path, and a way for each free move.

A posture is an IK branch, and a free move is a point-to-point (ptp) move by any clear way.

Every retry is in this file. In order, `solve` tries:

1. smoothed paths, if the user gave a tolerance, with all of it and then with less;
2. the paths as they were given;
3. those paths with via points, if the user asked for repair.

Within each attempt, free moves that are blocked get longer searches before the attempt fails. If
all fail, the problem is built again with what it had to guess revised: another grasp for a pick or
a place that failed; corridors in place of the pieces that failed, if the user gave a tolerance; or,
for a held wrist, another posture at the tool's commands.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from ..collision.checker import checker_for
from ..common.errors import UndecidedError
from ..common.monitor import Monitor
from ..geometry.spline import Spline
from ..job.failure import Failure
from ..kinematics.kinds import kinematics_for
from ..report.failures import add_step_number, explain_blocked_move, explain_start_past_limits
from .assembly import Solution, assemble
from .commands import find_command_failures
from .corridors import add_corridors
from .curves.cartesian_path import CartesianPath, join_paths
from .curves.smoothing import smooth
from .diagnosis.causes import diagnose
from .grasps.screening import Hindrance
from .postures.candidates import Candidates, NearbyPostures, make_candidates
from .postures.checks import JobChecks
from .postures.selection import Choice, DeadEnd, PostureGraph
from .problem import Guess, Problem
from .repair.via_points import RepairFailure, repair
from .search.router import Router

# The shares of the tolerance that smoothing may use, in order of trial. A smoothed path can cut
# a corner into an obstacle or out of reach, and less smoothing may then pass.
_SMOOTHING_SHARES = (1.0, 0.3)
# In a job with more Cartesian paths that fail, only this many are explained.
MAX_PATHS_EXPLAINED = 20
# At most this many grasps of one part go through the whole proof.
_MAX_GRASPS_PROVED = 6


@dataclass(frozen=True)
class Refusal:
    """Why a problem has no solution. The first four attributes are those of `PathError`.

    Attributes:
        path_is_at_fault: Whether a Cartesian path or a waypoint fails in itself. If not, the
            trouble is the start, a free move or a command.
        is_final: Whether no other grasp or posture is worth a try.

    It has no failures if a corridor is the trouble. What failed without that says more.
    """

    failures: Sequence[Failure]
    curve: Spline | None
    splits: Sequence[float] = ()
    advice: str = ""
    path_is_at_fault: bool = False
    is_final: bool = False


def solve(problem: Problem, monitor: Monitor) -> Solution | Refusal:
    """Find the motion with the least joint travel that passes every check, or say why none does.

    Raises:
        UndecidedError: The proof of a path, as it was given, met a degenerate case.
    """
    untried_postures = list(problem.other_rest_angles)
    refusal = None
    while True:
        result = _solve_as_built(problem, monitor)
        guess = problem.guess
        if isinstance(result, Solution):
            if result.matches_scenes or guess.rest_angles is not None:
                return result
            # The scenes were worked out for another posture than the one that was chosen.
            problem = problem.rebuild(replace(guess, rest_angles=result.list_tool_rests()))
            continue
        # What fails with a posture forced on it says less than what failed without.
        if refusal is None or (result.failures and guess.rest_angles is None):
            refusal = result
        if result.is_final:
            return refusal
        if problem.grasps and (revised := _reject_grasps(problem, result)):
            guess = revised
        elif result.path_is_at_fault and (
            corridors := add_corridors(problem, result.failures, monitor)
        ):
            guess = replace(guess, corridors=corridors)
        elif untried_postures:
            guess = replace(guess, rest_angles=untried_postures.pop(0))
        else:
            return refusal
        problem = problem.rebuild(guess)


def _solve_as_built(problem: Problem, monitor: Monitor) -> Solution | Refusal:
    """Solve a problem on the guess that it was built on."""
    paths = problem.list_cartesian_paths()
    if problem.failures:
        return Refusal(problem.failures, join_paths(paths).curve if paths else None)
    if problem.start is not None and (
        failures := explain_start_past_limits(problem.robot, problem.start)
    ):
        return Refusal(failures, join_paths(paths).curve, is_final=True)
    solver = _Solver(problem, monitor)
    result = solver.try_smoothed(paths) or solver.try_as_given(paths)
    if isinstance(result, Refusal):
        return result
    solution = assemble(problem, result, monitor)
    rests = list(zip(solution.rest_angles, solution.rest_waypoints, strict=True))
    if (solution.matches_scenes or problem.guess.rest_angles is not None) and (
        failures := find_command_failures(
            problem.robot, problem.history, solution.actions, rests, monitor=monitor
        )
    ):
        return Refusal(failures, join_paths(paths).curve)
    return solution


def _reject_grasps(problem: Problem, refusal: Refusal) -> Guess | None:
    """Rule out the grasp of each pick or place that failed. None if that would be of no use."""
    rejected = {index: dict(each) for index, each in problem.guess.rejected_grasps.items()}
    for failure in refusal.failures:
        if failure.step is None or failure.step not in problem.grasps:
            return None
        index, key = problem.grasps[failure.step]
        if len(rejected.setdefault(index, {})) >= _MAX_GRASPS_PROVED:
            return None
        text = f'the moves fail their proof ("{failure.message}")'
        rejected[index].setdefault(key, Hindrance(failure.cause, text, 100))
    return Guess(rejected) if refusal.failures else None


def make_checks(problem: Problem) -> JobChecks:
    """Gather the problem's kinematics, and the collision checker for each of its segments."""
    return JobChecks(
        kinematics_for(problem.robot),
        [(segment.scene, len(segment.waypoints)) for segment in problem.segments],
        problem.guess.corridors,
    )


class _Solver:
    """The attempts on one problem. They share a router, so no free move is searched for twice."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem = problem
        self._options = problem.options
        self._monitor = monitor
        self._checks = make_checks(problem)
        checker = checker_for(problem.robot, problem.segments[0].scene)
        self._router = Router.starting_at(
            problem.start, checker, problem.options.search_budget, monitor
        )

    def try_smoothed(self, paths: list[CartesianPath]) -> list[Choice] | None:
        """Spend the tolerance on smoother paths. None if there are none, or if none passes."""
        for share in _SMOOTHING_SHARES if self._options.tolerance else ():
            smoothed = [smooth(path, share, self._monitor) for path in paths]
            if all(new is old for new, old in zip(smoothed, paths, strict=True)):
                break
            with suppress(UndecidedError):
                result = self._choose(self._prove(smoothed), self._router)
                if not isinstance(result, DeadEnd):
                    return result
        return None

    def try_as_given(self, paths: list[CartesianPath]) -> list[Choice] | Refusal:
        """Try the user's own paths. If asked to, repair each that fails, once, and try again."""
        originals = self._prove(paths)
        current = list(originals)
        while isinstance(result := self._choose(current, self._router), DeadEnd):
            blamed = _blame(result, current) if self._options.repair else []
            unrepaired = [index for index in blamed if current[index] is originals[index]]
            if not unrepaired:
                return self._refuse(result, originals, current)
            for index in unrepaired:
                # Only the first path has to be reached from the start.
                router = self._router.without_start() if index else self._router
                repaired = repair(current[index], router, self._choose)
                if isinstance(repaired, RepairFailure):
                    advice = f"Repair did not succeed: {repaired.reason}"
                    return self._refuse(result, originals, current, advice)
                current[index] = repaired
        return result

    def _choose(self, paths: Sequence[Candidates], router: Router) -> list[Choice] | DeadEnd:
        """Choose a posture for each path, searching longer for free moves while that may help."""
        if not all(candidates.may_begin for candidates in paths):
            return DeadEnd()
        graph = PostureGraph(paths, router, self._options.selection)
        while (choices := graph.find_cheapest_motion()) is None:
            if dead_end := graph.allow_longer_searches():
                return dead_end
        return choices

    def _prove(self, paths: list[CartesianPath]) -> list[Candidates]:
        """Prove each path, which gives the postures in which it might be followed."""
        proved = []
        for index, path in enumerate(paths):
            if index:
                self._monitor.report("steps", index / len(paths))
            proved.append(
                make_candidates(
                    path, self._checks, self._options, self._router.start, self._monitor
                )
            )
        return proved

    def _refuse(
        self,
        dead_end: DeadEnd,
        originals: Sequence[Candidates],
        current: Sequence[Candidates],
        repair_advice: str = "",
    ) -> Refusal:
        """Explain a dead end in terms of the user's own paths, and not of repaired ones."""
        problem = self._problem
        curve = join_paths([candidates.path for candidates in originals]).curve
        if any(isinstance(each, NearbyPostures) and not each.is_passable() for each in current):
            return Refusal([], curve)
        if dead_end.blocked_move:
            waypoint = originals[dead_end.path_index].path.first_waypoint
            failure = explain_blocked_move(
                problem.robot, dead_end.blocked_move, waypoint, self._options.search_budget
            )
            failure = add_step_number(failure, problem.waypoints, waypoint)
            is_final = dead_end.blocked_move.reason in ("start in contact", "timeout")
            return Refusal([failure], curve, advice=repair_advice, is_final=is_final)

        pairs = zip(originals, current, strict=True)
        failing = (original for original, latest in pairs if not latest.is_passable())
        diagnoses = [diagnose(candidates) for candidates in islice(failing, MAX_PATHS_EXPLAINED)]
        advice = [diagnosis.advice for diagnosis in diagnoses]
        if next(failing, None):
            advice.append("Later steps fail too.")
        return Refusal(
            failures=[
                add_step_number(failure, problem.waypoints)
                for diagnosis in diagnoses
                for failure in diagnosis.failures
            ],
            curve=curve,
            splits=[s for diagnosis in diagnoses for s in diagnosis.splits],
            advice=" ".join(filter(None, [*advice, repair_advice])),
            path_is_at_fault=True,
        )


def _blame(dead_end: DeadEnd, paths: Sequence[Candidates]) -> list[int]:
    """List the indices of the paths whose repair might get past a dead end."""
    if dead_end.blocked_move and dead_end.path_index == 0:
        # The approach may reach another posture, which repair may then lead along the path.
        return [0]
    return [index for index, candidates in enumerate(paths) if not candidates.is_passable()]
