"""Run a program to its end, which a refusal, a limit or Ctrl-C may bring about."""

import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic, sleep
from typing import NoReturn

from ...common.arrays import Array
from ...common.errors import MycobotError
from ..host import use_host
from .ending import FINISHED
from .hosts import ScriptHost
from .interpreter import Interpreter, Program
from .patching.patches import Patches

# The time (s) that a program that is to end has for its `finally` blocks and exit handlers.
GRACE_TIME = 2.0
# The time (s) that its daemon threads then have to notice.
_DAEMON_GRACE_TIME = 0.1
# The time (s) between two looks at whether the program is to end, or has ended.
_POLL_INTERVAL = 0.01


class ProgramRun:
    """One run, or rehearsal, of a program in this process.

    Attributes:
        final_angles: (6,), in rad, as measured at the end; None if the arm could not be read.
        has_stray_threads: Whether the program has left threads running. They stay shut out from
            ports and pins, and so the process is not put back as it was.
    """

    def __init__(self, program: Program, host: ScriptHost) -> None:
        self.final_angles: Array | None = None
        self.has_stray_threads = False
        self._program = program
        self._host = host
        # Taken, and never released, by whichever of the main thread and the watchdog goes on.
        self._conclusion = threading.Lock()

    def run(self, exit_process: Callable[[], NoReturn]) -> None:
        """Run the program on this thread, which must be the main one, and close its arm.

        The host's `ending` then has a cause.

        Args:
            exit_process: Is called on another thread, with the arm closed, if the program is to
                end and does not: it may be blocked on a camera, or swallow every exception.
        """
        host = self._host
        watchdog = threading.Thread(target=self._watch, args=[exit_process], daemon=True)
        watchdog.start()
        with Patches() as patches:
            patches.callback(self._conclusion.acquire, blocking=False)
            interpreter = Interpreter(self._program, host.ending, patches)
            patches.enter_context(use_host(host))
            host.install(patches)
            interpreter.run(host.stand_by)
            patches.enter_context(host.stand_by())
            host.ending.declare(FINISHED)
            # If the watchdog has it, this waits for the process to exit.
            self._conclusion.acquire()
            self._close_arm()
            deadline = monotonic() + _DAEMON_GRACE_TIME
            while interpreter.list_threads() and monotonic() < deadline:
                sleep(_POLL_INTERVAL)
            if interpreter.list_threads():
                self.has_stray_threads = True
                _kept_patches.append(patches.pop_all())

    def _watch(self, exit_process: Callable[[], NoReturn]) -> None:
        """Stop the arm as soon as the program is to end, and see to it that the program does."""
        deadline = None
        while not self._conclusion.locked():
            if self._host.ending.cause:
                deadline = deadline or monotonic() + GRACE_TIME
                self._host.stop_arm()
                if monotonic() > deadline and self._conclusion.acquire(blocking=False):
                    self.has_stray_threads = True
                    self._close_arm()
                    exit_process()
            sleep(_POLL_INTERVAL)

    def _close_arm(self) -> None:
        host = self._host
        host.stop_arm()
        if host.arm and isinstance(host.ending.cause, str):
            with suppress(MycobotError):
                self.final_angles = host.arm.measure()
        for controller in list(host.controllers.values()):
            controller.close()


# Changes that must stay. Dropping the last reference to them would end `use_host`'s context.
_kept_patches: list[Patches] = []
