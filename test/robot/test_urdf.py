"""The generated URDF, read by an outside library."""

import io

import numpy as np
import pytest

from mycobot_cgs_planner import InputError
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.geometry.solids import Solid
from mycobot_cgs_planner.robot import gripper
from mycobot_cgs_planner.robot.forward import link_frames, tool_position
from mycobot_cgs_planner.robot.model import JOINT_NAMES, LINK_NAMES
from mycobot_cgs_planner.robot.shapes import link_shapes, tool_shapes
from mycobot_cgs_planner.robot.urdf import TOOL_LINK, robot_description
from support import surfaces
from support.parts import vendor
from support.parts.shapes import invert, make_pose, transform

CONFIGS = {
    "default": {},
    "paper": {"model": "paper"},
    "changed": {
        "base_frame": 'a "<bänch>" & 台',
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


# The vendor's names for `vendor.GRIPPER_LINKS`.
GRIPPER_LINKS = ["gripper_base"] + [f"gripper_{s}{n}" for s in ("left", "right") for n in (3, 2, 1)]
# A quarter turn puts some of the solids in gimbal lock.
YAWS = [0.0, 0.7, np.pi / 2]


def read_gripper(yaw, opening):
    arm = parse_config({"tool": {"kind": "gripper", "yaw": yaw}}).arm
    robot = read(arm)
    robot.update_cfg({"gripper_controller": gripper.find_crank_angle(opening)})
    return arm, robot


def measure_depths(robot, links, points):
    """How far outside each collision shape of these links the flange's points (n, 3) lie."""
    return [
        surfaces.depth_in(as_solid(c.geometry), transform(invert(pose @ c.origin), points))
        for link in links
        for pose in [robot.get_transform(link, "joint6_flange")]
        for c in robot.link_map[link].collisions
    ]


@pytest.mark.parametrize("opening", [0, 37, 100])
@pytest.mark.parametrize("yaw", YAWS)
def test_one_joint_moves_the_fingers_as_the_vendor_s_linkage_does(yaw, opening):
    _, robot = read_gripper(yaw, opening)
    assert robot.validate()
    assert robot.actuated_joint_names == [*JOINT_NAMES, "gripper_controller"]
    poses = np.array([robot.get_transform(link, "joint6_flange") for link in GRIPPER_LINKS])
    head = make_pose((0, 0, 0), (0, 0, yaw))
    assert poses == pytest.approx(head @ vendor.find_link_poses(opening), abs=1e-12)


def test_each_joint_of_the_gripper_has_just_its_stroke_as_limits():
    _, robot = read_gripper(0.0, 0)
    joints = [joint for joint in robot.robot.joints if joint.child in GRIPPER_LINKS[1:]]
    assert len(joints) == 6
    for joint in joints:
        stroke = np.array([-0.78, 0.15]) * (joint.mimic.multiplier if joint.mimic else 1)
        assert [joint.limit.lower, joint.limit.upper] == pytest.approx(sorted(stroke))


@pytest.mark.parametrize(("yaw", "opening"), [(0.0, 0), (0.7, 37), (np.pi / 2, 100)])
def test_the_gripper_s_shapes_just_enclose_the_solids_checked_at_that_opening(yaw, opening):
    arm, robot = read_gripper(yaw, opening)
    shapes = [shape for shape in tool_shapes(arm, (opening, opening)) if shape.name == "gripper"]
    owners = [GRIPPER_LINKS[index] for index in (0, 0, 0, 1, 2, 3, 3, 4, 5, 6, 6)]
    for shape, link in zip(shapes, owners, strict=True):
        depths = measure_depths(robot, [link], surfaces.surface_of(shape.solid, 0.004))
        assert any(-1e-4 < depth.max() < 1e-6 for depth in depths), link


@pytest.mark.parametrize("opening", [0, 50, 100])
def test_the_gripper_s_shapes_enclose_the_vendor_s_surfaces(opening):
    _, robot = read_gripper(0.0, opening)
    points = vendor.read_tool_points(f"gripper_{opening}")
    assert np.min(measure_depths(robot, GRIPPER_LINKS, points), axis=0).max() < 1e-5


@pytest.mark.parametrize("frame", ["joint3", "tool_point", "gripper_base"])
def test_a_base_frame_that_would_close_the_chain_is_refused(frame):
    arm = parse_config({"base_frame": frame, "tool": {"kind": "gripper"}}).arm
    with pytest.raises(InputError, match=f"base_frame is '{frame}'"):
        robot_description(arm)
