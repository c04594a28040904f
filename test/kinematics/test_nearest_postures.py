"""The nearest configuration to a pose, held against scipy's search on the oracle's kinematics."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner.kinematics.kinds import kinematics_for
from support import oracle, pose_oracle


def find_misses(planner, point, rotation, bounds):
    """The nearest postures, and by how many mm and degrees each misses."""
    pose = np.append(point, rotation.as_quat())
    postures = kinematics_for(planner.arm.robot).find_nearest_postures(pose, bounds)
    points, turns = pose_oracle.poses_of(planner.arm, postures)
    distances = 1000 * np.linalg.norm(points - point, axis=1)
    return postures, distances, np.degrees((turns * rotation.inv()).magnitude())


# Targets of published programs. The misses are model-labelled, from an independent computation.
@pytest.mark.parametrize(
    ("pose", "miss"),
    [
        ((51.3, -63.3, 412.67, -91.75, -0.63, -89.98), (2.92, 0.27)),
        ((238.8, -124.1, 204.3, -169.69, -5.52, -96.52), (1.04, 0.13)),
        ((214.5, -189.9, 255.5, -177.5, 1.91, 173.49), (46.21, 6.72)),
    ],
)
def test_owners_targets_miss_by_what_is_known(free, pose, miss):
    rotation = Rotation.from_euler("xyz", pose[3:], degrees=True)
    bounds = free.arm.limits.hard_range()
    _, distances, turns = find_misses(free, np.divide(pose[:3], 1000), rotation, bounds)
    assert (distances[0], turns[0]) == pytest.approx(miss, abs=0.02)


@pytest.mark.parametrize("seed", range(24))
def test_no_search_from_a_planted_singular_posture_comes_nearer(free, seed):
    random, bounds = np.random.default_rng(seed), free.arm.limits.hard_range()
    planted = random.uniform(*bounds)
    planted[2] *= 0.02 * (seed % 2)
    planted[4] = planted[4] if seed % 3 else np.pi / 2
    planted[[1, 3]] *= 1 if seed % 4 else 0.01
    points, turns = pose_oracle.poses_of(free.arm, planted[None])
    point = points[0] + random.normal(0, 0.003, 3)
    rotation = Rotation.from_rotvec(random.normal(0, 0.01, 3)) * turns[0]

    def errors(angles):
        points, turns = pose_oracle.poses_of(free.arm, angles[None])
        turn = np.degrees((turns[0] * rotation.inv()).as_rotvec())
        return np.append(1000 * (points[0] - point), 3 * turn)

    best = np.linalg.norm(least_squares(errors, planted, bounds=bounds, max_nfev=30).fun)
    postures, distances, angles = find_misses(free, point, rotation, bounds)
    assert np.hypot(distances, 3 * angles)[0] <= best + 0.02
    assert ((bounds[0] <= postures) & (postures <= bounds[1])).all()


def test_a_pose_in_reach_gives_its_exact_solutions_first(free):
    point, rotation = np.array([0.16, 0.02, 0.12]), Rotation.from_euler("xyz", (3, 0.2, -1))
    angles, rooms = pose_oracle.solutions(free.arm, point[None], Rotation.concatenate([rotation]))
    exact = angles[rooms > 0]
    postures, _, _ = find_misses(free, point, rotation, None)
    differences = np.abs(postures[: len(exact), None] - exact).max(axis=2)
    assert len(exact) >= 4
    assert differences.min(axis=0).max() < 1e-9


def test_a_held_wrist_stretches_straight_toward_a_far_point(mycobot):
    point, triangle = np.array([0.3, 0.1, 0.3]), oracle.Triangle(mycobot.arm)
    nearest = kinematics_for(mycobot.arm.robot).find_nearest_postures(point)[0]
    distance = np.linalg.norm(oracle.tool_points(mycobot.arm, nearest)[0] - point)
    assert distance == pytest.approx(-triangle.room(point[None])[0], abs=1e-7)
