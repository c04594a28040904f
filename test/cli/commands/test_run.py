"""`mycobot-cgs run`, against the emulator."""

import fcntl
import io
import json
import os
import signal
import struct
import subprocess
import sys
import termios
import threading

import numpy as np
import pytest

from mycobot_cgs_planner import load_config
from mycobot_cgs_planner.cli.main import main
from mycobot_cgs_planner.hardware.emulator import Emulator
from mycobot_cgs_planner.robot.forward import tool_position
from support import pose_oracle
from support.arm_rig import ARM, STOP, assert_stopped_and_held, find_frames, targets
from support.cli import EXAMPLES, cli
from support.waiting import PATIENCE, wait_until

START = np.array([0.0, -0.5, -1.0])
END = np.array([0.3, -0.6, -0.9])


def path_through(folder, poses):
    file = folder / "path.csv"
    np.savetxt(file, tool_position(ARM, poses), delimiter=",")
    return str(file)


@pytest.fixture
def path(tmp_path):
    return path_through(tmp_path, [START + 0.05, END])


@pytest.fixture
def emulator():
    with Emulator(ARM.with_wrist(START)) as emulator:
        yield emulator


def test_the_built_in_emulator_is_announced_and_needs_no_answer(path, capsys):
    assert main(["run", path, "--emulate", "--json", "--start", *map(str, START)]) == 0
    output = capsys.readouterr()
    assert "no real arm will move" in output.err
    execution = json.loads(output.out)["execution"]
    assert execution["emulated"] is True
    assert np.add(execution["final_positions"], execution["final_error"])[:3] == pytest.approx(END)
    assert 0.0005 < execution["tool_error"] < 0.01


def test_a_yes_moves_the_arm_from_its_measured_pose_and_the_record_shows_it(
    path, emulator, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(sys, "stdin", io.StringIO("Y\n"))
    record = tmp_path / "record.csv"
    assert main(["run", path, "--port", emulator.port, "--record", str(record)]) == 0
    output = capsys.readouterr()
    assert "[y/N]" in output.err
    assert "remaining error" in output.out
    assert targets(emulator)[-1, :3] == pytest.approx(END, abs=1e-3)
    rows = np.genfromtxt(record, delimiter=",", names=True)
    assert (np.diff(rows["time"]) > 0).all()
    assert rows["commanded_j2"][[0, -1]] == pytest.approx([START[1], END[1]], abs=2e-3)
    assert rows["measured_j1"][-1] == pytest.approx(emulator.angles[0], abs=2e-3)


@pytest.mark.parametrize(("answer", "status"), [("n\n", 130), ("\n", 130), ("", 2)])
def test_anything_but_yes_moves_nothing(path, emulator, monkeypatch, answer, status):
    monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
    assert main(["run", path, "--port", emulator.port]) == status
    assert not len(targets(emulator))


def test_an_arm_moved_while_the_question_waits_is_refused(path, emulator, monkeypatch, capsys):
    class Meddler:
        def readline(self):
            emulator.move_by_hand(ARM.with_wrist(np.add(START, [0, 0.2, 0])))
            return "y\n"

    monkeypatch.setattr(sys, "stdin", Meddler())
    assert main(["run", path, "--port", emulator.port]) == 3
    assert "J2" in capsys.readouterr().err
    assert not len(targets(emulator))


def test_a_path_that_cannot_be_followed_sends_no_motion(tmp_path, emulator):
    (tmp_path / "far.csv").write_text("0.15,0,0.2\n0.6,0,0.2\n")
    assert main(["run", str(tmp_path / "far.csv"), "--port", emulator.port, "--yes"]) == 1
    assert not len(targets(emulator))


def test_a_joint_past_its_limit_is_the_arms_fault(path, emulator, capsys):
    emulator.move_by_hand(np.radians([0, 0, 150.38, 0, 0, 0]))
    assert main(["run", path, "--port", emulator.port, "--yes"]) == 3
    assert "move J3 by hand" in capsys.readouterr().err


def test_a_fault_mid_path_fails_and_still_leaves_the_record(path, emulator, tmp_path, capsys):
    def unplug_once_moving():
        wait_until(lambda: len(targets(emulator)) > 3)
        emulator.unplug()

    saboteur = threading.Thread(target=unplug_once_moving)
    saboteur.start()
    record = tmp_path / "record.csv"
    status = main(
        ["run", path, "--port", emulator.port, "--yes", "--json", "--record", str(record)]
    )
    saboteur.join()
    assert status == 3
    assert json.loads(capsys.readouterr().out)["status"] == "failed"
    assert len(record.read_text().splitlines()) > 4


@pytest.mark.parametrize(("stalled_joint", "status"), [(None, 0), (0, 3)])
def test_a_record_that_cannot_be_saved_does_not_hide_the_motions_result(
    path, emulator, tmp_path, monkeypatch, capsys, stalled_joint, status
):
    emulator.faults.stalled_joint = stalled_joint
    folder = tmp_path / "records"
    folder.mkdir()

    class Tidier:
        def readline(self):
            folder.rmdir()
            return "y\n"

    monkeypatch.setattr(sys, "stdin", Tidier())
    assert main(["run", path, "--port", emulator.port, "--record", str(folder / "r.csv")]) == status
    assert "Cannot write" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "status", "text"),
    [
        ([], 2, "--port"),
        (["--port", "/nonexistent/tty"], 3, "does not exist"),
        (["--port", "/nonexistent/tty", "--start", "0", "0", "0"], 2, "measured pose"),
        (["--emulate", "--model", "paper"], 2, "may not drive"),
        (["--emulate", "--start", "nan", "0", "0"], 2, "--start"),
        (["--emulate", "--record", "/nonexistent/record.csv"], 2, "--record"),
        (["--emulate", "--record", "path.csv"], 2, "overwrite"),
    ],
)
def test_bad_flags_are_named(path, tmp_path, monkeypatch, capsys, flags, status, text):
    monkeypatch.chdir(tmp_path)
    assert main(["run", path, *flags]) == status
    assert text in capsys.readouterr().err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_arm(tmp_path, emulator, number):
    path = path_through(tmp_path, [START, np.add(START, [0.8, 0, 0]), np.add(START, [1.6, 0, 0])])
    command = ["-m", "mycobot_cgs_planner.cli", "run", path, "--port", emulator.port, "--yes"]
    with subprocess.Popen([sys.executable, *command], stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: emulator.angles[0] > 0.05 or process.poll() is not None)
        process.send_signal(number)
        assert "told to stop" in process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 130
    assert_stopped_and_held(emulator)
    assert emulator.angles[0] < 1.4


