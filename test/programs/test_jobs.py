"""`with mc.job():`, and what gripper and pump calls do to the scene."""

from contextlib import nullcontext

import numpy as np
import pytest

from mycobot_cgs_planner import HardwareError, PathError
from support.arm_rig import GRIPPER, OUTPUT, SEND_ANGLES, find_frames
from support.program_rig import DOWN, READY, in_thread
from support.waiting import PATIENCE, wait_until

SHARES = np.linspace(0, 2 * np.pi, 301)
CIRCLE = np.column_stack([180 + 25 * np.cos(SHARES), -60 + 25 * np.sin(SHARES), 180 + 0 * SHARES])
CUBE = {"name": "cube", "shape": "box", "center": [0.19, -0.06, 0.015], "size": [0.03] * 3}


def count_rests(sent):
    """How often the stream stands still, between its first motion and its last."""
    is_moving = np.abs(sent[3:] - sent[:-3]).max(axis=1) > 0
    return np.count_nonzero(is_moving[1:] & ~is_moving[:-1]) - (not is_moving[0])


def distances_from_polyline(points, corners):
    starts, chords = corners[:-1], np.diff(corners, axis=0)
    offsets = points[:, None] - starts
    shares = ((offsets * chords).sum(2) / np.maximum((chords**2).sum(1), 1e-12)).clip(0, 1)
    return np.linalg.norm(offsets - shares[..., None] * chords, axis=2).min(axis=1)


@pytest.mark.parametrize("mode", [1, 0])
def test_a_drawing_of_300_targets_is_one_motion_through_them_all(rig, mode):
    rig.mc.send_coords([*CIRCLE[0], *DOWN], 38)
    rig.mark()
    with rig.mc.job():
        for point in CIRCLE:
            rig.mc.send_coords([*point, *DOWN], 38, mode)
        assert not len(rig.sent)
    assert count_rests(rig.sent) == 0
    assert distances_from_polyline(CIRCLE[6:], rig.flanges[:, :3, 3]).max() < 0.8
    assert distances_from_polyline(rig.flanges[:, :3, 3], CIRCLE).max() < 0.7


def test_small_joint_steps_flow_too_even_through_the_upright_home(make_rig):
    rig = make_rig([0, 10, -10, 0, 0, 0])
    steps = np.outer(np.linspace(1, -1, 41), [0, 10, -10, 0, 0, 0])
    with rig.mc.job():
        for angles in steps:
            rig.mc.send_angles(angles, 20)
    assert count_rests(rig.sent) == 0
    assert distances_from_polyline(rig.sent, steps).max() < 0.3
    assert rig.sent[-1] == pytest.approx(steps[-1], abs=0.02)


def test_one_refused_call_keeps_the_whole_job_from_starting(rig):
    def draw():
        with rig.mc.job():
            rig.mc.set_basic_output(2, 0)
            for x in (200, 190, 180, 380, 170):
                rig.mc.send_coords([x, -60, 180, *DOWN], 30, 1)

    with pytest.raises(PathError, match=r"send_coords\(\[380"):
        draw()
    assert not len(rig.sent)
    assert not find_frames(rig.emulator, OUTPUT)


def test_commands_and_their_pauses_keep_their_places_in_a_job(rig):
    mc = rig.mc
    with mc.job():
        mc.send_angle(1, 8, 30)
        assert mc.get_angles() == pytest.approx([8, *READY[1:]], abs=0.1)
        mc.set_basic_output(2, 0)
        mc.wait(0.3)
        mc.set_basic_output(2, 1)
        mc.send_coord(3, 175, 30)
        assert mc.get_coords()[2] == 175
    low, high = (frame.time for frame in find_frames(rig.emulator, OUTPUT))
    times = np.array([frame.time for frame in find_frames(rig.emulator, SEND_ANGLES)])
    assert high - low >= 0.3
    assert not ((low < times) & (times < high)).any()
    assert rig.sent[times < low][-1] == pytest.approx([8, *READY[1:]], abs=0.1)
    assert rig.flanges[-1][2, 3] == pytest.approx(175, abs=0.2)


