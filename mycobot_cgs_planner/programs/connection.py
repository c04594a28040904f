"""Open and close the arm of a `MyCobot280`, with the configuration that a program runs with."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from os import PathLike, fspath

from ..common.errors import InputError
from ..config import Config, load_config
from ..hardware.errors import PortError
from ..hardware.serial_link.vendor import (
    ArgumentError,
)
from ..robot.model import Limits
from .arguments import describe_call
from .controller import Controller
from .host import get_host
from .interrupts import keep_hearing_ctrl_c
from .proof.steps import Call, State

# A program's `limits.speed` (rad/s), unless its configuration sets one. Owners' speeds are mostly
# over the planner's default.
DEFAULT_SPEED_LIMIT = 1.0
# Its `limits.acceleration` (rad/s²), likewise. That reaches the speed in a third of a second, as
# the planner's defaults do, and is under the 3.49 that the firmware allows its own moves.
DEFAULT_ACCELERATION_LIMIT = 3.0


def adapt_config(config: Config) -> Config:
    """Give the configuration that a program runs with: a free wrist, and a program's limits."""
    arm = config.arm
    arm.require_drivable()
    limits = arm.limits
    if "speed" not in config.given_limits and limits.speed == Limits.speed:
        limits = replace(limits, speed=(DEFAULT_SPEED_LIMIT,) * 3)
    if "acceleration" not in config.given_limits and limits.acceleration == Limits.acceleration:
        limits = replace(limits, acceleration=(DEFAULT_ACCELERATION_LIMIT,) * 3)
    return replace(config, arm=replace(arm, wrist="free", limits=limits))


class Connection:
    """The constructor, `open` and `close` of `MyCobot280`, which describes the arguments."""

    def __init__(
        self,
        port: str | PathLike[str] | None,
        baudrate: str | int = "115200",
        timeout: float = 0.1,
        debug: bool = False,
        thread_lock: bool = True,
        *,
        config: Config | str | PathLike[str] | None = None,
    ) -> None:
        if not str(baudrate).isdecimal():
            raise ArgumentError(f"baudrate is {baudrate!r}; it must be 115200 or 1000000.")
        self._port = None if port is None else fspath(port)
        self._baud = int(baudrate)
        self._config = config if isinstance(config, Config | None) else load_config(config)
        self._host = get_host()
        self._open_controller: Controller | None = None
        # The tool and the scene as `close` left them.
        self._state: State | None = None
        self.open()

    def open(self) -> None:
        """Connect, if it is closed. Two objects for one port share the arm and its scene."""
        if self._open_controller:
            return
        host = self._host
        config = adapt_config(host.choose_config(self._config))
        key = host.identify_port(self._port)
        controller = host.controllers.get(key)
        if controller is None:
            open_arm = partial(host.open_arm, self._port, self._baud, config)
            controller = host.controllers[key] = Controller(host, config, open_arm)
            controller.state = self._state or controller.state
        elif self._config and controller.config != config:
            raise InputError(f"The port {self._port} is open already, with another configuration.")
        controller.users += 1
        self._open_controller = controller

    def close(self) -> None:
        """Stop any motion, and close the port. The servos keep holding."""
        controller, self._open_controller = self._open_controller, None
        if controller:
            controller.users -= 1
            if not controller.users:
                controller.close()
            self._state = controller.state

    @property
    def _controller(self) -> Controller:
        if self._open_controller is None:
            raise PortError(f"The port {self._port} is closed. Call open() first.")
        keep_hearing_ctrl_c()
        return self._open_controller

    def _locate(self, name: str, /, *arguments: object, **keywords: object) -> Call:
        return Call(describe_call(name, *arguments, **keywords), *self._host.locate_call())
