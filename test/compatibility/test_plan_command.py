"""`mycobot-cgs plan` and `ik`, and what every command shares."""

import re
import subprocess

import numpy as np
import pytest

from compatibility.arm import (
    ARC,
    DATA,
    OVERSHOOT,
    PAPER,
    PEN,
    at_waypoints,
    near,
    tool_points,
    tool_speeds,
)
from compatibility.processes import answer, cli, installed

COLUMNS = [
    "time_s",
    *(f"j{joint}_{unit}" for unit in ("rad", "rad_per_s", "rad_per_s2") for joint in range(1, 7)),
    *("tool_x_m", "tool_y_m", "tool_z_m"),
]


def has_no_plan(result):
    path = result["path"]
    return result["joint_motion"] is None and path["s"] == path["time"] == path["angles"] == []


def test_with_no_flag_the_plan_is_that_of_python_with_no_keyword(planner):
    result, plan = answer("plan", DATA / "arc.csv", "--json"), planner.plan(ARC)
    path = result["path"]
    assert (result["waypoints"], result["failures"]) == (near(ARC), [])
    assert tool_points(at_waypoints(path["s"], path["angles"])) == near(ARC)
    assert (path["s"], path["time"]) == (near(plan.s), near(plan.time))
    assert path["angles"] == near(plan.angles)
    assert result["joint_motion"] == near(plan.joint_motion)


@pytest.mark.parametrize("file_first", [True, False], ids=["after FILE", "before FILE"])
def test_every_flag_takes_effect(tmp_path, write, file_first):
    points = [[0.19, 0.02, 0.1], [0.22, 0.02, 0.1], [0.22, -0.02, 0.1]]
    file = write("corner.csv", "190,20,100\n220,20,100\n220,-20,100\n")
    output = tmp_path / "motion.csv"
    flags = [
        *("--model", "mycobot280", "--config", DATA / "pen.yaml", "--units", "mm"),
        *("--shape", "lines", "--timing", "quintic", "--steps", 20, "--select", "greedy"),
        *("--speed-scale", 0.5, "--max-tool-speed", 0.02, "--repair", "--repair-budget", 30),
        *("--json", "--output", output, "--start", 0.1, -0.2, -0.3),
    ]
    result = answer("plan", *([file, *flags] if file_first else [*flags, file]))
    path = result["path"]
    tool = tool_points(path["angles"], **PEN)
    assert result["waypoints"] == near(points)
    assert tool[::20] == near(points)
    assert tool[:21, 1] == near([0.02] * 21)
    assert tool_speeds(path["time"], tool).max() == near(0.01, 5e-4)

    header, *rows = output.read_text().splitlines()
    assert header.split(",")[: len(COLUMNS)] == COLUMNS
    table = np.array([row.split(",")[: len(COLUMNS)] for row in rows], dtype=float)
    time, angles, velocities, accelerations, tool = np.split(table, [1, 7, 13, 19], axis=1)
    assert table[0, :7] == near([0, 0.1, -0.2, -0.3, *PEN["held"]])
    assert tool == near(tool_points(angles, **PEN))
    assert tool[-1] == near(points[-1])
    spans = np.diff(time, axis=0)
    for value, rate in ((angles, velocities), (velocities, accelerations)):
        # Each is the rate of the one before it; accelerations may jump, so this is loose.
        slopes, means = np.diff(value, axis=0) / spans, (rate[1:] + rate[:-1]) / 2
        assert np.median(np.abs(slopes - means)[:, :3]) < 0.2 * np.median(np.abs(slopes[:, :3]))


def test_repair_cures_a_path_and_the_plan_is_drawn(tmp_path):
    plot = tmp_path / "plan.png"
    result = answer("plan", "--json", "--plot", plot, "--repair", DATA / "overshoot.csv")
    waypoints, path = result["waypoints"], result["path"]
    assert [point for point in np.round(waypoints, 9).tolist() if point in OVERSHOOT] == OVERSHOOT
    assert len(waypoints) > len(OVERSHOOT)
    assert tool_points(at_waypoints(path["s"], path["angles"])) == near(waypoints)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_path_that_fails_exits_with_1_draws_its_plot_and_keeps_the_output(tmp_path, write):
    output, plot = write("motion.csv", "as it was"), tmp_path / "failure.svg"
    flags = ["--model", "paper", "--json", "--output", output, "--plot", plot]
    result = answer("plan", *flags, DATA / "paper_test6.csv", status=1)
    (failure,) = result["failures"]
    assert failure["cause"] == "unreachable"
    assert [failure["s_start"], failure["s_end"]] == near([0.902, 2.103], 1e-3)
    assert failure["message"]
    assert result["waypoints"][0] == near([0.15, 0.15, 0])
    assert has_no_plan(result)
    assert output.read_text() == "as it was"
    assert "<svg" in plot.read_text("utf-8")


@pytest.mark.parametrize(
    "words",
    [("plan", DATA / "absent.csv"), ("run", DATA / "arc.csv", "--emulate", "--no-such-flag")],
    ids=["missing file", "mistyped flag"],
)
def test_bad_input_exits_with_2_and_still_gives_every_key(words):
    result = answer(*words, "--json", status=2)
    assert result["failures"] == result["waypoints"] == []
    assert has_no_plan(result)


def test_ik_lists_the_postures_of_the_docs():
    solutions = answer("ik", 0.2, 0, 0.2, "--json")["solutions"]
    assert sorted((solution["angles"] for solution in solutions), key=lambda q: q[1]) == near(
        [
            [0.329003, -2.276855, 1.895660],
            [0.329003, -0.170806, -1.369103],
            [2.812589, 0.170806, 1.895660],
            [2.812589, 2.276855, -1.369103],
        ]
    )
    assert not any(solution["problems"] for solution in solutions)


def test_ik_takes_a_model_and_units_before_the_point():
    result = answer("ik", "--json", "--model", "paper", "--units", "mm", -100, -100, 100)
    angles = [solution["angles"] for solution in result["solutions"]]
    assert tool_points(angles, **PAPER) == near([[-0.1, -0.1, 0.1]] * 4)


def test_ik_exits_with_1_when_the_arm_can_take_no_posture():
    result = answer("ik", "--config", DATA / "pen.yaml", 0.2, 0, -0.02, "--json", status=1)
    angles = [solution["angles"] for solution in result["solutions"]]
    assert tool_points(angles, **PEN) == near([[0.2, 0, -0.02]] * 4)
    for solution in result["solutions"]:
        assert solution["problems"]
        assert all(isinstance(problem, str) for problem in solution["problems"])


def test_the_program_for_ros2_run_prints_a_version():
    output = subprocess.check_output([installed("lib", "mycobot-cgs"), "--version"], text=True)
    assert re.search(r"\d+\.\d+\.\d+", output)


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("plan", "--repair"),
        ("run", "--record"),
        ("ik", "--units"),
        ("doctor", "--baud"),
        ("emulate", "--link"),
    ],
)
def test_each_command_takes_help(command, flag):
    assert flag in cli(command, "--help").stdout
