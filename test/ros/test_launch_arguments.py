"""The check of the launch file's arguments, which needs no launch."""

import ast
import re

import pytest

import support.ros  # noqa: F401

# isort: split
from mycobot_cgs_planner import InputError
from mycobot_cgs_planner.ros.launch_arguments import (
    check_arguments,
    has_moving_fingers,
    refuse_unknown_arguments,
)
from support.cli import ROOT, write

MODULE = ast.parse((ROOT / "launch" / "planner.launch.py").read_text())
ASSIGNED = {s.targets[0].id: s.value for s in MODULE.body if isinstance(s, ast.Assign)}
DEFAULTS = {name: pair[0] for name, pair in ast.literal_eval(ASSIGNED["ARGUMENTS"]).items()}
XACRO = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro"><link/><xacro:arm/></robot>'


def check(**given):
    return check_arguments(DEFAULTS | {name: str(text) for name, text in given.items()}, DEFAULTS)


@pytest.mark.parametrize("name", DEFAULTS)
def test_every_argument_is_checked(name):
    with pytest.raises(InputError, match=f"^Launch argument {name}:=no such thing: "):
        check(**{name: "no such thing"})


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("driver", "no", "true or false"),
        ("rviz", "", "true or false"),
        ("baud", "0", "whole number"),
        ("baud", "115200.5", "whole number"),
        ("baud", "9" * 5000, "whole number"),
        ("namespace", "bräu", "ASCII"),
        ("namespace", "2nd", "no digit first"),
        ("namespace", "a//b", "ROS names"),
        ("namespace", "//a", "ROS names"),
        ("config", "caf\udce9.yaml", "not UTF-8"),
        ("config", ROOT / "config" / "paper.yaml", "may not drive"),
        ("file", ROOT, "is not a file"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_bad_value_is_refused_with_its_cause(name, text, cause):
    with pytest.raises(InputError, match=cause):
        check(**{name: text})


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("config", "wrist: loose", "wrist"),
        ("file", "x,y,z\n0.2,0,high\n", "line 2"),
        ("description", "<robot>", "not XML"),
        ("description", "<launch/>", "not a URDF"),
        ("description", XACRO, "xacro FILE"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=f"^Launch argument {name}:=.*{cause}"):
        check(**{name: write(tmp_path / "given", content)})


def test_good_values_are_converted(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write(tmp_path / "käfig.yaml", "variant: pi")
    values = check(config="~/käfig.yaml", rviz="True", driver="0", port="/on/the/pi").values
    assert values["config"] == str(tmp_path / "käfig.yaml")
    assert (values["rviz"], values["driver"], values["baud"]) == (True, False, 1000000)
    for namespace in ("/", "left", "/cell/left/"):
        assert check(namespace=namespace).values["namespace"] == namespace


def test_only_a_description_with_a_gripper_has_moving_fingers():
    assert has_moving_fingers(check(config=ROOT / "examples" / "gripper.yaml").load_urdf())
    assert not has_moving_fingers(check().load_urdf())


def test_a_misspelt_argument_is_refused():
    refuse_unknown_arguments(["port:=a:=b", "launch-prefix:=nice"], DEFAULTS)
    with pytest.raises(InputError, match=re.escape("Did you mean config?")):
        refuse_unknown_arguments(["confg:=arm.yaml"], DEFAULTS)
