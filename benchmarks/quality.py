"""With the wrist held: verdicts against a dense check, repair's success, and motion durations."""

from collections import Counter
from multiprocessing import Pool

import numpy as np

from benchmarks.common.report import print_table
from mycobot_cgs_planner import PathError, Planner
from support import dense_check
from support.cases import ARM_CASES, REACH_CASES
from support.jobs.paths import detour_ratio, judge_random_job, repairable_job

# The random jobs whose verdicts are results.
JOBS = 5_000
# The failing paths that are given to repair.
REPAIRS = 200


def judge_verdicts() -> None:
    """Print how many random jobs get each verdict, and how many of those are disputed."""
    with Pool() as pool:
        results = pool.map(judge_random_job, range(JOBS), chunksize=50)
    outcomes = Counter(outcome for outcome, _ in results)
    disputed = Counter(outcome for outcome, objections in results if objections)
    rows = [[outcome, f"{count:,}", disputed[outcome]] for outcome, count in outcomes.most_common()]
    print_table(
        f"{JOBS:,} random jobs.",
        ["Verdict or first cause", "Jobs", "Disputed by the dense check"],
        rows,
    )


def measure_repairs() -> None:
    """Print how many failing paths are repaired, how quickly, and by how long a detour."""
    measured = []
    disputed = 0
    for seed in range(REPAIRS):
        planner, points, _ = repairable_job(seed)
        try:
            plan = planner.plan(points, repair=True)
        except PathError:
            continue
        disputed += bool(dense_check.faults(planner.arm, plan))
        measured.append((plan.planning_time, len(plan.via_points), detour_ratio(points, plan)))
    names = ("Seconds", "Via points", "Length over the failing curve's")
    spread = np.percentile(measured, (50, 90, 100), axis=0).T
    print_table(
        f"Repaired {len(measured)} of {REPAIRS}; the dense check disputes {disputed}.",
        ["", "Median", "90th percentile", "Most"],
        [[name, *(f"{x:.3g}" for x in row)] for name, row in zip(names, spread, strict=True)],
    )


def compare_durations() -> None:
    """Print how long each stored path takes the arm, with optimal and with quintic timing."""
    jobs = [
        ("mycobot280", name, case) for name, case in ARM_CASES.items() if case["expect"] == "ok"
    ]
    jobs += [("paper", f"paper_test_{k}", REACH_CASES[f"paper_test_{k}"]) for k in range(1, 6)]
    rows = []
    for model, name, case in jobs:
        planner = Planner.from_preset(model)
        optimal, quintic = (
            planner.plan(case["points"], timing=timing).path.duration
            for timing in ("optimal", "quintic")
        )
        rows.append(
            [f"`{name}`", f"{optimal:.2f} s", f"{quintic:.2f} s", f"{optimal / quintic:.0%}"]
        )
    print_table("Duration of the motion.", ["Path", "Optimal", "Quintic", "Share"], rows)


def main() -> None:
    compare_durations()
    measure_repairs()
    judge_verdicts()


if __name__ == "__main__":
    main()