@pytest.mark.filterwarnings("error:.*part 'cube' could hit")
def test_a_gripped_part_is_carried_and_stays_where_it_is_put(make_rig):
    config = {"tool": {"kind": "gripper", "wait": 0.1}, "parts": [CUBE]}
    rig = make_rig([2, -20, -90, 20, 0, 2], config)
    rig.faults.part_width = 58
    mc = rig.mc
    # The pads' middle is 8 mm to one side of the flange's axis.
    grip = [198, -60, 130, *DOWN]
    mc.set_gripper_value(100, 100)
    mc.send_coords([*grip[:2], 150, *DOWN], 38)
    mc.send_coords(grip, 60, 1)
    mc.set_gripper_state(1, 100)
    with pytest.raises(PathError, match=r"'cube'.* table"):
        mc.send_coords([*grip[:2], 127.5, *DOWN], 60, 1)
    mc.send_coords([198, -40, 140, *DOWN], 60, 1)
    mc.send_coords([198, -20, 130, *DOWN], 60, 1)
    mc.set_gripper_value(100, 100)
    with pytest.raises(PathError, match="'cube'"):
        mc.send_coords(grip, 60, 1)
    mc.set_scene(parts=[])
    mc.send_coords([198, -40, 130, *DOWN], 60, 1)


def test_a_cup_may_come_down_on_a_part_and_the_pumps_pin_takes_it(make_rig):
    config = {"tool": {"kind": "pump"}, "parts": [CUBE]}
    rig = make_rig([2, -20, -90, 20, 0, 2], config)
    mc = rig.mc
    mc.send_coords([190, -60, 135, *DOWN], 38)
    # The cup ends 89.3 mm from the URDF's flange, which is 3 mm short of this firmware's.
    mc.send_coords([190, -60, 116, *DOWN], 60, 1)
    with pytest.raises(PathError, match="'cube'"):
        mc.send_coords([190, -20, 116, *DOWN], 60, 1)
    mc.set_basic_output(5, 0)
    with pytest.raises(PathError, match=r"'cube'.* table"):
        mc.send_coords([190, -60, 110, *DOWN], 60, 1)
    mc.send_coords([190, -40, 125, *DOWN], 60, 1)
    assert rig.emulator.firmware.peripherals.basic_outputs == {5: 0}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("in_job", [False, True])
def test_a_pump_that_is_on_already_takes_the_part_that_it_meets(make_rig, in_job):
    rig = make_rig([2, -20, -90, 20, 0, 2], {"tool": {"kind": "pump"}, "parts": [CUBE]})
    mc = rig.mc
    with mc.job() if in_job else nullcontext():
        mc.set_basic_output(5, 0)
        for y, z in ((-60, 135), (-60, 116), (-60, 135), (-10, 135)):
            mc.send_coords([190, y, z, *DOWN], 80, 1)
    # The bare cup would end 20 mm over the table.
    with pytest.raises(PathError, match=r"'cube'.* table"):
        mc.send_coords([190, -10, 106, *DOWN], 60, 1)
    assert len(find_frames(rig.emulator, OUTPUT)) == 1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_move_follows_a_release_that_was_cut_short(make_rig):
    config = {"tool": {"kind": "gripper", "wait": 0.1}, "parts": [CUBE]}
    rig = make_rig([2, -20, -90, 20, 0, 2], config)
    rig.faults.part_width = 58
    mc = rig.mc
    mc.set_gripper_value(100, 100)
    mc.send_coords([198, -60, 130, *DOWN], 38)
    mc.set_gripper_value(0, 100)
    release = in_thread(mc.set_gripper_value, 100, 10)
    wait_until(lambda: len(find_frames(rig.emulator, GRIPPER)) == 3)
    mc.stop()
    assert isinstance(release.exception(PATIENCE), HardwareError)
    with pytest.raises(HardwareError, match="not known whether the gripper holds its part"):
        mc.send_coords([198, -60, 140, *DOWN], 60, 1)
    mc.set_gripper_value(100, 100)
    mc.send_coords([198, -60, 140, *DOWN], 60, 1)
    with pytest.raises(PathError, match="'cube'"):
        mc.send_coords([198, -20, 130, *DOWN], 60, 1)


def test_a_pump_is_switched_off_even_if_the_arm_cannot_be_read(make_rig):
    rig = make_rig(
        config={"tool": {"kind": "pump"}},
        prepare=lambda emulator: setattr(emulator.faults, "powered_off", True),
    )
    rig.mc.set_basic_output(5, 1)
    assert rig.emulator.firmware.peripherals.basic_outputs == {5: 1}


@pytest.mark.parametrize("tool", [{"kind": "gripper"}, {"kind": "pump", "wiring": "gpio"}])
def test_a_pump_other_than_the_configured_tool_is_warned_of(make_rig, tool):
    with pytest.warns(UserWarning, match="its load are not checked"):
        make_rig(config={"tool": tool}).mc.set_basic_output(5, 0)


def test_the_scene_outlasts_closing_and_opening(rig):
    rig.mc.set_scene(obstacles=[CUBE])
    rig.mc.close()
    rig.mc.open()
    with pytest.raises(PathError, match="'cube'"):
        rig.mc.send_coords([190, -60, 25, *DOWN], 30)
