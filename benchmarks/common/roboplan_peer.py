"""A planner built on roboplan, with this project's URDF, joint limits and obstacles."""

from itertools import combinations, pairwise, product
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
import yaml
from numpy.typing import ArrayLike
from roboplan import cartesian_planning, core, rrt, toppra
from scipy.interpolate import CubicSpline

from mycobot_cgs_planner import Plan
from mycobot_cgs_planner.common.arrays import Array
from mycobot_cgs_planner.job.options import DEFAULT_SEARCH_BUDGET
from mycobot_cgs_planner.kinematics.kinds import kinematics_for
from mycobot_cgs_planner.robot.forward import link_frames
from mycobot_cgs_planner.robot.model import JOINT_NAMES, LINK_NAMES
from mycobot_cgs_planner.robot.urdf import TOOL_LINK, robot_description
from mycobot_cgs_planner.scene.arm_model import ArmModel
from mycobot_cgs_planner.scene.bodies import Body, Box, Mesh, Sphere

# The peer looks at this many samples of a path.
_SAMPLES = 130
# The URDF's links, from the base on.
_LINKS = ("joint1", *LINK_NAMES)
_TABLE = Box("table", (0.0, 0.0, -0.05), (2.0, 2.0, 0.1))
# The other fitting mode, `Cubic`, gives motions that are 1.6 times as long.
_TIMING = toppra.TOPPRAOptions(dt=0.02, mode=toppra.SplineFittingMode.LinearBlend)


class RoboplanPeer:
    """Plans for one arm. It checks samples only, and keeps no clearance.

    All set-up is done here, outside any timing. Each `plan_...` method returns the duration (s) of
    the motion, or None if the peer gives up.

    Args:
        shapes_from: A URDF with the same links, whose collision shapes replace ours.
    """

    def __init__(self, arm: ArmModel, shapes_from: str | None = None) -> None:
        self._robot = arm.robot
        self._joint_names = list(JOINT_NAMES[: arm.joints])
        self._kinematics = kinematics_for(arm.robot)
        self._scene = _build_scene(arm, shapes_from)
        self._timer = toppra.PathParameterizerTOPPRA(self._scene)
        self._cartesian_planner = cartesian_planning.CartesianPathPlanner(
            self._scene, cartesian_planning.CartesianPlannerOptions()
        )
        options = rrt.RRTOptions(
            max_nodes=100_000, max_planning_time=DEFAULT_SEARCH_BUDGET, rrt_connect=True
        )
        self._rrt = rrt.RRT(self._scene, options)
        self._rrt.setRngSeed(0)
        self._shortcutter = core.PathShortcutter(self._scene, core.PathShortcuttingOptions())

    def find_branch(self, angles: Array) -> int:
        """Find the IK branch of one of our configurations, which spares the peer that choice."""
        branches = range(self._kinematics.branch_count)
        return next(b for b in branches if self._kinematics.is_on_branch(angles[None], b)[0])

    def plan_sampled(self, points: Array, branch: int) -> float | None:
        """Solve closed-form IK along scipy's spline, check each sample, and time with TOPP-RA."""
        knots = np.arange(len(points))
        samples = CubicSpline(knots, points, bc_type="natural")(np.linspace(0, knots[-1], _SAMPLES))
        angles = self._kinematics.inverse(self._kinematics.make_poses(samples, None), branch)
        lower, upper = self._robot.planning_range()
        if ((angles < lower) | (angles > upper)).any():
            return None
        if any(map(self._scene.hasCollisions, angles)):
            return None
        path = core.JointPath()
        path.joint_names = self._joint_names
        path.positions = list(angles)
        return self._time_path(path)

    def convert_plan(self, plan: Plan) -> tuple[core.CartesianPath, core.JointConfiguration]:
        """Take from one of our plans the flange poses and the start that `plan_cartesian` needs."""
        angles = plan.path.positions[np.linspace(0, len(plan.path_s) - 1, _SAMPLES).astype(int)]
        poses = [np.asfortranarray(frames[-1]) for frames in link_frames(self._robot, angles)]
        path = core.CartesianPath([self._robot.base_frame], [TOOL_LINK], [poses])
        return path, self._make_configuration(angles[0])

    def plan_cartesian(
        self, path: core.CartesianPath, start: core.JointConfiguration
    ) -> float | None:
        """Run roboplan's Cartesian planner with its defaults. It ignores obstacles."""
        try:
            return self._cartesian_planner.plan(path, start).times[-1]
        except RuntimeError:
            return None

    def plan_move(self, start: ArrayLike, goal: ArrayLike) -> float | None:
        """Search with RRT-Connect between two configurations, shortcut the way, and time it."""
        try:
            way = self._rrt.plan(self._make_configuration(start), self._make_configuration(goal))
        except RuntimeError:
            return None
        return self._time_path(self._shortcutter.shortcut(way))

    def _time_path(self, path: core.JointPath) -> float | None:
        try:
            return self._timer.generate(path, _TIMING).times[-1]
        except RuntimeError:
            return None

    def _make_configuration(self, angles: ArrayLike) -> core.JointConfiguration:
        return core.JointConfiguration(self._joint_names, np.array(angles)[: self._robot.joints])


