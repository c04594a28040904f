"""`MyCobot280` and `MyCobot`, which take the place of pymycobot's classes of those names.

Units are pymycobot's: degrees, millimetres, and speeds from 1 to 100.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial, wraps
from math import radians
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array
from ..common.errors import InputError
from ..config import Config, load_config
from ..config.bodies import change_scene
from ..hardware.errors import PortError
from ..hardware.serial_link.vendor import (
    NO_ANSWER,
    VENDOR_CLASSES,
    ArgumentError,
    Request,
    call_vendor_method,
)
from ..hardware.tools.vendor_command import VendorCommand
from ..job.actions import parse_action_value
from ..robot.gripper import OPEN
from . import vendor_methods as methods
from .arguments import describe_call, read_axis, read_number, read_six, read_speed
from .controller import ACKNOWLEDGED, Controller
from .frames import measure_miss, to_coordinates, to_transform
from .host import get_host
from .moves import JointMove, Move, PoseMove
from .near_misses import clip_to_planning_range
from .steps import Call
from .tool_calls import NO_EFFECT, OPENING_OF_FLAG, UNCHECKED_TOOL

# A program's `limits.speed` (rad/s), unless its configuration sets one. Owners' speeds are mostly
# over the planner's default.
DEFAULT_SPEED_LIMIT = 1.0
# The speed of `go_home`, as in pymycobot.
_HOME_SPEED = 10
# `is_in_position` takes a pose for a move's target if it is within this distance (m) and angle.
_SAME_DISTANCE = 0.001
_SAME_ANGLE = radians(1)
# Writing these registers of a servo shifts its zero, changes its mode, or sends it to a goal.
_MOVING_REGISTERS = {31, 32, 33, *range(41, 48)}


def adapt_config(config: Config) -> Config:
    """Give the configuration that a program runs with: a free wrist, and a program's speed."""
    arm = config.arm
    arm.require_drivable()
    limits = arm.limits
    if not config.sets_speed and limits.speed == type(limits)().speed:
        limits = replace(limits, speed=(DEFAULT_SPEED_LIMIT,) * 3)
    return replace(config, arm=replace(arm, wrist="free", limits=limits), sets_speed=True)


