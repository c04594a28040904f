"""Time, memory and responsiveness as a job grows, and the time to refuse a hopeless one."""

import resource
import tracemalloc
from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from benchmarks.report import table, timed, verdict
from mycobot_cgs_planner import Job, PathError, Planner, load_config
from mycobot_cgs_planner.scene.arm_model import preset
from mycobot_cgs_planner.scene.bodies import Sphere
from support.cli import EXAMPLES

REPEATS, SMALL_RUNS = 5, 10
MOST_GROWTH = 12
TOLERANCE = 0.001
SCATTERED = 5_000
SCATTERS = {
    "Through and beyond the reach": ((-0.35, -0.35, -0.1), (0.35, 0.35, 0.45)),
    "In front": ((0.10, -0.20, 0.08), (0.26, 0.20, 0.32)),
    "Into the table": ((0.10, -0.15, -0.05), (0.20, 0.15, 0.25)),
    "Across J1's limit": ((-0.20, -0.10, 0.10), (-0.12, 0.10, 0.25)),
}
ARM = preset("mycobot280")
FREE = replace(ARM, wrist="free")


def scribble(count, random):
    """A Lissajous figure in front of the arm, with waypoints about 1 cm apart."""
    phases = np.outer(np.arange(count), (0.071, 0.113, 0.097)) + random.uniform(0, 6, 3)
    return np.array([0.19, 0, 0.11]) + np.array([0.02, 0.09, 0.04]) * np.sin(phases)


def with_waypoints(arm, timing, count, random):
    return partial(Planner(arm).plan, scribble(count, random), timing=timing)


def with_noise(count, random):
    points = scribble(count, random) + random.normal(0, 1e-4, (count, 3))
    return partial(Planner(ARM).plan, points, tolerance=TOLERANCE)


def with_steps(count, random):
    """Five steps to a visit: over a place, down, grip, wait, up."""
    job = Job()
    for index, (x, y) in enumerate(random.uniform((0.14, 0.07), (0.19, 0.11), (count // 5, 2))):
        job.ptp((x, y, 0.06)).line((x, y, 0.03)).gripper(100 * (index % 2))
        job.wait(0.1).line((x, y, 0.06))
    return partial(Planner(load_config(EXAMPLES / "gripper.yaml").arm).plan, job)


def with_samples(count, random):
    return partial(Planner(ARM).plan, scribble(10, random), timing="quintic", steps=count)


def with_obstacles(count, random):
    """Balls within the arm's reach, behind it."""
    centers = random.uniform((-0.3, -0.2, 0), (-0.18, 0.2, 0.3), (count, 3)).tolist()
    balls = tuple(Sphere(f"ball {k}", tuple(center), 0.01) for k, center in enumerate(centers))
    planner = Planner(replace(ARM, scene=replace(ARM.scene, obstacles=balls)))
    return partial(planner.plan, scribble(30, random))


LONG = 100, 1_000, 10_000
GROWING = {
    "Waypoints": (partial(with_waypoints, ARM, "optimal"), LONG),
    "Waypoints, wrist free": (partial(with_waypoints, FREE, "optimal"), LONG),
    "Noisy waypoints, within 1 mm": (with_noise, LONG),
    "Waypoints, `paper`, quintic": (partial(with_waypoints, preset("paper"), "quintic"), LONG),
    "Steps of a job": (with_steps, (10, 100, 1_000)),
    "Quintic `--steps`": (with_samples, LONG),
    "Obstacles in reach": (with_obstacles, (1, 10, 100)),
}


def longest_silence(plan):
    """The longest time without a poll for cancellation."""
    polls = [perf_counter()]
    plan(cancelled=lambda: polls.append(perf_counter()))
    return np.diff([*polls, perf_counter()]).max()


def peak_memory(plan):
    tracemalloc.start()
    plan()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def one_round(make, counts, random):
    """Mean seconds by size. The smaller run before and after, so that drift hits all alike."""
    *smaller, largest = counts
    around = smaller * (SMALL_RUNS // 2)
    order = np.array([*around, largest, *around])
    seconds = np.array([timed(make(int(count), random))[0] for count in order])
    return [seconds[order == count].mean() for count in counts]


def growth():
    random, rows = np.random.default_rng(0), []
    for name, (make, counts) in GROWING.items():
        make(counts[0], random)()
        rounds = np.array([one_round(make, counts, random) for _ in range(REPEATS)])
        memory = np.array([peak_memory(make(count, random)) for count in counts])
        slower = np.median(rounds[:, 1:] / rounds[:, :-1], axis=0)
        most = slower.max(), (memory[1:] / memory[:-1]).max()
        rows.append(
            [
                f"{name}: {counts[0]:,} to {counts[-1]:,}",
                " / ".join(f"{1e3 * each:,.0f}" for each in np.median(rounds, axis=0)),
                " / ".join(f"{each / 1e6:.1f}" for each in memory),
                verdict(f"{most[0]:.1f}×, {most[1]:.1f}×", max(most) <= MOST_GROWTH),
                f"{1e3 * longest_silence(make(counts[-1], random)):.0f} ms",
            ]
        )
    header = ["Tenfold, twice", "Time, ms", "Memory, MB", "Most growth", "Longest wait to cancel"]
    resident = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    table(f"The whole process peaked at {resident:.0f} MB.", header, rows)


def failures(planner, points, tolerance):
    try:
        planner.plan(points, tolerance=tolerance)
    except PathError as error:
        return len(error.failures)
    raise RuntimeError("Scattered waypoints were accepted.")


def refusal(box, arm, tolerance, random):
    planner, scatters = Planner(arm), random.uniform(*box, (REPEATS, SCATTERED, 3))
    runs = [timed(failures, planner, points, tolerance) for points in scatters]
    seconds, count = np.median(runs, axis=0)
    return f"{seconds:.1f} s, {count:,.0f} failures"


def refusals():
    random = np.random.default_rng(0)
    ways = {"Wrist held": (ARM, 0), "Wrist free": (FREE, 0), "Held, within 1 mm": (ARM, TOLERANCE)}
    rows = [
        [name, *(refusal(box, *way, random) for way in ways.values())]
        for name, box in SCATTERS.items()
    ]
    table(f"Refusing {SCATTERED:,} waypoints.", ["Scattered", *ways], rows)


if __name__ == "__main__":
    growth()
    refusals()
