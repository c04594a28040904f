"""Whole jobs on the emulator, judged by the bytes on the line and by the pins."""

import struct
import threading
from contextlib import ExitStack
from functools import partial

import numpy as np
import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from mycobot_cgs_planner import Arm, HardwareError, InputError, Job, Planner
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.hardware.emulator import Behaviour, Emulator
from support import oracle
from support.arm_rig import GRIPPER, OUTPUT, SEND_ANGLES, find_frames
from support.cli import cli, write
from support.waiting import wait_until

PICK, ABOVE, PLACE = (0.19, -0.02, 0.05), (0.19, -0.02, 0.07), (0.19, 0.03, 0.05)
TABLE = "x,y,z,move,{}\n0.19,-0.02,0.05,ptp,{}\n0.19,-0.02,0.07,line,\n{},ptp,{}\n"
WORDS = {"gripper": ("close", "open"), "pump": ("on", "off")}


def settings(kind, **tool):
    tool = {"kind": kind, "offset": [0, 0, 0.1], "wait": 0.3, **tool}
    return {"wrist": "free", "tool": tool}


def beside_the_pick(config):
    return Planner(config.arm).plan([ABOVE], start=[0, 0, 0]).path.positions[0]


def tool_frames(emulator):
    return [frame for frame in emulator.frames if frame.command in (GRIPPER, OUTPUT)]


def sent(emulator):
    return [tuple(frame.data) for frame in tool_frames(emulator)]


class Bench:
    def __init__(self, stack, kind, behaviour=None, variant="m5", **tool):
        self.config = parse_config({"variant": variant, **settings(kind, **tool)})
        self.emulator = stack.enter_context(Emulator(beside_the_pick(self.config), behaviour))
        self.arm = stack.enter_context(Arm(self.emulator.port, self.config))

    def run(self, job, progress=None):
        return self.arm.run(Planner(self.config.arm).plan(job, start=self.arm.angles), progress)


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield partial(Bench, stack)


@pytest.fixture
def pins(monkeypatch):
    factory = MockFactory()
    factory.reset()
    monkeypatch.setattr(Device, "pin_factory", factory)
    return factory


def run_table(tmp_path, emulator, kind, place):
    grip, release = WORDS[kind]
    job = write(tmp_path / "job.csv", TABLE.format(kind, grip, str(place)[1:-1], release))
    config = write(tmp_path / "arm.yaml", str(settings(kind)))
    return cli("run", job, "--config", config, "--port", emulator.port, "--yes")


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("gripper", [(PICK, (0, 50)), (PLACE, (100, 50))]),
        ("pump", [(PICK, (2, 1)), (PICK, (5, 0)), *((PLACE, d) for d in [(5, 1), (2, 0), (2, 1)])]),
    ],
)
def test_a_pick_and_place_acts_at_rest_at_the_right_poses_in_order(tmp_path, kind, expected):
    arm, truths = parse_config(settings(kind)).arm, []
    with Emulator(beside_the_pick(parse_config(settings(kind)))) as emulator:
        firmware, handle = emulator.firmware, emulator.firmware.handle

        def watched(frame, earliest):
            if frame.command in (GRIPPER, OUTPUT, SEND_ANGLES):
                fastest = max(map(abs, emulator._servos._velocities))
                truths.append(
                    (frame.command, fastest, firmware.peripherals.gripper.is_moving_at(frame.time))
                )
            return handle(frame, earliest)

        firmware.handle = watched
        assert run_table(tmp_path, emulator, kind, PLACE).status == 0
    assert sent(emulator) == [data for _, data in expected]
    targets = find_frames(emulator, SEND_ANGLES)
    for frame, (point, _) in zip(tool_frames(emulator), expected, strict=True):
        last = [target for target in targets if target.time < frame.time][-1]
        angles = np.radians(struct.unpack(">6h", last.data[:12])) / 100
        assert oracle.tool_points(arm, angles)[0] == pytest.approx(point, abs=1e-4)
        assert all(not 0 < target.time - frame.time < 0.3 for target in targets)
    assert max(speed for command, speed, _ in truths if command != SEND_ANGLES) < 1
    assert not any(gripping for command, _, gripping in truths if command == SEND_ANGLES)
    assert firmware.dropped_requests == 0


