"""The driver's tracker on a simulated clock: a stalled pen, and healthy arms of every kind."""

from multiprocessing import Pool

import numpy as np

from benchmarks.common.report import print_table
from mycobot_cgs_planner import Planner, load_config, read_job
from support import oracle
from support.cli import EXAMPLES
from support.simulated_link import draw_healthy_case, simulate, stall, strayed

# The simulated healthy arms.
RUNS = 600
# The joint that stalls, as an index: J3.
STALLED_JOINT = 2
# It stalls at each of this many moments of the drawing.
STALL_MOMENTS = 24
# The time (s) that the arm takes to answer a read: a quick link, and a slow one.
READ_LATENCIES = (0.009, 0.1)


def measure_stalled_pen() -> None:
    """Print how far a pen strays before the driver stops it, when a joint stalls in a drawing."""
    arm = load_config(EXAMPLES / "pen.yaml").arm
    path = Planner(arm).plan(read_job(EXAMPLES / "house.csv"), shape="lines").path
    rows = []
    for latency in READ_LATENCIES:
        runs = [
            simulate(arm, path, inject_fault=stall(STALLED_JOINT, when), read_latency=latency)
            for when in np.linspace(0, path.duration, STALL_MOMENTS, endpoint=False)
        ]
        strays = [1000 * strayed(arm, path, run) for run in runs]
        lowest = min(oracle.tool_points(arm, run.angles)[:, 2].min() for run in runs)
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
    print_table(
        "The pen's distance from its path (mm).",
        ["Reads", "Aborted", "Median", "Worst", "Under the table"],
        rows,
    )


def simulate_healthy_arm(seed: int) -> tuple[bool, float]:
    """Return whether the run was aborted, and its duration as a multiple of the plan's."""
    arm, trajectory, behaviour = draw_healthy_case(seed)
    run = simulate(arm, trajectory, **behaviour)
    return run.error is not None, run.seconds / trajectory.duration


def measure_healthy_arms() -> None:
    """Print how often the driver wrongly aborts an arm that is merely slow or inexact."""
    with Pool() as pool:
        aborted, ratios = np.transpose(pool.map(simulate_healthy_arm, range(RUNS)))
    spread = [f"{ratio:.2f}" for ratio in np.percentile(ratios, (50, 100))]
    print_table(
        "Healthy arms.",
        ["Runs", "Aborted", "Time over the plan's, median", "Most"],
        [[RUNS, int(aborted.sum()), *spread]],
    )


def main() -> None:
    measure_stalled_pen()
    measure_healthy_arms()


if __name__ == "__main__":
    main()
