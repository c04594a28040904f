"""`mycobot-cgs plan`: flags, exit statuses and what is printed."""

import io
import os
import subprocess
import sys

import numpy as np
import pytest

from mycobot_cgs_planner.cli.progress import progress_bar
from mycobot_cgs_planner.planning.planner import Planner
from support.cli import ARC, EXAMPLES, ROOT, cli, write

KEYS = ["status", "message", "failures", "waypoints", "joint_motion", "path"]
KEYS += ["actions", "warnings", "least_gap", "least_gap_at", "survivable_error", "parts"]
NO_PATH = {"s": [], "time": [], "angles": [], "wrist": []}
PROGRAM = [sys.executable, "-m", "mycobot_cgs_planner.cli"]


def duration(*flags):
    return cli("plan", ARC, "--json", *flags).json["path"]["time"][-1]


def test_the_summary_gives_the_figures_of_the_plan():
    result, plan = cli("plan", ARC), cli("plan", ARC, "--json").json
    assert (result.status, result.err) == (0, "")
    assert f"{plan['joint_motion']:.3f} rad" in result.out
    assert f"{plan['path']['time'][-1]:.2f} s" in result.out
    assert "approach" not in result.out
    assert "is the approach" in cli("plan", ARC, "--start", 0, 0, 0).out


def test_json_holds_the_documented_form_without_the_approach():
    result = cli("plan", ARC, "--json", "--timing", "quintic", "--steps", 7, "--start", 0, 0, 0)
    plan = result.json
    assert list(plan) == KEYS
    assert (result.status, plan["status"], plan["failures"]) == (0, "ok", [])
    assert plan["waypoints"][0] == [0.18, -0.12, 0.18]
    assert [len(values) for values in plan["path"].values()] == [3 * 7 + 1] * 4
    assert plan["path"]["s"][::7] == [0, 1, 2, 3]
    assert plan["path"]["time"][0] == 0
    steps = np.abs(np.diff(plan["path"]["angles"], axis=0)).sum()
    assert plan["joint_motion"] == pytest.approx(steps, rel=0.01)


def test_a_path_that_cannot_be_followed_gives_status_1_and_its_failures():
    result = cli("plan", EXAMPLES / "overshoot.csv", "--json")
    plan = result.json
    assert list(plan) == KEYS
    assert (result.status, plan["status"]) == (1, "failed")
    assert (plan["path"], plan["joint_motion"], len(plan["waypoints"])) == (NO_PATH, None, 4)
    (failure,) = plan["failures"]
    assert list(failure) == ["cause", "s_start", "s_end", "message"]
    assert failure["message"] in cli("plan", EXAMPLES / "overshoot.csv").err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "required: FILE"),
        (["absent.csv"], "Cannot read absent.csv"),
        ([EXAMPLES], "Is a directory"),
        ([os.devnull], "no waypoints"),
        ([ARC, "--sped", "1"], "--sped"),
        ([ARC, "--speed", "1"], "--speed"),
        ([ARC, "--timing", "fast"], "invalid choice"),
        ([ARC, "--model", "ur5"], "Unknown model"),
        ([ARC, "--config", "absent.yaml"], "absent.yaml"),
        ([ARC, "--steps", "0"], "steps"),
        ([ARC, "--steps", "1.5"], "--steps"),
        *[([ARC, "--speed-scale", k], "at most 1") for k in ("0", "-1", "1.1", "nan")],
        ([ARC, "--max-tool-speed", "0"], "above 0"),
        ([ARC, "--start", "0", "0"], "--start"),
        ([ARC, "--start", "0", "45", "0"], "radians"),
        ([ARC, "--start", "0", "-inf", "0"], "finite"),
    ],
)
def test_bad_input_gives_status_2_and_the_same_json_form(words, cause):
    result = cli("plan", *words, "--json")
    answer = result.json
    assert list(answer) == KEYS
    assert (result.status, answer["status"], answer["failures"]) == (2, "failed", [])
    assert answer["path"] == NO_PATH
    assert cause in answer["message"]
    assert cli("plan", *words) == (2, "", f"mycobot-cgs: {answer['message']}\n")


@pytest.mark.parametrize("words", [[], ["fly"]])
def test_a_missing_or_unknown_command_is_bad_input(words):
    result = cli(*words)
    assert (result.status, "--help" in result.err) == (2, True)


def test_many_failures_are_cut_short_on_the_screen_but_not_in_json(tmp_path):
    path = write(tmp_path / "zigzag.csv", "0.2,0,0.2\n0.4,0,0.2\n" * 25)
    result = cli("plan", path, "--model", "paper", "--shape", "lines", "--json")
    assert len(result.json["failures"]) == 25
    assert result.err.count("out of reach") == 19
    assert "6 more" in result.err


def test_speed_flags_slow_the_motion():
    assert duration("--speed-scale", 0.5) == pytest.approx(2 * duration(), rel=0.02)
    assert duration("--max-tool-speed", 0.01) > 0.3 / 0.01


def test_a_negative_number_in_any_spelling_is_a_value():
    assert cli("plan", ARC, "--start", "-1e-3", "-.1", "-0").status == 0


def test_millimetres_are_hinted_at_and_then_give_the_same_plan(tmp_path):
    path = write(tmp_path / "mm.txt", "180 -120 180\n220 -30 230\n200 60 200\n140 130 240\n")
    refused = cli("plan", path)
    assert (refused.status, "--units mm" in refused.err) == (2, True)
    assert cli("plan", path, "--units", "mm", "--json").json == cli("plan", ARC, "--json").json


def test_too_many_samples_are_refused(tmp_path):
    path = write(tmp_path / "long.csv", "0.2,0,0.2\n0.2,0.01,0.2\n" * 100)
    result = cli("plan", path, "--timing", "quintic", "--steps", 10_000)
    assert (result.status, "1,000,000" in result.err) == (2, True)


def test_ctrl_c_while_planning_is_reported_without_a_traceback(monkeypatch):
    def interrupted(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(Planner, "plan", interrupted)
    result = cli("plan", ARC, "--json")
    assert (result.status, result.json["message"]) == (130, "Interrupted.")


def test_control_characters_in_a_name_do_not_reach_the_terminal():
    assert cli("plan", "\x1b[2J.csv").err.startswith("mycobot-cgs: Cannot read \\x1b[2J.csv")


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_drawn_only_on_a_terminal(terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    with progress_bar(delay=0.0, interval=0.0) as show:
        show("proving", 0.5)
    assert ("proving" in screen.getvalue() and "50%" in screen.getvalue()) == terminal


def test_a_process_plans_from_a_pipe_and_loads_no_library_that_it_does_not_need():
    assert cli("plan", ARC).status == 0  # Fills the cache.
    process = subprocess.run(
        [*PROGRAM, "plan", "-"],
        input=ARC.read_text(),
        capture_output=True,
        text=True,
        cwd=ROOT,
        env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"},
    )
    assert process.returncode == 0
    assert process.stdout.startswith("standard input: ")
    loaded = {line.rpartition("|")[2].strip() for line in process.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"matplotlib", "networkx", "pymycobot", "rclpy", "scipy", "sympy", "tqdm"}


def test_a_closed_pipe_changes_neither_the_status_nor_the_saved_file(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    words = [*PROGRAM, "plan", ARC, "--output", tmp_path / "arc.csv"]
    process = subprocess.run(words, stdout=writer, stderr=subprocess.PIPE, cwd=ROOT)
    os.close(writer)
    assert (process.returncode, process.stderr) == (0, b"")
    assert (tmp_path / "arc.csv").stat().st_size > 0
