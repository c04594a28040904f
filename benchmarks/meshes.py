"""Collision verdicts against the vendor's meshes, which must be in ../shared/outside."""

from collections import Counter
from functools import partial
from multiprocessing.pool import Pool

import numpy as np
import pytest

from benchmarks.common.report import print_table
from support import surfaces
from support.jobs.grazing import (
    VARIANTS,
    judge_grazing_job,
    refused_in_free_space,
    refused_with_room,
)

# Jobs whose obstacle just touches or just misses the real arm.
JOBS = 2_000
# Configurations that are tested beside an obstacle, over all variants of the arm.
CONFIGURATIONS_BY_OBSTACLE = 600
# Configurations that are drawn for each variant with no obstacle. Few fall into a range below.
CONFIGURATIONS_IN_FREE_SPACE = 12_000
# Ranges (m) of the meshes' true distance from the nearest thing.
DISTANCE_RANGES = ((0.005, 0.010), (0.010, 0.012))


def judge_verdicts(pool: Pool) -> None:
    """Print how many plans that graze an obstacle the meshes dispute."""
    results = pool.map(judge_grazing_job, range(JOBS), chunksize=20)
    counts = Counter((kind, verdict) for kind, verdict, _ in results)
    disputed = Counter((kind, verdict) for kind, verdict, objections in results if objections)
    rows = [[*key, counts[key], disputed[key]] for key in sorted(counts)]
    header = ["Job", "Verdict or first cause", "Jobs", "Disputed"]
    print_table(f"{JOBS:,} grazing jobs.", header, rows)


def count_needless_refusals(pool: Pool) -> None:
    """Print how many configurations are refused although the meshes are clear."""
    rows = []
    for low, high in DISTANCE_RANGES:
        is_refused = partial(refused_with_room, low=low, high=high)
        # The seeds go through the variants in turn.
        by_obstacle = np.array(pool.map(is_refused, range(CONFIGURATIONS_BY_OBSTACLE)))
        in_free_space = pool.starmap(
            refused_in_free_space,
            [(variant, CONFIGURATIONS_IN_FREE_SPACE, low, high) for variant in VARIANTS],
        )
        for name, by_variant in (
            ("an obstacle", by_obstacle.reshape(-1, len(VARIANTS)).T),
            ("itself or the table", in_free_space),
        ):
            cells = [f"{refused.sum()} of {len(refused)}" for refused in by_variant]
            rows.append([f"{1000 * low:g}-{1000 * high:g} mm from {name}", *cells])
    header = ["True distance", *(f"`{name}`" for name in VARIANTS)]
    print_table("Configurations refused.", header, rows)


def main() -> None:
    try:
        surfaces.mesh_points("m5")
    except pytest.skip.Exception as reason:
        print(f"Not run: {reason}.")
        return
    with Pool() as pool:
        judge_verdicts(pool)
        count_needless_refusals(pool)


if __name__ == "__main__":
    main()
