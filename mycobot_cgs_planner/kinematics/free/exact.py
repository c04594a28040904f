"""Exact decisions: at one rational pose, and of where along a piece they can change."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from operator import mul
from typing import Any

from flint import arb, fmpq, fmpq_poly

from ...algebra import surds
from ...algebra.cache import cached
from ...algebra.counting import RootCounter, Sign
from ...algebra.polynomials import Piece, Point
from ...algebra.surds import Surd
from ...robot.model import Robot
from ..shared.limit_chords import limit_chords
from .conditions import BRANCH_COUNT, CORE, EVERY, FIRST_JOINT, INNER, OUTER, SIGNS, ZONE
from .stages import Base, Constants, Elbow, Wrist

# Raise this whenever the equations, their derivation or the stored form changes.
CACHE_FORMAT = 1
_ALL = range(BRANCH_COUNT)

# Takes a radicand, the stage from 1, and the root's sign.
Root = Callable[[Any, int, int], Any]


class _UncertainError(Exception):
    """A ball holds zero."""


class ExactStages:
    """Whether a branch exists is for the Hermite signature of each stage's CGS to say."""

    def __init__(self, robot: Robot) -> None:
        self.size, self.quarter_turns = Constants.of(robot), robot.quarter_turns
        self.chords = limit_chords(robot.limits, 6)
        lengths = self.size.upper_arm, self.size.forearm, self.size.aside
        stored = cached(f"stages {CACHE_FORMAT} {lengths}", partial(_derive, *lengths))
        self.base, self.wrist, self.elbow = map(RootCounter, stored)

    def broken(
        self, pose: Point, level: bool, asked: int = EVERY, branches: Sequence[int] = _ALL
    ) -> list[int]:
        """For these branches, the conditions that they break: of the reach, and those `asked`."""
        # Balls are far quicker, and either give the exact sign or say that they cannot.
        with suppress(_UncertainError):
            balls = [arb(x) for x in pose]
            return list(self._decide(balls, level, asked, branches, _ball_root, _ball_sign))
        return list(self._decide(pose, level, asked, branches, Surd.root, surds.sign))

    def walls(self, piece: Piece, level: bool, conditions: int) -> dict[int, list[fmpq_poly]]:
        """For each of these conditions, polynomials between whose roots no branch changes it."""
        base = Base(self.size, piece, self.quarter_turns)
        wrist = Wrist(base, Surd.root(base.core, 1))
        values = {CORE: base.core} if level else {CORE: base.core, ZONE: wrist.zone}
        if conditions > CORE | ZONE:
            elbow = _elbow(wrist, level, 1, Surd.root)
            values |= {OUTER: elbow.outer, INNER: elbow.inner}
            if conditions >= FIRST_JOINT:
                values |= self._sides(elbow, Surd.root(elbow.outer * elbow.inner, 3))
        return {k: surds.cut_polynomials(value)[0] for k, value in values.items() if k & conditions}

    def _decide(
        self,
        pose: Sequence[Any],
        level: bool,
        asked: int,
        branches: Sequence[int],
        root: Root,
        sign: Sign,
    ) -> Iterator[int]:
        base = Base(self.size, pose, self.quarter_turns)
        has_base = self.base.count_over((base.x, base.y, base.scale), sign)

        @cache
        def wrist_of(shoulder: int) -> Wrist | int:
            if not has_base:
                return CORE
            wrist = Wrist(base, root(base.core, 1, shoulder))
            if not level and asked & ZONE and sign(wrist.zone) < 0:
                return ZONE
            exists = level or self.wrist.count_over((wrist.along, wrist.up), sign)
            return wrist if exists else OUTER

        @cache
        def elbow_of(shoulder: int, side: int) -> Elbow | int:
            if isinstance(wrist := wrist_of(shoulder), int):
                return wrist
            elbow = _elbow(wrist, level, side, root)
            if self.elbow.count_over((elbow.forward, elbow.upward, elbow.scale), sign):
                return elbow
            return INNER if sign(elbow.inner) < 0 else OUTER

        for shoulder, side, bend in map(SIGNS.__getitem__, branches):
            if isinstance(elbow := elbow_of(shoulder, side), int):
                yield elbow
            elif asked < FIRST_JOINT:
                yield 0
            else:
                sides = self._sides(elbow, root(elbow.outer * elbow.inner, 3, bend))
                yield sum(bit for bit, value in sides.items() if sign(value) < 0)

    def _sides(self, elbow: Elbow, root: Any) -> dict[int, Any]:
        pairs = zip(elbow.turns(root), self.chords, strict=False)
        return {FIRST_JOINT << joint: turn.side(chord) for joint, (turn, chord) in enumerate(pairs)}


def _elbow(wrist: Wrist, level: bool, side: int, root: Root) -> Elbow:
    signed = partial(mul, side)
    return wrist.level(fmpq(1), signed) if level else wrist.tilted(root(wrist.square, 2, 1), signed)


def _ball_root(radicand: arb, stage: int, sign: int) -> arb:
    # The root of a ball that holds negative numbers is NaN, whose sign is uncertain.
    return radicand.sqrt() * sign


def _ball_sign(value: Any) -> int:
    if not (value > 0 or value < 0 or value == 0):
        raise _UncertainError
    return (value > 0) - (value < 0)


def _derive(*lengths: fmpq) -> list[dict[str, Any]]:
    # Imported here: with a warm cache, sympy is never loaded.
    from ...algebra.export import export_counter
    from .equations import stage_systems

    return [export_counter(system) for system in stage_systems(*lengths)]
