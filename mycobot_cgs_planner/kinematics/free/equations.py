"""The three stages of the free wrist's IK as polynomial systems, from which each CGS is derived.

`stages` explains the symbols. The base and the elbow have a positive scale k among their
parameters, so that a position can be given as (x/k, y/k) without dividing. This module loads sympy.
"""

from flint import fmpq
from sympy import QQ
from sympy.polys.orderings import lex
from sympy.polys.rings import ring

from ...algebra.cgs import ParametricSystem


def make_stage_systems(upper_arm: fmpq, forearm: fmpq, aside: fmpq) -> list[ParametricSystem]:
    """Make the systems of the base, the wrist and the elbow, for these lengths (m).

    Their parameters are (x, y, k), (a·e, a·ẑ) and (forward, up, k).
    """
    a, b, d = (QQ(int(length.p), int(length.q)) for length in (upper_arm, forearm, aside))

    # c and s are the cosine and sine of J1.
    _, c, s, r, x, y, k = ring("c, s, r, x, y, k", QQ, lex)
    base = k * (d * s - r * c) - x, k * (d * c + r * s) + y, c**2 + s**2 - 1

    # c and s are the cosine and sine of φ, and c5 is cos J5.
    _, c, s, c5, along, up = ring("c, s, c5, along, up", QQ, lex)
    wrist = c5 * c + along, c5 * s - up, c**2 + s**2 - 1

    # c and s are the cosine and sine of J2 + J3, and c2 and s2 are those of J2.
    _, c, s, c2, s2, forward, up, k = ring("c, s, c2, s2, forward, up, k", QQ, lex)
    circles = c**2 + s**2 - 1, c2**2 + s2**2 - 1
    elbow = k * (a * s2 + b * s) - forward, k * (a * c2 + b * c) - up, *circles
    return [ParametricSystem(base, 3), ParametricSystem(wrist, 3), ParametricSystem(elbow, 4)]
