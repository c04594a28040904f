import numpy as np
import pytest

from support.ros import Graph

# isort: split
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from mycobot_cgs_planner.action import PlanPath
from mycobot_cgs_planner.hardware.emulator import Emulator
from support.arm_rig import targets
from support.ros_planner import HOME, beside, send_path, wait_for_stage
from support.waiting import wait_until


def test_two_arms_move_and_stop_apart_in_two_namespaces():
    with Emulator(angles=HOME) as left, Emulator(angles=HOME) as right, Graph() as graph:
        for name, emulator in (("left", left), ("right", right)):
            graph.start_node("mycobot_driver", f"{graph.namespace}/{name}", port=emulator.port)
            graph.start_node("cgs_planner", f"{graph.namespace}/{name}")
        for name in ("left", "right"):
            wait_until(graph.listen(JointState, f"{name}/joint_states").copy, f"the {name} arm")

        slow = {"execute": True, "speed_scale": 0.02}
        left_goal = send_path(graph, beside(HOME, j1=0.8), "left/plan_path", **slow)
        wait_for_stage(left_goal, "approaching")
        right_goal = send_path(graph, beside(HOME, j1=-0.5), "right/plan_path", execute=True)
        wait_for_stage(right_goal, "approaching")
        graph.call(Trigger, "left/stop")

        assert left_goal.result.error_code == PlanPath.Result.EXECUTION_FAILED
        assert right_goal.result.error_code == PlanPath.Result.SUCCESS
        assert targets(right)[-1, 0] == pytest.approx(HOME[0] - 0.5, abs=0.001)
        assert np.all(targets(left)[:, 0] > HOME[0] - 0.002)
        assert np.all(targets(right)[:, 0] < HOME[0] + 0.002)
