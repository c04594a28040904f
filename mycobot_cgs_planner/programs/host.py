"""What surrounds a program's arms: where they come from, and who hears of their steps.

A program that imports our class has the plain `Host`. `mycobot-cgs script` puts in its own.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..config import Config, load_config
from .connected_arm import ConnectedArm
from .proof.steps import Call, ProgramArm, Step

if TYPE_CHECKING:
    from .controller import Controller

_PACKAGE = str(Path(__file__).parents[1])


class Host:
    """Connects each arm to its serial port, and warns through Python's `warnings`.

    Attributes:
        controllers: One for each port that is open. A program may open a port twice.
        pin_levels: The level that the program last gave each pin (BCM) of this computer, which it
            may have done before it opened an arm.
    """

    def __init__(self) -> None:
        self.controllers: dict[str | None, Controller] = {}
        self.pin_levels: dict[int, int] = {}

    def choose_config(self, given: Config | None) -> Config:
        """Give the configuration for an arm, from the one that the program gave, if it did."""
        return given or load_config()

    def identify_port(self, port: str | None) -> str | None:
        """Give a name that is the same for two ports that are one arm."""
        return None if port is None else str(Path(port).resolve())

    def open_arm(self, port: str | None, baud: int, config: Config) -> ProgramArm:
        """Connect to an arm. A `port` of None is an emulated one."""
        return ConnectedArm(port, baud, config)

    def locate_call(self) -> tuple[str, int]:
        """Give the file and the line of the program's call that is being served."""
        frame = sys._getframe()
        while frame.f_back and (
            frame.f_code.co_filename.startswith(_PACKAGE)
            or frame.f_globals.get("__name__") == "contextlib"
        ):
            frame = frame.f_back
        return frame.f_code.co_filename, frame.f_lineno

    def report(self, step: Step) -> None:
        """Hear of a proved step, before it is carried out."""

    def warn(self, call: Call, text: str) -> None:
        """Tell the user something about a call. The same is not said twice."""
        warnings.warn_explicit(f"{call.text}: {text}", UserWarning, call.file, call.line)

    def switch_pin(self, pin: int, level: int, switch: Callable[[], object]) -> None:
        """Call `switch`, which sets this computer's pin (BCM) low (0) or high (1), in its turn.

        If a pump is wired to the pin, its arm's scene follows.
        """
        call = Call(f"GPIO pin {pin} to {level}", *self.locate_call())
        if controller := next(iter(self.controllers.values()), None):
            controller.set_output(call, "gpio", pin, level, switch=switch)
        else:
            switch()


_hosts = [Host()]


def get_host() -> Host:
    """Give the host of the arms that are made now."""
    return _hosts[-1]


@contextmanager
def use_host(host: Host) -> Iterator[None]:
    """Make this the host of each arm made inside the context, and close those at its end."""
    _hosts.append(host)
    try:
        yield
    finally:
        _hosts.remove(host)
        for controller in list(host.controllers.values()):
            controller.close()