@pytest.mark.parametrize("kind", WORDS)
def test_nothing_is_sent_if_the_last_step_is_impossible(tmp_path, kind):
    with Emulator() as emulator:
        result = run_table(tmp_path, emulator, kind, (0.4, 0, 0.05))
    assert (result.status, "Step 3 (line 4)" in result.err) == (1, True)
    assert (sent(emulator), find_frames(emulator, SEND_ANGLES)) == ([], [])


def test_a_pump_on_gpio_is_switched_and_vented(bench, pins):
    rig = bench("pump", wiring="gpio")
    rig.run(Job().ptp(PICK).pump("on"))
    assert (pins.pin(20).state, pins.pin(21).state) == (0, 1)
    pins.pin(21).clear_states()
    rig.run(Job().ptp(ABOVE).pump("off"))
    assert [change.state for change in pins.pin(21).states] == [1, 0, 1]
    assert pins.pin(21).states[-1].timestamp >= 1
    assert (pins.pin(20).state, sent(rig.emulator)) == (1, [])


@pytest.mark.parametrize(("variant", "tool"), [("arduino", {}), ("m5", {"wiring": "atom"})])
def test_a_pump_on_the_atom_is_switched_as_the_vendor_does(bench, monkeypatch, variant, tool):
    monkeypatch.setattr(Device, "pin_factory", None)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "absent")
    rig = bench("pump", variant=variant, **tool)
    rig.run(Job().ptp(ABOVE).pump("on").pump("off"))
    frames = find_frames(rig.emulator, 0x61)
    assert [tuple(frame.data) for frame in frames] == [(23, 1), (33, 0), (33, 1), (23, 0), (23, 1)]
    assert frames[-1].time - frames[-2].time > 0.9
    assert sent(rig.emulator) == []


def test_a_pin_that_the_base_lacks_is_planned_for_but_refused_before_the_arm_moves(bench):
    rig = bench("pump", pins=[6])
    with pytest.raises(HardwareError, match=r"pin 6 is no output .* from \[2, 5, 18"):
        rig.run(Job().ptp(PICK).pump("on"))
    assert (sent(rig.emulator), find_frames(rig.emulator, SEND_ANGLES)) == ([], [])


