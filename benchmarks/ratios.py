"""The planner beside the baselines, in turn on the same fresh paths of four waypoints."""

from functools import partial

import numpy as np

from benchmarks import baselines
from benchmarks.report import table, timed
from mycobot_cgs_planner import Planner
from mycobot_cgs_planner.common.monitor import Monitor
from mycobot_cgs_planner.geometry.spline import fit_spline
from mycobot_cgs_planner.kinematics.held.proof import HeldWristProver
from support import dense_check, oracle
from support.cases import REACH_CASES

ROUNDS, PATHS_A_ROUND = 6, 10
WORKING_VOLUME = (0.10, -0.20, 0.08), (0.26, 0.20, 0.32)


def shifted_published_paths(arm, random):
    """The five feasible published tests in turn, each waypoint moved by up to 2 mm an axis."""
    while True:
        for number in range(1, 6):
            points = REACH_CASES[f"paper_test_{number}"]["points"]
            points = points + random.uniform(-0.002, 0.002, points.shape)
            if oracle.Triangle(arm).room(baselines.samples(points, 2000)).min() > 1e-6:
                yield points


def everyday_paths(arm, random):
    """Random waypoints in front of the arm, where the dense check finds a way."""
    while True:
        points = random.uniform(*WORKING_VOLUME, (4, 3))
        if dense_check.passes_with_room(arm, points):
            yield points


def race(paths, solvers):
    """Each solver's seconds and results. Rounds interleave them, so that drift hits all alike."""
    runs = {name: [] for name in solvers}
    warm_up = next(paths)
    for solve in solvers.values():
        solve(warm_up)
    for _ in range(ROUNDS):
        batch = [next(paths) for _ in range(PATHS_A_ROUND)]
        for name, solve in solvers.items():
            runs[name] += [timed(solve, points) for points in batch]
    seconds = {name: np.array([run[0] for run in done]) for name, done in runs.items()}
    return seconds, {name: [run[1] for run in done] for name, done in runs.items()}


def row(work, ours, name, theirs, target):
    ratio = np.median(theirs) / np.median(ours)
    return [
        work,
        f"{np.median(ours) * 1e3:.2f} ms ({np.percentile(ours, 95) * 1e3:.2f})",
        f"{name}, {np.median(theirs) * 1e3:.1f} ms",
        f"{ratio:.1f}×",
        f"{target}×" + (", missed" if ratio < target else ""),
    ]


def main():
    random = np.random.default_rng(0)
    paper, real = Planner.from_preset("paper"), Planner.from_preset("mycobot280")
    prover = HeldWristProver(paper.arm)

    def verdict(points):
        return all(
            part.solutions
            for part in prover.find_stretches(fit_spline(points, "uniform"), Monitor())
        )

    solvers = {
        "plan": partial(paper.plan, timing="quintic", steps=baselines.STEPS),
        "ladder": baselines.ladder(paper.arm),
        "ikpy": baselines.numerical_ik(paper.arm),
        "verdict": verdict,
        "z3": baselines.general_solver(paper.arm),
    }
    seconds, results = race(shifted_published_paths(paper.arm, random), solvers)
    assert results["verdict"] == results["z3"]
    assert np.allclose([plan.joint_motion for plan in results["plan"]], results["ladder"], 0.01)
    rows = [
        row("`paper` plan, T = 50", seconds["plan"], "ladder", seconds["ladder"], 3),
        row("`paper` plan, T = 50", seconds["plan"], "ikpy", seconds["ikpy"], 100),
        row("Reachability verdict", seconds["verdict"], "z3", seconds["z3"], 50),
    ]
    solvers = {"plan": real.plan, "ikpy": baselines.numerical_ik(real.arm)}
    seconds, _ = race(everyday_paths(real.arm, random), solvers)
    rows.append(row("`mycobot280` default plan", seconds["plan"], "ikpy", seconds["ikpy"], 10))
    header = ["Work", "Ours: median (95th percentile)", "Baseline: median", "Ratio", "Target"]
    table(f"{ROUNDS * PATHS_A_ROUND} paths a row.", header, rows)


if __name__ == "__main__":
    main()
