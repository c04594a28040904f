"""The paper's experiments, beside its published values. T is the samples between two waypoints."""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.common import baselines
from benchmarks.common.report import print_table, time_call
from mycobot_cgs_planner import PathError, Plan, Planner
from mycobot_cgs_planner.common.arrays import Array
from mycobot_cgs_planner.planning.postures.layered_graph import dijkstra, greedy
from support.cases import REACH_CASES

# Each time is the median of this many runs.
REPEATS = 21
# The paper's mean planning time (s) at T = 10.
PUBLISHED_MEAN_SECONDS_AT_10_STEPS = 1.35
# The time (ms) of the paper's graph search.
PUBLISHED_DIJKSTRA_MS = 3.1
# The cost of starting on each of the four IK solutions.
FREE_ENTRY = [0.0] * 4


def time_median_ms(work: Callable[..., object], *arguments: Any) -> float:
    return float(1e3 * np.median([time_call(work, *arguments)[0] for _ in range(REPEATS)]))


def try_plan(planner: Planner, points: Array, steps: int) -> Plan | None:
    """Plan with the paper's timing. Returns None if the path is refused."""
    try:
        return planner.plan(points, timing="quintic", steps=steps)
    except PathError:
        return None


def measure_times(planner: Planner, case: dict[str, Any]) -> list[float]:
    """Return our planning times (ms) at T = 10 and T = 50, and the published one (s) at T = 50."""
    ours = [time_median_ms(try_plan, planner, case["points"], steps) for steps in (10, 50)]
    return [*ours, case["published"]["seconds_at_50_steps"]]


def measure_joint_motion(planner: Planner, case: dict[str, Any]) -> list[float]:
    """Return one row of the table of joint motion."""
    points = case["points"]
    # The paper's graph: every solution to every solution, at 15 samples after the first.
    costs = baselines.compute_ladder_costs(planner.arm.robot, baselines.sample_spline(points, 5))

    def sum_costs(way: list[int] | None) -> float:
        assert way is not None
        return costs[range(len(costs)), way[:-1], way[1:]].sum()

    return [
        sum_costs(greedy(FREE_ENTRY, costs.tolist())),
        case["published"]["greedy_rad"],
        sum_costs(dijkstra(FREE_ENTRY, costs.tolist())),
        case["published"]["dijkstra_rad"],
        planner.plan(points, timing="quintic", steps=50).joint_motion,
        time_median_ms(dijkstra, FREE_ENTRY, costs.tolist()),
    ]


def format_rows(values: list[list[float]]) -> list[list[object]]:
    """Number the tests' rows, and add one with their means."""
    named: list[tuple[object, Any]] = [*enumerate(values, 1), ("Mean", np.mean(values, axis=0))]
    return [[name, *(f"{value:.2f}" for value in row)] for name, row in named]


def main() -> None:
    planner = Planner.from_preset("paper")
    feasible = [REACH_CASES[f"paper_test_{number}"] for number in range(1, 6)]
    times = [measure_times(planner, case) for case in feasible]
    motions = [measure_joint_motion(planner, case) for case in feasible]
    infeasible = REACH_CASES["paper_test_6"]["points"]
    assert try_plan(planner, infeasible, 50) is None
    print_table(
        f"Test 6 is refused in {time_median_ms(try_plan, planner, infeasible, 50):.1f} ms. "
        f"The published mean at T = 10 is {PUBLISHED_MEAN_SECONDS_AT_10_STEPS} s.",
        ["Test", "T = 10, ms", "T = 50, ms", "Published at T = 50, s"],
        format_rows(times),
    )
    searches = ["Greedy", "Published", "Dijkstra", "Published"]
    print_table(
        f"Joint motion in rad. The published Dijkstra took {PUBLISHED_DIJKSTRA_MS} ms.",
        ["Test", *searches, "Our plan, T = 50", "Dijkstra, ms"],
        format_rows(motions),
    )


if __name__ == "__main__":
    main()