def test_a_signal_stops_the_arm_though_the_terminal_takes_no_output(tmp_path, emulator):
    path = path_through(tmp_path, [START, np.add(START, [0.8, 0, 0]), np.add(START, [1.6, 0, 0])])
    command = ["-m", "mycobot_cgs_planner.cli", "run", path, "--port", emulator.port, "--yes"]
    screen, terminal = os.openpty()
    # No bar is drawn on a terminal that has no size.
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    with subprocess.Popen([sys.executable, *command], stderr=terminal) as process:
        try:
            wait_until(lambda: emulator.angles[0] > 0.05 or process.poll() is not None)
            termios.tcflow(terminal, termios.TCOOFF)
            process.terminate()
            wait_until(lambda: find_frames(emulator, STOP) or emulator.angles[0] > 1.4)
            assert find_frames(emulator, STOP)
        finally:
            termios.tcflow(terminal, termios.TCOON)
    os.close(screen)
    os.close(terminal)
    assert process.returncode == 130


@pytest.mark.parametrize(
    ("flags", "rate"), [([], termios.B1000000), (["--baud", "115200"], termios.B115200)]
)
def test_the_variant_gives_the_baud_rate(path, emulator, tmp_path, monkeypatch, flags, rate):
    (tmp_path / "arm.yaml").write_text("variant: arduino")
    monkeypatch.setattr(sys, "stdin", io.StringIO("n\n"))
    assert (
        main(["run", path, "--port", emulator.port, "--config", str(tmp_path / "arm.yaml"), *flags])
        == 130
    )
    descriptor = os.open(emulator.port, os.O_RDONLY | os.O_NOCTTY)
    assert termios.tcgetattr(descriptor)[5] == rate
    os.close(descriptor)


def test_an_arm_outside_the_configured_limits_is_driven_back_in(path, emulator, tmp_path):
    (tmp_path / "arm.yaml").write_text("limits: {lower: [-0.1, -2, -2]}")
    emulator.move_by_hand(ARM.with_wrist(START - (0.3, 0, 0)))
    assert (
        main(
            ["run", path, "--port", emulator.port, "--yes", "--config", str(tmp_path / "arm.yaml")]
        )
        == 0
    )
    assert emulator.angles[:3] == pytest.approx(END, abs=0.02)


def test_the_pen_draws_upright_with_the_wrist_free(tmp_path):
    arm, record = load_config(EXAMPLES / "pen.yaml").arm, tmp_path / "record.csv"
    words = [EXAMPLES / "house.csv", "--config", EXAMPLES / "pen.yaml", "--shape", "lines"]
    start = ["--start", 0.4, -0.5, -1.9, "--start-wrist", 0.83, 0, 0.4]
    result = cli("run", *words, "--wrist", "free", "--emulate", *start, "--record", record)
    assert result.status == 0, result.err
    points, tool = pose_oracle.poses_of(arm, np.loadtxt(record, delimiter=",", skiprows=1)[:, 7:])
    drawing = points[:, 2] < 0.005
    assert drawing.sum() > 50
    assert np.degrees(np.arccos(-tool.as_matrix()[drawing, 2, 2])).max() < 3
