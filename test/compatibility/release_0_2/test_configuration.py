"""The keys that release 0.2.0 added, judged by what the planner then does.

`test_arm.py` has those that show only on the serial link.
"""

import numpy as np
import pytest

from compatibility.arm import near, tool_points
from compatibility.release_0_2.poses import DATA, GRIPPER, A, B
from mycobot_cgs_planner import InputError, Job, PathError, Planner, load_config


def failures(planner, points):
    try:
        planner.plan(points)
    except PathError as error:
        return error.failures
    return ()


def touched(planner, points):
    return {body for failure in failures(planner, points) for body in failure.bodies or ()}


def test_the_stored_file_with_a_gripper_describes_the_same_arm():
    planner = Planner(load_config(DATA / "config_gripper.yaml").arm)
    start, end = [0, -0.3, -0.6, 0, 0, 0], [0, -0.3, -0.6, 0, 1.2, 0.45]
    plan = planner.plan(Job().joints(start).joints(end).gripper("close"))
    assert plan.waypoints == near(tool_points([start, end], **GRIPPER))
    assert plan.limit_margin == near(0.6 - 0.1 - 0.45, 1e-3)
    # The wrist takes the least of the limits of J1-J3.
    assert np.abs(plan.path.velocities).max() == near(0.7, 0.02)
    assert np.abs(plan.path.accelerations).max() <= 2 * 1.01
    assert [action.kind for action in plan.actions] == ["gripper"]
    failure = failures(planner, Job().joints([*start[:5], 0.55]))[0]
    assert (failure.cause, failure.joint) == ("joint_limit", "J6")


def test_the_stored_file_with_a_pump_describes_the_same_arm():
    plan = Planner(load_config(DATA / "config_pump.yaml").arm).plan(Job().ptp(A).pump("on").line(B))
    tool = tool_points(plan.angles, offset=(0, 0, 0.0894), shoulder_height=0.15656)
    assert tool[[0, -1]] == near([A, B])
    assert not plan.wrist.any()
    assert [action.kind for action in plan.actions] == ["pump"]


@pytest.mark.parametrize(
    ("variant", "height"),
    [("m5", 0.13156), ("pi", 0.13856), ("jetson", 0.15656), ("arduino", 0.13156)],
)
def test_a_variant_has_its_shoulder_height(planner_of, variant, height):
    angles = planner_of(variant=variant, wrist="free").plan([B]).path.positions[-1]
    assert tool_points(angles, shoulder_height=height) == near(B)


@pytest.mark.parametrize(("kind", "hit"), [("none", False), ("gripper", True), ("pump", True)])
def test_a_tool_has_a_shape_and_leaves_the_tool_point_on_the_flange(planner_of, kind, hit):
    planner = planner_of(wrist="free", tool={"kind": kind})
    assert tool_points(planner.plan([B]).path.positions[-1]) == near(B)
    assert ("table" in touched(planner, [[0.2, 0, 0.045]])) == hit


@pytest.mark.parametrize(("kind", "length"), [("gripper", 0.11), ("pump", 0.0894)])
@pytest.mark.parametrize(
    ("keys", "hit"),
    [
        ({}, False),
        ({"part": [0.02, 0.24, 0.02]}, True),
        ({"part": [0.02, 0.24, 0.02], "yaw": np.pi / 2}, False),
    ],
    ids=["no part", "part", "turned"],
)
def test_a_part_has_its_size_and_turns_with_the_tool(planner_of, kind, length, keys, hit):
    # The part is a bar, and one end of it reaches the ball.
    ball = {"shape": "sphere", "name": "ball", "center": [0.34, 0, 0.075], "radius": 0.015}
    tool = {"kind": kind, "offset": [0, 0, length], **keys}
    planner = planner_of(wrist="free", tool=tool, collisions={"obstacles": [ball]})
    if hit:
        assert "ball" in touched(planner, [[0.22, 0, 0.08]])
    else:
        assert not failures(planner, [[0.22, 0, 0.08]])


def test_a_plan_that_might_not_survive_the_tracking_error_gets_a_warning(planner_of):
    calm, warned = (planner_of(tracking_error=e).plan([[0.2, 0, 0.04]]) for e in (0, 0.2))
    assert warned.survivable_error < 0.2
    assert len(warned.warnings) > len(calm.warnings)


@pytest.mark.parametrize(
    ("kind", "key", "good", "bad"),
    [
        ("gripper", "yaw", (-6.283, 6.283), -1000),
        ("gripper", "part", ([0.001] * 3,), [-1] * 3),
        ("pump", "part", ([0.3] * 3,), [-1] * 3),
        ("gripper", "wait", (0, 30), -1),
        ("gripper", "speed", (1, 100), -1),
        ("pump", "wiring", ("m5", "gpio"), "nonsense"),
        ("pump", "pins", ([5], [2, 5, 19, 22]), [-1]),
        ("pump", "vent_pin", (None, 19), -1),
        ("pump", "vent_time", (0.05, 5), -1),
    ],
)
def test_a_tools_key_takes_its_range_and_is_named_when_outside(config_of, kind, key, good, bad):
    for value in good:
        config_of(tool={"kind": kind, key: value})
    with pytest.raises(InputError, match=key):
        config_of(tool={"kind": kind, key: bad})


@pytest.mark.parametrize("key", ["variant", "wrist", "tracking_error"])
def test_a_bad_value_names_its_key(config_of, key):
    with pytest.raises(InputError, match=key):
        config_of(**{key: "nonsense"})
