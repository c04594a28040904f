"""Arcs in the XY plane, as cubic Bézier pieces. Points are complex numbers, in mm."""

from cmath import phase, rect
from math import ceil, pi, sqrt, tan, tau

from ...common.errors import InputError

# Such a piece strays from its circle by under 5 parts in a million of the radius.
_WIDEST_PIECE = pi / 4
# Coordinates that were rounded leave the two ends this much (mm) apart in radius.
_ROUNDING = 0.03


def centre_for(start: complex, end: complex, radius: float, clockwise: bool) -> complex:
    """Of the arc that an R word gives; a negative one is the longer of the two."""
    chord = end - start
    if not chord or abs(chord) / 2 > abs(radius) + _ROUNDING:
        raise InputError("no arc with this R joins its two ends. A whole circle needs I and J.")
    aside = sqrt(max(radius * radius - abs(chord) * abs(chord) / 4, 0))
    return (
        start + chord / 2 + chord / abs(chord) * aside * (-1j if clockwise == (radius > 0) else 1j)
    )


def arc_pieces(
    start: complex, end: complex, centre: complex, clockwise: bool
) -> list[tuple[complex, complex, complex]]:
    """The two inner control points and the end of each piece. Equal ends make a circle."""
    first, last = abs(start - centre), abs(end - centre)
    if not first or not abs(last - first) <= _ROUNDING + 0.001 * first:
        raise InputError(
            f"the arc starts {first:.4g} mm from its centre and ends {last:.4g} mm from it. "
            "I and J are measured from its start."
        )
    way = -1 if clockwise else 1
    sweep = (way * phase((end - centre) / (start - centre))) % tau
    sweep = way * (sweep if abs(end - start) > 1e-9 else tau)
    count = max(ceil(abs(sweep) / _WIDEST_PIECE - 1e-9), 1)
    handle = 4j / 3 * tan(sweep / count / 4)
    spokes = [
        rect(first + (last - first) * k / count, phase(start - centre) + sweep * k / count)
        for k in range(count + 1)
    ]
    ends = [*(centre + spoke for spoke in spokes[1:-1]), end]
    return [
        (centre + spokes[k] * (1 + handle), centre + spokes[k + 1] * (1 - handle), ends[k])
        for k in range(count)
    ]
