"""The class's moves, judged by the targets that go down the line."""

import numpy as np
import pytest
from pymycobot.error import MyCobot280DataException
from pymycobot.genre import Angle, Coord

from mycobot_cgs_planner import HardwareError, InputError, PathError
from support import surfaces
from support.program_rig import DOWN, READY, miss, to_pose

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def distances_from_line(points, start, end):
    direction = np.subtract(end, start) / np.linalg.norm(np.subtract(end, start))
    return np.linalg.norm(np.cross(points - start, direction), axis=1)


def test_each_form_of_joint_move_returns_once_the_arm_is_there(rig):
    mc = rig.mc
    for call, arguments, result, wanted in [
        (mc.send_angles, ((5, -20, -70, 0, 0, 3), 30), 1, [5, -20, -70, 0, 0, 3]),
        (mc.send_angle, (Angle.J5.value, 8, 30), 1, [5, -20, -70, 0, 8, 3]),
        (mc.jog_increment_angle, (1, -9, 30), 1, [-4, -20, -70, 0, 8, 3]),
        (mc.send_radians, (np.radians(READY), 30, True), None, READY),
        (mc.sync_send_angles, ([0, -15, -65, 0, 0, 0], 30, 0.01), 1, [0, -15, -65, 0, 0, 0]),
    ]:
        assert call(*arguments) == result
        assert rig.sent[-1] == pytest.approx(wanted, abs=0.02)
        assert np.degrees(rig.emulator.angles) == pytest.approx(wanted, abs=1)
        assert (mc.is_moving(), mc.is_in_position(wanted, 0)) == (0, 1)
    assert mc.is_in_position(READY, 0) == 0


@pytest.mark.parametrize("table", ["faq", "manual"])
def test_coordinates_are_the_firmwares_whichever_lengths_it_has(make_rig, table):
    rig = make_rig(dh_table=table)
    target = [190, -40, 180, 175, 4, -80]
    rig.mc.send_coords(target, 38)
    assert miss(rig.flanges[-1], target) == pytest.approx((0, 0), abs=0.15)
    # The arm rests 2 mm from its target, and that must not creep into the other coordinates.
    rig.mc.send_coord(Coord.Z.value, 170, 38)
    rig.mc.jog_increment_coord(2, 10, 38)
    assert miss(rig.flanges[-1], [190, -30, 170, 175, 4, -80]) == pytest.approx((0, 0), abs=0.2)


def test_a_tool_frame_goes_straight_while_it_turns_in_a_world_frame(rig):
    mc = rig.mc
    tool, world = [0, 10, 110, 0, 0, 30], [50, 20, 10, 0, 0, 20]
    mc.set_tool_reference(tool)
    mc.set_end_type(1)
    mc.set_world_reference(world)
    mc.set_reference_frame(1)
    first, last = [110, -110, 80, 180, 0, -140], [100, -60, 90, 170, 20, -120]
    mc.send_coords(first, 38, 0)
    rig.mark()
    mc.sync_send_coords(last, 60, 1)
    ends = np.linalg.inv(to_pose(world)) @ rig.flanges @ to_pose(tool)
    assert miss(ends[-1], last) == pytest.approx((0, 0), abs=0.2)
    assert len(ends) > 15
    assert distances_from_line(ends[:, :3, 3], first[:3], last[:3]).max() < 0.7
    assert mc.get_coords()[:3] == pytest.approx(last[:3], abs=6)


def test_a_tool_frame_that_an_earlier_program_left_is_followed(make_rig):
    rig = make_rig()
    rig.mc.set_tool_reference([0, 0, 60, 0, 0, 0])
    rig.mc.set_end_type(1)
    rig.mc.close()
    rig.mc.open()
    rig.mc.send_coords([200, -60, 120, *DOWN], 38)
    assert rig.flanges[-1][:3, 3] == pytest.approx([200, -60, 180], abs=0.2)


def test_coordinates_that_cannot_be_explained_move_nothing(make_rig):
    def misplace(emulator):
        emulator.faults.false_angles = np.radians([20, *READY[1:]])

    rig = make_rig(prepare=misplace)
    with pytest.raises(HardwareError, match="not known what its coordinates mean"):
        rig.mc.send_coords([200, -60, 180, *DOWN], 30)
    assert not len(rig.sent)


def test_a_target_under_the_table_is_told_the_height_that_passes(rig):
    with pytest.raises(PathError, match=r"'collisions.table_height: -0.00[789]' in the") as refusal:
        rig.mc.send_coords([170, 0, -8, *DOWN], 38)
    assert "tolerance" not in refusal.value.advice
    assert not len(rig.sent)