def _build_scene(arm: ArmModel, shapes_from: str | None) -> core.Scene:
    """Load our URDF with the held joints fixed, and add our limits, the table and the obstacles."""
    urdf = ElementTree.fromstring(robot_description(arm))
    if shapes_from:
        _replace_shapes(urdf, ElementTree.fromstring(shapes_from))
    joints = {joint.get("name"): joint for joint in urdf.iter("joint")}
    for name in JOINT_NAMES[arm.joints :]:
        joints[name].set("type", "fixed")
    for name, lower, upper in zip(JOINT_NAMES, *arm.planning_range(), strict=False):
        (limit,) = joints[name].iter("limit")
        limit.attrib |= {"lower": str(lower), "upper": str(upper)}
    scene = core.Scene(
        arm.name, core.loadUrdfSceneDescriptionFromXml(ElementTree.tostring(urdf, "unicode"))
    )

    # A URDF has no acceleration limits, and roboplan reads them only from a file.
    accelerations = arm.limits.six_accelerations().tolist()
    limits = {
        name: {"max_acceleration": [value]}
        for name, value in zip(JOINT_NAMES[: arm.joints], accelerations, strict=False)
    }
    with TemporaryDirectory() as folder:
        file = Path(folder) / "limits.yaml"
        file.write_text(yaml.safe_dump({"joint_limits": limits}))
        scene.importJointLimitsFromConfig(core.loadJointLimitsConfig(file))

    obstacles = (_TABLE, *arm.scene.obstacles)
    for obstacle in obstacles:
        _add_obstacle(scene, arm.base_frame, obstacle)
    names = [obstacle.name for obstacle in obstacles]
    # Neighbouring links overlap, and the other pairs here never move against each other.
    unchecked = [
        *pairwise(_LINKS),
        *combinations(_LINKS[arm.joints :], 2),
        *combinations(names, 2),
        *product(_LINKS[:1], names),
    ]
    scene.setCollisions(unchecked, False)
    return scene


def _replace_shapes(urdf: ElementTree.Element, other: ElementTree.Element) -> None:
    for link in urdf.findall("link"):
        for shape in link.findall("collision"):
            link.remove(shape)
        link.extend(other.findall(f"link[@name='{link.get('name')}']/collision"))


def _add_obstacle(scene: core.Scene, frame: str, obstacle: Body) -> None:
    assert not isinstance(obstacle, Mesh), "The comparisons have no meshes."
    name = obstacle.name
    pose = np.asfortranarray(obstacle.solid.pose)
    colour = np.ones(4)
    if isinstance(obstacle, Box):
        scene.addBoxGeometry(name, frame, core.Box(*obstacle.size), pose, colour)
    elif isinstance(obstacle, Sphere):
        scene.addSphereGeometry(name, frame, core.Sphere(obstacle.radius), pose, colour)
    else:
        cylinder = core.Cylinder(obstacle.radius, obstacle.height)
        scene.addCylinderGeometry(name, frame, cylinder, pose, colour)
