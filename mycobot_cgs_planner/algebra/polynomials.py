"""Exact polynomials in the parameters, and their values along a path."""

from collections.abc import Sequence
from fractions import Fraction
from math import prod
from operator import getitem
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz, fmpz_mat

# Exponents, numerator and denominator of each term.
Terms = list[tuple[Sequence[int], int, int]]
Point = Sequence[fmpq]
# One polynomial in t for each parameter; t runs from 0 to 1.
Piece = Sequence[fmpq_poly]

_ZERO, _ONE = fmpq(0), fmpq(1)


def exact(value: float | Fraction) -> fmpq:
    """The rational that a float, an integer or a fraction stands for."""
    return fmpq(*value.as_integer_ratio())


def rounded(value: fmpq) -> float:
    """The nearest float."""
    return int(value.p) / int(value.q)


def from_terms(terms: Terms, variables: int) -> fmpq_mpoly:
    """A polynomial from its plain-data form."""
    context = fmpq_mpoly_ctx.get(("p", variables), "lex")
    return context.from_dict({tuple(m): fmpq(top, bottom) for m, top, bottom in terms})


def coefficient_table(polynomials: Sequence[fmpq_mpoly]) -> tuple[list[tuple[int, ...]], fmpq_mat]:
    """The monomials that occur, and a row of their coefficients for each polynomial."""
    tables = [polynomial.to_dict() for polynomial in polynomials]
    monomials = sorted({monomial for table in tables for monomial in table})
    rows = [[table.get(monomial, 0) for monomial in monomials] for table in tables]
    return [tuple(map(int, monomial)) for monomial in monomials], fmpq_mat(rows)


class Ratios:
    """Evaluates polynomials up to one common positive factor, in integers and so without gcds."""

    def __init__(self, polynomials: Sequence[fmpq_mpoly]) -> None:
        self._monomials, coefficients = coefficient_table(polynomials)
        self._coefficients = coefficients.numer_denom()[0]
        self._degrees = [max(exponents) for exponents in zip(*self._monomials, strict=True)]

    def at(self, point: Point) -> list[fmpz]:
        powers = [
            [top**k * bottom ** (degree - k) for k in range(degree + 1)]
            for value, degree in zip(point, self._degrees, strict=True)
            for top, bottom in [(value.p, value.q)]
        ]
        values = [prod(map(getitem, powers, monomial)) for monomial in self._monomials]
        return (self._coefficients * fmpz_mat(len(values), 1, values)).entries()


def bezier_piece(controls: Sequence[Sequence[float]]) -> Piece:
    """The exact cubic Bézier curve with these four control points, one point a row."""
    piece = []
    for axis in zip(*controls, strict=True):
        ratios = [value.as_integer_ratio() for value in axis]
        # The denominators are powers of two, so the greatest is common to all.
        bottom = max(bottom for _, bottom in ratios)
        a, b, c, d = (top * (bottom // own) for top, own in ratios)
        piece.append(fmpq_poly([a, 3 * (b - a), 3 * (a - 2 * b + c), d - a + 3 * (b - c)], bottom))
    return piece


class Evaluator:
    """For variables of any kind that can be added, and multiplied by rationals and each other.

    A monomial, or a whole polynomial, that comes more than once is worked out once.
    """

    def __init__(self, polynomials: Sequence[fmpq_mpoly]) -> None:
        # After 1, each monomial is an earlier one times a variable.
        self._products: list[tuple[int, int]] = []
        self._places: dict[tuple[int, ...], int] = {}
        sums = [tuple((self._place(m), c) for m, c in p.terms()) for p in polynomials]
        self._sums = list(dict.fromkeys(sums))
        self._order = [self._sums.index(terms) for terms in sums]

    def at(self, point: Sequence[Any]) -> list[Any]:
        monomials: list[Any] = [_ONE]
        for earlier, variable in self._products:
            monomials.append(monomials[earlier] * point[variable] if earlier else point[variable])
        values = [sum([monomials[k] * c for k, c in terms], _ZERO) for terms in self._sums]
        return [values[index] for index in self._order]

    def along(self, piece: Piece) -> list[fmpq_poly]:
        """With the piece substituted for the variables."""
        return [fmpq_poly(value) for value in self.at(piece)]

    def _place(self, exponents: tuple[int, ...]) -> int:
        if not any(exponents):
            return 0
        if exponents not in self._places:
            k = next(k for k, exponent in enumerate(exponents) if exponent)
            earlier = self._place((*exponents[:k], exponents[k] - 1, *exponents[k + 1 :]))
            self._products.append((earlier, k))
            self._places[exponents] = len(self._products)
        return self._places[exponents]
