"""Take one request from start to end: read it, plan it and, if it asks, run it on the arm.

Both actions and RViz come through here, so each gets the same checks before the arm moves.
"""

from __future__ import annotations

import traceback
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from time import monotonic

import numpy as np
from rclpy.impl.rcutils_logger import RcutilsLogger

from ...common.arrays import Array
from ...common.errors import CancelledError, InputError, MycobotError
from ...common.monitor import Monitor
from ...common.trajectory import count_approach_samples
from ...job.options import validate_angles
from ...job.plan import Plan
from ...robot.forward import tool_position
from ..conversions import command_messages
from ..plan_scenes import PlanScenesPublisher
from .advice import choose_start_scene, naming_set_parts
from .errors import BlockedError, StopRequestedError
from .live_scene import LiveScene, SceneState
from .obstruction import find_obstruction
from .progress import CommandClock, Progress, locate_progress
from .remote_arm import RemoteArm
from .request import JobRequest, Outcome
from .unseen_grips import require_grips_settled
from .workers import Workers

# How far a real arm may be behind the progress that its driver reports, in s.
_MAX_ARM_LAG = 0.5
# How old the driver's feedback may be when it arrives, in s.
_MAX_FEEDBACK_AGE = 0.1


class RequestRunner:
    """Plans requests in the live scene, and runs them through the driver."""

    def __init__(
        self,
        scene: LiveScene,
        remote_arm: RemoteArm,
        plan_scenes: PlanScenesPublisher,
        workers: Workers,
        logger: RcutilsLogger,
    ) -> None:
        self._scene = scene
        self._remote_arm = remote_arm
        self._plan_scenes = plan_scenes
        self._workers = workers
        self._logger = logger

    def prepare(
        self,
        read_request: Callable[[], JobRequest],
        cancelled: Callable[[], bool],
        on_outcome: Callable[[Outcome], None] = lambda _: None,
        on_progress: Callable[[Progress], None] = lambda _: None,
    ) -> Callable[[], Outcome]:
        """Return a function for a worker thread to call, which carries out the request.

        That function never raises. It returns an `Outcome`, which holds any error.

        Call this as soon as the request arrives. A stop that comes any time afterwards keeps the
        arm still, even if the worker has not begun.

        Args:
            read_request: Makes the request. The worker calls it, since it may be slow or raise.
            cancelled: Polled throughout, to ask whether the request is no longer wanted.
            on_outcome: Gets a copy of the outcome when the motion begins, and at the end.
            on_progress: Gets feedback during planning and motion.
        """

        def should_end() -> bool:
            return self._workers.is_closing or cancelled()

        run = _RequestRun(self._scene, self._remote_arm, should_end, on_progress)
        return partial(self._work, run, read_request, on_outcome)

    def _work(
        self,
        run: _RequestRun,
        read_request: Callable[[], JobRequest],
        on_outcome: Callable[[Outcome], None],
    ) -> Outcome:
        outcome = run.outcome
        try:
            # Read first, so that a bad goal is refused without waiting for the arm.
            request = outcome.request = read_request()
            if request.execute:
                self._plan_and_execute(run, request, on_outcome)
            else:
                run.plan(request, self._choose_start(request))
        except Exception as error:
            outcome.error = error
            if not isinstance(error, MycobotError):
                self._logger.error(traceback.format_exc())
        if outcome.request and outcome.request.execute:
            outcome.stage = "ended"
        # Planning that was cancelled leaves nothing to show.
        if outcome.stage == "ended" or not isinstance(outcome.error, CancelledError):
            on_outcome(replace(outcome))
        return outcome

    def _plan_and_execute(
        self, run: _RequestRun, request: JobRequest, on_outcome: Callable[[Outcome], None]
    ) -> None:
        self._scene.arm.require_drivable()
        if request.start is not None:
            raise InputError("start cannot go with execute, which starts from the arm.")
        with self._remote_arm.reserve(run.cancelled):
            run.plan(request, self._remote_arm.wait_for_angles(run.cancelled))
            on_outcome(replace(run.outcome, stage="running"))
            run.execute(self._plan_scenes)

    def _choose_start(self, request: JobRequest) -> Sequence[float] | Array | None:
        """Choose the start of a plan that will not be run.

        Returns:
            3 or 6 angles, in rad; or None, and then the plan has no approach.
        """
        if request.start is not None:
            return request.start
        if self._scene.arm.drivable and request.wants_approach:
            return self._remote_arm.angles
        return None