class MyCobot280:
    """A myCobot 280 with pymycobot's methods, whose moves are proved before they are made.

    Each move returns when the arm has arrived. One that cannot be made raises `PathError` before
    anything moves, and the object stays usable. docs/programs.md lists what else differs.

    Args:
        port: The path of the serial device, or None for an emulated arm.
        timeout, debug, thread_lock: Not used. The configuration's `driver` section has the
            timeouts, and threads may always share the object.
        config: A configuration, or the path of its file: the tool, the table, obstacles and parts.

    Raises:
        HardwareError: The port cannot be opened, or nothing answers on it.
    """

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
        self._fresh_mode = 1
        self._is_cut_short = False
        self._last_move: Move | None = None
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

    # What pymycobot does not have.

    @contextmanager
    def job(self) -> Iterator[None]:
        """Gather the calls of a `with` block, prove them all, and only then carry them out.

        Lines and short moves that follow each other become one smooth motion. If the block raises,
        or any call in it is refused, none is carried out.
        """
        with self._controller.gather():
            yield

    def set_scene(
        self,
        parts: Sequence[Mapping[str, object]] | None = None,
        obstacles: Sequence[Mapping[str, object]] | None = None,
    ) -> None:
        """Say where a camera now sees things. The arguments are `Planner.plan`'s, in metres."""
        robot = self._controller.config.arm.robot
        self._controller.change_scene(lambda scene: change_scene(robot, scene, parts, obstacles))

    # Moves.

    def send_angles(self, angles: ArrayLike, speed: float, _async: bool = False) -> int | None:
        """Go by any clear way to six angles."""
        call = self._locate("send_angles", angles, speed)
        target = np.radians(read_six("angles", angles))
        return self._move(speed, lambda: JointMove(call, speed, target), _async)

    def send_radians(self, radians: ArrayLike, speed: float, _async: bool = False) -> int | None:
        """Go by any clear way to six angles in rad."""
        call = self._locate("send_radians", radians, speed)
        target = read_six("radians", radians)
        return self._move(speed, lambda: JointMove(call, speed, target), _async)

    def sync_send_angles(self, degrees: ArrayLike, speed: float, timeout: float = 15) -> int:
        """Do as `send_angles` does. A move ends on arrival or raises, whatever the `timeout`."""
        call = self._locate("sync_send_angles", degrees, speed)
        target = np.radians(read_six("degrees", degrees))
        self._move(speed, lambda: JointMove(call, speed, target))
        return ACKNOWLEDGED

    def send_angle(self, id: int, degree: float, speed: float, _async: bool = False) -> int | None:
        """Turn one joint, from 1 to 6, to an angle."""
        call = self._locate("send_angle", id, degree, speed)
        angle = radians(read_number("degree", degree))
        return self._move_joint(call, read_axis("id", id), lambda _: angle, speed, _async)

    def jog_increment_angle(
        self, joint_id: int, increment: float, speed: float, _async: bool = False
    ) -> int | None:
        """Turn one joint by an angle."""
        call = self._locate("jog_increment_angle", joint_id, increment, speed)
        turn = radians(read_number("increment", increment))
        joint = read_axis("joint_id", joint_id)
        return self._move_joint(call, joint, lambda angle: angle + turn, speed, _async)

    jog_increment = jog_increment_angle

    def go_home(self) -> int | None:
        """Stand upright, slowly."""
        call = self._locate("go_home")
        return self._move(_HOME_SPEED, lambda: JointMove(call, _HOME_SPEED, np.zeros(6)))

    def send_coords(
        self, coords: ArrayLike, speed: float, mode: int | None = None, _async: bool = False
    ) -> int | None:
        """Go to x, y, z, rx, ry, rz: in a line if `mode` is 1, and otherwise by any clear way."""
        call = self._locate("send_coords", coords, speed, mode)
        target = read_six("coords", coords).tolist()
        return self._move_end(call, lambda: target, speed, mode, _async)

    def sync_send_coords(
        self, coords: ArrayLike, speed: float, mode: int = 0, timeout: float = 15
    ) -> int:
        """Do as `send_coords` does. A move ends on arrival or raises, whatever the `timeout`."""
        call = self._locate("sync_send_coords", coords, speed, mode)
        target = read_six("coords", coords).tolist()
        self._move_end(call, lambda: target, speed, mode)
        return ACKNOWLEDGED

    def send_coord(self, id: int, coord: float, speed: float, _async: bool = False) -> int | None:
        """Set one coordinate, from 1 for x to 6 for rz, by any clear way."""
        call = self._locate("send_coord", id, coord, speed)
        value = read_number("coord", coord)
        return self._move_coordinate(call, read_axis("id", id), lambda _: value, speed, _async)

    def jog_increment_coord(
        self, id: int, increment: float, speed: float, _async: bool = False
    ) -> int | None:
        """Add to one coordinate, by any clear way."""
        call = self._locate("jog_increment_coord", id, increment, speed)
        change = read_number("increment", increment)
        axis = read_axis("id", id)
        return self._move_coordinate(call, axis, lambda value: value + change, speed, _async)

    def stop(self) -> int:
        """Stop the arm, from any thread. The call that was under way raises `HardwareError`."""
        return ACKNOWLEDGED if self._controller.stop() else NO_ANSWER

    def pause(self) -> int:
        """Do as `stop` does. A proved move cannot be taken up again halfway."""
        self._is_cut_short = self._controller.is_moving
        return self.stop()

    def resume(self) -> int:
        """Do nothing, unless `pause` has ended a move, for which it raises `InputError`."""
        was_cut_short, self._is_cut_short = self._is_cut_short, False
        if was_cut_short:
            raise InputError("resume would move the arm unproved. Send the move again.")
        return ACKNOWLEDGED

    def wait(self, t: float) -> MyCobot280:
        """Rest for `t` seconds. Unlike `time.sleep`, this keeps its place in a job."""
        if self._controller.is_gathering:
            self._controller.wait(self._locate("wait", t), parse_action_value("wait", t))
        else:
            time.sleep(t)
        return self

    # Tools.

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

    # Queries that the firmware alone cannot answer.

    def get_angles(self) -> Any:
        """Give the six angles. Inside a job, they are those that its calls so far lead to."""
        if self._controller.is_gathering:
            return np.degrees(self._controller.predict_angles()).round(2).tolist()
        return self._controller.ask("get_angles")

    def get_radians(self) -> Any:
        """Give `get_angles` in rad, to three decimals."""
        angles = self.get_angles()
        return np.radians(angles).round(3).tolist() if isinstance(angles, list) else NO_ANSWER

    def get_coords(self) -> Any:
        """Give x, y, z, rx, ry, rz. Inside a job, they are those that its calls so far lead to."""
        if self._controller.is_gathering:
            return [round(value, 2) for value in to_coordinates(self._controller.predict_end())]
        return self._controller.ask("get_coords")

    def get_angles_coords(self) -> Any:
        """Give `get_angles` and then `get_coords`, in one list."""
        if self._controller.is_gathering:
            return self.get_angles() + self.get_coords()
        return self._controller.ask("get_angles_coords")

    def is_moving(self) -> int:
        """Give 1 while a move is under way, in another thread, and otherwise 0."""
        return int(self._controller.is_moving)

    def is_in_position(self, data: ArrayLike, id: int = 0) -> int:
        """Give 1 if the arm is at these angles or, for an `id` of 1, at these coordinates.

        The target of the last move counts, even if a nearby posture stood in for it.
        """
        controller = self._controller
        values = read_six("data", data)
        if _is_target_of(self._last_move, values, id) and (
            controller.is_gathering or controller.holds_target
        ):
            return 1
        arguments = values.tolist(), id
        return int(call_vendor_method("is_in_position", arguments, {}, controller.send_now))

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

    @property
    def _controller(self) -> Controller:
        if self._open_controller is None:
            raise PortError(f"The port {self._port} is closed. Call open() first.")
        return self._open_controller

    def _locate(self, name: str, /, *arguments: object, **keywords: object) -> Call:
        return Call(describe_call(name, *arguments, **keywords), *self._host.locate_call())

    def _move(self, speed: float, make: Callable[[], Move], _async: bool = False) -> int | None:
        """Make the move that `make` gives in its turn, and return what pymycobot would."""

        def make_checked() -> Move:
            move = make()
            try:
                self._last_move = replace(move, speed=read_speed(speed))
            except ArgumentError:
                # A target that cannot be reached is the graver fault, so that is told first.
                self._controller.require_possible(replace(move, speed=100))
                raise
            return self._last_move

        self._controller.move(make_checked)
        return None if _async else ACKNOWLEDGED

    def _move_joint(
        self, call: Call, joint: int, change: Callable[[float], float], speed: float, _async: bool
    ) -> int | None:
        def make() -> Move:
            present = self._controller.predict_angles()
            # A joint that was parked outside the planning range cannot stay there.
            angles = clip_to_planning_range(self._controller.config.arm.robot, present)
            angles[joint] = change(present[joint])
            return JointMove(call, speed, angles)

        return self._move(speed, make, _async)

    def _move_coordinate(
        self, call: Call, axis: int, change: Callable[[float], float], speed: float, _async: bool
    ) -> int | None:
        def find_target() -> list[float]:
            coordinates = to_coordinates(self._controller.predict_end())
            coordinates[axis] = change(coordinates[axis])
            return coordinates

        return self._move_end(call, find_target, speed, None, _async)

    def _move_end(
        self,
        call: Call,
        find_target: Callable[[], list[float]],
        speed: float,
        mode: int | None,
        _async: bool = False,
    ) -> int | None:
        is_line = mode is not None and read_number("mode", mode) == 1

        def make() -> Move:
            frames = self._controller.find_frames()
            return PoseMove(call, speed, to_transform(find_target()), frames, is_line)

        return self._move(speed, make, _async)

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
        if name in methods.HALTING_COMMANDS and controller.is_moving:
            controller.stop()
        if name in methods.COMMANDS:
            return self._send_in_turn(call, request)
        if controller.is_gathering:
            raise InputError(f"{name} cannot be part of a job. Call it before or after the job.")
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


