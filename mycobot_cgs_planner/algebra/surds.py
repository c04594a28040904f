"""Exact arithmetic with square roots, which may be nested.

Closed-form IK takes square roots, so its values are not rational even at a rational target. A
*surd* keeps such a value as a + b·√r, without taking the root. Sums and products have that form
again, and the sign follows from comparing a² with b²·r, so nothing is ever rounded.

The plain numbers inside a surd are rationals, for a value at one point, or polynomials in t, for
a value along a piece of a curve.
"""

from __future__ import annotations

from typing import Any

from flint import fmpq_poly


class Surd:
    """The value a + b·√radicand.

    `level` numbers the square roots of a calculation from 1, the innermost first. `a`, `b` and
    `radicand` are plain numbers, which count as level 0, or surds of a lower level.
    """

    __slots__ = ("a", "b", "level", "radicand")

    def __init__(self, a: Any, b: Any, radicand: Any, level: int) -> None:
        self.a = a
        self.b = b
        self.radicand = radicand
        self.level = level

    @classmethod
    def root(cls, radicand: Any, level: int, sign: int = 1) -> Surd:
        """Make sign·√radicand. Surds of one level must share their radicand to be combined."""
        return cls(0, sign, radicand, level)

    def _with_parts(self, a: Any, b: Any) -> Surd:
        return Surd(a, b, self.radicand, self.level)

    def __neg__(self) -> Surd:
        return self._with_parts(-self.a, -self.b)

    def __add__(self, other: Any) -> Surd:
        level = _get_level(other)
        if level == self.level:
            return self._with_parts(self.a + other.a, self.b + other.b)
        if level > self.level:
            return other + self
        return self._with_parts(self.a + other, self.b)

    def __mul__(self, other: Any) -> Surd:
        level = _get_level(other)
        if level == self.level:
            a = self.a * other.a + self.b * other.b * self.radicand
            return self._with_parts(a, self.a * other.b + self.b * other.a)
        if level > self.level:
            return other * self
        return self._with_parts(self.a * other, self.b * other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> Surd:
        return self + -other

    def __rsub__(self, other: Any) -> Surd:
        return -self + other

    def compute_norm(self) -> Any:
        """Compute (a + b·√r)·(a − b·√r) = a² − b²·r, in which this level's root is gone."""
        return self.a * self.a - self.b * self.b * self.radicand


def sign(value: Any) -> int:
    """Give −1, 0 or 1 for a rational, or for a surd of rationals with no negative radicand."""
    if not isinstance(value, Surd):
        return (value > 0) - (value < 0)
    plain_sign = sign(value.a)
    root_sign = sign(value.b) * sign(value.radicand)
    if plain_sign * root_sign >= 0:
        return plain_sign or root_sign
    # The two terms pull opposite ways, and the one with the greater square wins.
    return plain_sign * sign(value.compute_norm())


def find_cut_polynomials(value: Any) -> tuple[list[fmpq_poly], bool]:
    """Find where along a piece a surd of polynomials in t can change its sign.

    Where a surd is zero, so is its norm. Taking the norm at each level removes every square root.

    Returns:
        Polynomials between whose roots the value keeps its sign, whichever sign each square root
        is given; and whether, for some choice of those signs, it may be zero for every t.
    """
    if not isinstance(value, Surd):
        return ([fmpq_poly(value)], False) if value else ([], True)
    if _is_zero(value.b):
        return find_cut_polynomials(value.a)
    cuts, may_be_zero_throughout = find_cut_polynomials(value.compute_norm())
    if may_be_zero_throughout:
        # The norm then tells nothing, but the signs of the parts still fix that of the whole.
        for part in (value.a, value.b, value.radicand):
            cuts += find_cut_polynomials(part)[0]
    return cuts, may_be_zero_throughout


def _is_zero(value: Any) -> bool:
    """Whether every plain number in the value, its radicands aside, is zero."""
    return _is_zero(value.a) and _is_zero(value.b) if isinstance(value, Surd) else not value


def _get_level(value: Any) -> int:
    return value.level if isinstance(value, Surd) else 0