class _RequestRun:
    """The state of one request's planning and motion. It is that motion's `MotionSupervisor`."""

    _plan: Plan
    _clock: CommandClock
    # What was known when planning began.
    _planned_in: SceneState
    # The latest state of the live scene in which the plan is known to be clear.
    _checked: SceneState

    def __init__(
        self,
        scene: LiveScene,
        remote_arm: RemoteArm,
        cancelled: Callable[[], bool],
        on_progress: Callable[[Progress], None],
    ) -> None:
        self._scene = scene
        self._remote_arm = remote_arm
        self._on_progress = on_progress
        self._initial_stop_count = remote_arm.stop_count
        # The time along the trajectory that the driver last reported, in s.
        self._elapsed = 0.0
        # The `monotonic()` of that report; None before the first.
        self._reported_at: float | None = None
        # How many commands the driver has reported as under way.
        self._commands_begun = 0
        # How many it finished, and the most that it can have begun, once it has ended the goal.
        self._commands_done: int | None = None
        self._commands_possible = 0
        self.cancelled = cancelled
        self.outcome = Outcome()

    def plan(self, request: JobRequest, start: Sequence[float] | Array | None) -> None:
        """Plan in the scene as it is now, from `start` (3 or 6 angles, in rad) if there is one."""

        def report(work: str, fraction: float) -> None:
            if request.execute:
                self.require_no_stop()
            self._on_progress(Progress("planning", fraction, work))

        report("", 0.0)
        self._scene.wait_for_changes(self.cancelled)
        self._planned_in = self._checked = self._scene.state
        for fault in self._planned_in.object_faults.values():
            raise InputError(fault)
        self.outcome.scene = self._planned_in.arm.scene
        self.outcome.has_approach = start is not None
        if maybe_taken := self._planned_in.maybe_taken:
            arm = self._planned_in.arm
            wrist = arm.robot.held_angles
            angles = None if start is None else validate_angles(start, wrist, "start")
            require_grips_settled(request.job, arm, maybe_taken, angles)
        scene, warning = choose_start_scene(request.job, self._planned_in)
        with naming_set_parts(scene):
            plan = self._scene.planner.plan(
                request.job,
                **request.options,
                start=start,
                scene=scene,
                progress=report,
                cancelled=self.cancelled,
            )
        if warning:
            plan = replace(plan, warnings=(warning, *plan.warnings))
        self._plan = self.outcome.plan = plan

    def execute(self, plan_scenes: PlanScenesPublisher) -> None:
        """Have the driver run the plan, keep the scene true, and measure the tool's final error."""
        plan = self._plan
        trajectory = self.outcome.build_trajectory_message(self.cancelled)
        approach_samples = count_approach_samples(plan.path, plan.trajectory)
        commands = command_messages(plan.actions, approach_samples)
        self._clock = CommandClock(plan)
        self._scene.wait_for_changes(self.cancelled)
        self._scene.begin_run(plan, self._planned_in)
        try:
            with plan_scenes.announce(plan):
                angles = self._remote_arm.execute(trajectory, commands, self, self.cancelled)
        finally:
            self._scene.end_run(self._commands_done, self._commands_possible)
        miss = tool_position(plan.arm, angles) - plan.waypoints[-1]
        self.outcome.final_error = float(np.linalg.norm(miss))

    def require_no_stop(self) -> None:
        if self._remote_arm.stop_count != self._initial_stop_count:
            raise StopRequestedError("The goal was ended by a stop request before the arm moved.")

    def require_clear_way(self) -> None:
        self._scene.require_not_overtaken()
        now = self._scene.state
        for fault in now.object_faults.values():
            raise BlockedError(fault)
        if now.arm is self._checked.arm:
            return
        obstruction = find_obstruction(
            self._plan,
            self._checked.arm.scene,
            now,
            self._elapsed - _MAX_ARM_LAG,
            Monitor(cancelled=self.cancelled),
        )
        if obstruction:
            raise BlockedError(obstruction)
        self._checked = now

    def record_progress(self, motion_fraction: float, command_index: int) -> None:
        self._elapsed = motion_fraction * self._plan.trajectory.duration
        self._reported_at = monotonic()
        if 0 <= command_index < len(self._plan.actions):
            done = command_index
            self._commands_begun = command_index + 1
        else:
            done = max(self._commands_begun, self._clock.count_passed(self._elapsed))
        self._scene.follow_run(done, self._commands_begun)
        progress = locate_progress(self._plan, motion_fraction, command_index)
        # Just after a command the arm is still at the end of the move before it, and the step
        # must not go back to that move.
        self.outcome.last_step = max(self.outcome.last_step, progress.step)
        self._on_progress(progress._replace(step=self.outcome.last_step))

    def record_end(self, commands_done: int | None, was_refused: bool) -> None:
        command_count = len(self._plan.actions)
        if commands_done is None:
            self.outcome.commands_done = self._scene.state.commands_done
            # A driver that is merely unheard goes on with the job.
            self._commands_possible = command_count
            return
        self._commands_done = self.outcome.commands_done = min(commands_done, command_count)
        if not was_refused:
            # The result may overtake the last feedback, but the arm is never ahead of the clock.
            unheard = 0.0 if self._reported_at is None else monotonic() - self._reported_at
            latest = self._elapsed + unheard + _MAX_FEEDBACK_AGE
            self._commands_possible = self._clock.count_reached(latest)
