"""Decide exactly which IK branches are inside the joint limits at a rational point.

A joint is inside its limits where a·cos + b·sin ≥ c; see `shared.limit_chords`. The closed form of
`inverse` gives each cosine and sine in terms of two square roots, whose signs are the branch: r,
and w, the imaginary part of 2·upper_arm·G. So each test is the sign of p + q·r + (m + n·r)·w, where
p, q, m, n, r² and w² are rational. Comparing squares finds that sign without taking a root.
"""

from collections.abc import Sequence
from math import lcm

from flint import fmpq

from ...algebra.polynomials import Point, to_rational
from ...robot.model import Limits
from ..shared.limit_chords import make_limit_chords
from .inverse import BRANCH_SIGNS
from .planar import Geometry


class ExactLimits:
    """The limits of J1-J3, for one arm."""

    def __init__(self, geometry: Geometry, limits: Limits) -> None:
        # A positive factor changes no sign, so each chord's denominators can be cleared.
        self._chords = [_clear_denominators(chord)[0] for chord in make_limit_chords(limits, 3)]
        self._quarter_turns = geometry.quarter_turns % 4
        lengths = geometry.height, geometry.aside, geometry.along, geometry.across
        self._lengths, self._length_scale = _clear_denominators(
            [to_rational(length) for length in (*lengths, geometry.upper_arm)]
        )

    def find_joints_past_limits(self, point: Point) -> list[tuple[int, ...]]:
        """For each branch at a reachable point, list the joints (0 for J1) outside their limits."""
        if not self._chords:
            return [()] * len(BRANCH_SIGNS)
        # The angles are the same in any unit of length, so take one in which all are whole numbers.
        coordinates, point_scale = _clear_denominators(point)
        x, y, z = (value * self._length_scale for value in coordinates)
        height, aside, along, across, upper_arm = (value * point_scale for value in self._lengths)
        for _ in range(self._quarter_turns):
            x, y = y, -x
        rise = z - height
        radial_square = x * x + y * y
        r_square = radial_square - aside * aside
        span_square = r_square + rise * rise
        upper_arm_square = upper_arm * upper_arm
        forearm_square = along * along + across * across
        # The real parts of G and of upper_arm + G, both times 2·upper_arm.
        forearm = span_square - upper_arm_square - forearm_square
        chain = forearm + 2 * upper_arm_square
        w_square = 4 * upper_arm_square * forearm_square - forearm * forearm

        a, b, c = self._chords[0]
        rational = aside * (x * b - y * a) - c * radial_square
        j1_signs = _find_signs(rational, -x * a - y * b, r_square)

        a, b, c = self._chords[1]
        rational = a * rise * chain - c * 2 * upper_arm * span_square
        j2_signs = _find_nested_signs(rational, b * chain, -b * rise, a, r_square, w_square)

        a, b, c = self._chords[2]
        rational = forearm * (along * a + across * b) - c * 2 * upper_arm * forearm_square
        j3_signs = _find_signs(rational, along * b - across * a, w_square)

        by_branch = [(j1_signs[r], j2_signs[r][w], j3_signs[w]) for r, w in BRANCH_SIGNS]
        return [tuple([joint for joint in range(3) if signs[joint] < 0]) for signs in by_branch]


def _clear_denominators(values: Sequence[fmpq]) -> tuple[list[int], int]:
    """Write rationals as numerators over one denominator. Integers are much quicker to work in."""
    ratios = [(int(value.p), int(value.q)) for value in values]
    common = lcm(*(denominator for _, denominator in ratios))
    return [numerator * (common // denominator) for numerator, denominator in ratios], common


def _find_signs(p: int, q: int, u: int) -> dict[int, int]:
    """Find the sign of p + q√u, for each sign (−1 and 1) of the root."""
    # Squaring a number while keeping its sign keeps the order of numbers.
    left, right = p * abs(p), q * abs(q) * u
    return {-1: (left > right) - (left < right), 1: (left > -right) - (left < -right)}


def _find_nested_signs(p: int, q: int, m: int, n: int, u: int, v: int) -> dict[int, dict[int, int]]:
    """Find the sign of (p + q√u) + (m + n√u)√v, by the sign of √u and then by that of √v."""
    lefts = _find_signs(p, q, u)
    rights = _find_signs(m * v, n * v, u)
    # Where the two terms differ in sign, the difference of their squares says which is larger.
    squares = _find_signs(p * p + q * q * u - (m * m + n * n * u) * v, 2 * (p * q - m * n * v), u)
    signs: dict[int, dict[int, int]] = {-1: {}, 1: {}}
    for u_sign, left in lefts.items():
        for v_sign in (-1, 1):
            right = v_sign * rights[u_sign]
            signs[u_sign][v_sign] = (left or right) if left * right >= 0 else left * squares[u_sign]
    return signs
