"""Run through a G-code program, keeping its modes, and note the job that it makes."""

from math import inf, isnan, nan
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...job.actions import Action, parse_action_value
from ...job.job import LINE, Job, Waypoints
from ...job.options import MAX_COORDINATE, MAX_WAYPOINTS, MIN_TOOL_SPEED
from ..inputs.placement import Placement
from ..waypoints.coordinates import TOO_MANY
from ..waypoints.lines import checked_lines
from .arcs import arc_pieces, centre_for
from .words import ENDS, Block, block_in

_INCH = 25.4
# Some machines take a dwell's P in milliseconds. One this long was probably written for them.
_LONG_DWELL = 20.0


class _Move(NamedTuple):
    """In mm, with NaN for an axis that has no value yet; `bend` is as in `Waypoints`, in x + iy."""

    point: list[float]
    speed: float
    step: int
    line: int
    bend: tuple[complex, complex] = (0j, 0j)


def gcode_job(text: str, placement: Placement) -> Job:
    """Every move is a line or an arc; G0 is one at full speed."""
    if placement.rows_as or placement.units == "m":
        raise InputError("G-code is in mm, or in inches after G20. Leave out --as and --units.")
    program = _Program()
    for number, line in enumerate(checked_lines(text), start=1):
        try:
            program.run(block_in(line), number)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from error
    return program.finished(placement)


class _Program:
    def __init__(self) -> None:
        self._job, self._moves = Job(), list[_Move]()
        self._modes: dict[str, float] = {"unit": 21, "distance": 90}
        self._here, self._feed, self._step = [nan] * 3, inf, 0
        self._skipped: dict[str, int] = {}
        self._ended = False

    def run(self, block: Block, line: int) -> None:
        values, dwells = block.values, block.modes.get("motion") == 4
        if dwells:
            del block.modes["motion"]
        self._modes |= block.modes
        moves = not values.keys().isdisjoint("XYZIJR")
        if self._ended and (moves or dwells):
            raise InputError("there is more to do after the program's end, M2 or M30.")
        if "F" in values:
            self._feed = values["F"] * self._unit / 60_000
        if dwells:
            self._dwell(values, line)
        elif "P" in values and (moves or not block.switches):
            raise InputError("P could change the motion, and is supported only in G4.")
        elif moves:
            self._move(values, line)
        skipped = [f"M{code:g}" for code in block.switches if code not in ENDS]
        for word in skipped or ["S"] * ("S" in values and not dwells):
            self._skipped.setdefault(word, line)
        self._ended |= any(code in ENDS for code in block.switches)

    def finished(self, placement: Placement) -> Job:
        if not self._moves:
            raise InputError("There are no waypoints: the G-code has no move.")
        points, speeds, steps, lines, bends = map(np.array, zip(*self._moves, strict=True))
        points = placement.placed(self._completed(points) / 1000, lines.tolist())
        bends = np.stack([bends.real, bends.imag, 0 * bends.real], axis=2) * placement.scale / 1000
        if self._skipped:
            listed = ", ".join(f"{word} (line {line})" for word, line in self._skipped.items())
            self._job.warnings.append(
                f"These G-code words are not carried out: {listed}. If they lift a pen, give it "
                "moves in Z instead."
            )
        return self._job.add(
            Waypoints.from_points(
                points, moves=LINE, speeds=speeds, control_offsets=bends, steps=steps, lines=lines
            )
        )

    @property
    def _unit(self) -> float:
        return _INCH if self._modes["unit"] == 20 else 1.0

    def _dwell(self, values: dict[str, float], line: int) -> None:
        if len(times := [values[key] for key in "PS" if key in values]) != 1 or any(
            key in values for key in "XYZIJR"
        ):
            raise InputError("G4 takes its seconds in P or in S, and no other value.")
        self._step += 1
        action = Action("wait", parse_action_value("wait", times[0]), step=self._step, line=line)
        if action.value:
            self._job.add_command(len(self._moves) - 1, action)
        if values.get("P", 0) >= _LONG_DWELL and not self._job.warnings:
            self._job.warnings.append(
                f"The dwell on line {line} is read as {times[0]:g} seconds. If its P is in "
                "milliseconds, give the seconds in S."
            )

    def _move(self, values: dict[str, float], line: int) -> None:
        if (motion := self._modes.get("motion")) is None:
            raise InputError("there are coordinates before any G0, G1, G2 or G3.")
        if motion and self._feed < MIN_TOOL_SPEED:
            raise InputError("the feed F is zero or less, or too small to move.")
        lengths = {key: value * self._unit for key, value in values.items() if key in "XYZIJR"}
        if max(map(abs, lengths.values())) > 1e9 * MAX_COORDINATE:
            raise InputError("a value is far too large.")
        start, end = self._here, list(self._here)
        for axis, key in enumerate("XYZ"):
            if key in lengths and self._modes["distance"] == 91:
                self._start_at_zero(axis, line)
                end[axis] = start[axis] + lengths[key]
            elif key in lengths:
                end[axis] = lengths[key]
        self._step += 1
        move = _Move(end, self._feed if motion else inf, self._step, line)
        if motion >= 2:
            self._arc(move, lengths, clockwise=motion == 2)
        elif not lengths.keys().isdisjoint("IJR"):
            raise InputError("I, J and R go with G2 or G3.")
        elif end != start or not self._moves:
            self._moves.append(move)
        self._here = end
        if len(self._moves) > MAX_WAYPOINTS:
            raise InputError(TOO_MANY)

    def _start_at_zero(self, axis: int, line: int) -> None:
        """A relative move from nowhere starts at the drawing's origin."""
        if isnan(self._here[axis]):
            self._here[axis] = 0.0
            self._moves = self._moves or [_Move(self._here, inf, self._step + 1, line)]
            for move in self._moves:
                move.point[axis] = 0.0

    def _arc(self, move: _Move, lengths: dict[str, float], clockwise: bool) -> None:
        (*start, low), (*end, high) = self._here, move.point
        if any(map(isnan, start)) or isnan(low) != isnan(high):
            raise InputError("the arc has no start. Move there with G0 or G1 first.")
        if ("R" in lengths) == ("I" in lengths or "J" in lengths):
            raise InputError("an arc needs either I and J, or R.")
        first, last = complex(*start), complex(*end)
        centre = first + complex(lengths.get("I", 0), lengths.get("J", 0))
        if "R" in lengths:
            centre = centre_for(first, last, lengths["R"], clockwise)
        pieces = arc_pieces(first, last, centre, clockwise)
        heights = np.linspace(low, high, len(pieces) + 1)[1:].tolist()
        for (leaving, arriving, last), z in zip(pieces, heights, strict=True):
            bend = leaving - (2 * first + last) / 3, arriving - (first + 2 * last) / 3
            self._moves.append(move._replace(point=[last.real, last.imag, z], bend=bend))
            first = last

    def _completed(self, points: Array) -> Array:
        """Until its first value, X or Y has that one, and Z its highest, so that no pen drags."""
        for axis, (key, column) in enumerate(zip("XYZ", points.T, strict=True)):
            given = column[~np.isnan(column)]
            if not len(given):
                self._job.warnings.append(f"The G-code gives no {key}, so that of --origin holds.")
            value = 0.0 if not len(given) else given.max() if axis == 2 else given[0]
            column[np.isnan(column)] = value
        return points
