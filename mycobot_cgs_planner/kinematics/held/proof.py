"""The held wrist's proof of a curve: where it is reachable, and where each branch keeps the limits.

The curve is cut into cells at the roots of the walls that `derived` gives. No verdict can change
inside a cell, so one rational point decides each: the Hermite signature of the CGS counts its real
solutions, and `exact_limits` says which branches are inside the joint limits.
"""

from functools import partial

from flint import fmpq_poly

from ...algebra.cells import Cell, Walls
from ...algebra.polynomials import Piece, Point, to_rational
from ...algebra.surds import sign
from ...common.arrays import Array
from ...common.errors import UndecidedError
from ...common.monitor import Monitor
from ...robot.model import Robot
from ..shared.interface import Curve, Stretch, Violation
from .derived import load_algebra
from .exact_limits import ExactLimits
from .free_joints import FreeJoints
from .inverse import BRANCH_SIGNS
from .planar import make_planar_arm


class HeldWristProver:
    """Decides reach and joint limits along curves of points, for one robot.

    Attributes:
        algebra: The robot's CGS and walls.
    """

    def __init__(self, robot: Robot) -> None:
        geometry = make_planar_arm(robot).exact
        self.algebra = load_algebra(geometry, robot.limits)
        self._limits = ExactLimits(geometry, robot.limits)
        self._free_joints = FreeJoints(geometry)
        # A new stretch begins at each of these. They come first among the walls, then the limits'.
        stretch_walls = [*self.algebra.reach_walls, *self._free_joints.zone_walls.values()]
        self._stretch_wall_indices = frozenset(range(len(stretch_walls)))
        self._walls = Walls(stretch_walls + self.algebra.limit_walls, self._cut_piece_in_wall)

    def is_reachable(self, point: Array) -> bool:
        """Whether a point (3,) has a real IK solution."""
        return self._count_solutions([to_rational(value) for value in point.tolist()]) > 0

    def find_stretches(self, curve: Curve, monitor: Monitor) -> list[Stretch]:
        """Find the stretches that make up the curve, in order."""
        stretches: list[Stretch] = []
        cells = self._walls.cells(curve.controls, partial(monitor.report, "proof"))
        for cell in cells:
            monitor.check()
            if not stretches or cell.start.walls & self._stretch_wall_indices:
                self._begin_stretch(stretches, cell, curve)
            if stretches[-1].solutions:
                self._add_violations(stretches[-1], cell, curve)
        return stretches

    def find_unreachable(self, curve: Curve, monitor: Monitor) -> list[tuple[float, float]]:
        """Find the intervals of s, which may touch, in which the curve is out of reach."""
        reach_walls = self.algebra.reach_walls
        walls = Walls(reach_walls, self._cut_piece_in_wall)
        intervals = []
        # The reach is a shell less a core, so the signs of its walls at a point fix the count.
        count_by_signs: dict[tuple[int, ...], int] = {}
        for cell in walls.cells(curve.controls, partial(monitor.report, "proof")):
            monitor.check()
            signs = tuple(sign(wall(*cell.point)) for wall in reach_walls)
            if signs not in count_by_signs:
                count_by_signs[signs] = self._count_solutions(cell.point)
            if not count_by_signs[signs]:
                intervals.append((float(cell.start), float(cell.end)))
        return intervals

    def _count_solutions(self, point: Point) -> int:
        return self.algebra.counter.count(self._free_joints.move_off_axis(point))

    def _cut_piece_in_wall(self, piece: Piece) -> list[fmpq_poly]:
        """Give polynomials in t to cut a piece at, when some wall is zero all along it."""
        # On the base axis J1 drops out, and the walls that do not hold the axis are enough.
        if self._free_joints.is_on_axis(piece):
            return []
        return self.algebra.counter.find_cut_polynomials(piece)

    def _begin_stretch(self, stretches: list[Stretch], cell: Cell, curve: Curve) -> None:
        """End the last stretch at this cell, and add one that runs to the end of the curve."""
        start = float(cell.start)
        count = self._count_solutions(cell.point)
        branches = tuple(range(len(BRANCH_SIGNS)))
        joints = self._free_joints.list_at(cell.point)
        free = dict.fromkeys(branches, joints) if count and joints else {}
        # A singular zone is one stretch, whatever walls the curve meets inside it.
        if stretches and free and stretches[-1].free_joints == free:
            return
        if stretches:
            stretches[-1].end = start
        stretches.append(Stretch(start, float(curve.pieces), count, branches, free_joints=free))

    def _add_violations(self, stretch: Stretch, cell: Cell, curve: Curve) -> None:
        """Note each branch that has a joint outside its limits in this reachable cell."""
        is_in_limit_wall = bool(cell.within - self._stretch_wall_indices)
        if is_in_limit_wall and not self._free_joints.is_on_axis(cell.point):
            controls = curve.controls[cell.start.piece]
            # With one branch on a limit throughout, another could cross it unseen. A piece that
            # is a single point crosses nothing.
            if (controls != controls[0]).any():
                raise UndecidedError(
                    f"After waypoint {cell.start.piece + 1} the curve keeps a joint exactly on "
                    "its limit, which the proof cannot decide. Move the path a little."
                )
        for branch, past_limits in enumerate(self._limits.find_joints_past_limits(cell.point)):
            free = stretch.free_joints.get(branch, ())
            if joints := tuple(joint for joint in past_limits if joint not in free):
                violation = Violation(cell.start, cell.end, joints)
                stretch.violations.setdefault(branch, []).append(violation)
