"""The vendor's two unmodified classes on the emulator, checked by independent kinematics."""

import time
from dataclasses import replace
from math import inf
from random import Random
from unittest.mock import patch

import numpy as np
import pytest
from pymycobot import MyCobot, MyCobot280
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner.hardware.emulator import Behaviour, Command, EmulatedArm, Emulator
from support import oracle, pose_oracle
from support.arm_rig import ARM
from support.waiting import wait_until

READY = [0, -20, -70, 0, 0, 0]
DOWN = [180, 0, -90]
# d1, d4, d5 and d6 of the vendor's tables, in mm.
TABLES = {"faq": (131.56, 64.62, 73.18, 48.6), "manual": (131.22, 63.4, 75.05, 45.6)}
LIMITS = np.array([(-168, -140, -150, -150, -155, -180), (168, 140, 150, 150, 160, 180)])


def make_model(table="faq"):
    names = ("shoulder_height", "wrist_offset", "wrist", "flange")
    lengths = dict(zip(names, np.divide(TABLES[table], 1000), strict=True))
    return replace(ARM, lengths=replace(ARM.lengths, **lengths))


def to_matrix(coords):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xyz", coords[3:], degrees=True).as_matrix()
    pose[:3, 3] = coords[:3]
    return pose


def find_coords(angles, table="faq"):
    """The flange's coords for angles in degrees, by the oracle."""
    points, rotation = pose_oracle.poses_of(make_model(table), np.radians([angles]))
    return [*(1000 * points[0]).tolist(), *rotation.as_euler("xyz", degrees=True)[0].tolist()]


def assert_same_pose(found, wanted, mm=0.7, degrees=0.3):
    offset = np.linalg.inv(found) @ wanted
    assert np.linalg.norm(offset[:3, 3]) < mm
    assert np.degrees(Rotation.from_matrix(offset[:3, :3]).magnitude()) < degrees


def connect(vendor_class, port):
    # The constructors sleep for 1.5 s.
    with patch("time.sleep"):
        return vendor_class(port)


class Desk:
    """A vendor's client wired to an `EmulatedArm` on a simulated clock, in place of its port."""

    def __init__(self, angles=READY, vendor_class=MyCobot280, **behaviour):
        self.now = 0.0
        self.unread = bytearray()
        behaviour = Behaviour(**{"dead_band": 0, **behaviour})
        self.arm = EmulatedArm(np.radians(angles), behaviour, lambda: self.now)
        with patch("serial.Serial"):
            self.mc = connect(vendor_class, "unused")
        self.mc._serial_port = self

    def isOpen(self):
        return True

    def reset_input_buffer(self):
        self.unread.clear()

    def write(self, data):
        self.arm.write(bytes(data))
        self.now += 0.06
        self.unread += self.arm.read()

    def read(self):
        assert self.unread, "The request went unanswered."
        return bytes([self.unread.pop(0)])

    @property
    def angles(self):
        return np.degrees(self.arm.angles)

    @property
    def flange(self):
        return to_matrix(find_coords(self.angles))

    def settle(self):
        """Wait for rest, and give the angles (n, 6) on the way, 20 ms apart."""
        trace = [self.angles]
        while self.arm.moving:
            assert len(trace) < 5000
            self.now += 0.02
            trace.append(self.angles)
        return np.array(trace)


def measure_straying(trace, start, end, tool=(0, 0, 0)):
    """How far (mm) a point on the flange gets from a line."""
    points, rotation = pose_oracle.poses_of(make_model(), np.radians(trace))
    offsets = 1000 * points + rotation.apply(tool) - start
    direction = np.subtract(end, start) / np.linalg.norm(np.subtract(end, start))
    return np.linalg.norm(np.cross(offsets, direction), axis=1).max()


