"""Make a job of a G-code program: place its moves, lift its travel, and add its waits."""

import numpy as np

from ...common.arguments import name_argument
from ...common.errors import InputError
from ...job.job import LINE, Job, Waypoints
from ...job.options import MAX_WAYPOINTS
from ...job.pen import lift_pen
from ..inputs.placement import Placement
from . import codes
from .dwells import convert_dwells
from .lifts import add_lifts
from .program import ProgramTrace, run_program
from .signals import COOLANT, FAN, SPINDLE
from .toolpath import Toolpath
from .travel import Travel, find_travel

# The words that set each output which is not named by its own M code.
_WORDS_OF_OUTPUT = {
    SPINDLE: ("M3", "M4", "M5", "S"),
    FAN: ("M106", "M107"),
    COOLANT: ("M7", "M8", "M9"),
}


def parse_gcode(text: str, placement: Placement) -> Job:
    """Turn a program into a job of straight lines and arcs. G0 is a straight line at full speed."""
    if placement.rows_as or placement.units == "m":
        raise InputError(
            "G-code is in mm, or in inches after G20. "
            f"Leave out {name_argument('rows_as')} and {name_argument('units')}."
        )
    program = run_program(text)
    path = Toolpath.from_moves(program.moves)
    travel = find_travel(program, path, placement.pen_down)
    waypoints = _place_moves(program, path, travel, placement)
    # Whoever speaks of a pen has one. Otherwise that depends on the robot, which is not yet known.
    has_pen = bool(placement.lift or placement.pen_down)
    problem = travel.doubt
    if not problem:
        lifted = add_lifts(waypoints, path, travel, placement)
        if len(lifted) <= MAX_WAYPOINTS:
            waypoints = lifted
        else:
            problem = (
                f"With the pen's lifts there are {len(lifted):,} waypoints; the limit is "
                f"{MAX_WAYPOINTS:,}. Split the drawing."
            )
    if problem and has_pen:
        raise InputError(problem)
    job = Job().add(waypoints)
    if problem and placement.lift is None:
        job.unread["pen"] = problem
    elif problem:
        job.warnings.append(problem)

    waits, dwell_warnings = convert_dwells(program.dwells, program.is_for_printer)
    # A wait follows the last waypoint on or before its line, which may be where a pen command acts.
    lines = np.maximum.accumulate(waypoints.lines)
    for wait in waits:
        job.add_command(int(lines.searchsorted(wait.line or 0, side="right")) - 1, wait)
    job.warnings += dwell_warnings + _list_remarks(program, path, travel, placement)
    if placement.lift and not waypoints.lifts.any():
        job.warnings.append(
            f"{name_argument('lift')} is not used, since the file has no travel that is lower than "
            "that over a level drawing."
        )
    return lift_pen(job) if has_pen else job


def _place_moves(
    program: ProgramTrace, path: Toolpath, travel: Travel, placement: Placement
) -> Waypoints:
    """Make a waypoint of each move, in metres and in the base frame."""
    moves = program.moves
    lines = [move.line for move in moves]
    # A Z that only works the pen says nothing of where the paper is.
    points = path.points * (1, 1, 0) if travel.output == "Z" else path.points
    offsets = np.array([move.control_offsets for move in moves])
    offsets = np.stack([offsets.real, offsets.imag, np.zeros(offsets.shape)], axis=2)
    return Waypoints.from_points(
        placement.place(points / 1000, lines),
        moves=LINE,
        speeds=path.speeds,
        control_offsets=offsets * placement.scale / 1000,
        steps=[move.step for move in moves],
        lines=lines,
        feed_lines=[move.feed_line for move in moves],
    )


def _list_remarks(
    program: ProgramTrace, path: Toolpath, travel: Travel, placement: Placement
) -> list[str]:
    """Say what the file leaves open, how its pen was read, and which words were passed over."""
    remarks = [
        f"The G-code gives no {letter}, so that of {name_argument('origin')} holds."
        for letter in path.unset_axes
    ]
    pen_words: tuple[str, ...] = ()
    if travel.output and placement.lift != 0:
        pen_words = _WORDS_OF_OUTPUT.get(travel.output, (travel.output.split()[0],))
        remarks += filter(None, [travel.remark])
    skipped = {word: line for word, line in program.skipped.items() if word not in pen_words}
    if skipped:
        listed = ", ".join(f"{word} (line {line})" for word, line in skipped.items())
        remark = f"These G-code words are not carried out: {listed}."
        if any(f"M{code}" in skipped for code in codes.PAUSE_CODES):
            remark += " So the arm does not pause for a change of pen."
        remarks.append(remark)
    return remarks
