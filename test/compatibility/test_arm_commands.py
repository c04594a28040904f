"""`mycobot-cgs run`, `doctor` and `emulate`, on emulated arms."""

import json
import os
import select
import termios
import tty
from contextlib import contextmanager

import numpy as np

from compatibility.arm import DATA, GOAL_TOLERANCE, PEN, near, tool_points
from compatibility.processes import PATIENCE, answer, cli, emulator

START, END = [0.3, -0.3, -0.9], [0.45, -0.35, -0.8]
CHECKS = {"firmware", "power", "reads", "limits", "pose", "kinematics"}
RECORD = ["time", *(f"{kind}_j{j}" for kind in ("commanded", "measured") for j in range(1, 7))]


def table(points):
    return "".join(f"{x},{y},{z}\n" for x, y, z in points)


@contextmanager
def opened(port):
    descriptor = os.open(port, os.O_RDWR | os.O_NOCTTY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def baud_of(port):
    """A pseudo-terminal keeps the speed that its last user set."""
    with opened(port) as descriptor:
        return termios.tcgetattr(descriptor)[4]


def acknowledges(port):
    """Whether "set fresh mode" is answered before a query that follows it."""
    heard = b""
    with opened(port) as descriptor:
        tty.setraw(descriptor)
        os.write(descriptor, bytes.fromhex("fefe031601fa"))
        for _ in range(round(PATIENCE)):
            os.write(descriptor, bytes.fromhex("fefe0220fa"))
            while select.select([descriptor], [], [], 0.2)[0]:
                heard += os.read(descriptor, 4096)
            if bytes.fromhex("fefe0e20") in heard:
                return bytes.fromhex("fefe0316") in heard
    raise TimeoutError("The emulator does not answer.")


def test_run_takes_every_flag_of_plan_and_records_the_motion(tmp_path, write):
    points = tool_points([START, END], **PEN)
    file, record = write("line.csv", table(1000 * points)), tmp_path / "record.csv"
    result = answer(
        "run",
        *("--model", "mycobot280", "--config", DATA / "pen.yaml", "--units", "mm"),
        *("--shape", "lines", "--timing", "quintic", "--steps", 10, "--select", "dijkstra"),
        *("--speed-scale", 0.9, "--max-tool-speed", 1, "--repair", "--repair-budget", 30),
        *("--start", *START, "--output", tmp_path / "plan.json", "--plot", tmp_path / "plan.pdf"),
        *("--json", "--record", record, "--emulate", file),
    )
    assert (result["waypoints"], result["failures"]) == (near(points), [])
    assert result["path"]["angles"][::10] == near([START, END])
    assert result["joint_motion"] == near(0.3, 0.02)
    assert json.loads((tmp_path / "plan.json").read_text())["speed_scale"] == 0.9
    assert (tmp_path / "plan.pdf").read_bytes().startswith(b"%PDF")

    execution, goal = result["execution"], np.array([*END, *PEN["held"]])
    assert execution["emulated"] is True
    assert execution["final_positions"] == near(goal, GOAL_TOLERANCE)
    assert execution["final_error"] == near(goal - execution["final_positions"], 1e-3)
    miss = tool_points(execution["final_positions"], **PEN) - points[-1]
    assert execution["tool_error"] == near(np.linalg.norm(miss), 1e-4)

    header, *rows = record.read_text().splitlines()
    assert header.split(",")[: len(RECORD)] == RECORD
    first, last = (np.array(rows[k].split(",")[: len(RECORD)], dtype=float) for k in (0, -1))
    assert first[1:] == near([*START, *PEN["held"]] * 2, GOAL_TOLERANCE)
    assert last[0] > first[0] >= 0
    assert last[1:7] == near(goal, 1e-3)
    assert last[7:] == near(execution["final_positions"], 0.005)


def test_run_on_a_port_moves_only_after_a_yes_and_replays_a_stored_plan(tmp_path):
    saved, link, record = DATA / "saved_plan_v1.json", tmp_path / "arm", tmp_path / "record.csv"
    first, *_, last = json.loads(saved.read_text())["path"]["angles"]
    with emulator("--link", link, "--start", *first) as port:
        assert link.samefile(port)
        cli("run", "--port", port, saved, stdin="n\n", status=130)
        cli("run", saved, "--port", port, "--record", record, stdin="y\n")
        measured = np.loadtxt(record, delimiter=",", skiprows=1, usecols=(7, 8, 9))
        assert measured[[0, -1]] == near([first, last], GOAL_TOLERANCE)
        assert baud_of(port) == termios.B115200

        flags = ["--port", link, "--baud", 1000000, "--json", "--yes"]
        execution = answer("run", *flags, "-", stdin=table([tool_points(first)]))["execution"]
        assert execution["emulated"] is False
        assert execution["final_positions"] == near([*first, 0, 0, 0], GOAL_TOLERANCE)
        assert baud_of(port) == termios.B1000000
        assert acknowledges(port)


def test_doctor_passes_a_slow_old_arm_and_suggests_settings(write):
    with emulator("--no-acks", "--read-latency", 0.05) as port:
        flags = ["--baud", 1000000, "--model", "mycobot280", "--json"]
        config = write(
            "arm.yaml", "lengths: {upper_arm: 0.15}\ndriver: {read_timeout: 1, silence_timeout: 2}"
        )
        result = answer("doctor", "--port", port, "--config", config, *flags)
        assert baud_of(port) == termios.B1000000
        assert not acknowledges(port)
    checks = {check["name"]: check["result"] for check in result["checks"]}
    assert set(checks) >= CHECKS
    assert (checks["power"], checks["pose"], checks["kinematics"]) == ("ok", "ok", "warn")
    assert all(check["message"] for check in result["checks"])
    assert 4 <= result["suggested"]["rate"] < 20


def test_doctor_exits_with_3_when_a_check_fails():
    with emulator("--start", 3.1, 0, 0) as port:
        result = answer("doctor", "--port", port, "--json", status=3)
    assert ("pose", "fail") in [(check["name"], check["result"]) for check in result["checks"]]


def test_a_missing_port_exits_with_3(tmp_path):
    result = answer("run", DATA / "arc.csv", "--port", tmp_path / "absent", "--json", status=3)
    assert result["failures"] == []
