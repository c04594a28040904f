"""Turn what sympy derives into plain data, which can be cached as JSON and used without sympy."""

from functools import reduce
from typing import Any

from sympy.polys.rings import PolyElement

from .cgs import ParametricSystem, Polynomials, derive_cgs
from .hermite import Matrix, derive_quotient_ring
from .polynomials import Terms


def export_counter(system: ParametricSystem) -> dict[str, Any]:
    """Derive a system's CGS and each segment's matrices, as the data that `RootCounter` takes.

    A segment with infinitely many complex solutions has None for its matrices.
    """
    segments = []
    for segment in derive_cgs(system):
        ring = derive_quotient_ring(system, segment)
        segments.append(
            {
                "zero": export_polynomials(system, segment.zero),
                "nonzero": [export_polynomials(system, group) for group in segment.nonzero],
                "hermite": ring and _export_matrix(ring.hermite),
                "multipliers": ring and [_export_matrix(matrix) for matrix in ring.multipliers],
            }
        )
    return {"parameters": system.ring.ngens - system.unknowns, "segments": segments}


def export_polynomials(system: ParametricSystem, polynomials: Polynomials) -> list[Terms]:
    """List the terms of polynomials in which only the system's parameters occur."""
    return [_list_terms(polynomial, first_variable=system.unknowns) for polynomial in polynomials]


def _export_matrix(matrix: Matrix) -> dict[str, Any]:
    """Write the entries, row by row, as numerators over one common denominator."""
    entries = [entry for row in matrix for entry in row]
    if not entries:
        return {"numerators": [], "denominator": None}
    denominator = reduce(PolyElement.lcm, {entry.denom for entry in entries})
    numerators = [entry.numer * denominator.exquo(entry.denom) for entry in entries]
    return {
        "numerators": [_list_terms(numerator) for numerator in numerators],
        "denominator": _list_terms(denominator),
    }


def _list_terms(polynomial: PolyElement, first_variable: int = 0) -> Terms:
    return [
        (exponents[first_variable:], int(coefficient.numerator), int(coefficient.denominator))
        for exponents, coefficient in polynomial.terms()
    ]
