"""The whole command line, from start to exit, beside the imports that it cannot do without."""

import os
import sys
from subprocess import DEVNULL, run
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.report import table, timed, verdict
from support.cli import ROOT

PLAN = "-m", "mycobot_cgs_planner.cli", "plan", "examples/arc.csv"
IMPORTS = "-c", "import numpy, flint, yaml"
COLD_RUNS, WARM_RUNS = 3, 25
MOST = 2.5


def seconds(arguments, cache):
    settings = os.environ | {"MYCOBOT_CGS_CACHE": cache, "PYTHONPATH": os.pathsep.join(sys.path)}
    # An installed package has its byte code.
    settings.pop("PYTHONDONTWRITEBYTECODE", None)
    # -S skips the ROS wheels' start-up hook, which would add the same long wait to both.
    command = [sys.executable, "-S", *arguments]
    return timed(run, command, cwd=ROOT, env=settings, check=True, stdout=DEVNULL)[0]


def main():
    with TemporaryDirectory() as folder:
        cold = np.median([seconds(PLAN, f"{folder}/{k}") for k in range(COLD_RUNS)])
        runs = [[seconds(a, f"{folder}/0") for a in (PLAN, IMPORTS)] for _ in range(WARM_RUNS)]
    warm, imports = np.median(runs, axis=0)
    ratio = f"{warm / imports:.2f}× the imports' {imports:.2f} s"
    rows = [
        ["Empty", f"{cold:.2f} s", "about 3 s"],
        ["Warm", f"{warm:.2f} s, {ratio}", verdict(f"{MOST}×", warm <= MOST * imports)],
    ]
    table("`mycobot-cgs plan examples/arc.csv`.", ["Cache", "Time", "Target"], rows)


if __name__ == "__main__":
    main()
