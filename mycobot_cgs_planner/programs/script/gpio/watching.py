"""Wrap a GPIO library's functions, so that the host learns of each level that a program sets."""

import threading
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

from ..patching.patches import Patches

# Called with a pin's BCM number, its new level, and a function that sets the pin.
SwitchPin = Callable[[int, int, Callable[[], object]], None]

# The BCM number of each GPIO pin of the 40-pin header, by its place on the header.
_BCM_BY_PLACE = {
    **{3: 2, 5: 3, 7: 4, 8: 14, 10: 15, 11: 17, 12: 18, 13: 27, 15: 22, 16: 23, 18: 24, 19: 10},
    **{21: 9, 22: 25, 23: 11, 24: 8, 26: 7, 27: 0, 28: 1, 29: 5, 31: 6, 32: 12, 33: 13, 35: 19},
    **{36: 16, 37: 26, 38: 20, 40: 21},
}


class PinWatcher:
    """Passes each setting of a pin through `switch_pin`, once."""

    def __init__(self, switch_pin: SwitchPin, patches: Patches) -> None:
        self._switch_pin = switch_pin
        self._patches = patches
        self._thread_state = threading.local()

    def set_pin(self, pin: object, level: object, switch: Callable[[], object]) -> None:
        """Have `switch()` called, in its turn, to set the pin with this BCM number."""

        def switch_unwatched() -> None:
            self._thread_state.is_switching = True
            try:
                switch()
            finally:
                self._thread_state.is_switching = False

        # One library may be built on another, as rpi-lgpio is on lgpio.
        if getattr(self._thread_state, "is_switching", False) or not isinstance(pin, int):
            switch()
        else:
            self._switch_pin(pin, int(bool(level)), switch_unwatched)

    def watch_rpi_gpio(self, library: ModuleType) -> None:
        """Wrap `output` and `setup` of RPi.GPIO, or of a library with its interface."""
        real_output = library.output
        real_setup = library.setup

        def find_bcm_number(channel: Any) -> object:
            is_by_place = library.getmode() == library.BOARD
            return _BCM_BY_PLACE.get(channel) if is_by_place else channel

        def output(channels: Any, values: Any) -> None:
            channels = _as_list(channels)
            levels = _as_list(values, len(channels))
            if len(levels) != len(channels):
                raise RuntimeError(f"There are {len(channels)} channels, and {len(levels)} values.")
            for channel, level in zip(channels, levels, strict=True):
                self.set_pin(find_bcm_number(channel), level, partial(real_output, channel, level))

        def setup(*arguments: Any, **keywords: Any) -> None:
            given = dict(zip(_SETUP_PARAMETERS, arguments, strict=False)) | keywords
            if given.get("direction") != library.OUT or given.get("initial") not in (0, 1):
                real_setup(*arguments, **keywords)
                return
            level = given["initial"]
            # Jetson.GPIO's name for it is the plural.
            for channel in _as_list(given.get("channel", given.get("channels"))):
                switch = partial(real_setup, channel, library.OUT, initial=level)
                self.set_pin(find_bcm_number(channel), level, switch)

        self._patches.set(library, "output", output)
        self._patches.set(library, "setup", setup)

    def watch_lgpio(self, library: ModuleType) -> None:
        """Wrap lgpio's `gpio_write` and `gpio_claim_output`."""
        real_write = library.gpio_write
        real_claim = library.gpio_claim_output

        def gpio_write(handle: int, gpio: int, level: int) -> int:
            self.set_pin(gpio, level, partial(real_write, handle, gpio, level))
            return 0

        def gpio_claim_output(handle: int, gpio: int, level: int = 0, lFlags: int = 0) -> int:
            self.set_pin(gpio, level, partial(real_claim, handle, gpio, level, lFlags))
            return 0

        self._patches.set(library, "gpio_write", gpio_write)
        self._patches.set(library, "gpio_claim_output", gpio_claim_output)


_SETUP_PARAMETERS = ("channel", "direction", "pull_up_down", "initial")


def _as_list(given: Any, count: int = 1) -> list[Any]:
    """Give the items of a list or a tuple, or else `count` copies of a single value."""
    return list(given) if isinstance(given, list | tuple) else [given] * count
