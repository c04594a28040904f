"""The planner: waypoints or a job in, a proved and timed plan out."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from time import perf_counter

from numpy.typing import ArrayLike

from ..collision.checker import checker_for
from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor, Progress
from ..common.trajectory import Trajectory
from ..job.actions import Action
from ..job.effects import assume_load
from ..job.failure import PathError
from ..job.job import Job, Waypoints
from ..job.options import (
    DEFAULT_REPAIR_BUDGET,
    DEFAULT_SEARCH_BUDGET,
    DEFAULT_STEPS,
    Options,
    validate_orientations,
    validate_point,
    validate_waypoints,
)
from ..job.pen import fit_pen_lifts
from ..job.plan import Plan
from ..kinematics.kinds import kinematics_for
from ..report.failures import advise_origin
from ..scene.arm_model import ArmModel, preset
from ..scene.scene import Scene
from .advice import ALL_CURES, Cure, RefusedJob, advise
from .problem import build_problem
from .replay import replay_motion
from .solve import Refusal, solve
from .verify import verify


class Planner:
    """Plans for one robot in one scene. Threads may share it.

    Making one derives the robot's algebra, which takes seconds the first time, or loads it from
    the cache.

    Args:
        arm: The robot and its scene, as `load_config(...).arm` gives them.
    """

    def __init__(self, arm: ArmModel) -> None:
        self.arm = arm
        self._kinematics = kinematics_for(arm.robot)
        # Built now, so that a tool or a part that cannot fit the arm is refused at once.
        for scene in (arm.scene, assume_load(arm.tool, arm.scene, None)):
            checker_for(arm.robot, scene).prepare()

    @classmethod
    def from_preset(cls, name: str) -> Planner:
        """Make a planner for the built-in model `mycobot280` or `paper`."""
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
        scene: Scene | None = None,
        parts: Sequence[Mapping[str, object]] | None = None,
        obstacles: Sequence[Mapping[str, object]] | None = None,
        progress: Progress | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> Plan:
        """Prove and time a motion of the tool through `points`, (n, 3) in metres, or a `Job`.

        Args:
            orientations: A scipy `Rotation` of the flange: one for each point, or one for all.
                In a job, it is for those that have none.
                A free wrist points down without them. A held wrist cannot follow them, and warns.
            timing: "optimal", or the paper's "quintic" with `steps` steps a piece.
            selection: How the posture is chosen: "dijkstra" or "greedy".
            shape: "uniform" (the default) or "centripetal" spline knots, straight "lines", or
                "ptp" moves by any clear way. A job's moves may have their own.
            speed_scale: Above 0 and at most 1; scales the speed of the whole motion.
            max_tool_speed: A cap in m/s, applied before the scale.
            repair: Insert via points if the curve fails, for `repair_budget` seconds at most.
            search_budget: The seconds that the search for each point-to-point move may take.
            tolerance: How far (m) the tool may pass from a waypoint, to move more smoothly, or
                because the waypoint is just out of reach.
            start: J1-J3 or all six angles (rad); the trajectory then begins with an approach.
            scene: The `final_scene` of an earlier plan, to go on from there. By default the job
                begins in the configured scene, with the gripper's opening not known.
            parts: In place of that scene's standing parts. Each is a dict, as in a configuration.
            obstacles: Added to that scene's, in the same form. One with a known name replaces it.
            progress: Called with a stage's name and how far it has come, from 0 to 1.
            cancelled: Polled; once it is true, `CancelledError` is raised.

        Raises:
            InputError: An argument cannot be used.
            PathError: The arm cannot follow the curve.
            UndecidedError: The curve runs along a degenerate place.
        """
        monitor = Monitor(progress, cancelled)
        options = Options(
            timing=timing,
            steps=steps,
            selection=selection,
            shape=shape,
            speed_scale=speed_scale,
            max_tool_speed=max_tool_speed,
            repair=repair,
            repair_budget=repair_budget,
            search_budget=search_budget,
            tolerance=tolerance,
        )
        if isinstance(points, Job):
            job = points
        else:
            job = Job().add(Waypoints.from_points(validate_waypoints(points)))

        scene = self._choose_scene(scene, parts, obstacles)
        return plan_job(
            job, self.arm, scene, options, monitor, orientations=orientations, start=start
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
        """Check a stored `Plan.path` against this robot and scene, and put an approach before it.

        Args:
            start: J1-J3 or all six angles (rad) to approach from; None for no approach.
            speed_scale: As in `plan`, but for the approach alone.
            max_tool_speed: Likewise.
            actions: The plan's own, which say when the tool carries a part.

        Raises:
            InputError: The path is malformed, too fast, or for another tool.
            PathError: It collides or passes a joint limit, or no approach was found.
        """
        options = Options(speed_scale=speed_scale, max_tool_speed=max_tool_speed)
        return replay_motion(self.arm, path, actions, start, options).trajectory

    def solve_point(self, point: ArrayLike, orientation: object = None) -> Array:
        """Find every IK solution for one point (m), with no check of limits or collisions.

        Returns:
            Joint angles in rad: (k, 3) with the wrist held. With it free they are (k, 6), for
            this `orientation`, a scipy `Rotation`; by default the tool points down.
        """
        position = validate_point(point)
        return self._kinematics.solve_point(position, validate_orientations(orientation, 1))

    def _choose_scene(self, scene: Scene | None, parts: object, obstacles: object) -> Scene:
        if scene is not None and not isinstance(scene, Scene):
            raise InputError("scene must be the final_scene of an earlier plan.")
        scene = scene or self.arm.scene
        # Another configuration's scene may lack this one's obstacles, or suit another tool.
        if scene.origin not in (None, self.arm):
            raise InputError("scene is from a plan for another configuration than this planner's.")
        if parts is None and obstacles is None:
            return scene
        # Imported here, since it brings YAML with it, which a plain plan does not need.
        from ..config.bodies import change_scene

        return change_scene(self.arm.robot, scene, parts, obstacles)


def plan_job(
    job: Job,
    arm: ArmModel,
    scene: Scene,
    options: Options,
    monitor: Monitor,
    *,
    orientations: object = None,
    start: ArrayLike | None = None,
    cures: Sequence[Cure] = ALL_CURES,
) -> Plan:
    """Build, solve and verify a job's problem, in `scene` and not the arm's own.

    This is the whole pipeline. `Planner.plan` describes the arguments and the errors.

    Args:
        cures: The changes of a setting that a refusal may advise.
    """
    began = perf_counter()
    job = fit_pen_lifts(job, arm.robot)
    problem = build_problem(
        job, arm.robot, scene, options, orientations=orientations, start=start, monitor=monitor
    )
    result = solve(problem, monitor)
    if isinstance(result, Refusal):
        refused = RefusedJob(job, orientations, scene, problem, result, monitor)
        origin_advice = advise_origin(result.failures, job.waypoints, scene)
        advice = " ".join(filter(None, [origin_advice, *advise(refused, cures), result.advice]))
        raise PathError(result.failures, result.curve, result.splits, advice.strip())
    plan = verify(result, monitor)
    return replace(plan, configured=arm, planning_time=perf_counter() - began)
