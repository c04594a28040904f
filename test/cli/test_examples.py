"""Each example does what docs/usage.md says of it."""

import numpy as np
import pytest

from mycobot_cgs_planner.config import load_config
from mycobot_cgs_planner.robot.forward import link_frames, tool_position
from support.cases import REACH_CASES, read_waypoints
from support.cli import EXAMPLES, cli

PAPER_TESTS = [REACH_CASES[f"paper_test_{number}"] for number in range(1, 7)]


def planned(name, *flags, config=None):
    """The JSON result, and the tool point at each sample."""
    config = config and EXAMPLES / config
    result = cli(
        "plan", EXAMPLES / name, "--json", *flags, *(["--config", config] if config else [])
    )
    angles = np.reshape(result.json["path"]["angles"], (-1, 3))
    return result.json, tool_position(load_config(config).arm, angles)


def causes(result):
    return {failure["cause"] for failure in result["failures"]}


def keeps_waypoints_in_order(result, name):
    remaining = iter(result["waypoints"])
    return all(point in remaining for point in read_waypoints(EXAMPLES / name).tolist())


@pytest.mark.parametrize(
    ("name", "flags", "config"),
    [
        ("arc.csv", [], None),
        ("circle.csv", [], None),
        ("house.csv", ["--shape", "lines"], "pen.yaml"),
        ("past_bottle.csv", ["--repair"], "bottle.yaml"),
        ("overshoot.csv", ["--repair"], None),
    ],
)
def test_an_upright_arm_can_run_the_example(name, flags, config):
    result, _ = planned(name, *flags, "--start", 0, 0, 0, config=config)
    assert result["status"] == "ok"
    assert keeps_waypoints_in_order(result, name)


def test_the_circle_is_round_closed_and_no_faster_than_asked():
    result, tool = planned("circle.csv", "--max-tool-speed", 0.05)
    assert np.linalg.norm(tool - (0.2, 0, 0.22), axis=1) == pytest.approx(0.05, abs=3e-4)
    assert tool[0] == pytest.approx(tool[-1], abs=1e-8)
    steps = np.linalg.norm(np.diff(tool, axis=0), axis=1)
    assert steps.sum() == pytest.approx(2 * np.pi * 0.05, rel=0.01)
    assert 0.045 < (steps / np.diff(result["path"]["time"])).max() <= 0.0505


def test_the_pen_stays_on_the_table_and_nearly_upright():
    result, tool = planned("house.csv", "--shape", "lines", config="pen.yaml")
    s = np.array(result["path"]["s"])
    assert tool[(s >= 1) & (s <= 9), 2] == pytest.approx(0, abs=1e-8)
    arm = load_config(EXAMPLES / "pen.yaml").arm
    pen = link_frames(arm, arm.with_wrist(np.array(result["path"]["angles"])))[:, 5, :3, 2]
    assert np.degrees(np.arccos(-pen[:, 2])).max() < 12


def test_the_straight_way_hits_the_bottle_and_the_repaired_one_passes_it():
    result, _ = planned("past_bottle.csv", config="bottle.yaml")
    assert causes(result) == {"collision"}
    assert "bottle" in result["message"]
    _, tool = planned("past_bottle.csv", "--repair", config="bottle.yaml")
    beside = np.maximum(np.hypot(tool[:, 0] - 0.19, tool[:, 1]) - 0.03, 0)
    above = np.maximum(tool[:, 2] - 0.16, 0)
    assert np.hypot(beside, above).min() > 0.015


def test_the_overshoot_fails_between_its_middle_waypoints_until_repaired():
    (failure,) = planned("overshoot.csv")[0]["failures"]
    assert failure["cause"] == "unreachable"
    assert 1 < failure["s_start"] < failure["s_end"] < 2
    assert len(planned("overshoot.csv", "--repair")[0]["waypoints"]) > 4


@pytest.mark.parametrize(("number", "case"), list(enumerate(PAPER_TESTS, start=1)))
def test_the_papers_tests_give_the_independently_computed_results(number, case):
    path = EXAMPLES / f"paper/test{number}.csv"
    result = cli("plan", path, "--model", "paper", "--timing", "quintic", "--json").json
    assert np.array(result["waypoints"]) * 1000 == pytest.approx(np.array(case["waypoints_mm"]))
    found = [
        end for failure in result["failures"] for end in (failure["s_start"], failure["s_end"])
    ]
    assert found == pytest.approx(np.ravel(case["unreachable_s"]).tolist(), abs=1e-6)
    assert (result["joint_motion"] or 0) == pytest.approx(
        case.get("least_joint_motion_rad", 0), rel=0.03
    )


def test_the_cubes_are_stacked_with_no_warning():
    config = EXAMPLES / "cubes.yaml"
    result = cli("plan", EXAMPLES / "stack.csv", "--config", config, "--start", 0, 0, 0, "--json")
    assert (result.status, result.json["warnings"]) == (0, [])
    assert result.err.startswith(f"{EXAMPLES / 'stack.csv'}: the mycobot280 model can follow")
    assert "Warning" not in result.err
    ends = {part["name"]: part["center"] for part in result.json["parts"]}
    heights = {"red": 0.015, "green": 0.045, "blue": 0.075}
    assert ends == {name: pytest.approx([0.17, 0.1, z]) for name, z in heights.items()}
