"""Exact arithmetic with nested square roots, over rationals or over polynomials in t."""

from __future__ import annotations

from typing import Any

from flint import fmpq_poly


class Surd:
    """a + b·√radicand. The three hold only roots of a lower `level`; plain numbers have level 0."""

    __slots__ = ("a", "b", "level", "radicand")

    def __init__(self, a: Any, b: Any, radicand: Any, level: int) -> None:
        self.a, self.b, self.radicand, self.level = a, b, radicand, level

    @classmethod
    def root(cls, radicand: Any, level: int, sign: int = 1) -> Surd:
        """One of the two roots. All surds of one level that meet must share their radicand."""
        return cls(0, sign, radicand, level)

    def _like(self, a: Any, b: Any) -> Surd:
        return Surd(a, b, self.radicand, self.level)

    def __neg__(self) -> Surd:
        return self._like(-self.a, -self.b)

    def __add__(self, other: Any) -> Surd:
        if (level := _level(other)) == self.level:
            return self._like(self.a + other.a, self.b + other.b)
        return other + self if level > self.level else self._like(self.a + other, self.b)

    def __mul__(self, other: Any) -> Surd:
        if (level := _level(other)) == self.level:
            a = self.a * other.a + self.b * other.b * self.radicand
            return self._like(a, self.a * other.b + self.b * other.a)
        return other * self if level > self.level else self._like(self.a * other, self.b * other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Surd:
        return self + -other

    def __rsub__(self, other: Any) -> Surd:
        return -self + other

    def norm(self) -> Any:
        """Its product with the same for the other root."""
        return self.a * self.a - self.b * self.b * self.radicand


def sign(value: Any) -> int:
    """Of a rational or a surd of rationals, none of whose radicands is negative."""
    if not isinstance(value, Surd):
        return (value > 0) - (value < 0)
    left, right = sign(value.a), sign(value.b) * sign(value.radicand)
    return left or right if left * right >= 0 else left * sign(value.norm())


def cut_polynomials(value: Any) -> tuple[list[fmpq_poly], bool]:
    """Polynomials between whose roots a surd of polynomials keeps its sign, for all its roots.

    The second result says whether it may vanish all along for some choice of them.
    """
    if not isinstance(value, Surd):
        return [fmpq_poly(value)] if value else [], not value
    if _is_zero(value.b):
        return cut_polynomials(value.a)
    cuts, vanishes = cut_polynomials(value.norm())
    if vanishes:
        # The norm then tells nothing, but the signs of the parts still fix that of the whole.
        for part in (value.a, value.b, value.radicand):
            cuts += cut_polynomials(part)[0]
    return cuts, vanishes


def _is_zero(value: Any) -> bool:
    return _is_zero(value.a) and _is_zero(value.b) if isinstance(value, Surd) else not value


def _level(value: Any) -> int:
    return value.level if isinstance(value, Surd) else 0
