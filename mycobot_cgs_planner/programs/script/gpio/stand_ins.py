"""GPIO libraries that touch no pin.

Outputs keep the level that they were given. Inputs rest at the level of their pull, and no edge
ever comes, except to a program that blocks until one does.
"""

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

from .watching import PinWatcher

_RPI_GPIO_CONSTANTS = {
    **{"LOW": 0, "HIGH": 1, "OUT": 0, "IN": 1, "UNKNOWN": -1},
    **{"BOARD": 10, "BCM": 11, "TEGRA_SOC": 1000, "CVM": 1001},
    **{"PUD_OFF": 20, "PUD_DOWN": 21, "PUD_UP": 22, "RISING": 31, "FALLING": 32, "BOTH": 33},
    **{"SERIAL": 40, "SPI": 41, "I2C": 42, "HARD_PWM": 43},
    **{"VERSION": "0.7.1", "RPI_REVISION": 3, "model": "stand-in"},
    "RPI_INFO": {"TYPE": "stand-in", "P1_REVISION": 3},
    "JETSON_INFO": {"TYPE": "stand-in", "P1_REVISION": 1},
}
_LGPIO_CONSTANTS = {
    **{"LOW": 0, "HIGH": 1, "RISING_EDGE": 1, "FALLING_EDGE": 2, "BOTH_EDGES": 3},
    **{"SET_ACTIVE_LOW": 4, "SET_OPEN_DRAIN": 8, "SET_OPEN_SOURCE": 16},
    **{"SET_PULL_UP": 32, "SET_PULL_DOWN": 64, "SET_PULL_NONE": 128},
}
# Functions whose effect a program cannot see on a stand-in.
_RPI_GPIO_IGNORED = (
    "setwarnings",
    "cleanup",
    "add_event_detect",
    "add_event_callback",
    "remove_event_detect",
    "event_detected",
)
_LGPIO_IGNORED = (
    "gpiochip_open",
    "gpiochip_close",
    "gpio_free",
    "gpio_claim_alert",
    "gpio_set_debounce_micros",
    "tx_pwm",
    "tx_servo",
    "tx_pulse",
)


class _Inert:
    """A PWM output or an edge's callback, whose methods do nothing."""

    def __init__(self, *_: object, **__: object) -> None:
        self.start = self.stop = self.cancel = _do_nothing
        self.ChangeDutyCycle = self.ChangeFrequency = _do_nothing


class StandInPins:
    """The pins behind the stand-in libraries. Each `fill_` method makes a module one of those.

    Args:
        on_input: Called whenever the program reads a pin that it has not set itself.
    """

    def __init__(self, watcher: PinWatcher, on_input: Callable[[], None]) -> None:
        self._watcher = watcher
        self._on_input = on_input
        self._mode: int | None = None
        self._outputs: dict[object, int] = {}
        self._pulls: dict[object, int] = {}

    def fill_rpi_gpio(self, module: ModuleType) -> None:
        """Stand in for RPi.GPIO, or for a library with its interface."""
        vars(module).update(
            _RPI_GPIO_CONSTANTS,
            **dict.fromkeys(_RPI_GPIO_IGNORED, _do_nothing),
            PWM=_Inert,
            setmode=partial(setattr, self, "_mode"),
            getmode=lambda: self._mode,
            setup=self._set_up,
            output=self._write,
            input=self._read,
            gpio_function=lambda channel: int(channel not in self._outputs),
            wait_for_edge=self._wait_for_edge,
        )
        self._watcher.watch_rpi_gpio(module)

    def fill_lgpio(self, module: ModuleType) -> None:
        """Stand in for lgpio's pins. Its buses are left out."""

        def gpio_claim_input(handle: int, gpio: int, lFlags: int = 0) -> int:
            self._make_input(gpio, bool(lFlags & _LGPIO_CONSTANTS["SET_PULL_UP"]))
            return 0

        vars(module).update(
            _LGPIO_CONSTANTS,
            **dict.fromkeys(_LGPIO_IGNORED, _do_nothing),
            error=type("error", (Exception,), {}),
            callback=_Inert,
            gpio_claim_input=gpio_claim_input,
            gpio_claim_output=lambda handle, gpio, level, flags: self._write(gpio, level),
            gpio_write=lambda handle, gpio, level: self._write(gpio, level),
            gpio_read=lambda handle, gpio: self._read(gpio),
        )
        self._watcher.watch_lgpio(module)

    def fill_gpiozero_pins(self, module: ModuleType, factory_name: str) -> None:
        """Stand in for one of gpiozero's pin factories, with its own mock pins."""
        from gpiozero.pins.mock import MockFactory, MockPWMPin

        pins = self

        class WatchedPin(MockPWMPin):
            def _set_state(self, value: float) -> None:
                number = int(self.info.name.removeprefix("GPIO"))
                pins._watcher.set_pin(number, value, partial(super()._set_state, value))

            def _get_state(self) -> Any:
                if self.function == "input":
                    pins._on_input()
                return super()._get_state()

        setattr(module, factory_name, lambda *_, **__: MockFactory(pin_class=WatchedPin))

    def _set_up(
        self,
        channel: Any = None,
        direction: int | None = None,
        pull_up_down: int | None = None,
        initial: int | None = None,
        channels: Any = None,
    ) -> None:
        given = channels if channel is None else channel
        for pin in given if isinstance(given, list | tuple) else [given]:
            if direction == _RPI_GPIO_CONSTANTS["OUT"]:
                self._write(pin, initial if initial in (0, 1) else self._outputs.get(pin, 0))
            else:
                self._make_input(pin, pull_up_down == _RPI_GPIO_CONSTANTS["PUD_UP"])

    def _make_input(self, pin: object, is_pulled_up: bool) -> None:
        self._outputs.pop(pin, None)
        self._pulls[pin] = int(is_pulled_up)

    def _write(self, pin: object, level: object) -> None:
        self._outputs[pin] = int(bool(level))

    def _read(self, pin: object) -> int:
        if pin in self._outputs:
            return self._outputs[pin]
        self._on_input()
        return self._pulls.get(pin, 0)

    def _wait_for_edge(self, channel: object, *_: object, **__: object) -> object:
        self._on_input()
        return channel


def _do_nothing(*_: object, **__: object) -> int:
    return 0
