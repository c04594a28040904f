"""Opening the port and greeting the firmware."""

import os
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest

from mycobot_cgs_planner.common.errors import InputError
from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware.control.executor import Executor
from mycobot_cgs_planner.hardware.emulator import Behaviour, Emulator
from mycobot_cgs_planner.hardware.errors import (
    LinkError,
    NotReadyError,
    PortError,
    ReadError,
    ReadingError,
)
from mycobot_cgs_planner.hardware.serial_link import holders
from mycobot_cgs_planner.hardware.serial_link.link import Link
from support.arm_rig import ARM, targets
from support.waiting import PATIENCE, wait_until

# Root may open anything, so the child becomes `nobody` once it has loaded its modules.
AS_A_USER = """
import os, sys, threading
from mycobot_cgs_planner.hardware.serial_link.port import Port, PortError
if os.geteuid() == 0:
    os.setuid(65534)
try:
    if "plainly" in sys.argv:
        os.open(sys.argv[1], os.O_RDWR | os.O_NOCTTY)
    else:
        Port(sys.argv[1], 115200, threading.Event())
    print("opened")
except (PortError, OSError) as error:
    print(error)
"""


def connect(port, baud=115200):
    with closing(Link(port, baud, DriverSettings())) as link:
        return link.connect()


def open_as_a_user(*arguments):
    command = [sys.executable, "-c", AS_A_USER, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.fixture
def emulator():
    with Emulator(np.radians([10, -20, 30, 0, 45, -90])) as emulator:
        yield emulator


def test_the_handshake_checks_power_sets_fresh_mode_and_reads_the_angles(emulator):
    reading = connect(emulator.port)
    assert np.degrees(reading.angles) == pytest.approx([10, -20, 30, 0, 45, -90], abs=0.06)
    assert list(dict.fromkeys(frame.command for frame in emulator.frames)) == [
        0x12,
        0x16,
        0x17,
        0x20,
    ]
    assert emulator.firmware.fresh_mode == 1


def test_an_arm_that_restarts_when_its_port_opens_is_waited_for(emulator):
    emulator.reboot(1.4)
    assert connect(emulator.port).angles[0] == pytest.approx(np.radians(10), abs=0.002)


def test_a_silent_port_fails_within_ten_seconds_with_hints(emulator):
    emulator.faults.silent = True
    began = time.monotonic()
    with pytest.raises(LinkError, match=r"Transponder.*115200 baud.*1000000 baud"):
        connect(emulator.port)
    assert time.monotonic() - began < 10


def test_an_arm_that_is_powered_off_is_reported_and_left_off(emulator):
    emulator.faults.powered_off = True
    with pytest.raises(NotReadyError, match="powered off"):
        connect(emulator.port)
    assert emulator.faults.powered_off


def test_firmware_that_stays_in_queue_mode_is_refused(emulator, monkeypatch):
    stuck = property(lambda _: 0, lambda *_: None)
    monkeypatch.setattr(type(emulator.firmware), "fresh_mode", stuck, raising=False)
    with pytest.raises(NotReadyError, match="fresh mode"):
        connect(emulator.port)


def test_firmware_with_no_fresh_mode_gets_advice_to_update():
    with (
        Emulator(behaviour=Behaviour(has_fresh_mode=False)) as emulator,
        pytest.raises(NotReadyError, match=r"no fresh mode.*Update"),
    ):
        connect(emulator.port)


def test_a_process_that_already_has_the_port_is_named(emulator, tmp_path):
    (tmp_path / "arm").symlink_to(emulator.port)
    script = "import sys; port = open(sys.argv[1]); print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(["python3", "-c", script, emulator.port], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(PortError, match=rf"process {other.pid} \(\S*python3 -c import sys"):
            connect(str(tmp_path / "arm"))
    assert not emulator.frames
    assert connect(emulator.port).angles.any()


def test_the_pis_own_service_is_named_though_its_files_are_hidden(tmp_path, monkeypatch):
    def hidden(*_):
        raise PermissionError

    (tmp_path / "417").mkdir()
    (tmp_path / "417" / "cmdline").write_bytes(b"python3\0/home/er/uart_peripheral_serial.py\0")
    monkeypatch.setattr(holders, "_PROCESSES", tmp_path)
    monkeypatch.setattr(holders, "_has_open", hidden)
    assert "process 417 (python3 /home/er/uart" in next(holders._find_holders("/dev/ttyAMA0"))
    assert not list(holders._find_holders("/dev/ttyUSB0"))


def test_lost_replies_name_a_program_that_cannot_be_seen_as_a_likely_cause(emulator):
    emulator.faults.lost_replies = 100
    with pytest.raises(ReadError, match=r"ModemManager.*uart_peripheral_serial.*fuser"):
        connect(emulator.port)


def test_readings_that_no_arm_can_have_fail_the_handshake(emulator):
    emulator.faults.false_angles = np.radians([0, 179, 0, 0, 0, 0])
    with pytest.raises(ReadingError, match=r"J2 at 179\.0°"):
        connect(emulator.port)
    assert not len(targets(emulator))


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(PortError, match="ttyUSB9 does not exist"):
        connect(str(tmp_path / "ttyUSB9"))


def test_a_forbidden_port_names_the_group_to_join(emulator):
    os.chmod(emulator.port, 0)
    message = open_as_a_user(emulator.port)
    assert "No permission" in message
    assert "dialout" in message


def test_a_second_driver_is_refused_and_the_first_carries_on(rig):
    with pytest.raises(PortError, match="in use by another driver"):
        connect(rig.emulator.port)
    rig.move().outcome.result(PATIENCE)
    rig.executor.close()
    assert connect(rig.emulator.port).angles[0] == pytest.approx(0.1, abs=0.02)


def test_a_program_that_takes_no_lock_is_kept_out_too(emulator):
    os.chmod(emulator.port, 0o666)
    with Executor(emulator.port, 115200, ARM, DriverSettings()):
        assert "busy" in open_as_a_user(emulator.port, "plainly")
    assert "opened" in open_as_a_user(emulator.port, "plainly")


def test_a_file_that_is_no_serial_port_is_left_untouched(tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("kept")
    with pytest.raises(PortError, match="cannot be used as a serial port"):
        connect(str(notes))
    assert notes.read_text() == "kept"


@pytest.mark.parametrize("baud", [0, -9600, 10**12])
def test_an_absurd_baud_rate_is_refused(emulator, baud):
    with pytest.raises(InputError, match="baud"):
        connect(emulator.port, baud)


def test_a_closed_terminals_number_is_not_opened_again(emulator):
    with Executor(emulator.port, 115200, ARM, DriverSettings()) as executor:
        emulator.unplug()
        assert "--link" in wait_until(lambda: "terminal" in executor.problem and executor.problem)
