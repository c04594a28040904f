"""Where along one Cartesian path each IK branch cannot be followed, and why.

The proof cuts the path into stretches, and says where each branch leaves the reach or the joint
limits. Collisions cost more to find, so a branch is swept for them only when someone asks.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import ceil, floor, inf

import numpy as np

from ...common.arrays import Mask
from ...common.monitor import Monitor
from ...job.failure import Cause
from ..curves.cartesian_path import CartesianPath
from ..timing.curve_timer import CurveTimer, JointJump, TimedPath
from .branch_graph import BranchGraph
from .checks import JobChecks

# Floats can be trusted to say that a waypoint is out of reach, if it is this far (m) out.
_CLEARLY_OUT = 1e-6
# Intervals of the curve's parameter s that are closer than this count as touching.
_TOUCHING = 1e-12


@dataclass(frozen=True)
class InfeasibleInterval:
    """An interval of a path's s, from `start` to `end`, that one branch or all cannot follow.

    Attributes:
        joints: For a joint limit, the joints (0 for J1) that are past it.
        bodies: For a collision, the two that are too close.
        branch: The id by which the kinematics knows the branch.
        boundary: For the cause "singular": "wrist" for the wrist's singularity, or the boundary
            at which this branch ends though others go on.
    """

    cause: Cause
    start: float
    end: float
    joints: tuple[int, ...] = ()
    bodies: tuple[str, str] | None = None
    branch: int = 0
    boundary: str | None = None

    @property
    def branch_is_absent(self) -> bool:
        """Whether the branch has no IK solution at all here."""
        return self.boundary not in (None, "wrist")

    @property
    def waypoints(self) -> range:
        """The indices of the waypoints that lie in it."""
        return range(ceil(self.start), floor(self.end) + 1)


class Feasibility:
    """The proof of one path. Making one runs the proof.

    A branch is given here by its position in a stretch's `branches`, which is the same all along
    the path, and not by the kinematics' id.

    Args:
        last_waypoint: If given, only the path up to this waypoint is examined.

    Attributes:
        curve: The path's curve, as far as it is examined.
        stretches: The proof's result; see `kinematics.shared.interface.Stretch`.
        unreachable: The intervals in which no branch exists.
    """

    def __init__(
        self,
        path: CartesianPath,
        checks: JobChecks,
        monitor: Monitor,
        last_waypoint: int | None = None,
    ) -> None:
        self.path = path
        self.checks = checks
        self.kinematics = checks.kinematics
        self.monitor = monitor
        self.curve = path.curve if last_waypoint is None else path.curve.between(0, last_waypoint)
        self.stretches = self.kinematics.prove(self.curve, monitor)
        self.unreachable = merge_intervals(
            InfeasibleInterval("unreachable", stretch.start, stretch.end)
            for stretch in self.stretches
            if not stretch.solutions
        )
        # The first two are keyed by (stretch, branch), and the last by stretch.
        self._recorded: dict[tuple[int, int], list[InfeasibleInterval]] = {}
        self._swept: dict[tuple[int, int], list[InfeasibleInterval]] = {}
        self._graphs: dict[int, BranchGraph] = {}

    @cached_property
    def is_clearly_unreachable(self) -> Mask:
        """Which waypoints are so far out of reach that no exact test is needed."""
        return self.kinematics.boundary_distance(self.path.poses) < -_CLEARLY_OUT

    def record(self, stretch: int, branch: int, interval: InfeasibleInterval) -> None:
        """Remember a fault of a timed motion. A later sweep, on other samples, might miss it."""
        self._recorded.setdefault((stretch, branch), []).append(interval)

    def find_kinematic_faults(self, stretch: int, branch: int) -> list[InfeasibleInterval]:
        """Find where, by the proof, the branch is outside the joint limits or does not exist."""
        proved = self.stretches[stretch]
        return merge_intervals(
            InfeasibleInterval(
                "singular" if violation.boundary else "joint_limit",
                float(violation.start),
                # A single waypoint is proved as one constant piece, but its s ends at 0.
                min(float(violation.end), proved.end),
                violation.joints,
                branch=proved.branches[branch],
                boundary=violation.boundary,
            )
            for violation in proved.violations.get(branch, [])
        )

    def find_faults(self, stretch: int, branch: int) -> list[InfeasibleInterval]:
        """Find everything that stops the branch in a reachable stretch, collisions included."""
        key = (stretch, branch)
        if key not in self._swept:
            self._swept[key] = self._sweep(stretch, branch)
        found = self._swept[key] or self._recorded.get(key, [])
        branch_id = self.stretches[stretch].branches[branch]
        return self.find_kinematic_faults(stretch, branch) + [
            replace(interval, branch=branch_id) for interval in found
        ]

    def find_collisions(self, motion: TimedPath) -> Iterator[InfeasibleInterval]:
        """Find, in no order, the collisions of a motion along the path or along a part of it."""
        for start, end, checker in self.checks.split_by_scene(self.path):
            samples = slice(motion.s.searchsorted(start), motion.s.searchsorted(end, "right"))
            if samples.start == samples.stop:
                continue
            for contact in checker.find_contacts(motion.trajectory[samples], self.monitor):
                s = np.interp([contact.start, contact.end], motion.trajectory.times, motion.s)
                yield InfeasibleInterval(
                    "collision", float(s[0]), float(s[1]), bodies=contact.bodies
                )

    def _sweep(self, stretch: int, branch: int) -> list[InfeasibleInterval]:
        """Follow a branch wherever it exists, limits aside, and find its collisions and jumps."""
        proved = self.stretches[stretch]
        if not self.checks.robot.drivable:
            return []
        # This is a brief pass through the wrist's singularity. It is checked on either side, and
        # in the final motion.
        if branch in proved.free_joints and proved.max_free_turn < inf:
            return []
        gaps = [fault for fault in self.find_kinematic_faults(stretch, branch) if fault.boundary]
        starts = [proved.start, *(gap.end for gap in gaps)]
        ends = [*(gap.start for gap in gaps), proved.end]
        if stretch not in self._graphs:
            self._graphs[stretch] = BranchGraph(self.kinematics, self.curve, [proved], self.monitor)
        solutions = partial(self._graphs[stretch].solve_along, [branch])
        timer = CurveTimer(self.kinematics, self.curve, solutions, False, self.monitor)
        faults = []
        for start, end in zip(starts, ends, strict=True):
            if gaps and start == end:
                continue
            motion = timer.make_fastest_motion(self.curve.grid(start, end))
            if isinstance(motion, JointJump):
                faults.append(InfeasibleInterval("singular", motion.s, motion.s))
            else:
                faults += merge_intervals(self.find_collisions(motion))
        return faults


def merge_intervals(intervals: Iterable[InfeasibleInterval]) -> list[InfeasibleInterval]:
    """Sort intervals by s, and join those of one cause that touch or overlap."""
    merged: list[InfeasibleInterval] = []
    for interval in sorted(intervals, key=lambda interval: (interval.cause, interval.start)):
        last = merged[-1] if merged else None
        if last and last.cause == interval.cause and interval.start <= last.end + _TOUCHING:
            joints = tuple(dict.fromkeys(last.joints + interval.joints))
            merged[-1] = replace(last, end=max(last.end, interval.end), joints=joints)
        else:
            merged.append(interval)
    return sorted(merged, key=lambda interval: interval.start)
