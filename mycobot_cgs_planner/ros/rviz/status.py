"""The few words that RViz shows on how things stand. The sentences go to the log."""

from collections.abc import Iterator
from math import hypot
from typing import NamedTuple

from visualization_msgs.msg import Marker

from ...common.arrays import Array, Vector
from ...common.errors import CancelledError
from ...job.failure import Failure, PathError
from ...report.brief import abbreviate_warnings
from ..backend.errors import ArmInUseError, BlockedError, NoArmError, StopRequestedError
from ..backend.request import Outcome
from .markers import GREEN, ORANGE, RED, WHITE, YELLOW, Colour, draw_line, draw_text

# The least height of the label, in m, which is above the arm's reach.
_LABEL_HEIGHT = 0.48
# The height of its letters, in m.
_TEXT_HEIGHT = 0.03
# Generous sizes of a mean letter and of a line, in m.
_LETTER_WIDTH = 0.015
_LINE_HEIGHT = 0.04
# The width of the line from the label to the place of a failure, in m.
_LEADER_WIDTH = 0.0015
# RViz erases a label that is not repeated for this long, in s. So a planner that has died does not
# leave "Running" there.
_LIFETIME = 5
# A body's name is cut to this many characters.
_MAX_NAME_LENGTH = 20
# The label for each type of error that needs no explanation from the log.
_ERROR_TEXTS: dict[type, str] = {
    CancelledError: "Stopped",
    StopRequestedError: "Stopped",
    BlockedError: "Stopped: an obstacle is in the way",
    NoArmError: "No arm answers",
    ArmInUseError: "The arm is busy",
}
# The label for each cause of failure that involves no body and no joint.
_CAUSE_TEXTS = {
    "unreachable": "Out of reach",
    "singular": "Singular",
    "timeout": "No way found in time",
}


class StatusLabel(NamedTuple):
    """A short text above the arm. `position` is the point that it is about, if any, in m."""

    text: str
    colour: Colour = WHITE
    position: Vector | None = None

    @property
    def center(self) -> Vector:
        """The middle of the text, in m."""
        x, y, z = self.position or (0.0, 0.0, 0.0)
        return x, y, max(_LABEL_HEIGHT, z + 2 * _TEXT_HEIGHT)

    def covers(self, point: Array) -> bool:
        """Whether a point (3,) may lie on the text, which turns to face the viewer."""
        lines = draw_text("", self.center, self.text, self.colour).text.splitlines()
        x, y, z = point - self.center
        width = _LETTER_WIDTH * max(map(len, lines), default=0)
        return bool(hypot(x, y) <= width / 2 and abs(z) <= _LINE_HEIGHT * len(lines) / 2)

    def draw(self) -> Iterator[Marker]:
        """Draw the text where the arm cannot hide it, with a line down to its position."""
        x, y, top = self.center
        text = draw_text("status", (x, y, top), self.text, self.colour, _TEXT_HEIGHT)
        text.lifetime.sec = _LIFETIME
        yield text
        if self.position:
            ends = [self.position, (x, y, top - _TEXT_HEIGHT)]
            yield draw_line("status line", ends, _LEADER_WIDTH, self.colour)


# What is shown while there is no path.
IDLE = StatusLabel("Add waypoints with Publish Point")


def summarize_outcome(outcome: Outcome) -> StatusLabel:
    """Make the label for an outcome. Of several failures, it names the first."""
    plan, error = outcome.plan, outcome.error
    if isinstance(error, PathError):
        first, *others = error.failures
        more = f" (+{len(others)} more)" if others else ""
        return StatusLabel(_summarize_failure(first) + more, RED, first.position)
    if type(error) in _ERROR_TEXTS:
        return StatusLabel(_ERROR_TEXTS[type(error)], ORANGE)
    if plan is None:
        return StatusLabel("Not planned: see the log", ORANGE)
    if error:
        return StatusLabel("The run failed: see the log", ORANGE)
    if outcome.stage == "running":
        return StatusLabel("Running", YELLOW)
    if outcome.final_error is not None:
        return StatusLabel(f"Arrived, {1000 * outcome.final_error:.0f} mm off", GREEN)
    text = f"Proved: {plan.trajectory.duration:.1f} s"
    if plan.warnings:
        return StatusLabel(f"{text}. Warning: {abbreviate_warnings(plan.warnings)}", YELLOW)
    return StatusLabel(text, GREEN)


def _summarize_failure(failure: Failure) -> str:
    if failure.cause == "collision" and failure.bodies:
        return f"{failure.bodies[0].capitalize()} hits {failure.bodies[1][:_MAX_NAME_LENGTH]}"
    return _CAUSE_TEXTS.get(failure.cause, f"{failure.joint} past its limit")
