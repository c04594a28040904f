"""The singularities at which a joint can turn without moving the tool point.

J1 is free on the base axis, if the arm's plane holds that axis. J2 is free on its own axis, if the
arm can fold onto it. The 280 has such places only with some tools. Rounding keeps a curve from
meeting them exactly, so each gets a thin zone, in which the joint counts as free.
"""

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ...algebra.polynomials import Piece, Point, to_rational
from .planar import Geometry

# The radius (m) of a zone.
_ZONE_RADIUS = fmpq(1, 10**7)


class FreeJoints:
    """Where one arm's joints are free.

    Attributes:
        zone_walls: For each joint (0 for J1) that can be free, a polynomial in x, y and z that is
            negative in its zone.
    """

    def __init__(self, geometry: Geometry) -> None:
        x, y, z = fmpq_mpoly_ctx.get(("p", 3), "lex").gens()
        self._height = to_rational(geometry.height)
        # This is negative where |r| is under the zone's radius; see `Geometry` for r.
        horizontal = x * x + y * y - to_rational(geometry.aside) ** 2 - _ZONE_RADIUS**2
        self.zone_walls: dict[int, fmpq_mpoly] = {}
        if geometry.aside == 0:
            self.zone_walls[0] = horizontal
        if geometry.upper_arm**2 == geometry.along**2 + geometry.across**2:
            self.zone_walls[1] = horizontal + (z - self._height) ** 2

    def list_at(self, point: Point) -> tuple[int, ...]:
        """List the joints (0 for J1) that are free at a point."""
        return tuple(joint for joint, wall in self.zone_walls.items() if wall(*point) < 0)

    def is_on_axis(self, place: Point | Piece) -> bool:
        """Whether a point, or a whole piece, is exactly on a base axis where J1 is free."""
        return 0 in self.zone_walls and not place[0] and not place[1]

    def move_off_axis(self, point: Point) -> Point:
        """Replace a point on the base axis by one off it that is as far from the shoulder.

        On the axis the solutions are infinitely many, and cannot be counted. J2 turns one point
        into the other, so both are reachable or neither is. Any other point is left as it is.
        """
        if self.is_on_axis(point):
            return [point[2] - self._height, fmpq(0), self._height]
        return point
