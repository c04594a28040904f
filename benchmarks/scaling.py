"""Time, memory and responsiveness as a job grows, and the time to refuse a hopeless one."""

import resource
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from benchmarks.common.report import print_table, time_call
from mycobot_cgs_planner import Job, PathError, Plan, Planner, load_config
from mycobot_cgs_planner.common.arrays import Array, Vector
from mycobot_cgs_planner.scene.arm_model import ArmModel, preset
from mycobot_cgs_planner.scene.bodies import Sphere
from support.cli import EXAMPLES

# A call of `Planner.plan` whose job is already given, so that making the job is not timed.
PlanCall = Callable[..., Plan]
# Prepares such a call for a new random job of some size.
Prepare = Callable[[int, np.random.Generator], PlanCall]

# Each figure is the median of this many rounds.
REPEATS = 5
# In a round, each smaller size runs this often, and the largest once.
SMALL_RUNS = 10
# How far (m) the tool may miss a waypoint, in the rows that have a tolerance.
TOLERANCE = 0.001
# The numbers of waypoints in long paths.
PATH_SIZES = (100, 1_000, 10_000)
# A hopeless job has this many waypoints,
SCATTERED_WAYPOINTS = 5_000
# at random in one of these boxes, each given by two corners (m).
SCATTER_BOXES = {
    "Through and beyond the reach": ((-0.35, -0.35, -0.1), (0.35, 0.35, 0.45)),
    "In front": ((0.10, -0.20, 0.08), (0.26, 0.20, 0.32)),
    "Into the table": ((0.10, -0.15, -0.05), (0.20, 0.15, 0.25)),
    "Across J1's limit": ((-0.20, -0.10, 0.10), (-0.12, 0.10, 0.25)),
}
HELD_ARM = preset("mycobot280")
FREE_ARM = replace(HELD_ARM, wrist="free")


def make_scribble(count: int, random: np.random.Generator) -> Array:
    """Make a Lissajous figure in front of the arm, with waypoints about 1 cm apart."""
    phases = np.outer(np.arange(count), (0.071, 0.113, 0.097)) + random.uniform(0, 6, 3)
    return np.array([0.19, 0, 0.11]) + np.array([0.02, 0.09, 0.04]) * np.sin(phases)


def prepare_waypoints(
    arm: ArmModel, timing: str, count: int, random: np.random.Generator
) -> PlanCall:
    """Prepare a smooth path of `count` waypoints."""
    return partial(Planner(arm).plan, make_scribble(count, random), timing=timing)


def prepare_noisy_waypoints(count: int, random: np.random.Generator) -> PlanCall:
    """Prepare a path of `count` waypoints with 0.1 mm of noise, to be smoothed."""
    points = make_scribble(count, random) + random.normal(0, 1e-4, (count, 3))
    return partial(Planner(HELD_ARM).plan, points, tolerance=TOLERANCE)


