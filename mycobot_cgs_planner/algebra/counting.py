"""CGS-QE: count the real solutions of a parametric system from its Hermite matrices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isqrt
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly, fmpz_mat

from ..common.errors import UndecidedError
from .polynomials import Evaluator, Piece, Point, Ratios, Terms, from_terms
from .roots import sign_changes

# Gives −1, 0 or 1 for a number of some kind that can be added and multiplied.
Sign = Callable[[Any], int]


def signature(matrix: fmpz_mat) -> int:
    """Positive less negative eigenvalues of a symmetric matrix.

    Its characteristic polynomial has only real roots, so Descartes' rule is exact.
    """
    return _descartes_signature(matrix.charpoly().coeffs())


def _descartes_signature(coefficients: Sequence[Any]) -> int:
    mirrored = [-c if power % 2 else c for power, c in enumerate(coefficients)]
    return sign_changes(coefficients) - sign_changes(mirrored)


def _characteristic(entries: Sequence[Any], size: int) -> list[Any]:
    """Coefficients of det(λ − matrix) from λ^size down, by the Faddeev-LeVerrier recurrence."""
    if size == 2:
        a, b, c, d = entries
        return [fmpq(1), -(a + d), a * d - b * c]
    indices, coefficients = range(size), [fmpq(1)]
    matrix = [entries[row * size : (row + 1) * size] for row in indices]
    power = [list(row) for row in matrix]
    for step in indices:
        coefficients.append(sum(power[i][i] for i in indices) * fmpq(-1, step + 1))
        if step < size - 1:
            for i in indices:
                power[i][i] = power[i][i] + coefficients[-1]
            power = [
                [sum(row[k] * power[k][j] for k in indices) for j in indices] for row in matrix
            ]
    return coefficients


class RationalMatrix:
    """A square matrix of rational functions of the parameters, with one denominator."""

    def __init__(self, data: dict[str, Any], parameters: int) -> None:
        self.size = isqrt(len(data["numerators"]))
        self._data, self._parameters = data, parameters

    @cached_property
    def _polynomials(self) -> list[fmpq_mpoly]:
        stored = [*self._data["numerators"], self._data["denominator"]]
        return [from_terms(terms, self._parameters) for terms in stored]

    @cached_property
    def _ratios(self) -> Ratios:
        return Ratios(self._polynomials)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._polynomials)

    def at(self, point: Point) -> fmpq_mat:
        """Its value at a point of its segment."""
        *numerators, denominator = self._ratios.at(point)
        return fmpq_mat(self.size, self.size, numerators) / denominator

    def signature_at(self, point: Point) -> int:
        """Its signature there, if it is symmetric."""
        *numerators, denominator = self._ratios.at(point)
        return signature(fmpz_mat(self.size, self.size, numerators)) * (
            1 if denominator > 0 else -1
        )

    def signature_over(self, point: Sequence[Any], sign: Sign) -> int:
        """The same for parameters of any kind, such as surds."""
        *numerators, denominator = self._evaluator.at(point)
        coefficients = _characteristic(numerators, self.size)[::-1]
        return _descartes_signature([sign(c) for c in coefficients]) * sign(denominator)

    def rank_polynomial(self, piece: Piece) -> fmpq_poly:
        """A non-zero polynomial in t that vanishes wherever the rank drops along the piece.

        The matrix must be symmetric. This is the lowest coefficient of the characteristic
        polynomial that is not identically zero (the determinant, at full rank).
        """
        coefficients = _characteristic(self._evaluator.along(piece)[:-1], self.size)
        return fmpq_poly([c for c in coefficients if c][-1])


@dataclass(frozen=True)
class FiniteSegment:
    """A CGS segment with finitely many solutions: see `hermite.Quotient`."""

    hermite: RationalMatrix
    multipliers: list[RationalMatrix]


class _Condition:
    """A polynomial that vanishes in a segment, or does not."""

    def __init__(self, terms: Terms, parameters: int) -> None:
        self.polynomial = from_terms(terms, parameters)

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator([self.polynomial])


class RootCounter:
    """The CGS of one system, as `export.export_counter` gives it.

    Asking about a segment with infinitely many complex solutions raises `UndecidedError`.
    """

    def __init__(self, data: dict[str, Any]) -> None:
        count = data["parameters"]
        self._segments = [
            (
                [_Condition(terms, count) for terms in stored["zero"]],
                [[_Condition(terms, count) for terms in group] for group in stored["nonzero"]],
                stored["hermite"]
                and FiniteSegment(
                    RationalMatrix(stored["hermite"], count),
                    [RationalMatrix(matrix, count) for matrix in stored["multipliers"]],
                ),
            )
            for stored in data["segments"]
        ]

    def segment_at(self, point: Point) -> FiniteSegment:
        """The segment that holds the point."""
        return self._locate(lambda condition: not condition.polynomial(*point))

    def count(self, point: Point) -> int:
        """The number of distinct real solutions at the point."""
        hermite = self.segment_at(point).hermite
        return hermite.signature_at(point) if hermite.size else 0

    def count_over(self, point: Sequence[Any], sign: Sign) -> int:
        """The same for parameters of any kind, such as surds."""
        hermite = self._locate(lambda condition: not sign(condition.evaluator.at(point)[0])).hermite
        return hermite.signature_over(point, sign) if hermite.size else 0

    def cut_polynomials(self, piece: Piece) -> list[fmpq_poly]:
        """Non-zero polynomials in t, between whose roots the count is constant along the piece."""
        cuts = []

        def vanishes(condition: _Condition) -> bool:
            cuts.extend(condition.evaluator.along(piece))
            return not cuts[-1]

        # Away from the roots of all that were looked at, a point takes the same way to its segment.
        hermite = self._locate(vanishes).hermite
        if hermite.size:
            cuts.append(hermite.rank_polynomial(piece))
        return [cut for cut in cuts if cut]

    def _locate(self, vanishes: Callable[[_Condition], bool]) -> FiniteSegment:
        segment = next(
            segment
            for zero, nonzero, segment in self._segments
            if all(map(vanishes, zero)) and not any(all(map(vanishes, group)) for group in nonzero)
        )
        if segment is None:
            raise UndecidedError(
                "The equations have infinitely many solutions here (for an arm: a joint can turn "
                "without moving the tool), so they cannot be counted. Move the path a little."
            )
        return segment
