"""PlannerClient against real nodes: in this process, in a script, and in a node's callback."""

import re
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from support.ros import Graph

# isort: split
from geometry_msgs.msg import Pose, PoseArray

from mycobot_cgs_planner import (
    CancelledError,
    HardwareError,
    InputError,
    Job,
    MycobotError,
    PathError,
    Planner,
    PlannerClient,
    load_config,
    read_job,
)
from mycobot_cgs_planner.action import PlanJob
from mycobot_cgs_planner.hardware.emulator import Command, Emulator
from mycobot_cgs_planner.ros.conversions import point_messages
from support.arm_rig import assert_stopped_and_held, targets
from support.cli import EXAMPLES, ROOT, write
from support.ros_planner import Lab, stops
from support.waiting import PATIENCE, wait_until

# Pointing down, with the tool a little above the table.
REST = np.array([0, -0.2, -1.6, 0.23, 0, 0])
CONFIG = """
wrist: free
tool: {kind: gripper, offset: [0, 0.008, 0.11], wait: 0.1, speed: 100}
limits: {speed: 1.0, acceleration: 3.0}
"""
NEARBY, FAR = [0.19, -0.04, 0.06], [0.1, -0.18, 0.08]
# It sends a slow job from a callback, under rclpy's own signal handlers.
NODE = f"""
import signal, time, rclpy, rclpy.executors
from mycobot_cgs_planner import Job, PlannerClient
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
rclpy.init()
node = rclpy.create_node("mine")
planner = PlannerClient(node)
node.create_timer(0.01, lambda: planner.send(Job().ptp({FAR}), execute=True, speed_scale=0.01))
try:
    rclpy.spin(node, rclpy.executors.SingleThreadedExecutor())
finally:
    while rclpy.ok():  # rclpy's handler must get the signal too
        time.sleep(0.01)
"""
SCRIPT = f"""
from mycobot_cgs_planner import Job, PlannerClient
PlannerClient().send(Job().ptp({FAR}), execute=True, speed_scale=0.01)
"""


@pytest.fixture(scope="module")
def shared_lab(tmp_path_factory):
    config = write(tmp_path_factory.mktemp("client") / "arm.yaml", CONFIG)
    with Emulator(angles=REST) as emulator, Graph() as graph, PlannerClient(graph.node) as client:
        lab = Lab(graph, emulator, config)
        lab.client, lab.config = client, config
        yield lab


@pytest.fixture
def lab(shared_lab):
    assert shared_lab.client.set_parts(clear=True, remove=["held"]) == []
    assert shared_lab.client.set_obstacles(clear=True) == []
    shared_lab.place(REST)
    return shared_lab


def test_a_job_runs_in_a_callback_of_a_single_threaded_executor_and_gives_feedback(lab):
    heard = []

    def callback():
        return lab.client.send(Job().ptp(NEARBY), execute=True, progress=heard.append)

    result = lab.graph.on_executor(callback)
    assert (result.error_code, result.final_error < 0.01) == (PlanJob.Result.SUCCESS, True)
    assert lab.emulator.angles == pytest.approx(result.trajectory.points[-1].positions, abs=0.02)
    assert {"planning", "approaching"} <= {feedback.stage for feedback in heard}


def test_a_refusal_is_the_path_error_that_the_library_raises(lab, tmp_path):
    job = read_job(write(tmp_path / "a.csv", "x,y,z,move\n0.19,-0.06,0.05,\n0.19,0.4,0.05,line"))
    with pytest.raises(PathError) as local:
        Planner(load_config(lab.config).arm).plan(job, start=REST)
    with pytest.raises(PathError) as remote:
        lab.client.send(job, start=REST)
    assert str(remote.value) == str(local.value)
    assert remote.value.result.error_code == PlanJob.Result.PATH_FAILED
    for sent, direct in zip(remote.value.failures, local.value.failures, strict=True):
        assert vars(sent) | {"angles": None} == vars(direct) | {"angles": None}


@pytest.mark.parametrize(
    "body",
    [
        {"shape": "box", "size": [0.4, 0.02, 0.02], "yaw": 1.57},
        {"shape": "cylinder", "radius": 0.01, "height": 0.4, "rpy": [1.57, 0, 0]},
        {"shape": "sphere", "radius": 0.15},
    ],
)
def test_an_obstacle_blocks_what_it_blocks_in_the_library(lab, body):
    # Each reaches the goal only by its turn, or its size.
    body = body | {"name": "bar", "center": [0.1, -0.33, 0.12]}
    with pytest.raises(PathError, match="bar") as local:
        Planner(load_config(lab.config).arm).plan(Job().ptp(FAR), obstacles=[body])
    assert lab.client.set_obstacles([body]) == ["bar"]
    with pytest.raises(PathError, match="bar") as remote:
        lab.client.send(Job().ptp(FAR))
    assert remote.value.failures[0].bodies == local.value.failures[0].bodies


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda client: client.send([NEARBY]), "must be a Job"),
        (lambda client: client.send(Job()), "no waypoints"),
        (lambda client: client.send(Job().ptp(NEARBY), execute="false"), "True or False"),
        (lambda client: client.send(Job().ptp(NEARBY), speed_scale="fast"), "speed_scale"),
        (lambda client: client.send(Job().ptp(NEARBY), frame="moon", execute=True), "moon"),
        (lambda client: client.send(Job().ptp(NEARBY), frame="base", execute=True), "'base'"),
        (lambda client: client.send(Job().pick("ghost"), execute=True), "ghost"),
        (lambda client: client.set_parts(remove="held"), "list of names"),
        (lambda client: client.set_parts(remove=["ghost"]), "no part 'ghost'"),
        (lambda client: client.set_parts([{"shape": "sphere", "center": FAR}]), "radius"),
        (
            lambda client: client.set_obstacles([{"shape": "sphere", "center": FAR, "radius": 1}]),
            "needs a name",
        ),
    ],
)
def test_bad_input_is_named_and_moves_nothing(lab, call, said):
    before = len(targets(lab.emulator))
    with pytest.raises(InputError, match=said):
        call(lab.client)
    assert len(targets(lab.emulator)) == before


