"""Run a G-code program line by line, and record what a machine would do.

G-code is modal: the kind of move, the unit, the feed rate and each coordinate hold until a later
line changes them. Lengths here are in mm.
"""

from dataclasses import dataclass, field
from math import inf, isnan, nan
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError
from ...job.actions import require_action_count
from ...job.options import MAX_COORDINATE, MAX_WAYPOINTS, MIN_TOOL_SPEED
from ..waypoints.coordinates import TOO_MANY_WAYPOINTS
from ..waypoints.lines import require_line_count
from . import codes
from .arcs import approximate_arc, find_centre
from .dwells import Dwell
from .signals import Signal, SignalReader
from .words import Block, parse_block, refuse_word

_MM_PER_INCH = 25.4
# A feed rate in mm/min, divided by this, is in m/s.
_FEED_DIVISOR = 60_000
# Longer lengths (mm) are refused before any arithmetic on them can overflow. The real limit on
# coordinates is checked after scaling.
_MAX_LENGTH = 1e9 * MAX_COORDINATE
# The letters whose values are lengths: the end point, and an arc's centre or radius.
_LENGTH_LETTERS = "XYZIJR"
_AXES = "XYZ"
_Z = 2


class Move(NamedTuple):
    """A straight move, or one Bézier piece of an arc.

    Attributes:
        point: Its end, in mm, with NaN for an axis that the program has not yet set. Z is NaN too
            while it is at the machine's home.
        speed: The cap on the tool's speed, in m/s.
        step: The number of its step in the job, from 1. The pieces of an arc share one.
        line: The number of its line in the file, from 1.
        is_rapid: Whether it is a G0, or a move to the machine's home.
        is_implied: Whether no line asks for it, and it only says where the next move starts.
        feed_line: The line whose F set `speed`; 0 for none.
        control_offsets: How far its two inner control points lie from those of a straight move,
            as x + iy in mm.
    """

    point: list[float]
    speed: float
    step: int
    line: int
    is_rapid: bool = True
    is_implied: bool = False
    feed_line: int = 0
    control_offsets: tuple[complex, complex] = (0j, 0j)


@dataclass
class ProgramTrace:
    """What a program does, each kind of thing in order.

    Attributes:
        signals: The commands to outputs that might move a pen.
        skipped: Each word that is not carried out, with the first line that holds it.
        is_for_printer: Whether it has codes that only a 3D printer's firmware takes.
    """

    moves: list[Move] = field(default_factory=list)
    dwells: list[Dwell] = field(default_factory=list)
    signals: list[Signal] = field(default_factory=list)
    skipped: dict[str, int] = field(default_factory=dict)
    is_for_printer: bool = False


def run_program(text: str) -> ProgramTrace:
    """Run a program that has at least one move. An error names its line."""
    lines = text.removesuffix("\n").split("\n")
    require_line_count(len(lines))
    interpreter = _Interpreter()
    for number, line in enumerate(lines, start=1):
        try:
            interpreter.run(parse_block(line), number)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from error
    if not interpreter.program.moves:
        raise InputError("There are no waypoints: the G-code has no move.")
    return interpreter.program


