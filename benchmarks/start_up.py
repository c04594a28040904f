"""The whole command line, from start to exit, with an empty cache and with a warm one."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.report import table, timed

ROOT = Path(__file__).parents[1]
REPEATS = 5


def plan(cache):
    # -S skips the ROS wheels' start-up hook, which would start Python a second time.
    command = [sys.executable, "-S", "-m", "mycobot_cgs_planner.cli", "plan", "examples/arc.csv"]
    settings = os.environ | {"MYCOBOT_CGS_CACHE": cache, "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run(command, cwd=ROOT, env=settings, check=True, capture_output=True)


def main():
    runs = []
    for _ in range(REPEATS):
        with TemporaryDirectory() as cache:
            runs.append([timed(plan, cache)[0], timed(plan, cache)[0]])
    cold, warm = np.median(runs, axis=0)
    rows = [["Empty", f"{cold:.2f} s", "about 3 s"], ["Warm", f"{warm:.2f} s", "about 1 s"]]
    table(
        f"`mycobot-cgs plan examples/arc.csv`, median of {REPEATS}.",
        ["Cache", "Time", "Target"],
        rows,
    )


if __name__ == "__main__":
    main()
