"""GripperCommand, where control_msgs is installed."""

from support.ros import Graph

# isort: split
import math

import numpy as np
import pytest
from action_msgs.msg import GoalStatus

from mycobot_cgs_planner.action import ExecuteJob, PlanJob
from mycobot_cgs_planner.hardware.emulator import Behaviour, Command, Emulator, Faults
from mycobot_cgs_planner.msg import JobStep, ToolCommand
from mycobot_cgs_planner.ros.conversions import point_messages
from support.arm_rig import find_frames
from support.cli import write
from support.ros_planner import Lab
from support.waiting import wait_until

Grip = pytest.importorskip("control_msgs.action", reason="needs control_msgs").GripperCommand

BY_GAP, BY_ANGLE = "gripper_command", "gripper_controller/gripper_cmd"
# Pointing down, with the tool just above the cube.
REST = np.array([0, -0.2, -1.6, 0.23, 0, 0])
CONFIG = """
wrist: free
tool: {kind: gripper, offset: [0, 0.008, 0.11], wait: 0.1, speed: 100}
parts: [{name: red, shape: box, center: [0.19, -0.06, 0.015], size: [0.03, 0.03, 0.03]}]
"""


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return write(tmp_path_factory.mktemp("gripper") / "arm.yaml", CONFIG)


@pytest.fixture(scope="module")
def shared_lab(config):
    with Emulator(angles=REST) as emulator, Graph() as graph:
        yield Lab(graph, emulator, config)


@pytest.fixture
def lab(shared_lab):
    vars(shared_lab.emulator.faults).update(vars(Faults()))
    return shared_lab


def grip(graph, name, position, max_effort=0.0):
    goal = Grip.Goal()
    goal.command.position = position
    goal.command.max_effort = max_effort
    return graph.send_goal(Grip, name, goal)


def openings(emulator):
    return [frame.data[0] for frame in find_frames(emulator, Command.SET_GRIPPER_VALUE)]


# The vendor's URDF turns the joint from -0.78 to 0.15 rad, and its meshes then part by 43.4 mm.
@pytest.mark.parametrize(
    ("name", "position", "opening", "reported"),
    [
        (BY_GAP, 0.045, 100, 0.0434),
        (BY_GAP, 0.0, 0, 0.0012),
        (BY_ANGLE, -0.315, 50, -0.315),
        (BY_ANGLE, 0.0, 84, 0.0012),
    ],
)
def test_a_position_becomes_an_opening(lab, name, position, opening, reported):
    goal = grip(lab.graph, name, position)
    assert goal.status == GoalStatus.STATUS_SUCCEEDED
    assert openings(lab.emulator)[-1] == opening
    assert (goal.result.reached_goal, goal.result.stalled) == (True, False)
    assert goal.result.position == pytest.approx(reported, abs=0.001 if name == BY_GAP else 0.02)
    assert goal.feedback


def test_fingers_that_stop_on_a_part_succeed_as_stalled(lab):
    assert grip(lab.graph, BY_ANGLE, 0.15).result.reached_goal
    lab.emulator.faults.part_width = 50
    goal = grip(lab.graph, BY_ANGLE, -0.78, max_effort=10.0)
    assert goal.status == GoalStatus.STATUS_SUCCEEDED
    assert (goal.result.reached_goal, goal.result.stalled) == (False, True)
    assert goal.result.position == pytest.approx(-0.315)
    lab.driver.wait_for_log("max_effort is not kept")

    lab.emulator.faults.jammed_gripper = True
    assert grip(lab.graph, BY_ANGLE, 0.15).status == GoalStatus.STATUS_ABORTED
    lab.driver.wait_for_log("Check its cable")


@pytest.mark.parametrize(
    ("name", "position"), [(BY_GAP, -0.7), (BY_GAP, 100.0), (BY_GAP, math.nan), (BY_ANGLE, 0.8)]
)
def test_a_position_out_of_range_moves_nothing(lab, name, position):
    before = openings(lab.emulator)
    goal = grip(lab.graph, name, position)
    assert (goal.status, goal.result.reached_goal) == (GoalStatus.STATUS_ABORTED, False)
    assert openings(lab.emulator) == before
    lab.driver.wait_for_log(f"The gripper's position is {position:g}.")


def test_the_fingers_are_left_alone_during_another_goal(lab):
    wait = ExecuteJob.Goal(commands=[ToolCommand(kind="wait", value=3000.0)])
    job, before = lab.graph.send_goal(ExecuteJob, "execute_job", wait), openings(lab.emulator)
    wait_until(lambda: job.feedback, "the wait")
    assert grip(lab.graph, BY_GAP, 0.04).status == GoalStatus.STATUS_ABORTED
    assert openings(lab.emulator) == before
    job.cancel()
    assert job.status == GoalStatus.STATUS_CANCELED


def test_the_planner_doubts_its_part_once_another_node_has_moved_the_fingers(lab):
    pick = PlanJob.Goal(steps=[JobStep(kind="pick red")], execute=True)
    place = PlanJob.Goal(steps=[JobStep(kind="place", points=point_messages([0.19, 0, 0.015]))])
    for goal in (pick, place):
        result = lab.graph.send_goal(PlanJob, "plan_job", goal).result
        assert result.error_code == 0, result.message
    assert grip(lab.graph, BY_GAP, 0.04).result.reached_goal
    message = lab.graph.send_goal(PlanJob, "plan_job", place).result.message
    assert "another node sent the driver a gripper command" in message


def test_a_gripper_that_does_not_tell_its_opening_is_not_said_to_have_arrived(config):
    with Emulator(behaviour=Behaviour(tells_gripper=False)) as emulator, Graph() as graph:
        graph.start_node("mycobot_driver", port=emulator.port, config=str(config))
        goal = grip(graph, BY_GAP, 0.0)
        assert (goal.status, openings(emulator)) == (GoalStatus.STATUS_SUCCEEDED, [0])
        assert math.isnan(goal.result.position)
        assert (goal.result.reached_goal, goal.result.stalled) == (False, False)
