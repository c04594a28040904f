"""Carry out one command while the arm rests. Only a command ever opens or releases a tool."""

from collections.abc import Iterator
from contextlib import suppress
from time import monotonic

from ...job.actions import OPEN, Action
from ...robot.tools import Tool
from ..errors import HardwareError, ToolError
from ..reading import Reading, RestWatch
from ..serial_link.link import Link
from .gpio import Gpio

ON, OFF = 0, 1
_SETTLING_TIME = 5.0
# A gripper that still moves is asked again after this long (s), and at speed 1 after that long.
_GRIP_POLL, _SLOWEST_POLL, _MOST_POLLS = 0.25, 2.0, 40
# Openings, from 0 to 100, that differ by less are the same; and by more, clearly not.
_SAME_OPENING, _OTHER_OPENING = 3, 20


class ToolWork:
    """It advances by one step for each reading, so the arm is watched and a stop is heard."""

    def __init__(self, action: Action, tool: Tool, link: Link, gpio: Gpio) -> None:
        self._action, self._tool, self._link, self._gpio = action, tool, link, gpio
        self._rest, self._at_rest, self._venting = RestWatch(), False, False
        self._steps = self._work()

    def advance(self, reading: Reading, in_place: bool) -> bool:
        """Whether it is done. `in_place` is whether the arm is where the command is meant for."""
        self._at_rest = self._rest.at_rest(reading) and in_place
        return next(self._steps, True) is True

    def abandon(self) -> None:
        """Leave the tool as it is, but for an open vent, whose coil must not stay on."""
        with suppress(HardwareError):
            self._close_vent()

    def _work(self) -> Iterator[None]:
        kind, deadline = self._action.kind, monotonic() + _SETTLING_TIME
        while kind != "wait" and not self._at_rest:
            if monotonic() > deadline:
                raise ToolError("The arm does not rest where it should, so nothing was sent.")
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
        poll = max(_GRIP_POLL, _SLOWEST_POLL / self._tool.speed)
        last, deadline = self._opening(), monotonic() + _MOST_POLLS * poll
        while last is None or abs(last - opening) >= _SAME_OPENING:
            if monotonic() > deadline:
                raise ToolError("The gripper was not seen to come to rest. Check its cable.")
            yield from _pause(poll)
            earlier, last = last, self._opening()
            if last is not None and last == earlier:
                break
        # A part that it already holds may keep it from closing, but not from wide open.
        unmoved = abs(last - before) < _SAME_OPENING and abs(opening - last) > _OTHER_OPENING
        if unmoved and (opening > last or last > OPEN - _SAME_OPENING):
            raise ToolError(
                f"The gripper was told to go to {opening}, and stays at {last}. Check its cable."
            )

    def _opening(self) -> int | None:
        answer = self._link.number(self._link.cobot.get_gripper_value)
        return int(answer) if answer is not None and 0 <= answer <= OPEN else None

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
