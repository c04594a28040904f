"""The free wrist's exact decisions: at one rational pose, and of where on a piece they can change.

At one pose, the Hermite signature of each stage's CGS says whether a branch exists. Along a piece
of a curve, the closed form's walls say where that can change. Loading proves that the two agree.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from operator import mul
from typing import Any

from flint import arb, fmpq, fmpq_poly

from ...algebra import surds
from ...algebra.cache import load_or_derive
from ...algebra.counting import RootCounter, Sign
from ...algebra.polynomials import Piece, Point
from ...algebra.surds import Surd
from ...robot.model import Robot
from ..shared.limit_chords import make_limit_chords
from .agreement import prove_walls_match_cgs
from .conditions import (
    ALL_CONDITIONS,
    BRANCH_COUNT,
    BRANCH_SIGNS,
    CORE,
    FIRST_JOINT,
    INNER,
    OUTER,
    WRIST_ZONE,
)
from .stages import (
    BaseStage,
    ElbowStage,
    StageConstants,
    WristStage,
    evaluate_limit_walls,
    evaluate_stage_walls,
)

# Raise this whenever the equations, their derivation or the stored form changes.
CACHE_FORMAT = 1

# Takes a square root, given the radicand, the stage (1 for the base) and the root's sign.
_TakeRoot = Callable[[Any, int, int], Any]


class _UncertainSignError(Exception):
    """A ball holds zero and other numbers too, so its sign is not known."""


class ExactStages:
    """The three stages of one robot, in exact arithmetic. It derives or loads their algebra.

    Attributes:
        constants: The robot's lengths, as rationals.
        chords: Its joint limits; see `shared.limit_chords`.
        base, wrist, elbow: Each counts the real solutions of one stage, from its CGS.

    Raises:
        UndecidedError: A stage's CGS and its walls do not agree.
    """

    def __init__(self, robot: Robot) -> None:
        self.constants = StageConstants.from_robot(robot)
        self.quarter_turns = robot.quarter_turns
        self.chords = make_limit_chords(robot.limits, 6)
        lengths = self.constants.upper_arm, self.constants.forearm, self.constants.aside
        stored = load_or_derive(
            f"stages {CACHE_FORMAT} {lengths}", partial(derive_stage_cgs, *lengths)
        )
        counters = [RootCounter(cgs) for cgs in stored]
        prove_walls_match_cgs(self.constants, stored, counters)
        self.base, self.wrist, self.elbow = counters

    def find_broken(
        self,
        pose: Point,
        is_level: bool,
        conditions: int = ALL_CONDITIONS,
        branches: Sequence[int] = range(BRANCH_COUNT),
    ) -> list[int]:
        """Find the conditions that each of these branches breaks at a rational pose.

        Those of reach are always tested; the wrist's zone and the limits only if in `conditions`.
        """
        decide = partial(self._decide, is_level, conditions, branches)
        # Balls (intervals) are far quicker, and either give the exact sign or say that they cannot.
        with suppress(_UncertainSignError):
            return list(decide([arb(x) for x in pose], _take_ball_root, _find_ball_sign))
        return list(decide(pose, Surd.root, surds.sign))

    def find_cut_polynomials(
        self, piece: Piece, is_level: bool, conditions: int
    ) -> dict[int, list[fmpq_poly]]:
        """Eliminate the square roots from the walls of these conditions, along a piece.

        Returns:
            For each condition's bit, polynomials in t. Between their roots, each branch either
            meets that condition throughout or breaks it throughout.
        """
        base = BaseStage.from_pose(self.constants, piece, self.quarter_turns)
        # One branch is enough, as eliminating a root covers both of its signs.
        walls, elbow = evaluate_stage_walls(
            WristStage(base, Surd.root(base.core, 1)),
            "level" if is_level else "tilted",
            apply_sign=lambda value: value,
            sqrt=lambda radicand: Surd.root(radicand, 2),
        )
        if conditions >= FIRST_JOINT:
            root = Surd.root(elbow.outer * elbow.inner, 3)
            walls |= evaluate_limit_walls(elbow, root, self.chords)
        return {
            condition: surds.find_cut_polynomials(wall)[0]
            for condition, wall in walls.items()
            if condition & conditions
        }

    def _decide(
        self,
        is_level: bool,
        conditions: int,
        branches: Sequence[int],
        pose: Sequence[Any],
        take_root: _TakeRoot,
        sign: Sign,
    ) -> Iterator[int]:
        """Do the work of `find_broken` in the kind of number that `take_root` and `sign` handle."""
        base = BaseStage.from_pose(self.constants, pose, self.quarter_turns)
        base_count = self.base.count_over(base.parameters, sign)

        # Branches share their first stages. Each of these gives a stage, or the broken condition.
        @cache
        def solve_wrist(shoulder_sign: int) -> WristStage | int:
            if not base_count:
                return CORE
            wrist = WristStage(base, take_root(base.core, 1, shoulder_sign))
            if not is_level and conditions & WRIST_ZONE and sign(wrist.zone) < 0:
                return WRIST_ZONE
            exists = is_level or self.wrist.count_over(wrist.parameters, sign)
            return wrist if exists else OUTER

        @cache
        def solve_elbow(shoulder_sign: int, wrist_sign: int) -> ElbowStage | int:
            wrist = solve_wrist(shoulder_sign)
            if isinstance(wrist, int):
                return wrist
            apply_sign = partial(mul, wrist_sign)
            if is_level:
                elbow = wrist.solve_level(apply_sign)
            else:
                elbow = wrist.solve_tilted(take_root(wrist.cos_j5_square, 2, 1), apply_sign)
            if self.elbow.count_over(elbow.parameters, sign):
                return elbow
            return INNER if sign(elbow.inner) < 0 else OUTER

        for branch in branches:
            shoulder_sign, wrist_sign, elbow_sign = BRANCH_SIGNS[branch]
            elbow = solve_elbow(shoulder_sign, wrist_sign)
            if isinstance(elbow, int):
                yield elbow
            elif conditions < FIRST_JOINT:
                yield 0
            else:
                root = take_root(elbow.outer * elbow.inner, 3, elbow_sign)
                walls = evaluate_limit_walls(elbow, root, self.chords)
                yield sum(condition for condition, wall in walls.items() if sign(wall) < 0)


def derive_stage_cgs(upper_arm: fmpq, forearm: fmpq, aside: fmpq) -> list[dict[str, Any]]:
    """Derive the CGS of the base, the wrist and the elbow, as plain data that can be cached."""
    # Imported here: with a warm cache, sympy is never loaded.
    from ...algebra.export import export_counter
    from .equations import make_stage_systems

    return [export_counter(system) for system in make_stage_systems(upper_arm, forearm, aside)]


def _take_ball_root(radicand: arb, stage: int, sign: int) -> arb:
    # The root of a ball that holds negative numbers is NaN, whose sign is uncertain.
    return radicand.sqrt() * sign


def _find_ball_sign(value: Any) -> int:
    if not (value > 0 or value < 0 or value == 0):
        raise _UncertainSignError
    return (value > 0) - (value < 0)
