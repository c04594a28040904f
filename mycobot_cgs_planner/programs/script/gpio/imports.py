"""Decide what a program gets when it imports a GPIO library."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

from ..patching.patches import Patches
from .stand_ins import StandInPins
from .watching import PinWatcher, SwitchPin

# Each has a module `GPIO` with the interface of RPi.GPIO. Hobot's is for the RDK X5.
_BOARD_PACKAGES = ("RPi", "Jetson", "Hobot")
# The modules of gpiozero that reach real pins, and the pin factory of each.
_GPIOZERO_FACTORIES = {
    "gpiozero.pins.lgpio": "LGPIOFactory",
    "gpiozero.pins.rpigpio": "RPiGPIOFactory",
    "gpiozero.pins.pigpio": "PiGPIOFactory",
    "gpiozero.pins.native": "NativeFactory",
}
# These would reach real pins, and have no stand-in.
_OTHER_LIBRARIES = ("pigpio", "rgpio", "gpiod", "wiringpi", "periphery", "digitalio", "RPIO", "OPi")

# Fills in a new module, or changes one that has just been loaded.
_Prepare = Callable[[ModuleType], None]


def stand_in_for_gpio(
    patches: Patches, switch_pin: SwitchPin, on_input: Callable[[], None]
) -> None:
    """Let every import of a GPIO library give one that touches no pin, or fail.

    Args:
        on_input: Called whenever the program reads an input.
    """
    pins = StandInPins(PinWatcher(switch_pin, patches), on_input)
    fillers: dict[str, _Prepare] = {"lgpio": pins.fill_lgpio}
    for package in _BOARD_PACKAGES:
        fillers[package] = _make_package
        fillers[f"{package}.GPIO"] = pins.fill_rpi_gpio
    for name, factory in _GPIOZERO_FACTORIES.items():
        fillers[name] = partial(pins.fill_gpiozero_pins, factory_name=factory)
    fillers |= dict.fromkeys(_OTHER_LIBRARIES, _refuse_import)
    _install(patches, _Finder(fillers, loads_real=False))
    if gpiozero := sys.modules.get("gpiozero"):
        # It may have chosen a factory already.
        patches.set(gpiozero.Device, "pin_factory", None)


def watch_real_gpio(patches: Patches, switch_pin: SwitchPin) -> None:
    """Watch the real libraries as they are imported. gpiozero works through one of them."""
    watcher = PinWatcher(switch_pin, patches)
    wrappers: dict[str, _Prepare] = {"lgpio": watcher.watch_lgpio}
    for package in _BOARD_PACKAGES:
        wrappers[f"{package}.GPIO"] = watcher.watch_rpi_gpio
    _install(patches, _Finder(wrappers, loads_real=True))


class _Finder(MetaPathFinder):
    """Finds the modules that `preparers` names: the real ones if `loads_real`, or empty ones."""

    def __init__(self, preparers: Mapping[str, _Prepare], loads_real: bool) -> None:
        self.preparers = preparers
        self._loads_real = loads_real

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self.preparers:
            return None
        spec = PathFinder.find_spec(name, path) if self._loads_real else ModuleSpec(name, None)
        if spec:
            spec.loader = _PreparingLoader(spec.loader, self.preparers[name])
        return spec


class _PreparingLoader(Loader):
    """Loads a module with its real loader, if it has one, and then prepares it."""

    def __init__(self, real: Loader | None, prepare: _Prepare) -> None:
        self._real = real
        self._prepare = prepare

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return self._real.create_module(spec) if self._real else None

    def exec_module(self, module: ModuleType) -> None:
        if self._real:
            self._real.exec_module(module)
        self._prepare(module)


def _install(patches: Patches, finder: _Finder) -> None:
    for name in finder.preparers:
        patches.set_module(name, None)
    sys.meta_path.insert(0, finder)
    patches.callback(sys.meta_path.remove, finder)


def _make_package(module: ModuleType) -> None:
    module.__path__ = []


def _refuse_import(module: ModuleType) -> None:
    raise ImportError(
        f"{module.__name__} would switch real pins, and has no stand-in. RPi.GPIO, Jetson.GPIO, "
        "Hobot.GPIO, lgpio and gpiozero have one.",
        name=module.__name__,
    )
