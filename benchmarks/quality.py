"""Verdicts against the dense check, repair's success rate, and the durations of the timings."""

from collections import Counter
from multiprocessing import Pool

import numpy as np

from benchmarks.report import table
from mycobot_cgs_planner import PathError, Planner
from support import dense_check
from support.cases import ARM_CASES, REACH_CASES
from support.jobs.paths import detour_ratio, judge_random_job, repairable_job

JOBS = 5_000
REPAIRS = 200


def verdicts():
    with Pool() as pool:
        judged = pool.map(judge_random_job, range(JOBS), chunksize=50)
    outcomes = Counter(outcome for outcome, _ in judged)
    disputed = Counter(outcome for outcome, objections in judged if objections)
    rows = [[outcome, f"{count:,}", disputed[outcome]] for outcome, count in outcomes.most_common()]
    table(
        f"{JOBS:,} random jobs.",
        ["Verdict or first cause", "Jobs", "Disputed by the dense check"],
        rows,
    )


def repairs():
    measured, disputed = [], 0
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
    table(
        f"Repaired {len(measured)} of {REPAIRS}; the dense check disputes {disputed}.",
        ["", "Median", "90th percentile", "Most"],
        [[name, *(f"{x:.3g}" for x in row)] for name, row in zip(names, spread, strict=True)],
    )


def durations():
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
    table("Duration of the motion.", ["Path", "Optimal", "Quintic", "Share"], rows)


if __name__ == "__main__":
    durations()
    repairs()
    verdicts()
