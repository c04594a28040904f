"""The calls that move nothing, and those that would move the arm unproved."""

import inspect

import numpy as np
import pymycobot
import pytest

from mycobot_cgs_planner import HardwareError, InputError, MyCobot, MyCobot280
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.programs.vendor_methods import UNPROVED_MOVES
from support.arm_rig import GRIPPER, OUTPUT, SEND_ANGLES, find_frames
from support.program_rig import READY
from support.waiting import PATIENCE, wait_until

SET_COLOR = 0x6A
# From the vendor's protocol page: the commands that move the joints, other than `send_angles`.
MOVING_CODES = {0x21, 0x24, 0x25, 0x28, 0x30, 0x31, 0x32, 0x33, 0x34, 0x3A, 0x3C, 0x3E}


@pytest.mark.parametrize("ours", [MyCobot280, MyCobot])
def test_every_method_of_the_vendors_is_there_with_its_arguments(ours):
    theirs = getattr(pymycobot, ours.__name__)
    members = {name: inspect.getattr_static(theirs, name) for name in dir(theirs)}
    names = [name for name in members if name[0] != "_" and inspect.isfunction(members[name])]
    assert len(names) > 90
    for name in ["__init__", *names]:
        wanted, found = (
            [(p.name, p.default) for p in inspect.signature(getattr(c, name)).parameters.values()]
            for c in (theirs, ours)
        )
        assert found[: len(wanted)] == wanted, name


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_method_sends_a_motion_of_its_own(make_rig):
    rig = make_rig(config={"driver": {"read_timeout": 0.03}})
    moves = {"go_home", "jog_increment", "jog_increment_angle", "jog_increment_coord", "wait"}
    served = 0
    for name in dir(rig.mc):
        if name[0] == "_" or "send_" in name or name in {*moves, "close", "job", "gpio_init"}:
            continue
        method = getattr(rig.mc, name)
        needed = [p for p in inspect.signature(method).parameters.values() if p.default is p.empty]
        try:
            method(*([0] * 6 if "coord" in p.name or p.name[-1] == "s" else 1 for p in needed))
            served += 1
        except (InputError, AttributeError, TypeError):
            pass
    assert served > 70
    assert not {frame.command for frame in rig.emulator.frames} & {SEND_ANGLES, *MOVING_CODES}


def test_a_call_that_would_move_unproved_names_what_to_use(rig):
    for name in UNPROVED_MOVES:
        with pytest.raises(InputError, match=f"{name} would move the arm unproved. Use .*send_"):
            getattr(rig.mc, name)(1, 1, 1)
    with pytest.raises(InputError, match="Use send_angle"):
        rig.mc.set_servo_data(1, 42, 100)
    with pytest.raises(InputError, match="unproved"):
        rig.mc._mesg(SEND_ANGLES)


@pytest.mark.parametrize("acknowledges", [True, False])
def test_answers_are_pymycobots_and_calls_keep_their_order(make_rig, acknowledges):
    rig = make_rig(acknowledges=acknowledges)
    mc = rig.mc
    assert mc.get_angles() == pytest.approx(READY, abs=0.1)
    assert mc.get_radians() == pytest.approx(np.radians(READY), abs=0.002)
    assert mc.get_coords()[:3] == pytest.approx([206.4, -64.6, 186.6], abs=1)
    assert mc.get_system_version() == (7.3 if acknowledges else 6.5)
    assert mc.set_color(1, 2, 3) == (1 if acknowledges else -1)
    assert (mc.set_fresh_mode(0), mc.get_fresh_mode()) == (1, 0)
    mc.send_angle(1, 5, 30)
    with pytest.warns(UserWarning, match="shape and its load are not checked") as caught:
        _ = mc.set_gripper_value(255, 50), mc.set_basic_output(5, 0), mc.set_gripper_state(1, 50)
    assert len(caught) == 1
    codes = [frame.command for frame in rig.emulator.frames]
    last_target = len(codes) - codes[::-1].index(SEND_ANGLES)
    assert codes.index(SET_COLOR) < codes.index(SEND_ANGLES) < last_target <= codes.index(GRIPPER)
    assert codes.index(GRIPPER) < codes.index(OUTPUT)
    assert list(find_frames(rig.emulator, GRIPPER)[0].data) == [100, 50]
    assert rig.emulator.firmware.peripherals.color == (1, 2, 3)


def test_a_program_may_begin_with_the_servos_off(make_rig):
    rig = make_rig(prepare=lambda emulator: setattr(emulator.faults, "powered_off", True))
    assert rig.mc.is_power_on() == 0
    with pytest.raises(HardwareError, match="power_on"):
        rig.mc.send_coords([200, -60, 180, 180, 0, -90], 30)
    rig.mc.power_on()
    rig.mc.send_coords([200, -60, 180, 180, 0, -90], 30)
    assert rig.flanges[-1][:3, 3] == pytest.approx([200, -60, 180], abs=0.2)


def test_a_move_begins_where_a_hand_has_left_the_arm(rig):
    rig.mc.send_angle(1, 3, 30)
    rig.mc.release_all_servos()
    rig.emulator.move_by_hand(np.radians([9, *READY[1:]]))
    wait_until(lambda: rig.mc.get_angles()[0] > 8)
    rig.mc.focus_all_servos()
    rig.mark()
    rig.mc.send_angle(6, 5, 30)
    assert rig.sent[:, 0] == pytest.approx(9, abs=0.2)


def test_queries_are_answered_during_a_move_and_commands_wait_for_it(rig):
    move = rig.under_way(rig.mc.send_angle, 1, 50, 25)
    assert rig.mc.is_moving() == 1
    assert 0 < rig.mc.get_angles()[0] < 49
    rig.mc.set_color(9, 9, 9)
    assert move.result(PATIENCE) == 1
    last_target = find_frames(rig.emulator, SEND_ANGLES)[-1]
    assert find_frames(rig.emulator, SET_COLOR)[0].time > last_target.time


def test_two_objects_for_one_port_share_the_arm(rig):
    second = MyCobot(rig.emulator.port, "115200")
    second.close()
    assert rig.mc.is_power_on() == 1
    with pytest.raises(HardwareError, match="closed"):
        second.get_angles()
    with pytest.raises(InputError, match="another configuration"):
        MyCobot(rig.emulator.port, config=parse_config({"tool": {"kind": "pump"}}))
