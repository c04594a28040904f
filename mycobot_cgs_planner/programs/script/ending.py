"""Why a program's run ends, and how its threads are told."""

import threading
from collections import Counter
from time import sleep
from typing import NoReturn

from ...common.errors import MycobotError

# The cause of the end of a program that came to its own.
FINISHED = "finished"
# A thread that has swallowed this many `ProgramEnded` is put to sleep instead of being told again.
_MAX_TELLINGS = 5


class ProgramError(MycobotError):
    """The program itself failed: it raised an exception, or exited with a status other than 0."""


class UnprovedError(MycobotError):
    """The program asked for something that might move an arm, and cannot be proved."""

    def __init__(self, message: str, file: str, line: int) -> None:
        super().__init__(message)
        self.file = file
        self.line = line


class ProgramEnded(SystemExit):
    """Unwinds a thread of a program that is to end. `except Exception` does not catch it."""


class Ending:
    """The end of a program's run. Any thread, or a signal's handler, may declare it."""

    def __init__(self) -> None:
        # Appending is atomic, so this needs no lock, which a signal's handler could find taken.
        self._causes: list[MycobotError | str] = []
        self._tellings: Counter[threading.Thread] = Counter()

    @property
    def cause(self) -> MycobotError | str | None:
        """The first that was declared: an error, or a word for an end that is no failure."""
        return self._causes[0] if self._causes else None

    def declare(self, cause: MycobotError | str) -> None:
        """Let the program end for this cause, unless it is ending already."""
        self._causes.append(cause)

    def end(self, cause: MycobotError | str) -> NoReturn:
        """Declare the end, and unwind the calling thread."""
        self.declare(cause)
        self._unwind()

    def check(self) -> None:
        """Unwind the calling thread if the end has been declared."""
        if self._causes:
            self._unwind()

    def _unwind(self) -> NoReturn:
        thread = threading.current_thread()
        self._tellings[thread] += 1
        # A loop with a bare `except` would go round for ever. The runner's watchdog takes over.
        while self._tellings[thread] > _MAX_TELLINGS:
            sleep(1.0)
        raise ProgramEnded
