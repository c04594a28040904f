"""Point-to-point moves among obstacles: how many are solved, and whether any touches."""

from multiprocessing import Pool

import numpy as np
import pytest

from benchmarks.report import milliseconds, table
from mycobot_cgs_planner import PathError
from support import dense_check, surfaces
from support.jobs.moves import CLUTTER, free_move, held_move

FREE_MOVES = 100


def touches(arm, plan):
    """By the vendor's meshes if they are there, and otherwise by points on our own solids."""
    poses = dense_check.poses_of(plan.trajectory, 3)
    try:
        return surfaces.mesh_gap(arm, poses, 1e-6).min() < 0
    except pytest.skip.Exception:
        return surfaces.least_gap(arm, poses, 1e-6).min() < -1e-8


def judged(make, index):
    """The seconds that a move took to plan and whether it is disputed; None if it is refused."""
    planner, start, job = make(index)
    try:
        plan = planner.plan(job, start=start)
    except PathError:
        return None
    return plan.planning_time, touches(planner.arm, plan)


def main():
    rows = []
    kinds = ("Wrist held", held_move, len(CLUTTER)), ("Six joints", free_move, FREE_MOVES)
    with Pool() as pool:
        for name, make, count in kinds:
            results = pool.starmap(judged, [(make, k) for k in range(count)], 1)
            seconds, disputed = np.transpose(list(filter(None, results)))
            rows.append([name, count, len(seconds), int(disputed.sum()), milliseconds(seconds)])
    table("Moves among obstacles.", ["", "Moves", "Solved", "Disputed", "Time"], rows)


if __name__ == "__main__":
    main()
