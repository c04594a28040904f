"""Put the planner's sentences into a program's terms: its call, its coordinates, mm and degrees.

The planner speaks of a job's waypoints, in m and rad. A refused call is a job with one target, so
each way in which a sentence can name a waypoint has one counterpart here.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...common.errors import UndecidedError
from ...job.failure import Failure, PathError
from .moves import Move, PoseMove
from .steps import Call

# A point, as `describe_point` writes it.
_POINT = r"\((-?\d+\.\d+), (-?\d+\.\d+), (-?\d+\.\d+)\) m\b"
# Each pattern is replaced in turn. Remedies that only a job's author has are left out.
_PHRASES = (
    (r"^Step \d+: ", ""),
    (r"At waypoint \d+, a joint target,", "At its target,"),
    (r"Between waypoints \d+ and \d+ \(s = [^)]*\), (from|at)", r"On the line, \1"),
    (r"Between waypoints \d+ and \d+ the curve", "The line"),
    (
        r"On the (approach from the start pose to waypoint|move from waypoint \d+ to) \d+",
        "On the way",
    ),
    (r" Move waypoints? \d+( to \d+)?\.", ""),
    (r" (Reach and leave them by ptp moves|Give it a larger \S+|Plan it again)\.", ""),
    (r"Add a waypoint [^.]*\.", "Send the arm to a point on the way first."),
    (r"Move the arm by hand, or start the path elsewhere\.", "Try a point on the way first."),
    (r"in the posture of its joint targets, [^.]*\.", "from the arm's posture."),
    (r"Split (it|the path) at s = [\d.]+,", r"Split \1 at"),
    (r"; s = [\d.]+,", ";"),
    (r"Waypoint \d+", "The target"),
    (r"waypoint \d+", "the target"),
    (r"give a joint target", "use send_angles"),
    (r"the curve", "the line"),
    (r" at s = [\d.]+,", ","),
    (r"into the approach", "into the move"),
    (r"-?[\d.]+ rad \((-?[\d.]+°)\)", r"\1"),
)


def reword_refusal(
    error: PathError | UndecidedError, call: Call, move: Move | None = None
) -> Exception:
    """Make a refusal name the program's call and line. `move` is that of the call, if it moves."""
    if isinstance(error, UndecidedError):
        return UndecidedError(f"{call}: {_reword(str(error), move)}")
    last = len(error.curve.waypoints) if error.curve else 1
    failures = [
        replace(
            failure,
            message=f"{call}: {_reword_failure(failure, move, last)}",
            step=None,
            line=call.line,
        )
        for failure in error.failures
    ]
    return PathError(failures, error.curve, error.splits, _reword(error.advice, move))


def reword_warning(text: str) -> str:
    """Reword one of a plan's warnings."""
    return _reword(text, None)


def _reword_failure(failure: Failure, move: Move | None, last: int) -> str:
    """Reword a failure of a job whose waypoint number `last` is the move's target."""
    # A line's first waypoint is where the arm stands.
    is_start = move is not None and move.is_line and failure.s_end == 0
    place = "Where the line begins," if is_start else "At its target,"
    text = re.sub(rf"At waypoint \d+ \(s = [^)]*\), at {_POINT},", place, failure.message)
    if move and not move.is_line:
        text = text.replace("the curve", "the pose")
    if is_start:
        text = re.sub(r"At waypoint \d+, a joint target,", place, text)
    if move and move.is_line:
        text = re.sub(r"Waypoint 1\b", "The start", text)
        # Those between its ends only keep a line from bowing, and are not the program's.
        text = re.sub(
            rf" (Waypoint (?!{last} )\d+|Later waypoints) .*?(?= Waypoint {last} |$)", "", text
        )
    return _reword(text, move)


def _reword(text: str, move: Move | None) -> str:
    for pattern, replacement in _PHRASES:
        text = re.sub(pattern, replacement, text)
    to_program = _make_conversion(move)

    def write_point(match: re.Match[str]) -> str:
        point = 1000 * to_program(np.array(match.groups(), dtype=float))
        # Adding zero turns -0.0 into 0.0.
        return f"({', '.join(f'{round(value, 1) + 0.0:g}' for value in point)}) mm"

    text = re.sub(_POINT, write_point, text)
    return re.sub(r"(-?\d[\d.e-]*) m\b", lambda match: f"{1000 * float(match[1]):g} mm", text)


def _make_conversion(move: Move | None) -> Callable[[Array], Array]:
    """Make a function from the planner's tool point (3,) to a move's x, y and z, both in m.

    It holds for the move's own orientation. With no coordinates to go by, it changes nothing.
    """
    if not isinstance(move, PoseMove):
        return lambda point: point
    target = move.frames.find_tool_pose(move.end, np.zeros(6))[0][:3]
    return lambda point: move.end[:3, 3] + (point - target) @ move.frames.world[:3, :3]
