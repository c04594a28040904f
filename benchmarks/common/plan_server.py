"""Plan the jobs that arrive on standard input, with whichever release is first on the path.

Each line is a case as JSON: `config`, `start`, and either `points` or `steps`. A step is the name
of a `Job` method and its one argument. Each answer is a line of JSON too. Only the public interface
is used, so that an earlier release can run this file.
"""

import json
import sys
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from mycobot_cgs_planner import Job, PathError, Planner, load_config


@lru_cache(maxsize=1)
def make_planner(config: str) -> Planner:
    """Make the planner for a configuration, which is given as JSON and so as YAML."""
    with TemporaryDirectory() as folder:
        file = Path(folder) / "config.yaml"
        file.write_text(config)
        return Planner(load_config(file).arm)


def time_case(case: dict) -> list[float] | None:
    """Give the planning time and the motion's duration (s), or None if the job is refused."""
    planner = make_planner(json.dumps(case["config"]))
    job = case.get("points") or Job()
    for method, argument in case.get("steps", ()):
        getattr(job, method)(argument)
    began = perf_counter()
    try:
        plan = planner.plan(job, start=case.get("start"))
    except PathError:
        return None
    return [perf_counter() - began, plan.trajectory.duration]


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(time_case(json.loads(line))), flush=True)
