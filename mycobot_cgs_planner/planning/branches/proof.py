"""Decide exactly where a curve is reachable, and where each IK branch keeps the joint limits."""

from dataclasses import dataclass, field
from functools import partial

from ...algebra.cells import Cell, Cut, Walls
from ...algebra.polynomials import exact
from ...arm.model import ArmModel
from ...errors import UndecidedError
from ...kinematics.derived import derived
from ...kinematics.exact_limits import ExactLimits
from ...kinematics.planar import planar_arm
from ...monitor import Monitor
from ...trajectory import Array
from ..curves.spline import Spline


@dataclass(frozen=True)
class Violation:
    """Between two cuts, these joints (0 for J1) of a branch are outside their limits."""

    start: Cut
    end: Cut
    joints: tuple[int, ...]


@dataclass
class Stretch:
    """A part of the curve that meets the boundary of the reach at its ends at most.

    Inside it the number of IK solutions is constant and no two branches meet, unless it lies
    wholly on the boundary. `violations` holds the branches that break a limit somewhere in it.
    """

    start: float
    end: float
    solutions: int
    violations: dict[int, list[Violation]] = field(default_factory=dict)


class Prover:
    """The exact decisions for one arm."""

    def __init__(self, arm: ArmModel) -> None:
        geometry = planar_arm(arm).exact
        self.derived = derived(geometry, arm.limits)
        self._limits = ExactLimits(geometry, arm.limits)
        self._boundaries = frozenset(range(len(self.derived.boundaries)))
        self._walls = Walls(
            self.derived.boundaries + self.derived.limit_walls, self.derived.counter
        )

    def reaches(self, point: Array) -> bool:
        """Whether the point has a real IK solution."""
        return self.derived.counter.count([exact(value) for value in point.tolist()]) > 0

    def stretches(self, curve: Spline, monitor: Monitor) -> list[Stretch]:
        """The stretches that make up the curve, in order."""
        stretches: list[Stretch] = []
        cells = self._walls.cells(curve.controls, partial(monitor.report, "proof"))
        for cell in cells:
            monitor.check()
            if not stretches or cell.start.walls & self._boundaries:
                start = float(cell.start)
                if stretches:
                    stretches[-1].end = start
                count = self.derived.counter.count(cell.point)
                stretches.append(Stretch(start, float(curve.pieces), count))
            if stretches[-1].solutions:
                self._add_violations(stretches[-1], cell, curve)
        return stretches

    def _add_violations(self, stretch: Stretch, cell: Cell, curve: Spline) -> None:
        if cell.within - self._boundaries:
            controls = curve.controls[cell.start.piece]
            # With one branch on a limit throughout, another could cross it unseen.
            if (controls != controls[0]).any():
                raise UndecidedError(
                    f"After waypoint {cell.start.piece + 1} the curve keeps a joint exactly on "
                    "its limit, which the proof cannot decide. Move the path a little."
                )
        for branch, joints in enumerate(self._limits.violations(cell.point)):
            if joints:
                found = Violation(cell.start, cell.end, joints)
                stretch.violations.setdefault(branch, []).append(found)
