"""Decide exactly which IK branches are inside the joint limits at a rational point."""

from flint import fmpq

from ...algebra.polynomials import Point, exact
from ...arm.model import Limits
from ..limit_chords import limit_chords
from .inverse import BRANCHES
from .planar import Geometry


class ExactLimits:
    """A joint is inside its limits when (cos, sin) is on the right side of the chord between them.

    On each branch (see `inverse`), that is the sign of a + b·r + c·w + d·r·w, where a, b, c, d,
    r² and w² are rational; w is the imaginary part of 2·upper_arm·G.
    """

    def __init__(self, geometry: Geometry, limits: Limits) -> None:
        self._geometry = geometry
        self._chords = limit_chords(limits, 3)

    def violations(self, point: Point) -> list[tuple[int, ...]]:
        """For each branch at a reachable point, the joints (0 for J1) outside their limits."""
        if not self._chords:
            return [()] * len(BRANCHES)
        forms, r_square, w_square = self._forms(point)
        return [
            tuple(
                joint
                for joint, (a, b, c, d) in enumerate(forms)
                if _sign(a, shoulder * b, elbow * c, shoulder * elbow * d, r_square, w_square) < 0
            )
            for shoulder, elbow in BRANCHES
        ]

    def _forms(self, point: Point) -> tuple[list[tuple[fmpq, fmpq, fmpq, fmpq]], fmpq, fmpq]:
        """Each joint's a, b, c, d, then r² and w²."""
        geometry, zero = self._geometry, fmpq(0)
        upper_arm, along, across, aside = map(
            exact, (geometry.upper_arm, geometry.along, geometry.across, geometry.aside)
        )
        x, y, z = point
        for _ in range(geometry.quarter_turns % 4):
            x, y = y, -x
        height, radial_square = z - exact(geometry.height), x * x + y * y
        r_square = radial_square - aside**2
        square, forearm_square = r_square + height**2, along**2 + across**2
        forearm = square - upper_arm**2 - forearm_square
        chain = forearm + 2 * upper_arm**2

        nx, ny, offset = self._chords[0]
        first = (aside * (x * ny - y * nx) - offset * radial_square, -x * nx - y * ny, zero, zero)
        nx, ny, offset = self._chords[1]
        constant = nx * height * chain - offset * 2 * upper_arm * square
        second = (constant, ny * chain, -ny * height, nx)
        nx, ny, offset = self._chords[2]
        constant = forearm * (along * nx + across * ny) - offset * 2 * upper_arm * forearm_square
        third = (constant, zero, along * ny - across * nx, zero)
        return [first, second, third], r_square, 4 * upper_arm**2 * forearm_square - forearm**2


def _sign(a: fmpq, b: fmpq, c: fmpq, d: fmpq, u: fmpq, v: fmpq) -> int:
    """The sign of (a + b√u) + (c + d√u)√v, for u, v ≥ 0."""
    left, right = _surd_sign(a, b, u), _surd_sign(c, d, u) if v else 0
    if left * right >= 0:
        return left or right
    return left * _surd_sign(
        a * a + b * b * u - (c * c + d * d * u) * v, 2 * (a * b - c * d * v), u
    )


def _surd_sign(a: fmpq, b: fmpq, u: fmpq) -> int:
    """The sign of a + b√u: squaring with the sign kept preserves order."""
    value = a * abs(a) + b * abs(b) * u
    return (value > 0) - (value < 0)
