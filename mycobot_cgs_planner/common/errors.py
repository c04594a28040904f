"""The errors that every layer shares."""

from typing import Any


class MycobotError(Exception):
    """Base of every error that this package raises on purpose.

    Attributes:
        result: If a `PlannerClient` got the error from the planner node, that result message.
    """

    result: Any = None


class InputError(MycobotError, ValueError):
    """Waypoints, options or configuration that cannot be used. Nothing has moved."""


class CancelledError(MycobotError):
    """The caller asked for the work to stop."""


class UndecidedError(MycobotError):
    """The planner can say neither yes nor no, and will not guess.

    The curve runs along a degenerate place, or the algebra or the plan failed its last check.
    """
