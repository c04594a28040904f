"""Which pins a pump may have, and that they stay driven at exit. No real pin is touched."""

import os
import subprocess
import sys
from unittest.mock import Mock, call

import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from mycobot_cgs_planner import HardwareError
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.hardware.tools import gpio as gpio_module
from mycobot_cgs_planner.hardware.tools.gpio import Gpio
from mycobot_cgs_planner.hardware.tools.wiring import choose_pump
from support.cli import ROOT

# gpiozero's real back ends, on a Pi 4 whose libraries are stand-ins that track each pin. It
# switches the pump, has an LED of its own on pin 4, and at exit prints the pins still driven.
PROGRAM = """
import atexit, sys
from unittest.mock import MagicMock

driven = {}
atexit.register(lambda: print(driven))

rpi = MagicMock()
rpi.setup = lambda pin, mode, *_, initial=0: (
    driven.update({pin: int(initial)}) if mode is rpi.OUT else driven.pop(pin, None)
)
rpi.output = lambda pin, level: driven.update({pin: int(level)})
rpi.cleanup = lambda pin=None: driven.clear() if pin is None else driven.pop(pin, None)
lgpio = MagicMock()
lgpio.gpio_get_mode = lambda _, pin: 2 * (pin in driven)
lgpio.gpio_claim_input = lambda _, pin, *flags: driven.pop(pin, None)
lgpio.gpio_claim_output = lambda _, pin: driven.update({pin: 0})
lgpio.gpio_write = lambda _, pin, level: driven.update({pin: int(level)})
sys.modules.update({"RPi": MagicMock(GPIO=rpi), "RPi.GPIO": rpi, "lgpio": lgpio})

import gpiozero.pins.local
gpiozero.pins.local.LocalPiFactory._get_revision = lambda _: 0xC03111

from mycobot_cgs_planner.hardware.tools.gpio import Gpio
gpio = Gpio(emulated=False)
for pin, level in [(21, 1), (20, 1), (20, 0)]:
    gpio.set(pin, level)
led = gpiozero.LED(4, initial_value=True)
assert driven[4] == 1
"""


def pump_of(variant="m5", **tool):
    return parse_config({"variant": variant, "tool": {"kind": "pump", **tool}}).arm.tool.pump


@pytest.fixture
def computer(monkeypatch, tmp_path):
    """A computer with no GPIO library that works; the tests add stand-ins."""
    monkeypatch.setattr(Device, "pin_factory", None)
    monkeypatch.setattr(Device, "ensure_pin_factory", Mock(side_effect=OSError("not a Pi")))
    monkeypatch.delenv("GPIOZERO_PIN_FACTORY", raising=False)
    monkeypatch.setitem(sys.modules, "Jetson.GPIO", None)
    monkeypatch.setattr(gpio_module, "_KERNEL_MODULES", tmp_path)
    return monkeypatch


def use_factory(computer, factory):
    computer.setattr(Device, "pin_factory", factory)
    computer.setattr(Device, "ensure_pin_factory", Mock())


@pytest.fixture
def jetson(computer):
    library = Mock(spec=["BCM", "OUT", "setmode", "gpio_function", "setup", "output"])
    computer.setitem(sys.modules, "Jetson.GPIO", library)
    return library


@pytest.mark.parametrize("back_end", ["rpigpio", "lgpio"])
def test_the_pump_stays_on_at_exit_and_other_pins_are_cleaned_up(back_end):
    environment = os.environ | {"GPIOZERO_PIN_FACTORY": back_end}
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=ROOT, env=environment)
    assert printed == b"{21: 1, 20: 0}\n"


def test_a_back_end_that_is_not_known_is_refused(computer):
    use_factory(computer, Mock(pins={}))
    with pytest.raises(HardwareError, match="not known to hold its pins"):
        choose_pump(pump_of("pi"), Gpio(emulated=False))


def test_lgpio_is_refused_if_the_kernel_resets_its_outputs(computer, tmp_path, caplog):
    use_factory(computer, type("LGPIOFactory", (MockFactory,), {})())
    choose_pump(pump_of("pi"), Gpio(emulated=False))
    assert "may drop" in caplog.text
    caplog.clear()
    setting = tmp_path / "pinctrl_bcm2835/parameters/persist_gpio_outputs"
    setting.parent.mkdir(parents=True)
    setting.write_text("Y\n")
    assert choose_pump(pump_of("pi"), Gpio(emulated=False)).wiring == "gpio"
    assert not caplog.text
    setting.write_text("N\n")
    with pytest.raises(HardwareError, match="strict_gpiod"):
        choose_pump(pump_of("pi"), Gpio(emulated=False))


def test_a_jetson_sets_its_pins_up_at_their_first_level(jetson, caplog):
    gpio = Gpio(emulated=False)
    assert choose_pump(pump_of("jetson"), gpio).all_pins == (20, 21)
    jetson.setmode.assert_called_with(jetson.BCM)
    jetson.setup.assert_not_called()
    jetson.reset_mock()
    for pin, level in [(21, 1), (20, 0), (20, 1)]:
        gpio.set(pin, level)
    assert jetson.mock_calls == [
        call.setup(21, jetson.OUT, initial=1),
        call.setup(20, jetson.OUT, initial=0),
        call.output(20, 1),
    ]
    assert "JetPack 6" in caplog.text


def test_a_pin_that_a_jetson_lacks_is_refused(jetson):
    jetson.gpio_function.side_effect = ValueError("Channel 2 is invalid")
    with pytest.raises(HardwareError, match="Channel 2 is invalid"):
        choose_pump(pump_of("jetson", pins=[2]), Gpio(emulated=False))


@pytest.mark.parametrize("emulated", [True, False])
def test_a_jetsons_pins_are_left_alone_under_the_emulator_or_mock_pins(computer, jetson, emulated):
    if not emulated:
        use_factory(computer, MockFactory())
    gpio = Gpio(emulated)
    choose_pump(pump_of("jetson"), gpio)
    gpio.set(20, 0)
    assert jetson.mock_calls == []


def test_with_no_library_the_refusal_gives_the_cause_for_each(computer):
    with pytest.raises(HardwareError, match=r"Jetson\.GPIO: .*; gpiozero: not a Pi"):
        choose_pump(pump_of("jetson"), Gpio(emulated=False))


def test_an_arduinos_pump_is_on_its_hosts_gpio_or_else_on_the_atom(computer):
    pump = choose_pump(pump_of("arduino", vent_time=2), Gpio(emulated=False))
    assert (pump.wiring, pump.all_pins, pump.vent_time) == ("atom", (33, 23), 2)
    assert choose_pump(pump_of("arduino", vent_pin=None), Gpio(emulated=False)).all_pins == (33,)
    for tool in ({"wiring": "gpio"}, {"pins": [19]}, {"vent_pin": 22}):
        with pytest.raises(HardwareError, match="wired to GPIO"):
            choose_pump(pump_of("arduino", **tool), Gpio(emulated=False))
    use_factory(computer, MockFactory())
    assert choose_pump(pump_of("arduino"), Gpio(emulated=False)).all_pins == (20, 21)


@pytest.mark.parametrize("key", ["pins", "vent_pin"])
@pytest.mark.parametrize(
    ("wiring", "pin"), [*(("m5", n) for n in (0, 1, 6, 17, 35, 39)), ("atom", 5)]
)
def test_a_pin_that_is_no_output_is_read_but_not_switched(wiring, pin, key):
    pump = pump_of(wiring=wiring, **{key: pin})
    with pytest.raises(HardwareError, match=f"pin {pin} is no output"):
        choose_pump(pump, Gpio(emulated=True))
