"""What a command prints: text for a person, or one JSON object for a program."""

import json
import os
import sys
from collections.abc import Callable, Mapping
from typing import Any, TextIO

from ..common.errors import CancelledError, InputError, MycobotError
from ..hardware.errors import HardwareError
from ..report.text import printable
from .exit_status import ARM_FAILED, BAD_INPUT, CANNOT_FOLLOW, DONE, INTERRUPTED

# What --json prints for `plan` and `run` until a result replaces it. So every key is present in
# every answer, and a reader needs no special cases.
PLAN_JSON_DEFAULTS: Mapping[str, Any] = {
    "failures": [],
    "waypoints": [],
    "joint_motion": None,
    "path": {"s": [], "time": [], "angles": [], "wrist": []},
    "actions": [],
    "warnings": [],
    "least_gap": None,
    "least_gap_at": None,
    "survivable_error": None,
    "parts": [],
}
# An error message for a person is cut to this many lines.
_MAX_ERROR_LINES = 20


class Report:
    """The output of one command, which finds it as `args.report` and prints only through it.

    Attributes:
        is_json: Whether --json was given. Standard output then holds nothing but `fields`.
        fields: The JSON object. It starts from `defaults`, the command fills it in, and `finish`
            prints it.
    """

    def __init__(self, is_json: bool, defaults: Mapping[str, Any]) -> None:
        self.is_json = is_json
        self.fields: dict[str, Any] = {"status": "failed", "message": "", **defaults}
        # Kept, since a program that `script` runs may redirect its own output.
        self._stdout = sys.stdout
        self._stderr = sys.stderr

    def conclude(self, execute: Callable[[], int]) -> int:
        """Call a command, report any error that it raises, `finish`, and give the exit status."""
        try:
            status = execute()
        except (KeyboardInterrupt, CancelledError) as error:
            status = INTERRUPTED
            self.fail(str(error) or "Interrupted.")
        except MycobotError as error:
            status = _choose_exit_status(error)
            self.fail(str(error))
        self.finish(is_ok=status == DONE)
        return status

    def divert_stdout(self) -> Callable[[], None]:
        """Send what else is printed, by C libraries and child processes too, to standard error.

        Returns:
            A function that puts `sys.stdout` back.
        """
        stdout = sys.stdout
        if id(stdout) != id(sys.__stdout__):
            sys.stdout = self._stderr
            return lambda: setattr(sys, "stdout", stdout)
        stdout.flush()
        self._stdout = os.fdopen(os.dup(stdout.fileno()), "w", encoding=stdout.encoding)
        os.dup2(self._stderr.fileno(), stdout.fileno())
        # The file descriptor stays diverted, since C's buffers are written only at exit.
        return lambda: None

    def say(self, text: str) -> None:
        """Print text for a person; with --json it goes to standard error."""
        _write(text, self._stderr if self.is_json else self._stdout)

    def warn(self, text: str) -> None:
        """Print a remark on standard error."""
        _write(text, self._stderr)

    def fail(self, message: str) -> None:
        """Print why the command failed, and keep the whole message for --json."""
        self.fields["message"] = message
        lines = message.split("\n")
        if len(lines) > _MAX_ERROR_LINES:
            # The last line is kept, since it may be advice on the whole path.
            left_out = len(lines) - _MAX_ERROR_LINES + 1
            lines[_MAX_ERROR_LINES - 2 : -1] = [f"... {left_out:,} more; --json lists them all."]
        self.warn("mycobot-cgs: " + "\n".join(lines))

    def finish(self, is_ok: bool) -> None:
        """Print the JSON object, if it was asked for."""
        if self.is_json:
            self.fields["status"] = "ok" if is_ok else "failed"
            _write(json.dumps(self.fields, allow_nan=False), self._stdout)


def _choose_exit_status(error: MycobotError) -> int:
    if isinstance(error, HardwareError):
        return ARM_FAILED
    return BAD_INPUT if isinstance(error, InputError) else CANNOT_FOLLOW


def _write(text: str, stream: TextIO) -> None:
    """Print a line, escaping what the terminal would obey or the stream cannot encode."""
    text = printable(text)
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has left. That must not end a motion or change the status.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
