"""Carry out one command while the arm rests. Only a command ever opens or releases a tool."""

from collections.abc import Iterator
from contextlib import suppress
from time import monotonic

from ..actions import Action
from ..arm.tools import Tool
from .errors import HardwareError, ReadError, ToolError
from .gpio import Gpio
from .link import Link
from .reading import Reading, RestWatch

ON, OFF = 0, 1
_SETTLING_TIME = 5.0
# A gripper that still moves is waited for this much longer (s), and asked this often.
_SLOWEST_GRIP, _GRIP_POLL = 10.0, 0.25
# Openings, from 0 to 100, that differ by less are the same; and by more, clearly not.
_SAME_OPENING, _OTHER_OPENING = 3, 20


class ToolWork:
    """It advances by one step for each reading, so the arm is watched and a stop is heard."""

    def __init__(self, action: Action, tool: Tool, link: Link, gpio: Gpio) -> None:
        self._action, self._tool, self._link, self._gpio = action, tool, link, gpio
        self._rest, self._at_rest, self._venting = RestWatch(), False, False
        self._steps = self._work()

    def advance(self, reading: Reading) -> bool:
        """Whether it is done."""
        self._at_rest = self._rest.at_rest(reading)
        return next(self._steps, True) is True

    def abandon(self) -> None:
        """Leave the tool as it is, but for an open vent, whose coil must not stay on."""
        with suppress(HardwareError):
            self._close_vent()

    def _work(self) -> Iterator[None]:
        kind, deadline = self._action.kind, monotonic() + _SETTLING_TIME
        while kind != "wait" and not self._at_rest:
            if monotonic() > deadline:
                raise ToolError(f"The arm does not come to rest, so '{self._action}' was not sent.")
            yield
        if kind == "gripper":
            yield from self._grip(round(self._action.value))
        elif kind == "pump":
            yield from self._switch_pump()
        else:
            yield from _pause(self._action.value)

    def _grip(self, opening: int) -> Iterator[None]:
        link, before = self._link, self._opening()
        link.wait_to_be_heard()
        link.post(link.cobot.post_gripper, opening, self._tool.speed)
        yield from _pause(self._tool.wait)
        # Not every firmware is known to tell the opening. Then the wait is all there is.
        if before is None:
            return
        last, deadline = self._opening(), monotonic() + _SLOWEST_GRIP
        while last is not None and abs(last - opening) >= _SAME_OPENING and monotonic() < deadline:
            yield from _pause(_GRIP_POLL)
            earlier, last = last, self._opening()
            if last == earlier:
                break
        # A part may stop it from closing, but nothing should stop it from opening.
        if last is not None and last < before + _SAME_OPENING < opening - _OTHER_OPENING:
            raise ToolError(
                f"The gripper was told to open to {opening}, and stays at {last}. Check its cable."
            )

    def _opening(self) -> int | None:
        with suppress(ReadError):
            answer = self._link.ask(self._link.cobot.get_gripper_value)
            if isinstance(answer, int) and 0 <= answer <= 100:
                return answer
        return None

    def _switch_pump(self) -> Iterator[None]:
        pump, sucks = self._tool.pump, bool(self._action.value)
        if sucks and pump.vent_pin is not None:
            self._set(pump.vent_pin, OFF)
        for pin in pump.pins:
            self._set(pin, ON if sucks else OFF)
        if not sucks and pump.vent_pin is not None:
            self._venting = True
            self._set(pump.vent_pin, ON)
            yield from _pause(pump.vent_time)
            self._close_vent()
        yield from _pause(self._tool.wait)
        # The pump's current has been known to restart the controller.
        self._link.check()

    def _close_vent(self) -> None:
        if self._venting and self._tool.pump.vent_pin is not None:
            self._set(self._tool.pump.vent_pin, OFF, despite_a_stop=True)
        self._venting = False

    def _set(self, pin: int, level: int, despite_a_stop: bool = False) -> None:
        if not despite_a_stop:
            self._link.wait_to_be_heard()
        if self._tool.pump.wiring == "gpio":
            self._gpio.set(pin, level)
        else:
            self._link.post(self._link.cobot.post_output, pin, level)


def _pause(seconds: float) -> Iterator[None]:
    end = monotonic() + seconds
    while monotonic() < end:
        yield
