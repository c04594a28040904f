"""What a program has done with its arm so far."""

from collections import Counter
from dataclasses import dataclass, field, replace

from ...common.errors import InputError
from ...hardware.tools.vendor_command import VendorCommand
from ...job.actions import MAX_ACTIONS, MAX_WAIT, Action
from ...job.plan import Plan
from ..proof.steps import Call, State, Step
from .joining import join_plans

# A shorter time (s) between two steps is the program's own work, and not a pause.
_MIN_PAUSE = 0.05


@dataclass
class Transcript:
    """A program's proved steps.

    Attributes:
        keeps_steps: Whether `moves` is filled, and `make_plan` can be used. Without that, a
            program that runs for days takes no more memory as it goes.
        move_count: How many calls have moved the arm.
        moves: Those calls, in order.
        first, last: The arm before the first step, and after the latest.
        warnings: Each with its line.
        other_commands: By method, how many calls have sent a command that a plan cannot hold.
        changes_scene: Whether `set_scene` was called after the first step.
    """

    keeps_steps: bool
    move_count: int = 0
    moves: list[Call] = field(default_factory=list)
    first: State | None = None
    last: State | None = None
    warnings: list[str] = field(default_factory=list)
    other_commands: Counter[str] = field(default_factory=Counter)
    changes_scene: bool = False
    _steps: list[Plan | Action] = field(default_factory=list)

    def add(self, step: Step, pause: float) -> None:
        """Add a step, which came `pause` seconds after the end of the one before."""
        self.first = self.first or step.before
        self.last = step.after
        self.move_count += len(step.calls) if step.plan else 0
        if not self.keeps_steps:
            return
        line = step.calls[0].line
        while pause >= _MIN_PAUSE:
            self._steps.append(Action("wait", round(min(pause, MAX_WAIT), 2), line=line))
            pause -= MAX_WAIT
        if step.plan:
            self.moves += step.calls
            self._steps.append(step.plan)
        elif (action := step.action) and (action.works_tool or type(action) is not VendorCommand):
            self._steps.append(Action(action.kind, float(action.value), line=line))

    def make_plan(self, omissions: list[str]) -> Plan:
        """Join the steps into one plan. There must have been a move.

        Args:
            omissions: Sentences that say what else the plan lacks.
        """
        assert self.first
        if commands := +self.other_commands:
            counts = ", ".join(f"{count:,} of {name}" for name, count in commands.items())
            omissions = [
                *omissions,
                f"The plan leaves out the calls that work no configured tool: {counts}.",
            ]
        steps = [
            replace(step, step=number) if isinstance(step, Action) else step
            for number, step in enumerate(self._steps, start=1)
        ]
        return join_plans(steps, self.first.scene, omissions)

    def require_replayable(self) -> None:
        """Raise `InputError` if a saved plan cannot hold what the program did."""
        if self.changes_scene:
            raise InputError(
                "A program that calls set_scene after its first step cannot be saved for replay."
            )
        if sum(isinstance(step, Action) for step in self._steps) > MAX_ACTIONS:
            raise InputError(f"A saved plan holds at most {MAX_ACTIONS:,} commands and waits.")
