"""What a job does while the arm rests: work a gripper or a pump, or wait."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from reprlib import repr as short_repr

from ..common.errors import InputError
from ..common.trajectory import Trajectory
from ..robot.gripper import CLOSED, OPEN

# The most commands in one job, and the longest wait (s).
MAX_ACTIONS = 10_000
MAX_WAIT = 3600.0
# For each kind of action, the words that may stand for a value.
_WORDS = {
    "gripper": {"open": OPEN, "opened": OPEN, "close": CLOSED, "closed": CLOSED},
    "pump": {"on": 1.0, "off": 0.0, "true": 1.0, "false": 0.0},
    "wait": {},
}
# For each kind of action, how an error describes its values.
_WANTED = {
    "gripper": "open, close or a number from 0 to 100",
    "pump": "on or off",
    "wait": f"from 0 to {MAX_WAIT:,.0f} seconds",
}
ACTION_KINDS = tuple(_WORDS)
# Those that work the tool of the same `tool.kind`. Any other needs no tool, and changes no scene.
TOOL_COMMANDS = ("gripper", "pump")


@dataclass(frozen=True)
class Action:
    """A tool command or a wait, which is carried out with the arm at rest.

    Attributes:
        kind: "gripper", "pump" or "wait".
        value: An opening from 0 to 100; 1 for on and 0 for off; or seconds.
        sample: The sample of a plan's `path` at which the arm rests for it; None for one that
            comes before the approach.
        step: Its step in the job, from 1.
        line: Its line in the file.
    """

    kind: str
    value: float
    sample: int | None = None
    step: int | None = None
    line: int | None = None

    @property
    def works_tool(self) -> bool:
        """Whether it is a command to a tool."""
        return self.kind in TOOL_COMMANDS

    def suits(self, tool_kind: str) -> bool:
        """Whether a robot with this kind of tool can carry it out."""
        return self.kind == tool_kind if self.works_tool else self.kind in ACTION_KINDS

    def __str__(self) -> str:
        if self.kind == "wait":
            return f"wait {self.value:g} s"
        word = next((w for w, value in _WORDS[self.kind].items() if value == self.value), None)
        return f"{self.kind} {word or format(self.value, 'g')}"


def parse_action_value(kind: str, given: object) -> float:
    """Read the value of an action of this kind, from a word or a number; else `InputError`."""
    value = _WORDS[kind].get(given.strip().lower()) if isinstance(given, str) else given
    # True is refused for a gripper, where it might mean either open or closed.
    if isinstance(value, Real) and (kind == "pump" or not isinstance(value, bool)):
        number = float(value)
        largest = MAX_WAIT if kind == "wait" else OPEN
        is_valid = number in (0, 1) if kind == "pump" else 0 <= number <= largest
        if is_valid:
            return number
    raise InputError(f"{kind} is {short_repr(given)}; it must be {_WANTED[kind]}.")


def require_action_count(count: int) -> None:
    """Refuse a job with more commands than the limit."""
    if count > MAX_ACTIONS:
        raise InputError(f"There are more than {MAX_ACTIONS:,} commands, which is the limit.")


def may_be_switch_values(openings: Iterable[float]) -> bool:
    """Whether a gripper's values are never above 1, so may be meant as a switch's 0 and 1."""
    return 0 < max(openings, default=0) <= 1


def require_performable(actions: Sequence[Action], tool_kind: str, path: Trajectory) -> None:
    """Refuse actions for another kind of tool, out of order, or with the arm not at rest."""
    last = -1
    for action in actions:
        if not action.suits(tool_kind):
            raise InputError(
                f"The plan works a {short_repr(action.kind)[1:-1]}, but tool.kind is {tool_kind}. "
                "Give the configuration that it was planned with."
            )
        parse_action_value(action.kind, action.value)
        sample = -1 if action.sample is None else action.sample
        if (
            path.velocities is None
            or not last <= sample < len(path.times)
            or (sample >= 0 and path.velocities[sample].any())
        ):
            raise InputError(
                f"The action '{action}' is out of order, or not at a rest of the path."
            )
        last = sample


def describe_step(step: int | None, line: int | None) -> str:
    """Write `Step 3 (line 5)`, or `Step 3` for a job that is from no file."""
    return f"Step {step}" + (f" (line {line})" if line else "")
