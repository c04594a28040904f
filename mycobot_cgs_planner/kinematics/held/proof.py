"""Decide exactly where a curve is reachable, and where each IK branch keeps the joint limits."""

from functools import partial

from flint import fmpq_poly

from ...algebra.cells import Cell, Walls
from ...algebra.polynomials import Piece, Point, exact
from ...algebra.surds import sign
from ...common.arrays import Array
from ...common.errors import UndecidedError
from ...common.monitor import Monitor
from ...robot.model import Robot
from ..shared.interface import Curve, Stretch, Violation
from .derived import derived
from .exact_limits import ExactLimits
from .free_joints import FreeJoints
from .inverse import BRANCHES
from .planar import planar_arm


class Prover:
    """The exact decisions for one arm."""

    def __init__(self, robot: Robot) -> None:
        geometry = planar_arm(robot).exact
        self.derived = derived(geometry, robot.limits)
        self._limits = ExactLimits(geometry, robot.limits)
        self._free = FreeJoints(geometry)
        boundaries = [*self.derived.boundaries, *self._free.zones.values()]
        self._boundaries = frozenset(range(len(boundaries)))
        self._walls = Walls(boundaries + self.derived.limit_walls, self._general_cut)

    def reaches(self, point: Array) -> bool:
        """Whether the point has a real IK solution."""
        return self._count([exact(value) for value in point.tolist()]) > 0

    def stretches(self, curve: Curve, monitor: Monitor) -> list[Stretch]:
        """The stretches that make up the curve, in order."""
        stretches: list[Stretch] = []
        cells = self._walls.cells(curve.controls, partial(monitor.report, "proof"))
        for cell in cells:
            monitor.check()
            if not stretches or cell.start.walls & self._boundaries:
                self._begin_stretch(stretches, cell, curve)
            if stretches[-1].solutions:
                self._add_violations(stretches[-1], cell, curve)
        return stretches

    def gaps(self, curve: Curve, monitor: Monitor) -> list[tuple[float, float]]:
        """Intervals of s, which may touch, in which the curve is out of reach."""
        boundaries, gaps = self.derived.boundaries, []
        counts: dict[tuple[int, ...], int] = {}
        walls = Walls(boundaries, self._general_cut)
        for cell in walls.cells(curve.controls, partial(monitor.report, "proof")):
            monitor.check()
            # The reach is a shell less a core, so the sides that a point is on fix its count.
            if (sides := tuple(sign(wall(*cell.point)) for wall in boundaries)) not in counts:
                counts[sides] = self._count(cell.point)
            if not counts[sides]:
                gaps.append((float(cell.start), float(cell.end)))
        return gaps

    def _count(self, point: Point) -> int:
        return self.derived.counter.count(self._free.countable(point))

    def _general_cut(self, piece: Piece) -> list[fmpq_poly]:
        # On the axis J1 drops out, and the walls that do not hold the axis cut it well enough.
        return [] if self._free.on_axis(piece) else self.derived.counter.cut_polynomials(piece)

    def _begin_stretch(self, stretches: list[Stretch], cell: Cell, curve: Curve) -> None:
        start, count = float(cell.start), self._count(cell.point)
        branches, joints = tuple(range(len(BRANCHES))), self._free.at(cell.point)
        free = dict.fromkeys(branches, joints) if count and joints else {}
        if stretches and free and stretches[-1].free_joints == free:
            return
        if stretches:
            stretches[-1].end = start
        stretches.append(Stretch(start, float(curve.pieces), count, branches, free_joints=free))

    def _add_violations(self, stretch: Stretch, cell: Cell, curve: Curve) -> None:
        if cell.within - self._boundaries and not self._free.on_axis(cell.point):
            controls = curve.controls[cell.start.piece]
            # With one branch on a limit throughout, another could cross it unseen.
            if (controls != controls[0]).any():
                raise UndecidedError(
                    f"After waypoint {cell.start.piece + 1} the curve keeps a joint exactly on "
                    "its limit, which the proof cannot decide. Move the path a little."
                )
        for branch, outside in enumerate(self._limits.violations(cell.point)):
            if joints := tuple(
                joint for joint in outside if joint not in stretch.free_joints.get(branch, ())
            ):
                found = Violation(cell.start, cell.end, joints)
                stretch.violations.setdefault(branch, []).append(found)
