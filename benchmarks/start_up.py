"""The whole command line, from start to exit, beside the imports that it cannot do without."""

import os
import sys
from collections.abc import Sequence
from subprocess import DEVNULL, run
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.common.report import format_target, print_table, time_call
from support.cli import ROOT

# Python's arguments for the command,
PLAN = ("-m", "mycobot_cgs_planner.cli", "plan", "examples/arc.csv")
# and for importing only the libraries that it needs.
IMPORTS = ("-c", "import numpy, flint, yaml")
# The runs that have to derive the arm's algebra,
COLD_RUNS = 3
# and those that find it in the cache.
WARM_RUNS = 25
# A warm run should take at most this many times as long as the imports.
MAX_RATIO = 2.5


def time_python(arguments: Sequence[str], cache_folder: str) -> float:
    """Measure the time (s) of a new Python process."""
    # -S skips the ROS wheels' start-up hook, which would add the same long wait to both commands.
    # It skips site-packages too, so those are passed on in PYTHONPATH.
    command = [sys.executable, "-S", *arguments]
    environment = os.environ | {
        "MYCOBOT_CGS_CACHE": cache_folder,
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    # An installed package has its byte code.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return time_call(run, command, cwd=ROOT, env=environment, check=True, stdout=DEVNULL)[0]


def main() -> None:
    with TemporaryDirectory() as folder:
        caches = [f"{folder}/{index}" for index in range(COLD_RUNS)]
        cold = np.median([time_python(PLAN, cache) for cache in caches])
        runs = [
            (time_python(PLAN, caches[0]), time_python(IMPORTS, caches[0]))
            for _ in range(WARM_RUNS)
        ]
    warm, imports = np.median(runs, axis=0)
    ratio = f"{warm / imports:.2f}× the imports' {imports:.2f} s"
    target = format_target(f"{MAX_RATIO}×", warm <= MAX_RATIO * imports)
    rows = [["Empty", f"{cold:.2f} s", "about 3 s"], ["Warm", f"{warm:.2f} s, {ratio}", target]]
    print_table("`mycobot-cgs plan examples/arc.csv`.", ["Cache", "Time", "Target"], rows)


if __name__ == "__main__":
    main()
