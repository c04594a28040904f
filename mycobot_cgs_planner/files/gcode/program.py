"""Interpret a G-code program line by line, and build the job that it describes.

G-code is modal: the kind of move, the unit, the feed rate and each coordinate hold until a later
line changes them. Lengths here are in mm, and become metres only when the job is built.
"""

from math import inf, isnan, nan
from typing import NamedTuple

import numpy as np

from ...common.arguments import name_argument
from ...common.arrays import Array
from ...common.errors import InputError
from ...job.actions import Action, parse_action_value
from ...job.job import LINE, Job, Waypoints
from ...job.options import MAX_COORDINATE, MAX_WAYPOINTS, MIN_TOOL_SPEED
from ..inputs.placement import Placement
from ..waypoints.coordinates import TOO_MANY_WAYPOINTS
from ..waypoints.lines import split_lines
from .arcs import approximate_arc, find_centre
from .words import (
    ABSOLUTE,
    ANTICLOCKWISE_ARC,
    CLOCKWISE_ARC,
    DWELL,
    END_CODES,
    INCHES,
    MILLIMETRES,
    RAPID_MOVE,
    RELATIVE,
    Block,
    parse_block,
)

_MM_PER_INCH = 25.4
# A feed rate in mm/min, divided by this, is in m/s.
_FEED_DIVISOR = 60_000
# Some machines take a dwell's P in milliseconds. One this long (s) was probably written for them.
_LONG_DWELL = 20.0
# Longer lengths (mm) are refused before any arithmetic on them can overflow. The real limit on
# coordinates is checked after scaling.
_MAX_LENGTH = 1e9 * MAX_COORDINATE
# The letters whose values are lengths: the end point, and an arc's centre or radius.
_LENGTH_LETTERS = "XYZIJR"


class _Move(NamedTuple):
    """A straight move, or one Bézier piece of an arc.

    Attributes:
        point: Its end, in mm, with NaN for an axis that the program has not yet set.
        speed: The cap on the tool's speed, in m/s.
        step: The number of its step in the job, from 1. The pieces of an arc share one.
        line: The number of its line in the file, from 1.
        control_offsets: How far its two inner control points lie from those of a straight move,
            as x + iy in mm.
    """

    point: list[float]
    speed: float
    step: int
    line: int
    control_offsets: tuple[complex, complex] = (0j, 0j)


def parse_gcode(text: str, placement: Placement) -> Job:
    """Turn a program into a job of straight lines and arcs. G0 is a straight line at full speed."""
    if placement.rows_as or placement.units == "m":
        raise InputError(
            "G-code is in mm, or in inches after G20. "
            f"Leave out {name_argument('rows_as')} and {name_argument('units')}."
        )
    interpreter = _Interpreter()
    for number, line in enumerate(split_lines(text), start=1):
        try:
            interpreter.run(parse_block(line), number)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from error
    return interpreter.finish(placement)


