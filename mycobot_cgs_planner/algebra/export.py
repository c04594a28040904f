"""Turn sympy's derivations into plain data, which can be cached and used without sympy."""

from functools import reduce
from typing import Any

from sympy.polys.rings import PolyElement

from .cgs import ParametricSystem, comprehensive_groebner_system
from .hermite import Matrix, quotient
from .polynomials import Terms


def export_counter(system: ParametricSystem) -> dict[str, Any]:
    """Derive the CGS and its quotient rings, in the form that `RootCounter` takes."""
    segments = []
    for segment in comprehensive_groebner_system(system):
        ring = quotient(system, segment)
        segments.append(
            {
                "zero": export_polynomials(system, segment.zero),
                "nonzero": [export_polynomials(system, group) for group in segment.nonzero],
                "hermite": ring and _export_matrix(ring.hermite),
                "multipliers": ring and [_export_matrix(matrix) for matrix in ring.multipliers],
            }
        )
    return {"parameters": system.ring.ngens - system.unknowns, "segments": segments}


def export_polynomials(
    system: ParametricSystem, polynomials: tuple[PolyElement, ...]
) -> list[Terms]:
    """The terms of polynomials in the system's parameters."""
    return [_terms(polynomial, system.unknowns) for polynomial in polynomials]


def _export_matrix(matrix: Matrix) -> dict[str, Any]:
    entries = [entry for row in matrix for entry in row]
    if not entries:
        return {"numerators": [], "denominator": None}
    denominator = reduce(PolyElement.lcm, {entry.denom for entry in entries})
    return {
        "numerators": [_terms(entry.numer * denominator.exquo(entry.denom)) for entry in entries],
        "denominator": _terms(denominator),
    }


def _terms(polynomial: PolyElement, skipped: int = 0) -> Terms:
    return [(m[skipped:], int(c.numerator), int(c.denominator)) for m, c in polynomial.terms()]
