"""PlanJob, obstacles at run time and the client, through both nodes."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.ros import Graph

# isort: split
from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import Vector3

from mycobot_cgs_planner import read_job
from mycobot_cgs_planner.action import ExecuteJob, ExecuteTrajectory, PlanJob
from mycobot_cgs_planner.hardware.emulator import Emulator
from mycobot_cgs_planner.msg import JobStep, Obstacle, ToolCommand
from mycobot_cgs_planner.ros.conversions import (
    point_messages,
    quaternion_messages,
    trajectory_message,
)
from mycobot_cgs_planner.ros.steps import job_from_steps, steps_from_job
from mycobot_cgs_planner.srv import SetObstacles
from support.arm_rig import GRIPPER, find_frames, glide, targets
from support.cases import DATA
from support.cli import EXAMPLES, write
from support.ros_planner import Lab, Markers, stops, wait_for_stage
from support.waiting import PATIENCE, wait_until

# Pointing down, with the tool at about (0.19, -0.06, 0.07).
REST = np.array([0, -0.2, -1.6, 0.23, 0, 0])
PICK, PLACE, FAR = (0.19, -0.06, 0.05), (0.19, -0.03, 0.05), (0.17, 0.13, 0.05)
Codes = PlanJob.Result


@pytest.fixture(scope="module")
def shared_lab(tmp_path_factory):
    tool = "{kind: gripper, offset: [0, 0, 0.1], wait: 0.3}"
    config = write(tmp_path_factory.mktemp("jobs") / "arm.yaml", f"{{wrist: free, tool: {tool}}}")
    with Emulator(angles=REST) as emulator, Graph() as graph:
        yield Lab(graph, emulator, config)


@pytest.fixture
def lab(shared_lab):
    assert set_obstacles(shared_lab, clear=True).success
    shared_lab.place(REST)
    return shared_lab


def move(kind, point, **fields):
    return JobStep(kind=kind, points=point_messages(point), **fields)


def grip(value):
    return JobStep(kind="gripper", value=float(value))


def send(lab, *steps, **fields):
    return lab.graph.send_goal(PlanJob, "plan_job", PlanJob.Goal(steps=steps, **fields))


def set_obstacles(lab, **fields):
    return lab.graph.call(SetObstacles, "set_obstacles", SetObstacles.Request(**fields))


def ball(name, center, **fields):
    obstacle = Obstacle(**{"name": name, "shape": "sphere", "radius": 0.01} | fields)
    [obstacle.pose.position] = point_messages(center)
    return obstacle


def openings(lab):
    return [frame.data[0] for frame in find_frames(lab.emulator, GRIPPER)]


def test_a_job_works_the_gripper_and_reports_each_step(lab):
    before = len(openings(lab))
    steps = move("ptp", PICK), grip(0), move("line", PLACE), JobStep(kind="wait", value=0.3)
    goal = send(lab, *steps, grip(100), JobStep(joints=REST.tolist()), execute=True)
    result = goal.result
    assert result.error_code == Codes.SUCCESS, result.message
    assert openings(lab)[before:] == [0, 100]
    assert list(dict.fromkeys(told.step for told in goal.feedback)) == [0, 1, 2, 3, 4, 5, 6]
    assert {told.detail for told in goal.feedback if told.stage == "acting"} == {
        "gripper close",
        "wait 0.3 s",
        "gripper open",
    }
    assert not any(any(result.trajectory.points[c.point].velocities) for c in result.commands)
    assert 0.02 < result.least_gap < 0.05 - 0.023
    assert targets(lab.emulator)[-1] == pytest.approx(REST, abs=1e-3)


def test_a_command_between_joint_targets_is_reported_at_its_own_step(lab):
    there, back = (JobStep(joints=np.add(REST, (j1, 0, 0, 0, 0, 0)).tolist()) for j1 in (0.2, 0.0))
    goal = send(lab, there, grip(0), back, execute=True)
    assert (goal.result.error_code, goal.result.last_step) == (Codes.SUCCESS, 3)
    assert {told.step for told in goal.feedback if told.stage == "acting"} == {2}


def test_nothing_is_sent_if_the_last_step_fails(lab):
    before = len(openings(lab)), len(targets(lab.emulator))
    result = send(lab, move("ptp", PICK), grip(0), move("line", (0.4, 0, 0.1)), execute=True).result
    assert (result.error_code, set(result.failed_steps)) == (Codes.PATH_FAILED, {3})
    assert (len(openings(lab)), len(targets(lab.emulator))) == before


def test_a_plan_starts_where_it_is_told_and_warns_of_a_pump_that_is_not_there(lab):
    result = send(
        lab, move("", PICK), JobStep(kind="pump", value=1.0), start=[0.5, 0.0, 0.0]
    ).result
    assert list(result.trajectory.points[0].positions) == [0.5, 0, 0, 0, 0, 0]
    assert "pump commands are not carried out" in result.warnings[0]


@pytest.mark.parametrize(
    ("steps", "fields", "cause"),
    [
        ([], {}, "no waypoints"),
        ([move("arc", PICK)], {}, "Step 1: kind is 'arc'"),
        ([move("ptp", PICK), grip(101)], {}, "Step 2: gripper is 101"),
        ([move("ptp", PICK), JobStep(kind="pump")], {}, "Step 2: pump is -1"),
        ([move("gripper", PICK)], {}, "a value alone"),
        ([move("ptp", PICK, joints=[0.0] * 3)], {}, "either points or joints"),
        ([move("ptp", (np.nan, 0, 0))], {}, "NaN"),
        ([move("line", PICK, controls=point_messages([PICK, PICK]))], {}, "controls are"),
        ([move("ptp", PICK)], {"start": [0.0] * 3, "execute": True}, "start cannot go with"),
    ],
)
def test_a_bad_goal_is_refused_with_its_cause(lab, steps, fields, cause):
    result = send(lab, *steps, **fields).result
    assert (result.error_code, cause in result.message) == (Codes.INVALID_GOAL, True), (
        result.message
    )


def test_a_cancel_stops_the_arm_and_keeps_the_grip(lab):
    goal = send(lab, grip(0), move("ptp", FAR), grip(100), execute=True, speed_scale=0.05)
    wait_for_stage(goal, "approaching", 0.01)
    before = stops(lab.emulator)
    goal.cancel()
    assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_CANCELED, Codes.CANCELED)
    assert (stops(lab.emulator) > before, openings(lab)[-1]) == (True, 0)
    assert goal.result.commands_done == 1


def test_a_stop_while_a_long_goal_is_read_keeps_the_arm_still(lab):
    before = len(targets(lab.emulator))
    steps = [move("spline", (0.19, y, 0.05)) for y in np.linspace(-0.06, 0.06, 3000)]
    goal = send(lab, *steps, execute=True, speed_scale=0.1)
    lab.trigger("stop")
    assert goal.result.error_code == Codes.STOPPED
    assert ("before the arm moved" in goal.result.message) == (len(targets(lab.emulator)) == before)


def test_an_obstacle_in_the_way_stops_a_running_motion_and_another_does_not(lab):
    goal = send(lab, move("ptp", PICK), move("line", FAR, max_tool_speed=0.005), execute=True)
    wait_for_stage(goal, "moving")
    assert set_obstacles(lab, add=[ball("lamp", (-0.2, 0, 0.1))]).names == ["lamp"]
    lab.wait_for_readings(10)
    assert not goal.done
    before = stops(lab.emulator)
    assert set_obstacles(lab, add=[ball("cup", FAR)]).success
    assert (goal.result.error_code, goal.result.last_step) == (Codes.BLOCKED, 2)
    assert "'cup' is in the way" in goal.result.message
    assert stops(lab.emulator) > before

    scene = Markers(lab.graph, "scene")
    wait_until(lambda: scene.text("obstacle names") == "lamp cup", "the obstacles")
    assert "cup" in send(lab, move("ptp", FAR)).result.failures[0].bodies
    assert set_obstacles(lab, remove=["cup"]).names == ["lamp"]
    assert send(lab, move("ptp", FAR)).result.error_code == Codes.SUCCESS


@pytest.mark.parametrize("shape", ["box", "cylinder"])
@pytest.mark.parametrize("aimed", [True, False])
def test_an_obstacle_lies_as_its_pose_says(lab, shape, aimed):
    # A thin bar 0.4 m long, whose end is in the gripper only if it is turned the right way.
    way = np.array([1.0, 0.3, 1.0]) / np.linalg.norm([1, 0.3, 1])
    sizes = {"box": {"size": Vector3(x=0.4, y=0.004, z=0.004), "radius": 0.0}}
    sizes["cylinder"] = {"radius": 0.002, "height": 0.4}
    bar = ball("bar", FAR + 0.2 * way, shape=shape, **sizes[shape])
    toward = way * (1 if aimed else (-1, 1, 1))
    turn = Rotation.align_vectors([toward], [(1, 0, 0) if shape == "box" else (0, 0, 1)])[0]
    [bar.pose.orientation] = quaternion_messages(turn.as_quat())
    assert set_obstacles(lab, add=[bar]).success
    assert bool(send(lab, move("ptp", FAR)).result.failures) == aimed


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"remove": ["absent"]}, "no obstacle 'absent'"),
        ({"add": [ball("a", FAR), ball("b", FAR, radius=-1.0)]}, "add[1].radius"),
        ({"add": [ball("a", FAR), ball("a", PICK)]}, "same name"),
        ({"add": [ball("", FAR)]}, "add[0].name"),
        ({"add": [ball("a", FAR, shape="cone")]}, "shape must be"),
        ({"add": [ball(f"{k}", FAR) for k in range(101)]}, "at most 100"),
    ],
)
def test_a_bad_obstacle_request_changes_nothing(lab, fields, cause):
    response = set_obstacles(lab, **fields)
    assert (response.success, response.names, cause in response.message) == (False, [], True)


@pytest.mark.parametrize(
    ("command", "moving", "code"),
    [
        (ToolCommand(kind="gripper", value=30.0), False, ExecuteTrajectory.Result.SUCCESSFUL),
        (ToolCommand(kind="pump", value=1.0), False, ExecuteTrajectory.Result.INVALID_GOAL),
        (
            ToolCommand(kind="gripper", value=0.0, point=0),
            False,
            ExecuteTrajectory.Result.INVALID_GOAL,
        ),
        (
            ToolCommand(kind="gripper", value=0.0, point=1),
            True,
            ExecuteTrajectory.Result.INVALID_GOAL,
        ),
        (
            ToolCommand(kind="gripper", value=0.0, point=-2),
            True,
            ExecuteTrajectory.Result.INVALID_GOAL,
        ),
    ],
)
def test_the_driver_works_only_its_tool_and_only_at_rest(lab, command, moving, code):
    goal, before = ExecuteJob.Goal(commands=[command]), len(openings(lab))
    if moving:
        goal.trajectory = trajectory_message(glide(REST, np.array([0.1, 0, 0])))
        goal.trajectory.points[1].velocities[0] = 0.1
    assert lab.graph.send_goal(ExecuteJob, "execute_job", goal).result.error_code == code
    assert openings(lab)[before:] == [30] * (code == 0)


def test_a_goals_status_is_repeated_so_that_a_client_that_missed_it_can_cancel(lab):
    topics = [
        f"{name}/_action/status" for name in ("plan_job", "mycobot_driver/execute_trajectory")
    ]
    goal = send(lab, move("ptp", FAR), execute=True, speed_scale=0.02)
    wait_for_stage(goal, "approaching")
    # These hear nothing from before they listened.
    for heard in [lab.graph.listen(GoalStatusArray, topic) for topic in topics]:
        wait_until(lambda heard=heard: len(heard) > 2, "repeated statuses")
        assert GoalStatus.STATUS_EXECUTING in [told.status for told in heard[-1].status_list]
    goal.cancel()
    assert goal.result.error_code == Codes.CANCELED


def test_a_goal_right_after_a_cancel_runs_from_where_the_arm_stopped(lab):
    first = send(lab, move("ptp", FAR), execute=True, speed_scale=0.02)
    wait_for_stage(first, "approaching")
    first.cancel_without_waiting()
    second = send(lab, move("ptp", PICK), execute=True)
    assert second.result.error_code == Codes.SUCCESS, second.result.message
    assert first.result.error_code == Codes.CANCELED


@pytest.mark.parametrize("node", ["cgs_planner", "mycobot_driver"])
def test_a_second_node_in_the_namespace_is_refused(lab, node):
    second = lab.graph.start_node(node)
    assert second.process.wait(PATIENCE) == 2
    assert "already runs in the namespace" in second.log
    assert send(lab, move("ptp", PICK)).result.error_code == Codes.SUCCESS


def start_client(lab, *words):
    script = "from mycobot_cgs_planner.cli.send_job import main; raise SystemExit(main())"
    command = [sys.executable, "-c", script, *map(str, words)]
    command += ["--ros-args", "-r", f"__ns:={lab.graph.namespace}"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, env=lab.graph.environment, **pipes)


@pytest.mark.parametrize(
    ("last", "status", "said"),
    [
        ("-0.03", 0, "At rest       gripper close"),
        ("0.4", 1, "Step 2 (line 3)"),
        ("?", 2, "line 3"),
    ],
)
def test_the_client_sends_a_file_and_prints_a_short_answer(lab, tmp_path, last, status, said):
    path = write(tmp_path / "a.csv", f"x,y,z,gripper\n0.19,-0.06,0.05,close\n0.19,{last},0.05,")
    client = start_client(lab, path, "--execute")
    output = client.communicate(timeout=PATIENCE)[0]
    assert (client.returncode, said in output, "Arrived" in output) == (status, True, not status)
    assert len(output.splitlines()) < 25


@pytest.mark.parametrize(("flags", "lift"), [([], 5), (["--lift", 0.008], 8)])
def test_the_client_has_a_drawings_travel_lifted(lab, tmp_path, flags, lift):
    path = write(tmp_path / "a.nc", "G0 X0 Y0\nG1 X10\nG0 Y10\nG1 X0")
    client = start_client(lab, path, "--origin", *PICK, *flags)
    output = client.communicate(timeout=PATIENCE)[0]
    assert client.returncode == 0
    assert f"lifted for travel, by {lift} mm" in " ".join(output.split())


def test_ctrl_c_on_the_client_stops_the_arm(lab, tmp_path):
    before = stops(lab.emulator)
    path = write(tmp_path / "a.csv", str(FAR)[1:-1])
    client = start_client(lab, path, "--execute", "--speed-scale", 0.02)
    sent = len(targets(lab.emulator))
    wait_until(lambda: len(targets(lab.emulator)) > sent, "the motion")
    client.send_signal(signal.SIGINT)
    client.communicate(timeout=PATIENCE)
    assert (client.returncode, stops(lab.emulator) > before) == (130, True)


@pytest.mark.parametrize(
    "name", ["star.nc", "pick.csv", "pour.csv", DATA / "dialects/servo_m300.gcode"]
)
def test_a_job_is_the_same_after_its_way_through_messages(name):
    job = read_job(EXAMPLES / name)
    again = job_from_steps(steps_from_job(job, None), np.array, np.array)
    for column in (
        "points",
        "orientations",
        "moves",
        "speeds",
        "control_offsets",
        "lines",
        "lifts",
    ):
        assert getattr(again.waypoints, column) == pytest.approx(
            getattr(job.waypoints, column), nan_ok=True
        )
    assert again.commands == job.commands
