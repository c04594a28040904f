"""One PlanPath goal from start to end, for the action and for RViz alike."""

import traceback
from collections.abc import Callable
from dataclasses import asdict

import numpy as np
from rclpy.impl.rcutils_logger import RcutilsLogger

from mycobot_cgs_planner.action import PlanPath

from ...arm.forward import tool_position
from ...errors import CancelledError, MycobotError
from ...planning.options import Options, checked_waypoints
from ...planning.plan import Plan
from ...planning.planner import Planner
from ...trajectory import Array
from ..conversions import point_array
from ..rviz.paths import PathView
from .frames import Frames
from .remote_arm import RemoteArm
from .results import record_error, record_plan
from .workers import Workers

# Takes the stage, its progress and, while planning, the step.
Feedback = Callable[..., None]

_TRANSFORM_PATIENCE = 1.0


class GoalRunner:
    """Plans and executes goals. `on_motion` is called, on the executor, as a motion begins."""

    def __init__(
        self,
        planner: Planner,
        frames: Frames,
        arm: RemoteArm,
        workers: Workers,
        logger: RcutilsLogger,
        on_motion: Callable[[], None],
    ) -> None:
        self._planner = planner
        self._frames = frames
        self._arm = arm
        self._workers = workers
        self._logger = logger
        self._on_motion = on_motion

    def run(
        self,
        goal: PlanPath.Goal,
        cancelled: Callable[[], bool],
        show: Callable[[PathView], None],
        feedback: Feedback = lambda *_: None,
    ) -> PlanPath.Result:
        """Blocks, so call it on a worker thread. Every error ends up in the result."""
        result = PlanPath.Result()
        waypoints: Array = np.empty((0, 3))

        def unwanted() -> bool:
            return self._workers.closing or cancelled()

        def report(step: str, share: float) -> None:
            if goal.execute:
                self._arm.require_no_stop()
            feedback(PlanPath.Feedback.PLANNING, share, step)

        def planned(start: Array | None) -> Plan:
            feedback(PlanPath.Feedback.PLANNING, 0.0)
            plan = self._planner.plan(
                waypoints,
                **asdict(options),
                repair=goal.repair,
                start=start,
                progress=report,
                cancelled=unwanted,
            )
            record_plan(result, plan, self._planner.arm, start is not None, unwanted)
            show(PathView(waypoints, plan))
            return plan

        try:
            # Checked first, so that a bad goal is refused without waiting for the arm.
            options, waypoints = _options(goal), self._waypoints(goal)
            if goal.execute:
                self._planner.arm.require_drivable()
                with self._arm.reserved():
                    plan = planned(self._arm.fresh_pose(unwanted))
                    self._execute(plan, result, feedback, unwanted)
            else:
                planned(self._arm.pose if self._planner.arm.drivable else None)
        except Exception as error:
            record_error(result, error)
            if not isinstance(error, MycobotError):
                self._logger.error(traceback.format_exc())
            if not isinstance(error, CancelledError):
                show(PathView(waypoints, error))
        if goal.execute:
            self._logger.info(result.message)
        return result

    def _waypoints(self, goal: PlanPath.Goal) -> Array:
        points, header = point_array(goal.waypoints), goal.header
        in_base = self._frames.to_base(points, header.frame_id, header.stamp, _TRANSFORM_PATIENCE)
        return checked_waypoints(in_base)

    def _execute(
        self,
        plan: Plan,
        result: PlanPath.Result,
        feedback: Feedback,
        cancelled: Callable[[], bool],
    ) -> None:
        duration = plan.trajectory.duration
        approach = duration - plan.path.duration

        def progress(share: float) -> None:
            elapsed = share * duration
            if elapsed < approach:
                feedback(PlanPath.Feedback.APPROACHING, elapsed / approach)
            elif share < 1 and plan.path.duration:
                feedback(PlanPath.Feedback.MOVING, (elapsed - approach) / plan.path.duration)
            else:
                feedback(PlanPath.Feedback.MOVING, 1.0)

        self._workers.on_executor(self._on_motion)
        angles = self._arm.execute(result.trajectory, progress, cancelled)
        miss = tool_position(self._planner.arm, angles) - plan.waypoints[-1]
        result.final_error = float(np.linalg.norm(miss))
        result.message += (
            f" The tool came to rest {result.final_error * 1000:.1f} mm from the last waypoint."
        )


def _options(goal: PlanPath.Goal) -> Options:
    return Options(
        timing=goal.timing,
        steps=goal.steps,
        selection=goal.selection,
        shape=goal.shape,
        speed_scale=goal.speed_scale,
        max_tool_speed=goal.max_tool_speed or None,
    )
