"""The emulator against the vendor's unmodified client, and against owners' measurements."""

import json
import struct
import time

import numpy as np
import pytest
from pymycobot import MyCobot280

from mycobot_cgs_planner.hardware.emulator import Behaviour, Emulator, Faults, SerialFrame
from mycobot_cgs_planner.hardware.emulator.coords import DhChain, to_coords
from mycobot_cgs_planner.hardware.emulator.firmware import Firmware
from mycobot_cgs_planner.hardware.emulator.protocol import take_frames
from mycobot_cgs_planner.hardware.emulator.servos import Servos
from support.cases import outside_file
from support.waiting import wait_until


class Bench:
    """The firmware on a simulated clock."""

    def __init__(self, angles=(0.0,) * 6, fresh=1, **behaviour):
        self.now, self.faults = 0.0, Faults()
        self.servos = Servos(angles, Behaviour(**behaviour), self.faults, self.now)
        self.firmware = Firmware(self.servos, Behaviour(**behaviour), self.faults)
        self.request(0x16, bytes([fresh]))

    def request(self, command, data=b""):
        return self.firmware.handle(SerialFrame(self.now, command, data), self.now)

    def send(self, j1, speed=30, j4=0):
        return self.request(
            0x22, struct.pack(">6hB", round(100 * j1), 0, 0, round(100 * j4), 0, 0, speed)
        )

    def wait(self, seconds):
        """J1 after that time."""
        self.now += seconds
        self.servos.advance(self.now)
        return self.servos.angles[0]

    def ramp(self, speed):
        """Stream at 20 Hz for 2 s; gives how far behind J1 then is."""
        for tick in range(40):
            self.send(speed * tick / 20)
            self.wait(0.05)
        return 2 * speed - self.servos.angles[0]


def join_output(output):
    return b"".join(data for _, data in output)


def test_the_stock_client_can_drive_it():
    with Emulator() as emulator:
        cobot = MyCobot280(emulator.port)
        assert (cobot.get_system_version(), cobot.is_power_on()) == (7.3, 1)
        assert (cobot.get_joint_min_angle(5), cobot.get_joint_max_angle(5)) == (-155, 160)
        assert cobot.get_fresh_mode() == 0
        assert cobot.set_fresh_mode(1) == cobot.get_fresh_mode() == 1
        assert cobot.send_angles([10, -20.5, 5, 0, 0, 0], 50) == 1
        time.sleep(0.05)
        wait_until(lambda: cobot.is_moving() == 0)
        angles = np.array(cobot.get_angles())
        cobot.close()
    assert angles == pytest.approx([9.4, -19.9, 4.4, 0, 0, 0], abs=0.1)
    steps = angles * 4096 / 360
    assert steps == pytest.approx(steps.round(), abs=0.12)


def test_frames_are_cut_by_length_whatever_their_data_and_however_they_arrive():
    data = bytes.fromhex("FE FE 00 FA FE FE FA FA 00 00 00 00 1E")
    received, frames = bytearray(), []
    for byte in b"\x01\xfe\xfe\xfe\x0f\x22" + data + b"\xfa\xfe\xfe\x02\x29\xfa":
        received.append(byte)
        frames += take_frames(received, 0.0)
    assert frames == [SerialFrame(0.0, 0x22, data), SerialFrame(0.0, 0x29, b"")]


@pytest.mark.parametrize("acknowledges", [True, False])
def test_commands_are_acknowledged_only_by_newer_firmware(acknowledges):
    bench = Bench(acknowledges=acknowledges, bus_noise=False)
    assert join_output(bench.request(0x29)) == bytes.fromhex("FE FE 03 29 01 FA") * acknowledges
    bench.wait(0.05)
    assert join_output(bench.request(0x17)) == bytes.fromhex("FE FE 03 17 01 FA")


def test_requests_just_after_a_target_go_unheard():
    bench = Bench()
    bench.send(1)
    bench.wait(0.024)
    assert not bench.request(0x20)
    bench.wait(0.007)
    assert bench.request(0x20)
    assert bench.firmware.dropped_requests == 1


@pytest.mark.parametrize("latency", [0.01, 0.1])
def test_a_reply_comes_in_pieces_behind_bus_noise(latency):
    bench = Bench(read_latency=latency)
    outputs = [bench.request(0x20) for _ in range(20)]
    reply = b"\xfe\xfe\x0e\x20" + bytes(12) + b"\xfa"
    assert all(150 <= join_output(output).index(reply) <= 175 for output in outputs)
    assert all(output[-1][0] == latency for output in outputs)
    assert any(0 < len(output[-1][1]) < len(reply) for output in outputs)
    assert any(0xFE in join_output(output)[:150] for output in outputs)


