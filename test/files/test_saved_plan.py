"""--output, and replaying what it saved."""

import json
import os

import numpy as np
import pytest

from support.cases import STORED_PLANS
from support.cli import ARC, EXAMPLES, cli, write

VERSION_1 = STORED_PLANS[1]


@pytest.fixture
def saved(tmp_path):
    assert cli("plan", ARC, "--output", tmp_path / "plan.json").status == 0
    return tmp_path / "plan.json"


def table(tmp_path, *words):
    assert cli("plan", *words, "--output", tmp_path / "motion.CSV").status == 0
    return np.genfromtxt(tmp_path / "motion.CSV", delimiter=",", names=True)


def test_the_csv_runs_from_the_start_pose_to_the_last_waypoint(tmp_path):
    rows = table(tmp_path, ARC, "--start", 0.1, 0.2, 0.3)
    assert len(rows.dtype.names) == 22
    assert [rows[0][f"j{joint}_rad"] for joint in range(1, 7)] == [0.1, 0.2, 0.3, 0, 0, 0]
    assert [rows[-1][f"tool_{axis}_m"] for axis in "xyz"] == pytest.approx([0.14, 0.13, 0.24])
    speeds = rows["j1_rad_per_s"]
    travelled = np.sum((speeds[1:] + speeds[:-1]) / 2 * np.diff(rows["time_s"]))
    assert travelled == pytest.approx(rows["j1_rad"][-1] - 0.1, abs=0.01)


@pytest.mark.parametrize(
    ("path", "flags"),
    [
        (ARC, []),
        (ARC, ["--timing", "quintic", "--steps", 3]),
        (ARC, ["--speed-scale", 0.25]),
        (ARC, ["--max-tool-speed", 0.02]),
        (EXAMPLES / "overshoot.csv", ["--repair"]),
    ],
)
def test_a_replay_is_the_motion_that_was_planned_approach_included(path, flags, tmp_path):
    start = ["--start", 0, 0, 0]
    planned = table(tmp_path, path, *flags, *start)
    assert cli("plan", path, *flags, *start, "--output", tmp_path / "plan.json").status == 0
    replayed = table(tmp_path, tmp_path / "plan.json", *start)
    for name in planned.dtype.names:
        assert replayed[name] == pytest.approx(planned[name], abs=1e-9)


@pytest.mark.parametrize("rows", ["0.2,0,0.2\n", "0.2,0,0.2\n" * 2, "0.2,0,0.2\n0.2,1e-9,0.2\n"])
def test_a_plan_that_hardly_moves_is_saved_and_replayed(rows, tmp_path):
    path = write(tmp_path / "still.csv", rows)
    assert cli("plan", path, "--output", tmp_path / "plan.json").status == 0
    assert cli("plan", tmp_path / "plan.json", "--start", 0, 0, 0).status == 0


def test_a_version_1_file_still_replays():
    result = cli("plan", VERSION_1, "--json", "--start", 0, 0, 0)
    assert result.status == 0
    assert result.json["waypoints"] == [[0.2, -0.02, 0.2], [0.2, 0.02, 0.2]]
    assert result.json["path"]["angles"] == json.loads(VERSION_1.read_text())["path"]["angles"]


def test_speed_scale_slows_a_replay_and_other_planning_flags_are_refused(saved, tmp_path):
    full, half = (
        table(tmp_path, saved, "--start", 0, 0, 0, "--speed-scale", scale) for scale in (1, 0.5)
    )
    assert half["time_s"][-1] == pytest.approx(2 * full["time_s"][-1], rel=0.02)
    for flags in (["--speed-scale", 2], ["--speed-scale", 1e-300], ["--repair"], ["--units", "mm"]):
        assert cli("plan", saved, *flags).status == 2


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ("tool: {offset: [0, 0, 0.001]}", "up to 1 mm from the saved path"),
        ("lengths: {shoulder_height: 0.13856}", "up to 7 mm from the saved path"),
        ("held_angles: [0, 0, 0.5]", "holds J4-J6"),
        ("model: paper", "saved for the model 'mycobot280'"),
    ],
)
def test_a_plan_for_another_arm_is_refused(config, cause, saved, tmp_path):
    result = cli("plan", saved, "--config", write(tmp_path / "arm.yaml", config))
    assert (result.status, cause in result.err) == (2, True)


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        (
            "collisions: {obstacles: [{shape: sphere, center: [.2, .06, .2], radius: .01}]}",
            "collision",
        ),
        ("limits: {upper: [0.5, 2, 2]}", "joint_limit"),
    ],
)
def test_a_replay_is_checked_against_the_present_surroundings(config, cause, saved, tmp_path):
    config = write(tmp_path / "arm.yaml", config)
    result = cli("plan", saved, "--config", config, "--json")
    assert result.status == 1
    assert {failure["cause"] for failure in result.json["failures"]} == {cause}
    # The sphere is at the third waypoint, and J1 nears 0.5 rad on the way there.
    assert 0.5 < result.json["failures"][0]["s_start"] < 2