@pytest.mark.parametrize("vendor_class", [MyCobot280, MyCobot])
def test_a_plain_program_runs_on_the_pseudo_terminal(vendor_class):
    with Emulator(np.radians(READY)) as emulator:
        mc = connect(vendor_class, emulator.port)
        assert (mc.power_on(), mc.set_color(0, 0, 255), mc.is_power_on()) == (1, 1, 1)
        # The old class forgets to divide by ten.
        assert mc.get_basic_version() == (23 if vendor_class is MyCobot else 2.3)
        for mode, coords in enumerate([[170, -40, 190, *DOWN], [170, -40, 160, *DOWN]]):
            mc.sync_send_coords(coords, 80, mode)
            assert mc.is_in_position(coords, 1) == 1
            reached = to_matrix(find_coords(np.degrees(emulator.angles)))
            assert_same_pose(reached, to_matrix(coords), mm=8, degrees=2.5)
            assert_same_pose(to_matrix(mc.get_coords()), reached)
        assert mc.send_angle(6, 20, 80) == 1
        time.sleep(0.05)
        wait_until(lambda: mc.is_moving() == 0)
        assert mc.get_angles()[5] == pytest.approx(20, abs=0.7)
        mc.close()


def test_firmware_with_no_acknowledgements_still_moves_to_coords():
    coords = [170, -40, 190, *DOWN]
    with Emulator(np.radians(READY), Behaviour(acknowledges=False)) as emulator:
        mc = connect(MyCobot280, emulator.port)
        assert mc.send_coords(coords, 80, 1) == -1
        wait_until(lambda: mc.is_in_position(coords, 1) == 1)
        mc.close()


@pytest.mark.parametrize("table", TABLES)
def test_coords_are_solved_exactly_where_the_oracle_has_a_posture(table):
    random = np.random.default_rng(1)
    verdicts = []
    for _ in range(40):
        start = random.uniform(*LIMITS)
        position = random.uniform((-220, -220, 0), (220, 220, 380)).round()
        coords = [*position.tolist(), *random.uniform(-180, 180, 3).round().tolist()]
        rotation = Rotation.from_euler("xyz", [coords[3:]], degrees=True)
        postures, reach = pose_oracle.solutions(make_model(table), position[None] / 1000, rotation)
        postures = np.degrees(postures[:, 0])
        limit_margin = np.minimum(postures - LIMITS[0], LIMITS[1] - postures).min(axis=1)
        margin = np.minimum(1000 * reach[:, 0], limit_margin)
        if abs(margin.max()) < 2:
            continue
        desk = Desk(start, dh_table=table)
        assert desk.mc.send_coords(coords, 100, 0) == 1
        desk.settle()
        verdicts.append(margin.max() > 0)
        if verdicts[-1]:
            assert_same_pose(to_matrix(find_coords(desk.angles, table)), to_matrix(coords))
            assert_same_pose(to_matrix(desk.mc.get_coords()), to_matrix(coords), mm=0.9)
            nearest = np.linalg.norm(postures[margin > 0] - start, axis=1).min()
            assert np.linalg.norm(desk.angles - start) < nearest + 1
        else:
            assert desk.angles == pytest.approx(start)
        assert desk.mc.get_error_information() == (0 if verdicts[-1] else 32)
    assert 8 < sum(verdicts) < len(verdicts) - 8


@pytest.mark.parametrize("angles", [[0] * 6, [10, 20, 0, 30, 90, 0], [0, 0, 0, 0, 0, 90]])
@pytest.mark.filterwarnings("ignore:Gimbal lock")
def test_coords_that_were_read_at_a_singularity_can_be_sent_back(angles):
    coords = Desk(angles).mc.get_coords()
    desk = Desk()
    desk.mc.send_coords(coords, 100, 0)
    desk.settle()
    assert_same_pose(desk.flange, to_matrix(find_coords(angles)), mm=1)


@pytest.mark.parametrize(
    ("mode", "movement_type", "is_line"), [(1, 0, 1), (0, 1, 0), (None, 0, 0), (None, 1, 1)]
)
def test_mode_1_is_a_line_at_a_millimetre_a_second_for_each_unit(mode, movement_type, is_line):
    desk = Desk()
    start, end = [160, -120, 150], [160, 120, 150]
    desk.mc.send_coords([*start, *DOWN], 100, 0)
    desk.settle()
    desk.mc.set_movement_type(movement_type)
    desk.mc.send_coords([*end, *DOWN], 40, mode)
    trace = desk.settle()
    assert_same_pose(desk.flange, to_matrix([*end, *DOWN]))
    if is_line:
        assert measure_straying(trace, start, end) < 1.5
        assert 0.02 * len(trace) == pytest.approx(240 / 40, abs=0.6)
    else:
        assert measure_straying(trace, start, end) > 20


