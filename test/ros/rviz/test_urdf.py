"""The generated URDF, read by an outside library."""

import io

import numpy as np
import pytest

from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.geometry.solids import Solid
from mycobot_cgs_planner.robot.forward import link_frames, tool_position
from mycobot_cgs_planner.robot.model import JOINT_NAMES, LINK_NAMES
from mycobot_cgs_planner.robot.shapes import link_shapes, tool_shapes
from mycobot_cgs_planner.ros.rviz.urdf import TOOL_LINK, robot_description
from support import surfaces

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


def as_solid(geometry):
    if geometry.box:
        return Solid((0, 0, 0), geometry.box.size / 2)
    if geometry.cylinder:
        return Solid((0, 0, 0), (0, 0, geometry.cylinder.length / 2), geometry.cylinder.radius)
    return Solid((0, 0, 0), ball=geometry.sphere.radius)


@pytest.mark.parametrize("name", ["default", "changed"])
def test_its_collision_shapes_just_enclose_the_checked_solids(name):
    arm = parse_config(CONFIGS[name]).arm
    robot = read(arm)
    for part in link_shapes(arm) + tool_shapes(arm)[:2]:
        points = surfaces.surface_of(part.solid, 0.004)
        depths = [
            surfaces.depth_in(as_solid(c.geometry), (points - c.origin[:3, 3]) @ c.origin[:3, :3])
            for c in robot.link_map[("joint1", *LINK_NAMES)[part.link + 1]].collisions
        ]
        assert np.min(depths, axis=0).max() < 1e-6, part
        assert min(np.abs(depth).min() for depth in depths) < 0.0011, part
