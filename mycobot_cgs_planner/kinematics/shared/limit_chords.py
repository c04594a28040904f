"""Joint limits in rational terms: (cos, sin) must be on one side of the chord between them."""

from fractions import Fraction
from math import ceil, floor, tan

from flint import fmpq

from ...algebra.polynomials import exact
from ...robot.model import Limits

CirclePoint = tuple[Fraction, Fraction]

_GRID = 2**32


def limit_points(limits: Limits, joints: int = 3) -> list[tuple[CirclePoint, CirclePoint]]:
    """For each joint, rational (cosine, sine) just inside its lower and upper planning limits.

    They are less than a nanoradian inside. A model with no limits has none.
    """
    if not limits.bounded:
        return []
    return [
        (
            _on_circle(ceil(tan(lower / 2) * _GRID) + 1),
            _on_circle(floor(tan(upper / 2) * _GRID) - 1),
        )
        for lower, upper in zip(*limits.planning_range(joints), strict=True)
    ]


def _on_circle(steps: int) -> CirclePoint:
    half_tangent = Fraction(steps, _GRID)
    return (1 - half_tangent**2) / (1 + half_tangent**2), 2 * half_tangent / (1 + half_tangent**2)


def limit_chords(limits: Limits, joints: int) -> list[tuple[fmpq, fmpq, fmpq]]:
    """For each joint a, b and c, such that it is inside its limits where a·cos + b·sin ≥ c."""
    chords = []
    for (lower_cos, lower_sin), (upper_cos, upper_sin) in limit_points(limits, joints):
        a, b = upper_sin - lower_sin, lower_cos - upper_cos
        chords.append((exact(a), exact(b), exact(a * lower_cos + b * lower_sin)))
    return chords
