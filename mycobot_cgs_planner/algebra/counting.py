"""Count the real solutions of a system at given parameters, exactly and without solving it.

For an arm, this counts the IK solutions at a target. `RootCounter` finds the CGS segment that holds
the point (see `cgs`), puts the point into that segment's Hermite matrix, and takes the matrix's
signature (see `hermite`). "Some real solution exists" so becomes a test of signs with no unknowns
in it, which is called quantifier elimination; the whole method is known as CGS-QE.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isqrt
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly, fmpz_mat

from ..common.errors import UndecidedError
from .polynomials import Evaluator, IntegerEvaluator, Piece, Point, Terms, from_terms
from .roots import count_sign_changes

# Gives −1, 0 or 1 for a number of some kind that can be added and multiplied, such as a `Surd`.
Sign = Callable[[Any], int]


def compute_signature(matrix: fmpz_mat) -> int:
    """Count the positive less the negative eigenvalues of a symmetric matrix."""
    return _count_positive_less_negative_roots(matrix.charpoly().coeffs())


def _count_positive_less_negative_roots(coefficients: Sequence[Any]) -> int:
    """Apply Descartes' rule of signs to a polynomial's coefficients, from the constant up.

    The rule is exact if all roots are real, as a symmetric matrix's eigenvalues are.
    """
    # The positive roots of p(−λ) are the negative roots of p(λ).
    mirrored = [-c if power % 2 else c for power, c in enumerate(coefficients)]
    return count_sign_changes(coefficients) - count_sign_changes(mirrored)


def _compute_characteristic_polynomial(entries: Sequence[Any], size: int) -> list[Any]:
    """Compute the coefficients of det(λ − matrix) from λ^size down; `entries` go row by row.

    The Faddeev-LeVerrier recurrence divides by integers only, so the entries may be numbers of any
    kind, or polynomials.
    """
    if size == 2:
        a, b, c, d = entries
        return [fmpq(1), -(a + d), a * d - b * c]
    indices = range(size)
    coefficients = [fmpq(1)]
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


class ParametricMatrix:
    """A square matrix whose entries are polynomials in the parameters, over one denominator.

    It is valid only at points of its own segment, where the denominator is not zero. The stored
    terms are read on first use, since most segments are never visited.
    """

    def __init__(self, data: dict[str, Any], parameter_count: int) -> None:
        self.size = isqrt(len(data["numerators"]))
        self._data = data
        self._parameter_count = parameter_count

    @cached_property
    def _polynomials(self) -> list[fmpq_mpoly]:
        """The numerators row by row, and then the denominator."""
        stored = [*self._data["numerators"], self._data["denominator"]]
        return [from_terms(terms, self._parameter_count) for terms in stored]

    @cached_property
    def _integer_evaluator(self) -> IntegerEvaluator:
        return IntegerEvaluator(self._polynomials)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._polynomials)

    def evaluate(self, point: Point) -> fmpq_mat:
        """Compute the matrix at a rational point."""
        *numerators, denominator = self._integer_evaluator.evaluate(point)
        return fmpq_mat(self.size, self.size, numerators) / denominator

    def compute_signature(self, point: Point) -> int:
        """Compute the signature at a rational point. The matrix must be symmetric."""
        *numerators, denominator = self._integer_evaluator.evaluate(point)
        signature = compute_signature(fmpz_mat(self.size, self.size, numerators))
        return signature if denominator > 0 else -signature

    def compute_signature_over(self, point: Sequence[Any], sign: Sign) -> int:
        """Compute the signature at a point whose coordinates are any numbers that `sign` takes."""
        *numerators, denominator = self._evaluator.evaluate(point)
        coefficients = _compute_characteristic_polynomial(numerators, self.size)
        signs = [sign(coefficient) for coefficient in reversed(coefficients)]
        return _count_positive_less_negative_roots(signs) * sign(denominator)

    def find_rank_polynomial(self, piece: Piece) -> fmpq_poly:
        """Find a non-zero polynomial in t that is zero wherever the rank drops along the piece.

        The matrix must be symmetric. The result is the lowest coefficient of the characteristic
        polynomial that is not zero for every t: at full rank, the determinant.
        """
        *numerators, _ = self._evaluator.substitute(piece)
        coefficients = _compute_characteristic_polynomial(numerators, self.size)
        return fmpq_poly([c for c in coefficients if c][-1])


@dataclass(frozen=True)
class SegmentMatrices:
    """The matrices of a segment with finitely many solutions, as in `hermite.QuotientRing`."""

    hermite: ParametricMatrix
    multipliers: list[ParametricMatrix]


class _SegmentCondition:
    """One of the polynomials that are zero, or are not, at the points of a segment."""

    def __init__(self, terms: Terms, parameter_count: int) -> None:
        self.polynomial = from_terms(terms, parameter_count)

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator([self.polynomial])


class _StoredSegment:
    """A `cgs.CgsSegment`, read from its exported data.

    `matrices` is None if it has infinitely many complex solutions.
    """

    def __init__(self, data: dict[str, Any], parameter_count: int) -> None:
        def read_conditions(stored: list[Terms]) -> list[_SegmentCondition]:
            return [_SegmentCondition(terms, parameter_count) for terms in stored]

        self._zero = read_conditions(data["zero"])
        self._nonzero = [read_conditions(group) for group in data["nonzero"]]
        self.matrices: SegmentMatrices | None = None
        if data["hermite"]:
            self.matrices = SegmentMatrices(
                ParametricMatrix(data["hermite"], parameter_count),
                [ParametricMatrix(matrix, parameter_count) for matrix in data["multipliers"]],
            )

    def contains(self, is_zero: Callable[[_SegmentCondition], bool]) -> bool:
        """Whether the segment holds the place at which `is_zero` tests each polynomial."""
        return all(map(is_zero, self._zero)) and not any(
            all(map(is_zero, group)) for group in self._nonzero
        )


class RootCounter:
    """Counts the real solutions of one system, from the data of `export.export_counter`.

    Every method raises `UndecidedError` at a place with infinitely many complex solutions.
    """

    def __init__(self, data: dict[str, Any]) -> None:
        self._segments = [_StoredSegment(stored, data["parameters"]) for stored in data["segments"]]

    def find_matrices(self, point: Point) -> SegmentMatrices:
        """Find the matrices of the segment that holds a rational point."""
        return self._locate(lambda condition: not condition.polynomial(*point))

    def count(self, point: Point) -> int:
        """Count the distinct real solutions at a rational point."""
        hermite = self.find_matrices(point).hermite
        return hermite.compute_signature(point) if hermite.size else 0

    def count_over(self, point: Sequence[Any], sign: Sign) -> int:
        """Count the distinct real solutions at a point that need not be rational.

        Its coordinates may be any numbers that `sign` takes, such as surds.
        """

        def is_zero(condition: _SegmentCondition) -> bool:
            return not sign(condition.evaluator.evaluate(point)[0])

        hermite = self._locate(is_zero).hermite
        return hermite.compute_signature_over(point, sign) if hermite.size else 0

    def find_cut_polynomials(self, piece: Piece) -> list[fmpq_poly]:
        """Find non-zero polynomials in t, between whose roots the count is constant on a piece."""
        cuts = []

        def is_zero_throughout(condition: _SegmentCondition) -> bool:
            (along_piece,) = condition.evaluator.substitute(piece)
            cuts.append(along_piece)
            return not along_piece

        # Away from the roots of every polynomial that is tested here, each point of the piece gets
        # the same answers, and so lies in the same segment.
        hermite = self._locate(is_zero_throughout).hermite
        if hermite.size:
            # Within a segment, the signature can change only where an eigenvalue is zero.
            cuts.append(hermite.find_rank_polynomial(piece))
        return [cut for cut in cuts if cut]

    def _locate(self, is_zero: Callable[[_SegmentCondition], bool]) -> SegmentMatrices:
        segment = next(segment for segment in self._segments if segment.contains(is_zero))
        if segment.matrices is None:
            raise UndecidedError(
                "The equations have infinitely many solutions here (for an arm: a joint can turn "
                "without moving the tool), so they cannot be counted. Move the path a little."
            )
        return segment.matrices
