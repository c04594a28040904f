"""Put our classes in place of pymycobot's, wherever a program may import them from."""

import inspect
import sys
from collections.abc import Callable
from enum import Enum
from functools import partial, wraps
from importlib import import_module
from types import ModuleType
from typing import Any, NoReturn

import pymycobot
from pymycobot.generate import CommandGenerator

from ..cobot import MyCobot, MyCobot280
from .patching.patches import Patches

# The vendor's other classes for a myCobot 280, and the GPIO library of the computer in each arm.
_OTHER_CLASSES = {
    "MyCobot280Socket": "RPi.GPIO",
    "MyCobotSocket": "RPi.GPIO",
    "MyCobot280RDKX5": "Hobot.GPIO",
    "MyCobot280RDKX5Socket": "Hobot.GPIO",
}
# The classes in `pymycobot` that are no robot. They only make frames of bytes.
_HARMLESS = (CommandGenerator, pymycobot.MyBuddyCommandGenerator)

# Is given the reason, and ends the program.
_Refuse = Callable[[str], NoReturn]


def substitute_classes(patches: Patches, refuse: _Refuse, baud: int) -> None:
    """Replace each class for a myCobot 280 with ours, and have those of other robots `refuse`.

    Args:
        baud: For the socket classes, which are given none.
    """
    ours: dict[str, type] = {"MyCobot280": MyCobot280, "MyCobot": MyCobot}
    for name, gpio_library in _OTHER_CLASSES.items():
        ours[name] = _make_class(getattr(pymycobot, name), gpio_library, baud, refuse)
    for name, vendor_class in list(vars(pymycobot).items()):
        if name in ours:
            _replace_in_module(patches, vendor_class, ours[name])
            patches.set(pymycobot, name, ours[name])
        elif _is_robot(vendor_class):
            patches.set(vendor_class, "__init__", partial(_refuse_robot, refuse, name))


def _is_robot(value: object) -> bool:
    return isinstance(value, type) and not issubclass(value, Enum) and value not in _HARMLESS


def _refuse_robot(refuse: _Refuse, name: str, *_: object, **__: object) -> NoReturn:
    refuse(f"pymycobot's {name} is not for a myCobot 280, so its moves cannot be proved.")


def _replace_in_module(patches: Patches, vendor_class: type, ours: type) -> None:
    # The module is copied, since the vendor's code, which the driver runs, names its own class.
    original = sys.modules[vendor_class.__module__]
    copy = ModuleType(original.__name__)
    vars(copy).update(vars(original), **{vendor_class.__name__: ours})
    patches.set_module(original.__name__, copy)


class _RemotePins:
    """The methods by which a socket class sets the pins of the computer in the arm.

    A program that is run with a serial port runs on that computer, so these use its own library.
    """

    _gpio_library: str

    @property
    def _pins(self) -> ModuleType:
        return import_module(self._gpio_library)

    def set_gpio_mode(self, mode: str | int) -> int:
        pins = self._pins
        pins.setmode(pins.BCM if mode in ("BCM", 0) else pins.BOARD)
        return 1

    def set_gpio_out(self, pin_no: int, mode: str) -> int:
        pins = self._pins
        pins.setup(pin_no, pins.IN if mode == "in" else pins.OUT)
        return 1

    def setup_gpio_state(self, pin_no: int, mode: int, initial: int = 1) -> int:
        pins = self._pins
        if mode:
            pins.setup(pin_no, pins.OUT, initial=initial)
        else:
            pins.setup(pin_no, pins.IN)
        return 1

    def set_gpio_output(self, pin_no: int, state: int) -> int:
        self._pins.output(pin_no, state)
        return 1

    def get_gpio_in(self, pin_no: int) -> int:
        return int(self._pins.input(pin_no))

    get_gpio_input = get_gpio_in


def _make_class(vendor_class: type, gpio_library: str, baud: int, refuse: _Refuse) -> type:
    """Make a kind of `MyCobot280` that takes the arguments of another of the vendor's classes."""
    signature = inspect.signature(vendor_class)

    def connect(self: MyCobot280, *arguments: Any, **keywords: Any) -> None:
        given = signature.bind(*arguments, **keywords).arguments
        address = given["ip"] if "ip" in given else given["port"]
        MyCobot280.__init__(self, address, given.get("baudrate", baud))

    members: dict[str, Any] = {"__init__": connect, "_gpio_library": gpio_library}
    for name, vendor_method in inspect.getmembers(vendor_class, inspect.isfunction):
        if name.startswith("_") or hasattr(_RemotePins, name):
            continue
        if hasattr(MyCobot280, name):
            members[name] = _translate_keywords(name, vendor_method)
        else:
            reason = f"{vendor_class.__name__}.{name} is not served, since MyCobot280 lacks it."
            members[name] = lambda *_, reason=reason, **__: refuse(reason)
    return type(vendor_class.__name__, (_RemotePins, MyCobot280), members)


def _translate_keywords(name: str, vendor_method: Callable[..., Any]) -> Callable[..., Any]:
    """Make a method with the vendor's names for its arguments, which come in the same order."""
    their_names = inspect.signature(vendor_method).parameters
    our_names = inspect.signature(getattr(MyCobot280, name)).parameters
    renamed = {
        theirs: ours
        for theirs, ours in zip(their_names, our_names, strict=False)
        if theirs not in our_names
    }

    @wraps(vendor_method)
    def method(self: MyCobot280, *arguments: Any, **keywords: Any) -> Any:
        keywords = {renamed.get(key, key): value for key, value in keywords.items()}
        return getattr(MyCobot280, name)(self, *arguments, **keywords)

    return method