def test_mode_1_is_refused_at_a_wall_that_any_other_mode_goes_round(make_rig):
    wall = {"name": "wall", "shape": "box", "center": [0.23, 0, 0.09], "size": [0.12, 0.01, 0.18]}
    rig = make_rig([-10, -30, -80, 20, 0, 0], {"collisions": {"obstacles": [wall]}})
    target = [190, 90, 160, *DOWN]
    with pytest.raises(PathError, match=r"Line \d+, send_coords.*'wall'") as refusal:
        rig.mc.send_coords(target, 38, 1)
    assert refusal.value.failures[0].line == refusal.traceback[0].lineno + 1
    assert not len(rig.sent)
    rig.mc.send_coords(target, 38, 7)
    assert miss(rig.flanges[-1], target)[0] < 0.2
    assert surfaces.least_gap(rig.config.arm, np.radians(rig.sent), clearance=0).min() > 0


def test_a_line_may_start_from_the_upright_home(make_rig):
    rig = make_rig([0] * 6)
    target = [90, -64, 380, -90, 0, -90]
    rig.mc.send_coords(target, 80, 1)
    points = rig.flanges[:, :3, 3]
    assert distances_from_line(points, [48.6, -64.62, 411.14], target[:3]).max() < 0.8
    assert miss(rig.flanges[-1], target)[0] < 0.2


def test_near_misses_go_to_the_nearest_safe_posture_with_a_warning(make_rig):
    rig = make_rig([0, -5, -5, 10, 0, 170])
    with pytest.warns(UserWarning, match="J6 goes to 177.00°, not 180.90°"):
        rig.mc.send_angle(6, 180.9, 38)
    assert rig.sent[-1][5] == pytest.approx(177, abs=0.02)
    assert rig.mc.is_in_position([0, -5, -5, 10, 0, 180.9], 0) == 1
    # Upright, the flange is at z = 411.14.
    high = [48.6, -64.62, 415.5, 90, 10, 90]
    with pytest.warns(UserWarning, match="out of reach, so the arm goes to the nearest safe"):
        rig.mc.send_coords(high, 38)
    assert 2 < miss(rig.flanges[-1], high)[0] < 5
    rig.mark()
    for call, target in [
        (rig.mc.send_coords, [48.6, -64.62, 420, 90, 10, 90]),
        (rig.mc.send_angles, [0, 0, 0, 0, 0, 181.1]),
    ]:
        with pytest.raises(PathError):
            call(target, 38)
    assert not len(rig.sent)


def test_speed_is_honoured_and_its_cap_is_told_once(rig):
    def find_top_speed():
        frames = [frame for frame in rig.emulator.frames if frame.command == 0x22]
        times = np.array([frame.time for frame in frames])[-len(rig.sent) :]
        # Over four targets at a time. Delays can only lower it.
        return (np.abs(rig.sent[4:, 5] - rig.sent[:-4, 5]) / (times[4:] - times[:-4])).max()

    rig.mc.send_angle(6, 15, 10)
    assert 10 < find_top_speed() < 1.25 * 15
    rig.mark()
    with pytest.warns(UserWarning, match="caps the joints at 57°/s, which is speed 38"):
        rig.mc.send_angle(6, -70, 100)
    assert 35 < find_top_speed() < 1.25 * 57.3
    rig.mc.send_angle(6, -68, 90)


def test_a_configured_speed_limit_stands(make_rig):
    rig = make_rig(config={"limits": {"speed": 0.5}})
    with pytest.warns(UserWarning, match="29°/s, which is speed 19"):
        rig.mc.send_angle(6, 2, 20)


def test_bad_arguments_raise_pymycobots_error_and_move_nothing(rig):
    mc = rig.mc
    for call, arguments, cause in [
        (mc.send_angles, (READY[:5], 30), "list of six"),
        (mc.send_angles, (-1, 30), "list of six"),
        (mc.send_angles, (READY, 0), "speed is 0"),
        (mc.send_angles, (READY, "fast"), "speed is 'fast'"),
        (mc.send_coords, ([200, float("nan"), 180, *DOWN], 30), r"coords\[1\] is nan"),
        (mc.send_coords, ([200, None, 180, *DOWN], 30), r"coords\[1\] is None"),
        (mc.send_angle, (7, 0, 30), "from 1 to 6"),
        (mc.send_coord, (1, 10**400, 30), "within"),
        (mc.set_color, (0, 300, 0), "set_color"),
        (mc.set_gripper_state, (3, 50), "set_gripper_state"),
    ]:
        with pytest.raises(MyCobot280DataException, match=cause) as error:
            call(*arguments)
        assert isinstance(error.value, InputError)
    assert not len(rig.sent)
