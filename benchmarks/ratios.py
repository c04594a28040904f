"""The planner beside general-purpose methods, on the same new paths of four waypoints."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from benchmarks.common import baselines
from benchmarks.common.report import print_table, time_call
from mycobot_cgs_planner import Planner
from mycobot_cgs_planner.common.arrays import Array
from mycobot_cgs_planner.common.monitor import Monitor
from mycobot_cgs_planner.geometry.spline import fit_spline
from mycobot_cgs_planner.kinematics.held.proof import HeldWristProver
from mycobot_cgs_planner.scene.arm_model import ArmModel
from support import dense_check, oracle
from support.cases import REACH_CASES

# The methods take this many turns each,
ROUNDS = 6
# and solve this many paths in a turn.
PATHS_PER_ROUND = 10
# Two corners (m) of the box in front of the arm from which waypoints are drawn.
WAYPOINT_BOX = (0.10, -0.20, 0.08), (0.26, 0.20, 0.32)


def generate_published_paths(arm: ArmModel, random: np.random.Generator) -> Iterator[Array]:
    """Yield the paper's five feasible tests in turn, with each coordinate moved by up to 2 mm."""
    while True:
        for number in range(1, 6):
            points = REACH_CASES[f"paper_test_{number}"]["points"]
            points = points + random.uniform(-0.002, 0.002, points.shape)
            # A path that has left the reach is skipped.
            if oracle.Triangle(arm).room(baselines.sample_spline(points, 2000)).min() > 1e-6:
                yield points


def generate_everyday_paths(arm: ArmModel, random: np.random.Generator) -> Iterator[Array]:
    """Yield random paths in front of the arm that the independent dense check finds feasible."""
    while True:
        points = random.uniform(*WAYPOINT_BOX, (4, 3))
        if dense_check.passes_with_room(arm, points):
            yield points


def race(
    paths: Iterator[Array], solvers: Mapping[str, Callable[[Array], Any]]
) -> tuple[dict[str, list[float]], dict[str, list[Any]]]:
    """Run the solvers by turns, so that a drift in the machine's speed hits all alike.

    Returns:
        The times (s) and the results, each by the solver's name and with one entry a path.
    """
    times: dict[str, list[float]] = {name: [] for name in solvers}
    results: dict[str, list[Any]] = {name: [] for name in solvers}
    warm_up = next(paths)
    for solve in solvers.values():
        solve(warm_up)
    for _ in range(ROUNDS):
        batch = [next(paths) for _ in range(PATHS_PER_ROUND)]
        for name, solve in solvers.items():
            for points in batch:
                seconds, result = time_call(solve, points)
                times[name].append(seconds)
                results[name].append(result)
    return times, results


def make_row(work: str, times: dict[str, list[float]], ours: str, theirs: str) -> list[str]:
    """Compare two solvers of a race."""
    our_median, our_slow = np.percentile(times[ours], (50, 95))
    their_median = np.median(times[theirs])
    ratio = their_median / our_median
    return [
        work,
        f"{our_median * 1e3:.2f} ms ({our_slow * 1e3:.2f})",
        f"{theirs}, {their_median * 1e3:.1f} ms",
        f"{ratio:.1f}×",
    ]


def compare_on_paper_model(random: np.random.Generator) -> list[list[str]]:
    """Race on the paper's arm and paths, and check that the methods agree."""
    planner = Planner.from_preset("paper")
    robot = planner.arm.robot
    prover = HeldWristProver(robot)

    def is_reachable(points: Array) -> bool:
        stretches = prover.find_stretches(fit_spline(points, "uniform"), Monitor())
        return all(stretch.solutions for stretch in stretches)

    solvers: dict[str, Callable[[Array], Any]] = {
        "plan": partial(planner.plan, timing="quintic", steps=baselines.STEPS),
        "ladder": baselines.make_ladder_search(robot),
        "ikpy": baselines.make_numerical_ik(robot),
        "verdict": is_reachable,
        "z3": baselines.make_z3_prover(robot),
    }
    times, results = race(generate_published_paths(planner.arm, random), solvers)
    assert results["verdict"] == results["z3"]
    assert np.allclose([plan.joint_motion for plan in results["plan"]], results["ladder"], 0.01)
    return [
        make_row("`paper` plan, T = 50", times, "plan", "ladder"),
        make_row("`paper` plan, T = 50", times, "plan", "ikpy"),
        make_row("Reachability verdict", times, "verdict", "z3"),
    ]


def compare_on_real_model(random: np.random.Generator) -> list[str]:
    """Race a default plan for the real arm against numerical IK."""
    planner = Planner.from_preset("mycobot280")
    solvers: dict[str, Callable[[Array], Any]] = {
        "plan": planner.plan,
        "ikpy": baselines.make_numerical_ik(planner.arm.robot),
    }
    times, _ = race(generate_everyday_paths(planner.arm, random), solvers)
    return make_row("`mycobot280` default plan", times, "plan", "ikpy")


def main() -> None:
    random = np.random.default_rng(0)
    rows = [*compare_on_paper_model(random), compare_on_real_model(random)]
    header = ["Work", "Ours: median (95th percentile)", "Baseline: median", "Ratio"]
    print_table(f"{ROUNDS * PATHS_PER_ROUND} paths a row.", header, rows)


if __name__ == "__main__":
    main()
