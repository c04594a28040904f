"""What `script` prints, saves and draws."""

import re

import numpy as np
import pytest

from support.cli import EXAMPLES, cli

TURNS = """
    mc.send_angles([8, 0, 0, 0, 0, 0], 30)
    time.sleep(0.2)
    mc.set_color(0, 0, 255)
    mc.send_angles([8, -6, 0, 0, 4, 0], 30)
"""
PAST_BOTTLE = """
    mc.send_coords([190, -100, 150, 180, 0, -90], 30)
    mc.send_coords([190, 100, 150, 180, 0, -90], 30, {mode})
"""


def test_each_move_is_printed_with_its_line(program):
    result = cli("script", program(TURNS))
    assert re.findall(r"^  Line (\d): (.*): [\d.]+ s$", result.out, re.MULTILINE) == [
        ("4", "send_angles([8, 0, 0, 0, 0, 0], 30)"),
        ("7", "send_angles([8, -6, 0, 0, 4, 0], 30)"),
    ]
    assert "2 moves proved." in result.out


def test_the_json_has_every_key_of_a_plans_however_the_program_ends(script):
    keys = {*cli("plan", EXAMPLES / "arc.csv", "--json").json, "moves", "ended"}
    for text in (TURNS, "mc.send_angle(1, 200, 30)", "1 / 0", "mc.jog_angle(1, 1, 9)", "def"):
        assert set(script(text).json) == keys


def test_an_obstacle_refuses_a_line_and_a_free_move_goes_round(script, tmp_path):
    flags = "--config", EXAMPLES / "bottle.yaml", "--output", tmp_path / "motion.csv"
    refused = script(PAST_BOTTLE.format(mode=1), *flags, "--plot", tmp_path / "refusal.svg")
    assert (refused.status, refused.json["failures"][0]["line"]) == (1, 5)
    assert "bottle" in refused.json["message"]
    assert (tmp_path / "refusal.svg").exists()
    assert not (tmp_path / "motion.csv").exists()

    assert script(PAST_BOTTLE.format(mode=0), *flags, "--plot", tmp_path / "way.png").status == 0
    assert (tmp_path / "way.png").read_bytes().startswith(b"\x89PNG")
    x, y, z = np.loadtxt(tmp_path / "motion.csv", delimiter=",", skiprows=1)[:, -3:].T
    assert (x[-1], y[-1], z[-1]) == pytest.approx((0.19, 0.1, 0.15), abs=1e-5)
    assert ((np.hypot(x - 0.19, y) > 0.04) | (z > 0.16)).all()


@pytest.mark.parametrize(
    ("first", "target", "is_served"),
    [
        ([0, 0, 0, 0, 0, 0], [-180, 48.8, 86.2, -87.8, -45.85, -7.02], True),
        ([150, -20, -70, 0, 0, 0], [45.6, -64.6, 411, -90, 0, -90], True),
        ([0, -20, -70, 0, 0, 0], [-207, 65, 193, 180, 0, 90], False),
    ],
)
def test_only_a_line_from_or_to_upright_may_give_way_to_a_free_move(
    first, target, is_served, script
):
    result = script(f"mc.send_angles({first}, 30)\nmc.send_coords({target}, 30, 1)")
    assert result.status == (0 if is_served else 1), result.err
    assert ("not straight" in result.err) == is_served


def test_a_saved_plan_replays_with_run(script, tmp_path):
    saved = tmp_path / "plan.json"
    assert "leaves out the calls" in script(TURNS, "--output", saved).err
    result = cli("run", saved, "--emulate", "--json")
    assert result.status == 0, result.err
    assert [action["kind"] for action in result.json["actions"]] == ["wait"]
    final = np.degrees(result.json["execution"]["final_positions"])
    assert final == pytest.approx([8, -6, 0, 0, 4, 0], abs=1)
    assert any("1 of set_color" in warning for warning in result.json["warnings"])


def test_a_saved_plan_keeps_the_gripper_and_its_part(script, tmp_path):
    config = "--config", EXAMPLES / "cubes.yaml"
    result = script(
        """
        mc.set_gripper_state(0, 50)
        mc.send_coords([130, -158, 180, 180, 0, 180], 30)
        mc.send_coords([130, -158, 125, 180, 0, 180], 30, 1)
        mc.set_gripper_value(0, 50)
        mc.send_coords([130, -158, 180, 180, 0, 180], 30, 1)
        mc.send_coords([170, 92, 125, 180, 0, 180], 30)
        mc.set_gripper_state(0, 50)
        """,
        *(*config, "--output", tmp_path / "plan.json"),
    )
    assert result.status == 0, result.err
    replay = cli("plan", tmp_path / "plan.json", *config, "--start", 0, 0, 0, "--json")
    for parts in (result.json["parts"], replay.json["parts"]):
        (red,) = (part for part in parts if part["name"] == "red")
        assert red["center"] == pytest.approx([0.17, 0.1, 0.015], abs=5e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mc.set_color(1, 2, 3)", "made no move"),
        ("mc.go_home()\nmc.set_scene(obstacles=[])\nmc.send_angle(1, 9, 30)", "set_scene"),
        (
            "mc.set_scene(obstacles=[dict(shape='sphere', center=[0.3, 0, 0.1], radius=0.01)])\n"
            "mc.send_angle(1, 9, 30)",
            "obstacles",
        ),
    ],
)
def test_what_a_saved_plan_cannot_hold_is_not_saved(text, words, script, tmp_path):
    result = script(text, "--output", tmp_path / "plan.json")
    assert result.status == 2, result.err
    assert words in result.json["message"]
    assert not (tmp_path / "plan.json").exists()


def test_the_start_is_where_the_virtual_arm_stands(script):
    result = script(
        "assert mc.get_radians() == [round(k * 3.14159265 / 4, 3) for k in (1, 0, -1, 0, 1, 0)]",
        *("--start", np.pi / 4, 0, -np.pi / 4, "--start-wrist", 0, np.pi / 4, 0),
    )
    assert result.status == 0, result.err
