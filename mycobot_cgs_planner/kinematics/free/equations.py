"""The three stages (see `stages`) as parametric polynomial systems.

Each has a scale k among its parameters, so that they can be given without dividing.
"""

from flint import fmpq
from sympy import QQ
from sympy.polys.orderings import lex
from sympy.polys.rings import ring

from ...algebra.cgs import ParametricSystem


def stage_systems(upper_arm: fmpq, forearm: fmpq, aside: fmpq) -> list[ParametricSystem]:
    """The base's in (x, y, k), the wrist's in (a·e, a·ẑ), and the elbow's in (forward, up, k)."""
    a, b, d = (QQ(int(length.p), int(length.q)) for length in (upper_arm, forearm, aside))

    _, c, s, r, x, y, k = ring("c, s, r, x, y, k", QQ, lex)
    base = k * (d * s - r * c) - x, k * (d * c + r * s) + y, c**2 + s**2 - 1

    _, c, s, c5, along, up = ring("c, s, c5, along, up", QQ, lex)
    wrist = c5 * c + along, c5 * s - up, c**2 + s**2 - 1

    # The second pair is of J2 + J3.
    _, c, s, c2, s2, forward, up, k = ring("c, s, c2, s2, forward, up, k", QQ, lex)
    circles = c**2 + s**2 - 1, c2**2 + s2**2 - 1
    elbow = k * (a * s2 + b * s) - forward, k * (a * c2 + b * c) - up, *circles
    return [ParametricSystem(base, 3), ParametricSystem(wrist, 3), ParametricSystem(elbow, 4)]
