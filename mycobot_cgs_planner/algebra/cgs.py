"""Comprehensive Gröbner systems, by the algorithm of Kapur, Sun and Wang."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

from sympy import Dummy
from sympy.polys.groebnertools import groebner
from sympy.polys.monomials import monomial_divides
from sympy.polys.orderings import grevlex, lex
from sympy.polys.rings import PolyElement, PolyRing

Polynomials = tuple[PolyElement, ...]


@dataclass(frozen=True)
class ParametricSystem:
    """Equations in one lex-ordered ring over QQ: first `unknowns` unknowns, then the parameters."""

    equations: Polynomials
    unknowns: int

    def __post_init__(self) -> None:
        if self.ring.order != lex or not self.ring.domain.is_QQ:
            raise ValueError("The equations must be in a ring over QQ with lex order.")

    @property
    def ring(self) -> PolyRing:
        return self.equations[0].ring

    def leading_monomial(self, polynomial: PolyElement) -> tuple[int, ...]:
        """Exponents of the unknowns in the leading term."""
        return polynomial.LM[: self.unknowns]

    def leading_coefficient(self, polynomial: PolyElement) -> PolyElement:
        """The polynomial in the parameters that multiplies the leading monomial."""
        count, head = self.unknowns, self.leading_monomial(polynomial)
        terms = polynomial.items()
        return self.ring({(0,) * count + m[count:]: c for m, c in terms if m[:count] == head})

    def only_parameters(self, polynomials: Sequence[PolyElement]) -> Polynomials:
        """Those of `polynomials` in which no unknown occurs."""
        return tuple(p for p in polynomials if not any(self.leading_monomial(p)))


@dataclass(frozen=True)
class Segment:
    """A part of parameter space on which `basis` specialises to a Gröbner basis.

    At its points every polynomial of `zero` vanishes, and each group in `nonzero` has a member
    that does not.
    """

    zero: Polynomials
    nonzero: tuple[Polynomials, ...]
    basis: Polynomials


def comprehensive_groebner_system(system: ParametricSystem) -> list[Segment]:
    """Disjoint, non-empty segments that cover complex parameter space, the most generic first."""
    return list(_segments(system, (), (), system.equations))


def irreducible_factors(polynomials: Sequence[PolyElement]) -> Polynomials:
    """The distinct non-constant monic factors over QQ, simplest first."""
    factors = {factor.monic() for p in polynomials for factor, _ in p.factor_list()[1]}
    return tuple(sorted(factors, key=lambda factor: (len(factor), factor.terms())))


def _segments(
    system: ParametricSystem,
    zero: Polynomials,
    nonzero: tuple[Polynomials, ...],
    equations: Polynomials,
) -> Iterator[Segment]:
    ring = system.ring
    if _is_empty(ring, zero, nonzero):
        return
    basis = groebner([p for p in (*equations, *zero) if p], ring)
    conditions = system.only_parameters(basis)
    # Where a condition on the parameters fails, the ideal holds a non-zero constant.
    if conditions and not _is_empty(ring, zero, (*nonzero, conditions)):
        yield Segment(zero, (*nonzero, conditions), (ring.one,))
    if _is_empty(ring, conditions, nonzero):
        return

    rest = tuple(p for p in basis if p not in conditions)
    minimal = _minimal_dickson_basis(system, rest)
    factors = irreducible_factors([system.leading_coefficient(p) for p in minimal])
    generic = nonzero + tuple((factor,) for factor in factors)
    if not _is_empty(ring, conditions, generic):
        yield Segment(conditions, generic, minimal)
    for index, factor in enumerate(factors):
        yield from _segments(system, (*conditions, factor), generic[: len(nonzero) + index], rest)


def _minimal_dickson_basis(system: ParametricSystem, polynomials: Polynomials) -> Polynomials:
    """A subset whose leading monomials generate the same ideal, none dividing another."""
    chosen: list[PolyElement] = []
    # A divisor never comes later in a monomial order.
    for candidate in sorted(polynomials, key=lambda p: p.LM):
        head = system.leading_monomial(candidate)
        if not any(monomial_divides(system.leading_monomial(p), head) for p in chosen):
            chosen.append(candidate)
    return tuple(chosen)


def _is_empty(ring: PolyRing, zero: Polynomials, nonzero: tuple[Polynomials, ...]) -> bool:
    """Whether no complex point meets the conditions, by Rabinowitsch's trick."""
    if not zero:
        return False
    extended = PolyRing((Dummy(), *ring.symbols), ring.domain, grevlex)
    ideal = groebner([p.set_ring(extended) for p in zero], extended)
    for choice in product(*nonzero):
        witness = prod((p.set_ring(extended) for p in choice), start=extended.one).rem(ideal)
        if witness and groebner([*ideal, extended.gens[0] * witness - 1], extended) != [1]:
            return False
    return True
