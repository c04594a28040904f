"""Every key of the configuration file, judged by what the planner then does."""

import os
from pathlib import Path

import numpy as np
import pytest
import yaml

from compatibility.arm import ARC, CONFIG_V1, DATA, LENGTHS, PAPER, near, tool_points
from compatibility.processes import cli
from mycobot_cgs_planner import InputError, PathError, Planner, load_config

POINT = [0.2, 0, 0.2]
RANGES = {
    **dict.fromkeys((f"lengths.{name}" for name in LENGTHS), (0, 1)),
    "lengths.upper_arm": (0.001, 1),
    "lengths.forearm": (0.001, 1),
    "tool.radius": (0, 0.2),
    "tool.tip_length": (0, 0.5),
    "limits.margin": (0, 1),
    "limits.speed": (0.001, 2.617),
    "limits.acceleration": (0.001, 3.49),
    "collisions.clearance": (0, 0.03),
    "collisions.table_height": (-10, 0.05),
    "driver.rate": (4, 30),
    "driver.send_gap": (0.02, 0.2),
    "driver.lag": (0, 0.5),
    "driver.read_timeout": (0.02, 0.5),
    "driver.silence_timeout": (0.5, 10),
    "driver.start_tolerance": (0.002, 0.2),
    "driver.path_tolerance": (0.002, 1),
    "driver.goal_tolerance": (0.002, 0.2),
    "driver.goal_time_tolerance": (0.1, 60),
}


def failures(planner, points, **keywords):
    try:
        planner.plan(points, **keywords)
    except PathError as error:
        return error.failures
    return ()


def touched(planner, points):
    return {body for failure in failures(planner, points) for body in failure.bodies or ()}


def test_the_stored_file_with_every_key_describes_the_same_arm():
    poses = np.array([[-1.5, -0.3, -0.6], [-1.2, -0.5, -0.4]])
    points = tool_points(poses, **CONFIG_V1)
    plan = Planner(load_config(DATA / "config_v1.yaml").arm).plan(points, start=poses[0])
    assert plan.angles[[0, -1]] == near(poses)
    assert plan.path.positions[-1, 3:] == near(CONFIG_V1["held"])
    assert plan.limit_margin == near((1 - 0.1) + plan.angles[:, 2].min(), 1e-3)
    assert (np.abs(plan.path.velocities[:, :3]).max(axis=0) / [0.2, 0.3, 0.4]).max() == near(
        1, 0.02
    )
    assert np.abs(plan.path.accelerations).max() <= 1.01


def test_the_model_key_chooses_the_paper(configured):
    plan = configured("model: paper\nlimits: {speed: 0.1, acceleration: [1, 2, 3]}").plan(ARC)
    assert tool_points(plan.angles[-1], **PAPER) == near(ARC[-1])
    assert np.abs(plan.path.velocities).max() == near(0.1, 0.002)


@pytest.mark.parametrize(
    ("limits", "allowed"),
    [
        ("{lower: [0.25, -2, -2], upper: [2, 2, 2]}", True),
        ("{lower: [0.25, -2, -2], upper: [2, 2, 2], margin: 0.1}", False),
    ],
)
def test_limits_bound_the_joints(configured, limits, allowed):
    # J1 is 0.329 or 2.813 at this point.
    causes = {failure.cause for failure in failures(configured(f"limits: {limits}"), [POINT])}
    assert causes == (set() if allowed else {"joint_limit"})


def test_the_table_can_be_moved_or_taken_away(planner, configured):
    assert "table" in touched(planner, [[0.22, 0, -0.01]])
    for height in ("null", "-0.2"):
        assert not failures(
            configured(f"collisions: {{table_height: {height}}}"), [[0.22, 0, -0.01]]
        )


@pytest.mark.parametrize(
    ("obstacle", "hit"),
    [
        ({"shape": "sphere", "center": [0.4, 0, 0.2], "radius": 0.21}, True),
        ({"shape": "sphere", "center": [0.4, 0, 0.2], "radius": 0.12}, False),
        ({"shape": "cylinder", "center": [0.2, 0, 0.5], "radius": 0.02, "height": 0.62}, True),
        ({"shape": "cylinder", "center": [0.2, 0, 0.5], "radius": 0.02, "height": 0.32}, False),
        ({"shape": "box", "center": [0.4, 0, 0.2], "size": [0.42, 0.02, 0.02]}, True),
        ({"shape": "box", "center": [0.4, 0, 0.2], "size": [0.42, 0.02, 0.02], "yaw": 1.5}, False),
    ],
)
def test_an_obstacle_has_its_place_size_and_name(configured, obstacle, hit):
    planner = configured(yaml.dump({"collisions": {"obstacles": [obstacle | {"name": "thing"}]}}))
    if hit:
        assert "thing" in touched(planner, [POINT])
    else:
        assert not failures(planner, [POINT])


@pytest.mark.parametrize(
    ("tool", "clearance", "hit"),
    [
        ({"radius": 0.005, "tip_length": 0}, 0.002, False),
        ({"radius": 0.02, "tip_length": 0}, 0.002, True),
        ({"radius": 0.02, "tip_length": 0.06}, 0.002, False),
        ({"radius": 0.005, "tip_length": 0}, 0.015, True),
    ],
)
def test_the_tool_has_its_radius_bare_tip_and_clearance(configured, tool, clearance, hit):
    # Specks 15 mm from the tool point: one ahead, and one to each side.
    specks = [
        {"shape": "sphere", "center": (POINT + 0.016 * way).tolist(), "radius": 0.001}
        for way in np.array([[1, 0, 0], [0, 1, 0], [0, -1, 0]])
    ]
    settings = {
        "tool": {"offset": [0, 0, 0.1], **tool},
        "collisions": {"clearance": clearance, "obstacles": specks},
    }
    causes = {failure.cause for failure in failures(configured(yaml.dump(settings)), [POINT])}
    assert "collision" in causes if hit else not causes


@pytest.mark.parametrize("key", RANGES)
def test_a_key_takes_both_ends_of_its_range_and_is_named_when_far_outside(write, key):
    section, name = key.split(".")
    for value in RANGES[key]:
        load_config(write("arm.yaml", yaml.dump({section: {name: value}})))
    with pytest.raises(InputError, match=name):
        load_config(write("arm.yaml", yaml.dump({section: {name: -1000}})))


@pytest.mark.parametrize(
    "text",
    ["no_such_key: 1", "tool: {no_such_key: 1}", "model: paper\nmodel: paper", "version: 1000"],
)
def test_an_unknown_or_repeated_key_or_a_future_version_is_refused(write, text):
    with pytest.raises(InputError):
        load_config(write("arm.yaml", text))


def test_the_cache_goes_where_the_environment_says(tmp_path):
    cli("ik", *POINT)
    environment = dict(os.environ, XDG_CACHE_HOME=str(tmp_path))
    assert any(Path(environment.pop("MYCOBOT_CGS_CACHE")).iterdir())
    cli("ik", *POINT, env=environment)
    assert any((tmp_path / "mycobot_cgs_planner").iterdir())
