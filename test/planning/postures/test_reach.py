from dataclasses import replace

import numpy as np
import pytest
from flint import fmpq, fmpq_poly
from scipy.optimize import brentq

from mycobot_cgs_planner import PathError, Planner
from mycobot_cgs_planner.algebra.polynomials import make_bezier_piece, to_rational
from mycobot_cgs_planner.geometry.spline import fit_spline
from mycobot_cgs_planner.kinematics.held.derived import load_algebra
from mycobot_cgs_planner.kinematics.held.planar import make_planar_arm
from mycobot_cgs_planner.robot.model import Lengths
from mycobot_cgs_planner.robot.tools import Tool
from mycobot_cgs_planner.scene.arm_model import preset
from support import dense_check, oracle
from support.cases import REACH_CASES, refusal
from support.cells import count_along

# Its boundaries pass through dyadic points: the core's radius is 3/64, the inner sphere's 5/64,
# and the arm reaches 20/64 in its plane.
DYADIC = Lengths(0.125, 8 / 64, 6 / 64, 3 / 64, 6 / 64, 0.0)


def unreachable(planner, points):
    try:
        planner.plan(points, timing="quintic")
    except PathError as error:
        return [(f.s_start, f.s_end) for f in error.failures]
    return []


def algebra_of(arm):
    return load_algebra(make_planar_arm(arm).exact, arm.limits)


@pytest.fixture(scope="module")
def dyadic():
    return Planner(replace(preset("paper"), lengths=DYADIC))


@pytest.mark.parametrize("name", REACH_CASES)
def test_stored_case_holds(paper, name):
    case = REACH_CASES[name]
    found = unreachable(paper, case["points"])
    assert np.ravel(found) == pytest.approx(np.ravel(case["unreachable_s"]), abs=1e-6)
    for selection in () if found else ("dijkstra", "greedy"):
        plan = paper.plan(case["points"], timing="quintic", steps=50, selection=selection)
        assert plan.joint_motion == pytest.approx(case["least_joint_motion_rad"], rel=0.03)
        assert len(plan.s) == 50 * (len(case["points"]) - 1) + 1
        misses = oracle.tool_points(paper.arm, plan.angles) - oracle.spline(case["points"])(plan.s)
        assert np.linalg.norm(misses, axis=1).max() < 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_counts_and_intervals_match_the_closed_form_for_a_random_geometry(seed):
    random = np.random.default_rng(seed)
    arm = replace(
        preset("paper"),
        lengths=Lengths(*np.round(random.uniform(0.02, 0.16, 6), 5)),
        held_angles=tuple(random.uniform(-2, 2, 3)),
        tool=Tool(offset=tuple(random.uniform(-0.05, 0.05, 3))),
    )
    planner, triangle, counter = Planner(arm), oracle.Triangle(arm), algebra_of(arm).counter
    points = random.normal((0, 0, triangle.height), 0.13, (120, 3))
    counts = [counter.count([to_rational(value) for value in point]) for point in points.tolist()]
    assert counts == (4 * (triangle.room(points) > 0)).tolist()
    assert set(counts) == {0, 4}

    for path in points[:48].reshape(-1, 4, 3):
        curve, s = oracle.spline(path), np.linspace(0, 3, 30_001)
        outside = triangle.room(curve(s)) < 0
        crossings = [
            brentq(lambda t, curve=curve: triangle.room(curve([t]))[0], s[i], s[i + 1])
            for i in np.flatnonzero(np.diff(outside))
        ]
        expected = [0] * int(outside[0]) + crossings + [3] * int(outside[-1])
        assert np.ravel(unreachable(planner, path)) == pytest.approx(expected, abs=1e-6)


def test_cutting_at_critical_values_agrees_with_cutting_at_every_factor(paper):
    counter, random = algebra_of(paper.arm).counter, np.random.default_rng(0)
    for path in random.normal((0, 0, 0.13), 0.13, (6, 3, 3)):
        found = np.reshape(unreachable(paper, path), (-1, 2))
        for index, controls in enumerate(fit_spline(path, "uniform").controls.tolist()):
            for cell, count in count_along(counter, make_bezier_piece(controls)):
                middle = index + sum(cell) / 2
                assert (count == 0) == ((found[:, 0] < middle) & (middle < found[:, 1])).any()


@pytest.mark.parametrize("boundary", ["core", "inner", "outer"])
def test_exact_tangency_is_reachable_and_a_hair_beyond_is_not(dyadic, boundary):
    counter, t = algebra_of(dyadic.arm).counter, fmpq_poly([fmpq(-1, 3), 1])

    def counts(hair):
        # In 64ths: each curve touches its boundary at t = 1/3.
        x, y, up = {
            "core": (3 - hair + 0 * t, t, 10 + 0 * t),
            "inner": (4 - hair + 0 * t, t, 3 + 0 * t),
            "outer": (3 + 0 * t, 16 + hair - t * t, 12 + 0 * t),
        }[boundary]
        piece = [x / 64, y / 64, up / 64 + fmpq(1, 8)]
        touching = counter.count([axis(fmpq(1, 3)) for axis in piece])
        return touching, {count for _, count in count_along(counter, piece)}

    assert counts(fmpq(0)) == (2, {4})
    assert counts(fmpq(1, 10**40)) == (0, {0, 4})
    assert counts(fmpq(-1, 10**40)) == (4, {4})


@pytest.mark.parametrize(
    ("sixty_fourths", "shape", "moved_out"),
    [
        ([(3, -3, 18), (3, 6, 18)], "uniform", -1),
        ([(4, -3, 11), (4, 6, 11)], "uniform", -1),
        ([(3, 10, 20), (3, 16, 20), (0, 12, 18)], "lines", 1),
        ([(3, 0, 15), (3, 0, 21)], "uniform", -1),
    ],
    ids=["core", "inner", "outer", "along the core"],
)
def test_the_planner_passes_a_boundary_without_a_jump(dyadic, sixty_fourths, shape, moved_out):
    points = np.array(sixty_fourths) / 64
    plan = dyadic.plan(points, shape=shape)
    assert dense_check.faults(dyadic.arm, plan, plan.curve) == []
    assert plan.singularity_margin < 1e-4
    points[:, 0] = np.nextafter(points[:, 0], moved_out)
    assert {f.cause for f in refusal(dyadic, points, shape=shape).failures} == {"unreachable"}


def test_the_search_changes_branch_at_a_tangency_when_that_saves_motion(dyadic):
    points = np.array([(3, -6, 18), (3, 6, 18)]) / 64
    samples = oracle.spline(points)(np.linspace(0, 1, 2001))
    on_one_branch = np.abs(
        np.diff(np.unwrap(oracle.Triangle(dyadic.arm).solutions(samples), axis=1), axis=1)
    )
    plan = dyadic.plan(points)
    assert plan.joint_motion < on_one_branch.sum(axis=(1, 2)).min() - 1
    assert np.ptp(plan.angles[:, 0]) < 1e-6


def test_denormal_coordinates_count_as_zero():
    points = np.array([(5e-324, 0.4, 0.1), (1e-200, -0.1, 0), (5e-324, 0.1, 0.45)])
    assert not fit_spline(points, "uniform").controls[:, :, 0].any()
