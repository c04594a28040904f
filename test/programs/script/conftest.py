import subprocess
import sys
from textwrap import dedent

import pytest

from support.cli import ROOT, cli, write
from support.waiting import PATIENCE

# Three lines, so that the first of a test's own program is line 4.
HEADER = "import sys, threading, time\nfrom pymycobot import MyCobot280\nmc = MyCobot280({!r})\n"


@pytest.fixture
def program(tmp_path):
    """Write a program. With `header`, it begins by opening `mc` on a port that does not exist."""

    def write_program(text, header=True):
        start = HEADER.format(str(tmp_path / "no-arm")) if header else ""
        return write(tmp_path / "program.py", start + dedent(text).lstrip("\n"))

    return write_program


@pytest.fixture
def script(program):
    """Give a program to `script --json`, in this process."""
    return lambda text, *flags, header=True: cli("script", program(text, header), "--json", *flags)


@pytest.fixture
def start_script(program):
    """Start `script --json` in a process of its own, for a program that may never end."""
    processes = []

    def start(text, *flags):
        command = [sys.executable, "-m", "mycobot_cgs_planner.cli", "script", program(text)]
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        processes.append(
            subprocess.Popen([*command, "--json", *flags], cwd=ROOT, text=True, **pipes)
        )
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()
            process.wait(PATIENCE)
