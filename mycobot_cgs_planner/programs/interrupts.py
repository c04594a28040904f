"""Hear Ctrl-C, which Python raises in the main thread only, on behalf of a move in any thread."""

import signal
import threading
from collections.abc import Callable
from dataclasses import dataclass
from types import FrameType

_listeners: list[Callable[[], None]] = []


@dataclass(frozen=True)
class _Handler:
    """Tells the listeners, and then calls the handler that the program had set."""

    previous: Callable[[int, FrameType | None], object]

    def __call__(self, number: int, frame: FrameType | None) -> None:
        for listener in list(_listeners):
            listener()
        self.previous(number, frame)


def hear_ctrl_c(listener: Callable[[], None]) -> Callable[[], None]:
    """Call `listener` at each Ctrl-C, before the program's own handler.

    Returns:
        A function that ends this.
    """
    _listeners.append(listener)
    keep_hearing_ctrl_c()

    def end() -> None:
        if listener in _listeners:
            _listeners.remove(listener)
        handler = signal.getsignal(signal.SIGINT)
        if not _listeners and isinstance(handler, _Handler) and _is_main_thread():
            signal.signal(signal.SIGINT, handler.previous)

    return end


def keep_hearing_ctrl_c() -> None:
    """Get ahead of any handler that the program has set since the last call.

    Only the main thread may set a handler, so from another thread this does nothing.
    """
    handler = signal.getsignal(signal.SIGINT)
    if _listeners and callable(handler) and not isinstance(handler, _Handler) and _is_main_thread():
        signal.signal(signal.SIGINT, _Handler(handler))


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
