"""Verdicts against a dense check, repair's success, motion durations, and moves among obstacles."""

from collections import Counter
from collections.abc import Callable
from multiprocessing import Pool

import numpy as np
import pytest

from benchmarks.common.report import format_times, print_table
from mycobot_cgs_planner import Job, PathError, Plan, Planner
from mycobot_cgs_planner.common.arrays import Array
from support import dense_check, surfaces
from support.cases import ARM_CASES, REACH_CASES
from support.jobs.moves import CLUTTER, free_move, held_move
from support.jobs.paths import detour_ratio, judge_random_job, repairable_job

# The random jobs whose verdicts are results.
JOBS = 5_000
# The failing paths that are given to repair.
REPAIRS = 200
# The seeded moves for six joints. Those with the wrist held are all the stored ones.
FREE_MOVES = 100

# Makes the move with some number: its planner, its start configuration and its job.
MakeMove = Callable[[int], tuple[Planner, Array, Job]]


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


def has_contact(plan: Plan) -> bool:
    """Whether the arm touches anything, by the vendor's meshes or else by points on our solids."""
    configurations = dense_check.poses_of(plan.trajectory, 3)
    try:
        return surfaces.mesh_gap(plan.arm, configurations, 1e-6).min() < 0
    except pytest.skip.Exception:
        return surfaces.least_gap(plan.arm, configurations, 1e-6).min() < -1e-8


def judge_move(make_move: MakeMove, index: int) -> tuple[float, bool] | None:
    """Return a move's planning time (s) and whether it is disputed, or None if it is refused."""
    planner, start, job = make_move(index)
    try:
        plan = planner.plan(job, start=start)
    except PathError:
        return None
    return plan.planning_time, has_contact(plan)


def judge_moves() -> None:
    """Print how many point-to-point moves among obstacles are solved, and whether any touches."""
    kinds = ("Wrist held", held_move, len(CLUTTER)), ("Six joints", free_move, FREE_MOVES)
    rows = []
    with Pool() as pool:
        for name, make_move, count in kinds:
            results = pool.starmap(judge_move, [(make_move, k) for k in range(count)], chunksize=1)
            seconds, disputed = np.transpose([result for result in results if result])
            rows.append([name, count, len(seconds), int(disputed.sum()), format_times(seconds)])
    print_table("Moves among obstacles.", ["", "Moves", "Solved", "Disputed", "Time"], rows)


def main() -> None:
    compare_durations()
    measure_repairs()
    judge_verdicts()
    judge_moves()


if __name__ == "__main__":
    main()
