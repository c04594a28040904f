"""Derive the Hermite matrix of a CGS segment, from which its real solutions can be counted.

At the solutions of a system, a polynomial has the same values as its remainder after division by
the Gröbner basis. If there are finitely many solutions, every remainder is a combination of the
same few *standard monomials* b_1 ... b_n. So the remainders are vectors of length n, in a space
that is called the *quotient ring*, and multiplying by a polynomial f is an n-by-n matrix.

That matrix's eigenvalues are the values of f at the solutions, so its trace is their sum, and is
known without solving anything. The *Hermite matrix* has at (i, j) the trace for f = b_i·b_j. By
Hermite's theorem its rank is the number of distinct complex solutions, and its *signature*, the
number of positive less that of negative eigenvalues, is the number of distinct real ones.

For x² − a = 0, the standard monomials are 1 and x, and the Hermite matrix is [[2, 0], [0, 2a]].
Its signature is 2, 1 or 0 as a is positive, zero or negative.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

from sympy.polys.fields import FracElement
from sympy.polys.monomials import monomial_divides, monomial_mul
from sympy.polys.orderings import lex
from sympy.polys.rings import PolyElement, PolyRing

from .cgs import CgsSegment, Monomial, ParametricSystem

# Rows of ratios of polynomials in the parameters.
Matrix = list[list[FracElement]]


@dataclass(frozen=True)
class QuotientRing:
    """The matrices of one segment. No denominator in them is zero anywhere on the segment.

    Attributes:
        hermite: The Hermite matrix. It has no rows if the segment has no solutions.
        multipliers: For each unknown, the matrix of multiplication by it.
    """

    hermite: Matrix
    multipliers: list[Matrix]


def derive_quotient_ring(system: ParametricSystem, segment: CgsSegment) -> QuotientRing | None:
    """Derive a segment's matrices. Returns None if it has infinitely many complex solutions."""
    standard = _find_standard_monomials(system, segment)
    if standard is None:
        return None
    symbols = system.ring.symbols
    field = system.ring.domain.frac_field(*symbols[system.unknowns :])
    ring = PolyRing(symbols[: system.unknowns], field, lex)
    # No leading coefficient is zero on the segment, so dividing first and putting in values of the
    # parameters afterwards gives the same as the other way round.
    basis = [_move_parameters_into_coefficients(p, ring).monic() for p in segment.basis]

    @cache
    def reduce_to_vector(monomial: Monomial) -> list[FracElement]:
        remainder = ring({monomial: field.one}).rem(basis)
        return [remainder.get(b, field.zero) for b in standard]

    def make_multiplier(monomial: Monomial) -> Matrix:
        return [reduce_to_vector(monomial_mul(monomial, b)) for b in standard]

    # The trace is linear, so those of the standard monomials give all others.
    traces = [sum(row[i] for i, row in enumerate(make_multiplier(b))) for b in standard]

    @cache
    def compute_trace(monomial: Monomial) -> FracElement:
        return sum(c * t for c, t in zip(reduce_to_vector(monomial), traces, strict=True))

    return QuotientRing(
        hermite=[[compute_trace(monomial_mul(a, b)) for b in standard] for a in standard],
        multipliers=[make_multiplier(unknown.LM) for unknown in ring.gens],
    )


def _find_standard_monomials(
    system: ParametricSystem, segment: CgsSegment
) -> list[Monomial] | None:
    """List the monomials that no leading monomial divides; None if there are infinitely many."""
    leading = [system.get_leading_monomial(p) for p in segment.basis]
    exponent_ranges = []
    for unknown in range(system.unknowns):
        # Only a leading monomial in this unknown alone puts a bound on its exponent.
        pure_powers = [lead[unknown] for lead in leading if lead[unknown] == sum(lead)]
        if not pure_powers:
            return None
        exponent_ranges.append(range(min(pure_powers)))
    return [
        monomial
        for monomial in product(*exponent_ranges)
        if not any(monomial_divides(lead, monomial) for lead in leading)
    ]


def _move_parameters_into_coefficients(polynomial: PolyElement, ring: PolyRing) -> PolyElement:
    """Rewrite a polynomial for `ring`, whose only variables are the unknowns."""
    field = ring.domain.field
    groups: dict[Monomial, dict[Monomial, object]] = {}
    for monomial, coefficient in polynomial.items():
        of_unknowns, of_parameters = monomial[: ring.ngens], monomial[ring.ngens :]
        groups.setdefault(of_unknowns, {})[of_parameters] = coefficient
    return ring({monomial: field(field.ring(terms)) for monomial, terms in groups.items()})
