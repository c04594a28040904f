"""Comprehensive Gröbner systems, by the algorithm of Kapur, Sun and Wang.

A *Gröbner basis* is to polynomial equations what row echelon form is to linear ones: other
equations with the same solutions, in a form from which one can read how many there are. Terms are
ranked as in a dictionary ("lex order"), and a polynomial's *leading* term plays the pivot's part.

If the equations have parameters, one basis does not serve for all their values, since a pivot may
become zero. Solving a·x² + b·x + c = 0 for x, for example, goes differently for a ≠ 0, for a = 0
and b ≠ 0, and for a = b = 0. A *comprehensive Gröbner system* (CGS) is that list of cases. Each is
called a *segment*: a set of parameter values, with a basis that is right for all of them. For an
arm, the first segment holds almost every target, and the others hold places such as the base axis.
"""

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
# The exponent of each variable in a product of them: (2, 0, 1) is x²·z.
Monomial = tuple[int, ...]


@dataclass(frozen=True)
class ParametricSystem:
    """Polynomial equations in some unknowns, whose coefficients depend on parameters.

    Attributes:
        equations: The polynomials that must be zero. They share one sympy ring, with rational
            coefficients (QQ) and lex order, which lists the unknowns first and then the parameters.
        unknowns: How many of the ring's variables are unknowns.
    """

    equations: Polynomials
    unknowns: int

    def __post_init__(self) -> None:
        if self.ring.order != lex or not self.ring.domain.is_QQ:
            raise ValueError("The equations must be in a ring over QQ with lex order.")

    @property
    def ring(self) -> PolyRing:
        """The variables, their order and the kind of coefficient, as sympy describes them."""
        return self.equations[0].ring

    def get_leading_monomial(self, polynomial: PolyElement) -> Monomial:
        """Return the exponents of the unknowns in the leading term."""
        return polynomial.LM[: self.unknowns]

    def find_leading_coefficient(self, polynomial: PolyElement) -> PolyElement:
        """Collect the polynomial in the parameters that multiplies the leading monomial."""
        count = self.unknowns
        leading = self.get_leading_monomial(polynomial)
        return self.ring(
            {
                (0,) * count + monomial[count:]: coefficient
                for monomial, coefficient in polynomial.items()
                if monomial[:count] == leading
            }
        )

    def select_without_unknowns(self, polynomials: Sequence[PolyElement]) -> Polynomials:
        """Select the polynomials in which only parameters occur."""
        return tuple(p for p in polynomials if not any(self.get_leading_monomial(p)))


@dataclass(frozen=True)
class CgsSegment:
    """One case of a CGS: a part of parameter space, and the equations' standard form there.

    Attributes:
        zero: Polynomials in the parameters that are all zero at each point of the segment.
        nonzero: Groups of such polynomials. At each point, every group has one that is not zero.
        basis: Becomes a Gröbner basis when any point of the segment is put in for the parameters.
    """

    zero: Polynomials
    nonzero: tuple[Polynomials, ...]
    basis: Polynomials


def derive_cgs(system: ParametricSystem) -> list[CgsSegment]:
    """Derive the segments, the most general first.

    None is empty, no two overlap, and together they cover all complex values of the parameters.
    """
    return list(_split_into_segments(system, (), (), system.equations))


def find_irreducible_factors(polynomials: Sequence[PolyElement]) -> Polynomials:
    """Factor the polynomials as far as rational coefficients allow.

    Returns:
        Each factor that is not a constant, once, scaled so that it leads with 1; simplest first.
    """
    factors = {factor.monic() for p in polynomials for factor, _ in p.factor_list()[1]}
    return tuple(sorted(factors, key=lambda factor: (len(factor), factor.terms())))


def _split_into_segments(
    system: ParametricSystem,
    zero: Polynomials,
    nonzero: tuple[Polynomials, ...],
    equations: Polynomials,
) -> Iterator[CgsSegment]:
    """Yield the segments of the region that `zero` and `nonzero` describe, as in `CgsSegment`."""
    ring = system.ring
    if _is_empty(ring, zero, nonzero):
        return
    basis = groebner([p for p in (*equations, *zero) if p], ring)

    # An equation without unknowns is a condition on the parameters. Where one fails there is no
    # solution, which the basis {1}, the equation 1 = 0, expresses.
    conditions = system.select_without_unknowns(basis)
    if conditions and not _is_empty(ring, zero, (*nonzero, conditions)):
        yield CgsSegment(zero, (*nonzero, conditions), (ring.one,))
    if _is_empty(ring, conditions, nonzero):
        return

    # Where the conditions hold, the other equations are a basis unless a pivot is zero.
    with_unknowns = tuple(p for p in basis if p not in conditions)
    minimal = _select_minimal_basis(system, with_unknowns)
    pivots = find_irreducible_factors([system.find_leading_coefficient(p) for p in minimal])
    generic = nonzero + tuple((pivot,) for pivot in pivots)
    if not _is_empty(ring, conditions, generic):
        yield CgsSegment(conditions, generic, minimal)

    # Each pivot that is zero makes a further case. The earlier ones are not, so no cases overlap.
    for index, pivot in enumerate(pivots):
        still_nonzero = generic[: len(nonzero) + index]
        yield from _split_into_segments(system, (*conditions, pivot), still_nonzero, with_unknowns)


def _select_minimal_basis(system: ParametricSystem, polynomials: Polynomials) -> Polynomials:
    """Drop each polynomial whose leading monomial is a multiple of another's.

    What is left is called a minimal Dickson basis.
    """
    chosen: list[PolyElement] = []
    # A divisor never comes later in a monomial order.
    for candidate in sorted(polynomials, key=lambda p: p.LM):
        leading = system.get_leading_monomial(candidate)
        if not any(monomial_divides(system.get_leading_monomial(p), leading) for p in chosen):
            chosen.append(candidate)
    return tuple(chosen)


def _is_empty(ring: PolyRing, zero: Polynomials, nonzero: tuple[Polynomials, ...]) -> bool:
    """Whether no complex point meets the conditions, which are as in `CgsSegment`.

    By Rabinowitsch's trick, p ≠ 0 becomes the equation w·p − 1 = 0 in a new variable w. Equations
    have no complex solution exactly if their Gröbner basis is {1}.
    """
    if not zero:
        return False
    extended = PolyRing((Dummy(), *ring.symbols), ring.domain, grevlex)
    w = extended.gens[0]
    basis = groebner([p.set_ring(extended) for p in zero], extended)
    for one_of_each_group in product(*nonzero):
        factors = (p.set_ring(extended) for p in one_of_each_group)
        not_zero = prod(factors, start=extended.one).rem(basis)
        if not_zero and groebner([*basis, w * not_zero - 1], extended) != [1]:
            return False
    return True
