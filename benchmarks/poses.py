"""Paths of full poses: the verdicts against a dense check, and the time that a plan takes."""

from collections import Counter
from contextlib import suppress
from multiprocessing import Pool

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.report import table, timed
from benchmarks.scaling import LONG
from mycobot_cgs_planner import PathError, Planner
from support.jobs.poses import FREE, judge_pose_job

JOBS = 5_000
SHORT_PATHS = 60
REPEATS = 3
VERDICTS = ("accepted", "unreachable", "joint_limit", "collision", "singular", "undecided")


def verdicts():
    with Pool() as pool:
        judged = pool.map(judge_pose_job, range(JOBS), chunksize=20)
    counts = Counter((kind, verdict) for kind, verdict, _ in judged)
    disputed = Counter(kind for kind, _, found in judged if found)
    rows = [
        [kind, *(f"{counts[kind, verdict]:,}" for verdict in VERDICTS), disputed[kind]]
        for kind in dict.fromkeys(kind for kind, _, _ in judged)
    ]
    table(f"{JOBS:,} pose paths.", ["Tool", *VERDICTS, "Disputed"], rows)
    for seed, (_, _, found) in enumerate(judged):
        if found:
            print(f"Seed {seed}: {found}")


def tilted(offsets):
    """Down, turned by these Euler angles in degrees."""
    return Rotation.from_euler("xyz", np.array([180, 0, -90]) + offsets, degrees=True)


def short_path(random, turning):
    points = random.uniform((0.16, -0.1, 0.06), (0.22, 0.1, 0.16), (4, 3))
    return points, tilted(turning * random.uniform(-1, 1, (4, 3)) * (20, 20, 60))


def long_path(random, turning, count):
    waves = np.sin(np.outer(np.arange(count), (0.071, 0.113, 0.097)) + random.uniform(0, 6, 3))
    points = np.array([0.19, 0, 0.1]) + np.array([0.02, 0.08, 0.03]) * waves
    return points, tilted(turning * waves[:, ::-1] * (10, 10, 40))


def times():
    planner, random, rows = Planner(FREE), np.random.default_rng(0), []

    def seconds(points, rotation):
        return timed(planner.plan, points, orientations=rotation)[0]

    for name, turning in (("down", False), ("turning", True)):
        short = []
        while len(short) < SHORT_PATHS:
            with suppress(PathError):
                short.append(seconds(*short_path(random, turning)))
        long = [
            np.median([seconds(*long_path(random, turning, count)) for _ in range(REPEATS)])
            for count in LONG
        ]
        median, slow = 1e3 * np.percentile(short, [50, 95])
        rows.append([name, f"{median:.1f} ms ({slow:.1f})", *(f"{1e3 * t:,.0f} ms" for t in long)])
    header = ["Tool", "4 poses: median (95th percentile)", *(f"{count:,}" for count in LONG)]
    table("Whole plans with the wrist free.", header, rows)


if __name__ == "__main__":
    times()
    verdicts()
