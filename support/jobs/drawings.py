"""A recording and a drawing of the size that owners have."""

import numpy as np
from scipy.spatial import KDTree

from support import oracle


def recording(count=2000, noise=1e-4):
    """A wave that starts and ends slowly, and the same with noise."""
    u = np.linspace(0, 1, count)
    v = u * u * (3 - 2 * u)
    clean = np.column_stack(
        [0.18 + 0.03 * np.sin(9 * v), 0.24 * v - 0.12, 0.18 + 0.03 * np.cos(5 * v)]
    )
    return clean, clean + np.random.default_rng(0).normal(0, noise, clean.shape)


def worst_miss(arm, plan, points):
    """The greatest distance from one of the points to the tool's way, a little overstated."""
    times = plan.path.times
    fine = np.interp(np.linspace(0, len(times) - 1, 100_000), np.arange(len(times)), times)
    return KDTree(oracle.tool_points(arm, plan.path.at(fine))).query(points)[0].max()


def scribbles(lines):
    """G-code for strokes of seven lines each, about 60 mm across in all."""
    random, program = np.random.default_rng(0), []
    for _ in range(lines // 10):
        stroke = random.uniform(-22, 22, 2) + random.normal(0, 1, (8, 2)).cumsum(axis=0)
        first, *others = (f"X{x:.2f} Y{y:.2f}" for x, y in stroke)
        program += ["G0 Z5", f"G0 {first}", "G1 Z0 F1000", *others]
    return "\n".join(program)
