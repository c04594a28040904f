"""The planner: waypoints in, a proved and timed plan out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from ..arm.model import ArmModel, preset
from ..collision.sweep import contacts
from ..errors import InputError
from ..monitor import Monitor, Progress
from ..trajectory import Array, Trajectory, concatenate
from .branches.feasibility import Feasibility, Robot
from .branches.selection import NoBranchError, Selection, select
from .clearance import clearance
from .curves.spline import Spline, fit
from .diagnosis.causes import diagnose
from .diagnosis.messages import approach_failure, start_failure, stored_failure
from .diagnosis.wrist import free_wrist_advice, ignored_orientations
from .failure import PathError
from .options import (
    DEFAULT_REPAIR_BUDGET,
    DEFAULT_STEPS,
    Options,
    checked_orientations,
    checked_point,
    checked_start,
    checked_waypoints,
    require_sample_count,
)
from .plan import Plan
from .routes.approach import Approach, BlockedRouteError, Route
from .routes.repair import RepairError, repaired
from .timing.following import TimedPath
from .validation import (
    checked_margin,
    require_duration,
    require_on_curve,
    require_well_formed,
    speed_scaled,
)

_BATCH = 4096


class Planner:
    """Plans for one arm. Making one derives or loads its algebra; threads may share it."""

    def __init__(self, arm: ArmModel) -> None:
        self.arm = arm
        self._robot = Robot(arm)

    @classmethod
    def from_preset(cls, name: str) -> Planner:
        """A planner for the built-in model `mycobot280` or `paper`."""
        return cls(preset(name))

    def plan(
        self,
        points: ArrayLike,
        *,
        orientations: object = None,
        timing: str = "optimal",
        steps: int = DEFAULT_STEPS,
        selection: str = "dijkstra",
        shape: str = "uniform",
        speed_scale: float = 1.0,
        max_tool_speed: float | None = None,
        repair: bool = False,
        repair_budget: float = DEFAULT_REPAIR_BUDGET,
        start: ArrayLike | None = None,
        progress: Progress | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> Plan:
        """Prove and time a motion of the tool through `points`, (n, 3) in metres.

        Args:
            orientations: A scipy `Rotation` of the flange: one for each point, or one for all.
                A free wrist points down without them. A held wrist cannot follow them, and warns.
            timing: "optimal", or the paper's "quintic" with `steps` steps a piece.
            selection: "dijkstra" or "greedy".
            shape: "uniform" or "centripetal" spline knots, or straight "lines".
            speed_scale: Above 0 and at most 1; scales the speed of the whole motion.
            max_tool_speed: A cap in m/s, applied before the scale.
            repair: Insert via points if the curve fails, for `repair_budget` seconds at most.
            start: J1-J3 or all six angles (rad); the trajectory then begins with an approach.
            progress: Called with a stage's name and how far it has come, from 0 to 1.
            cancelled: Polled; once it is true, `CancelledError` is raised.

        Raises:
            InputError: An argument cannot be used.
            PathError: The arm cannot follow the curve.
            UndecidedError: The curve runs along a degenerate place.
        """
        began, monitor = perf_counter(), Monitor(progress, cancelled)
        options = Options(
            timing, steps, selection, shape, speed_scale, max_tool_speed, repair_budget
        )
        kinematics, points = self._robot.kinematics, checked_waypoints(points)
        asked = checked_orientations(orientations, len(points))
        curve = fit(kinematics.poses(points, asked), shape)
        require_sample_count(curve.pieces * steps + 1 if timing == "quintic" else 0)
        approach = self._approach(start, curve, monitor)
        feasibility = Feasibility(self._robot, curve, monitor)
        chosen = self._select(feasibility, approach, options, repair, asked)
        motion = chosen.motion
        path = speed_scaled(motion.trajectory, options.speed_scale)
        margin = checked_margin(self.arm, path, monitor) if self.arm.drivable else inf
        require_on_curve(kinematics, path, chosen.curve, motion.s, monitor)
        trajectory = self._after_approach(approach, chosen.route, path, options)
        room = clearance(self.arm, trajectory, path, motion.s, monitor)
        angles = path.positions[motion.reported]
        if asked is not None:
            given = np.delete(np.arange(chosen.curve.pieces + 1), chosen.via_points)
            ignored = ignored_orientations(
                self.arm, path.positions[motion.s.searchsorted(given)], asked
            )
            room = replace(room, warnings=(*ignored, *room.warnings))
        return Plan(
            curve=chosen.curve,
            via_points=chosen.via_points,
            s=motion.s[motion.reported],
            time=path.times[motion.reported],
            angles=angles[:, :3],
            path=path,
            path_s=motion.s,
            trajectory=trajectory,
            joint_motion=float(np.abs(np.diff(angles[:, : self.arm.joints], axis=0)).sum()),
            limit_margin=margin,
            singularity_margin=self._singularity_margin(chosen.curve, motion, monitor),
            planning_time=perf_counter() - began,
            **vars(room),
        )

    def replay(
        self,
        path: Trajectory,
        start: ArrayLike | None = None,
        *,
        speed_scale: float = 1.0,
        max_tool_speed: float | None = None,
    ) -> Trajectory:
        """Check a stored `Plan.path` against this arm and robot, and put an approach before it.

        `speed_scale` and `max_tool_speed` apply to the approach alone.
        """
        options, monitor = (
            Options(speed_scale=speed_scale, max_tool_speed=max_tool_speed),
            Monitor(),
        )
        require_well_formed(self.arm, path)
        require_duration(path.duration)
        checked_margin(self.arm, path, monitor)
        bodies = self._robot.bodies
        if bodies and (contact := next(contacts(bodies, path, monitor), None)):
            pose = path.at(contact.start)
            raise PathError([stored_failure(self.arm, pose, contact.start, contact.bodies)], None)
        approach = self._approach(start, None, monitor)
        try:
            route = approach.route(path.positions[0]) if approach else None
        except BlockedRouteError as blocked:
            raise self._blocked(blocked, None) from None
        return self._after_approach(approach, route, path.with_accelerations(), options)

    def solve_point(self, point: ArrayLike, orientation: object = None) -> Array:
        """Every IK solution for one point, from the CGS, with no other check.

        They are (k, 3) with the wrist held. With it free they are (k, 6), for this `orientation`.
        """
        kinematics, points = self._robot.kinematics, checked_point(point)[None]
        if orientation is not None and self.arm.joints < 6:
            raise InputError("A held wrist takes no orientation. Use --wrist free.")
        return kinematics.solve(kinematics.poses(points, checked_orientations(orientation, 1))[0])

    def _approach(
        self, start: ArrayLike | None, curve: Spline | None, monitor: Monitor
    ) -> Approach | None:
        if start is None:
            return None
        pose = checked_start(start, self.arm.held_angles)
        nearest = np.clip(pose, *self.arm.limits.start_range())
        if beyond := (nearest != pose).nonzero()[0].tolist():
            raise PathError([start_failure(self.arm, pose, j, nearest[j]) for j in beyond], curve)
        return Approach(self.arm, self._robot.bodies, pose, monitor)

    def _select(
        self,
        feasibility: Feasibility,
        approach: Approach | None,
        options: Options,
        repair: bool,
        asked: Array | None,
    ) -> Selection:
        """The best motion along the curve or a repaired one; else a PathError that says why."""
        try:
            return select(feasibility, approach, options)
        except NoBranchError as refusal:
            blocked, gave_up = refusal.approach, ""
        if repair:
            try:
                return repaired(feasibility, approach, options)
            except RepairError as reason:
                gave_up = f"Repair did not succeed: {reason}"
        error = self._blocked(blocked, feasibility.curve) if blocked else diagnose(feasibility)
        points = feasibility.curve.waypoints
        cure = (
            ""
            if blocked
            else free_wrist_advice(self.arm, points, asked, options, feasibility.monitor)
        )
        advice = " ".join(filter(None, [error.advice, gave_up, cure]))
        raise PathError(error.failures, error.curve, error.splits, advice)

    def _blocked(self, blocked: BlockedRouteError, curve: Spline | None) -> PathError:
        return PathError(
            [approach_failure(self.arm, blocked.pose, blocked.bodies, blocked.at_start)], curve
        )

    def _after_approach(
        self, approach: Approach | None, route: Route | None, path: Trajectory, options: Options
    ) -> Trajectory:
        if approach is None or route is None:
            return path
        timed = approach.timed(route, options.max_tool_speed)
        legs = [speed_scaled(leg, options.speed_scale) for leg in timed]
        require_sample_count(sum(len(part.times) for part in (*legs, path)))
        return concatenate([*legs, path])

    def _singularity_margin(self, curve: Spline, motion: TimedPath, monitor: Monitor) -> float:
        room, angles = self._robot.kinematics.room, motion.trajectory.positions
        least = min(
            distances.min()
            for batch in monitor.batches("checking", len(angles), _BATCH)
            for distances in room(curve.poses(motion.s[batch]), angles[batch]).values()
        )
        return max(float(least), 0.0)
