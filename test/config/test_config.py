import pytest

from mycobot_cgs_planner import Planner, load_config
from mycobot_cgs_planner.robot.tools import Tool
from mycobot_cgs_planner.scene.bodies import Box, Cylinder, Sphere
from support.cli import ROOT
from support.messages import refused_without_flags


def load(tmp_path, text, model=None):
    path = tmp_path / "arm.yaml"
    path.write_text(text)
    return load_config(path, model)


def test_the_commented_defaults_are_the_defaults():
    assert load_config(ROOT / "config" / "mycobot280.yaml") == load_config()
    assert load_config(ROOT / "config" / "paper.yaml") == load_config(model="paper")


def test_a_version_1_file_opens_whole():
    arm = load_config(ROOT / "test/compatibility/data/config_v1.yaml").arm
    assert (arm.base_frame, arm.held_angles) == ("left_base", (0.1, -0.2, 0.3))
    assert tuple(vars(arm.lengths).values()) == (0.13856, 0.11, 0.095, 0.0634, 0.07505, 0.0486)
    assert arm.tool == Tool((0, 0.01, 0.08), 0.004, 0.03)
    assert tuple(vars(arm.limits).values()) == (
        (-2, -1.5, -1),
        (2.5, 2, 1),
        0.1,
        (0.2, 0.3, 0.4),
        (1, 1, 1),
    )
    assert (arm.scene.clearance, arm.scene.table_height) == (0.001, None)
    assert arm.scene.obstacles == (
        Box("crate", (0.2, 0, 0.05), (0.1, 0.2, 0.1), 0.5),
        Sphere("sphere 2", (0, 0.2, 0.3), 0.04),
        Cylinder("cylinder 3", (-0.2, 0, 0.1), 0.03, 0.2),
    )


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("lenghts: {}", "Did you mean 'lengths'"),
        ("tool: {ofset: [0, 0, 0]}", "tool.ofset"),
        ("driver: {speeed: 1}", "driver.speeed"),
        ("lengths: {forearm: 96}", "lengths.forearm is 96.*metres"),
        ("lengths: {forearm: .nan}", "lengths.forearm must be a finite number"),
        ("limits: {speed: yes}", "limits.speed must be a finite number"),
        ("limits: {speed: 0}", "limits.speed is 0"),
        ("limits: {upper: [168, 135, 150]}", "J1 at 168 rad"),
        ("limits: {lower: [1, -1, -1], upper: [1, 1, 1]}", "J1 no room"),
        ("held_angles: [0, 90, 0]", "J5"),
        ("held_angles: [0, 0]", "list of 3"),
        ("collisions: {obstacles: [{shape: cone}]}", "box, sphere, cylinder"),
        ("collisions: {obstacles: [{shape: sphere, center: [0, 0, 1]}]}", r"\[0\].radius"),
        ("collisions: {obstacles: []}\ncollisions: {}", "repeated on line 2"),
        ("model: paper\ncollisions: {}", "no collisions"),
        ("wrist: loose", "held, free"),
        ("limits: {upper: [1, 1, 1, 1]}", "list of 3 or 6"),
        ("limits: {lower: [-1, -1, -1, 0.5, -1, -1]}", "held_angles lie outside"),
        ("variant: nano", "m5, pi, jetson, arduino"),
        ("model: paper\nvariant: pi", "no variants"),
        ("tracking_error: 1", "tracking_error is 1.*radians"),
        ("model: ur5", "Unknown model 'ur5'"),
        ("version: 2", "reads version 1"),
        ("- 1", "must be a mapping"),
        ("a: [", "arm.yaml"),
        ("a: !!python/object/apply:os.getcwd []", "constructor"),
        pytest.param("#" * 200_001, "larger than", id="too large"),
    ],
)
def test_a_bad_configuration_is_refused_with_its_cause(tmp_path, text, named):
    with refused_without_flags(named):
        load(tmp_path, text)


def test_a_missing_file_and_a_conflicting_model_are_named(tmp_path):
    with refused_without_flags("No such file"):
        load_config(tmp_path / "none.yaml")
    with refused_without_flags("'paper' was asked for"):
        load(tmp_path, "model: mycobot280", "paper")


def test_a_tool_point_that_j3_cannot_move_is_refused(tmp_path):
    config = load(tmp_path, "tool: {offset: [0, 0.16918, -0.0456]}")
    with refused_without_flags("J3's axis"):
        Planner(config.arm)


@pytest.mark.parametrize(
    ("text", "height", "baud"),
    [
        ("version: 1", 0.13156, 115_200),
        ("variant: pi", 0.13856, 1_000_000),
        ("variant: Jetson", 0.15656, 1_000_000),
        ("variant: arduino", 0.13156, 1_000_000),
        ("variant: pi\nlengths: {shoulder_height: 0.14}", 0.14, 1_000_000),
    ],
)
def test_a_variant_sets_the_shoulders_height_and_the_baud_rate(tmp_path, text, height, baud):
    arm = load(tmp_path, text).arm
    assert (arm.lengths.shoulder_height, arm.baud) == (height, baud)
