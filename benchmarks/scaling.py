"""Time, memory and responsiveness as the number of waypoints grows."""

import resource
import tracemalloc
from time import perf_counter

import numpy as np

from benchmarks.report import table, timed
from mycobot_cgs_planner import Planner

COUNTS = (100, 1_000, 10_000)
REPEATS = 5


def scribble(count, random):
    """A Lissajous figure in front of the arm, with waypoints about 1 cm apart."""
    phases = np.outer(np.arange(count), (0.071, 0.113, 0.097)) + random.uniform(0, 6, 3)
    return np.array([0.19, 0, 0.2]) + np.array([0.03, 0.1, 0.06]) * np.sin(phases)


def longest_silence(planner, points, timing):
    """The longest time without a poll for cancellation, and the number of progress reports."""
    polls, reports = [perf_counter()], []
    planner.plan(
        points,
        timing=timing,
        cancelled=lambda: polls.append(perf_counter()),
        progress=lambda *report: reports.append(report),
    )
    return np.diff([*polls, perf_counter()]).max(), len(reports)


def peak_memory(planner, points, timing):
    tracemalloc.start()
    plan = planner.plan(points, timing=timing)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak, len(plan.path_s)


def main():
    random, rows = np.random.default_rng(0), []
    for model, timing in (("mycobot280", "optimal"), ("paper", "quintic")):
        planner, before = Planner.from_preset(model), None
        for count in COUNTS:
            paths = [scribble(count, random) for _ in range(REPEATS + 2)]
            seconds = np.median([timed(planner.plan, p, timing=timing)[0] for p in paths[2:]])
            memory, samples = peak_memory(planner, paths[0], timing)
            silence, reports = longest_silence(planner, paths[1], timing)
            growth = (
                [f" ({x:.1f}×)" for x in np.divide((seconds, memory), before)]
                if before
                else ["", ""]
            )
            before = seconds, memory
            rows.append(
                [
                    f"`{model}`, {timing}",
                    f"{count:,}",
                    f"{samples:,}",
                    f"{seconds * 1e3:.0f} ms{growth[0]}",
                    f"{memory / 1e6:.1f} MB{growth[1]}",
                    reports,
                    f"{silence * 1e3:.0f} ms",
                ]
            )
    header = [
        "Plan",
        "Waypoints",
        "Samples",
        "Time",
        "Memory",
        "Progress reports",
        "Longest wait to cancel",
    ]
    resident = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    table(f"The whole process peaked at {resident:.0f} MB.", header, rows)


if __name__ == "__main__":
    main()
