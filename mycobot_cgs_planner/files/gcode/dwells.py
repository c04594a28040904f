"""Read G4's time. Its P is seconds to GRBL and LinuxCNC, and milliseconds to Marlin."""

from collections.abc import Sequence
from typing import NamedTuple

from ...common.errors import InputError
from ...job.actions import Action, parse_action_value

# A whole P from this value up may be milliseconds, whatever the machine.
_LEAST_MILLISECONDS = 10
# Such values are read so if, as seconds, they would add up to this long (s).
_IMPLAUSIBLE_WAITING = 60.0
# One P that is read as this many seconds gets a warning.
_LONG_DWELL = 20.0


class Dwell(NamedTuple):
    """A G4 as it is written: its time, whether that is in "P" or "S", its step and its line."""

    time: float
    letter: str
    step: int
    line: int


def convert_dwells(dwells: Sequence[Dwell], is_for_printer: bool) -> tuple[list[Action], list[str]]:
    """Give a wait for each dwell, and any warning on how their unit was chosen."""
    # Marlin takes whole milliseconds only, so a fraction was written for another machine.
    whole = [dwell for dwell in dwells if dwell.letter == "P" and dwell.time.is_integer()]
    large = [dwell for dwell in whole if dwell.time >= _LEAST_MILLISECONDS]
    in_milliseconds = []
    if is_for_printer:
        in_milliseconds = whole
    elif sum(dwell.time for dwell in large) >= _IMPLAUSIBLE_WAITING:
        in_milliseconds = large

    warnings = []
    if in_milliseconds:
        first = in_milliseconds[0]
        warnings.append(
            f"G4's P is read as milliseconds, so line {first.line} waits for "
            f"{first.time / 1000:g} s. If it means seconds, give them in S."
        )
    elif long := [dwell for dwell in dwells if dwell.letter == "P" and dwell.time >= _LONG_DWELL]:
        warnings.append(
            f"The dwell on line {long[0].line} is read as {long[0].time:g} seconds. If its P is in "
            "milliseconds, give the seconds in S."
        )
    lines = {dwell.line for dwell in in_milliseconds}
    waits = [_make_wait(dwell, 1000 if dwell.line in lines else 1) for dwell in dwells]
    return waits, warnings


def _make_wait(dwell: Dwell, units_per_second: int) -> Action:
    try:
        seconds = parse_action_value("wait", dwell.time / units_per_second)
    except InputError as error:
        raise InputError(f"line {dwell.line}: {error}") from error
    return Action("wait", seconds, step=dwell.step, line=dwell.line)
