"""Exact polynomials in the parameters, and their values along a path."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from math import comb, prod
from operator import getitem
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz, fmpz_mat

# Exponents, numerator and denominator of each term.
Terms = list[tuple[Sequence[int], int, int]]
Point = Sequence[fmpq]
# One polynomial in t for each parameter; t runs from 0 to 1.
Piece = Sequence[fmpq_poly]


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
    """The exact Bézier curve with these control points, one point a row."""
    degree, piece = len(controls) - 1, []
    for axis in zip(*controls, strict=True):
        differences, coefficients = [exact(value) for value in axis], []
        for power in range(degree + 1):
            coefficients.append(comb(degree, power) * differences[0])
            differences = [b - a for a, b in pairwise(differences)]
        piece.append(fmpq_poly(coefficients))
    return piece


def along(polynomials: Iterable[fmpq_mpoly], piece: Piece) -> list[fmpq_poly]:
    """Each polynomial with the piece substituted for its variables."""
    return [fmpq_poly(value) for value in values_at(polynomials, piece)]


def values_at(polynomials: Iterable[fmpq_mpoly], point: Sequence[Any]) -> list[Any]:
    """For variables of any kind that can be added, and multiplied by rationals and each other."""
    monomials: dict[tuple[int, ...], Any] = {(0,) * len(point): fmpq(1)}

    def monomial(exponents: tuple[int, ...]) -> Any:
        if exponents not in monomials:
            k = next(k for k, exponent in enumerate(exponents) if exponent)
            lower = (*exponents[:k], exponents[k] - 1, *exponents[k + 1 :])
            monomials[exponents] = point[k] * monomial(lower)
        return monomials[exponents]

    return [sum((monomial(m) * c for m, c in p.terms()), fmpq(0)) for p in polynomials]
