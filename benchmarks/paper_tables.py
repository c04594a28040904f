"""The published experiments, beside the published values."""

from contextlib import suppress

import numpy as np

from benchmarks import baselines
from benchmarks.report import table, timed
from mycobot_cgs_planner import PathError, Planner
from mycobot_cgs_planner.planning.postures.layered_graph import dijkstra, greedy
from support.cases import REACH_CASES

REPEATS = 21
PUBLISHED_MEAN_SECONDS_AT_10_STEPS = 1.35
PUBLISHED_DIJKSTRA_MS = 3.1


def median_ms(work, *arguments):
    return 1e3 * np.median([timed(work, *arguments)[0] for _ in range(REPEATS)])


def main():
    planner = Planner.from_preset("paper")

    def attempt(points, steps):
        with suppress(PathError):
            return planner.plan(points, timing="quintic", steps=steps)

    times, motions = [], []
    for number in range(1, 6):
        case = REACH_CASES[f"paper_test_{number}"]
        points, published = case["points"], case["published"]
        times.append(
            [
                median_ms(attempt, points, 10),
                median_ms(attempt, points, 50),
                published["seconds_at_50_steps"],
            ]
        )
        # The paper's graph: every solution to every solution, at 15 samples after the first.
        costs = baselines.ladder_costs(planner.arm, baselines.samples(points, 5))
        ways = [search([0] * 4, costs.tolist()) for search in (greedy, dijkstra)]
        ours = [costs[range(len(costs)), way[:-1], way[1:]].sum() for way in ways]
        motions.append(
            [
                ours[0],
                published["greedy_rad"],
                ours[1],
                published["dijkstra_rad"],
                attempt(points, 50).joint_motion,
                median_ms(dijkstra, [0] * 4, costs.tolist()),
            ]
        )

    def rows(values):
        named = [*enumerate(values, start=1), ("Mean", np.mean(values, axis=0))]
        return [[name, *(f"{value:.2f}" for value in row)] for name, row in named]

    sixth = REACH_CASES["paper_test_6"]["points"]
    assert attempt(sixth, 50) is None
    table(
        f"Test 6 is refused in {median_ms(attempt, sixth, 50):.1f} ms. "
        f"The published mean at T = 10 is {PUBLISHED_MEAN_SECONDS_AT_10_STEPS} s.",
        ["Test", "T = 10, ms", "T = 50, ms", "Published at T = 50, s"],
        rows(times),
    )
    table(
        f"Joint motion in rad. The published Dijkstra took {PUBLISHED_DIJKSTRA_MS} ms.",
        [
            "Test",
            "Greedy",
            "Published",
            "Dijkstra",
            "Published",
            "Our plan, T = 50",
            "Dijkstra, ms",
        ],
        rows(motions),
    )


if __name__ == "__main__":
    main()
