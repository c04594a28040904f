"""The few words that RViz shows on how things stand. The sentences go to the log."""

from collections.abc import Iterator
from typing import NamedTuple

from visualization_msgs.msg import Marker

from ...common.arrays import Vector
from ...common.errors import CancelledError
from ...job.failure import Failure, PathError
from ..backend.goal_runner import Outcome
from ..backend.remote_arm import ArmInUseError, BlockedError, NoArmError, StopRequestedError
from .shapes import GREEN, ORANGE, RED, WHITE, YELLOW, Colour, label, line

_ABOVE_THE_ARM, _HEIGHT = 0.48, 0.03
_ERRORS: dict[type, str] = {
    CancelledError: "Stopped",
    StopRequestedError: "Stopped",
    BlockedError: "Stopped: an obstacle is in the way",
    NoArmError: "No arm answers",
    ArmInUseError: "The arm is busy",
}


class Status(NamedTuple):
    text: str
    colour: Colour = WHITE
    place: Vector | None = None

    def markers(self) -> Iterator[Marker]:
        """It floats where the arm cannot hide it, with a line down to its place."""
        x, y, z = self.place or (0.0, 0.0, 0.0)
        top = max(_ABOVE_THE_ARM, z + 2 * _HEIGHT)
        yield label("status", (x, y, top), self.text, self.colour, _HEIGHT)
        if self.place:
            yield line("status line", [self.place, (x, y, top - _HEIGHT)], 0.0015, self.colour)


IDLE = Status("Add waypoints with Publish Point")


def status_of(outcome: Outcome) -> Status:
    """Of several failures, it names the first."""
    plan, error = outcome.plan, outcome.error
    if isinstance(error, PathError):
        first, more = error.failures[0], len(error.failures) - 1
        return Status(_few_words(first) + f" (+{more} more)" * bool(more), RED, first.position)
    if error or plan is None:
        text = _ERRORS.get(type(error), "The run failed" if plan else "Not planned")
        return Status(text if type(error) in _ERRORS else f"{text}: see the log", ORANGE)
    if outcome.stage == "running":
        return Status("Running", YELLOW)
    if outcome.final_error is not None:
        return Status(f"Arrived, {1000 * outcome.final_error:.0f} mm off", GREEN)
    text = f"Proved: {plan.trajectory.duration:.1f} s"
    return Status(f"{text}. Warning: see log", YELLOW) if plan.warnings else Status(text, GREEN)


def _few_words(failure: Failure) -> str:
    if failure.cause == "collision" and failure.bodies:
        return f"{failure.bodies[0].capitalize()} hits {failure.bodies[1][:20]}"
    words = {
        "unreachable": "Out of reach",
        "singular": "Singular",
        "timeout": "No way found in time",
    }
    return words.get(failure.cause, f"{failure.joint} past its limit")
