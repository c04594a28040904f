"""The held wrist's inverse kinematics as a polynomial system, from which its CGS is derived.

These are the equations of `planar.Geometry`, with each joint's cosine and sine as unknowns. This
module loads sympy, so it is imported only when the cache has no derivation.
"""

from fractions import Fraction

from sympy import QQ
from sympy.polys.orderings import lex
from sympy.polys.rings import PolyElement, ring

from ...algebra.cgs import ParametricSystem
from .planar import Geometry

# The order of the variables matters: with r or J1 first, the CGS takes many times as long.
_RING, *_GENERATORS = ring("c3, s3, c2, s2, c1, s1, r, x, y, z", QQ, lex)


def make_kinematic_system(geometry: Geometry) -> ParametricSystem:
    """Make the equations in the cosines and sines of J3, J2 and J1, and r, with parameters x, y, z.

    The angles fix r, so it adds no solution. As an unknown it lowers the degrees and makes the
    Jacobian factor.
    """
    c3, s3, c2, s2, c1, s1, r, x, y, z = _GENERATORS
    height, upper_arm, along, across, aside = map(
        _make_constant,
        (geometry.height, geometry.upper_arm, geometry.along, geometry.across, geometry.aside),
    )
    # The sine and cosine of J2 + J3.
    sine, cosine = s2 * c3 + c2 * s3, c2 * c3 - s2 * s3
    reach = upper_arm * s2 + along * sine - across * cosine
    tool_x, tool_y = aside * s1 - r * c1, -aside * c1 - r * s1
    for _ in range(geometry.quarter_turns % 4):
        tool_x, tool_y = -tool_y, tool_x
    tool_z = height + upper_arm * c2 + along * cosine + across * sine
    circles = (c**2 + s**2 - 1 for c, s in ((c1, s1), (c2, s2), (c3, s3)))
    return ParametricSystem((tool_x - x, tool_y - y, tool_z - z, reach - r, *circles), unknowns=7)


def fix_joint(joint: int, cosine: Fraction, sine: Fraction) -> list[PolyElement]:
    """Make the equations that put a joint (0 for J1) at a point of the unit circle."""
    first = 2 * (2 - joint)
    return [
        _GENERATORS[first] - _make_constant(cosine),
        _GENERATORS[first + 1] - _make_constant(sine),
    ]


def _make_constant(value: Fraction) -> PolyElement:
    return _RING(QQ(value.numerator, value.denominator))
