"""Collision verdicts against the vendor's meshes, which must be in ../shared/outside."""

from collections import Counter
from functools import partial
from multiprocessing import Pool

import numpy as np
import pytest

from benchmarks.report import table
from support import surfaces
from support.jobs.grazing import (
    VARIANTS,
    judge_grazing_job,
    refused_in_free_space,
    refused_with_room,
)

JOBS = 2_000
POSES = 600
FREE_POSES = 12_000
ROOMS = ((0.005, 0.010), (0.010, 0.012))


def verdicts(pool):
    judged = pool.map(judge_grazing_job, range(JOBS), chunksize=20)
    counts = Counter((kind, verdict) for kind, verdict, _ in judged)
    disputed = Counter((kind, verdict) for kind, verdict, found in judged if found)
    rows = [[*key, counts[key], disputed[key]] for key in sorted(counts)]
    table(f"{JOBS:,} grazing jobs.", ["Job", "Verdict or first cause", "Jobs", "Disputed"], rows)


def refusals(pool):
    rows = []
    for low, high in ROOMS:
        beside = np.array(pool.map(partial(refused_with_room, low=low, high=high), range(POSES)))
        free = pool.starmap(refused_in_free_space, [(v, FREE_POSES, low, high) for v in VARIANTS])
        for name, by_variant in (
            ("an obstacle", beside.reshape(-1, 4).T),
            ("itself or the table", free),
        ):
            cells = [f"{refused.sum()} of {len(refused)}" for refused in by_variant]
            rows.append([f"{1000 * low:g}-{1000 * high:g} mm from {name}", *cells])
    table("Poses refused.", ["Real room", *(f"`{name}`" for name in VARIANTS)], rows)


def main():
    try:
        surfaces.mesh_points("m5")
    except pytest.skip.Exception as reason:
        print(f"Not run: {reason}.")
        return
    with Pool() as pool:
        verdicts(pool)
        refusals(pool)


if __name__ == "__main__":
    main()
