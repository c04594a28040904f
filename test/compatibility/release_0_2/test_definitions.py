"""All nine ROS definitions of release 0.2.0, and the launch argument that it added."""

import re
from importlib import import_module

import pytest

from compatibility.processes import PACKAGE, installed
from compatibility.release_0_2.poses import DATA
from compatibility.test_definitions import ROOT, declared, meaning  # noqa: F401

RELEASED = [
    "action/ExecuteJob.action",
    "action/ExecuteTrajectory.action",
    "action/PlanJob.action",
    "action/PlanPath.action",
    "msg/JobStep.msg",
    "msg/Obstacle.msg",
    "msg/PathFailure.msg",
    "msg/ToolCommand.msg",
    "srv/SetObstacles.srv",
]
PARTS = {"action": ("Goal", "Result", "Feedback"), "srv": ("Request", "Response"), "msg": ()}


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_definition_is_unchanged(name):
    assert meaning(ROOT / name) == meaning(DATA / (ROOT / name).name)


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_definition_is_what_gets_built(name):
    kind, frozen = name.partition("/")[0], DATA / (ROOT / name).name
    assert meaning(installed("share", name)) == meaning(frozen)
    built = getattr(import_module(f"{PACKAGE}.{kind}"), frozen.stem)
    parts = [getattr(built, part) for part in PARTS[kind]] or [built]
    fields = re.findall(r"^[a-zA-Z]\S* ([a-z]\w*)", frozen.read_text("utf-8"), re.M)
    assert [field for part in parts for field in part.get_fields_and_field_types()] == fields


def test_the_launch_file_takes_a_waypoint_file_and_leaves_the_baud_to_the_variant(declared):  # noqa: F811
    assert (declared["file"], declared["baud"]) == ("", "")
