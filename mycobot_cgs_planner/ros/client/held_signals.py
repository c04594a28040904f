"""Hold back a signal that would end the process, until a goal has been cancelled.

rclpy's handlers end the ROS context at once, after which a cancel needs a new one. That one may
take seconds to find the planner, while the arm moves on.
"""

import ctypes
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...common.signals import list_ending_signals

# More than the size of C's `struct sigaction` on any platform.
_SIGACTION_BYTES = 512


class HeldSignal(BaseException):
    """A signal has come. Like `KeyboardInterrupt`, it passes through `except Exception`."""


@contextmanager
def hold_signals() -> Iterator[None]:
    """Have the first ending signal raise `HeldSignal`, and reach its own handler on leaving.

    A second signal is not held. Off the main thread no handler can be set, so this does nothing.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # rclpy sets its handlers in C, where Python's `signal` can neither see nor restore them.
    sigaction = ctypes.CDLL(None).sigaction
    saved: dict[int, tuple[Any, Any]] = {}
    held: list[int] = []

    def restore() -> None:
        while saved:
            number, (python_handler, c_handler) = saved.popitem()
            signal.signal(number, python_handler or signal.SIG_DFL)
            sigaction(number, c_handler, None)

    def hold(number: int, _: object) -> None:
        held.append(number)
        restore()
        raise HeldSignal

    try:
        for number in list_ending_signals():
            c_handler = ctypes.create_string_buffer(_SIGACTION_BYTES)
            sigaction(number, None, c_handler)
            saved[number] = (signal.getsignal(number), c_handler)
            signal.signal(number, hold)
        yield
    finally:
        restore()
        if held:
            signal.raise_signal(held[0])
