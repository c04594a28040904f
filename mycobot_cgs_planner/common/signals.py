"""The signals that ask a process to end, on which it must first stop the arm."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


def list_ending_signals() -> list[signal.Signals]:
    """List SIGINT (Ctrl-C), SIGTERM and, unless nohup has set it to be ignored, SIGHUP."""
    signals = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signals.append(signal.SIGHUP)
    return signals


@contextmanager
def interrupt_once() -> Iterator[None]:
    """Inside this context, the first of the `list_ending_signals` raises `KeyboardInterrupt`.

    Later ones are ignored, so that they cannot cut the clean-up short.
    """
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        if not interrupted:
            interrupted = True
            raise KeyboardInterrupt

    old_handlers = {number: signal.signal(number, interrupt) for number in list_ending_signals()}
    try:
        yield
    finally:
        for number, handler in old_handlers.items():
            signal.signal(number, handler)