@pytest.mark.parametrize("way", ["cancel", "cancelled", "exception", "stop"])
def test_each_way_to_end_a_run_stops_the_arm_before_the_call_returns(lab, way):
    moving = threading.Event()

    def progress(feedback):
        if feedback.stage == "approaching" and not moving.is_set():
            moving.set()
            if way == "exception":
                raise ZeroDivisionError
            if way == "cancel":
                threading.Thread(target=lab.client.cancel).start()
            if way == "stop":
                lab.trigger("stop")

    before = stops(lab.emulator)
    expected = {"exception": ZeroDivisionError, "stop": HardwareError}.get(way, CancelledError)
    with pytest.raises(expected):
        lab.client.send(
            Job().ptp(FAR),
            execute=True,
            speed_scale=0.01,
            progress=progress,
            cancelled=moving.is_set if way == "cancelled" else None,
        )
    assert stops(lab.emulator) > before


@pytest.mark.parametrize("way", ["cancel", "close"])
def test_the_arm_stops_while_its_caller_is_busy_in_progress(lab, way):
    before = stops(lab.emulator)

    def progress(feedback):
        if feedback.stage == "approaching":
            getattr(client, way)()
            wait_until(lambda: stops(lab.emulator) > before, "the stop")

    with PlannerClient(lab.graph.node) as client, pytest.raises(CancelledError):
        client.send(Job().ptp(FAR), execute=True, speed_scale=0.01, progress=progress)
    assert stops(lab.emulator) > before


def test_a_cancel_while_the_goal_is_still_being_written_is_not_lost(lab):
    class Start:
        """Cancels as it is read, which stands for another thread and a long job."""

        def __array__(self, *_, **__):
            lab.client.cancel()
            return REST

    with pytest.raises(CancelledError, match="Nothing was sent"):
        lab.client.send(Job().ptp(NEARBY), start=Start())
    assert lab.client.send(Job().ptp(NEARBY)).trajectory.points


@pytest.mark.parametrize(
    ("program", "number", "status"),
    [
        (SCRIPT, signal.SIGTERM, -signal.SIGTERM),
        (NODE, signal.SIGINT, -signal.SIGINT),
        (NODE.replace("SingleThreaded", "MultiThreaded"), signal.SIGINT, -signal.SIGINT),
    ],
    ids=["script", "node", "node with threads"],
)
def test_a_signal_stops_the_arm_and_then_ends_a_users_program(lab, program, number, status):
    sent, before = len(targets(lab.emulator)), stops(lab.emulator)
    running = lab.graph.start_python("-c", program)
    wait_until(lambda: len(targets(lab.emulator)) > sent, "the motion")
    running.process.send_signal(number)
    assert running.process.wait(PATIENCE) == status
    wait_until(lambda: stops(lab.emulator) > before + 1, "the stop")
    assert_stopped_and_held(lab.emulator)


def test_with_no_planner_it_says_so(lab):
    client = PlannerClient(lab.graph.node, namespace="nowhere", timeout=0.2)
    with client, pytest.raises(HardwareError, match="No planner has answered in /nowhere"):
        client.send(Job().ptp(NEARBY))
    with pytest.raises(MycobotError, match="closed"):
        client.set_parts()


def test_the_example_node_sorts_the_cubes_that_it_hears_of(lab):
    sorter = lab.graph.start_python(EXAMPLES / "sort_cubes.py")
    first_frame = len(lab.emulator.frames)
    # Of the blue ones, the first is in its row already and the second is out of reach.
    seen = {"blue": [(0.16, 0.14), (0.45, 0)], "red": [(0.19, -0.08)]}
    for colour, places in seen.items():
        poses = [Pose(position=point_messages([x, y, 0.015])[0]) for x, y in places]
        lab.graph.publish(f"cubes/{colour}", PoseArray(poses=poses))
        sorter.wait_for_log(f"Done with {colour}")
    assert re.findall(r"Sorted (.*)\.", sorter.log) == ["red 1"]
    assert "blue 2 stays" in sorter.log
    sorter.stop()
    assert (sorter.process.returncode, "Traceback" in sorter.log) == (0, False)
    frames = list(lab.emulator.frames)[first_frame:]
    openings = [frame.data[0] for frame in frames if frame.command == Command.SET_GRIPPER_VALUE]
    assert [opening < 50 for opening in openings].count(True) == 1
    # A pick by position finds a part only where one now stands.
    assert lab.client.send(Job().pick([0.2, 0.07, 0.015])).commands
    with pytest.raises(InputError):
        lab.client.send(Job().pick([0.19, -0.08, 0.015]))


def test_the_documented_script_runs(lab):
    page = (ROOT / "docs" / "interfaces.md").read_text("utf-8")
    [program] = [p for p in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "Client" in p]
    running = lab.graph.start_python("-c", program.replace("execute=True", "execute=False"))
    assert running.process.wait(PATIENCE) == 0
    assert "Proved the whole path" in running.log


def test_without_ros_the_name_imports_and_making_one_says_what_is_missing():
    program = (
        "import sys; sys.modules['rclpy'] = None\n"
        "from mycobot_cgs_planner import *\n"
        "PlannerClient()"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert "MycobotError: PlannerClient needs ROS 2" in run.stderr
