"""Decide the conditions of all eight branches on short cells of a curve, in bounded floats."""

from dataclasses import dataclass
from functools import partial
from math import comb
from operator import mul

import numpy as np
from flint import fmpq

from ...algebra.affine import Affine
from ...algebra.polynomials import exact
from ...common.arrays import Array, Indices, Mask
from .conditions import BRANCH_COUNT, CORE, FIRST_JOINT, INNER, LEVEL_SINE, OUTER, ZONE
from .exact import ExactStages
from .stages import Base, Wrist

# Enclosures have an axis for each of a branch's three signs, and then one for the cells.
_SHOULDER, _SIDE, _BEND = (
    np.array([-1.0, 1.0]).reshape(1 + row) for row in np.eye(3, 4, dtype=int)
)
_SIDES = Affine.of(_SIDE, 0 * _SIDE)
# The Bernstein coefficients of a product of two cubics, from the products of their own.
_PRODUCT = np.array(
    [
        [comb(3, i) * comb(3, j) / comb(6, k) * (i + j == k) for k in range(7)]
        for i in range(4)
        for j in range(4)
    ]
)


@dataclass(frozen=True)
class Verdicts:
    """(8, cells), the conditions that each branch surely keeps, breaks, or breaks at an end.

    A condition's bits mean nothing where an earlier stage's is broken.
    """

    kept: Indices
    broken: Indices
    broken_at_an_end: Indices


class Encloser:
    """For one arm."""

    def __init__(self, stages: ExactStages) -> None:
        self._size, self._quarter_turns = stages.size, stages.quarter_turns
        self._chords = stages.chords

    def verdicts(self, controls: Array, starts: Array, widths: Array, level: bool) -> Verdicts:
        """For cells with dyadic ends in t, each with its piece's controls (cells, 4, 7)."""
        base = Base(self._size, _poses(controls, starts, widths), self._quarter_turns)
        wrist, signed = Wrist(base, base.core.sqrt().signed(_SHOULDER)), partial(mul, _SIDES)
        values = {CORE: base.core}
        if level:
            elbow = wrist.level(fmpq(1), signed)
        elif isinstance(wrist.along, fmpq):
            # Only a tool that stays vertical makes that exact. Then cos² J5 is 1 off the base axis.
            elbow, values[ZONE] = wrist.vertical(fmpq(1), signed), base.radial
        else:
            elbow = wrist.tilted(wrist.square.sqrt(), signed)
            values[ZONE] = wrist.zone
        values |= {OUTER: elbow.outer, INNER: elbow.inner}
        if self._chords:
            turns = elbow.turns((elbow.outer * elbow.inner).sqrt().signed(_BEND))
            for joint, (turn, chord) in enumerate(zip(turns, self._chords, strict=True)):
                values[FIRST_JOINT << joint] = turn.side(chord)
        signs = Affine.stacked(list(values.values()), (2, 2, 2, len(starts))).signs()
        bits = np.array(list(values), dtype=np.float32) @ np.reshape(signs, (3, len(values), -1))
        kept, broken, at_an_end = bits.astype(np.intp).reshape(3, BRANCH_COUNT, -1)
        return Verdicts(kept | ~sum(values), broken, at_an_end)


def level_pieces(controls: Array) -> Mask:
    """The pieces (n, 4, 7) all along which the tool's axis is level, to within rounding."""
    turns = controls[:, :, 3:]
    rises = (turns * (-1, -1, 1, 1)) @ turns.swapaxes(1, 2)
    # a·ẑ has degree six, and lies among these Bernstein coefficients.
    return np.abs(rises.reshape(-1, 16) @ _PRODUCT).max(axis=1) <= LEVEL_SINE


def _poses(controls: Array, starts: Array, widths: Array) -> list[Affine | fmpq]:
    """By de Casteljau's rule. An orientation that never changes stays exact, and costs nothing."""
    turn = controls[0, 0, 3:]
    varying = 3 if (controls[..., 3:] == turn).all() else 7
    rows = controls[..., :varying].transpose(1, 2, 0).reshape(4, varying, 1, 1, 1, -1)
    half = widths.reshape(1, 1, 1, 1, 1, -1) / 2
    t, points = Affine.of(starts + half, half), Affine.of(rows, 0 * rows)
    for _ in range(3):
        first = points[:-1]
        points = first + (points[1:] - first) * t
    pose = points[0]
    return [*(pose[axis] for axis in range(varying)), *map(exact, turn[: 7 - varying].tolist())]
