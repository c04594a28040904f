"""Exact isolation of real roots, by Descartes' rule of signs and bisection."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from operator import ne

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from .polynomials import rounded

_T_PLUS_ONE = fmpz_poly([1, 1])
_UNIT = fmpq(0), fmpq(1)
_ENDS = fmpq_poly([0, -1, 1])
_FLOAT_WIDTH, _HALF_WIDTH = fmpq(1, 2**44), fmpq(1, 2**45)
_NEWTON_STEPS, _FINEST_GUESS, _GRID = 16, 2.0**-47, 2**48


@dataclass
class Root:
    """A simple root, and the only one between `low` and `high`, which are not roots."""

    polynomial: fmpq_poly
    low: fmpq
    high: fmpq

    def narrow(self, width: fmpq) -> None:
        """Shrink the interval to at most `width`."""
        rising = self.polynomial(self.low) < 0
        while self.high - self.low > width:
            split, value = _split(self.polynomial, self.low, self.high)
            if (value < 0) == rising:
                self.low = split
            else:
                self.high = split

    def is_root_of(self, source: fmpq_poly) -> bool:
        """Whether it is a root of `source`: one of those it was isolated among, square-free."""
        return (source(self.low) < 0) != (source(self.high) < 0)

    def __float__(self) -> float:
        """The root, within 3e-14."""
        if self.high - self.low > _FLOAT_WIDTH:
            low, high = rounded(self.low), rounded(self.high)
            rising = self.polynomial(self.low) < 0
            guess = _newton(_scaled(self.polynomial), rising, low, (low + high) / 2, high)
            if (
                near := _around(self.polynomial, guess)
            ) and self.low <= near.low < near.high <= self.high:
                self.low, self.high = near.low, near.high
            self.narrow(_FLOAT_WIDTH)
        return rounded((self.low + self.high) / 2)


def confirmed_roots(polynomial: fmpq_poly, guesses: list[float]) -> list[Root] | None:
    """All roots in 0 ≤ t ≤ 1 of a polynomial that has no more of them than the rising `guesses`.

    None unless exact signs show one near each guess.
    """
    coefficients, roots = _scaled(polynomial), list[Root]()
    fences = [0.0, *((first + second) / 2 for first, second in pairwise(guesses)), 1.0]
    for guess, (low, high) in zip(guesses, pairwise(fences), strict=True):
        rising = (coefficients[-1] < 0) == (len(roots) % 2 == 0)
        root = _around(polynomial, _newton(coefficients, rising, low, guess, high))
        if root is None or root.low <= (roots[-1].high if roots else 0) or root.high >= 1:
            return None
        roots.append(root)
    return roots


def _scaled(polynomial: fmpq_poly) -> list[float]:
    """Its coefficients from the highest down, the largest being ±1."""
    whole = [int(c) for c in reversed(polynomial.numer().coeffs())]
    largest = max(map(abs, whole))
    return [c / largest for c in whole]


def _newton(
    coefficients: list[float], rising: bool, low: float, guess: float, high: float
) -> float:
    """In floats, which is many times quicker than bisection, but may go astray."""
    for _ in range(_NEWTON_STEPS):
        value = slope = 0.0
        for coefficient in coefficients:
            value, slope = value * guess + coefficient, slope * guess + value
        if abs(value) <= _FINEST_GUESS * abs(slope):
            break
        low, high = (guess, high) if (value < 0) == rising else (low, guess)
        if not (slope and low < (guess := guess - value / slope) < high):
            guess = (low + high) / 2
    return guess


def _around(polynomial: fmpq_poly, guess: float) -> Root | None:
    """The float-sized interval about the guess, if the sign changes across it."""
    middle = fmpq(round(guess * _GRID), _GRID)
    low, high = middle - _HALF_WIDTH, middle + _HALF_WIDTH
    return Root(polynomial, low, high) if polynomial(low) * polynomial(high) < 0 else None


def sign_changes(values: Iterable[fmpq | fmpz]) -> int:
    """How often the sign changes along the values, zeros left out."""
    signs = [value > 0 for value in values if value]
    return sum(map(ne, signs, signs[1:]))


def square_free(polynomial: fmpq_poly) -> fmpq_poly:
    """The polynomial with each root once."""
    return polynomial // polynomial.gcd(polynomial.derivative())


def unit_roots(
    polynomials: Iterable[fmpq_poly], check: Callable[[], None] = lambda: None
) -> list[Root]:
    """The distinct roots in 0 < t < 1 of non-zero polynomials, in order. `check` may raise.

    Their intervals do not overlap, and touch neither 0 nor 1.
    """
    # Those of low degree are often factors of the others, which shrink by losing them.
    coprime: list[fmpq_poly] = []
    roots: list[Root] = []
    for polynomial in sorted(polynomials, key=fmpq_poly.degree):
        bound = _unit_bound(polynomial)
        for known in (_ENDS, *coprime):
            check()
            while bound and (common := polynomial.gcd(known)).degree():
                polynomial //= common
                bound = _unit_bound(polynomial)
        if bound:
            coprime.append(square_free(polynomial))
            roots += [Root(coprime[-1], *_UNIT)] if bound == 1 else _isolate(coprime[-1], *_UNIT)
    return _apart(roots, check)


def _apart(roots: list[Root], check: Callable[[], None]) -> list[Root]:
    """Distinct roots in order, narrowed until no two of their intervals overlap."""
    while True:
        check()
        roots.sort(key=lambda root: root.low)
        wide = [root for root in roots if root.low == 0 or root.high == 1]
        for first, second in pairwise(roots):
            if first.high > second.low:
                wide.append(max(first, second, key=lambda root: root.high - root.low))
        if not wide:
            return roots
        for root in wide:
            root.narrow((root.high - root.low) / 2)


def real_roots(polynomial: fmpq_poly) -> list[Root]:
    """All distinct real roots of a non-zero polynomial, in order."""
    sizes = [abs(coefficient) for coefficient in polynomial.coeffs()]
    cauchy_bound = fmpq((max(sizes) / sizes[-1]).ceil() + 1)
    return _isolate(square_free(polynomial), -cauchy_bound, cauchy_bound)


def _isolate(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> list[Root]:
    roots, pending = [], [(low, high)]
    while pending:
        low, high = pending.pop()
        bound = _root_bound(polynomial, low, high)
        if bound == 1:
            roots.append(Root(polynomial, low, high))
        elif bound > 1:
            split, _ = _split(polynomial, low, high)
            pending += [(split, high), (low, split)]
    return roots


def _root_bound(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> int:
    """Descartes' bound on the roots strictly between `low` and `high`; exact when 0 or 1."""
    return _unit_bound(polynomial(fmpq_poly([low, high - low])))


def _unit_bound(polynomial: fmpq_poly) -> int:
    return sign_changes(fmpz_poly(polynomial.numer().coeffs()[::-1])(_T_PLUS_ONE).coeffs())


def _split(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> tuple[fmpq, fmpq]:
    """A point between `low` and `high` that is no root, and the value there."""
    split = (low + high) / 2
    while not (value := polynomial(split)):
        split = (low + split) / 2
    return split, value
