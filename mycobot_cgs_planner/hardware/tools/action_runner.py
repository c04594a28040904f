"""Run one action of a job while the arm rests: move the gripper, switch the pump, or wait.

Only an action ever opens the gripper or releases the pump. A stop or a fault leaves a part held.
A gripper's opening runs from 0, closed, to 100.
"""

from collections.abc import Iterator
from contextlib import suppress
from time import monotonic

from ...job.actions import Action
from ...robot.gripper import OPEN
from ...robot.tools import Tool
from ...scene.scene import Scene
from ..detectors import RestDetector
from ..errors import HardwareError, ReadError, ToolError
from ..reading import Reading
from ..serial_link.link import Link
from .gpio import Gpio
from .vendor_command import VendorCommand
from .wiring import choose_pump

# The pin level that switches the pump or its vent on: they are active low.
_ON = 0
# The pin level that switches them off.
_OFF = 1
# How long (s) the arm may take to rest in its place before a tool command.
_SETTLING_TIMEOUT = 5.0
# The shortest time (s) between two queries to a gripper that still moves.
_MIN_POLL_INTERVAL = 0.25
# That time (s) at gripper speed 1. It is divided by the speed.
_SLOWEST_POLL_INTERVAL = 2.0
# For how many such intervals the gripper may keep moving.
_MAX_POLLS = 40
# Two openings that differ by less than this are the same.
SAME_OPENING = 3
# Two openings that differ by more than this are clearly not the same.
_DIFFERENT_OPENING = 20


