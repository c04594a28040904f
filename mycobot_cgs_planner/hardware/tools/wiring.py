"""Decide, before the arm moves, whether the pump can be switched as it is configured."""

from ...robot.tools import OUTPUT_PINS, Pump
from ..errors import ToolError
from .gpio import Gpio


def choose_pump(pump: Pump, gpio: Gpio) -> Pump:
    """Return the pump as it is to be switched on this computer. This changes no pin.

    Raises:
        ToolError: Its pins cannot be used.
    """
    if pump.fallback and not gpio.is_present:
        pump = pump.fallback
    if pump.wiring == "gpio":
        gpio.require_usable(pump.all_pins)
    # A configuration with any of the M5's pin numbers must still open, so they are checked here.
    elif wrong := [pin for pin in pump.all_pins if pin not in OUTPUT_PINS[pump.wiring]]:
        raise ToolError(
            f"With tool.wiring: {pump.wiring}, pin {wrong[0]} is no output for a pump. Choose "
            f"tool.pins and tool.vent_pin from {list(OUTPUT_PINS[pump.wiring])}."
        )
    return pump