def test_a_line_can_begin_with_the_elbow_straight():
    desk = Desk([0] * 6)
    end = [48.6, -64.6, 350]
    # Slowly, since a straight elbow must turn fast, and the servos would fall behind.
    desk.mc.send_coords([*end, -90, 0, -90], 2, 1)
    assert measure_straying(desk.settle(), [48.6, -64.6, 411], end) < 3
    assert_same_pose(desk.flange, to_matrix([*end, -90, 0, -90]))


def test_a_program_that_begins_with_a_line_from_upright_gets_there():
    coords = [194.6, -1.2, 65.8, -177.57, -1.12, -36.83]
    desk = Desk([0] * 6)
    desk.mc.send_coords(coords, 90, 1)
    desk.settle()
    assert_same_pose(desk.flange, to_matrix(coords))


@pytest.mark.parametrize(("point", "code"), [([280, 200, 200], 32), ([-140, 100, 150], 33)])
def test_a_line_out_of_reach_or_through_the_base_is_ignored(point, code):
    desk = Desk()
    assert desk.mc.send_coords([*point, *DOWN], 50, 1) == 1
    assert (desk.mc.is_moving(), desk.mc.get_error_information()) == (0, code)
    assert desk.mc.is_in_position([*point, *DOWN], 1) == 0
    assert (desk.mc.clear_error_information(), desk.mc.get_error_information()) == (1, 0)


@pytest.mark.parametrize("fresh", [0, 1])
def test_lines_queue_unless_fresh_mode_is_set(fresh):
    desk = Desk()
    desk.mc.set_fresh_mode(fresh)
    desk.mc.send_coords([170, 60, 180, *DOWN], 100, 1)
    desk.mc.send_coords([170, -80, 120, *DOWN], 100, 1)
    farthest = 1000 * oracle.tool_points(make_model(), np.radians(desk.settle()))[:, 1].max()
    assert farthest < -40 if fresh else farthest == pytest.approx(60, abs=0.5)
    assert_same_pose(desk.flange, to_matrix([170, -80, 120, *DOWN]))


@pytest.mark.parametrize("end_type", [0, 1])
@pytest.mark.parametrize("reference_frame", [0, 1])
def test_the_references_change_the_coords_that_are_read_and_sent(end_type, reference_frame):
    tool, world = [5, -10, 80, 0, 10, 45], [30, -20, 15, 5, 0, 30]
    desk = Desk()
    mc = desk.mc
    assert [mc.set_tool_reference(tool), mc.set_world_reference(world)] == [1, 1]
    assert [mc.set_end_type(end_type), mc.set_reference_frame(reference_frame)] == [1, 1]
    assert [mc.get_tool_reference(), mc.get_world_reference()] == [tool, world]
    assert [mc.get_end_type(), mc.get_reference_frame()] == [end_type, reference_frame]
    end = to_matrix(np.multiply(tool, end_type))
    frame = to_matrix(np.multiply(world, reference_frame))
    coords = mc.get_coords()
    assert_same_pose(frame @ to_matrix(coords), desk.flange @ end)
    start = (desk.flange @ end)[:3, 3]
    coords[2] -= 50
    coords[4] += 20
    mc.send_coords(coords, 20, 1)
    assert mc.is_in_position(coords, 1) == 0
    trace = desk.settle()
    assert mc.is_in_position(coords, 1) == 1
    wanted = frame @ to_matrix(coords)
    assert_same_pose(desk.flange @ end, wanted)
    assert measure_straying(trace, start, wanted[:3, 3], end[:3, 3]) < 1.5


