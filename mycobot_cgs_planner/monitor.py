"""Progress reports and cancellation for long work."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .errors import CancelledError

Progress = Callable[[str, float], None]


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

    def batches(self, stage: str, count: int, size: int) -> Iterator[slice]:
        """Slices of `range(count)`, with a report before each."""
        for first in range(0, count, size):
            self.report(stage, first / count)
            yield slice(first, min(first + size, count))
