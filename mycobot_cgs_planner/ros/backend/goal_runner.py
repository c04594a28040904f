"""One order from start to end, for both actions and for RViz alike."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil, degrees, isfinite
from typing import Any, NamedTuple

import numpy as np
from rclpy.impl.rcutils_logger import RcutilsLogger
from trajectory_msgs.msg import JointTrajectory

from ...common.arrays import Array
from ...common.errors import CancelledError, InputError, MycobotError
from ...common.monitor import Monitor
from ...common.trajectory import count_approach_samples
from ...job.job import Job
from ...job.plan import Plan
from ...report.margins import describe_least_gap
from ...robot.forward import tool_position
from ...scene.arm_model import ArmModel
from ..conversions import command_messages, trajectory_message
from .live_scene import World, blocking
from .remote_arm import BlockedError, RemoteArm, StopRequestedError
from .workers import Workers

# A real arm may be this far (s) behind the progress that its driver reports.
_LAG = 0.5


@dataclass(frozen=True)
class Order:
    """`options` are keywords of `Planner.plan`. `start` is in place of the measured pose."""

    job: Job
    options: dict[str, Any] = field(default_factory=dict)
    execute: bool = False
    start: Sequence[float] | None = None
    approach: bool = True


class Progress(NamedTuple):
    """`share` is of the stage, or of the planning work in `detail`; `whole` is of the motion."""

    stage: str
    share: float
    detail: str = ""
    step: int = 0
    whole: float = 0.0


@dataclass
class Outcome:
    """What has come of an order so far. `stage` is "planned", "running" or "ended"."""

    order: Order | None = None
    plan: Plan | None = None
    error: Exception | None = None
    has_approach: bool = False
    final_error: float | None = None
    stage: str = "planned"
    last_step: int = 0
    commands_done: int = 0
    _message: JointTrajectory | None = None

    def trajectory(self, cancelled: Callable[[], bool]) -> JointTrajectory:
        """The plan's, made only once and only if it is wanted."""
        if self._message is None:
            assert self.plan is not None
            assert self.plan.arm is not None
            self._message = trajectory_message(self.plan.trajectory, cancelled=cancelled)
            self._message.header.frame_id = self.plan.arm.base_frame
        return self._message


def message_of(outcome: Outcome) -> str:
    """How it went, in sentences."""
    plan, error = outcome.plan, outcome.error
    if error or not plan:
        return str(error) if isinstance(error, MycobotError) else f"Internal error: {error!r}"
    message = f"Proved the whole path. The motion takes {plan.trajectory.duration:.1f} s."
    if plan.via_points:
        message += f" Via points added by repair: {len(plan.via_points)}."
    if not outcome.has_approach:
        message += " It has no approach, since no measured pose applies."
    if isfinite(plan.least_gap):
        message += (
            f" The least gap is {describe_least_gap(plan)}; it "
            f"survives a joint error of {degrees(plan.survivable_error):.2f}°."
        )
    message += "".join(f" Warning: {warning}" for warning in plan.warnings)
    if (miss := outcome.final_error) is not None:
        message += f" The tool came to rest {miss * 1000:.1f} mm from the last waypoint."
    return message


