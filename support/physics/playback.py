"""Play a plan in MuJoCo, and see where the parts end up.

Of the plan, the simulation is given only what an arm is given: joint angles and tool commands.
"""

from itertools import product
from math import ceil

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner.common.trajectory import count_approach_samples
from mycobot_cgs_planner.job.history import list_rests
from mycobot_cgs_planner.robot.gripper import CLOSED
from mycobot_cgs_planner.robot.model import JOINT_NAMES

from .model import FINGER_JOINTS, TIME_STEP, find_crank_angle, write_model

# After the motion, a part has this many seconds in which to fall over.
_SETTLING_TIME = 0.5
# These are the corners (8, 3) of a box with half edges of 1.
_CORNERS = np.array(list(product((-1, 1), repeat=3)))


class Simulation:
    """A robot in a scene, which starts at rest at six angles (rad) with its gripper closed."""

    def __init__(self, robot, scene, angles):
        self._scene = scene
        self.model = mujoco.MjModel.from_xml_string(write_model(robot, scene))
        self.data = mujoco.MjData(self.model)
        crank = find_crank_angle(CLOSED)
        for name, angle in zip(JOINT_NAMES, angles, strict=True):
            self.data.joint(name).qpos = angle
        for name, ratio in FINGER_JOINTS.items():
            self.data.joint(name).qpos = ratio * crank
        self.data.ctrl = [*angles, crank]

    def follow(self, motion):
        """Send a `Trajectory` to the arm's servos."""
        times = np.arange(motion.times[0], motion.times[-1] + TIME_STEP, TIME_STEP)
        targets = self.data.ctrl[: len(JOINT_NAMES)]
        for angles in motion.at(times):
            targets[:] = angles
            mujoco.mj_step(self.model, self.data)

    def set_gripper(self, opening):
        """Send an opening, from 0 to 100, to the gripper's servo."""
        self.data.ctrl[-1] = find_crank_angle(opening)

    def wait(self, seconds):
        """Let time pass, with every servo's target as it is."""
        mujoco.mj_step(self.model, self.data, ceil(seconds / TIME_STEP))
        # After a numerical failure MuJoCo puts every body back at its start, and carries on.
        assert not self.data.warning.number.any(), "The simulation broke down."

    def measure_miss(self, state):
        """Give the distance (m) of a part from a `PartState`, at its worst point.

        That is a box's corner, or the centre of a cylinder's end, since its spin does not matter.
        """
        points = _CORNERS * self._scene.find_part(state.name).body.solid.half
        body = self.data.body(state.name)
        actual = body.xpos + points @ body.xmat.reshape(3, 3).T
        expected = state.center + Rotation.from_quat(state.orientation).apply(points)
        return float(np.linalg.norm(actual - expected, axis=1).max())


def play_plan(plan, scene):
    """Play a plan from its first sample in a scene, and give the `Simulation` as it ends."""
    motion = plan.trajectory
    simulation = Simulation(plan.arm, scene, motion.positions[0])
    rests = list_rests(plan.actions, count_approach_samples(plan.path, motion))
    reached = 0
    for action, rest in zip(plan.actions, rests, strict=True):
        simulation.follow(motion[reached : rest + 1])
        reached = rest
        if action.works_tool:
            simulation.set_gripper(action.value)
        simulation.wait(plan.arm.tool.wait if action.works_tool else action.value)
    simulation.follow(motion[reached:])
    simulation.wait(_SETTLING_TIME)
    return simulation