def test_a_replay_faster_than_the_present_limits_is_refused(saved, tmp_path):
    result = cli("plan", saved, "--config", write(tmp_path / "arm.yaml", "limits: {speed: 0.1}"))
    assert result.status != 0
    assert "speed" in result.err


@pytest.mark.parametrize(
    ("keys", "value", "cause"),
    [
        (["version"], 99, "has version 99; this release reads versions 1 to"),
        (["path"], None, "damaged: time"),
        (["path", "time", 1], 0.0, "time"),
        (["path", "s", 1], -1.0, "damaged: s"),
        (["path", "angles", 1], [0, 0], "damaged: angles"),
        (["path", "angles", 1, 0], float("nan"), "damaged: angles"),
        (["path", "angles", 1, 0], 1.0, "from the saved path"),
        (["path", "velocities", 1, 0], "0", "damaged: velocities"),
        (["waypoints", 1, 2], 0.21, "does not pass through waypoint 2"),
        (["via_points"], [7], "via_points"),
        (["speed_scale"], 3, "speed_scale"),
    ],
)
def test_an_edited_plan_is_refused(keys, value, cause, tmp_path):
    document = place = json.loads(VERSION_1.read_text())
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = value
    result = cli("plan", write(tmp_path / "plan.json", json.dumps(document)))
    assert (result.status, cause in result.err) == (2, True), result.err


def test_a_plan_that_was_cut_short_is_refused(tmp_path):
    result = cli("plan", write(tmp_path / "plan.json", VERSION_1.read_text()[:-50]))
    assert (result.status, "damaged" in result.err) == (2, True)


def test_a_saved_plan_may_be_larger_than_a_waypoint_file(tmp_path):
    assert (
        cli("plan", write(tmp_path / "p.json", VERSION_1.read_text() + " " * 6_000_000)).status == 0
    )


def test_the_csv_is_not_mistaken_for_waypoints(tmp_path):
    table(tmp_path, ARC)
    assert cli("plan", tmp_path / "motion.CSV").status == 2


@pytest.mark.parametrize(
    ("flag", "name", "cause"),
    [
        ("--output", "plan.xlsx", ".csv or .json"),
        ("--plot", "plan", ".png or .svg or .pdf"),
        ("--output", "absent/plan.csv", "its folder does not exist"),
        ("--output", "folder.csv", "not a regular file"),
        ("--output", "arc.csv", "would overwrite the input"),
    ],
)
def test_an_unusable_name_is_refused_before_planning(flag, name, cause, tmp_path):
    path = write(tmp_path / "arc.csv", ARC.read_text())
    (tmp_path / "folder.csv").mkdir()
    result = cli("plan", path, flag, tmp_path / name)
    assert (result.status, result.out, cause in result.err) == (2, "", True)
    assert path.read_text() == ARC.read_text()


def test_a_failed_plan_or_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, os.strerror(28))

    target = write(tmp_path / "plan.json", "old")
    assert cli("plan", EXAMPLES / "overshoot.csv", "--output", target).status == 1
    monkeypatch.setattr(os, "fsync", disk_full)
    result = cli("plan", ARC, "--output", target)
    assert (result.status, "No space left" in result.err) == (2, True)
    assert (list(tmp_path.iterdir()), target.read_text()) == ([target], "old")


def test_replacing_a_file_keeps_its_link_and_its_mode(tmp_path):
    target = write(tmp_path / "plan.json", "old")
    target.chmod(0o600)
    (tmp_path / "latest.json").symlink_to(target)
    assert cli("plan", ARC, "--output", tmp_path / "latest.json").status == 0
    assert (json.loads(target.read_text())["version"], target.stat().st_mode & 0o777) == (1, 0o600)


JOB = [EXAMPLES / "pick.csv", "--config", EXAMPLES / "gripper.yaml"]
STORED_JOB = STORED_PLANS[3]


def test_a_saved_job_replays_with_its_actions(tmp_path):
    first = cli("plan", *JOB, "--start", 0, 0, 0, "--output", tmp_path / "a.json", "--json").json
    for path in (tmp_path / "a.json", STORED_JOB):
        again = cli("plan", path, *JOB[1:], "--start", 0, 0, 0, "--json").json
        assert [(a["value"], a["s"], a["line"]) for a in again["actions"]] == [
            (a["value"], a["s"], a["line"]) for a in first["actions"]
        ]
    assert [action["s"] for action in first["actions"]] == [0, 1, 4]


@pytest.mark.parametrize(
    "change",
    [
        {"sample": 3},
        {"sample": 10**6},
        {"sample": "0"},
        {"value": 101},
        {"kind": "pump", "value": 1},
    ],
)
def test_a_saved_action_that_cannot_be_carried_out_is_refused(tmp_path, change):
    document = json.loads(STORED_JOB.read_text())
    document["actions"][1] |= change
    assert cli("plan", write(tmp_path / "a.json", json.dumps(document)), *JOB[1:]).status == 2


def test_a_csv_says_that_it_holds_no_actions(tmp_path):
    assert "motion alone" in cli("plan", *JOB, "--output", tmp_path / "a.csv").err
