"""What a command prints: text for a person, or one JSON object for a program."""

import json
import os
import sys
from collections.abc import Mapping
from typing import Any, TextIO

from ..report.text import printable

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

    def say(self, text: str) -> None:
        """Print text for a person; with --json it goes to standard error."""
        _write(text, sys.stderr if self.is_json else sys.stdout)

    def warn(self, text: str) -> None:
        """Print a remark on standard error."""
        _write(text, sys.stderr)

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
            _write(json.dumps(self.fields, allow_nan=False), sys.stdout)


def _write(text: str, stream: TextIO) -> None:
    """Print a line, escaping what the terminal would obey or the stream cannot encode."""
    text = printable(text)
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has left. That must not end a motion or change the status.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
