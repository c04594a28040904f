"""This computer's own output pins, through gpiozero. They keep their levels when it exits."""

import atexit
import warnings
from typing import Any

from ..errors import ToolError


class Gpio:
    """With `emulated`, these are gpiozero's mock pins, and no real one is touched."""

    def __init__(self, emulated: bool) -> None:
        self._emulated, self._factory = emulated, None
        self._pins: dict[int, Any] = {}

    def factory(self) -> Any:
        """gpiozero's, or a ToolError. Getting it changes no pin."""
        if self._factory is None:
            # Imported here, since most arms have no such pump.
            from gpiozero import Device
            from gpiozero.pins.mock import MockFactory

            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    if not self._emulated:
                        Device.ensure_pin_factory()
                    self._factory = MockFactory() if self._emulated else Device.pin_factory
            except Exception as error:
                raise ToolError(
                    f"The pump is wired to GPIO, which cannot be used here: {error} Run this on "
                    "the arm's own computer, with lgpio installed, or set tool.wiring: m5."
                ) from error
            atexit.register(self._keep_levels)
        return self._factory

    def set(self, number: int, level: int) -> None:
        """Drive the pin with this BCM number."""
        factory = self.factory()
        try:
            # Opening a pin makes it an input, so that waits until its level is to be set.
            if number not in self._pins:
                self._pins[number] = factory.pin(number)
            self._pins[number].output_with_state(level)
        except Exception as error:
            raise ToolError(f"GPIO pin {number} could not be set: {error}") from error

    def _keep_levels(self) -> None:
        # gpiozero turns the pins that it knows into inputs at exit, which would drop the part.
        known = self.factory().pins
        for key in [key for key, pin in known.items() if pin in self._pins.values()]:
            del known[key]
