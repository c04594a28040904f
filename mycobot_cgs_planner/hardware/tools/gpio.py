"""Drive this computer's own output pins, for a pump that is wired to them.

Pins have their BCM numbers. A Jetson's are driven by Jetson.GPIO, and a Pi's by gpiozero. Both are
imported late, since most arms have no such pump.
"""

import atexit
import logging
import os
import warnings
from collections.abc import Sequence
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import ToolError

# Where the kernel shows its modules' parameters.
_KERNEL_MODULES = Path("/sys/module")
# The back ends of gpiozero whose clean-up at exit is known, and is kept from the pump's pins.
_KNOWN_BACK_ENDS = {
    "LGPIOFactory",
    "RPiGPIOFactory",
    "PiGPIOFactory",
    "NativeFactory",
    "MockFactory",
}


class Gpio:
    """Output pins that this program leaves driven when it exits, so that a part stays held.

    Args:
        emulated: Whether to use gpiozero's mock pins, and touch no real one.
    """

    def __init__(self, emulated: bool) -> None:
        self._is_emulated = emulated
        self._header: _GpiozeroHeader | _JetsonHeader | None = None

    @cached_property
    def is_present(self) -> bool:
        """Whether this computer has real pins that a library can drive. This changes no pin."""
        if self._is_emulated:
            return False
        try:
            self._load_header()
        except ToolError:
            return False
        return True

    def require_usable(self, numbers: Sequence[int]) -> None:
        """Raise a ToolError unless these pins can be driven. This changes no pin."""
        self._load_header().require_usable(numbers)

    def set(self, number: int, level: int) -> None:
        """Drive a pin low (0) or high (1), or raise a ToolError."""
        header = self._load_header()
        try:
            header.set(number, level)
        except Exception as error:
            raise ToolError(f"GPIO pin {number} could not be set: {error}") from error

    def _load_header(self) -> "_GpiozeroHeader | _JetsonHeader":
        if self._header is None:
            self._header = _find_header(self._is_emulated)
        return self._header


class _GpiozeroHeader:
    """A Pi's pins, through one of gpiozero's pin factories."""

    def __init__(self, factory: Any) -> None:
        self._factory = factory
        self._back_ends = {kind.__name__ for kind in type(factory).__mro__}
        self._pins: dict[int, Any] = {}
        # This runs before gpiozero's own clean-up, which was registered earlier.
        atexit.register(self._keep_levels)
        if "LGPIOFactory" in self._back_ends and not _read_persistence_settings():
            logging.getLogger(__name__).warning(
                "This kernel is too old to say that it keeps lgpio's outputs, so the pump may drop "
                "what it holds when this program exits. Update it, or install RPi.GPIO and set "
                "GPIOZERO_PIN_FACTORY=rpigpio."
            )

    def require_usable(self, numbers: Sequence[int]) -> None:
        if not self._back_ends & _KNOWN_BACK_ENDS:
            raise ToolError(
                f"gpiozero's {type(self._factory).__name__} is not known to hold its pins at exit, "
                "so the pump could drop a part. Set GPIOZERO_PIN_FACTORY=lgpio."
            )
        if "LGPIOFactory" in self._back_ends and "N" in _read_persistence_settings():
            raise ToolError(
                "This kernel turns lgpio's outputs into inputs at exit, so the pump would drop a "
                "part. Remove dtparam=strict_gpiod from config.txt, or boot with "
                "pinctrl_bcm2835.persist_gpio_outputs=1."
            )
        for number in numbers:
            if not any(self._factory.board_info.find_pin(number)):
                raise ToolError(f"This computer has no GPIO pin {number}. Change tool.pins.")

    def set(self, number: int, level: int) -> None:
        if number in self._pins:
            # Not `output_with_state` again, which with lgpio first drives the pin low.
            self._pins[number].state = level
            return
        # Opening a pin makes it an input, so that waits until its level is to be set.
        pin = self._factory.pin(number)
        pin.output_with_state(level)
        self._pins[number] = pin

    def _keep_levels(self) -> None:
        """Keep gpiozero from turning the pump's pins into inputs, which would drop the part."""
        factory = self._factory
        for key in [key for key, pin in factory.pins.items() if pin in self._pins.values()]:
            del factory.pins[key]
        if self._pins and "RPiGPIOFactory" in self._back_ends:
            from gpiozero.pins.pi import PiFactory

            # Its own `close` ends with `RPi.GPIO.cleanup()`, which resets every pin in use. The
            # base class's closes only those that are still registered.
            factory.close = lambda: PiFactory.close(factory)


class _JetsonHeader:
    """A Jetson's pins, through the module Jetson.GPIO, which resets none at exit."""

    def __init__(self, library: Any) -> None:
        self._library = library
        self._outputs: set[int] = set()
        logging.getLogger(__name__).warning(
            "From JetPack 6 on, the kernel resets GPIO pins when this program exits, and the "
            "pump then drops what it holds."
        )

    def require_usable(self, numbers: Sequence[int]) -> None:
        try:
            self._library.setmode(self._library.BCM)
            for number in numbers:
                self._library.gpio_function(number)
        except Exception as error:
            raise ToolError(
                f"Jetson.GPIO cannot drive the pump's pins {list(numbers)}, by their BCM numbers: "
                f"{error}"
            ) from error

    def set(self, number: int, level: int) -> None:
        if number in self._outputs:
            self._library.output(number, level)
        else:
            self._library.setup(number, self._library.OUT, initial=level)
            self._outputs.add(number)


def _find_header(is_emulated: bool) -> _GpiozeroHeader | _JetsonHeader:
    """Load the library that drives this computer's pins, or raise a ToolError."""
    from gpiozero import Device
    from gpiozero.pins.mock import MockFactory

    if is_emulated:
        return _GpiozeroHeader(MockFactory())
    causes = []
    has_chosen_gpiozero = Device.pin_factory is not None or "GPIOZERO_PIN_FACTORY" in os.environ
    if not has_chosen_gpiozero:
        try:
            # On any other computer, importing it raises a plain Exception.
            return _JetsonHeader(import_module("Jetson.GPIO"))
        except Exception as error:
            causes.append(f"Jetson.GPIO: {error}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            Device.ensure_pin_factory()
    except Exception as error:
        causes.append(f"gpiozero: {error}")
        raise ToolError(
            f"The pump is wired to GPIO, which cannot be used here ({'; '.join(causes)}). Run this "
            "on the arm's own computer, with lgpio installed on a Pi or Jetson.GPIO on a Jetson, "
            "or set tool.wiring to m5 or atom."
        ) from error
    return _GpiozeroHeader(Device.pin_factory)


def _read_persistence_settings() -> list[str]:
    """Read whether a Pi's kernel keeps an output once its program has ended: each "Y" or "N"."""
    settings = _KERNEL_MODULES.glob("pinctrl_*/parameters/persist_gpio_outputs")
    return [setting.read_text().strip() for setting in settings]
