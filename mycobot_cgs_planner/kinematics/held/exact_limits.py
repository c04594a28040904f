"""Decide exactly which IK branches are inside the joint limits at a rational point."""

from flint import fmpq

from ...algebra.polynomials import Point, exact
from ...robot.model import Limits
from ..shared.limit_chords import limit_chords
from .inverse import BRANCHES
from .planar import Geometry


class ExactLimits:
    """A joint is inside its limits when (cos, sin) is on the right side of the chord between them.

    On each branch (see `inverse`), that is the sign of a + b·r + c·w + d·r·w, where a, b, c, d,
    r² and w² are rational; w is the imaginary part of 2·upper_arm·G.
    """

    def __init__(self, geometry: Geometry, limits: Limits) -> None:
        self._chords, self._quarter_turns = limit_chords(limits, 3), geometry.quarter_turns % 4
        along, across = exact(geometry.along), exact(geometry.across)
        self._height, self._aside = exact(geometry.height), exact(geometry.aside)
        self._upper_arm, self._forearm = exact(geometry.upper_arm), (along, across)
        self._squares = self._aside**2, self._upper_arm**2, along**2 + across**2

    def violations(self, point: Point) -> list[tuple[int, ...]]:
        """For each branch at a reachable point, the joints (0 for J1) outside their limits."""
        if not self._chords:
            return [()] * len(BRANCHES)
        x, y, z = point
        for _ in range(self._quarter_turns):
            x, y = y, -x
        aside_square, upper_square, forearm_square = self._squares
        height, radial_square, twice_upper = z - self._height, x * x + y * y, 2 * self._upper_arm
        r_square = radial_square - aside_square
        square = r_square + height * height
        forearm = square - upper_square - forearm_square
        chain = forearm + 2 * upper_square
        w_square = 4 * upper_square * forearm_square - forearm * forearm

        nx, ny, offset = self._chords[0]
        a = self._aside * (x * ny - y * nx) - offset * radial_square
        first = _signs(a, -x * nx - y * ny, r_square)
        (nx, ny, offset), (along, across) = self._chords[2], self._forearm
        a = forearm * (along * nx + across * ny) - offset * twice_upper * forearm_square
        third = _signs(a, along * ny - across * nx, w_square)
        nx, ny, offset = self._chords[1]
        a = nx * height * chain - offset * twice_upper * square
        second = _nested_signs(a, ny * chain, -ny * height, nx, r_square, w_square)
        signs = [(first[r], second[r][w], third[w]) for r, w in BRANCHES]
        return [tuple([joint for joint in range(3) if row[joint] < 0]) for row in signs]


def _signs(a: fmpq, b: fmpq, u: fmpq) -> dict[int, int]:
    """The sign of a + b√u for each sign of the root: squaring with the sign kept keeps order."""
    left, right = a * abs(a), b * abs(b) * u
    return {-1: (left > right) - (left < right), 1: (left > -right) - (left < -right)}


def _nested_signs(
    a: fmpq, b: fmpq, c: fmpq, d: fmpq, u: fmpq, v: fmpq
) -> dict[int, dict[int, int]]:
    """The same for (a + b√u) + (c + d√u)√v, by the signs of √u and then of √v."""
    lefts, rights = _signs(a, b, u), _signs(c * v, d * v, u)
    norms = _signs(a * a + b * b * u - (c * c + d * d * u) * v, 2 * (a * b - c * d * v), u)
    return {
        r: {w: left or w * right if left * w * right >= 0 else left * norms[r] for w in (-1, 1)}
        for r, left in lefts.items()
        for right in [rights[r]]
    }
