"""The flags and JSON keys that release 0.2.0 added to `mycobot-cgs`."""

import json

import numpy as np
import yaml

from compatibility.arm import GOAL_TOLERANCE, near, tool_points
from compatibility.processes import answer, emulator
from compatibility.release_0_2.poses import BALL, DATA, GRIPPER, TILTED, A, B, C, axes, six, turn
from mycobot_cgs_planner import load_config


def test_plan_places_a_file_turns_the_tool_and_rounds_corners(tmp_path, write):
    file, output = write("corner.csv", "0,-0.02,0\n0,0,0\n-0.015,0,0\n"), tmp_path / "motion.csv"
    start = [0.1, -0.2, -1.2, 0.1, 0.2, 0.3]
    result = answer(
        *("plan", "--json", "--wrist", "free", "--orientation=-170,10,-80", "--origin", *B),
        *("--scale", 2, "--shape", "lines", "--tolerance", 0.005, "--output", output),
        *("--start", *start[:3], "--start-wrist", *start[3:], file),
    )
    angles = six(result["path"])
    tool = tool_points(angles)
    assert tool[[0, -1]] == near([A, C])
    assert 1e-4 < np.linalg.norm(tool - B, axis=1).min() < 0.006
    assert axes(angles[-1]) == near(turn(-170, 10, -80).as_matrix())
    motion = np.loadtxt(output, delimiter=",", skiprows=1, usecols=range(7))
    assert motion[0, 1:] == near(start)

    place = result["least_gap_at"]
    assert 0 < result["least_gap"] < 0.15
    assert 0 < result["survivable_error"] < 1
    assert len(set(place["bodies"])) == 2
    assert place["s"] is None or 0 <= place["s"] <= result["path"]["s"][-1]
    nearest = np.abs(motion[:, 0] - place["time"]).argmin()
    assert place["position"] == near(tool_points(motion[nearest, 1:]), 0.02)
    assert result["actions"] == []


def test_plan_reads_coords_warns_of_a_held_wrist_and_animates(tmp_path):
    rows, plot = "[200, -1, 150, 170, 10, -80]\n[200, 0, 150, 170, 10, -80]\n", tmp_path / "arm.gif"
    flags = ["--as", "coords", "--shape", "ptp", "--wrist", "held", "--plot", plot, "--json"]
    result = answer("plan", *flags, "-", stdin=rows)
    assert tool_points(six(result["path"])[-1]) == near(B)
    assert not np.any(result["path"]["wrist"])
    assert result["warnings"]
    assert all(isinstance(warning, str) for warning in result["warnings"])
    assert plot.read_bytes().startswith(b"GIF8")


def test_a_search_with_no_time_names_its_step_and_line_and_gives_every_key(write):
    config = write("ball.yaml", json.dumps({"collisions": {"obstacles": [BALL]}}))
    file = write("job.txt", "# Degrees.\n-46,-40,-57,0,0,0\n80,-40,-57,0,0,0\n")
    flags = ["--config", config, "--as", "angles", "--search-budget", 1e-9, "--json"]
    result = answer("plan", *flags, file, status=1)
    failure = result["failures"][0]
    assert (failure["cause"], failure["step"], failure["line"]) == ("timeout", 2, 3)
    assert result["least_gap"] is result["survivable_error"] is result["least_gap_at"] is None
    assert result["actions"] == result["path"]["wrist"] == []
    assert isinstance(result["warnings"], list)


def test_run_carries_out_a_job_with_all_six_joints(write):
    start, end = [0, -0.3, -0.6, 0.1, 0.1, 0.1], [0.1, -0.3, -0.6, 0.2, 0, 0.2]
    header = "j1,j2,j3,j4,j5,j6,gripper,wait_s\n"
    file = write("job.csv", f"{header},,,,,,,0.1\n{','.join(map(str, end))},90,\n")
    result = answer(
        *("run", "--emulate", "--json", "--config", DATA / "config_gripper.yaml"),
        *("--start", *start[:3], "--start-wrist", *start[3:], "--search-budget", 100, file),
    )
    assert result["waypoints"] == near([tool_points(end, **GRIPPER)])
    assert result["execution"]["final_positions"] == near(end, GOAL_TOLERANCE)
    keys = ("kind", "value", "step", "line", "s", "time")
    assert [[action[key] for key in keys] for action in result["actions"]] == [
        ["wait", 0.1, 1, 2, None, None],
        ["gripper", 90, 2, 3, 0, 0],
    ]


def test_ik_takes_an_orientation_as_three_more_numbers_or_as_a_flag():
    for words in ([*B, 170, 10, -80], ["--wrist", "free", "--orientation", "170,10,-80", *B]):
        solutions = answer("ik", "--json", *words)["solutions"]
        assert 2 <= len(solutions) <= 8
        for angles in (solution["angles"] + solution["wrist"] for solution in solutions):
            assert (tool_points(angles), axes(angles)) == (near(B), near(TILTED.as_matrix()))


def test_doctor_gives_the_configuration_that_matches_the_firmware(write):
    config = write("arm.yaml", "lengths: {upper_arm: 0.15}")
    with emulator("--start", 0.3, -0.4, -0.5) as port:
        matching = answer("doctor", "--port", port, "--config", config, "--json")["matching"]
    assert matching["lengths"]["upper_arm"] == near(0.1104, 1e-3)
    load_config(write("matching.yaml", yaml.dump(matching)))
