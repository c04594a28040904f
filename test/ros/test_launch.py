"""The launch file, where `ros2 launch` is installed."""

import os
import signal
import subprocess

import numpy as np
import pytest

from support.ros import LATCHED, Graph

# isort: split
from ament_index_python.packages import get_packages_with_prefixes
from rcl_interfaces.srv import GetParameters
from rclpy.time import Time
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from mycobot_cgs_planner import load_config
from mycobot_cgs_planner.action import PlanJob, PlanPath
from mycobot_cgs_planner.msg import JobStep
from mycobot_cgs_planner.robot.urdf import robot_description
from mycobot_cgs_planner.ros.conversions import point_array
from support.cli import write
from support.ros_planner import NEAR, send_path
from support.waiting import PATIENCE, wait_until

pytest.importorskip("ros2launch", reason="ros2 launch is not installed")


def launch(graph, *arguments):
    command = ["ros2", "launch", "mycobot_cgs_planner", "planner.launch.py"]
    process = subprocess.Popen(
        [*command, f"namespace:={graph.namespace}", *arguments],
        env=graph.environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )
    graph.callback(interrupt, process)
    return process


def interrupt(process):
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGINT)
        process.wait(PATIENCE)


def test_with_no_port_it_runs_a_path_on_the_emulator_and_says_so(tmp_path):
    config = tmp_path / "my: #arm.yaml"
    config.write_text("base_frame: bench")
    with Graph() as graph:
        process = launch(graph, f"config:={config}")
        result = send_path(graph, [0.06, -0.065, 0.405], frame="bench", execute=True).result
    assert result.error_code == PlanPath.Result.SUCCESS, result.message
    assert "firmware emulator" in process.communicate()[0]
    assert process.returncode == 0


def test_a_port_that_fails_ends_it_with_an_error(tmp_path):
    with Graph() as graph:
        process = launch(graph, f"port:={write(tmp_path / 'plain', '')}")
        output, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode != 0
    assert f"{tmp_path}/plain cannot be used as a serial port" in output
    assert "emulator" not in output
    assert "Traceback" not in output


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("driver:=no", "driver:=no: It must be true or false."),
        ("port:=absent", "absent does not exist"),
        ("prot:=absent", "Did you mean port?"),
    ],
)
def test_a_bad_argument_starts_nothing(argument, cause):
    with Graph() as graph:
        process = launch(graph, argument)
        output, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode != 0
    assert cause in output
    assert "process started" not in output
    assert "Traceback" not in output


def test_without_rviz_the_arm_and_its_fingers_are_on_tf(tmp_path):
    if "robot_state_publisher" not in get_packages_with_prefixes():
        pytest.skip("robot_state_publisher is not installed")
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    from tf2_msgs.msg import TFMessage

    config = write(tmp_path / "käfig.yaml", "tool: {kind: gripper, offset: [0, 0, 0.1], wait: 0.3}")
    buffer = tf2_ros.Buffer()

    def locate(link):
        for messages, store in (
            (fixed, buffer.set_transform_static),
            (moving, buffer.set_transform),
        ):
            while messages:
                for transform in messages.pop(0).transforms:
                    store(transform, "test")
        if not buffer.can_transform("g_base", link, Time()):
            return np.full(3, np.nan)
        found = buffer.lookup_transform("g_base", link, Time())
        return point_array([found.transform.translation])[0]

    def measure_spread():
        return np.linalg.norm(locate("gripper_left1") - locate("gripper_right1"))

    with Graph() as graph:
        fixed, moving = graph.listen(TFMessage, "tf_static", LATCHED), graph.listen(TFMessage, "tf")
        states = graph.listen(JointState, "joint_states")
        descriptions = graph.listen(String, "robot_description", LATCHED)
        launch(graph, f"config:={config}")
        wait_until(lambda: measure_spread() > 0.07, "open fingers")
        steps = [JobStep(kind="gripper", value=0.0), JobStep(joints=[0.3, -0.2, -0.3])]
        goal = graph.send_goal(PlanJob, "plan_job", PlanJob.Goal(steps=steps, execute=True))
        assert goal.result.error_code == PlanJob.Result.SUCCESS, goal.result.message
        wait_until(lambda: measure_spread() < 0.05, "closed fingers")
        [target] = point_array(goal.result.waypoints[-1:])
        wait_until(lambda: np.linalg.norm(locate("tool_point") - target) < NEAR, "the tool point")
        assert {len(state.name) for state in states} == {6}
        assert [m.data for m in descriptions] == [robot_description(load_config(config).arm)]


def test_the_arguments_for_moveit_reach_the_driver():
    with Graph() as graph:
        launch(graph, "controller:=arm_group_controller", "old_action_name:=false")
        request = GetParameters.Request(names=["controller", "old_action_name"])
        # The driver answers only once it has declared its parameters, and spins.
        answer = graph.call(GetParameters, "mycobot_driver/get_parameters", request)
    controller, old_name = answer.values
    assert (controller.string_value, old_name.bool_value) == ("arm_group_controller", False)
