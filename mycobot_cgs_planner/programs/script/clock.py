"""The virtual clock of a rehearsal: real time, plus all the waiting that was skipped.

Time jumps to the next deadline once every thread of the program waits, so threads wake in the
order in which they really would. While one of them computes or reads a camera, time passes as
usual. The planner's search budgets and the standard library's own timeouts keep the real clock.
"""

import selectors
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from dis import opmap
from math import inf
from queue import Queue
from time import monotonic
from types import FrameType
from typing import Any

from .patching.callers import OWN_PACKAGE, find_caller, name_module, name_package
from .patching.patches import Patches

# These packages time real things: a search, a child process or a connection.
_REAL_TIME_PACKAGES = {OWN_PACKAGE, "subprocess", "multiprocessing", "socket", "socketserver"}
# But these modules of ours time the program's own pauses.
_PROGRAM_TIME_MODULES = {f"{OWN_PACKAGE}.programs.{name}" for name in ("cobot", "controller")}
# The instructions that enter a `with` statement, in one version of Python or another.
_ENTER_WITH = {opmap[name] for name in ("SETUP_WITH", "BEFORE_WITH") if name in opmap}
# The real time (s) between two looks at the other threads, by one that waits for them.
_POLL_INTERVAL = 0.002
# A thread that has not waited for this long (s) works in the background, as a camera's does, and
# no longer holds up the sleeps of the others.
_PATIENCE = 2.0
# For such a thread may be about to command the arm, only this much time (s) is skipped past it
# from one move to the next.
_MAX_SKIP_PAST_BUSY_THREADS = 60.0
# Each reading of the clock adds this (s), so that a loop that only watches the clock ends soon.
_TICK = 0.0002
# The functions of `time` that read a clock, and their units in a second.
_READERS = {
    "time": 1,
    "monotonic": 1,
    "perf_counter": 1,
    "time_ns": 10**9,
    "monotonic_ns": 10**9,
    "perf_counter_ns": 10**9,
}


@dataclass(frozen=True)
class _Wait:
    """What a thread waits for.

    Attributes:
        deadline: The virtual time (s) at which the wait ends anyway.
        is_ready: Ends it before that.
        is_sleep: Whether it is meant to last until the deadline, which is otherwise a timeout.
        began: When, in real time (s).
    """

    deadline: float
    is_ready: Callable[[], object]
    is_sleep: bool
    began: float


