"""Where a joint can turn without moving the tool. The 280 has such places only with some tools.

J1 is free on the base axis, if the arm's plane holds it. J2 is free on its own axis, if the arm
can fold onto it. Rounding keeps a curve from meeting these exactly, so each gets a thin zone.
"""

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ...algebra.polynomials import Piece, Point, exact
from .planar import Geometry

_RADIUS = fmpq(1, 10**7)


class FreeJoints:
    """`zones` holds, for each joint (0 for J1) that can be free, a polynomial negative there."""

    def __init__(self, geometry: Geometry) -> None:
        x, y, z = fmpq_mpoly_ctx.get(("p", 3), "lex").gens()
        self._height = exact(geometry.height)
        in_plane = x * x + y * y - exact(geometry.aside) ** 2 - _RADIUS**2
        self.zones: dict[int, fmpq_mpoly] = {}
        if geometry.aside == 0:
            self.zones[0] = in_plane
        if geometry.upper_arm**2 == geometry.along**2 + geometry.across**2:
            self.zones[1] = in_plane + (z - self._height) ** 2

    def at(self, point: Point) -> tuple[int, ...]:
        """The joints that are free at a point."""
        return tuple(joint for joint, zone in self.zones.items() if zone(*point) < 0)

    def on_axis(self, place: Point | Piece) -> bool:
        """Whether a point, or a whole piece, has every value of J1 among its solutions."""
        return 0 in self.zones and not place[0] and not place[1]

    def countable(self, point: Point) -> Point:
        """The point or, for one on the axis, another that is as far from the shoulder.

        J2 turns one into the other, so both are reachable or neither is.
        """
        return [point[2] - self._height, fmpq(0), self._height] if self.on_axis(point) else point
