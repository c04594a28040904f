"""Hear Ctrl-C, which Python raises in the main thread only, on behalf of a move in any thread."""

import signal
import threading
from collections.abc import Callable
from types import FrameType


def hear_ctrl_c(listener: Callable[[], None]) -> Callable[[], None]:
    """Call `listener` at each Ctrl-C, before the handler that the program has now.

    Only the main thread may set a handler, so from another thread this does nothing.

    Returns:
        A function that ends this.
    """
    previous = signal.getsignal(signal.SIGINT)
    if not callable(previous) or threading.current_thread() is not threading.main_thread():
        return lambda: None

    def handle(number: int, frame: FrameType | None) -> None:
        listener()
        previous(number, frame)

    def restore() -> None:
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and signal.getsignal(signal.SIGINT) is handle:
            signal.signal(signal.SIGINT, previous)

    signal.signal(signal.SIGINT, handle)
    return restore
