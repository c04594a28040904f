"""Threads for slow work, beside a single-threaded executor that stays free to answer."""

import threading
from collections.abc import Callable
from typing import Any

from rclpy.executors import Executor
from rclpy.task import Future


class Workers:
    """Passes work from the executor's thread to threads of its own, and back."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._threads: list[threading.Thread] = []
        self.closing = False

    @property
    def running(self) -> int:
        """How many threads are at work."""
        return sum(thread.is_alive() for thread in self._threads)

    def start(self, work: Callable[[], Any]) -> Future:
        """Run `work` in a new thread. Coroutines on the executor can await the future."""
        future = Future(executor=self._executor)

        def run() -> None:
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)
            # The executor looks at a waiting coroutine only when something wakes it.
            self._executor.wake()

        thread = threading.Thread(target=run, daemon=True)
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        thread.start()
        return future

    def close(self) -> None:
        """Tell all work, through `closing`, to wind up."""
        self.closing = True

    def on_executor(self, callback: Callable[..., Any], *arguments: Any) -> None:
        """Have the executor's thread call this soon."""
        self._executor.create_task(callback, *arguments)
