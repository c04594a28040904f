"""`Arm` on emulated arms, and the configuration keys that show only on the serial link."""

import os
import select
import termios
import time
import tty
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from compatibility.arm import GOAL_TOLERANCE, near
from compatibility.processes import PATIENCE, emulator
from compatibility.release_0_2.poses import DATA
from mycobot_cgs_planner import (
    Arm,
    HardwareError,
    InputError,
    Job,
    MycobotError,
    Planner,
    load_config,
)

# The codes of pymycobot's `set_gripper_value` and `set_basic_output`.
GRIP, OUTPUT = 0x67, 0xA0
PATIENT = {"read_timeout": 1, "silence_timeout": 10}


class Tap:
    """A port that passes everything on to another, and notes what was sent and when."""

    def __init__(self, far):
        self._far, (self._near, self._end) = far, os.openpty()
        tty.setraw(self._far)
        tty.setraw(self._end)
        self.port, self.closing, self._frames = os.ttyname(self._end), Event(), []

    def relay(self):
        pending = b""
        while not self.closing.is_set():
            for source in select.select([self._near, self._far], [], [], 0.05)[0]:
                data = os.read(source, 4096)
                os.write(self._far if source == self._near else self._near, data)
                pending += data if source == self._near else b""
            # A frame is FE FE, a length, a command, its data, and FA.
            while len(pending) > 2 and len(pending) >= (size := pending[2] + 3):
                self._frames.append((time.monotonic(), pending[3], tuple(pending[4 : size - 1])))
                pending = pending[size:]
        os.close(self._near)
        os.close(self._end)

    def baud(self):
        return termios.tcgetattr(self._end)[4]

    def sent(self, command):
        """The time and data of each such command."""
        return [(when, data) for when, code, data in self._frames if code == command]


@pytest.fixture(scope="module")
def port():
    with emulator() as port:
        yield port


@pytest.fixture
def tap(port):
    with open(os.open(port, os.O_RDWR | os.O_NOCTTY), "rb") as far, ThreadPoolExecutor() as pool:
        tap = Tap(far.fileno())
        relaying = pool.submit(tap.relay)
        yield tap
        tap.closing.set()
        relaying.result()


@contextmanager
def in_place(port, config, **keywords):
    """A job to add commands to. It is then run, with no motion to speak of."""
    planner, job = Planner(config.arm), Job().joints([0, -0.03, -0.03])
    yield job
    with Arm(port=port, config=config, **keywords) as arm:
        arm.run(planner.plan(job, start=arm.angles))


def test_an_arm_runs_a_plan_and_stops_from_another_thread(planner, config_of):
    target, shares, moving = [0.2, -0.1, -0.1, 0, 0, 0], [], Event()
    with Arm(None, config_of(driver=PATIENT)) as arm, ThreadPoolExecutor() as pool:
        assert arm.angles == near([0] * 6, GOAL_TOLERANCE)
        plan = planner.plan(Job().joints(target[:3]), start=arm.angles)
        end = arm.run(plan=plan, progress=lambda name, share: shares.append(share))
        assert [end, arm.angles] == near([target] * 2, GOAL_TOLERANCE)
        assert 0 <= min(shares) < max(shares) <= 1

        other = Planner(config_of(tracking_error=0).arm)
        with pytest.raises(InputError):
            arm.run(other.plan(Job().joints(target[:3]), start=arm.angles))

        slow = planner.plan(Job().joints([1.2, -0.1, -0.1]), start=arm.angles, speed_scale=0.02)
        running = pool.submit(arm.run, slow, lambda _, share: share > 0 and moving.set())
        assert moving.wait(PATIENCE)
        assert arm.stop() is True
        assert isinstance(running.exception(PATIENCE), HardwareError)
        assert arm.angles[0] < 1


def test_a_missing_port_is_a_hardware_error(tmp_path):
    with pytest.raises(HardwareError) as caught, Arm(str(tmp_path / "absent")):
        pass
    assert isinstance(caught.value, MycobotError)


@pytest.mark.parametrize(
    ("variant", "baud", "expected"),
    [
        ("m5", None, termios.B115200),
        ("pi", None, termios.B1000000),
        ("arduino", None, termios.B1000000),
        ("jetson", 115200, termios.B115200),
    ],
)
def test_the_baud_rate_is_the_variants_unless_one_is_given(tap, config_of, variant, baud, expected):
    with Arm(tap.port, config_of(variant=variant, driver=PATIENT), baud=baud):
        assert tap.baud() == expected


def test_a_gripper_gets_its_opening_and_speed_and_the_arm_waits(tap, config_of):
    config = config_of(tool={"kind": "gripper", "speed": 90, "wait": 1.6}, driver=PATIENT)
    with in_place(tap.port, config) as job:
        job.gripper(95)
    [(when, data)] = tap.sent(GRIP)
    assert data[:2] == (95, 90)
    assert time.monotonic() - when > 1.5


def test_a_pump_on_the_base_gets_its_pins_and_vents_for_its_time(tap):
    with in_place(tap.port, load_config(DATA / "config_pump.yaml")) as job:
        job.pump("on").pump("off")
    assert tap.baud() == termios.B1000000
    sent = tap.sent(OUTPUT)
    assert {pin for _, (pin, _) in sent} == {19, 22, 23}
    for pin in (19, 22, 23):
        assert [level for _, (number, level) in sent if number == pin][-2:] == [0, 1]
    opened, closed = [when for when, (pin, _) in sent if pin == 23][-2:]
    assert closed - opened > 0.7


def test_a_pump_on_gpio_has_its_usual_pins(tap, config_of, monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", MockFactory())
    config = config_of(tool={"kind": "pump", "wiring": "gpio", "wait": 0}, driver=PATIENT)
    with in_place(tap.port, config) as job:
        job.pump("on")
    pins = [Device.pin_factory.pin(number) for number in (20, 21)]
    assert [(pin.function, pin.state) for pin in pins] == [("output", 0), ("output", 1)]
    assert not tap.sent(OUTPUT)
