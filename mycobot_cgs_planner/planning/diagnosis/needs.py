"""Estimate how far a setting would have to change to mend a job's failures.

These look at samples of the failing stretches, in floats, and in whichever posture needs least. So
they prove nothing, and the true need may be greater. They only say which value is worth a trial.
"""

from collections.abc import Sequence
from math import ceil, floor, inf

import numpy as np

from ...common.arrays import Array, Mask
from ...job.failure import Failure
from ...kinematics.shared.nearest_posture import EXACT_MISS, measure_misses
from ...scene.scene import TABLE
from ..curves.cartesian_path import CartesianPath
from ..curves.into_reach import find_ways_in
from ..curves.pose_distance import measure_pose_error
from ..postures.checks import JobChecks
from ..postures.least_blocked import NEAR_MISS

# Only this many failures are looked at.
MAX_FAILURES = 20
# A failing stretch has this many even samples, and up to as many again at its waypoints.
_SAMPLES = 17
# An angle may be this far (rad) past a limit by rounding.
_ROUNDING = 1e-9


class Needs:
    """The estimates for some failures of a job, whose Cartesian paths are `paths`."""

    def __init__(
        self, paths: Sequence[CartesianPath], checks: JobChecks, failures: Sequence[Failure]
    ) -> None:
        self._paths = paths
        self._checks = checks
        self._kinematics = checks.kinematics
        self._robot = checks.robot
        self._failures = failures[:MAX_FAILURES] if paths else ()

    def estimate_tolerance(self) -> float | None:
        """Estimate the least tolerance (m); None if none up to `NEAR_MISS` is likely to help."""
        need = None
        for failure in self._failures:
            path, s = self._sample(failure)
            if path.is_joint_path:
                return None
            if failure.cause != "collision":
                ways = find_ways_in(self._kinematics, path.curve.poses(s))
                need = max(need or 0.0, float(measure_pose_error(ways).max()))
                if need > NEAR_MISS:
                    return None
        return need

    def estimate_margin(self) -> float | None:
        """Estimate the widest limit margin (rad); None if some failure is not for the margin."""
        lower, upper = (bounds[: self._robot.joints] for bounds in self._robot.limits.hard_range())
        widest = inf
        for failure in self._failures:
            angles, exists = self._solve(*self._sample(failure))
            rooms = np.minimum(angles - lower, upper - angles).min(axis=(1, 2))
            rooms = rooms[exists & (rooms >= -_ROUNDING) & (rooms < self._robot.limits.margin)]
            if not len(rooms) or not self._robot.limits.margin:
                return None
            widest = min(widest, float(rooms.max()))
        return max(widest, 0.0) if self._failures else None

    def estimate_table_drop(self) -> float:
        """Estimate how much (m) lower the table would have to be; 0 if that is not known."""
        lower, upper = self._robot.planning_range()
        drop = 0.0
        for failure in self._failures:
            if TABLE not in (failure.bodies or ()):
                continue
            path, s = self._sample(failure)
            angles, exists = self._solve(path, s)
            angles = angles[exists & ((angles >= lower) & (angles <= upper)).all(axis=(1, 2))]
            if len(angles):
                checker = self._checks.get_checker(path, ceil(s.mean()))
                configurations = self._robot.with_wrist(angles).reshape(-1, 6)
                spare = checker.measure_spare_height(configurations).reshape(len(angles), -1)
                drop = max(drop, -float(spare.min(axis=1).max()))
        return drop

    def _sample(self, failure: Failure) -> tuple[CartesianPath, Array]:
        """Give the path in which a failure ends, and values of that path's own s in the failure."""
        path = next(path for path in reversed(self._paths) if path.first_waypoint <= failure.s_end)
        ends = np.array([failure.s_start, failure.s_end]) - path.first_waypoint
        start, end = np.clip(ends, 0, len(path) - 1)
        waypoints = np.arange(ceil(start), floor(end) + 1)
        every = len(waypoints) // _SAMPLES + 1
        return path, np.union1d(np.linspace(start, end, _SAMPLES), waypoints[::every])

    def _solve(self, path: CartesianPath, s: Array) -> tuple[Array, Mask]:
        """Give each posture's angles (postures, n, joints), and whether it exists throughout."""
        if path.is_joint_path:
            # Its failure tells only of the first target that is at fault, so all of them count.
            return path.joints[None], np.ones(1, dtype=bool)
        poses = path.curve.poses(s)
        angles = self._kinematics.inverse(poses, np.arange(self._kinematics.branch_count)[:, None])
        return angles, measure_misses(self._robot, angles, poses).max(axis=1) <= EXACT_MISS
