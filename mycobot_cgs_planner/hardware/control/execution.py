"""A goal or a whole job that was submitted, and how far it has come."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from math import inf
from time import monotonic

from ...job.actions import Action, describe_step
from ..errors import HardwareError
from ..goal import Goal
from ..tools.work import ToolWork
from ..tracking import Sample, Tracker


class Execution:
    """Its stages are motions from rest to rest, and the commands between them.

    Attributes:
        outcome: Gives the last Sample on arrival, or raises a HardwareError, in which case the
            arm has been told to stop.
        latest: The newest Sample, with the time and progress of the whole motion.
        done, commands_done: How many stages are finished, and how many of those are no motions.
        tracker, work: Of the stage under way, once it has begun.
    """

    def __init__(self, stages: Sequence[Goal | Action], on_sample: Callable[[Sample], None]):
        self.stages, self._on_sample = stages, on_sample
        self.goals = [stage for stage in stages if isinstance(stage, Goal)]
        self.outcome: Future[Sample] = Future()
        self.latest: Sample | None = None
        self.tracker: Tracker | None = None
        self.work: ToolWork | None = None
        self.done, self.commands_done, self.stop_reason = 0, 0, ""
        self._begun, self._total = 0.0, sum(goal.trajectory.duration for goal in self.goals)

    @property
    def stage(self) -> Goal | Action:
        """The one under way, or at the end the last."""
        return self.stages[min(self.done, len(self.stages) - 1)]

    @property
    def due(self) -> bool:
        """Whether its time has come."""
        return not self.goals or monotonic() >= self.goals[0].start_time

    def note(self, sample: Sample) -> None:
        """Take in a sample whose time is that of its stage."""
        # The time that a leg took to settle is not the trajectory's, but must not run backward.
        time = max(self._begun + sample.time, self.latest.time if self.latest else -inf)
        length = self.stage.trajectory.duration if isinstance(self.stage, Goal) else 0.0
        passed = self._begun + min(sample.time, length)
        progress = passed / self._total if passed < self._total else 1.0
        self.latest = replace(sample, time=time, progress=progress)
        self._on_sample(self.latest)

    def next_stage(self) -> bool:
        """Go on; False if there is none."""
        if isinstance(self.stage, Goal):
            self._begun += self.stage.trajectory.duration
        else:
            self.commands_done += 1
        self.tracker, self.work, self.done = None, None, self.done + 1
        return self.done < len(self.stages)

    def located(self, error: Exception) -> Exception:
        """The error, which names the command if it came in one."""
        if (
            isinstance(stage := self.stage, Action)
            and stage.step
            and isinstance(error, HardwareError)
        ):
            error.args = (
                f"{describe_step(stage.step, stage.line)}, {stage}: {error}",
                *error.args[1:],
            )
        return error
