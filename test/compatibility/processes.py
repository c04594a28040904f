"""The installed programs, as real processes."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest

PACKAGE = "mycobot_cgs_planner"
PREFIXES = [Path(p) for p in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if p]
ROS_IS_SET_UP = bool(PREFIXES and find_spec("rclpy"))
NO_ROS = "needs ROS 2: run `make test`, or source the workspace"
# Only a failing test waits this long.
PATIENCE = 120.0


def installed(folder, name):
    """A file of the installed package, from its `lib` or `share` folder."""
    if not ROS_IS_SET_UP:
        pytest.skip(NO_ROS)
    found = [path for prefix in PREFIXES if (path := prefix / folder / PACKAGE / name).exists()]
    assert found, f"{folder}/{PACKAGE}/{name} is not installed"
    return found[0]


def command_line(*words):
    program = shutil.which("mycobot-cgs")
    if not program and not ROS_IS_SET_UP:
        pytest.skip(NO_ROS)
    assert program, "mycobot-cgs is not on PATH"
    return [program, *map(str, words)]


def cli(*words, status=0, stdin="", **options):
    """Run `mycobot-cgs`, and require its exit status."""
    done = subprocess.run(
        command_line(*words),
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        timeout=PATIENCE,
        **options,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def answer(*words, status=0, **options):
    """The one JSON object on standard output; `words` must hold --json."""
    result = json.loads(cli(*words, status=status, **options).stdout)
    if words[0] != "doctor":
        assert result["status"] == ("failed" if status else "ok")
        assert bool(result["message"]) == bool(status)
    return result


@contextmanager
def running(command, **options):
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, **options)
    with process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()


@contextmanager
def emulator(*flags):
    """`mycobot-cgs emulate`, and the port that it prints."""
    with running(command_line("emulate", *flags), stdout=subprocess.PIPE, text=True) as process:
        port = process.stdout.readline().strip()
        assert Path(port).is_char_device()
        yield port
