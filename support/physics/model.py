"""Write a MuJoCo model of the arm, its gripper and a scene, from the package's own solids.

Parts are free bodies, which only contact and friction hold. The arm and the gripper collide with
the parts, the obstacles and the table, but not with themselves. Units are SI.

The masses, the friction and the servos' gains are plausible values, and none was measured.

The simulation's own error is about 1 mm, and now and then 3 mm, since a part drifts in the grip.
Before you blame a grasp for such a miss, play it again with a time step of 0.0005, and with
contacts as stiff as the linkage's constraints. That takes four times as long.
"""

from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner.geometry.solids import make_transform, support_points
from mycobot_cgs_planner.robot.forward import joint_origins
from mycobot_cgs_planner.robot.gripper import IS_PAD
from mycobot_cgs_planner.robot.model import JOINT_NAMES
from mycobot_cgs_planner.robot.shapes import BASE_LINK, link_shapes, tool_shapes

# The simulation advances by this many seconds at a time.
TIME_STEP = 0.002
# The names of the gripper's joints, each with its turn for a unit turn of the driven crank.
FINGER_JOINTS = {
    "left crank": 1,
    "left link": 1,
    "left finger": -1,
    "right crank": -1,
    "right link": -1,
    "right finger": 1,
}

# A part has the density (kg/m³) of beech.
_PART_DENSITY = 700
# The coefficient of friction is this between a rubber pad and anything else.
_PAD_FRICTION = 0.8
# The coefficient of friction is this between any two other bodies.
_FRICTION = 0.4
# The gripper's servo stalls at this torque (N·m), at which each pad presses 1.5 N on a 25 mm part.
_GRIP_TORQUE = 0.07
# This damping (N·m·s/rad) lets that torque take the fingers through their stroke in 0.4 s.
_GRIP_DAMPING = 0.03
# The gripper's servo has this stiffness (N·m/rad) until it stalls.
_GRIP_STIFFNESS = 2
# Each servo of the arm has this stiffness (N·m/rad), so that a part's weight hardly bends it.
_ARM_STIFFNESS = 1000
# Each joint of the arm follows its command this many seconds late.
_ARM_LAG = 0.01

# The linkage is that of the vendor's URDF, and is not taken from the package, so as to check it.
# This is the pose of the gripper's housing on the flange.
_HOUSING = make_transform(Rotation.from_euler("x", 1.579).as_matrix(), (0, 0, 0.034))
# The left crank turns about this point of the housing.
_CRANK_PIVOT = np.array([-0.012, 0.005, 0])
# The left link turns about this point of the housing.
_LINK_PIVOT = np.array([-0.005, 0.027, 0])
# The left finger turns about this point of its crank.
_FINGER_PIVOT = np.array([-0.027, 0.016, 0])
# The crank's angle (rad) is this at opening 0.
_CLOSED_ANGLE = -0.78
# The crank turns by this angle (rad) for each unit of opening.
_ANGLE_PER_UNIT = 0.0093

# Two bodies collide if the `contype` of either shares a bit with the `conaffinity` of the other.
_COLLISION_BITS = {
    "part": {"contype": 0b01, "conaffinity": 0b11},
    "moving": {"contype": 0b10, "conaffinity": 0b01},
    "surroundings": {"contype": 0, "conaffinity": 0b11},
    "base": {"contype": 0, "conaffinity": 0b01},
}


def find_crank_angle(opening):
    """Give the angle (rad) of the driven crank at an opening from 0 to 100."""
    return _CLOSED_ANGLE + _ANGLE_PER_UNIT * opening


def write_model(robot, scene):
    """Write the MJCF text for a robot with an empty gripper, in a scene.

    Its actuators are J1-J6 and then the crank. Each part is a body with the part's own name.
    """
    assert robot.tool.kind == "gripper"
    assert not scene.attached
    root = Element("mujoco")
    _add(root, "compiler", angle="radian")
    # With MuJoCo's default friction cones, a gripped part creeps out of the fingers.
    _add(
        root, "option", timestep=TIME_STEP, integrator="implicitfast", cone="elliptic", impratio=100
    )
    defaults = _add(root, "default")
    # MuJoCo's default contacts are so soft that the pads would sink millimetres into a light part.
    # Much stiffer ones than these chatter at this time step, and shake a part down the pads.
    contact = {"solref": (0.01, 1), "solimp": (0.95, 0.99, 0.001)}
    _add(defaults, "geom", friction=_FRICTION, density=_PART_DENSITY, **contact)
    _add(defaults, "equality", solref=(0.005, 1), solimp=(0.99, 0.999, 0.001))
    for section in ("asset", "worldbody", "equality", "actuator"):
        _add(root, section)

    _add_gripper(root, _add_arm(root, robot), robot)
    world = root.find("worldbody")
    if scene.table_height is not None:
        plane = {"type": "plane", "size": (0, 0, 1), "pos": (0, 0, scene.table_height)}
        _add(world, "geom", **plane, **_COLLISION_BITS["surroundings"])
    for obstacle in scene.obstacles:
        for solid in obstacle.solids:
            _add_solid(root, world, solid, solid.pose, "surroundings")
    for part in scene.parts:
        body = _add(world, "body", name=part.name, **_describe_pose(part.body.solid.pose))
        _add(body, "freejoint")
        _add_solid(root, body, part.body.solid, np.eye(4), "part")
    return tostring(root, encoding="unicode")


