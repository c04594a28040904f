"""Picks, places and `set_parts`, and the scene that a run leaves, through both nodes."""

import json

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from support.ros import LATCHED, Graph

# isort: split
from geometry_msgs.msg import Vector3
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from mycobot_cgs_planner.action import ExecuteJob, PlanJob
from mycobot_cgs_planner.hardware.emulator import Emulator
from mycobot_cgs_planner.msg import JobStep, Obstacle, ToolCommand
from mycobot_cgs_planner.robot.model import JOINT_NAMES
from mycobot_cgs_planner.ros.conversions import (
    point_array,
    point_messages,
    quaternion_array,
    quaternion_messages,
)
from mycobot_cgs_planner.srv import SetObstacles
from support.cli import write
from support.ros_planner import Lab, Markers
from support.waiting import wait_until

# Pointing down, with the tool just above HERE.
REST = np.array([0, -0.2, -1.6, 0.23, 0, 0])
HERE, THERE, ASIDE = (0.19, -0.06, 0.015), (0.19, 0.0, 0.015), (0.05, -0.22, 0.015)
CONFIG = {
    "wrist": "free",
    "tool": {"kind": "gripper", "offset": [0, 0.008, 0.11], "wait": 0.3},
    "parts": [{"name": "red", "shape": "box", "center": list(HERE), "size": [0.03] * 3}],
}
Codes = PlanJob.Result


@pytest.fixture(scope="module")
def shared_lab(tmp_path_factory):
    config = write(tmp_path_factory.mktemp("parts") / "arm.yaml", yaml.safe_dump(CONFIG))
    with Emulator(angles=REST) as emulator, Graph() as graph:
        lab = Lab(graph, emulator, config)
        lab.scene, lab.tool = Markers(graph, "scene"), Markers(graph, "tool")
        yield lab


@pytest.fixture
def lab(shared_lab):
    assert set_parts(shared_lab, clear=True, remove=["held"], add=[cube("red", HERE)]).success
    shared_lab.place(REST)
    return shared_lab


def cube(name, center, turn=(0, 0, 0), edge=0.03):
    part = Obstacle(name=name, shape="box", size=Vector3(x=edge, y=edge, z=edge))
    [part.pose.position] = point_messages(center)
    [part.pose.orientation] = quaternion_messages(Rotation.from_rotvec(turn).as_quat())
    return part


def set_parts(lab, **fields):
    return lab.graph.call(SetObstacles, "set_parts", SetObstacles.Request(**fields))


def step(kind, point=(), **fields):
    return JobStep(kind=kind, points=point_messages(point), **fields)


def send(lab, *steps, **fields):
    return lab.graph.send_goal(PlanJob, "plan_job", PlanJob.Goal(steps=steps, **fields))


def wait_for(goal, **fields):
    def is_told():
        return any(all(getattr(f, k) == v for k, v in fields.items()) for f in goal.feedback)

    wait_until(lambda: is_told() or goal.done, f"feedback with {fields}")
    assert is_told(), goal.result.message


def wait_for_parts(lab, *centers):
    def are_drawn():
        drawn = point_array(marker.pose.position for marker in lab.scene.named("parts"))
        return len(drawn) == len(centers) and np.allclose(
            drawn, np.reshape(centers, (-1, 3)), atol=1e-3
        )

    wait_until(are_drawn, f"parts at {centers}")


