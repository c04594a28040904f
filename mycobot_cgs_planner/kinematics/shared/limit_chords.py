"""Joint limits in rational numbers, so that they can be decided exactly.

An angle is a point (cos, sin) of the unit circle. It is inside its limits if that point is on the
right side of the chord from the lower limit to the upper, which is a linear inequality. Each limit
is moved inward, by less than a nanoradian, to a point of the circle that has rational coordinates.
"""

from fractions import Fraction
from math import ceil, floor, tan

from flint import fmpq

from ...algebra.polynomials import to_rational
from ...robot.model import Limits

# The cosine and sine of an angle.
CirclePoint = tuple[Fraction, Fraction]

# The tangent of half a limit is rounded to a multiple of one over this.
_TANGENT_STEPS = 2**32


def find_limit_points(limits: Limits, joints: int = 3) -> list[tuple[CirclePoint, CirclePoint]]:
    """Find rational points just inside the lower and upper planning limits of the first joints.

    A robot with no limits has none.
    """
    if not limits.bounded:
        return []
    # The extra step inward covers the rounding of `tan`.
    return [
        (
            _make_circle_point(ceil(tan(lower / 2) * _TANGENT_STEPS) + 1),
            _make_circle_point(floor(tan(upper / 2) * _TANGENT_STEPS) - 1),
        )
        for lower, upper in zip(*limits.planning_range(joints), strict=True)
    ]


def make_limit_chords(limits: Limits, joints: int) -> list[tuple[fmpq, fmpq, fmpq]]:
    """Give (a, b, c) for each of the first joints: it is in its limits where a·cos + b·sin ≥ c."""
    chords = []
    for (lower_cos, lower_sin), (upper_cos, upper_sin) in find_limit_points(limits, joints):
        a, b = upper_sin - lower_sin, lower_cos - upper_cos
        chords.append((to_rational(a), to_rational(b), to_rational(a * lower_cos + b * lower_sin)))
    return chords


def _make_circle_point(steps: int) -> CirclePoint:
    """Give the point of the angle whose half has this tangent, counted in steps."""
    half_tangent = Fraction(steps, _TANGENT_STEPS)
    return (1 - half_tangent**2) / (1 + half_tangent**2), 2 * half_tangent / (1 + half_tangent**2)
