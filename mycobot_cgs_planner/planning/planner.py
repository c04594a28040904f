"""The planner: waypoints or a job in, a proved and timed plan out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from ..actions import Action, holding
from ..arm.model import ArmModel, preset
from ..errors import InputError
from ..monitor import Monitor, Progress
from ..trajectory import Array, Trajectory
from .assembly import Assembly, after_approach, assembled
from .branches.feasibility import Robot
from .branches.selection import Choice
from .brief import Brief, as_performed, brief_for
from .clearance import clearance
from .curves.course import Course
from .curves.nudging import nudged
from .diagnosis.moves import route_failure, start_failure
from .diagnosis.wrist import free_wrist_advice, ignored_orientations
from .failure import PathError
from .job import Job, Rows
from .options import (
    DEFAULT_REPAIR_BUDGET,
    DEFAULT_SEARCH_BUDGET,
    DEFAULT_STEPS,
    SHAPES,
    Options,
    checked_angles,
    checked_orientations,
    checked_point,
    checked_waypoints,
    require_sample_count,
)
from .plan import Plan
from .routes.approach import Approach
from .routes.ptp import EFFORTS, BlockedRouteError
from .routes.router import Router
from .solving import UnroutedError, located, solved
from .validation import checked_margin, require_on_curve, require_replayable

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
        points: ArrayLike | Job,
        *,
        orientations: object = None,
        timing: str = "optimal",
        steps: int = DEFAULT_STEPS,
        selection: str = "dijkstra",
        shape: str | None = None,
        speed_scale: float = 1.0,
        max_tool_speed: float | None = None,
        repair: bool = False,
        repair_budget: float = DEFAULT_REPAIR_BUDGET,
        search_budget: float = DEFAULT_SEARCH_BUDGET,
        tolerance: float = 0.0,
        start: ArrayLike | None = None,
        progress: Progress | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> Plan:
        """Prove and time a motion of the tool through `points`, (n, 3) in metres, or a `Job`.

        Args:
            orientations: A scipy `Rotation` of the flange: one for each point, or one for all.
                In a job, it is for those that have none.
                A free wrist points down without them. A held wrist cannot follow them, and warns.
            timing: "optimal", or the paper's "quintic" with `steps` steps a piece.
            selection: "dijkstra" or "greedy".
            shape: "uniform" (the default) or "centripetal" spline knots, straight "lines", or
                "ptp" moves by any clear way. A job's moves may have their own.
            speed_scale: Above 0 and at most 1; scales the speed of the whole motion.
            max_tool_speed: A cap in m/s, applied before the scale.
            repair: Insert via points if the curve fails, for `repair_budget` seconds at most.
            search_budget: The seconds that the search for each point-to-point move may take.
            tolerance: How far (m) the tool may pass from a waypoint, to move more smoothly, or
                because the waypoint is just out of reach.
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
            timing,
            steps,
            selection,
            SHAPES[0] if shape is None else shape,
            speed_scale,
            max_tool_speed,
            repair_budget,
            search_budget,
            tolerance,
        )
        job = points if isinstance(points, Job) else Job().add(Rows.of(checked_waypoints(points)))
        kinematics, count = self._robot.kinematics, len(job.rows.points)
        turns = checked_orientations(orientations, count)
        brief = brief_for(job, kinematics, shape, turns)
        require_sample_count((count - 1) * steps + 1 if timing == "quintic" else 0)
        reach = nudged(kinematics, brief.course, brief.rows, options.tolerance)
        router = self._router(start, brief.course.laden[0], options, brief.course, monitor)
        try:
            choices = solved(self._robot, reach.course, reach.slack, router, options, repair)
        except UnroutedError as unrouted:
            raise _in_steps(unrouted.error, brief, of_route=True) from None
        except PathError as error:
            cure = free_wrist_advice(self.arm, job, shape, turns, monitor)
            raise _in_steps(error, brief, of_route=False, more=cure) from None
        plan = self._checked(brief, choices, options, monitor)
        omissions = (*brief.warnings, *reach.warnings, *plan.omissions)
        warnings = (*omissions, *plan.warnings)
        return replace(
            plan, warnings=warnings, omissions=omissions, planning_time=perf_counter() - began
        )

    def replay(
        self,
        path: Trajectory,
        start: ArrayLike | None = None,
        *,
        speed_scale: float = 1.0,
        max_tool_speed: float | None = None,
        actions: Sequence[Action] = (),
    ) -> Trajectory:
        """Check a stored `Plan.path` against this arm and robot, and put an approach before it.

        `speed_scale` and `max_tool_speed` apply to the approach alone. The plan's `actions` say
        when the tool carries its part.
        """
        options = Options(speed_scale=speed_scale, max_tool_speed=max_tool_speed)
        require_replayable(self.arm, path, actions, monitor := Monitor())
        laden = holding(actions)[sum(action.sample is None for action in actions)]
        router = self._router(start, laden, options, None, monitor)
        for effort in range(EFFORTS):
            try:
                route = router.route(0, None, path.positions[0], laden, effort)
                return after_approach(route, path.with_accelerations(), options, monitor)
            except BlockedRouteError as blocked:
                failure = route_failure(self.arm, blocked, 0, router.budget)
        raise PathError([failure], None)

    def solve_point(self, point: ArrayLike, orientation: object = None) -> Array:
        """Every IK solution for one point, from the CGS, with no other check.

        They are (k, 3) with the wrist held. With it free they are (k, 6), for this `orientation`.
        """
        kinematics, points = self._robot.kinematics, checked_point(point)[None]
        if orientation is not None and self.arm.joints < 6:
            raise InputError("A held wrist takes no orientation. Use --wrist free.")
        return kinematics.solve(kinematics.poses(points, checked_orientations(orientation, 1))[0])

    def _router(
        self,
        start: ArrayLike | None,
        laden: bool,
        options: Options,
        course: Course | None,
        monitor: Monitor,
    ) -> Router:
        approach = None
        if start is not None:
            pose = checked_angles(start, self.arm.held_angles, "start")
            nearest = np.clip(pose, *self.arm.limits.start_range())
            if beyond := (nearest != pose).nonzero()[0].tolist():
                failures = [start_failure(self.arm, pose, j, nearest[j]) for j in beyond]
                raise PathError(failures, course.curve if course else None)
            approach = Approach(self.arm.carrying(laden), pose, monitor)
        return Router(self.arm, approach, options.search_budget, monitor)

    def _checked(
        self, brief: Brief, choices: list[Choice], options: Options, monitor: Monitor
    ) -> Plan:
        """The plan, after the checks that trust nothing about how it was made."""
        arm, whole = self.arm, assembled(choices, options, monitor)
        motion, path = whole.motion, whole.motion.trajectory
        margin = checked_margin(arm, path, monitor) if arm.drivable else inf
        singularity_margin = min(self._confirmed_margin(choice, monitor) for choice in choices)
        assert path.velocities is not None
        actions = as_performed(brief, whole.course, motion.s, path.velocities)
        trajectory = after_approach(choices[0].route, path, options, monitor)
        room = clearance(arm, trajectory, path, motion.s, actions, monitor)
        angles = path.positions[motion.reported]
        return Plan(
            curve=whole.course.curve,
            via_points=tuple(np.flatnonzero(whole.course.via).tolist()),
            s=motion.s[motion.reported],
            time=path.times[motion.reported],
            angles=angles[:, :3],
            path=path,
            path_s=motion.s,
            trajectory=trajectory,
            joint_motion=float(np.abs(np.diff(angles[:, : arm.joints], axis=0)).sum()),
            limit_margin=margin,
            singularity_margin=singularity_margin,
            planning_time=0.0,
            omissions=tuple(self._misdirected(brief, whole)),
            actions=actions,
            steps=tuple(brief.rows.steps[whole.course.rows].tolist()),
            arm=arm,
            **vars(room),
        )

    def _misdirected(self, brief: Brief, whole: Assembly) -> list[str]:
        course, motion = whole.course, whole.motion
        knots = np.flatnonzero(~course.via & ~np.isnan(brief.asked[course.rows, 0]))
        if self.arm.joints == 6 or not len(knots):
            return []
        angles, rows = motion.trajectory.positions[motion.s.searchsorted(knots)], course.rows[knots]
        return ignored_orientations(self.arm, angles, brief.asked[rows], rows)

    def _confirmed_margin(self, choice: Choice, monitor: Monitor) -> float:
        """The samples' least distance from a singularity, once they are seen to be on the curve."""
        kinematics, curve, least = self._robot.kinematics, choice.section.course.curve, inf
        s, angles = choice.motion.s, choice.motion.trajectory.positions
        for batch in monitor.batches("checking", len(angles), _BATCH):
            poses = curve.poses(s[batch])
            require_on_curve(kinematics, angles[batch], poses, s[batch])
            least = min(least, kinematics.least_room(poses, angles[batch]).min())
        return max(float(least), 0.0)


def _in_steps(error: PathError, brief: Brief, of_route: bool, more: str = "") -> PathError:
    failures = [located(failure, brief.rows, of_route) for failure in error.failures]
    return PathError(failures, error.curve, error.splits, f"{error.advice} {more}".strip())
