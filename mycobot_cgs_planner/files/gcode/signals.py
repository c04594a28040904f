"""Follow the outputs by which a plotter with no Z axis moves its pen.

The pen's servo may be wired as a spindle (M3, M5 and S), a servo (M280, M300), a pin (M42), a fan
(M106, M107) or coolant (M8, M9). An output's state is named by the words that set it, as "M3 S40".
"""

from typing import NamedTuple

from . import codes
from .words import Block

SPINDLE = "the spindle"
FAN = "the fan"
COOLANT = "the coolant"
# The state of each output that a machine starts with switched off. S0 is the same as off.
OFF_STATES = {SPINDLE: "M5", FAN: "M107", COOLANT: "M9"}
# The Unicorn switches its servo off with M300 S255. Any higher S is the pitch of a beep.
_SERVO_OFF = 255


class Signal(NamedTuple):
    """A command that sets an output's state, on a line of the file and before a move's index."""

    output: str
    state: str
    move: int
    line: int


class SignalReader:
    """Finds the signals in each block, in turn. The spindle's code and its S are both modal."""

    def __init__(self) -> None:
        self._spindle_code: float | None = None
        self._spindle_speed: float | None = None

    def read(self, block: Block, move: int, line: int) -> list[Signal]:
        """List a block's signals. They act before its own move, which has the index `move`."""
        states = [self._read_spindle(block)]
        states += [_read_output(code, block) for code in block.m_codes]
        return [Signal(*state, move, line) for state in states if state]

    def _read_spindle(self, block: Block) -> tuple[str, str] | None:
        given = [code for code in block.m_codes if code in (*codes.SPINDLE_ON, codes.SPINDLE_OFF)]
        if not given and "S" not in block.values:
            return None
        self._spindle_code = given[-1] if given else self._spindle_code
        self._spindle_speed = block.values.get("S", self._spindle_speed)
        if self._spindle_code == codes.SPINDLE_OFF or self._spindle_speed == 0:
            return SPINDLE, OFF_STATES[SPINDLE]
        return SPINDLE, _write_words(M=self._spindle_code, S=self._spindle_speed)


def _read_output(code: float, block: Block) -> tuple[str, str] | None:
    """Name the output that an M code sets, other than the spindle, and its new state."""
    arguments = block.arguments.get(f"M{code:g}", {})
    level = arguments.get("S")
    if code == codes.FAN_OFF or (code == codes.FAN_ON and level == 0):
        return FAN, OFF_STATES[FAN]
    if code == codes.FAN_ON:
        return FAN, _write_words(M=code, S=level)
    if code in (*codes.COOLANT_ON, codes.COOLANT_OFF):
        return COOLANT, _write_words(M=code)
    # With no S a servo reports its angle, and with a negative one it is left where it is.
    if level is None or not level >= 0:
        return None
    if code in (codes.SET_SERVO, codes.SET_PIN):
        output = _write_words(M=code, P=arguments.get("P"))
        return output, f"{output} {_write_words(S=level)}"
    # A beep has its duration in P.
    if code == codes.BEEP_OR_SERVO and level < _SERVO_OFF and "P" not in arguments:
        return "M300", _write_words(M=code, S=level)
    return None


def _write_words(**numbers: float | None) -> str:
    return " ".join(f"{letter}{value:g}" for letter, value in numbers.items() if value is not None)