def test_a_part_is_moved_while_a_camera_keeps_reporting_it_and_stays_moved(lab):
    announced = lab.graph.listen(String, "plan_scenes", LATCHED)
    job = step("pick red"), step("place", THERE)
    assert send(lab, *job).result.error_code == Codes.SUCCESS
    assert not any(message.data for message in announced)

    goal = send(lab, *job, execute=True)
    wait_for(goal, step=1)
    rng = np.random.default_rng(0)
    was_drawn_held = False
    # The camera sees a cube a quarter turn off, and the carried one anywhere.
    while not any(told.detail.startswith("gripper") and told.step == 2 for told in goal.feedback):
        assert not goal.done, goal.result.message
        is_held = bool(lab.tool.named("parts"))
        was_drawn_held |= is_held
        seen = np.add(THERE if is_held else HERE, (*rng.uniform(-0.002, 0.002, 2), 0))
        add = [cube("red", seen, (0, 0, np.pi / 2)), cube("blue", ASIDE)]
        assert set_parts(lab, clear=True, add=add).success
    assert goal.result.error_code == Codes.SUCCESS, goal.result.message
    assert was_drawn_held
    assert list(dict.fromkeys(told.step for told in goal.feedback)) == [0, 1, 2]
    [scenes] = [json.loads(message.data)["scenes"] for message in announced if message.data]
    assert len(scenes) == len(goal.result.commands) + 1

    wait_for_parts(lab, ASIDE, THERE)
    assert "no part at" in send(lab, step("pick", HERE)).result.message
    refused = send(lab, step("pick blue"), step("place", THERE)).result
    assert (refused.error_code, "set_parts" in refused.message) == (Codes.PATH_FAILED, True)


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (cube("blue", THERE), "The part 'blue' is in the way"),
        (cube("red", ASIDE), "'red' is no longer where the plan picks it"),
    ],
)
def test_a_part_that_is_not_where_the_plan_expects_stops_the_run(lab, part, cause):
    goal = send(lab, step("pick red"), step("place", THERE), execute=True, speed_scale=0.02)
    wait_for(goal, step=1)
    assert set_parts(lab, add=[part]).success
    assert (goal.result.error_code, cause in goal.result.message) == (Codes.BLOCKED, True)
    assert part.name in set_parts(lab).names


def test_a_run_that_is_stopped_halfway_leaves_the_part_in_the_tool(lab):
    wait = JobStep(kind="wait", value=50.0)
    goal = send(lab, step("pick", HERE), wait, step("place", THERE), execute=True)
    wait_for(goal, step=2)
    goal.cancel()
    assert goal.result.error_code == Codes.CANCELED
    wait_for_parts(lab)
    assert "tool holds 'red'" in set_parts(lab, clear=True, add=[cube("red", ASIDE)]).message
    assert send(lab, step("place", THERE)).result.error_code == Codes.SUCCESS
    assert "set_parts" in send(lab, step("pick", ASIDE)).result.message

    # Another node works the gripper, and may have let the part go.
    command = ToolCommand(kind="gripper", value=0.0)
    other = lab.graph.send_goal(ExecuteJob, "execute_job", ExecuteJob.Goal(commands=[command]))
    assert other.result.error_code == other.result.SUCCESSFUL
    refused = send(lab, step("place", THERE)).result
    assert (refused.error_code, "another node" in refused.message) == (Codes.INVALID_GOAL, True)
    again = send(lab, JobStep(kind="gripper", value=0.0), step("place", THERE)).result
    assert again.error_code == Codes.SUCCESS, again.message

    assert set_parts(lab, remove=["red"], add=[cube("red", THERE)]).message == "Parts standing: 1."
    assert "holds no part" in send(lab, step("place", HERE)).result.message


def test_a_part_that_another_node_may_have_gripped_is_not_taken_to_stand(lab):
    opened, closed = (JobStep(kind="gripper", value=value) for value in (100.0, 0.0))
    home = JobStep(joints=REST.tolist())
    assert send(lab, opened, step("line", HERE), execute=True).result.error_code == Codes.SUCCESS
    command = ToolCommand(kind="gripper", value=0.0)
    other = lab.graph.send_goal(ExecuteJob, "execute_job", ExecuteJob.Goal(commands=[command]))
    assert other.result.error_code == other.result.SUCCESSFUL
    for first in (opened, closed):
        assert send(lab, first, step("line", np.add(HERE, (0, 0, 0.05)))).result.error_code == 0
    # It is lifted, and a camera does not see it in the fingers.
    lab.place(REST)
    assert "may hold 'red'" in set_parts(lab, clear=True).message
    for steps in ([home], [opened, home], [closed, home]):
        refused = send(lab, *steps).result
        assert refused.error_code == Codes.INVALID_GOAL
        assert "whether the tool has taken the part 'red'" in refused.message
    assert set_parts(lab, remove=["red"], add=[cube("red", THERE)]).success
    assert send(lab, home).result.error_code == Codes.SUCCESS


