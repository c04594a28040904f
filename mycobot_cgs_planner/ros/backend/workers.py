"""Threads for slow work, beside a single-threaded executor that stays free to answer.

Every ROS callback of the planner node runs on one thread, "the executor's thread". Planning and
waiting for the arm happen on worker threads, so that a stop or a cancel is always heard.
"""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from inspect import iscoroutine
from typing import Any

from rclpy.executors import Executor
from rclpy.task import Future


class Workers:
    """Passes work from the executor's thread to threads of its own, and back.

    Attributes:
        is_closing: Whether the node is shutting down. Long work polls this, and ends early.
    """

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._threads: list[threading.Thread] = []
        self._calls: deque[Callable[[], Any]] = deque()
        self.is_closing = False

    @property
    def is_busy(self) -> bool:
        """Whether any thread is still at work."""
        return any(thread.is_alive() for thread in self._threads)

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
        """Tell all work, through `is_closing`, to end."""
        self.is_closing = True

    def call_on_executor(self, callback: Callable[..., Any], *arguments: Any) -> None:
        """Have the executor's thread make this call soon. Any thread may ask.

        Calls begin in the order of asking. `callback` may be a coroutine function.
        """
        # rclpy may run the tasks that are waiting newest first, so a task takes the oldest call.
        self._calls.append(partial(callback, *arguments))
        self._executor.create_task(self._make_oldest_call)

    async def _make_oldest_call(self) -> None:
        result = self._calls.popleft()()
        if iscoroutine(result):
            await result
