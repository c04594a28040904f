import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner.algebra.polynomials import exact
from mycobot_cgs_planner.arm.exact_limits import ExactLimits, limit_points
from mycobot_cgs_planner.arm.forward import link_frames, tool_position, tool_speed
from mycobot_cgs_planner.arm.inverse import branch_angles, branch_of, nearest_reachable
from mycobot_cgs_planner.arm.model import Lengths, Limits, Tool, preset
from mycobot_cgs_planner.arm.planar import planar_arm
from support import oracle
from support.cases import outside_file

MYCOBOT = preset("mycobot280")
BENT = replace(MYCOBOT, held_angles=(0.4, -0.7, 1.1), tool=Tool(offset=(0.01, -0.02, 0.06)))
ARMS = pytest.mark.parametrize(
    "arm", [MYCOBOT, preset("paper"), BENT], ids=["280", "paper", "bent"]
)


def random_angles(count, joints=3):
    return np.random.default_rng(0).uniform(-np.pi, np.pi, (count, joints))


def same_solutions(first, second, tolerance):
    distances = np.abs(oracle.wrapped(first[:, None] - second)).max(axis=2)
    return max(distances.min(axis=0).max(), distances.min(axis=1).max()) < tolerance


@ARMS
def test_forward_kinematics_matches_the_dh_table(arm):
    angles, velocities = random_angles(200, 6), random_angles(400, 6)[200:]
    assert tool_position(arm, angles) == pytest.approx(oracle.tool_points(arm, angles), abs=1e-14)
    ahead, behind = (oracle.tool_points(arm, angles + h * velocities) for h in (1e-6, -1e-6))
    speeds = np.linalg.norm(ahead - behind, axis=1) / 2e-6
    assert tool_speed(arm, angles, velocities) == pytest.approx(speeds, abs=1e-8)


def test_the_paper_model_follows_the_published_formulas():
    t1, t3, t4 = random_angles(100).T
    sine, cosine = np.sin(t3 + t4), np.cos(t3 + t4)
    r = 169.18 * sine - 43.6 * cosine + 110.4 * np.sin(t3)
    x, y = r * np.sin(t1) + 66.39 * np.cos(t1), -r * np.cos(t1) + 66.39 * np.sin(t1)
    z = 131.56 + 169.18 * cosine + 43.6 * sine + 110.4 * np.cos(t3)
    found = tool_position(preset("paper"), random_angles(100))
    assert found * 1000 == pytest.approx(np.column_stack([x, y, z]), abs=1e-10)


def test_forward_kinematics_matches_poses_logged_on_a_real_arm():
    pairs = json.loads(outside_file("logged-poses.json").read_text())
    arm = replace(MYCOBOT, lengths=Lengths(flange=0.0486))
    flanges = link_frames(arm, np.radians([pair["angles_deg"] for pair in pairs]))[:, 5]
    coords = np.array([pair["coords"] for pair in pairs])
    assert np.linalg.norm(flanges[:, :3, 3] * 1000 - coords[:, :3], axis=1).max() < 0.5
    logged = Rotation.from_euler("xyz", coords[:, 3:], degrees=True)
    assert (
        np.degrees((logged.inv() * Rotation.from_matrix(flanges[:, :3, :3])).magnitude()).max()
        < 0.05
    )


@ARMS
def test_every_branch_reaches_the_point_even_beside_singularities(arm):
    planar, angles = planar_arm(arm), random_angles(900)
    offsets = 10 ** np.linspace(-12, -2, 300)
    angles[:300, 2] = oracle.Triangle(arm).lean + offsets
    angles[300:600, 2] = oracle.Triangle(arm).lean + np.pi - offsets
    points = oracle.tool_points(arm, angles)
    for index, solutions in enumerate(branch_angles(planar, points)):
        assert np.linalg.norm(oracle.tool_points(arm, solutions) - points, axis=1).max() < 1e-9
        assert (branch_of(planar, solutions[600:]) == index).all()


def test_closed_form_branches_equal_the_solutions_from_the_cgs(paper, mycobot):
    special = [(0, 0.2, 0.2), (1e-13, 0.2, 0.2), (0.2, 0, 0.13156), (0.1, 0.1, 0.13156 + 1e-14)]
    for planner in (paper, mycobot):
        for point in np.vstack([special, oracle.tool_points(planner.arm, random_angles(25))]):
            solutions = planner.solve_point(point)
            assert len(solutions) == 4
            closed_form = branch_angles(planar_arm(planner.arm), point[None])[:, 0]
            assert same_solutions(solutions, closed_form, 1e-9)
        for point in [(0, 0, 0.3), (0.4, 0, 0.1), (0.07, 0, 0.13156), (0, 0, 0)]:
            assert planner.solve_point(point).shape == (0, 3)


@ARMS
@pytest.mark.parametrize("limits", [Limits(), Limits((-0.3, 0.2, -2.5), (2.9, 1.5, -0.1))])
def test_exact_limit_decisions_match_the_angles(arm, limits):
    planar, (lower, upper) = planar_arm(arm), limits.planning_range()
    decider, points = ExactLimits(planar.exact, limits), oracle.tool_points(arm, random_angles(150))
    for point, solutions in zip(points, branch_angles(planar, points).swapaxes(0, 1), strict=True):
        expected = [tuple(np.flatnonzero((q < lower) | (q > upper))) for q in solutions]
        assert decider.violations([exact(value) for value in point.tolist()]) == expected


def test_rational_limit_points_lie_on_the_circle_just_inside_the_limits():
    for ends, lower, upper in zip(limit_points(Limits()), *Limits().planning_range(), strict=True):
        assert all(cosine**2 + sine**2 == 1 for cosine, sine in ends)
        low, high = (np.arctan2(float(sine), float(cosine)) for cosine, sine in ends)
        assert 0 < low - lower < 1e-9
        assert 0 < upper - high < 1e-9


def test_the_nearest_reachable_point_beats_a_dense_search():
    triangle, random = oracle.Triangle(MYCOBOT), np.random.default_rng(0)
    radial, z = np.meshgrid(np.linspace(0, 0.3, 601), np.linspace(-0.2, 0.45, 1301))
    grid = np.column_stack([radial.ravel(), 0 * z.ravel(), z.ravel()])
    grid = grid[triangle.room(grid) > 0]
    points = np.vstack([random.normal((0, 0, 0.13), [0.08, 0.08, 0.25], (80, 3)), [0, 0, 0.13156]])
    for point in points[triangle.room(points) < 0]:
        nearest = np.array(nearest_reachable(planar_arm(MYCOBOT), point))
        assert triangle.room(nearest[None])[0] == pytest.approx(1e-5, abs=1e-9)
        best = np.hypot(grid[:, 0] - np.hypot(*point[:2]), grid[:, 2] - point[2]).min()
        assert np.linalg.norm(nearest - point) < best + 5e-5
