"""The generated URDF, read by an outside library."""

import io

import numpy as np
import pytest

from mycobot_cgs_planner.arm.capsules import BASE_LINK, link_capsules, tool_capsules
from mycobot_cgs_planner.arm.forward import link_frames, tool_position
from mycobot_cgs_planner.arm.model import JOINT_NAMES, LINK_NAMES
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.ros.rviz.urdf import TOOL_LINK, robot_description

CONFIGS = {
    "default": {},
    "paper": {"model": "paper"},
    "changed": {
        "base_frame": 'a "<bench>" & more',
        "lengths": {"shoulder_height": 0.15656, "forearm": 0.11, "flange": 0.0486},
        "tool": {"offset": [0.01, -0.02, 0.08]},
    },
    "based on joint1": {"base_frame": "joint1"},
}


def read(arm):
    yourdfpy = pytest.importorskip("yourdfpy", reason="yourdfpy is not installed")
    return yourdfpy.URDF.load(io.BytesIO(robot_description(arm).encode()), load_meshes=False)


@pytest.mark.parametrize("name", CONFIGS)
def test_its_forward_kinematics_equals_ours(name):
    arm = parse_config(CONFIGS[name]).arm
    robot = read(arm)
    assert robot.validate()
    assert robot.base_link == arm.base_frame
    assert robot.actuated_joint_names == list(JOINT_NAMES)

    for angles in np.random.default_rng(1).uniform(-2, 2, (10, 6)):
        robot.update_cfg(angles)
        theirs = np.array([robot.get_transform(link) for link in LINK_NAMES])
        assert theirs == pytest.approx(link_frames(arm, angles), abs=1e-12)
        tool = robot.get_transform(TOOL_LINK)[:3, 3]
        assert tool == pytest.approx(tool_position(arm, angles), abs=1e-12)


def test_it_has_the_vendor_s_zero_pose_and_limits():
    robot = read(parse_config({}).arm)
    robot.update_cfg(np.zeros(6))
    flange = robot.get_transform("joint6_flange", "g_base")[:3, 3]
    assert flange == pytest.approx([0.0456, -0.06462, 0.41114])
    upper = [joint.limit.upper for joint in robot.actuated_joints]
    assert np.degrees(upper) == pytest.approx([168, 135, 150, 145, 160, 180])


def test_its_collision_cylinders_span_the_checked_capsules():
    arm = parse_config(CONFIGS["changed"]).arm
    robot = read(arm)
    drawn = []
    for name in ("joint1", *LINK_NAMES):
        for shape in robot.link_map[name].collisions:
            if cylinder := shape.geometry.cylinder:
                ends = [shape.origin[:3] @ [0, 0, z * cylinder.length / 2, 1] for z in (-1, 1)]
                link = BASE_LINK if name == "joint1" else LINK_NAMES.index(name)
                drawn.append([link, *ends[0], *ends[1], cylinder.radius])

    for capsule in link_capsules(arm) + tool_capsules(arm):
        if capsule.first != capsule.second and capsule.radius:
            checked = [capsule.link, *capsule.first, *capsule.second, capsule.radius]
            assert np.abs(np.subtract(drawn, checked)).max(axis=1).min() < 1e-12, capsule.name
