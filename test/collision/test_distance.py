"""Bounds on the distance between two solids, against points on their surfaces."""

import numpy as np
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner.geometry.distance import SolidPairs, bound_distances
from mycobot_cgs_planner.geometry.solids import Solid, core_sizes
from support import surfaces


def random_solid(random):
    """Any of its sizes may be zero: points, lines, plates, discs, balls and their sums."""
    x, y, z, disc, ball = random.uniform(0, 0.02, 5) * (random.random(5) < 0.55)
    return Solid((0, 0, 0), (x, y, z), disc, ball)


def test_the_bounds_hold_the_true_distance_and_meet():
    random, count = np.random.default_rng(0), 150
    firsts, seconds = ([random_solid(random) for _ in range(count)] for _ in range(2))
    rotations = Rotation.from_quat(random.normal(size=(count, 4))).as_matrix()
    # Parallel faces and edges are where such iterations go wrong.
    rotations[::3] = np.eye(3)
    centers = random.normal(0, 0.025, (count, 3))
    balls = np.array([a.ball + b.ball for a, b in zip(firsts, seconds, strict=True)])
    poses = np.dstack([rotations, centers]).reshape(count, 12).T
    solids = SolidPairs(np.vstack([poses, core_sizes(firsts), core_sizes(seconds), balls]))
    bounds = bound_distances(solids, np.ones(count), np.zeros(count), 1e-7)

    apart = bounds.lower > 0
    assert 30 < apart.sum() < count - 20
    assert (bounds.upper - bounds.lower)[apart].max() < 1e-6
    assert bounds.upper[~apart].max() < 1e-6
    for index, (first, second) in enumerate(zip(firsts, seconds, strict=True)):
        points = surfaces.surface_of(first, 0.002) @ rotations[index].T + centers[index]
        sampled = surfaces.depth_in(second, points).min()
        assert bounds.lower[index] <= max(sampled, 0) + 1e-7
        assert not apart[index] or sampled <= bounds.upper[index] + 0.002
