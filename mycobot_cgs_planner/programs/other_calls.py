"""The methods of `MyCobot280` that do not move its joints: tools, settings and queries."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any

from ..common.errors import InputError
from ..hardware.serial_link.vendor import (
    VENDOR_CLASSES,
    ArgumentError,
    Request,
    call_vendor_method,
)
from ..hardware.tools.vendor_command import VendorCommand
from ..robot.gripper import OPEN
from . import vendor_methods as methods
from .arguments import read_number, read_six
from .connection import Connection
from .controller import ACKNOWLEDGED
from .proof.steps import Call
from .tool_calls import NO_EFFECT, OPENING_OF_FLAG, UNCHECKED_TOOL

# Writing these registers of a servo shifts its zero, changes its mode, or sends it to a goal.
_MOVING_REGISTERS = {31, 32, 33, *range(41, 48)}


class OtherCalls(Connection):
    """Passes calls on in their turn, and refuses those that would move the arm unproved."""

    _fresh_mode = 1

    def set_gripper_value(
        self,
        gripper_value: int,
        speed: int,
        gripper_type: int | None = None,
        is_torque: int | None = None,
    ) -> int:
        """Move the fingers to an opening, from 0 for closed to 100. More counts as 100."""
        call = self._locate("set_gripper_value", gripper_value, speed, gripper_type, is_torque)
        opening = round(min(read_number("gripper_value", gripper_value), OPEN))
        if opening < 0:
            raise ArgumentError(f"gripper_value is {gripper_value}; it must be 0 or more.")
        arguments = opening, speed, gripper_type, is_torque
        return self._work_gripper(
            call, _make_request("set_gripper_value", arguments), opening, speed
        )

    def set_gripper_state(
        self, flag: int, speed: int, _type_1: int | None = None, is_torque: int | None = None
    ) -> int:
        """Open the gripper (0), close it (1), or let it go limp (254)."""
        arguments = flag, speed, _type_1, is_torque
        call = self._locate("set_gripper_state", *arguments)
        request = _make_request("set_gripper_state", arguments)
        return self._work_gripper(call, request, OPENING_OF_FLAG.get(flag), speed)

    def set_basic_output(self, pin_no: int, pin_signal: int) -> int:
        """Set a pin of the M5's base. If the pump is wired to it, low is on."""
        return self._set_output("set_basic_output", "m5", pin_no, pin_signal)

    def set_digital_output(self, pin_no: int, pin_signal: int) -> int:
        """Set a pin of the Atom, on the flange. If the pump is wired to it, low is on."""
        return self._set_output("set_digital_output", "atom", pin_no, pin_signal)

    def gpio_init(self) -> None:
        """Load RPi.GPIO, with BCM numbers, for `gpio_output`."""
        import RPi.GPIO as GPIO

        GPIO.setmode(GPIO.BCM)
        self.gpio = GPIO

    def gpio_output(self, pin: int, v: int) -> None:
        """Set a pin of this computer. If the pump is wired to it, low is on."""

        def switch() -> None:
            self.gpio.setup(pin, self.gpio.OUT)
            self.gpio.output(pin, v)

        call = self._locate("gpio_output", pin, v)
        self._controller.set_output(call, "gpio", pin, v, switch=switch)

    def set_fresh_mode(self, mode: int) -> int:
        """Only keep the mode for `get_fresh_mode`. Moves that return on arrival never queue."""
        _make_request("set_fresh_mode", (mode,))
        self._fresh_mode = mode
        return ACKNOWLEDGED

    def get_fresh_mode(self) -> int:
        """Give what `set_fresh_mode` was given. The firmware itself stays in mode 1."""
        return self._fresh_mode

    def set_servo_data(
        self, servo_id: int, data_id: int, value: int, mode: int | None = None
    ) -> Any:
        """Write a servo's register, unless that would move it."""
        arguments = servo_id, data_id, value, mode
        request = _make_request("set_servo_data", arguments)
        if data_id in _MOVING_REGISTERS:
            raise InputError(
                f"Writing register {data_id} may move a servo unproved. Use send_angle."
            )
        self._controller.forget_target()
        return self._send_in_turn(self._locate("set_servo_data", *arguments), request)

    def _mesg(self, *_: object, **__: object) -> None:
        raise InputError("_mesg may move the arm unproved. Use pymycobot's public methods.")

    if TYPE_CHECKING:
        # The rest of pymycobot's methods are added below, each served by `_pass_through`.
        def __getattr__(self, name: str) -> Any: ...

    def _work_gripper(self, call: Call, request: Request, opening: float | None, speed: int) -> int:
        """Send a gripper's request, which leads to this opening or, for None, to any."""
        controller = self._controller
        if controller.config.arm.tool.kind != "gripper":
            controller.warn(call, UNCHECKED_TOOL, once=True)
            return int(self._send_in_turn(call, request))
        if opening is None:
            command = VendorCommand(*NO_EFFECT, request=request)
            return int(controller.command(call, command, forgets_opening=True))
        command = VendorCommand("gripper", opening, request=request, speed=max(speed, 1))
        return int(controller.command(call, command))

    def _set_output(self, name: str, wiring: str, pin: int, level: int) -> int:
        request = _make_request(name, (pin, level))
        call = self._locate(name, pin, level)
        return int(self._controller.set_output(call, wiring, pin, level, request))

    def _send_in_turn(self, call: Call, request: Request) -> Any:
        return self._controller.command(call, VendorCommand(*NO_EFFECT, request=request))

    def _pass_through(self, name: str, arguments: Sequence[Any], keywords: dict[str, Any]) -> Any:
        """Serve one of the methods of `vendor_methods.py`."""
        controller = self._controller
        if methods.is_query(name):
            return call_vendor_method(name, arguments, keywords, controller.send_now)
        if name in methods.UNPROVED_MOVES:
            advice = methods.UNPROVED_MOVES[name]
            raise InputError(f"{name} would move the arm unproved. Use {advice}.")
        if name not in methods.SERVED_COMMANDS:
            raise InputError(
                f"{name} is not passed on, since it needs the port to itself. Use pymycobot's own "
                "class for it, while this one is closed."
            )
        call = self._locate(name, *arguments, **keywords)
        if name in methods.FRAME_SETTINGS:
            return self._set_frame(name, [*arguments, *keywords.values()])
        request = _make_request(name, arguments, keywords)
        if name in methods.GRIPPER_COMMANDS:
            return self._work_gripper(call, request, None, 1)
        if name in methods.COMMANDS:
            return self._send_in_turn(call, request)
        if controller.is_gathering:
            raise InputError(f"{name} cannot be part of a job. Call it before or after the job.")
        if name in methods.HALTING_COMMANDS:
            controller.end_calls()
        try:
            return self._send_in_turn(call, request)
        finally:
            controller.forget_target()

    def _set_frame(self, name: str, values: list[Any]) -> Any:
        """Send a setting at once, even in a job: it changes only the meaning of later calls."""
        if name.endswith("_reference"):
            values = [read_six("coords", value).tolist() for value in values]
        request = _make_request(name, values)
        with self._controller.gather():
            answer = self._controller.send_now(request)
            self._controller.frame_reader.note_setting(name, values[0])
        return answer


def _make_request(
    name: str, arguments: Sequence[object], keywords: Mapping[str, object] | None = None
) -> Request:
    """Have pymycobot check a command's arguments, and give the request that it would send."""
    requests: list[Request] = []
    values = list(arguments)
    # The older class lacks some last arguments, which are None unless they are given.
    while values and values[-1] is None:
        values.pop()
    call_vendor_method(name, values, keywords or {}, requests.append)
    return requests[-1]


def _make_pass_through(name: str) -> Callable[..., Any]:
    """Make a method with the vendor's signature, which `_pass_through` serves."""
    vendor_method = next(getattr(cls, name) for cls in VENDOR_CLASSES if hasattr(cls, name))

    @wraps(vendor_method)
    def method(self: OtherCalls, *arguments: Any, **keywords: Any) -> Any:
        return self._pass_through(name, arguments, keywords)

    return method


for _name in methods.list_methods():
    if not hasattr(OtherCalls, _name):
        setattr(OtherCalls, _name, _make_pass_through(_name))
