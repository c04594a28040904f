"""Paths of full poses, with a free wrist: planning times, and verdicts against a dense check."""

from collections import Counter
from contextlib import suppress
from multiprocessing import Pool

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.common.report import print_table, time_call
from benchmarks.scaling import PATH_SIZES
from mycobot_cgs_planner import PathError, Planner
from mycobot_cgs_planner.common.arrays import Array
from support.jobs.poses import FREE, judge_pose_job

# The random jobs whose verdicts are judged.
JOBS = 5_000
# The accepted paths of four poses that are timed.
SHORT_PATHS = 60
# The time of a long path is the median of this many.
REPEATS = 3
VERDICTS = ("accepted", "unreachable", "joint_limit", "collision", "singular", "undecided")


def judge_verdicts() -> None:
    """Print the verdicts for each kind of tool orientation, and the seed of any disputed one."""
    with Pool() as pool:
        results = pool.map(judge_pose_job, range(JOBS), chunksize=20)
    counts = Counter((kind, verdict) for kind, verdict, _ in results)
    disputed = Counter(kind for kind, _, objections in results if objections)
    rows = [
        [kind, *(f"{counts[kind, verdict]:,}" for verdict in VERDICTS), disputed[kind]]
        for kind in dict.fromkeys(kind for kind, _, _ in results)
    ]
    print_table(f"{JOBS:,} pose paths.", ["Tool", *VERDICTS, "Disputed"], rows)
    for seed, (_, _, objections) in enumerate(results):
        if objections:
            print(f"Seed {seed}: {objections}")


def tilt_from_down(offsets: Array) -> Rotation:
    """Make the orientations that differ from pointing down by these Euler angles (n, 3), in deg."""
    return Rotation.from_euler("xyz", np.array([180, 0, -90]) + offsets, degrees=True)


def make_short_path(random: np.random.Generator, is_turning: bool) -> tuple[Array, Rotation]:
    """Make four random poses in front of the arm, which point down unless `is_turning`."""
    points = random.uniform((0.16, -0.1, 0.06), (0.22, 0.1, 0.16), (4, 3))
    return points, tilt_from_down(is_turning * random.uniform(-1, 1, (4, 3)) * (20, 20, 60))


def make_long_path(
    random: np.random.Generator, is_turning: bool, count: int
) -> tuple[Array, Rotation]:
    """Make `count` poses along a Lissajous figure, which point down unless `is_turning`."""
    waves = np.sin(np.outer(np.arange(count), (0.071, 0.113, 0.097)) + random.uniform(0, 6, 3))
    points = np.array([0.19, 0, 0.1]) + np.array([0.02, 0.08, 0.03]) * waves
    return points, tilt_from_down(is_turning * waves[:, ::-1] * (10, 10, 40))


def measure_times() -> None:
    """Print the planning times of short and long paths."""
    planner = Planner(FREE)
    random = np.random.default_rng(0)

    def time_plan(path: tuple[Array, Rotation]) -> float:
        points, orientations = path
        return time_call(planner.plan, points, orientations=orientations)[0]

    rows = []
    for name, is_turning in (("down", False), ("turning", True)):
        short: list[float] = []
        while len(short) < SHORT_PATHS:
            with suppress(PathError):
                short.append(time_plan(make_short_path(random, is_turning)))
        long = [
            np.median([time_plan(make_long_path(random, is_turning, size)) for _ in range(REPEATS)])
            for size in PATH_SIZES
        ]
        median, slow = 1e3 * np.percentile(short, [50, 95])
        rows.append([name, f"{median:.1f} ms ({slow:.1f})", *(f"{1e3 * t:,.0f} ms" for t in long)])
    header = ["Tool", "4 poses: median (95th percentile)", *(f"{size:,}" for size in PATH_SIZES)]
    print_table("Whole plans with the wrist free.", header, rows)


def main() -> None:
    measure_times()
    judge_verdicts()


if __name__ == "__main__":
    main()