def prepare_job_steps(count: int, random: np.random.Generator) -> PlanCall:
    """Prepare a job of `count` steps, five at each place: over it, down, grip, wait and up."""
    job = Job()
    for index, (x, y) in enumerate(random.uniform((0.14, 0.07), (0.19, 0.11), (count // 5, 2))):
        job.ptp((x, y, 0.06)).line((x, y, 0.03)).gripper(100 * (index % 2))
        job.wait(0.1).line((x, y, 0.06))
    return partial(Planner(load_config(EXAMPLES / "gripper.yaml").arm).plan, job)


def prepare_samples(count: int, random: np.random.Generator) -> PlanCall:
    """Prepare a short path with quintic timing, and `count` samples between two waypoints."""
    points = make_scribble(10, random)
    return partial(Planner(HELD_ARM).plan, points, timing="quintic", steps=count)


def prepare_obstacles(count: int, random: np.random.Generator) -> PlanCall:
    """Prepare a short path, with `count` balls behind the arm but within its reach."""
    centers = random.uniform((-0.3, -0.2, 0), (-0.18, 0.2, 0.3), (count, 3)).tolist()
    balls = tuple(Sphere(f"ball {k}", tuple(center), 0.01) for k, center in enumerate(centers))
    planner = Planner(replace(HELD_ARM, scene=replace(HELD_ARM.scene, obstacles=balls)))
    return partial(planner.plan, make_scribble(30, random))


# The ways in which a job can grow, each with three sizes that rise tenfold.
GROWING_JOBS: dict[str, tuple[Prepare, Sequence[int]]] = {
    "Waypoints": (partial(prepare_waypoints, HELD_ARM, "optimal"), PATH_SIZES),
    "Waypoints, wrist free": (partial(prepare_waypoints, FREE_ARM, "optimal"), PATH_SIZES),
    "Noisy waypoints, within 1 mm": (prepare_noisy_waypoints, PATH_SIZES),
    "Waypoints, `paper`, quintic": (
        partial(prepare_waypoints, preset("paper"), "quintic"),
        PATH_SIZES,
    ),
    "Steps of a job": (prepare_job_steps, (10, 100, 1_000)),
    "Quintic `--steps`": (prepare_samples, PATH_SIZES),
    "Obstacles in reach": (prepare_obstacles, (1, 10, 100)),
}


def measure_wait_to_cancel(plan: PlanCall) -> float:
    """Measure the longest time (s) for which the planner does not ask if it is cancelled."""
    polls = [perf_counter()]
    plan(cancelled=lambda: polls.append(perf_counter()))
    return np.diff([*polls, perf_counter()]).max()


def measure_peak_memory(plan: PlanCall) -> int:
    """Measure the most bytes that Python and numpy hold for the call at one time."""
    tracemalloc.start()
    plan()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def time_round(prepare: Prepare, sizes: Sequence[int], random: np.random.Generator) -> list[float]:
    """Measure the mean time (s) for each size.

    The smaller sizes run before and after the largest, so that drift in the machine's speed hits
    all alike.
    """
    *smaller, largest = sizes
    around = smaller * (SMALL_RUNS // 2)
    sequence = np.array([*around, largest, *around])
    seconds = np.array([time_call(prepare(int(size), random))[0] for size in sequence])
    return [seconds[sequence == size].mean() for size in sizes]


def measure_growth() -> None:
    """Print how time and memory grow with each kind of job."""
    random = np.random.default_rng(0)
    rows = []
    for name, (prepare, sizes) in GROWING_JOBS.items():
        warm_up = prepare(sizes[0], random)
        warm_up()
        # (rounds, sizes)
        times = np.array([time_round(prepare, sizes, random) for _ in range(REPEATS)])
        memory = np.array([measure_peak_memory(prepare(size, random)) for size in sizes])
        time_growth = np.median(times[:, 1:] / times[:, :-1], axis=0).max()
        memory_growth = (memory[1:] / memory[:-1]).max()
        rows.append(
            [
                f"{name}: {sizes[0]:,} to {sizes[-1]:,}",
                " / ".join(f"{1e3 * each:,.0f}" for each in np.median(times, axis=0)),
                " / ".join(f"{each / 1e6:.1f}" for each in memory),
                f"{time_growth:.1f}×, {memory_growth:.1f}×",
                f"{1e3 * measure_wait_to_cancel(prepare(sizes[-1], random)):.0f} ms",
            ]
        )
    header = ["Tenfold, twice", "Time, ms", "Memory, MB", "Most growth", "Longest wait to cancel"]
    resident = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print_table(f"The whole process peaked at {resident:.0f} MB.", header, rows)


def count_failures(planner: Planner, points: Array, tolerance: float) -> int:
    """Plan a path that must be refused, and count the failures that the refusal lists."""
    try:
        planner.plan(points, tolerance=tolerance)
    except PathError as error:
        return len(error.failures)
    raise RuntimeError("Scattered waypoints were accepted.")


def time_refusal(
    box: tuple[Vector, Vector], arm: ArmModel, tolerance: float, random: np.random.Generator
) -> str:
    """Write the median time and number of failures for waypoints scattered in a box."""
    planner = Planner(arm)
    paths = random.uniform(*box, (REPEATS, SCATTERED_WAYPOINTS, 3))
    runs = [time_call(count_failures, planner, points, tolerance) for points in paths]
    seconds, count = np.median(runs, axis=0)
    return f"{seconds:.1f} s, {count:,.0f} failures"


def measure_refusals() -> None:
    """Print how long it takes to refuse a long path that fails nearly everywhere."""
    random = np.random.default_rng(0)
    columns = {
        "Wrist held": (HELD_ARM, 0.0),
        "Wrist free": (FREE_ARM, 0.0),
        "Held, within 1 mm": (HELD_ARM, TOLERANCE),
    }
    rows = [
        [name, *(time_refusal(box, arm, tolerance, random) for arm, tolerance in columns.values())]
        for name, box in SCATTER_BOXES.items()
    ]
    print_table(f"Refusing {SCATTERED_WAYPOINTS:,} waypoints.", ["Scattered", *columns], rows)


def main() -> None:
    measure_growth()
    measure_refusals()


if __name__ == "__main__":
    main()
