"""Drive this computer's own output pins through gpiozero, for a pump that is wired to them."""

import atexit
import warnings
from typing import Any

from ..errors import ToolError


class Gpio:
    """Output pins that keep their levels when the program exits, so that a part stays held.

    Args:
        emulated: Whether to use gpiozero's mock pins, and touch no real one.
    """

    def __init__(self, emulated: bool) -> None:
        self._is_emulated = emulated
        self._factory: Any = None
        self._pins: dict[int, Any] = {}

    def load_pin_factory(self) -> Any:
        """Return gpiozero's pin factory, which the first call loads. This changes no pin.

        Raises:
            ToolError: This computer's pins cannot be used.
        """
        if self._factory is None:
            # Imported here, since most arms have no such pump.
            from gpiozero import Device
            from gpiozero.pins.mock import MockFactory

            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    if not self._is_emulated:
                        Device.ensure_pin_factory()
                    self._factory = MockFactory() if self._is_emulated else Device.pin_factory
            except Exception as error:
                raise ToolError(
                    f"The pump is wired to GPIO, which cannot be used here: {error} Run this on "
                    "the arm's own computer, with lgpio installed, or set tool.wiring: m5."
                ) from error
            atexit.register(self._keep_levels)
        return self._factory

    def set(self, number: int, level: int) -> None:
        """Drive the pin with this BCM number low (0) or high (1), or raise a ToolError."""
        factory = self.load_pin_factory()
        try:
            # Opening a pin makes it an input, so that waits until its level is to be set.
            if number not in self._pins:
                self._pins[number] = factory.pin(number)
            self._pins[number].output_with_state(level)
        except Exception as error:
            raise ToolError(f"GPIO pin {number} could not be set: {error}") from error

    def _keep_levels(self) -> None:
        # gpiozero turns the pins that it knows into inputs at exit, which would drop the part.
        registered = self.load_pin_factory().pins
        for key in [key for key, pin in registered.items() if pin in self._pins.values()]:
            del registered[key]