class ActionRunner:
    """Runs one action, a step in each control cycle, so the arm is watched and a stop is heard.

    The steps are written as generators, in which each `yield` waits for the next cycle.

    Args:
        next_scene: The scene of the job's next motion, if it has one.

    Attributes:
        opening: The gripper's opening as it last told it; None if it has not.
    """

    def __init__(
        self, action: Action, tool: Tool, link: Link, gpio: Gpio, next_scene: Scene | None
    ) -> None:
        self.opening: int | None = None
        self._action = action
        self._tool = tool
        self._link = link
        self._gpio = gpio
        self._pump = tool.pump
        self._next_scene = next_scene
        self._rest = RestDetector()
        self._is_resting_in_place = False
        self._is_venting = False
        self._steps = self._run()

    def advance(self, reading: Reading, is_in_place: bool) -> bool:
        """Take one step, and return whether the action is finished.

        Args:
            is_in_place: Whether the arm is where the action is meant to happen.

        Raises:
            ToolError: The arm does not settle, or the tool does not obey.
        """
        self._is_resting_in_place = self._rest.update(reading) and is_in_place
        try:
            next(self._steps)
        except StopIteration:
            return True
        return False

    def abandon(self) -> None:
        """Leave the tool as it is, but close an open vent, whose coil must not stay on."""
        with suppress(HardwareError):
            self._close_vent()

    def _run(self) -> Iterator[None]:
        kind = self._action.kind
        deadline = monotonic() + _SETTLING_TIMEOUT
        while self._action.works_tool and not self._is_resting_in_place:
            if monotonic() > deadline:
                raise ToolError("The arm does not rest where it should, so nothing was sent.")
            yield
        if kind == "gripper":
            yield from self._move_gripper(round(self._action.value))
        elif isinstance(self._action, VendorCommand):
            self._pass_on(self._action)
        elif kind == "pump":
            yield from self._switch_pump()
        elif kind == "wait":
            yield from _pause(self._action.value)
        else:
            raise ToolError(f"This driver cannot carry out a {kind}.")

    def _move_gripper(self, target: int) -> Iterator[None]:
        """Send the gripper to an opening, and wait until it is there or has stopped on a part."""
        link = self._link
        initial = self._read_opening()
        link.wait_until_listening()
        speed = self._tool.speed
        if isinstance(self._action, VendorCommand) and self._action.request:
            speed = self._action.speed
            link.send_command(self._action.request.post, link.cobot)
        else:
            link.send_command(link.cobot.post_gripper, target, speed)
        yield from _pause(self._tool.wait)
        # Not every firmware is known to tell the opening. Then the wait is all there is.
        if initial is None:
            return
        interval = max(_MIN_POLL_INTERVAL, _SLOWEST_POLL_INTERVAL / speed)
        opening = self._read_opening()
        deadline = monotonic() + _MAX_POLLS * interval
        while opening is None or abs(opening - target) >= SAME_OPENING:
            if monotonic() > deadline:
                raise ToolError("The gripper was not seen to come to rest. Check its cable.")
            yield from _pause(interval)
            previous, opening = opening, self._read_opening()
            if opening is not None and opening == previous:
                break
        is_unmoved = abs(opening - initial) < SAME_OPENING
        is_far_off = abs(target - opening) > _DIFFERENT_OPENING
        # A part that it already holds may keep it from closing, but not from wide open,
        # unless the job says that its part is so wide.
        may_hold_part = target <= opening <= OPEN - SAME_OPENING or (
            target < opening and self._is_expected(opening)
        )
        if is_unmoved and is_far_off and not may_hold_part:
            raise ToolError(
                f"The gripper was told to go to {target}, and stays at {opening}. Check its cable."
            )

    def _pass_on(self, command: VendorCommand) -> None:
        """Do just what a program asked for. It times its own pump and vent."""
        # This raises if a stop has been asked for.
        self._link.wait_until_listening()
        if command.switch:
            command.switch()
        if command.request:
            # Some firmware acknowledges no command.
            with suppress(ReadError):
                self._link.exchange_with_retries(command.request)

    def _is_expected(self, opening: int) -> bool:
        """Whether the arm is next to carry a part that holds the fingers at about this opening."""
        scene = self._next_scene
        if not (scene and scene.attached and scene.opening):
            return False
        return abs(scene.opening[0] - opening) < 2 * SAME_OPENING

    def _read_opening(self) -> int | None:
        """Ask for the gripper's opening; None if there is no answer, or none that makes sense."""
        answer = self._link.ask_number(self._link.cobot.get_gripper_value)
        self.opening = int(answer) if answer is not None and 0 <= answer <= OPEN else None
        return self.opening

    def _switch_pump(self) -> Iterator[None]:
        """Close the vent and start the pump; or stop it, and vent for a while to drop the part."""
        pump = self._pump = choose_pump(self._tool.pump, self._gpio)
        is_turning_on = bool(self._action.value)
        if is_turning_on and pump.vent_pin is not None:
            self._set_pin(pump.vent_pin, _OFF)
        for pin in pump.pins:
            self._set_pin(pin, _ON if is_turning_on else _OFF)
        if not is_turning_on and pump.vent_pin is not None:
            self._is_venting = True
            self._set_pin(pump.vent_pin, _ON)
            yield from _pause(pump.vent_time)
            self._close_vent()
        yield from _pause(self._tool.wait)
        # The pump's current has been known to restart the controller.
        self._link.check_firmware()

    def _close_vent(self) -> None:
        if self._is_venting and self._pump.vent_pin is not None:
            self._set_pin(self._pump.vent_pin, _OFF, even_if_stopped=True)
        self._is_venting = False

    def _set_pin(self, pin: int, level: int, even_if_stopped: bool = False) -> None:
        if not even_if_stopped:
            # This raises if a stop has been asked for, so it is needed for GPIO pins too.
            self._link.wait_until_listening()
        if self._pump.wiring == "gpio":
            self._gpio.set(pin, level)
        elif self._pump.wiring == "atom":
            self._link.send_command(self._link.cobot.post_atom_output, pin, level)
        else:
            self._link.send_command(self._link.cobot.post_output, pin, level)


def _pause(seconds: float) -> Iterator[None]:
    """Let control cycles pass for this long."""
    end = monotonic() + seconds
    while monotonic() < end:
        yield
