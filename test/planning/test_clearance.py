"""The least gap, the error that a plan survives, and the warning."""

from itertools import product

import numpy as np
import pytest

from mycobot_cgs_planner import UndecidedError
from mycobot_cgs_planner.algebra.counting import RootCounter
from support import dense_check, oracle, surfaces
from support.cases import ARM_CASES, INPUTS, planner_for, stored_job
from support.cli import ARC, cli

LINE = np.array([(0.2, -0.08, 0.2), (0.2, 0.1, 0.2)])
CORNERS = np.array(list(product((-1, 1), repeat=6)))


def under_line(depth, **config):
    ball = {"shape": "sphere", "name": "ball", "center": [0.2, 0.013, 0.2 - depth], "radius": 0.01}
    return planner_for(collisions={"obstacles": [ball]}, **config)


@pytest.mark.parametrize("depth", [0.021, 0.026, 0.035])
def test_both_figures_are_safe_and_near_the_truth(depth):
    planner = under_line(depth)
    plan = planner.plan(LINE)
    poses = dense_check.poses_of(plan.path)
    gaps = surfaces.least_gap(planner.arm, poses, 0.03, clearance=0)
    # The oracle keeps bodies that only the wrist parts; they are over 13 mm apart.
    nearest = gaps < gaps.min() + 0.002
    if gaps.min() < 0.013:
        assert 0.97 * gaps.min() - 5e-4 < plan.least_gap <= gaps.min()
    place = plan.least_gap_at
    assert place.bodies == ("flange", "ball")
    assert place.position == pytest.approx(plan.curve(place.s), abs=1e-4)
    assert place.position[1] == pytest.approx(0.013, abs=0.025)

    def worst(error):
        erring = (poses[nearest][::4, None] + error * CORNERS).reshape(-1, 6)
        return surfaces.least_gap(planner.arm, erring, 1e-6, clearance=0).min()

    assert worst(plan.survivable_error) > 0 > worst(1.8 * plan.survivable_error)


def test_a_narrow_gap_is_measured_closely_though_nothing_moves():
    box = {"shape": "box", "center": [0.1913, -0.0496, 0.2239], "size": [0.0385, 0.0396, 0.0202]}
    planner = planner_for(collisions={"obstacles": [box]})
    plan = planner.plan([(0.2, 0, 0.2)])
    true_gap = surfaces.least_gap(planner.arm, plan.path.positions, clearance=0).min()
    assert 0.98 * true_gap - 1e-4 < plan.least_gap <= true_gap


def test_the_warning_follows_the_tracking_error():
    survived = under_line(0.026).plan(LINE).survivable_error
    assert under_line(0.026, tracking_error=0.9 * survived).plan(LINE).warnings == ()
    (warning,) = under_line(0.026, tracking_error=1.1 * survived).plan(LINE).warnings
    assert "flange could hit the obstacle 'ball'" in warning


def test_a_pen_beside_a_block_is_accepted_with_a_warning_and_so_is_its_replay(tmp_path):
    planner, points = stored_job("block")
    plan = planner.plan(points, shape="lines")
    true_gap = surfaces.least_gap(planner.arm, dense_check.poses_of(plan.path), clearance=0).min()
    assert true_gap - 1e-4 < plan.least_gap <= true_gap < 0.002
    config, saved = ["--config", INPUTS / "block.yaml"], tmp_path / "plan.json"
    for words in ([INPUTS / "block.csv", "--shape", "lines", "--output", saved], [saved]):
        result = cli("plan", *words, *config, "--json")
        assert result.status == 0
        assert result.json["least_gap"] == pytest.approx(plan.least_gap)
        assert result.json["least_gap_at"]["bodies"] == ["tool tip", "box 1"]
        assert 0 < result.json["survivable_error"] < np.radians(0.5)
        (warning,) = result.json["warnings"]
        assert warning in result.err


@pytest.mark.parametrize("height", [0, 1e-9, 1.5e-5])
def test_a_pen_on_its_paper_has_no_gap(height):
    plan = planner_for(tool={"offset": [0, 0, 0.08]}).plan([(0.2, 0, height), (0.22, 0, height)])
    assert (plan.least_gap, plan.survivable_error) == (0, 0)
    assert "sprung holder" in plan.warnings[0]


@pytest.mark.parametrize("variant", ["m5", "pi", "jetson"])
@pytest.mark.parametrize("tool", [0, 0.08])
def test_ordinary_paths_in_free_space_get_no_warning(variant, tool):
    planner, random = (
        planner_for(variant=variant, tool={"offset": [0, 0, tool]}),
        np.random.default_rng(0),
    )
    for _ in range(8):
        poses = random.uniform((-0.6, -0.7, -1.1), (0.6, -0.2, -0.6), (3, 3))
        plan = planner.plan(oracle.tool_points(planner.arm, poses), start=[0, 0, 0], shape="lines")
        assert plan.warnings == ()


def test_a_model_with_no_collisions_has_no_gap_to_report():
    result = cli("plan", ARC, "--model", "paper", "--json").json
    assert (result["least_gap"], result["survivable_error"], result["warnings"]) == (None, None, [])


def test_a_broken_root_count_gives_no_plan(mycobot, paper, monkeypatch):
    monkeypatch.setattr(RootCounter, "count", lambda self, point: 4)
    for planner in (mycobot, paper):
        with pytest.raises(UndecidedError, match="mm from the curve"):
            planner.plan([(0.2, 0, 0.25), (0.33, 0, 0.25)])
    assert mycobot.plan(ARM_CASES["arc_in_front"]["points"]).joint_motion > 0
