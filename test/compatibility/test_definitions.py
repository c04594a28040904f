"""The released interface definitions, and the launch file's arguments.

A node that was built from another definition silently stops hearing ours.
"""

import re
import runpy
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

from compatibility.arm import DATA
from compatibility.processes import PACKAGE, installed

ROOT = Path(__file__).parents[2]
RELEASED = ["action/PlanPath.action", "action/ExecuteTrajectory.action", "msg/PathFailure.msg"]


def meaning(path):
    """The words of each line, in order, without comments."""
    lines = (line.partition("#")[0] for line in path.read_text("utf-8").splitlines())
    return [words for line in lines if (words := re.findall(r'"[^"]*"|=|[^\s=]+', line))]


def released(name):
    return meaning(DATA / Path(name).name)


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_definition_is_unchanged(name):
    assert meaning(ROOT / name) == released(name)


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_definition_is_what_gets_built(name):
    assert meaning(installed("share", name)) == released(name)
    kind = Path(name).parent.name
    built = getattr(import_module(f"{PACKAGE}.{kind}"), Path(name).stem)
    parts = [built] if kind == "msg" else [built.Goal, built.Result, built.Feedback]
    fields = re.findall(r"^[a-zA-Z]\S* ([a-z]\w*)", (DATA / Path(name).name).read_text(), re.M)
    assert [field for part in parts for field in part.get_fields_and_field_types()] == fields


@pytest.fixture
def declared(monkeypatch):
    """The launch file's arguments and their defaults, read with stand-ins for `launch`."""
    arguments = {}

    def declare(name, *, default_value=None, **_):
        arguments[name] = default_value

    def is_launch(name):
        return name.partition(".")[0] in ("launch", "launch_ros")

    def stand_in(_):
        module = MagicMock(DeclareLaunchArgument=declare)
        module.actions.DeclareLaunchArgument = declare
        return module

    def find_spec(name, *_):
        loader = SimpleNamespace(create_module=stand_in, exec_module=lambda _: None)
        return ModuleSpec(name, loader, is_package=True) if is_launch(name) else None

    file = installed("share", "launch/planner.launch.py")
    for name in list(filter(is_launch, sys.modules)):
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(sys, "meta_path", [SimpleNamespace(find_spec=find_spec), *sys.meta_path])
    try:
        runpy.run_path(str(file))["generate_launch_description"]()
    finally:
        for name in list(filter(is_launch, sys.modules)):
            del sys.modules[name]
    return arguments


def test_the_launch_file_declares_the_released_arguments(declared):
    defaults = dict.fromkeys(("port", "config", "namespace", "description"), "")
    assert declared.items() >= (defaults | {"rviz": "false", "driver": "true"}).items()
    # An empty default leaves the rate to the driver, whose own default has a test.
    assert declared["baud"] in ("115200", "")
