"""Progress reports and cancellation for long work."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import monotonic

from .errors import CancelledError

Progress = Callable[[str, float], None]


class OutOfTimeError(Exception):
    """A time limit has passed. Whoever set it with `Monitor.limit_time` catches this."""


@dataclass(frozen=True)
class Monitor:
    """The caller's two hooks, either of which may be missing."""

    progress: Progress | None = None
    cancelled: Callable[[], bool] | None = None

    def check(self) -> None:
        """Raise `CancelledError` if the caller has asked to stop."""
        if self.cancelled is not None and self.cancelled():
            raise CancelledError("Planning was cancelled.")

    def report(self, stage: str, fraction: float) -> None:
        """Check, then say how far a stage has come."""
        self.check()
        if self.progress is not None:
            self.progress(stage, fraction)

    def limit_time(self, seconds: float, stage: str | None = None) -> "Monitor":
        """Make a monitor whose checks also raise `OutOfTimeError`, once so many seconds are up.

        It passes on no reports of its own. With a `stage`, it reports the share of the time used.
        """
        began = monotonic()

        def check() -> bool:
            elapsed = monotonic() - began
            if stage:
                self.report(stage, min(elapsed / seconds, 1.0))
            else:
                self.check()
            if elapsed > seconds:
                raise OutOfTimeError
            return False

        return Monitor(cancelled=check)

    def batches(self, stage: str, count: int, size: int) -> Iterator[slice]:
        """Slices of `range(count)`, with a report before each."""
        for first in range(0, count, size):
            self.report(stage, first / count)
            yield slice(first, min(first + size, count))
