"""Decide the conditions of all eight branches on short cells of a curve, in bounded floats."""

from dataclasses import dataclass
from itertools import pairwise
from math import comb

import numpy as np

from ...algebra.affine import Affine
from ...algebra.polynomials import rounded
from ...trajectory import Array, Indices, Mask
from .conditions import BRANCH_COUNT, CORE, FIRST_JOINT, INNER, LEVEL_SINE, OUTER, ZONE
from .exact import ExactStages
from .stages import Base, Wrist

_SHOULDER, _SIDE, _BEND = (np.array([-1.0, 1.0]).reshape(2, *(1,) * axes) for axes in (3, 2, 1))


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

    def __init__(self, exact: ExactStages) -> None:
        self._size, self._quarter_turns = exact.size.converted(rounded), exact.quarter_turns
        self._chords = [[rounded(part) for part in chord] for chord in exact.chords]

    def verdicts(self, controls: Array, starts: Array, widths: Array, level: bool) -> Verdicts:
        """For cells with dyadic ends in t, each with its piece's controls (cells, 4, 7)."""
        base = Base(self._size, _poses(controls, starts, widths), self._quarter_turns)
        wrist = Wrist(base, base.core.sqrt().signed(_SHOULDER))
        values = {CORE: base.core}
        if level:
            elbow = wrist.level(Affine(np.ones(1), np.zeros(1)), lambda x: x.signed(_SIDE))
        else:
            elbow = wrist.tilted(wrist.square.sqrt(), lambda x: x.signed(_SIDE))
            values[ZONE] = wrist.zone
        values |= {OUTER: elbow.outer, INNER: elbow.inner}
        if self._chords:
            turns = elbow.turns((elbow.outer * elbow.inner).sqrt().signed(_BEND))
            for joint, (turn, chord) in enumerate(zip(turns, self._chords, strict=True)):
                values[FIRST_JOINT << joint] = turn.side(chord)
        bits = np.zeros((3, 2, 2, 2, len(starts)), dtype=np.intp)
        bits[0] = ~sum(values)
        for bit, value in values.items():
            for total, where in zip(bits, value.signs(), strict=True):
                total += bit * where
        return Verdicts(*bits.reshape(3, BRANCH_COUNT, -1))


def level_pieces(controls: Array) -> Mask:
    """The pieces (n, 4, 7) all along which the tool's axis is level, to within rounding."""
    turns = controls[:, :, 3:]
    rises = np.einsum("nik,k,njk->nij", turns, [-1, -1, 1, 1], turns)
    # a·ẑ has degree six, and lies among these Bernstein coefficients.
    coefficients = [
        sum(
            comb(3, i) * comb(3, k - i) * rises[:, i, k - i]
            for i in range(max(k - 3, 0), min(k, 3) + 1)
        )
        / comb(6, k)
        for k in range(7)
    ]
    return np.abs(coefficients).max(axis=0) <= LEVEL_SINE


def _poses(controls: Array, starts: Array, widths: Array) -> list[Affine]:
    """By de Casteljau's rule, which keeps a constant coordinate constant."""
    t = Affine(starts + widths / 2, widths / 2)
    points = [Affine(row, np.zeros_like(row)) for row in controls.transpose(1, 2, 0).copy()]
    while len(points) > 1:
        points = [first + (second - first) * t for first, second in pairwise(points)]
    return [points[0][axis] for axis in range(7)]