class _Interpreter:
    """The state of a machine that runs the program."""

    def __init__(self) -> None:
        self.program = ProgramTrace()
        self._moves = self.program.moves
        self._signals = SignalReader()
        # The G code in force for each modal group. Machines differ in their first kind of move.
        self._modes: dict[str, float] = {
            "unit": codes.MILLIMETRES,
            "distance": codes.ABSOLUTE,
            "centres": codes.RELATIVE_CENTRES,
            "frame": codes.WORK_FRAMES[0],
        }
        self._position = [nan, nan, nan]
        # What G92 adds to each absolute coordinate.
        self._offset = [0.0, 0.0, 0.0]
        # Whether the machine is where no recorded move leads: at home, or where G92 said it starts.
        # The arm goes there only if a later move needs that start.
        self._is_away = False
        self._feed = inf  # m/s
        self._feed_line = 0
        self._step = 0
        self._has_ended = False

    def run(self, block: Block, line: int) -> None:
        """Carry out the block that is on this line of the file."""
        values = block.values
        once = block.g_codes.pop("once", None)
        lengths = self._set_modes(block, line)
        if self._has_ended and (lengths or once == codes.DWELL):
            raise InputError("there is more to do after the program's end, M2 or M30.")
        if "E" in values and once is None and not lengths.keys().isdisjoint("XYIJR"):
            # Passing over it would draw the moves that extrude and those that do not alike.
            raise refuse_word(f"E{values['E']:g}")

        if once == codes.DWELL:
            self._dwell(values, lengths, line)
        elif "P" in values and (lengths or not block.m_codes) and not self._is_one_turn(values):
            raise InputError("P could change the motion, and is supported only in G4.")
        self.program.signals += self._signals.read(block, len(self._moves), line)
        if once in (*codes.GO_HOME, codes.IN_MACHINE_COORDINATES):
            self._go_home(block, once, lengths, line)
        elif once not in (None, codes.DWELL):
            self._shift_coordinates(block, once, lengths)
        elif lengths:
            self._move(lengths, line)
        if len(self._moves) > MAX_WAYPOINTS:
            raise InputError(TOO_MANY_WAYPOINTS)
        self._note_skipped_words(block, line)
        self._has_ended |= any(code in codes.END_CODES for code in block.m_codes)

    def _set_modes(self, block: Block, line: int) -> dict[str, float]:
        """Take the block's modes and its feed. Give its lengths in mm, by their letters."""
        frame = block.g_codes.get("frame", self._modes["frame"])
        if frame != self._modes["frame"]:
            self._pass_over_offset(block, frame)
        self._modes |= block.g_codes
        if any(word.startswith("$") for word in block.skipped):
            # The file is for GRBL, which starts in G0.
            self._modes.setdefault("motion", codes.RAPID_MOVE)
        mm_per_unit = _MM_PER_INCH if self._modes["unit"] == codes.INCHES else 1.0
        if "F" in block.values:
            self._feed = block.values["F"] * mm_per_unit / _FEED_DIVISOR
            self._feed_line = line
        lengths = {
            letter: value * mm_per_unit
            for letter, value in block.values.items()
            if letter in _LENGTH_LETTERS
        }
        if any(abs(length) > _MAX_LENGTH for length in lengths.values()):
            raise InputError("a value is far too large.")
        return lengths

    def _is_one_turn(self, values: dict[str, float]) -> bool:
        """Whether P counts the turns of an arc, and asks for the usual one."""
        is_arc = self._modes.get("motion") in (codes.CLOCKWISE_ARC, codes.ANTICLOCKWISE_ARC)
        return is_arc and values["P"] == 1

    def _note_skipped_words(self, block: Block, line: int) -> None:
        words = [f"M{code:g}" for code in block.m_codes if code not in codes.END_CODES]
        if not words and "S" in block.values:
            words.append("S")
        if "E" in block.values:
            words.append("E")
        for word in words + block.skipped:
            self.program.skipped.setdefault(word, line)
        self.program.is_for_printer |= any(code in codes.PRINTER_CODES for code in block.m_codes)

    def _dwell(self, values: dict[str, float], lengths: dict[str, float], line: int) -> None:
        """Record a G4, and take its time out of `values`. Beside a P, an S is the spindle's."""
        if lengths:
            raise InputError("G4 takes its time in P or in S, and no coordinate.")
        letter = "P" if "P" in values else "S"
        self._step += 1
        if time := values.pop(letter, 0):
            self.program.dwells.append(Dwell(time, letter, self._step, line))
            require_action_count(len(self.program.dwells))

    def _go_home(self, block: Block, code: float, lengths: dict[str, float], line: int) -> None:
        """Carry out G28 or G30, or a move in the machine's own coordinates, G53.

        The file does not say where the machine's zero is. It is taken to be the drawing's in X and
        Y, and the top in Z. A point that G28 names on the way only keeps a mill clear of its work.
        """
        is_home = code in codes.GO_HOME
        if not block.skipped:
            block.skipped.append(f"G{code:g}")
        if not self._moves:
            return
        named = lengths.keys() or (_AXES if is_home else "")
        self._position = list(self._position)
        if "Z" in named and not isnan(self._position[_Z]):
            self._step += 1
            self._position[_Z] = nan
            self._moves.append(Move([*self._moves[-1].point[:_Z], nan], inf, self._step, line))
        for axis, letter in enumerate("XY"):
            if letter in named:
                self._position[axis] = 0.0 if is_home else lengths[letter]
                self._is_away = True

    def _shift_coordinates(self, block: Block, code: float, lengths: dict[str, float]) -> None:
        """Carry out G92 and its like, which give the present position new coordinates."""
        arguments = block.arguments.get("G10", {})
        frame_number = self._modes["frame"] - codes.WORK_FRAMES[0] + 1
        sets_position = arguments.get("L") == 20 and arguments.get("P") in (0, frame_number)
        if code == codes.CLEAR_SET_POSITION:
            self._offset = [0.0, 0.0, 0.0]
        elif code == codes.SET_POSITION or sets_position:
            self._position = list(self._position)
            for axis, letter in enumerate(_AXES):
                if letter not in lengths:
                    continue
                if isnan(self._position[axis]) or not self._moves:
                    self._position[axis] = lengths[letter] + self._offset[axis]
                    self._is_away |= axis != _Z
                else:
                    self._offset[axis] = self._position[axis] - lengths[letter]
        else:
            self._pass_over_offset(block, code)

    def _pass_over_offset(self, block: Block, code: float) -> None:
        """Pass over a code that places the whole drawing, as the origin does here."""
        if any(not isnan(move.point[0]) for move in self._moves[-1:]):
            raise InputError(
                f"G{code:g} shifts the rest of the drawing by an offset that the machine keeps. "
                "Plan each part from a file of its own."
            )
        block.skipped.append(f"G{code:g}")

    def _move(self, lengths: dict[str, float], line: int) -> None:
        motion = self._modes.get("motion")
        if motion is None:
            raise InputError("there are coordinates before any G0, G1, G2 or G3.")
        is_rapid = motion == codes.RAPID_MOVE
        speed = inf if is_rapid else self._feed
        if speed < MIN_TOOL_SPEED:
            raise InputError("the feed F is zero or less, or too small to move.")

        end = self._find_end(lengths, line)
        self._step += 1
        if self._is_away and not (is_rapid and end[:_Z] != self._position[:_Z]):
            self._add_start(self._step, line)
        feed_line = 0 if is_rapid else self._feed_line
        move = Move(end, speed, self._step, line, is_rapid, feed_line=feed_line)
        if motion in (codes.CLOCKWISE_ARC, codes.ANTICLOCKWISE_ARC):
            self._add_arc(move, lengths, is_clockwise=motion == codes.CLOCKWISE_ARC)
        elif not lengths.keys().isdisjoint("IJR"):
            raise InputError("I, J and R go with G2 or G3.")
        elif not self._moves or end != self._moves[-1].point:
            self._moves.append(move)
        self._position = end
        self._is_away = False

    def _add_start(self, step: int, line: int) -> None:
        """Add a move to where the machine already is, ahead of any signal that it got there."""
        self._moves.append(Move(self._position, inf, step, line, is_implied=True))
        signals = self.program.signals
        for index in reversed(range(len(signals))):
            if signals[index].move < len(self._moves) - 1:
                break
            signals[index] = signals[index]._replace(move=len(self._moves))

    def _find_end(self, lengths: dict[str, float], line: int) -> list[float]:
        """Find where a move ends, in mm. An axis that it does not name keeps its value."""
        is_relative = self._modes["distance"] == codes.RELATIVE
        end = list(self._position)
        for axis, letter in enumerate(_AXES):
            if letter not in lengths:
                continue
            if is_relative and isnan(self._position[axis]):
                self._start_axis_at_zero(axis, line)
            end[axis] = lengths[letter] + (self._position if is_relative else self._offset)[axis]
        return end

    def _start_axis_at_zero(self, axis: int, line: int) -> None:
        """Put an unset axis at the drawing's origin, now and in all earlier moves.

        A relative move needs this as its start. If it is the first move, its start is added as
        a waypoint.
        """
        if any(not isnan(move.point[axis]) for move in self._moves):
            raise InputError("Z is at the machine's home, whose height is not known. Use G90 here.")
        self._position[axis] = 0.0
        if not self._moves and not self._is_away:
            self._add_start(self._step + 1, line)
        for move in self._moves:
            move.point[axis] = 0.0

    def _add_arc(self, move: Move, lengths: dict[str, float], is_clockwise: bool) -> None:
        """Add the arc that ends at `move.point`, piece by piece. A change of Z makes a helix."""
        start_x, start_y, start_z = self._position
        end_x, end_y, end_z = move.point
        if isnan(start_x) or isnan(start_y):
            raise InputError("the arc has no start. Move there with G0 or G1 first.")
        if ("R" in lengths) == ("I" in lengths or "J" in lengths):
            raise InputError("an arc needs either I and J, or R.")
        start = complex(start_x, start_y)
        end = complex(end_x, end_y)
        if "R" in lengths:
            centre = find_centre(start, end, lengths["R"], is_clockwise)
        elif self._modes["centres"] == codes.ABSOLUTE_CENTRES:
            centre = complex(lengths.get("I", 0), lengths.get("J", 0)) + complex(*self._offset[:2])
        else:
            centre = start + complex(lengths.get("I", 0), lengths.get("J", 0))

        pieces = approximate_arc(start, end, centre, is_clockwise)
        heights = np.linspace(end_z if isnan(start_z) else start_z, end_z, len(pieces) + 1)[
            1:
        ].tolist()
        piece_start = start
        for (first_control, second_control, piece_end), z in zip(pieces, heights, strict=True):
            # A straight move has its control points at one third and two thirds of its length.
            offsets = (
                first_control - (2 * piece_start + piece_end) / 3,
                second_control - (piece_start + 2 * piece_end) / 3,
            )
            point = [piece_end.real, piece_end.imag, z]
            self._moves.append(move._replace(point=point, control_offsets=offsets))
            piece_start = piece_end
