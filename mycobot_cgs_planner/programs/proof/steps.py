"""What a program's calls become once they are proved, and the arm that carries that out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from ...common.arrays import Array
from ...hardware.serial_link.vendor import Request
from ...job.actions import Action
from ...job.plan import Plan
from ...scene.scene import Scene


@dataclass(frozen=True)
class Call:
    """One call in a program: its `text`, such as `send_angle(1, 90, 50)`, and where it stands."""

    text: str
    file: str
    line: int

    def __str__(self) -> str:
        return f"Line {self.line}, {self.text}"


@dataclass(frozen=True, eq=False)
class State:
    """The arm at rest, between two steps.

    Attributes:
        angles: (6,), in rad.
        is_target: Whether these are the angles that the servos were last sent, and still hold. If
            not, they are a reading.
        is_sucking: Whether the pump is on, with a part or without.
        unfinished: A call that was to take or leave a part and was cut short, if no tool command
            has followed it. The scene is the one before it.
    """

    angles: Array
    scene: Scene
    is_target: bool
    is_sucking: bool = False
    unfinished: Call | None = None


@dataclass(frozen=True, eq=False)
class Step:
    """One proved motion from rest to rest, or one action at rest. It has a `plan` or an `action`.

    Attributes:
        calls: Those that it carries out. In a job, one motion may stand for many.
        plan: The motion. It has no actions.
        warnings: Sentences about it, each with the call that it concerns.
    """

    calls: tuple[Call, ...]
    before: State
    after: State
    plan: Plan | None = None
    action: Action | None = None
    warnings: tuple[tuple[Call, str], ...] = ()


class ProgramArm(Protocol):
    """The arm that a program drives: a real one, or the virtual one of a rehearsal."""

    @property
    def steps_done(self) -> int:
        """How many steps the latest `carry_out` finished, whether or not it raised."""

    def measure(self) -> Array:
        """Give the arm's angles (6,) in rad, or raise a HardwareError if it cannot move."""

    def exchange(self, request: Request) -> Any:
        """Send a request that moves nothing, and give the answer as pymycobot does; -1 for none."""

    def carry_out(self, steps: Sequence[Step], check: Callable[[], None]) -> None:
        """Run steps to their end. `check` is called often, and the arm is stopped if it raises."""

    def stop(self) -> bool:
        """End a `carry_out` from any thread, and return whether the arm was then seen at rest."""

    def close(self) -> None:
        """Stop any motion, and give the port up."""


def find_state_after(steps: Sequence[Step], done: int) -> State:
    """Give the state of the tool and the scene once so many steps are done.

    The next step may have been begun, so the angles then mean nothing.
    """
    if done == len(steps):
        return steps[-1].after
    step = steps[done]
    before, after = step.before, step.after
    if step.plan:
        return after
    if step.action and step.action.works_tool:
        # It is not known whether the tool obeyed.
        if bool(before.scene.attached) != bool(after.scene.attached):
            return replace(before, unfinished=step.calls[0])
        before = replace(before, is_sucking=before.is_sucking or after.is_sucking)
    if before.scene.opening == after.scene.opening:
        return before
    return replace(before, scene=replace(before.scene, opening=None))
