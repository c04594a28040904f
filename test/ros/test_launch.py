"""The launch file, where `ros2 launch` is installed."""

import os
import signal
import subprocess

import pytest

from support.ros import Graph

# isort: split
from mycobot_cgs_planner.action import PlanPath
from support.ros_planner import send_path
from support.waiting import PATIENCE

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
        process = launch(graph, f"port:={tmp_path}/absent")
        output, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode != 0
    assert f"{tmp_path}/absent does not exist" in output
    assert "emulator" not in output
    assert "Traceback" not in output