class MyCobot(MyCobot280):
    """pymycobot's older name for the class. It is `MyCobot280` in all else."""

    def sync_send_angles(self, degrees: ArrayLike, speed: float, timeout: float = 30) -> int:
        """Do as `send_angles` does. A move ends on arrival or raises, whatever the `timeout`."""
        return super().sync_send_angles(degrees, speed, timeout)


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


def _is_target_of(move: Move | None, values: Array, kind: int) -> bool:
    """Whether angles (kind 0) or coordinates (kind 1) are those that a move was sent to."""
    if kind == 0 and isinstance(move, JointMove):
        return bool(np.abs(np.radians(values) - move.angles).max() <= _SAME_ANGLE)
    if kind == 1 and isinstance(move, PoseMove):
        distance, turn = measure_miss(to_transform(values.tolist()), move.end)
        return distance <= _SAME_DISTANCE and turn <= _SAME_ANGLE
    return False


def _make_pass_through(name: str) -> Callable[..., Any]:
    """Make a method with the vendor's signature, which `_pass_through` serves."""
    vendor_method = next(getattr(cls, name) for cls in VENDOR_CLASSES if hasattr(cls, name))

    @wraps(vendor_method)
    def method(self: MyCobot280, *arguments: Any, **keywords: Any) -> Any:
        return self._pass_through(name, arguments, keywords)

    return method


for _name in methods.list_methods():
    if not hasattr(MyCobot280, _name):
        setattr(MyCobot280, _name, _make_pass_through(_name))
