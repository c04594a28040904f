"""Polynomials in the parameters that vanish wherever a solution has a given property."""

from collections.abc import Sequence

from sympy.polys.groebnertools import groebner
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement

from ..common.errors import UndecidedError
from .cgs import ParametricSystem, Polynomials, irreducible_factors


def eliminate(system: ParametricSystem, conditions: Sequence[PolyElement]) -> Polynomials:
    """Irreducible polynomials, one of which vanishes wherever a solution meets `conditions`."""
    basis = groebner([p for p in (*conditions, *system.equations) if p], system.ring)
    consequences = system.only_parameters(basis)
    if not consequences:
        raise UndecidedError("The conditions hold for some solution at almost every point.")
    if len(consequences) > 1:
        # At real points, all vanish just where the sum of their squares does.
        return irreducible_factors([sum(p**2 for p in consequences)])
    return irreducible_factors(consequences)


def critical_values(system: ParametricSystem) -> Polynomials:
    """Irreducible polynomials, one of which vanishes wherever a square system has a multiple root.

    Elsewhere each real solution moves smoothly with the parameters. So if the real solutions are
    bounded, as sines and cosines are, their number can change nowhere else.
    """
    ring, count = system.ring, system.unknowns
    rows = [[p.diff(unknown) for unknown in ring.gens[:count]] for p in system.equations]
    jacobian = DomainMatrix(rows, (count, count), ring.to_domain()).charpoly()[-1]
    identities = [p for p in system.equations if not any(p.degrees()[count:])]
    factors = [f.rem(identities) if identities else f for f, _ in jacobian.factor_list()[1]]
    conditions = factors if jacobian else [jacobian]
    return irreducible_factors([p for f in conditions for p in eliminate(system, [f])])
