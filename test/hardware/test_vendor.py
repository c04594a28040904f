"""The contract with pymycobot: the private names that we use, and the bytes that they make."""

import inspect
import os
import struct
import threading
import time
import tty
from contextlib import closing
from importlib.metadata import version

import numpy as np
import pytest
from pymycobot import common
from pymycobot.mycobot280 import MyCobot280

from mycobot_cgs_planner.hardware.errors import PortError, ReadError, RestartError
from mycobot_cgs_planner.hardware.serial_link.port import Interrupted, Port
from mycobot_cgs_planner.hardware.serial_link.vendor import Cobot
from mycobot_cgs_planner.robot.model import HARDWARE_LOWER, HARDWARE_UPPER

ANGLES = bytes.fromhex("FE FE 0E 20 03 E8 F7 FE 0B D1 00 00 23 28 B9 B0 FA")
ACK = bytes.fromhex("FE FE 03 22 01 FA")


class Wire:
    """The far end of a terminal, with no emulator: replies are given byte by byte."""

    def __init__(self):
        self.far, self._near = os.openpty()
        tty.setraw(self._near)
        self.interrupt = threading.Event()
        self.port = Port(os.ttyname(self._near), 115200, self.interrupt)
        self.cobot = Cobot(self.port, read_timeout=1.0)

    def take(self, size):
        data = b""
        while len(data) < size:
            data += os.read(self.far, size - len(data))
        return data

    def ask_angles(self, reply):
        answering = threading.Thread(target=lambda: (self.take(5), os.write(self.far, reply)))
        answering.start()
        try:
            return self.cobot.ask(self.cobot.get_angles)
        finally:
            answering.join()

    def close(self):
        self.port.close()
        os.close(self._near)
        os.close(self.far)


@pytest.fixture
def wire():
    with closing(Wire()) as wire:
        yield wire


def test_the_private_names_are_as_assumed():
    assert version("pymycobot").startswith("4.0.")
    assert MyCobot280._read is common.read
    assert MyCobot280._write is common.write
    assert "timeout" in inspect.signature(common.read).parameters
    # All that the skipped constructor sets, beyond what its parent does.
    assigned = {"calibration_parameters", "thread_lock", "lock", "_serial_port"}
    lines = inspect.getsource(MyCobot280.__init__).split()
    assert {word.split(".")[1] for word in lines if word.startswith("self.")} == assigned


def test_commands_go_out_once_as_the_protocol_gives_them(wire):
    wire.cobot.post_target(np.radians([10, -20.5, 30.25, 0, 90, -180]), 50)
    wire.cobot.post_stop()
    wire.cobot.post_fresh_mode()
    assert wire.take(29) == bytes.fromhex(
        "FE FE 0F 22 03 E8 F7 FE 0B D1 00 00 23 28 B9 B0 32 FA  FE FE 02 29 FA  FE FE 03 16 01 FA"
    )


def test_targets_are_rounded_not_truncated_and_the_limits_can_be_sent(wire):
    random = np.random.default_rng(0).uniform(HARDWARE_LOWER, HARDWARE_UPPER, (200, 6))
    for angles in [np.radians([0.29, -0.29] * 3), HARDWARE_LOWER, HARDWARE_UPPER, *random]:
        wire.cobot.post_target(np.array(angles), 30)
        sent = np.array(struct.unpack(">6h", wire.take(18)[4:16])) / 100
        assert sent == pytest.approx(np.degrees(angles), abs=0.005)


@pytest.mark.parametrize("before", [b"", ACK * 5, b"\xff\xff\xfe\x04\x00\xfe", b"\xfe\xfe"])
def test_late_acknowledgements_and_noise_are_passed_over(wire, before):
    assert wire.ask_angles(before + ANGLES) == [10, -20.5, 30.25, 0, 90, -180]


@pytest.mark.parametrize(
    "reply", [b"\xfe\xfe", b"\xfe\xfe\x02\x20\xfa", b"\xfe\xfe\x0c\x20" + bytes(10) + b"\xfa"]
)
def test_a_broken_reply_is_one_read_error_and_the_query_is_not_repeated(wire, reply):
    with pytest.raises(ReadError):
        wire.ask_angles(reply)
    wire.cobot.post_stop()
    assert wire.take(5) == bytes.fromhex("FE FE 02 29 FA")


def test_boot_text_is_noticed_even_with_a_good_reply_after_it(wire):
    with pytest.raises(RestartError, match="POWERON_RESET"):
        wire.ask_angles(b"rst:0x1 (POWERON_RESET),boot:0x13\r\n" + ANGLES)


def test_an_interrupt_ends_a_read(wire):
    wire.interrupt.set()
    with pytest.raises(Interrupted):
        wire.ask_angles(b"")


def test_a_send_that_fails_raises_where_pymycobot_would_only_log(wire):
    wire.port.close()
    with pytest.raises(PortError):
        wire.cobot.post_stop()


def test_a_peer_that_stops_reading_cannot_block_the_driver(wire):
    def flood():
        for _ in range(100_000):
            wire.cobot.post_target(np.zeros(6), 30)

    with pytest.raises(PortError, match="timeout"):
        flood()


def test_a_slow_process_is_not_mistaken_for_a_blocked_port(wire, monkeypatch):
    real_write, written = os.write, []

    def write_then_lose_the_processor(descriptor, data):
        count = real_write(descriptor, data)
        written.append(bytes(data[:count]))
        time.sleep(0.3)
        return count

    with monkeypatch.context() as patch:
        patch.setattr(os, "write", write_then_lose_the_processor)
        wire.cobot.post_stop()
    assert written == [bytes.fromhex("FEFE0229FA")]