def _add_arm(root, robot):
    """Add the base and the six links with their servos, and return the flange's element."""
    bodies = {BASE_LINK: root.find("worldbody")}
    for link, (xyz, rpy) in enumerate(joint_origins(robot)):
        pose = make_transform(Rotation.from_euler("xyz", rpy).as_matrix(), xyz)
        bodies[link] = _add_hinged_body(bodies[link - 1], JOINT_NAMES[link], pose, armature=0.005)
        gains = {"kp": _ARM_STIFFNESS, "kv": _ARM_STIFFNESS * _ARM_LAG}
        _add(root.find("actuator"), "position", joint=JOINT_NAMES[link], **gains)
    for shape in link_shapes(robot):
        role = "base" if shape.link == BASE_LINK else "moving"
        _add_solid(root, bodies[shape.link], shape.solid, shape.solid.pose, role)
    return bodies[len(JOINT_NAMES) - 1]


def _add_gripper(root, flange, robot):
    """Add the housing, and the six moving members that one servo drives."""
    # At this opening every joint of the linkage is at zero.
    opening = -_CLOSED_ANGLE / _ANGLE_PER_UNIT
    solids = [shape.solid for shape in tool_shapes(robot, (opening, opening))]
    for solid in solids[: -len(IS_PAD)]:
        _add_solid(root, flange, solid, solid.pose, "moving")

    housing = robot.tool.head_pose @ _HOUSING
    moving = solids[-len(IS_PAD) :]
    for side, mirror, members in (("left", 1, moving[:4]), ("right", (-1, 1, 1), moving[4:])):
        crank_pose, link_pose, finger_on_crank = (
            make_transform(np.eye(3), pivot * mirror)
            for pivot in (_CRANK_PIVOT, _LINK_PIVOT, _FINGER_PIVOT)
        )
        crank_pose, link_pose = housing @ crank_pose, housing @ link_pose
        finger_pose = crank_pose @ finger_on_crank
        inertia = {"armature": 1e-4}
        crank = _add_hinged_body(
            flange, f"{side} crank", crank_pose, damping=_GRIP_DAMPING / 2, **inertia
        )
        link = _add_hinged_body(flange, f"{side} link", link_pose, **inertia)
        finger = _add_hinged_body(crank, f"{side} finger", finger_on_crank, **inertia)
        carriers = (
            (crank, crank_pose, {}),
            (link, link_pose, {}),
            (finger, finger_pose, {}),
            (finger, finger_pose, {"name": f"{side} pad", "friction": _PAD_FRICTION}),
        )
        for solid, (body, pose, extra) in zip(members, carriers, strict=True):
            _add_solid(root, body, solid, np.linalg.inv(pose) @ solid.pose, "moving", **extra)

    driven, *followers = FINGER_JOINTS
    for joint in followers:
        ratio = (0, FINGER_JOINTS[joint], 0, 0, 0)
        _add(root.find("equality"), "joint", joint1=joint, joint2=driven, polycoef=ratio)
    torques = (-_GRIP_TORQUE, _GRIP_TORQUE)
    _add(root.find("actuator"), "position", joint=driven, kp=_GRIP_STIFFNESS, forcerange=torques)


def _add_hinged_body(parent, name, pose, **joint):
    """Add a body that bears its own weight, and turns about the z of its pose (4, 4)."""
    body = _add(parent, "body", name=name, gravcomp=1, **_describe_pose(pose))
    _add(body, "joint", name=name, axis=(0, 0, 1), **joint)
    return body


def _add_solid(root, body, solid, pose, role, **extra):
    """Add a solid at a pose (4, 4) on a body, as a primitive if it is one and else as a mesh."""
    x, y, z = solid.half
    if not (solid.disc or solid.ball):
        shape = {"type": "box", "size": solid.half}
    elif not (x or y or solid.ball):
        shape = {"type": "cylinder", "size": (solid.disc, z)}
    elif not (x or y or solid.disc):
        shape = {"type": "capsule" if z else "sphere", "size": (solid.ball, z)}
    else:
        assets = root.find("asset")
        shape = {"type": "mesh", "mesh": f"solid {len(assets)}"}
        _add(assets, "mesh", name=shape["mesh"], vertex=_sample_surface(solid))
    _add(body, "geom", **shape, **_describe_pose(pose), **_COLLISION_BITS[role], **extra)


def _sample_surface(solid):
    """Give points (n, 3) on a solid, in its own frame, whose convex hull nearly fills it."""
    longitudes, latitudes = np.meshgrid(
        np.radians(np.arange(7.5, 360, 15)), np.radians([-89, -60, -30, -1, 1, 30, 60, 89])
    )
    ring = np.cos(latitudes)
    directions = np.array([ring * np.cos(longitudes), ring * np.sin(longitudes), np.sin(latitudes)])
    directions = directions.reshape(3, -1)
    core = support_points(np.array([*solid.half, solid.disc])[:, None], directions)
    return np.unique((core + solid.ball * directions).T.round(7), axis=0)


def _describe_pose(pose):
    """Give the MJCF attributes of a pose (4, 4)."""
    return {"pos": pose[:3, 3], "xyaxes": pose[:3, :2].T}


def _add(parent, tag, **attributes):
    """Add an XML element whose attributes are words, numbers or arrays."""
    texts = {key: " ".join(map(str, np.ravel(value))) for key, value in attributes.items()}
    return SubElement(parent, tag, texts)
