"""A planner, a driver and an emulated arm, wired together as in a lab."""

import numpy as np

from support.ros import LATCHED

# isort: split
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from mycobot_cgs_planner.action import PlanPath
from mycobot_cgs_planner.robot.forward import tool_position
from mycobot_cgs_planner.ros.conversions import point_array, point_messages
from support.arm_rig import ARM, STOP, find_frames
from support.waiting import wait_until

# A configuration well inside the limits, with the tool in front of the base.
HOME = np.array([0.3, -0.4, -1.0, 0.0, 0.0, 0.0])
# How near the tool comes to a target, in m: the emulated arm rests up to 0.7 degrees short on
# each joint.
NEAR = 0.01


def beside(angles, j1=0.0, j2=0.0, j3=0.0):
    """The tool point with J1-J3 turned a little from `angles`."""
    return tool_position(ARM, np.add(angles[:3], (j1, j2, j3)))


def send_path(graph, points, name="plan_path", frame="", **options):
    """Send points (n, 3) as a PlanPath goal, with `options` as its other fields."""
    goal = PlanPath.Goal(waypoints=point_messages(points), **options)
    goal.header.frame_id = frame
    return graph.send_goal(PlanPath, name, goal)


def wait_for_stage(goal, stage, progress=0.0):
    """Wait for feedback that is at least this far into a stage. Fail if the goal ends first."""

    def reached():
        return any(f.stage == stage and f.progress >= progress for f in goal.feedback)

    wait_until(lambda: reached() or goal.done, f"the stage {stage}")
    assert reached(), goal.result.message


def stops(emulator):
    """Count the stop commands that the emulated arm has received."""
    return len(find_frames(emulator, STOP))


class Lab:
    """Both nodes in the graph's namespace. The driver takes `emulator` for a real arm."""

    def __init__(self, graph, emulator, config="", **planner_parameters):
        self.graph = graph
        self.emulator = emulator
        self.states = graph.listen(JointState, "joint_states")
        port = emulator.port if emulator else ""
        self.driver = graph.start_node("mycobot_driver", port=port, config=str(config))
        self.planner = graph.start_node("cgs_planner", config=str(config), **planner_parameters)
        self.planner.wait_for_log("Ready")
        self.wait_for_readings()
        wait_until(self._planner_knows_the_angles, "the planner to find the driver", pause=0.1)

    def _planner_knows_the_angles(self):
        return "no approach" not in send_path(self.graph, beside(HOME) * (1, 1, 0.6)).result.message

    def wait_for_readings(self, count=5):
        enough = len(self.states) + count
        wait_until(lambda: len(self.states) >= enough, "joint states")

    def place(self, angles):
        """Move the arm by hand, and wait until the driver reports it there."""
        wait_until(lambda: not self.emulator.moving, "the arm to rest")
        self.emulator.move_by_hand(angles)
        wait_until(lambda: np.allclose(self.states[-1].position, angles, atol=0.005), "the pose")
        self.wait_for_readings(3)

    def trigger(self, service):
        return self.graph.call(Trigger, service)


class Markers:
    """What one latched marker topic shows now."""

    def __init__(self, graph, topic):
        self.arrays = graph.listen(MarkerArray, f"markers/{topic}", LATCHED)

    def named(self, name):
        return [m for array in self.arrays[-1:] for m in array.markers if m.ns == name]

    def points(self, name):
        return point_array(point for marker in self.named(name) for point in marker.points)

    def text(self, name):
        return " ".join(marker.text.replace("\n", " ") for marker in self.named(name))