def test_a_grip_that_was_cut_short_must_be_settled_before_the_arm_moves(lab):
    goal = send(lab, step("pick red"), execute=True)
    wait_for(goal, detail="gripper close")
    lab.trigger("stop")
    assert goal.result.error_code == Codes.STOPPED
    home = JobStep(joints=REST.tolist())
    # On a slow computer the grip may have been finished, and then there is no doubt.
    is_cut_short = goal.result.commands_done < len(goal.result.commands)
    assert ("not known whether" in send(lab, home).result.message) == is_cut_short
    result = send(lab, JobStep(kind="gripper", value=100.0), home, execute=True).result
    assert result.error_code == Codes.SUCCESS, result.message
    assert "holds no part" in send(lab, step("place", THERE)).result.message


def test_a_part_may_be_tilted(lab):
    part = cube("red", (0.19, 0, 0.1), (0.3, -0.4, 0.5))
    assert set_parts(lab, add=[part]).names == ["red"]
    wait_for_parts(lab, (0.19, 0, 0.1))
    given, drawn = Rotation.from_quat(
        quaternion_array([part.pose.orientation, lab.scene.named("parts")[0].pose.orientation])
    )
    assert (given.inv() * drawn).magnitude() < 1e-9


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"remove": ["absent"]}, "no part 'absent'"),
        ({"clear": True, "add": [cube("a", THERE, edge=1e-4)]}, "add[0].size"),
        ({"add": [cube("a", THERE), cube("a", ASIDE)]}, "same name"),
        ({"add": [cube("table", THERE)]}, "a name that no other body has"),
        ({"add": [cube(f"{k}", THERE) for k in range(100)]}, "at most 100"),
    ],
)
def test_a_bad_request_changes_nothing(lab, fields, cause):
    response = set_parts(lab, **fields)
    assert (response.success, response.names, cause in response.message) == (False, ["red"], True)


def test_a_place_that_fails_is_told_by_its_step(lab):
    result = send(
        lab, step("ptp", (0.19, 0, 0.1)), step("pick red"), step("place", (0.5, 0, 0.015))
    ).result
    assert result.error_code == Codes.PATH_FAILED
    # The grasp is chosen for the pick and the place together.
    assert list(result.failed_steps) == [2]


def test_the_opening_is_known_after_a_run_until_the_driver_restarts(lab):
    fingers = lab.graph.listen(JointState, "gripper_joint_states")

    def wait_for_crank(angle):
        wait_until(lambda: fingers and fingers[-1].position[0] == pytest.approx(angle), "the crank")

    # An opening that is not known is drawn both open and closed.
    wait_until(lambda: len(lab.tool.named("fingers")) == 16, "fingers at an unknown opening")
    # The angles at the two ends are those of the vendor's linkage.
    for opening, angle in ((0.0, -0.78), (100.0, 0.15)):
        steps = JobStep(kind="gripper", value=opening), JobStep(joints=REST.tolist())
        assert send(lab, *steps, execute=True).result.error_code == Codes.SUCCESS
        wait_for_crank(angle)
    wait_until(lambda: not lab.tool.named("fingers"), "a known opening")
    latest = fingers[-1]
    assert latest.name == ["gripper_controller"]
    wait_until(lambda: latest.header in [state.header for state in lab.states], "the arm's stamp")
    assert {tuple(state.name) for state in lab.states} == {tuple(JOINT_NAMES)}
    lab.driver.stop()
    lab.driver = lab.graph.start_node("mycobot_driver", port=lab.emulator.port)
    wait_until(lambda: lab.tool.named("fingers"), "the opening to be forgotten")
