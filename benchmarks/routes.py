"""Point-to-point moves among obstacles: how many are solved, and whether any touches."""

from collections.abc import Callable
from multiprocessing import Pool

import numpy as np
import pytest

from benchmarks.common.report import format_times, print_table
from mycobot_cgs_planner import Job, PathError, Plan, Planner
from mycobot_cgs_planner.common.arrays import Array
from support import dense_check, surfaces
from support.jobs.moves import CLUTTER, free_move, held_move

# Makes the move with some number: its planner, its start configuration and its job.
MakeMove = Callable[[int], tuple[Planner, Array, Job]]

# The seeded moves for six joints. Those with the wrist held are all the stored ones.
FREE_MOVES = 100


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


def main() -> None:
    kinds = ("Wrist held", held_move, len(CLUTTER)), ("Six joints", free_move, FREE_MOVES)
    rows = []
    with Pool() as pool:
        for name, make_move, count in kinds:
            results = pool.starmap(judge_move, [(make_move, k) for k in range(count)], chunksize=1)
            seconds, disputed = np.transpose([result for result in results if result])
            rows.append([name, count, len(seconds), int(disputed.sum()), format_times(seconds)])
    print_table("Moves among obstacles.", ["", "Moves", "Solved", "Disputed", "Time"], rows)


if __name__ == "__main__":
    main()
