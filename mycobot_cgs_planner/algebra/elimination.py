"""Find the surfaces in parameter space on which a solution has some special property.

*Eliminating* the unknowns from equations leaves conditions on the parameters alone. From an arm's
IK equations and "J2 is at its limit", for example, it leaves a surface in x, y and z that holds
every target at which some solution has J2 there. A Gröbner basis in lex order does the work: its
members without unknowns are those conditions.

A surface is given as a polynomial that is zero on it, and that cannot be factored (*irreducible*).
"""

from collections.abc import Sequence

from sympy.polys.groebnertools import groebner
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement

from ..common.errors import UndecidedError
from .cgs import ParametricSystem, Polynomials, find_irreducible_factors


def eliminate(system: ParametricSystem, conditions: Sequence[PolyElement]) -> Polynomials:
    """Find surfaces that hold every point at which some solution makes all `conditions` zero.

    The surfaces may hold other points too, such as those where only a complex solution does so.

    Raises:
        UndecidedError: No surfaces can hold all those points.
    """
    basis = groebner([p for p in (*conditions, *system.equations) if p], system.ring)
    consequences = system.select_without_unknowns(basis)
    if not consequences:
        raise UndecidedError("The conditions hold for some solution at almost every point.")
    if len(consequences) > 1:
        # At real points, all are zero just where the sum of their squares is.
        return find_irreducible_factors([sum(p**2 for p in consequences)])
    return find_irreducible_factors(consequences)


def find_critical_values(system: ParametricSystem) -> Polynomials:
    """Find surfaces that hold every point at which the system's Jacobian is singular.

    The system must have as many equations as unknowns. For an arm these are the targets of its
    singular configurations, where IK solutions meet. Elsewhere each real solution moves smoothly
    with the parameters. So if the real solutions are bounded, as sines and cosines are, their
    number can change nowhere else.
    """
    ring = system.ring
    count = system.unknowns
    rows = [[p.diff(unknown) for unknown in ring.gens[:count]] for p in system.equations]
    # But for its sign, the characteristic polynomial's last coefficient is the determinant.
    determinant = DomainMatrix(rows, (count, count), ring.to_domain()).charpoly()[-1]
    # Equations without parameters, such as sin² + cos² = 1, simplify the determinant's factors.
    identities = [p for p in system.equations if not any(p.degrees()[count:])]
    factors = [f.rem(identities) if identities else f for f, _ in determinant.factor_list()[1]]
    # A determinant that is zero everywhere has no factors, and `eliminate` refuses it.
    conditions = factors if determinant else [determinant]
    return find_irreducible_factors([p for f in conditions for p in eliminate(system, [f])])
