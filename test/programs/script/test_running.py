"""With --port or --emulate, the program moves an arm through pymycobot on a pseudo-terminal."""

import io
import json
import os
import signal

import numpy as np
import pytest

from mycobot_cgs_planner.hardware.emulator import Emulator
from support.arm_rig import assert_stopped_and_held, targets
from support.cli import write
from support.program_rig import in_thread
from support.waiting import PATIENCE, wait_until

TURN = "mc.send_angles([8, 0, 0, 0, 0, 0], 30)"
LONG_TURN = "mc.send_angles([150, 0, 0, 0, 0, 0], 20)"


@pytest.fixture
def emulator():
    with Emulator() as emulator:
        yield emulator


def test_the_arm_makes_the_moves_before_a_refusal_and_none_after(script, emulator):
    result = script(
        f"""
        {TURN}
        try:
            mc.send_angles([0, 130, 100, 0, 0, 0], 30)
        except:
            mc.go_home()
        """,
        *("--port", emulator.port, "--yes"),
    )
    assert (result.status, result.json["failures"][0]["line"]) == (1, 6)
    sent = np.degrees(targets(emulator))
    assert sent[-1] == pytest.approx([8, 0, 0, 0, 0, 0], abs=0.01)
    assert np.abs(sent[:, 1:]).max() < 1


def test_a_run_has_real_pins_and_may_open_another_serial_device(script, emulator, tmp_path):
    write(
        tmp_path / "lgpio.py",
        "levels = []\n"
        "def gpio_write(handle, pin, level): levels.append((pin, level))\n"
        "gpio_claim_output = None\n",
    )
    config = write(tmp_path / "cell.yaml", "tool: {kind: pump, wiring: gpio}")
    conveyor, terminal = os.openpty()
    result = script(
        f"""
        import lgpio, serial
        {TURN}
        lgpio.gpio_write(0, 20, 0)
        assert lgpio.levels == [(20, 0)]
        serial.Serial({os.ttyname(terminal)!r}).write(b"go")
        """,
        *("--port", emulator.port, "--yes", "--config", config),
    )
    assert result.status == 0, result.err
    assert os.read(conveyor, 9) == b"go"
    os.close(conveyor)
    os.close(terminal)
    assert [action["kind"] for action in result.json["actions"] if action["value"] == 1] == ["pump"]
    assert result.json["execution"]["emulated"] is False


def test_the_program_may_not_open_the_arms_own_port(script, emulator):
    text = f"import serial\nserial.Serial({emulator.port!r})"
    result = script(text, "--port", emulator.port, "--yes", header=False)
    assert (result.status, result.json["failures"][0]["line"]) == (1, 2)


def test_a_real_arm_moves_only_after_a_yes(script, emulator, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    assert script(TURN, "--port", emulator.port).status == 130
    assert not emulator.frames


def test_a_port_that_is_not_there_is_a_fault_even_if_the_program_catches_it(script, tmp_path):
    text = "import pymycobot\ntry: pymycobot.MyCobot('no-arm')\nexcept Exception: pass"
    result = script(text, "--port", tmp_path / "unplugged", "--yes", header=False)
    assert result.status == 3
    assert "unplugged" in result.json["message"]


def test_a_fault_in_mid_move_ends_the_program(script, emulator):
    def cut_power():
        wait_until(lambda: emulator.angles[0] > 0.06)
        emulator.faults.powered_off = True

    in_thread(cut_power)
    text = f"try: {LONG_TURN}\nexcept Exception: pass\nprint('went on')"
    result = script(text, "--port", emulator.port, "--yes")
    assert result.status == 3
    assert result.json["message"].startswith("Line 4")
    assert "went on" not in result.err


def test_ctrl_c_stops_the_arm_though_the_program_ignores_it(start_script, emulator):
    process = start_script(
        f"""
        import signal
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=lambda: {LONG_TURN}).start()
        """,
        *("--port", emulator.port, "--yes"),
    )
    wait_until(lambda: emulator.angles[0] > 0.06 or process.poll() is not None)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, json.loads(out)["status"]) == (130, "failed"), err
    assert_stopped_and_held(emulator)
    assert np.degrees(emulator.angles[0]) < 140


def test_an_emulated_arm_means_by_coordinates_what_a_rehearsed_one_does(script, tmp_path):
    config = write(tmp_path / "cell.yaml", "variant: jetson")
    # The Jetson's shoulder is 25 mm above the M5's, whose flange is at 411.1 mm when upright.
    text = "assert abs(mc.get_coords()[2] - 436.1) < 0.2, mc.get_coords()"
    for flags in ([], ["--emulate"]):
        result = script(text, "--config", config, *flags)
        assert result.status == 0, result.err
