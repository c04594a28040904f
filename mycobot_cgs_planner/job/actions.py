"""What a job does while the arm rests: work a gripper or a pump, or wait."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from reprlib import repr as brief

from ..common.errors import InputError
from ..common.trajectory import Trajectory

OPEN, CLOSED = 100.0, 0.0
MAX_ACTIONS = 10_000
MAX_WAIT = 3600.0
_WORDS = {
    "gripper": {"open": OPEN, "opened": OPEN, "close": CLOSED, "closed": CLOSED},
    "pump": {"on": 1.0, "off": 0.0, "true": 1.0, "false": 0.0},
    "wait": {},
}
_WANTED = {
    "gripper": "open, close or a number from 0 to 100",
    "pump": "on or off",
    "wait": f"from 0 to {MAX_WAIT:,.0f} seconds",
}
ACTION_KINDS = tuple(_WORDS)


@dataclass(frozen=True)
class Action:
    """One command.

    Attributes:
        kind: "gripper", "pump" or "wait".
        value: An opening from 0 to 100; 1 for on and 0 for off; or seconds.
        sample: The sample of a plan's `path` at which the arm rests for it; None for one that
            comes before the approach.
        step, line: Its step in the job, from 1, and its line in the file.
    """

    kind: str
    value: float
    sample: int | None = None
    step: int | None = None
    line: int | None = None

    def __str__(self) -> str:
        if self.kind == "wait":
            return f"wait {self.value:g} s"
        word = next((w for w, value in _WORDS[self.kind].items() if value == self.value), None)
        return f"{self.kind} {word or format(self.value, 'g')}"


def parse_action_value(kind: str, given: object) -> float:
    """The value of a command of this kind, from a word or a number."""
    value = _WORDS[kind].get(given.strip().lower()) if isinstance(given, str) else given
    # True might mean open or closed.
    if isinstance(value, Real) and (kind == "pump" or not isinstance(value, bool)):
        number, most = float(value), MAX_WAIT if kind == "wait" else OPEN
        if number in (0, 1) if kind == "pump" else 0 <= number <= most:
            return number
    raise InputError(f"{kind} is {brief(given)}; it must be {_WANTED[kind]}.")


def require_action_count(count: int) -> None:
    """Refuse too many."""
    if count > MAX_ACTIONS:
        raise InputError(f"There are more than {MAX_ACTIONS:,} commands, which is the limit.")


def may_be_switch_values(openings: Iterable[float]) -> bool:
    """Whether a gripper's values are never above 1, so that they may mean open and closed."""
    return 0 < max(openings, default=0) <= 1


def require_performable(actions: Sequence[Action], tool: str, path: Trajectory) -> None:
    """Refuse actions for another kind of tool, out of order, or with the arm not at rest."""
    last = -1
    for action in actions:
        if action.kind not in ("wait", tool) or action.kind not in ACTION_KINDS:
            raise InputError(
                f"The plan works a {brief(action.kind)[1:-1]}, but tool.kind is {tool}. "
                "Give the configuration that it was planned with."
            )
        parse_action_value(action.kind, action.value)
        sample = -1 if action.sample is None else action.sample
        moving = path.velocities is None or not last <= sample < len(path.times)
        if moving or (
            sample >= 0 and path.velocities is not None and path.velocities[sample].any()
        ):
            raise InputError(
                f"The action '{action}' is out of order, or not at a rest of the path."
            )
        last = sample


def describe_step(step: int | None, line: int | None) -> str:
    """Step 3 (line 5)."""
    return f"Step {step}" + (f" (line {line})" if line else "")