class GoalRunner:
    """Plans and executes orders."""

    def __init__(self, world: World, arm: RemoteArm, workers: Workers, logger: RcutilsLogger):
        self._world, self._arm, self._workers, self._logger = world, arm, workers, logger

    def prepare(
        self,
        read: Callable[[], Order],
        cancelled: Callable[[], bool],
        show: Callable[[Outcome], None] = lambda _: None,
        feedback: Callable[[Progress], None] = lambda _: None,
    ) -> Callable[[], Outcome]:
        """Work for a worker thread, which any stop from now on ends. Its outcome has any error."""

        def unwanted() -> bool:
            return self._workers.closing or cancelled()

        return partial(self._work, _Run(self._world, self._arm, unwanted, feedback), read, show)

    def _work(
        self, run: _Run, read: Callable[[], Order], show: Callable[[Outcome], None]
    ) -> Outcome:
        outcome = run.outcome
        try:
            # Read first, so that a bad goal is refused without waiting for the arm.
            order = outcome.order = read()
            if order.execute:
                self._world.arm.require_drivable()
                if order.start is not None:
                    raise InputError("start cannot go with execute, which starts from the arm.")
                with self._arm.reserved():
                    run.plan(order, self._arm.fresh_pose(run.cancelled))
                    show(replace(outcome, stage="running"))
                    run.execute()
            else:
                measured = self._arm.pose if self._world.arm.drivable and order.approach else None
                run.plan(order, measured if order.start is None else order.start)
        except Exception as error:
            outcome.error = error
            if not isinstance(error, MycobotError):
                self._logger.error(traceback.format_exc())
        if outcome.order and outcome.order.execute:
            outcome.stage = "ended"
        if outcome.stage == "ended" or not isinstance(outcome.error, CancelledError):
            show(replace(outcome))
        return outcome


class _Run:
    """One order's planning and motion. It is the `Watch` of that motion."""

    _plan: Plan
    _known: ArmModel

    def __init__(
        self,
        world: World,
        arm: RemoteArm,
        cancelled: Callable[[], bool],
        feedback: Callable[[Progress], None],
    ) -> None:
        self._world, self._arm, self.cancelled, self._feedback = world, arm, cancelled, feedback
        self.outcome, self._stops, self._elapsed = Outcome(), arm.stops, 0.0

    def plan(self, order: Order, start: Sequence[float] | Array | None) -> None:
        def report(work: str, share: float) -> None:
            if order.execute:
                self.require_no_stop()
            self._feedback(Progress("planning", share, work))

        report("", 0.0)
        planner, self.outcome.has_approach = self._world.planner, start is not None
        self._known = planner.arm
        self._plan = self.outcome.plan = planner.plan(
            order.job, **order.options, start=start, progress=report, cancelled=self.cancelled
        )

    def execute(self) -> None:
        plan, trajectory = self._plan, self.outcome.trajectory(self.cancelled)
        commands = command_messages(
            plan.actions, count_approach_samples(plan.path, plan.trajectory)
        )
        angles = self._arm.execute(trajectory, commands, self, self.cancelled)
        miss = tool_position(self._known, angles) - plan.waypoints[-1]
        self.outcome.final_error = float(np.linalg.norm(miss))

    def require_no_stop(self) -> None:
        if self._arm.stops != self._stops:
            raise StopRequestedError("The goal was ended by a stop request before the arm moved.")

    def require_clear_way(self) -> None:
        if (present := self._world.arm) is not self._known:
            monitor = Monitor(cancelled=self.cancelled)
            if name := blocking(self._plan, self._known, present, self._elapsed - _LAG, monitor):
                raise BlockedError(f"The new obstacle '{name}' is in the way.")
            self._known = present

    def progress(self, share: float, command: int) -> None:
        self._elapsed, told = (
            share * self._plan.trajectory.duration,
            _progress(self._plan, share, command),
        )
        self.outcome.last_step = max(self.outcome.last_step, told.step)
        self._feedback(told._replace(step=self.outcome.last_step))

    def ended(self, commands_done: int) -> None:
        self.outcome.commands_done = commands_done


def _progress(plan: Plan, whole: float, command: int) -> Progress:
    if 0 <= command < len(plan.actions):
        action = plan.actions[command]
        return Progress("acting", 0.0, str(action), action.step or 0, whole)
    approach = plan.trajectory.duration - plan.path.duration
    on_path = whole * plan.trajectory.duration - approach
    if on_path < 0:
        return Progress("approaching", 1 + on_path / approach, "", plan.steps[0], whole)
    share = on_path / plan.path.duration if whole < 1 and plan.path.duration else 1.0
    step = plan.steps[ceil(np.interp(on_path, plan.path.times, plan.path_s))]
    return Progress("moving", share, "", step, whole)
