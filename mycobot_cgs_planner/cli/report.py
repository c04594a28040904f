"""What a command prints: text for a person, or one JSON object for a program."""

import json
import os
import sys
from collections.abc import Mapping
from typing import Any, TextIO

from ..report.text import printable

# Every key is present in every answer, so that a reader needs no special cases.
PLAN_FORM: Mapping[str, Any] = {
    "failures": [],
    "waypoints": [],
    "joint_motion": None,
    "path": {"s": [], "time": [], "angles": [], "wrist": []},
    "actions": [],
    "warnings": [],
    "least_gap": None,
    "least_gap_at": None,
    "survivable_error": None,
}
_MOST_LINES = 20


class Report:
    """Commands find this as `args.report`, and print through it.

    With `as_json`, `fields` is printed once, by `finish`, and is all of standard output.
    """

    def __init__(self, as_json: bool, form: Mapping[str, Any]) -> None:
        self.as_json = as_json
        self.fields: dict[str, Any] = {"status": "failed", "message": "", **form}

    def say(self, text: str) -> None:
        """Print text for a person; with --json it goes to standard error."""
        _write(text, sys.stderr if self.as_json else sys.stdout)

    def warn(self, text: str) -> None:
        """Print a remark on standard error."""
        _write(text, sys.stderr)

    def fail(self, message: str) -> None:
        """Give the reason for a status other than 0."""
        self.fields["message"] = message
        lines = message.split("\n")
        if len(lines) > _MOST_LINES:
            # The last line may be advice on the whole path.
            left_out = len(lines) - _MOST_LINES + 1
            lines[_MOST_LINES - 2 : -1] = [f"... {left_out:,} more; --json lists them all."]
        self.warn("mycobot-cgs: " + "\n".join(lines))

    def finish(self, ok: bool) -> None:
        """Print the JSON object, if it was asked for."""
        if self.as_json:
            self.fields["status"] = "ok" if ok else "failed"
            _write(json.dumps(self.fields, allow_nan=False), sys.stdout)


def _write(text: str, stream: TextIO) -> None:
    text = printable(text)
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has left. That must not end a motion or change the status.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