def test_gpio_that_cannot_be_used_is_refused_before_the_arm_moves(bench, monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", None)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "absent")
    rig = bench("pump", wiring="gpio")
    with pytest.raises(HardwareError, match="wired to GPIO"):
        rig.run(Job().ptp(PICK).pump("on"))
    assert find_frames(rig.emulator, SEND_ANGLES) == []


@pytest.mark.parametrize("kind", WORDS)
@pytest.mark.parametrize("event", ["stop", "interrupt", "stall"])
def test_a_stop_or_a_fault_never_lets_the_part_go(bench, kind, event):
    rig, (grip, release) = bench(kind), WORDS[kind]

    def progress(stage, _):
        if stage == "moving" and sent(rig.emulator):
            if event == "interrupt":
                raise KeyboardInterrupt
            rig.arm.stop() if event == "stop" else setattr(rig.emulator.faults, "stalled_joint", 0)

    job = getattr(getattr(Job().ptp(ABOVE), kind)(grip).ptp((0.15, 0.12, 0.07)), kind)(release)
    with pytest.raises(KeyboardInterrupt if event == "interrupt" else HardwareError):
        rig.run(job, progress)
    rig.arm.__exit__()
    assert sent(rig.emulator) == {"gripper": [(0, 50)], "pump": [(2, 1), (5, 0)]}[kind]


def test_a_stop_closes_an_open_vent_and_cuts_a_wait_short(bench):
    rig = bench("pump", vent_time=5)
    stopper = threading.Thread(
        target=lambda: wait_until(lambda: (2, 0) in sent(rig.emulator)) and rig.arm.stop()
    )
    stopper.start()
    with pytest.raises(HardwareError, match=r"Step 2, pump off: .*stop request"):
        rig.run(Job().ptp(ABOVE).pump("off").wait(3600))
    stopper.join()
    wait_until(lambda: rig.emulator.firmware.peripherals.basic_outputs == {5: 1, 2: 1})


def test_a_restart_when_the_pump_switches_ends_the_job(bench):
    rig = bench("pump")

    def progress(*_):
        if rig.emulator.firmware.peripherals.basic_outputs.get(5) == 0:
            rig.emulator.reboot(0.05)

    with pytest.raises(HardwareError, match="restart"):
        rig.run(Job().ptp(ABOVE).pump("on").line(PICK), progress)
    assert find_frames(rig.emulator, SEND_ANGLES, tool_frames(rig.emulator)[0].time) == []


def test_a_part_may_stop_the_gripper_closing_but_one_that_cannot_open_ends_the_job(bench):
    rig = bench("gripper")
    rig.emulator.faults.part_width = 30
    rig.run(Job().ptp(ABOVE).gripper("close"))
    rig.emulator.faults.jammed_gripper = True
    with pytest.raises(HardwareError, match="told to go to 100, and stays at 30"):
        rig.run(Job().ptp(ABOVE).gripper("open").line(PICK))


def test_a_gripper_that_stays_wide_open_ends_the_job(bench):
    rig = bench("gripper")
    rig.run(Job().ptp(ABOVE).gripper("open"))
    rig.emulator.faults.jammed_gripper = True
    with pytest.raises(HardwareError, match="told to go to 0, and stays at"):
        rig.run(Job().ptp(ABOVE).gripper("close"))


def test_a_slow_gripper_is_waited_for_though_replies_are_lost(bench):
    rig, asked = bench("gripper", speed=1), []
    firmware, handle = rig.emulator.firmware, rig.emulator.firmware.handle

    def lossy(frame, earliest):
        asked.append(frame.command)
        return [] if frame.command == 0x65 and asked.count(0x65) % 2 else handle(frame, earliest)

    firmware.handle = lossy
    rig.run(Job().ptp(ABOVE).gripper(40))
    assert firmware.peripherals.gripper.opening_at(rig.emulator.frames[-1].time) < 43


def test_the_tool_does_not_act_after_the_arm_was_pushed_away(bench):
    rig = bench("gripper")
    pushed = rig.emulator.angles + np.eye(6)[0] * 0.08
    with pytest.raises(HardwareError, match="does not rest where it should"):
        rig.run(
            Job().ptp(ABOVE).wait(0.5).gripper("open"),
            lambda stage, _: stage.startswith("wait") and rig.emulator.move_by_hand(pushed),
        )
    assert sent(rig.emulator) == []


def test_a_job_resumes_on_old_firmware_with_a_wide_dead_band(bench):
    old = Behaviour(acknowledges=False, tells_gripper=False, dead_band=np.radians(2.7))
    rig = bench("gripper", old)
    end = rig.run(Job().ptp(PLACE).gripper(20).line(ABOVE))
    assert sent(rig.emulator) == [(20, 50)]
    assert end == pytest.approx(beside_the_pick(rig.config), abs=0.05)


def test_progress_never_passes_a_rest_however_long_the_arm_takes_to_settle(bench):
    rig, shares = bench("gripper"), []
    job = Job().ptp(PICK).wait(0.3).line(PLACE)
    plan = Planner(rig.config.arm).plan(job, start=rig.arm.angles)
    rig.arm.run(plan, lambda stage, share: stage.startswith("wait") and shares.append(share))
    assert max(shares) == pytest.approx(1 - plan.path.duration / plan.trajectory.duration)


def test_a_plan_for_another_arm_or_start_is_refused_before_the_tool_acts(bench, mycobot):
    rig = bench("gripper")
    with pytest.raises(InputError, match="another configuration"):
        rig.arm.run(mycobot.plan([(0.2, 0, 0.2)]))
    with pytest.raises(HardwareError, match="Plan again"):
        rig.arm.run(Planner(rig.config.arm).plan(Job().gripper("open").ptp(PICK), start=[0, 0, 0]))
    assert sent(rig.emulator) == []


def test_a_free_wrist_is_held_to_the_start_tolerance(bench):
    rig = bench("gripper")
    start = rig.arm.angles + np.eye(6)[4] * 0.045
    with pytest.raises(HardwareError, match=r"J5 .* from the trajectory's first point"):
        rig.arm.run(Planner(rig.config.arm).plan(Job().joints(start)))
