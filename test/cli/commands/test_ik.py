"""`mycobot-cgs ik`."""

import numpy as np
import pytest

from support.cli import cli


def paper_formula(angles):
    """The tool point in mm, as published."""
    first, second, third = np.transpose(angles)
    r = 169.18 * np.sin(second + third) - 43.6 * np.cos(second + third) + 110.4 * np.sin(second)
    z = 169.18 * np.cos(second + third) + 43.6 * np.sin(second + third) + 110.4 * np.cos(second)
    x, y = r * np.sin(first) + 66.39 * np.cos(first), 66.39 * np.sin(first) - r * np.cos(first)
    return np.column_stack([x, y, 131.56 + z])


def test_four_distinct_solutions_satisfy_the_published_equations():
    result = cli("ik", -100, -100, 100, "--units", "mm", "--model", "paper", "--json")
    angles = [solution["angles"] for solution in result.json["solutions"]]
    assert result.status == 0
    assert len(np.unique(np.round(angles, 3), axis=0)) == 4
    assert paper_formula(angles) == pytest.approx(np.tile([-100, -100, 100], (4, 1)), abs=1e-6)


def test_exactly_the_postures_past_a_limit_are_marked():
    solutions = cli("ik", 0.2, 0, 0.2, "--json").json["solutions"]
    past = [bool((np.abs(np.degrees(s["angles"])) > (165, 132, 147)).any()) for s in solutions]
    marked = [any("limit" in problem for problem in s["problems"]) for s in solutions]
    assert marked == past


def test_a_point_under_the_table_has_solutions_but_status_1():
    result = cli("ik", 0.2, 0, -0.02)
    assert result.status == 1
    assert "table" in result.out


def test_a_point_out_of_reach_gives_status_1_and_the_nearest_point():
    result = cli("ik", 0.5, 0, 0.13156, "--json")
    assert (result.status, result.json["solutions"]) == (1, [])
    assert "nearest" in result.json["message"]


@pytest.mark.parametrize(
    "point", [("nan", 0, 0), (0, "-inf", 0), (200, 0, 200), (0, 0), ("a", 0, 0)]
)
def test_a_bad_point_gives_status_2(point):
    result = cli("ik", *point, "--json")
    assert (result.status, result.json["status"], result.json["solutions"]) == (2, "failed", [])
