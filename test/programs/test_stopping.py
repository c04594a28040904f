"""A program's move that is stopped, or fails halfway."""

import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from mycobot_cgs_planner import HardwareError, InputError
from mycobot_cgs_planner.hardware.emulator import Emulator
from support.arm_rig import STOP, assert_stopped_and_held, find_frames
from support.cli import ROOT
from support.program_rig import READY, in_thread
from support.waiting import PATIENCE, wait_until


def assert_next_move_works(rig):
    here = np.degrees(rig.emulator.angles[0])
    rig.mark()
    rig.mc.send_angle(1, here - 6, 30)
    # The first target is `driver.lag` along the way already.
    assert here - 3 < rig.sent[0, 0] < here + 1
    assert rig.sent[-1, 0] == pytest.approx(here - 6, abs=0.02)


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


@pytest.fixture
def press_ctrl_c():
    """Give a function that sets a handler of SIGINT, and sends that once the arm is under way."""
    previous = signal.getsignal(signal.SIGINT)

    def press(rig, handler):
        def send():
            wait_until(lambda: rig.emulator.angles[0] > 0.1)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

        signal.signal(signal.SIGINT, lambda *_: handler())
        in_thread(send)

    yield press
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_stops_the_arm_while_the_programs_own_handler_runs(rig, press_ctrl_c):
    seen = []

    def handle():
        wait_until(lambda: find_frames(rig.emulator, STOP))
        seen.append(rig.emulator.angles[0])

    press_ctrl_c(rig, handle)
    with pytest.raises(HardwareError, match="Ctrl-C"):
        rig.mc.send_angle(1, 150, 15)
    assert_stopped_and_held(rig.emulator)
    assert seen[0] < 1.5


def test_a_handler_of_ctrl_c_may_send_the_arm_home(rig, press_ctrl_c):
    press_ctrl_c(rig, lambda: rig.mc.send_angles(READY, 38))
    with pytest.raises(HardwareError, match="stop"):
        rig.mc.send_angle(1, 150, 15)
    assert rig.sent[-1] == pytest.approx(READY, abs=0.1)
    assert rig.mc.is_in_position([150, *READY[1:]]) == 0


def test_releasing_the_servos_ends_a_call_that_has_not_begun_to_move(rig):
    is_gathered, is_released = threading.Event(), threading.Event()

    def work():
        with rig.mc.job():
            rig.mc.send_angle(1, 40, 30)
            is_gathered.set()
            is_released.wait(0.5)

    job = in_thread(work)
    is_gathered.wait(PATIENCE)
    rig.mc.release_all_servos()
    assert isinstance(job.exception(PATIENCE), HardwareError)
    assert not len(rig.sent)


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
