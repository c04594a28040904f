"""Find the real roots of polynomials in one variable, with none missed and none made up.

A root is seldom rational, so it is *isolated*: held as an interval with rational ends that has
this root in it and no other, and that can be narrowed at will.

The tool is *Descartes' rule of signs*: a polynomial has no more positive roots than its
coefficients have changes of sign, and exactly as many if that number is 0 or 1. A change of
variable applies the rule to any interval, which is halved until each part gets 0 or 1.

Floats only suggest where a root is. Exact signs confirm each suggestion.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from operator import ne

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from .polynomials import to_float

_T_PLUS_ONE = fmpz_poly([1, 1])
_UNIT_INTERVAL = (fmpq(0), fmpq(1))
# t·(t − 1), whose roots are the ends of that interval.
_ZERO_AT_ENDS = fmpq_poly([0, -1, 1])
# An interval is narrowed to this width before its middle is given as the root's float.
_FLOAT_WIDTH = fmpq(1, 2**44)
_HALF_FLOAT_WIDTH = _FLOAT_WIDTH / 2
# Newton's method ends after this many steps at most.
_MAX_NEWTON_STEPS = 16
# Newton's method ends early when its next step would be no longer than this.
_MIN_NEWTON_STEP = 2.0**-47
# A float guess is rounded to a fraction with this denominator, to keep exact arithmetic short.
_GUESS_DENOMINATOR = 2**48


@dataclass
class Root:
    """A real root of `polynomial`, and its only one between `low` and `high`.

    The root is simple, so the sign changes there. Neither `low` nor `high` is a root.
    """

    polynomial: fmpq_poly
    low: fmpq
    high: fmpq

    def narrow(self, width: fmpq) -> None:
        """Shrink the interval to at most `width`, by bisection."""
        is_rising = self.polynomial(self.low) < 0
        while self.high - self.low > width:
            split, value = _choose_split(self.polynomial, self.low, self.high)
            if (value < 0) == is_rising:
                self.low = split
            else:
                self.high = split

    def is_root_of(self, source: fmpq_poly) -> bool:
        """Whether this is also a root of `source`.

        `source` must be the square-free part of a polynomial that was given to `find_unit_roots`
        together. Only then is it sure to have no other root in the interval, and to change sign.
        """
        return (source(self.low) < 0) != (source(self.high) < 0)

    def __float__(self) -> float:
        """Give the root to within 3e-14. This narrows the interval."""
        if self.high - self.low > _FLOAT_WIDTH:
            low, high = to_float(self.low), to_float(self.high)
            is_rising = self.polynomial(self.low) < 0
            coefficients = _scale_to_floats(self.polynomial)
            guess = _refine_guess(coefficients, is_rising, low, (low + high) / 2, high)
            near = _bracket_guess(self.polynomial, guess)
            if near and self.low <= near.low < near.high <= self.high:
                self.low, self.high = near.low, near.high
            # Nothing is left to do here, unless Newton's method went astray.
            self.narrow(_FLOAT_WIDTH)
        return to_float((self.low + self.high) / 2)


def find_unit_roots(
    polynomials: Iterable[fmpq_poly], check: Callable[[], None] = lambda: None
) -> list[Root]:
    """Isolate all roots that some non-zero polynomials have in 0 < t < 1.

    Args:
        polynomials: They may share roots, and have repeated ones.
        check: Is called often, and may raise to cancel the work.

    Returns:
        Each distinct root once, in order. No intervals overlap, and none touches 0 or 1.
    """
    # Each polynomial loses the factors that it shares with earlier ones, so no root is found twice.
    # Those of low degree go first: they are often factors of the others, which then shrink.
    coprime: list[fmpq_poly] = []
    roots: list[Root] = []
    for polynomial in sorted(polynomials, key=fmpq_poly.degree):
        max_roots = _bound_unit_root_count(polynomial)
        for known in (_ZERO_AT_ENDS, *coprime):
            check()
            while max_roots and (common := polynomial.gcd(known)).degree():
                polynomial //= common
                max_roots = _bound_unit_root_count(polynomial)
        if not max_roots:
            continue
        polynomial = make_square_free(polynomial)
        coprime.append(polynomial)
        if max_roots == 1:
            roots.append(Root(polynomial, *_UNIT_INTERVAL))
        else:
            roots += _isolate(polynomial, *_UNIT_INTERVAL)
    return _separate(roots, check)


def find_real_roots(polynomial: fmpq_poly) -> list[Root]:
    """Isolate all distinct real roots of a non-zero polynomial, in order."""
    sizes = [abs(coefficient) for coefficient in polynomial.coeffs()]
    # Cauchy's bound: every root is nearer to 0 than this.
    bound = fmpq((max(sizes) / sizes[-1]).ceil() + 1)
    return _isolate(make_square_free(polynomial), -bound, bound)


def confirm_roots(polynomial: fmpq_poly, guesses: list[float]) -> list[Root] | None:
    """Isolate the roots in 0 ≤ t ≤ 1 without bisection, from rough guesses in rising order.

    The caller must know that there are no more roots than guesses. If exact signs then show a
    root near each guess, those are all the roots.

    Returns:
        The roots in order, or None unless each guess led to one of its own in 0 < t < 1.
    """
    coefficients = _scale_to_floats(polynomial)
    starts_negative = coefficients[-1] < 0
    borders = [0.0, *((first + second) / 2 for first, second in pairwise(guesses)), 1.0]
    roots: list[Root] = []
    for guess, (low, high) in zip(guesses, pairwise(borders), strict=True):
        # The polynomial rises and falls through its roots by turns.
        is_rising = starts_negative == (len(roots) % 2 == 0)
        root = _bracket_guess(polynomial, _refine_guess(coefficients, is_rising, low, guess, high))
        if root is None or root.low <= (roots[-1].high if roots else 0) or root.high >= 1:
            return None
        roots.append(root)
    return roots


def count_sign_changes(values: Iterable[fmpq | fmpz]) -> int:
    """Count how often the sign changes from one value to the next, with zeros left out."""
    signs = [value > 0 for value in values if value]
    return sum(map(ne, signs, signs[1:]))


def make_square_free(polynomial: fmpq_poly) -> fmpq_poly:
    """Divide out repeated factors. The roots stay the same, and the sign changes at each."""
    return polynomial // polynomial.gcd(polynomial.derivative())


def _isolate(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> list[Root]:
    """Isolate, in order, the roots that a square-free polynomial has between `low` and `high`."""
    roots = []
    pending = [(low, high)]
    while pending:
        low, high = pending.pop()
        max_roots = _bound_root_count(polynomial, low, high)
        if max_roots == 1:
            roots.append(Root(polynomial, low, high))
        elif max_roots > 1:
            split, _ = _choose_split(polynomial, low, high)
            pending += [(split, high), (low, split)]
    return roots


def _separate(roots: list[Root], check: Callable[[], None]) -> list[Root]:
    """Sort distinct roots, and narrow them until no intervals overlap or touch 0 or 1."""
    while True:
        check()
        roots.sort(key=lambda root: root.low)
        too_wide = [root for root in roots if root.low == 0 or root.high == 1]
        for first, second in pairwise(roots):
            if first.high > second.low:
                too_wide.append(max(first, second, key=lambda root: root.high - root.low))
        if not too_wide:
            return roots
        for root in too_wide:
            root.narrow((root.high - root.low) / 2)


def _bound_root_count(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> int:
    """Bound the number of roots in low < t < high. A bound of 0 or 1 is exact."""
    return _bound_unit_root_count(polynomial(fmpq_poly([low, high - low])))


def _bound_unit_root_count(polynomial: fmpq_poly) -> int:
    """Bound the number of roots in 0 < t < 1. A bound of 0 or 1 is exact."""
    # Reversing the coefficients and then shifting by 1 puts in t = 1/(u + 1). That turns those
    # roots into the positive ones, which Descartes' rule counts.
    reversed_polynomial = fmpz_poly(polynomial.numer().coeffs()[::-1])
    return count_sign_changes(reversed_polynomial(_T_PLUS_ONE).coeffs())


def _choose_split(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> tuple[fmpq, fmpq]:
    """Choose a point between `low` and `high` that is no root. Returns it and the value there."""
    split = (low + high) / 2
    while not (value := polynomial(split)):
        split = (low + split) / 2
    return split, value


def _scale_to_floats(polynomial: fmpq_poly) -> list[float]:
    """List the coefficients from the highest power down, scaled so that the largest is ±1."""
    integers = [int(c) for c in reversed(polynomial.numer().coeffs())]
    largest = max(map(abs, integers))
    return [c / largest for c in integers]


def _refine_guess(
    coefficients: list[float], is_rising: bool, low: float, guess: float, high: float
) -> float:
    """Improve a guess at a root by Newton's method, kept between `low` and `high`.

    This works in floats. It is many times quicker than exact bisection, but may go astray.
    """
    for _ in range(_MAX_NEWTON_STEPS):
        value = slope = 0.0
        for coefficient in coefficients:
            slope = slope * guess + value
            value = value * guess + coefficient
        if abs(value) <= _MIN_NEWTON_STEP * abs(slope):
            break
        if (value < 0) == is_rising:
            low = guess
        else:
            high = guess
        if slope and low < (stepped := guess - value / slope) < high:
            guess = stepped
        else:
            guess = (low + high) / 2
    return guess


def _bracket_guess(polynomial: fmpq_poly, guess: float) -> Root | None:
    """Make an interval of `_FLOAT_WIDTH` round a guess; None unless the sign changes across it."""
    middle = fmpq(round(guess * _GUESS_DENOMINATOR), _GUESS_DENOMINATOR)
    low, high = middle - _HALF_FLOAT_WIDTH, middle + _HALF_FLOAT_WIDTH
    return Root(polynomial, low, high) if polynomial(low) * polynomial(high) < 0 else None
