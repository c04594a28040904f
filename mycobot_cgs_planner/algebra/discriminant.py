"""Prove that the sign of one polynomial gives a parametric system's number of real solutions.

A quadratic has 2, 1 or 0 real roots where its discriminant is positive, zero or negative. This
module proves the like of a system with two complex solutions, from the Hermite matrices of its
comprehensive Gröbner system (CGS). The proof is symbolic, over the rationals.

It goes by *orthants*: sets of points at which each parameter has one given sign, −1, 0 or 1. With
each parameter replaced by its sign times a positive variable, a polynomial whose coefficients all
have one sign has that sign throughout the orthant. No other argument is used, so the proof can fail
for a true claim, but cannot succeed for a false one.
"""

from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpq_mpoly

from .polynomials import Terms, from_terms


class _SignVariesError(Exception):
    """A polynomial has coefficients of both signs, so its sign in the orthant is not known."""


def is_discriminant(
    polynomial: fmpq_mpoly, cgs: dict[str, Any], orthants: Sequence[Sequence[int]]
) -> bool:
    """Whether the CGS provably counts 1 + sign(polynomial) real solutions all over these orthants.

    In an orthant where the polynomial is identically zero, the CGS must instead say that there
    are infinitely many solutions.

    Args:
        polynomial: In the system's parameters, in their order.
        cgs: The system's segments and Hermite matrices, as `export.export_counter` gives them.
        orthants: For each, the sign of every parameter.
    """
    count = polynomial.context().nvars()
    if cgs["parameters"] != count:
        return False
    # Parsing is most of the work, so each stored polynomial is parsed once for all orthants.
    parsed: dict[int, fmpq_mpoly] = {}

    def parse(terms: Terms) -> fmpq_mpoly:
        if id(terms) not in parsed:
            parsed[id(terms)] = from_terms(terms, count)
        return parsed[id(terms)]

    try:
        return all(_Orthant(polynomial, signs, parse).check_count(cgs) for signs in orthants)
    except _SignVariesError:
        return False


class _Orthant:
    """The proof for one orthant, in which the parameters have these signs."""

    def __init__(
        self, discriminant: fmpq_mpoly, signs: Sequence[int], parse: Callable[[Terms], fmpq_mpoly]
    ) -> None:
        variables = discriminant.context().gens()
        self._parameters = [sign * x for sign, x in zip(signs, variables, strict=True)]
        self._discriminant = discriminant.compose(*self._parameters)
        self._parse = parse

    def check_count(self, cgs: dict[str, Any]) -> bool:
        """Find the segment that holds the whole orthant, and check its count."""
        for segment in cgs["segments"]:
            if self._all_vanish(segment["zero"]) and not any(
                map(self._all_vanish, segment["nonzero"])
            ):
                return self._check_signature(segment["hermite"])
        return False

    def _check_signature(self, hermite: dict[str, Any] | None) -> bool:
        """Check a segment's Hermite matrix, which is None for infinitely many solutions."""
        if hermite is None or self._discriminant.is_zero():
            return hermite is None and self._discriminant.is_zero()
        entries = [self._restrict(terms) for terms in hermite["numerators"]]
        if not entries:
            # There is no solution, not even a complex one.
            return _find_sign(self._discriminant) < 0
        if len(entries) != 4:
            return False
        a, b, c, d = entries
        if b != c or _find_sign(a) * _find_sign(self._restrict(hermite["denominator"])) <= 0:
            return False
        # The first entry is positive, so one eigenvalue is, and the signature is 1 + sign(det).
        determinant = a * d - b * c
        common = determinant.gcd(self._discriminant)
        return _find_sign(determinant / common) == _find_sign(self._discriminant / common)

    def _all_vanish(self, polynomials: Sequence[Terms]) -> bool:
        return all(_find_sign(self._restrict(terms)) == 0 for terms in polynomials)

    def _restrict(self, terms: Terms) -> fmpq_mpoly:
        """Write a stored polynomial in the orthant's positive variables."""
        return self._parse(terms).compose(*self._parameters)


def _find_sign(polynomial: fmpq_mpoly) -> int:
    """Find the sign that a polynomial has wherever all its variables are positive."""
    coefficients = polynomial.coeffs()
    if not coefficients:
        return 0
    if min(coefficients) > 0:
        return 1
    if max(coefficients) < 0:
        return -1
    raise _SignVariesError
