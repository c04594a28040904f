"""Run this checkout and earlier releases side by side, each in a process of its own."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

from support.cli import ROOT

# The commit of release 0.2.0.
LAST_RELEASE = "c81a451"
# The commit of release 0.1.0, whose URDF has 19 loose solids.
FIRST_RELEASE = "2241026"

# Plans a case of `plan_server`, and gives the planning time and the motion's duration, in s. Both
# are inf if the job is refused.
CaseTimer = Callable[[dict], tuple[float, float]]

_PRINT_FIRST_URDF = """
from mycobot_cgs_planner.arm.model import preset
from mycobot_cgs_planner.ros.urdf import robot_description
print(robot_description(preset("mycobot280")))
"""


@contextmanager
def unpack_release(commit: str) -> Iterator[Path]:
    """Copy the package at a commit, from the git history, into a temporary folder."""
    with TemporaryDirectory() as folder:
        command = ["git", "archive", commit, "mycobot_cgs_planner"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
        if archive.returncode:
            sys.exit(f"This benchmark needs commit {commit}. Use a clone with the whole history.")
        subprocess.run(["tar", "x"], cwd=folder, input=archive.stdout, check=True)
        yield Path(folder)


@contextmanager
def serve_plans(folder: Path) -> Iterator[CaseTimer]:
    """Start `plan_server` on the package that is in this folder."""
    command = [sys.executable, str(Path(__file__).with_name("plan_server.py"))]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    pipe = subprocess.PIPE
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True) as server:

        def time_case(case: dict) -> tuple[float, float]:
            assert server.stdin
            assert server.stdout
            print(json.dumps(case), file=server.stdin, flush=True)
            seconds, duration = json.loads(server.stdout.readline()) or (inf, inf)
            return seconds, duration

        yield time_case


def read_first_urdf() -> str:
    """Have the first release write its description of the bare arm."""
    with unpack_release(FIRST_RELEASE) as folder:
        command = [sys.executable, "-c", _PRINT_FIRST_URDF]
        return subprocess.check_output(command, cwd=folder, text=True)