@pytest.mark.parametrize(("fresh", "farthest"), [(0, 29.4), (1, 0)])
def test_targets_queue_unless_fresh_mode_is_set(fresh, farthest):
    bench = Bench(fresh=fresh)
    bench.send(30)
    bench.wait(0.05)
    bench.send(-10)
    trace = [bench.wait(0.01) for _ in range(400)]
    assert max(trace) == pytest.approx(farthest, abs=1.5)
    assert trace[-1] == pytest.approx(-9.4, abs=0.05)


@pytest.mark.parametrize(("byte", "speed"), [(1, 26.4), (17, 26.4), (30, 45), (60, 90)])
def test_the_speed_byte_is_a_cap_with_a_floor(byte, speed):
    bench = Bench()
    bench.send(160, byte)
    before = bench.wait(0.5)
    assert bench.wait(1.0) - before == pytest.approx(speed, rel=0.01)


@pytest.mark.parametrize(("speed", "reported"), [(14, 2.5), (21, 3.3), (28, 4.1)])
def test_the_tracking_error_is_as_owners_report(speed, reported):
    assert Bench().ramp(speed) == pytest.approx(reported, abs=0.5)


def test_travel_after_a_stop_is_as_owners_report():
    bench = Bench()
    bench.ramp(15)
    bench.send(30)
    before = bench.wait(0.031)
    bench.request(0x29)
    assert 1.3 <= bench.wait(0.21) - before <= 2.5
    assert not bench.servos.is_moving


@pytest.mark.parametrize("fresh", [0, 1])
def test_a_stop_ends_a_long_move_and_empties_the_queue(fresh):
    bench = Bench(fresh=fresh)
    for target in (90, 120):
        bench.send(target)
        before = bench.wait(0.3)
    bench.request(0x29)
    assert 0 < bench.wait(5) - before < 10


@pytest.mark.parametrize("cause", ["past_limit", "released", "powered_off"])
def test_targets_are_ignored_by_an_arm_that_cannot_move(cause):
    bench = Bench((0, 0, 151, 0, 0, 0) if cause == "past_limit" else (0,) * 6)
    bench.request({"past_limit": 0x12, "released": 0x13, "powered_off": 0x11}[cause])
    bench.send(20)
    assert bench.wait(1) == 0
    assert bool(bench.request(0x20)) == (cause != "powered_off")


@pytest.mark.parametrize(("j4", "taken"), [(-128, True), (-130, False), (151, False)])
def test_a_refused_target_is_acknowledged_and_dropped_whole(j4, taken):
    bench = Bench(bus_noise=False)
    bench.faults.refuses = lambda target: target[3] < -129
    assert join_output(bench.send(20, j4=j4)) == bytes.fromhex("FE FE 03 22 01 FA")
    assert bench.wait(5) == pytest.approx(19.4 * taken, abs=0.05)
    assert bool(bench.servos.angles[3]) == taken


def test_frames_are_dropped_while_a_stop_is_served():
    bench = Bench()
    assert 0.037 <= bench.request(0x29)[0][0] <= 0.043
    bench.wait(0.036)
    assert not bench.request(0x20)
    bench.wait(0.008)
    assert bench.request(0x20)


def test_a_wrist_that_is_sent_its_reading_sags_again():
    bench = Bench(sag=tuple(np.radians([0, 0, 0, -2.5, 0, 0])))
    for expected in (-2.5, -5):
        bench.send(0, j4=bench.servos.angles[3])
        bench.wait(1)
        assert bench.servos.angles[3] == pytest.approx(expected, abs=0.05)


def test_a_joint_can_stick_as_it_turns_back():
    bench = Bench(sticking=0.4)
    bench.send(10)
    there = bench.wait(2)
    bench.send(0)
    assert bench.wait(0.4) == pytest.approx(there, abs=0.01)
    assert bench.wait(1) == pytest.approx(0.6, abs=0.05)


def test_is_moving_can_be_stuck():
    bench = Bench(bus_noise=False)
    assert join_output(bench.request(0x2B))[4] == 0
    bench.faults.stuck_moving = True
    assert join_output(bench.request(0x2B))[4] == 1


def test_get_coords_matches_poses_logged_from_a_real_arm():
    for pose in json.loads(outside_file("logged-poses.json").read_text()):
        coords = to_coords(DhChain("faq").compute_pose(pose["angles_deg"]))
        assert coords == pytest.approx(pose["coords"], abs=0.5)
