"""Progress reports and cancellation for long work."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import monotonic

from .errors import CancelledError

# Called with the name of a stage, and the share of it that is done, from 0 to 1.
Progress = Callable[[str, float], None]


class OutOfTimeError(Exception):
    """A time limit has passed. Whoever set it with `Monitor.limit_time` catches this."""


@dataclass(frozen=True)
class Monitor:
    """Long work calls this now and then, so that its caller can follow it and cancel it.

    Attributes:
        progress: Receives the reports, if given.
        cancelled: Returns True once the work should stop, if given.
    """

    progress: Progress | None = None
    cancelled: Callable[[], bool] | None = None

    def check(self) -> None:
        """Raise `CancelledError` if the caller has asked to stop."""
        if self.cancelled is not None and self.cancelled():
            raise CancelledError("Planning was cancelled.")

    def report(self, stage: str, fraction: float) -> None:
        """Check for cancellation, then report the share of a stage that is done, from 0 to 1."""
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
        """Yield slices of `range(count)` of at most `size` items, with a report before each."""
        for first in range(0, count, size):
            self.report(stage, first / count)
            yield slice(first, min(first + size, count))


# Reports no progress, and never cancels.
UNMONITORED = Monitor()
