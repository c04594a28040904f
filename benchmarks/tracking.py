"""The driver's tracker on a simulated clock: a stalled pen, and healthy arms of every kind."""

from multiprocessing import Pool

import numpy as np

from benchmarks.report import table
from mycobot_cgs_planner import Planner, load_config, read_job
from support import oracle
from support.cli import EXAMPLES
from support.simulated_link import healthy_job, simulate, stall, strayed

RUNS = 600


def stalled_pen():
    arm, rows = load_config(EXAMPLES / "pen.yaml").arm, []
    path = Planner(arm).plan(read_job(EXAMPLES / "house.csv"), shape="lines").path
    for latency in (0.009, 0.1):
        runs = [
            simulate(arm, path, meddle=stall(2, when), read_latency=latency)
            for when in np.linspace(0, path.duration, 24, endpoint=False)
        ]
        strays = [1000 * strayed(arm, path, run) for run in runs]
        lowest = min(oracle.tool_points(arm, run.poses)[:, 2].min() for run in runs)
        aborted = sum(run.error is not None for run in runs)
        rows.append(
            [
                f"{1000 * latency:g} ms",
                f"{aborted} of {len(runs)}",
                f"{np.median(strays):.1f}",
                f"{max(strays):.1f}",
                f"{-1000 * lowest:.1f}",
            ]
        )
    table(
        "The pen's distance from its path (mm).",
        ["Reads", "Aborted", "Median", "Worst", "Under the table"],
        rows,
    )


def healthy_run(seed):
    arm, trajectory, behaviour = healthy_job(seed)
    run = simulate(arm, trajectory, **behaviour)
    return run.error is not None, run.seconds / trajectory.duration


if __name__ == "__main__":
    stalled_pen()
    with Pool() as pool:
        aborted, shares = np.transpose(pool.map(healthy_run, range(RUNS)))
    spread = [f"{share:.2f}" for share in np.percentile(shares, (50, 100))]
    table(
        "Healthy arms.",
        ["Runs", "Aborted", "Time over the plan's, median", "Most"],
        [[RUNS, int(aborted.sum()), *spread]],
    )
