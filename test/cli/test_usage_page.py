"""docs/usage.md says what the program does."""

import argparse
import json
import re
import shlex

import pytest

from mycobot_cgs_planner.cli.main import COMMANDS, build_parser
from mycobot_cgs_planner.common.trajectory import MAX_SAMPLES
from mycobot_cgs_planner.files.inputs import text as text_files
from mycobot_cgs_planner.files.waypoints import lines
from mycobot_cgs_planner.job import actions, options
from support.cases import read_waypoints
from support.cli import ARC, EXAMPLES, ROOT, cli, write

PAGE = (ROOT / "docs/usage.md").read_text(encoding="utf-8")
BLOCKS, JOB_BLOCKS = (
    re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)
    for page in (PAGE, (ROOT / "docs/jobs.md").read_text(encoding="utf-8"))
)
PLANNING_BLOCKS = [
    text for kind, text in BLOCKS + JOB_BLOCKS if kind == "sh" and re.search(" (plan|ik) ", text)
]


def section(title):
    return re.search(rf"^#+ {title}\n(.*?)(?=^#+ |\Z)", PAGE, re.DOTALL | re.MULTILINE)[1]


def flags_of(command):
    (commands,) = (
        action
        for action in build_parser(command)._actions
        if isinstance(action, argparse._SubParsersAction)
    )
    actions = commands.choices[command]._actions
    return {flag for action in actions for flag in action.option_strings} - {"-h", "--help"}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_exactly_the_documented_flags(command):
    text = section(command) + (section("plan") if command == "run" else "")
    documented = set(re.findall(r"[` ](--[a-z-]+)", text))
    assert documented - ({"--port"} if command == "emulate" else set()) == flags_of(command)


@pytest.mark.parametrize("block", PLANNING_BLOCKS, ids=lambda block: block.split()[2])
def test_planning_commands_run_as_written(block, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    for line in block.splitlines():
        _, command, *words = shlex.split(line, comments=True)
        if command == "run":
            # Moving takes real time, and has tests of its own.
            build_parser("run").parse_args([command, *words])
            continue
        result = cli(command, *words)
        assert result.status == (1 if line.endswith("# exits with 1") else 0), result.err


def test_the_python_job_runs_as_written(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    (program,) = (text for kind, text in JOB_BLOCKS if kind == "python")
    exec(program, {})
    assert len(program.splitlines()) <= 10
    assert capsys.readouterr().out == "gripper open gripper close\n"


def test_the_sample_files_are_one_path(tmp_path):
    samples = [text for kind, text in BLOCKS if kind in ("csv", "yaml")]
    paths = [read_waypoints(write(tmp_path / "sample", text)).tolist() for text in samples]
    assert paths == [[[0.18, -0.12, 0.18], [0.22, -0.0305, 0.23]]] * 3


def test_the_sample_output_has_the_lines_that_are_printed():
    def outline(text):
        return re.sub(r"[-\d.,]+| +", "", text.partition(":")[2]).splitlines()

    summary, postures = (text for kind, text in BLOCKS if kind == "text")
    assert outline(summary) == outline(cli("plan", ARC).out)
    assert postures == cli("ik", 0.2, 0, 0.2).out


def test_every_stored_key_is_documented(tmp_path):
    printed = cli("plan", ARC, "--json", "--output", tmp_path / "plan.json").json
    stored = json.loads((tmp_path / "plan.json").read_text())
    for title, document in (("--json", printed), ("Saved plans", stored)):
        assert [
            key for key in [*document, *document["path"]] if f"`{key}`" not in section(title)
        ] == []


def test_the_stated_limits_are_the_real_ones():
    assert re.findall(r"\| (\d[\d,]*)", section("Limits")) == [
        f"{limit:,.0f}"
        for limit in (
            text_files.MAX_FILE_BYTES / 1e6,
            lines.MAX_LINES,
            lines.MAX_LINE_LENGTH,
            options.MAX_WAYPOINTS,
            options.MAX_PTP_MOVES,
            actions.MAX_ACTIONS,
            actions.MAX_WAIT,
            options.MAX_TOLERANCE * 1000,
            options.MAX_COORDINATE,
            options.MAX_STEPS,
            MAX_SAMPLES,
            options.MAX_DURATION,
            text_files.MAX_SAVED_PLAN_BYTES / 1e6,
        )
    ]
