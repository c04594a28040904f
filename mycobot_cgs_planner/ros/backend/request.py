"""A request to plan or run a job, and what comes of it, whichever front end it came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import degrees, isfinite
from typing import Any, Literal

from trajectory_msgs.msg import JointTrajectory

from ...common.errors import MycobotError
from ...job.job import Job
from ...job.plan import Plan
from ...report.margins import describe_least_gap
from ...scene.scene import Scene
from ..conversions import trajectory_message


@dataclass(frozen=True)
class JobRequest:
    """A job to plan, and perhaps to run.

    Attributes:
        options: Keyword arguments for `Planner.plan`.
        execute: Whether to move the arm once the plan is proved.
        start: J1-J3 or all six angles, in rad, to plan from in place of the measured ones.
        wants_approach: Whether to plan the move from the measured angles to the first waypoint.
    """

    job: Job
    options: dict[str, Any] = field(default_factory=dict)
    execute: bool = False
    start: Sequence[float] | None = None
    wants_approach: bool = True


@dataclass
class Outcome:
    """What has come of a request so far. `Outcome()` stands for no request at all.

    Attributes:
        request: None if the goal could not be read.
        scene: The scene that it was planned in; None before planning.
        plan: The proved plan, which is kept even if running it fails.
        error: What ended the request early, if anything did.
        has_approach: Whether planning had a configuration to start from.
        final_error: After a run, the distance from the measured tool to the last waypoint, in m.
        stage: "not_run" for a request that only plans, whether or not planning succeeds. One that
            executes is "running" during the motion, and "ended" once it is over or has failed.
        last_step: The last step of the job that the arm began, from 1; 0 for none.
        commands_done: How many tool commands and waits the driver finished.
    """

    request: JobRequest | None = None
    scene: Scene | None = None
    plan: Plan | None = None
    error: Exception | None = None
    has_approach: bool = False
    final_error: float | None = None
    stage: Literal["not_run", "running", "ended"] = "not_run"
    last_step: int = 0
    commands_done: int = 0
    _message: JointTrajectory | None = None

    def build_trajectory_message(self, cancelled: Callable[[], bool]) -> JointTrajectory:
        """Convert the plan's trajectory. That is slow for a long one, so the message is kept."""
        if self._message is None:
            assert self.plan is not None
            self._message = trajectory_message(self.plan.trajectory, cancelled=cancelled)
            self._message.header.frame_id = self.plan.arm.base_frame
        return self._message


def describe_outcome(outcome: Outcome) -> str:
    """Say in sentences how a request went, for an action's result or for the log."""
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