@pytest.mark.parametrize("fresh", [0, 1])
def test_moves_of_one_joint_or_one_coordinate_add_up(fresh):
    desk = Desk()
    mc = desk.mc
    mc.set_fresh_mode(fresh)
    mc.send_angle(1, 30, 50)
    mc.jog_increment_angle(1, -10, 50)
    mc.send_angle(6, 15, 50)
    assert mc.is_in_position([20, -20, -70, 0, 0, 15], 0) == 0
    desk.settle()
    assert mc.is_in_position([20, -20, -70, 0, 0, 15], 0) == 1
    assert mc.is_in_position([25, -20, -70, 0, 0, 15], 0) == 0
    x, y, *_ = find_coords(desk.angles)
    mc.send_coord(3, 150, 50)
    mc.jog_increment_coord(1, -20, 50)
    mc.send_coord(6, -60, 50)
    desk.settle()
    assert_same_pose(desk.flange, to_matrix([x - 20, y, 150, 180, 0, -60]))


def test_a_jog_runs_until_a_stop_or_a_limit():
    desk = Desk()
    start = desk.flange[:3, 3]
    desk.mc.jog_coord(3, 0, 30)
    desk.now += 1
    desk.mc.stop()
    desk.settle()
    assert desk.flange[:3, 3] - start == pytest.approx([0, 0, -30], abs=3)
    desk.mc.set_joint_max(1, 40)
    desk.mc.jog_angle(1, 1, 50)
    assert desk.settle()[-1, 0] == pytest.approx(desk.mc.get_joint_max_angle(1), abs=0.1)
    assert desk.mc.get_joint_max_angle(1) == 40


@pytest.mark.parametrize("mode", [0, 1])
@pytest.mark.parametrize("fresh", [0, 1])
def test_a_pause_holds_the_move_until_it_is_resumed(mode, fresh):
    desk = Desk()
    coords = [150, 100, 150, *DOWN]
    desk.mc.set_fresh_mode(fresh)
    desk.mc.send_coords(coords, 30, mode)
    desk.now += 0.3
    desk.mc.pause()
    desk.settle()
    assert desk.mc.is_paused() == 1
    assert desk.flange[1, 3] < 50
    desk.mc.resume()
    desk.settle()
    assert desk.mc.is_paused() == 0
    assert_same_pose(desk.flange, to_matrix(coords))


@pytest.mark.parametrize("vendor_class", [MyCobot280, MyCobot])
def test_encoders_count_as_an_owner_logged_them(vendor_class):
    # From hardware/encoder_direction_calibration.json in jbinteam/myCobot280pi.
    angles = [20.65, -35.24, -90.08, 39.28, 9.58, 151.87]
    counts = [1813, 2449, 1023, 1601, 1939, 320]
    desk = Desk(vendor_class=vendor_class)
    desk.mc.set_encoders(counts, 100)
    desk.settle()
    assert desk.mc.get_angles() == angles
    assert desk.mc.get_encoders() == counts
    desk.mc.set_encoder(3, 2048, 100)
    desk.settle()
    assert (desk.mc.get_encoder(3), desk.mc.get_angles()[2]) == (2048, 0)


@pytest.mark.parametrize(
    ("release", "focus", "moved"),
    [
        (("release_all_servos",), ("focus_all_servos",), [0, 0]),
        (("release_servo", 1), ("focus_servo", 1), [0, 10]),
        (("set_free_mode", 1), ("set_free_mode", 0), [0, 0]),
        (("power_off",), ("power_on",), [0, 0]),
    ],
)
def test_a_joint_with_no_torque_ignores_moves_until_it_has_torque_again(release, focus, moved):
    desk = Desk([0] * 6)
    for (name, *arguments), expected in [(release, moved), (focus, [10, 10])]:
        assert getattr(desk.mc, name)(*arguments) == 1
        desk.mc.send_angles([10, 10, 0, 0, 0, 0], 50)
        assert desk.settle()[-1, :2] == pytest.approx(expected, abs=0.1)


def test_the_gripper_stops_and_a_release_does_not_close_it():
    desk = Desk()
    mc = desk.mc
    mc.set_gripper_state(0, 10)
    desk.now += 0.5
    assert mc.is_gripper_moving() == 1
    mc.gripper_stop()
    opening = mc.get_gripper_value()
    mc.set_gripper_state(254, 50)
    desk.now += 5
    assert 55 < mc.get_gripper_value() == opening < 75
    mc.set_encoder(7, 2048, 50)
    desk.now += 5
    assert (mc.get_gripper_value(), mc.get_encoder(7)) == (100, 2048)


