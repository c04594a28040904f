"""End a command that holds a port in good order, whichever signal asks for it."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from ..signals import ending_signals


@contextmanager
def interrupt_once() -> Iterator[None]:
    """Treat SIGTERM and SIGHUP as Ctrl-C, and let no second signal cut the clean-up short."""
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        if not interrupted:
            interrupted = True
            raise KeyboardInterrupt

    before = {number: signal.signal(number, interrupt) for number in ending_signals()}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
