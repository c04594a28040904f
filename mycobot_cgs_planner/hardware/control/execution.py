"""The record of a submitted goal or job: its stages, how far it has come, and how it ended."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from math import inf
from time import monotonic

from ...job.actions import Action, describe_step
from ..errors import HardwareError
from ..goal import Goal
from ..guard import Guard
from ..tools.action_runner import ActionRunner
from ..tracking import Sample, Tracker


class Execution:
    """One run through a list of stages. The executor writes to it, and any thread may read it.

    A stage is a motion from rest to rest (a `Goal`), or a tool command or wait (an `Action`).

    Args:
        on_sample: Is called with each new sample, on the executor's thread.

    Attributes:
        goals: The stages that are motions.
        outcome: Gives the last sample on arrival, or raises a HardwareError, in which case the
            arm has been told to stop.
        latest: The newest sample, with the time and progress of the whole motion.
        guard: That of the current motion, or of the next one, once it has been prepared.
        tracker: Tracks the current stage, if that is a motion and has begun.
        work: Runs the current stage, if that is an action and has begun.
        opening: The gripper's opening as it told it during the latest action; None if it did not.
        stages_done: How many stages are finished.
        commands_done: How many of those are actions.
        stop_reason: Why it has been asked to stop; empty if it has not.
    """

    def __init__(
        self, stages: Sequence[Goal | Action], on_sample: Callable[[Sample], None]
    ) -> None:
        self.stages = stages
        self.goals = [stage for stage in stages if isinstance(stage, Goal)]
        self.outcome: Future[Sample] = Future()
        self.latest: Sample | None = None
        self.guard: Guard | None = None
        self.tracker: Tracker | None = None
        self.work: ActionRunner | None = None
        self.opening: int | None = None
        self.stages_done = 0
        self.commands_done = 0
        self.stop_reason = ""
        self._on_sample = on_sample
        # The planned duration (s) of all the motions, and of those that are finished.
        self._total_duration = sum(goal.trajectory.duration for goal in self.goals)
        self._finished_duration = 0.0

    @property
    def stage(self) -> Goal | Action:
        """The current stage, or the last one if all are finished."""
        return self.stages[min(self.stages_done, len(self.stages) - 1)]

    @property
    def upcoming_goal(self) -> Goal | None:
        """The current stage if that is a motion, or else the next motion; None if none is left."""
        index = self.stages_done - self.commands_done
        return self.goals[index] if index < len(self.goals) else None

    @property
    def is_due(self) -> bool:
        """Whether the start time has come."""
        return not self.goals or monotonic() >= self.goals[0].start_time

    def record(self, sample: Sample) -> None:
        """Store and report a sample, whose time counts from the start of the current stage."""
        # The time that a motion took to settle is not the trajectory's, but must not run backward.
        time = max(self._finished_duration + sample.time, self.latest.time if self.latest else -inf)
        stage_duration = self.stage.trajectory.duration if isinstance(self.stage, Goal) else 0.0
        passed = self._finished_duration + min(sample.time, stage_duration)
        progress = passed / self._total_duration if passed < self._total_duration else 1.0
        self.latest = replace(sample, time=time, progress=progress)
        self._on_sample(self.latest)

    def finish_stage(self) -> bool:
        """Mark the current stage as finished, and return whether another follows."""
        if isinstance(self.stage, Goal):
            self._finished_duration += self.stage.trajectory.duration
            self.guard = None
        else:
            self.commands_done += 1
        self.tracker = None
        self.work = None
        self.stages_done += 1
        return self.stages_done < len(self.stages)

    def add_step_number(self, error: Exception) -> Exception:
        """If an error came during an action, put the job's step before its message. Return it."""
        stage = self.stage
        if isinstance(stage, Action) and stage.step and isinstance(error, HardwareError):
            message = f"{describe_step(stage.step, stage.line)}, {stage}: {error}"
            error.args = (message, *error.args[1:])
        return error
