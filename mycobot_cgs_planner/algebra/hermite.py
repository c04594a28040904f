"""The quotient ring of a CGS segment, and its Hermite matrix, over the parameters."""

from dataclasses import dataclass
from functools import cache
from itertools import product

from sympy.polys.fields import FracElement
from sympy.polys.monomials import monomial_divides, monomial_mul
from sympy.polys.orderings import lex
from sympy.polys.rings import PolyElement, PolyRing

from .cgs import ParametricSystem, Segment

Monomial = tuple[int, ...]
Matrix = list[list[FracElement]]


@dataclass(frozen=True)
class Quotient:
    """Matrices in the basis b of standard monomials, with rational functions as entries.

    `hermite[i][j]` is the trace of multiplication by b_i·b_j. `multipliers[k]` is the matrix of
    multiplication by the k-th unknown. No denominator vanishes on the segment.
    """

    hermite: Matrix
    multipliers: list[Matrix]


def quotient(system: ParametricSystem, segment: Segment) -> Quotient | None:
    """The segment's quotient ring; None if it has infinitely many complex solutions."""
    standard = _standard_monomials(system, segment)
    if standard is None:
        return None
    count, symbols = system.unknowns, system.ring.symbols
    field = system.ring.domain.frac_field(*symbols[count:])
    ring = PolyRing(symbols[:count], field, lex)
    # Division commutes with specialising, as no leading coefficient vanishes on the segment.
    basis = [_over_parameters(p, ring).monic() for p in segment.basis]

    @cache
    def coordinates(monomial: Monomial) -> list[FracElement]:
        remainder = ring({monomial: field.one}).rem(basis)
        return [remainder.get(b, field.zero) for b in standard]

    def multiplier(monomial: Monomial) -> Matrix:
        return [coordinates(monomial_mul(monomial, b)) for b in standard]

    traces = [sum(row[i] for i, row in enumerate(multiplier(b))) for b in standard]

    @cache
    def trace(monomial: Monomial) -> FracElement:
        return sum(c * t for c, t in zip(coordinates(monomial), traces, strict=True))

    return Quotient(
        [[trace(monomial_mul(a, b)) for b in standard] for a in standard],
        [multiplier(unknown.LM) for unknown in ring.gens],
    )


def _standard_monomials(system: ParametricSystem, segment: Segment) -> list[Monomial] | None:
    heads = [system.leading_monomial(p) for p in segment.basis]
    bounds = []
    for unknown in range(system.unknowns):
        pure_powers = [head[unknown] for head in heads if head[unknown] == sum(head)]
        if not pure_powers:
            return None
        bounds.append(range(min(pure_powers)))
    return [m for m in product(*bounds) if not any(monomial_divides(head, m) for head in heads)]


def _over_parameters(polynomial: PolyElement, ring: PolyRing) -> PolyElement:
    """The same polynomial, with the parameters moved into its coefficients."""
    field = ring.domain.field
    groups: dict[Monomial, dict[Monomial, object]] = {}
    for monomial, coefficient in polynomial.items():
        groups.setdefault(monomial[: ring.ngens], {})[monomial[ring.ngens :]] = coefficient
    return ring({head: field(field.ring(terms)) for head, terms in groups.items()})
