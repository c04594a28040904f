"""Approximate a circular arc in the XY plane by cubic Bézier curves.

A point is the complex number x + iy, in mm, so that multiplying by i turns it a quarter turn
anticlockwise.
"""

from cmath import phase, rect
from math import ceil, pi, sqrt, tan, tau

from ...common.errors import InputError

# The widest angle (rad) that one Bézier curve covers. It then strays from its circle by under
# 5 parts in a million of the radius.
_MAX_PIECE_ANGLE = pi / 4
# By how much (mm) the radii at an arc's two ends may differ, because coordinates were rounded.
_RADIUS_TOLERANCE = 0.03
# They may differ by this share of the radius as well.
_RELATIVE_RADIUS_TOLERANCE = 0.001


def find_centre(start: complex, end: complex, radius: float, is_clockwise: bool) -> complex:
    """Find the centre of an arc that is given by its radius, the word R.

    Two arcs of that radius and direction join the ends. A negative radius selects the longer.
    """
    chord = end - start
    length = abs(chord)
    if not chord or length / 2 > abs(radius) + _RADIUS_TOLERANCE:
        raise InputError("no arc with this R joins its two ends. A whole circle needs I and J.")
    distance_from_chord = sqrt(max(radius * radius - length * length / 4, 0))
    # The centre of the shorter clockwise arc lies to the right of the chord.
    quarter_turn = -1j if is_clockwise == (radius > 0) else 1j
    return start + chord / 2 + chord / length * distance_from_chord * quarter_turn


def approximate_arc(
    start: complex, end: complex, centre: complex, is_clockwise: bool
) -> list[tuple[complex, complex, complex]]:
    """Split an arc into Bézier curves, and give the two inner control points and the end of each.

    Equal ends make a full circle. If the ends differ slightly in radius, the radius changes
    evenly along the arc.
    """
    start_radius = abs(start - centre)
    end_radius = abs(end - centre)
    tolerance = _RADIUS_TOLERANCE + _RELATIVE_RADIUS_TOLERANCE * start_radius
    if not start_radius or not abs(end_radius - start_radius) <= tolerance:
        raise InputError(
            f"the arc starts {start_radius:.4g} mm from its centre and ends {end_radius:.4g} mm "
            "from it. I and J are measured from its start."
        )
    sweep = _measure_sweep(start, end, centre, is_clockwise)
    count = max(ceil(abs(sweep) / _MAX_PIECE_ANGLE - 1e-9), 1)
    start_angle = phase(start - centre)
    # The vectors from the centre to the ends of the pieces.
    radials = [
        rect(
            start_radius + (end_radius - start_radius) * k / count, start_angle + sweep * k / count
        )
        for k in range(count + 1)
    ]
    ends = [*(centre + radial for radial in radials[1:-1]), end]
    # The standard construction: each control point lies along the tangent at its end, at
    # 4/3 tan(angle / 4) times the radius.
    tangent = 4j / 3 * tan(sweep / count / 4)
    return [
        (centre + radials[k] * (1 + tangent), centre + radials[k + 1] * (1 - tangent), ends[k])
        for k in range(count)
    ]


def _measure_sweep(start: complex, end: complex, centre: complex, is_clockwise: bool) -> float:
    """Measure the angle (rad) through which an arc turns; negative if it is clockwise."""
    sign = -1 if is_clockwise else 1
    if abs(end - start) <= 1e-9:
        return sign * tau
    return sign * ((sign * phase((end - centre) / (start - centre))) % tau)
