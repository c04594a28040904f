"""A program's move that is stopped, or fails halfway."""

import signal
import subprocess
import sys

import numpy as np
import pytest

from mycobot_cgs_planner import HardwareError, InputError
from mycobot_cgs_planner.hardware.emulator import Emulator
from support.arm_rig import assert_stopped_and_held
from support.cli import ROOT
from support.program_rig import READY, in_thread
from support.waiting import PATIENCE, wait_until


def assert_next_move_works(rig):
    here = np.degrees(rig.emulator.angles[0])
    rig.mark()
    rig.mc.send_angle(1, here - 6, 30)
    assert rig.sent[[0, -1], 0] == pytest.approx([here, here - 6], abs=1.5)


@pytest.mark.parametrize("acknowledges", [True, False])
def test_stop_ends_a_move_and_those_that_wait_for_it(make_rig, acknowledges):
    rig = make_rig(acknowledges=acknowledges)
    move = rig.under_way(rig.mc.send_angle, 1, 120, 20)
    waiting = in_thread(rig.mc.send_angle, 6, 90, 20)
    passed = rig.emulator.angles[0] + 0.1
    wait_until(lambda: rig.emulator.angles[0] > passed)
    assert rig.mc.stop() == 1
    for call in (move, waiting):
        with pytest.raises(HardwareError, match="stop"):
            call.result(PATIENCE)
    assert_stopped_and_held(rig.emulator)
    assert np.degrees(rig.emulator.angles[[0, 5]]) == pytest.approx([30, 0], abs=29)
    assert_next_move_works(rig)


def test_a_paused_move_is_not_resumed_unproved(rig):
    move = rig.under_way(rig.mc.send_angle, 1, 120, 20)
    rig.mc.pause()
    assert isinstance(move.exception(PATIENCE), HardwareError)
    with pytest.raises(InputError, match="Send the move again"):
        rig.mc.resume()


@pytest.mark.parametrize("acknowledges", [True, False])
def test_a_joint_that_jams_in_mid_move_stops_the_arm(make_rig, acknowledges):
    rig = make_rig(acknowledges=acknowledges)
    move = rig.under_way(rig.mc.send_angle, 1, 120, 20)
    rig.faults.stalled_joint = 0
    with pytest.raises(HardwareError, match="J1"):
        move.result(PATIENCE)
    assert_stopped_and_held(rig.emulator)
    rig.faults.stalled_joint = None
    assert_next_move_works(rig)


def test_a_controller_that_restarts_in_mid_move_ends_it(rig):
    move = rig.under_way(rig.mc.send_angle, 1, 120, 20)
    rig.emulator.reboot()
    with pytest.raises(HardwareError, match="restarted"):
        move.result(PATIENCE)
    wait_until(lambda: rig.mc.is_power_on() == 1 and not rig.emulator.moving)
    assert_next_move_works(rig)


@pytest.mark.parametrize(
    "move",
    [
        "mc.send_angle(1, 150, 15)",
        "threading.Thread(target=mc.send_angle, args=(1, 150, 15)).start(); time.sleep(60)",
    ],
    ids=["main thread", "another thread"],
)
def test_ctrl_c_stops_the_arm(move):
    with Emulator(np.radians(READY)) as emulator:
        program = (
            "import signal, threading, time; from mycobot_cgs_planner import MyCobot280\n"
            # The test itself may have been started with the signal ignored.
            "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
            f"mc = MyCobot280({emulator.port!r})\n{move}"
        )
        with subprocess.Popen(
            [sys.executable, "-c", program], cwd=ROOT, stderr=subprocess.PIPE, text=True
        ) as process:
            wait_until(lambda: emulator.angles[0] > 0.1 or process.poll() is not None)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=PATIENCE)[1]
        assert_stopped_and_held(emulator)
        assert emulator.angles[0] < 1.5