class _Interpreter:
    """The state of a machine that runs the program, and the moves that it has made so far."""

    def __init__(self) -> None:
        self._job = Job()
        self._moves: list[_Move] = []
        # The G code in force for each modal group. There is no default kind of move.
        self._modes: dict[str, float] = {"unit": MILLIMETRES, "distance": ABSOLUTE}
        self._position = [nan, nan, nan]  # mm
        self._feed = inf  # m/s
        self._step = 0
        # Each word that is not carried out, with the first line that holds it.
        self._skipped_words: dict[str, int] = {}
        self._has_ended = False

    def run(self, block: Block, line: int) -> None:
        """Carry out the block that is on this line of the file."""
        values = block.values
        is_dwell = block.g_codes.get("motion") == DWELL
        is_move = _has_lengths(values)
        if is_dwell:
            # G4 is not modal: the earlier kind of move still holds after it.
            del block.g_codes["motion"]
        self._modes |= block.g_codes
        if self._has_ended and (is_move or is_dwell):
            raise InputError("there is more to do after the program's end, M2 or M30.")
        if "F" in values:
            self._feed = values["F"] * self._mm_per_unit / _FEED_DIVISOR

        if is_dwell:
            self._dwell(values, line)
        elif "P" in values and (is_move or not block.m_codes):
            raise InputError("P could change the motion, and is supported only in G4.")
        elif is_move:
            self._move(values, line)

        skipped = [f"M{code:g}" for code in block.m_codes if code not in END_CODES]
        if not skipped and "S" in values and not is_dwell:
            skipped = ["S"]
        for word in skipped:
            self._skipped_words.setdefault(word, line)
        self._has_ended |= any(code in END_CODES for code in block.m_codes)

    def finish(self, placement: Placement) -> Job:
        """Convert the moves to metres, place them in the base frame, and give the job."""
        if not self._moves:
            raise InputError("There are no waypoints: the G-code has no move.")
        points, speeds, steps, lines, offsets = map(np.array, zip(*self._moves, strict=True))
        self._fill_unset_axes(points)
        points = placement.place(points / 1000, lines.tolist())
        offsets = np.stack([offsets.real, offsets.imag, np.zeros(offsets.shape)], axis=2)
        if self._skipped_words:
            listed = ", ".join(
                f"{word} (line {line})" for word, line in self._skipped_words.items()
            )
            self._job.warnings.append(
                f"These G-code words are not carried out: {listed}. If they lift a pen, give it "
                "moves in Z instead."
            )
        return self._job.add(
            Waypoints.from_points(
                points,
                moves=LINE,
                speeds=speeds,
                control_offsets=offsets * placement.scale / 1000,
                steps=steps,
                lines=lines,
            )
        )

    @property
    def _mm_per_unit(self) -> float:
        return _MM_PER_INCH if self._modes["unit"] == INCHES else 1.0

    def _dwell(self, values: dict[str, float], line: int) -> None:
        times = [values[letter] for letter in "PS" if letter in values]
        if len(times) != 1 or _has_lengths(values):
            raise InputError("G4 takes its seconds in P or in S, and no other value.")
        self._step += 1
        action = Action("wait", parse_action_value("wait", times[0]), step=self._step, line=line)
        if action.value:
            self._job.add_command(len(self._moves) - 1, action)
        # Only the first long dwell gets a warning.
        if values.get("P", 0) >= _LONG_DWELL and not self._job.warnings:
            self._job.warnings.append(
                f"The dwell on line {line} is read as {times[0]:g} seconds. If its P is in "
                "milliseconds, give the seconds in S."
            )

    def _move(self, values: dict[str, float], line: int) -> None:
        motion = self._modes.get("motion")
        if motion is None:
            raise InputError("there are coordinates before any G0, G1, G2 or G3.")
        speed = inf if motion == RAPID_MOVE else self._feed
        if speed < MIN_TOOL_SPEED:
            raise InputError("the feed F is zero or less, or too small to move.")
        lengths = {
            letter: value * self._mm_per_unit
            for letter, value in values.items()
            if letter in _LENGTH_LETTERS
        }
        if max(map(abs, lengths.values())) > _MAX_LENGTH:
            raise InputError("a value is far too large.")

        end = self._find_end(lengths, line)
        self._step += 1
        move = _Move(end, speed, self._step, line)
        if motion in (CLOCKWISE_ARC, ANTICLOCKWISE_ARC):
            self._add_arc(move, lengths, is_clockwise=motion == CLOCKWISE_ARC)
        elif not lengths.keys().isdisjoint("IJR"):
            raise InputError("I, J and R go with G2 or G3.")
        elif end != self._position or not self._moves:
            self._moves.append(move)
        self._position = end
        if len(self._moves) > MAX_WAYPOINTS:
            raise InputError(TOO_MANY_WAYPOINTS)

    def _find_end(self, lengths: dict[str, float], line: int) -> list[float]:
        """Find where a move ends, in mm. An axis that it does not name keeps its value."""
        end = list(self._position)
        for axis, letter in enumerate("XYZ"):
            if letter not in lengths:
                continue
            if self._modes["distance"] == RELATIVE:
                if isnan(self._position[axis]):
                    self._start_axis_at_zero(axis, line)
                end[axis] = self._position[axis] + lengths[letter]
            else:
                end[axis] = lengths[letter]
        return end

    def _start_axis_at_zero(self, axis: int, line: int) -> None:
        """Put an unset axis at the drawing's origin, now and in all earlier moves.

        A relative move needs this as its start. If it is the first move, its start is added as
        a waypoint.
        """
        self._position[axis] = 0.0
        if not self._moves:
            self._moves.append(_Move(self._position, inf, self._step + 1, line))
        for move in self._moves:
            move.point[axis] = 0.0

    def _add_arc(self, move: _Move, lengths: dict[str, float], is_clockwise: bool) -> None:
        """Add the arc that ends at `move.point`, piece by piece. A change of Z makes a helix."""
        start_x, start_y, start_z = self._position
        end_x, end_y, end_z = move.point
        if isnan(start_x) or isnan(start_y) or isnan(start_z) != isnan(end_z):
            raise InputError("the arc has no start. Move there with G0 or G1 first.")
        if ("R" in lengths) == ("I" in lengths or "J" in lengths):
            raise InputError("an arc needs either I and J, or R.")
        start = complex(start_x, start_y)
        end = complex(end_x, end_y)
        if "R" in lengths:
            centre = find_centre(start, end, lengths["R"], is_clockwise)
        else:
            centre = start + complex(lengths.get("I", 0), lengths.get("J", 0))

        pieces = approximate_arc(start, end, centre, is_clockwise)
        heights = np.linspace(start_z, end_z, len(pieces) + 1)[1:].tolist()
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

    def _fill_unset_axes(self, points: Array) -> None:
        """Fill in, in place, the coordinates of points (n, 3) that came before their axis was set.

        X and Y take their first value. Z takes its highest, so that no pen drags.
        """
        for letter, column in zip("XYZ", points.T, strict=True):
            is_unset = np.isnan(column)
            given = column[~is_unset]
            if len(given):
                column[is_unset] = given.max() if letter == "Z" else given[0]
            else:
                column[:] = 0.0
                self._job.warnings.append(
                    f"The G-code gives no {letter}, so that of {name_argument('origin')} holds."
                )


def _has_lengths(values: dict[str, float]) -> bool:
    return not values.keys().isdisjoint(_LENGTH_LETTERS)