@pytest.mark.parametrize("vendor_class", [MyCobot280, MyCobot])
def test_calls_that_move_nothing_are_answered(vendor_class, caplog):
    desk = Desk(vendor_class=vendor_class)
    mc = desk.mc
    assert [mc.set_basic_output(5, 0), mc.set_digital_output(33, 0), mc.set_color(1, 2, 3)] == [
        1
    ] * 3
    state = desk.arm.firmware.peripherals
    assert (state.basic_outputs, state.digital_outputs, state.color) == ({5: 0}, {33: 0}, (1, 2, 3))
    assert [mc.get_basic_input(5), mc.get_basic_input(35), mc.get_digital_input(33)] == [0, 1, 0]
    assert [mc.is_controller_connected(), mc.is_servo_enable(3), mc.is_all_servo_enable()] == [
        1
    ] * 3
    assert (mc.set_servo_data(1, 21, 32), mc.get_servo_data(1, 21)) == (1, 32)
    assert (mc.set_servo_data(1, 24, 300, 1), mc.get_servo_data(1, 24, 1)) == (1, 300)
    assert [mc.set_gripper_calibration(), mc.joint_brake(1)] == [1, 1]
    assert mc.get_radians() == pytest.approx(np.radians(READY), abs=2e-3)
    other = [10, -30, -50, 5, 20, 30]
    assert mc.angles_to_coords(other) == pytest.approx(find_coords(other), abs=0.11)
    assert (mc.set_servo_calibration(2), mc.get_encoder(2)) == (1, 2048)
    assert not caplog.records


def test_calls_of_the_newer_class_alone_are_answered(caplog):
    mc = Desk().mc
    assert mc.get_angles_coords() == mc.get_angles() + mc.get_coords()
    other = [10, -30, -50, 5, 20, 30]
    assert mc.solve_inv_kinematics(find_coords(other), READY) == pytest.approx(other, abs=0.3)
    assert (mc.set_HTS_gripper_torque(700), mc.get_HTS_gripper_torque()) == (1, 700)
    assert (mc.set_gripper_protect_current(200), mc.get_gripper_protect_current()) == (1, 200)
    assert (mc.is_torque_gripper(), mc.set_vision_mode(1)) == (9, 1)
    assert (len(mc.get_servo_temps()), mc.get_servo_voltages()[0]) == (6, 12)
    assert mc.get_servo_status() == mc.get_servo_speeds() == [0] * 6
    mc.send_angle(3, 70, 30)
    for _ in range(10):
        speeds = mc.get_servo_speeds()
    assert speeds[2] == pytest.approx(45 * 4096 / 360, abs=2)
    assert not caplog.records


def test_an_unknown_command_is_logged_once_and_not_answered(caplog):
    arm = EmulatedArm(clock=lambda: 0.0)
    arm.write(bytes.fromhex("FE FE 03 19 07 FA") * 3)
    assert arm.read(until=inf) == b""
    assert caplog.messages == [
        "The emulator does not know the command 0x19 with the data [07], and ignores it."
    ]


def test_a_reply_is_due_after_its_latency_on_the_given_clock():
    arm = EmulatedArm(behaviour=Behaviour(read_latency=0.1), clock=lambda: 5.0)
    arm.write(b"\xfe\xfe\x02")
    assert arm.next_output_time == inf
    arm.write(b"\x02\xfa")
    assert arm.read() == b""
    assert arm.read(until=5.1) == bytes.fromhex("FE FE 03 02 49 FA")


def test_it_still_answers_after_frames_of_any_length_and_content():
    random = Random(0)
    desk = Desk()
    for command in Command:
        for length in (0, 1, 2, 3, 4, 5, 12, 13, 14, 24):
            data = bytes(random.choice((0, 1, 6, 7, 128, 255)) for _ in range(length))
            desk.write(bytes([0xFE, 0xFE, length + 2, command, *data, 0xFA]))
    assert desk.mc.get_system_version() == 7.3
