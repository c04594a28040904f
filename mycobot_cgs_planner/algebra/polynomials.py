"""Exact numbers and polynomials, and the values of polynomials at a point or along a curve."""

from collections.abc import Sequence
from fractions import Fraction
from math import prod
from operator import getitem
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz, fmpz_mat

# A polynomial as plain data. Each term is the exponents of the variables, and then the numerator
# and the denominator of its coefficient: ((2, 1), 3, 4) is 3/4·x²·y.
Terms = list[tuple[Sequence[int], int, int]]
# A rational value for each parameter, such as x, y and z.
Point = Sequence[fmpq]
# A piece of a curve: for each parameter a polynomial in t, which runs from 0 to 1.
Piece = Sequence[fmpq_poly]

_ZERO = fmpq(0)
_ONE = fmpq(1)


def to_rational(value: float | Fraction) -> fmpq:
    """Convert a float, an integer or a fraction to the rational that it equals exactly."""
    return fmpq(*value.as_integer_ratio())


def to_float(value: fmpq) -> float:
    """Convert a rational to the nearest float."""
    return int(value.p) / int(value.q)


def from_terms(terms: Terms, variable_count: int) -> fmpq_mpoly:
    """Build a polynomial from its plain data."""
    context = fmpq_mpoly_ctx.get(("p", variable_count), "lex")
    return context.from_dict(
        {
            tuple(exponents): fmpq(numerator, denominator)
            for exponents, numerator, denominator in terms
        }
    )


def make_bezier_piece(controls: Sequence[Sequence[float]]) -> Piece:
    """Build the exact cubic Bézier curve that has these four control points, one point a row."""
    piece = []
    for coordinates in zip(*controls, strict=True):
        ratios = [value.as_integer_ratio() for value in coordinates]
        # A float's denominator is a power of two, so the greatest is common to all four.
        common = max(denominator for _, denominator in ratios)
        a, b, c, d = (numerator * (common // denominator) for numerator, denominator in ratios)
        piece.append(fmpq_poly([a, 3 * (b - a), 3 * (a - 2 * b + c), d - a + 3 * (b - c)], common))
    return piece


def tabulate_coefficients(
    polynomials: Sequence[fmpq_mpoly],
) -> tuple[list[tuple[int, ...]], fmpq_mat]:
    """Write polynomials as a matrix that multiplies a vector of monomials.

    Returns:
        The exponents of each monomial that occurs, and the matrix (polynomials, monomials).
    """
    tables = [polynomial.to_dict() for polynomial in polynomials]
    monomials = sorted({monomial for table in tables for monomial in table})
    rows = [[table.get(monomial, 0) for monomial in monomials] for table in tables]
    return [tuple(map(int, monomial)) for monomial in monomials], fmpq_mat(rows)


class IntegerEvaluator:
    """Evaluates polynomials at a rational point, up to one positive factor that all share.

    That is enough for their signs and their ratios. The factor clears every denominator, so the
    work is done in integers, and no fraction has to be reduced.
    """

    def __init__(self, polynomials: Sequence[fmpq_mpoly]) -> None:
        self._monomials, coefficients = tabulate_coefficients(polynomials)
        self._coefficients, _ = coefficients.numer_denom()
        # The highest exponent of each variable.
        self._degrees = [max(exponents) for exponents in zip(*self._monomials, strict=True)]

    def evaluate(self, point: Point) -> list[fmpz]:
        """Compute each polynomial's value, times the shared factor."""
        # For each variable p/q, its powers times q^degree.
        powers = []
        for value, degree in zip(point, self._degrees, strict=True):
            p, q = value.p, value.q
            powers.append([p**k * q ** (degree - k) for k in range(degree + 1)])
        values = [prod(map(getitem, powers, monomial)) for monomial in self._monomials]
        return (self._coefficients * fmpz_mat(len(values), 1, values)).entries()


class Evaluator:
    """Evaluates polynomials on values of any kind: rationals, surds, or polynomials in t.

    The values need only be added, and multiplied by rationals and by each other. A monomial, or a
    whole polynomial, that comes more than once is worked out once.
    """

    def __init__(self, polynomials: Sequence[fmpq_mpoly]) -> None:
        # Monomial 0 is 1. Each later one is a product: (index of an earlier monomial, variable).
        self._products: list[tuple[int, int]] = []
        self._monomial_indices: dict[tuple[int, ...], int] = {}
        # Each polynomial is a sum of terms: (index of the monomial, coefficient).
        sums = [tuple((self._add_monomial(m), c) for m, c in p.terms()) for p in polynomials]
        self._distinct_sums = list(dict.fromkeys(sums))
        self._sum_indices = [self._distinct_sums.index(terms) for terms in sums]

    def evaluate(self, point: Sequence[Any]) -> list[Any]:
        """Compute each polynomial's value, given one for each variable."""
        monomials: list[Any] = [_ONE]
        for earlier, variable in self._products:
            monomials.append(monomials[earlier] * point[variable] if earlier else point[variable])
        values = [sum([monomials[k] * c for k, c in terms], _ZERO) for terms in self._distinct_sums]
        return [values[index] for index in self._sum_indices]

    def substitute(self, piece: Piece) -> list[fmpq_poly]:
        """Put a piece of a curve in for the variables, which gives polynomials in t."""
        return [fmpq_poly(value) for value in self.evaluate(piece)]

    def _add_monomial(self, exponents: tuple[int, ...]) -> int:
        """Record how to compute a monomial, unless that is known already, and return its index."""
        if not any(exponents):
            return 0
        if exponents not in self._monomial_indices:
            variable = next(k for k, exponent in enumerate(exponents) if exponent)
            lower = list(exponents)
            lower[variable] -= 1
            self._products.append((self._add_monomial(tuple(lower)), variable))
            self._monomial_indices[exponents] = len(self._products)
        return self._monomial_indices[exponents]