class VirtualClock:
    """A clock on which waiting costs nothing.

    Args:
        check: Called as a thread begins to sleep, and while it waits. It raises to end the program.

    Attributes:
        idle_waits: How many timed waits have begun since the last `note_move`.
    """

    def __init__(self, check: Callable[[], None]) -> None:
        self._check = check
        self._changed = threading.Condition()
        self._skipped = 0.0
        self._waits: dict[threading.Thread, _Wait] = {}
        # When each thread's last wait ended, in real time.
        self._awake_since: dict[threading.Thread, float] = {}
        self._bystanders: set[threading.Thread] = set()
        self._is_installed = False
        self._moved_at = self.now()
        self.idle_waits = 0

    def now(self) -> float:
        """Read the virtual `time.monotonic()`, in s."""
        return monotonic() + self._skipped

    @property
    def idle_time(self) -> float:
        """The virtual time (s) since the end of the last move."""
        return self.now() - self._moved_at

    def note_move(self, duration: float) -> None:
        """Note that the arm now moves for this long (s), so the program is not idle."""
        self._moved_at = self.now() + duration
        self.idle_waits = 0

    def sleep(self, seconds: float, is_cut_short: Callable[[], bool] = lambda: False) -> None:
        """Return when the virtual clock has gone on by this much, or once `is_cut_short()`."""
        self._check()
        self._wait(seconds, is_cut_short, is_sleep=True)

    @contextmanager
    def stand_by(self) -> Iterator[None]:
        """Keep the calling thread on the real clock for a while, and let no other wait for it."""
        thread = threading.current_thread()
        self._bystanders = self._bystanders | {thread}
        try:
            yield
        finally:
            self._bystanders = self._bystanders - {thread}

    def install(self, patches: Patches) -> None:
        """Put the program on this clock. Threads that exist already are not the program's."""
        self._bystanders = set(threading.enumerate()) - {threading.current_thread()}
        self._is_installed = True
        # A module that did `from time import sleep` keeps our function after the program's end.
        patches.callback(setattr, self, "_is_installed", False)
        for name, units in _READERS.items():
            patches.set(time, name, self._make_reader(getattr(time, name), units))
        patches.set(time, "sleep", self._make_sleep(time.sleep))
        for owner, name, is_ready in (
            (threading.Event, "wait", threading.Event.is_set),
            (threading.Thread, "join", lambda thread: not thread.is_alive()),
            (Future, "result", Future.done),
        ):
            patches.set(owner, name, self._make_wait(getattr(owner, name), is_ready))
        patches.set(Queue, "get", self._make_get(Queue.get))
        selector = selectors.DefaultSelector
        patches.set(selector, "select", self._make_select(selector.select))

    def _serves(self, caller: FrameType | None) -> bool:
        """Whether code that asks for the time, or waits, is on the virtual clock."""
        if name_package(caller) in _REAL_TIME_PACKAGES:
            return self._is_installed and name_module(caller) in _PROGRAM_TIME_MODULES
        return self._is_installed and threading.current_thread() not in self._bystanders

    def _make_reader(self, read: Callable[[], float], units: int) -> Callable[[], float]:
        def read_clock() -> float:
            reading = read()
            if not self._serves(find_caller()):
                return reading
            with self._changed:
                self._skipped += _TICK
            return reading + type(reading)(self._skipped * units)

        return read_clock

    def _make_sleep(self, real_sleep: Callable[[float], None]) -> Callable[[float], None]:
        def sleep(seconds: float) -> None:
            is_valid = isinstance(seconds, float) or hasattr(seconds, "__index__")
            if is_valid and 0 <= seconds < inf and self._serves(find_caller()):
                self.sleep(float(seconds))
            else:
                # This also raises Python's own error for a bad argument.
                real_sleep(seconds)

        return sleep

    def _make_wait(
        self, real_wait: Callable[..., Any], is_ready: Callable[[Any], bool]
    ) -> Callable[..., Any]:
        def wait(awaited: Any, timeout: float | None = None) -> Any:
            # A thread that joins itself is left to get Python's error.
            if self._serves(find_caller()) and awaited is not threading.current_thread():
                timeout = self._wait(timeout, lambda: is_ready(awaited))
            return real_wait(awaited, timeout)

        return wait

    def _make_get(self, real_get: Callable[..., Any]) -> Callable[..., Any]:
        def get(queue: Queue[Any], block: bool = True, timeout: float | None = None) -> Any:
            if block and self._serves(find_caller()):
                timeout = self._wait(timeout, queue.qsize)
            return real_get(queue, block, timeout)

        return get

    def _make_select(self, real_select: Callable[..., Any]) -> Callable[..., Any]:
        def select(selector: selectors.BaseSelector, timeout: float | None = None) -> Any:
            caller = find_caller()
            # An event loop always watches one pipe of its own. Any more is a real connection,
            # which must be given real time to answer.
            is_idle_loop = name_package(caller) == "asyncio" and len(selector.get_map()) <= 1
            if is_idle_loop and self._serves(caller):
                timeout = self._wait(timeout, lambda: real_select(selector, 0))
            return real_select(selector, timeout)

        return select

    def _wait(
        self, seconds: float | None, is_ready: Callable[[], object], is_sleep: bool = False
    ) -> float | None:
        """Wait until `is_ready()`, or for so many seconds unless None. Return those left."""
        thread = threading.current_thread()
        deadline = inf if seconds is None else self.now() + seconds
        wait = _Wait(deadline, is_ready, is_sleep, monotonic())
        with self._changed:
            self.idle_waits += seconds is not None
            # A signal's handler may wait while its thread waits already.
            interrupted = self._waits.get(thread)
            self._waits[thread] = wait
            try:
                while not self._is_over(wait):
                    self._check()
                    if not self._skip_to_next_deadline():
                        self._changed.wait(_POLL_INTERVAL)
            finally:
                del self._waits[thread]
                if interrupted:
                    self._waits[thread] = interrupted
                self._awake_since[thread] = monotonic()
        return None if seconds is None else max(wait.deadline - self.now(), 0.0)

    def _is_over(self, wait: _Wait) -> bool:
        return self.now() >= wait.deadline or bool(wait.is_ready())

    def _skip_to_next_deadline(self) -> bool:
        """Jump to the earliest deadline if no thread has work to do first; say whether it did."""
        waits = list(self._waits.values())
        deadline = min(wait.deadline for wait in waits)
        if deadline == inf or any(map(self._is_over, waits)):
            return False
        self._awake_since = {t: since for t, since in self._awake_since.items() if t.is_alive()}
        # A thread that is ending leaves Python's list a moment before it can be joined.
        busy = {*threading.enumerate(), *self._awake_since} - self._bystanders - set(self._waits)
        # One whose lock has just been released must first be given the time to wake.
        if busy and monotonic() - max(wait.began for wait in waits) > _POLL_INTERVAL:
            busy -= _find_threads_at_locks(busy)
        if busy and not self._may_skip_past(busy, waits):
            return False
        # A microsecond more, so that rounding cannot leave the deadline just ahead.
        self._skipped += max(deadline - self.now(), 0.0) + 1e-6
        self._changed.notify_all()
        return True

    def _may_skip_past(self, busy: set[threading.Thread], waits: list[_Wait]) -> bool:
        now = monotonic()
        woke_at = max(self._awake_since.setdefault(thread, now) for thread in busy)
        # A busy thread may be about to deliver what another waits for, with a timeout.
        has_timeout = any(not wait.is_sleep and wait.deadline < inf for wait in waits)
        return (
            now - woke_at > _PATIENCE
            and not has_timeout
            and self.idle_time < _MAX_SKIP_PAST_BUSY_THREADS
        )


def _find_threads_at_locks(threads: set[threading.Thread]) -> set[threading.Thread]:
    """Find those that are blocked at a `with lock:`, since a lock cannot be patched."""
    frames = sys._current_frames()
    return {
        thread
        for thread in threads
        if (frame := frames.get(thread.ident or 0))
        and frame.f_code.co_code[frame.f_lasti] in _ENTER_WITH
    }
