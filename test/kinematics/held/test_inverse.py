"""The held wrist's closed form and exact limits, against the CGS and an independent oracle."""

import numpy as np
import pytest

from mycobot_cgs_planner.algebra.polynomials import to_rational
from mycobot_cgs_planner.kinematics.held.exact_limits import ExactLimits
from mycobot_cgs_planner.kinematics.held.inverse import (
    find_branches,
    find_nearest_reachable,
    solve_branches,
)
from mycobot_cgs_planner.kinematics.held.planar import make_planar_arm
from mycobot_cgs_planner.kinematics.shared.limit_chords import find_limit_points
from mycobot_cgs_planner.robot.model import Limits
from support import oracle
from support.jobs.arms import ARMS, MYCOBOT, random_angles


def are_same_solutions(first, second, tolerance):
    distances = np.abs(oracle.wrapped(first[:, None] - second)).max(axis=2)
    return max(distances.min(axis=0).max(), distances.min(axis=1).max()) < tolerance


@ARMS
def test_every_branch_reaches_the_point_even_beside_singularities(arm):
    planar, angles = make_planar_arm(arm), random_angles(900)
    offsets = 10 ** np.linspace(-12, -2, 300)
    angles[:300, 2] = oracle.Triangle(arm).lean + offsets
    angles[300:600, 2] = oracle.Triangle(arm).lean + np.pi - offsets
    points = oracle.tool_points(arm, angles)
    for index, solutions in enumerate(solve_branches(planar, points)):
        assert np.linalg.norm(oracle.tool_points(arm, solutions) - points, axis=1).max() < 1e-9
        assert (find_branches(planar, solutions[600:]) == index).all()


def test_closed_form_branches_equal_the_solutions_from_the_cgs(paper, mycobot):
    special = [(0, 0.2, 0.2), (1e-13, 0.2, 0.2), (0.2, 0, 0.13156), (0.1, 0.1, 0.13156 + 1e-14)]
    for planner in (paper, mycobot):
        for point in np.vstack([special, oracle.tool_points(planner.arm, random_angles(25))]):
            solutions = planner.solve_point(point)
            assert len(solutions) == 4
            closed_form = solve_branches(make_planar_arm(planner.arm), point[None])[:, 0]
            assert are_same_solutions(solutions, closed_form, 1e-9)
        for point in [(0, 0, 0.3), (0.4, 0, 0.1), (0.07, 0, 0.13156), (0, 0, 0)]:
            assert planner.solve_point(point).shape == (0, 3)


@ARMS
@pytest.mark.parametrize("limits", [Limits(), Limits((-0.3, 0.2, -2.5), (2.9, 1.5, -0.1))])
def test_exact_limit_decisions_match_the_angles(arm, limits):
    planar, (lower, upper) = make_planar_arm(arm), limits.planning_range()
    decider, points = ExactLimits(planar.exact, limits), oracle.tool_points(arm, random_angles(150))
    for point, solutions in zip(points, solve_branches(planar, points).swapaxes(0, 1), strict=True):
        expected = [tuple(np.flatnonzero((q < lower) | (q > upper))) for q in solutions]
        assert (
            decider.find_joints_past_limits([to_rational(value) for value in point.tolist()])
            == expected
        )


def test_rational_limit_points_lie_on_the_circle_just_inside_the_limits():
    for ends, lower, upper in zip(
        find_limit_points(Limits()), *Limits().planning_range(), strict=True
    ):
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
        nearest = np.array(find_nearest_reachable(make_planar_arm(MYCOBOT), point))
        assert triangle.room(nearest[None])[0] == pytest.approx(1e-5, abs=1e-9)
        best = np.hypot(grid[:, 0] - np.hypot(*point[:2]), grid[:, 2] - point[2]).min()
        assert np.linalg.norm(nearest - point) < best + 5e-5
