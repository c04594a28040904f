"""roboplan, with the project's own URDF, limits and obstacles. Set-up is outside any timing."""

from itertools import combinations, pairwise, product
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
import yaml
from roboplan import cartesian_planning, core, rrt, toppra
from scipy.interpolate import CubicSpline

from mycobot_cgs_planner.job.options import DEFAULT_SEARCH_BUDGET
from mycobot_cgs_planner.kinematics.kinds import kinematics_for
from mycobot_cgs_planner.robot.forward import link_frames
from mycobot_cgs_planner.robot.model import JOINT_NAMES, LINK_NAMES
from mycobot_cgs_planner.ros.rviz.urdf import TOOL_LINK, robot_description
from mycobot_cgs_planner.scene.bodies import Box, Sphere

SAMPLES = 130
_LINKS = ("joint1", *LINK_NAMES)
_TABLE = Box("table", (0.0, 0.0, -0.05), (2.0, 2.0, 0.1))
# `Cubic` gives motions that are 1.6 times as long.
_TIMING = toppra.TOPPRAOptions(dt=0.02, mode=toppra.SplineFittingMode.LinearBlend)


class Peer:
    """For one arm. It looks at samples only, and keeps no clearance."""

    def __init__(self, arm):
        self.arm, self._names = arm, list(JOINT_NAMES[: arm.joints])
        self._kinematics, self._scene = kinematics_for(arm.robot), _scene(arm)
        self._timer = toppra.PathParameterizerTOPPRA(self._scene)
        self._tracer = cartesian_planning.CartesianPathPlanner(
            self._scene, cartesian_planning.CartesianPlannerOptions()
        )
        options = rrt.RRTOptions(
            max_nodes=100_000, max_planning_time=DEFAULT_SEARCH_BUDGET, rrt_connect=True
        )
        self._trees = rrt.RRT(self._scene, options)
        self._trees.setRngSeed(0)
        self._shortener = core.PathShortcutter(self._scene, core.PathShortcuttingOptions())

    def branch_of(self, angles):
        """The posture of one of our plans, which spares the peer the choice."""
        branches = range(self._kinematics.branch_count)
        return next(b for b in branches if self._kinematics.is_on_branch(angles[None], b)[0])

    def sampled(self, points, branch):
        """Closed-form IK on scipy's spline, then collisions and TOPP-RA. The motion's seconds."""
        knots = np.arange(len(points))
        samples = CubicSpline(knots, points, bc_type="natural")(np.linspace(0, knots[-1], SAMPLES))
        angles = self._kinematics.inverse(self._kinematics.make_poses(samples, None), branch)
        lower, upper = self.arm.planning_range()
        if ((angles < lower) | (angles > upper)).any() or any(map(self.collides, angles)):
            return None
        path = core.JointPath()
        path.joint_names, path.positions = self._names, list(angles)
        return self._duration(path)

    def poses_of(self, plan):
        """What `traced` takes: as many of a plan's poses, and its first angles."""
        angles = plan.path.positions[np.linspace(0, len(plan.path_s) - 1, SAMPLES).astype(int)]
        poses = [np.asfortranarray(frames[-1]) for frames in link_frames(self.arm, angles)]
        return core.CartesianPath([self.arm.base_frame], [TOOL_LINK], [poses]), self._at(angles[0])

    def traced(self, poses, start):
        """Its Cartesian planner, with the defaults, which ignores obstacles."""
        try:
            return self._tracer.plan(poses, start).times[-1]
        except RuntimeError:
            return None

    def moved(self, start, goal):
        """RRT-Connect, shortened and timed."""
        try:
            way = self._trees.plan(self._at(start), self._at(goal))
        except RuntimeError:
            return None
        return self._duration(self._shortener.shortcut(way))

    def collides(self, angles):
        return self._scene.hasCollisions(angles)

    def _duration(self, path):
        try:
            return self._timer.generate(path, _TIMING).times[-1]
        except RuntimeError:
            return None

    def _at(self, angles):
        return core.JointConfiguration(self._names, np.array(angles[: self.arm.joints]))


def _scene(arm):
    robot = ElementTree.fromstring(robot_description(arm))
    joints = {joint.get("name"): joint for joint in robot.iter("joint")}
    for name in JOINT_NAMES[arm.joints :]:
        joints[name].set("type", "fixed")
    for name, lower, upper in zip(JOINT_NAMES, *arm.planning_range(), strict=False):
        joints[name].find("limit").attrib |= {"lower": str(lower), "upper": str(upper)}
    scene = core.Scene(
        arm.name, core.loadUrdfSceneDescriptionFromXml(ElementTree.tostring(robot, "unicode"))
    )
    most = zip(JOINT_NAMES[: arm.joints], arm.limits.six_accelerations().tolist(), strict=False)
    with TemporaryDirectory() as folder:
        limits = {"joint_limits": {name: {"max_acceleration": [value]} for name, value in most}}
        (file := Path(folder) / "limits.yaml").write_text(yaml.safe_dump(limits))
        scene.importJointLimitsFromConfig(core.loadJointLimitsConfig(file))

    fixed = [_added(scene, arm, obstacle) for obstacle in (_TABLE, *arm.scene.obstacles)]
    # Neighbours overlap, and the others here never move against each other.
    spared = [*pairwise(_LINKS), *combinations(_LINKS[arm.joints :], 2)]
    scene.setCollisions([*spared, *combinations(fixed, 2), *product(_LINKS[:1], fixed)], False)
    return scene


def _added(scene, arm, obstacle):
    if isinstance(obstacle, Box):
        add, shape = scene.addBoxGeometry, core.Box(*obstacle.size)
    elif isinstance(obstacle, Sphere):
        add, shape = scene.addSphereGeometry, core.Sphere(obstacle.radius)
    else:
        add, shape = scene.addCylinderGeometry, core.Cylinder(obstacle.radius, obstacle.height)
    add(obstacle.name, arm.base_frame, shape, np.asfortranarray(obstacle.solid.pose), np.ones(4))
    return obstacle.name
