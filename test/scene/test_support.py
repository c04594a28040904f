import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner.geometry.proximity import SolidSet, measure_distances, measure_falls
from mycobot_cgs_planner.geometry.rotations import from_matrix, to_matrix
from mycobot_cgs_planner.geometry.solids import Solid, make_transform, place_solid
from support.surfaces import depth_in, surface_of


def draw_solid(random, center):
    sizes = random.uniform(0.004, 0.015, 5) * (random.random(5) < (1, 1, 1, 0.4, 0.3))
    pose = make_transform(Rotation.random(random_state=random).as_matrix(), center)
    solid = place_solid(Solid((0, 0, 0), tuple(sizes[:3]), *sizes[3:]), pose)
    assert solid.pose == pytest.approx(pose)
    return solid


def test_quaternions_and_matrices_convert_as_scipys_do():
    for rotation in [*Rotation.random(50, random_state=1), *Rotation.create_group("O")]:
        assert to_matrix(rotation.as_quat()) == pytest.approx(rotation.as_matrix())
        assert abs(from_matrix(rotation.as_matrix()) @ rotation.as_quat()) == pytest.approx(1)


def test_distances_and_falls_agree_with_points_on_the_surfaces():
    random, outcomes = np.random.default_rng(3), []
    for _ in range(25):
        upper = draw_solid(random, (0, 0, 0.1))
        lower = draw_solid(random, (*random.uniform(-0.035, 0.035, 2), 0))
        points = surface_of(upper, 0.001)
        others = SolidSet.from_solids([lower])
        distance = measure_distances(SolidSet.from_solids([upper]), others, 1.0)[0, 0]
        assert -1e-6 <= depth_in(lower, points).min() - distance <= 0.001
        (fall,) = measure_falls(upper, others)
        drops = np.linspace(0, min(fall, 0.2), 40)
        gaps = [depth_in(lower, points - (0, 0, drop)).min() for drop in drops]
        assert min(gaps) > -2e-5
        assert fall == np.inf or gaps[-1] < 0.001
        outcomes.append(fall == np.inf)
    assert 0 < sum(outcomes) < len(outcomes)
