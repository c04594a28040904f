"""Find a drawing's travel: the moves between its strokes, which must leave no ink.

A move is travel if it is a G0, if Z is raised for it, or if an output holds the pen up.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from reprlib import repr as short_repr

import numpy as np

from ...common.arguments import name_argument
from ...common.arrays import Mask
from ...common.errors import InputError
from .heights import Z_DOWN, find_downward_z, find_raised_moves, read_downward_z
from .program import ProgramTrace
from .sense import UNSET, Span, find_down_states, list_spans
from .signals import COOLANT, OFF_STATES, SPINDLE, Signal, SignalReader
from .toolpath import Toolpath
from .words import parse_block

# Values of `pen_down` that name no output: the pen goes down as Z grows; it goes down as Z falls;
# and G1 draws while G0 does not, whatever any output does.
LARGER_Z = "Z+"
_SMALLER_Z = "Z-"
_ANY_FEED_MOVE = "G1"
# More than any controller has. Each takes a pass over all the moves.
_MAX_OUTPUTS = 200
# How many states of an output a message names.
_MAX_STATES_NAMED = 3


@dataclass
class Travel:
    """What is known of a drawing's pen. Moves are given by their indices.

    Attributes:
        is_ink: (n,), which moves draw.
        is_up: (n,), which moves are made while an output holds the pen up.
        output: That output, or "" if none moves the pen.
        dots: For a move before which the pen goes down and up again, the line that lowers it.
        switch_lines: For a move before which the output changes, the line of the last change.
            The index n stands for the end of the file.
        remark: How the output was read, to tell the user.
        doubt: Why the travel cannot be told from the ink, if it cannot.
    """

    is_ink: Mask
    is_up: Mask
    output: str = ""
    dots: dict[int, int] = field(default_factory=dict)
    switch_lines: dict[int, int] = field(default_factory=dict)
    remark: str = ""
    doubt: str = ""


def find_travel(program: ProgramTrace, path: Toolpath, pen_down: str | None) -> Travel:
    """Tell ink from travel, as `pen_down` says or else as the file shows."""
    words = " ".join((pen_down or "").upper().split())
    lines = [move.line for move in program.moves]
    if words == LARGER_Z:
        if not np.ptp(path.heights):
            raise InputError(f"{name_argument('pen_down', LARGER_Z)} needs a file that moves in Z.")
        spans = list_spans(read_downward_z(path, lines), path, path.is_rapid)
        return _follow_output("Z", spans, {Z_DOWN}, path, path.is_rapid)

    is_raised = find_raised_moves(path)
    is_travel = path.is_rapid | is_raised
    plain = Travel(path.is_stroke & ~is_travel, np.zeros(len(path), dtype=bool))
    if words in (_SMALLER_Z, _ANY_FEED_MOVE):
        return plain
    signals: dict[str, list[Signal]] = defaultdict(list)
    for signal in program.signals:
        signals[signal.output].append(signal)
    if len(signals) > _MAX_OUTPUTS:
        raise InputError(f"The file sets more than {_MAX_OUTPUTS} servos and pins.")
    outputs = {output: list_spans(own, path, is_travel) for output, own in signals.items()}
    if pen_down is not None:
        output, down = _match_pen_down(words, outputs)
        return _follow_output(output, outputs[output], down, path, is_travel)

    if (stroke := find_downward_z(path)) is not None:
        plain.doubt = (
            f"Z seems to grow downward in this file: line {lines[stroke]} draws at "
            f"Z{path.heights[stroke]:g}, and the travel is at a smaller Z. As written, it would "
            f"ink its travel and draw in the air. Add {name_argument('pen_down', LARGER_Z)} to "
            f"read it so, or {name_argument('pen_down', _SMALLER_Z)} to follow its heights."
        )
        return plain
    strokes = np.flatnonzero(plain.is_ink)
    if len(strokes) and (is_raised & path.is_horizontal)[strokes[0] : strokes[-1]].any():
        # Z lifts the pen between strokes, so any spindle is a real one.
        return plain
    return _find_pen_output(outputs, path, is_raised, plain)


def _find_pen_output(
    outputs: dict[str, list[Span]], path: Toolpath, is_raised: Mask, plain: Travel
) -> Travel:
    """Follow the output that lifts the pen. If none does, give `plain`, with any doubt."""
    # A servo is a likelier pen than a spindle or a fan, and coolant is one only if it is named.
    for output in sorted(
        outputs.keys() - {COOLANT}, key=lambda name: (name in OFF_STATES, name != SPINDLE, name)
    ):
        spans = outputs[output]
        down = find_down_states(output, spans, path)
        if down is None:
            plain.doubt = plain.doubt or _describe_doubt(spans)
        elif down and _lifts_pen(spans, down, path.is_horizontal & ~is_raised):
            travel = _follow_output(output, spans, down, path, path.is_rapid | is_raised)
            travel.remark = (
                f"The pen is taken to be down at {_name_states(spans, down)}, and up otherwise. "
                f"If that is wrong, give the words that lower it in {name_argument('pen_down')}."
            )
            return travel
    return plain


def _lifts_pen(spans: list[Span], down: set[str], is_low: Mask) -> bool:
    """Tell whether an output is commanded both ways, and is up for a move that Z leaves low."""
    up = [span for span in spans if span.state not in down]
    return any(span.state != UNSET for span in up) and any(is_low[span.moves].any() for span in up)


def _follow_output(
    output: str, spans: list[Span], down: set[str], path: Toolpath, is_travel: Mask
) -> Travel:
    is_up = np.zeros(len(path), dtype=bool)
    for span in spans:
        is_up[span.moves] = span.state not in down
    travel = Travel(path.is_stroke & ~is_travel & ~is_up, is_up, output)
    for before, span, after in zip(spans, spans[1:], spans[2:], strict=False):
        is_pulse = span.state in down and down.isdisjoint((before.state, after.state))
        # Before the first move, the pen is only being tried out.
        if is_pulse and not (span.strokes or span.travel) and span.moves.stop > path.start:
            travel.dots[span.moves.stop] = span.line
    travel.switch_lines = {span.moves.start: span.line for span in spans[1:]}
    return travel


def _match_pen_down(words: str, outputs: dict[str, list[Span]]) -> tuple[str, set[str]]:
    """Find the output and the states that the user's words name. `M3` names `M3 S40` too."""
    try:
        named = SignalReader().read(parse_block(words), 0, 0)
    except InputError:
        named = []
    for wanted in named[:1]:
        for output, spans in outputs.items():
            down = {
                span.state for span in spans if {*wanted.state.split()} <= {*span.state.split()}
            }
            if down:
                return output, down | ({UNSET} if OFF_STATES.get(output) in down else set())
    every_span = [span for spans in outputs.values() for span in spans]
    known = _name_states(every_span, {span.state for span in every_span})
    raise InputError(
        f"{name_argument('pen_down')} is {short_repr(words)}, which this file never commands. Give "
        f"{LARGER_Z}, {_SMALLER_Z}, {_ANY_FEED_MOVE}, or the words that lower the pen"
        + (f", such as {known}." if known else ".")
    )


def _describe_doubt(spans: list[Span]) -> str:
    states = {span.state for span in spans if not span.is_empty}
    return (
        f"The file does not show whether its pen is down at {_name_states(spans, states)}. Give "
        f"the words that lower it in {name_argument('pen_down')}, or "
        f"{name_argument('pen_down', _ANY_FEED_MOVE)} if every G1 draws."
    )


def _name_states(spans: list[Span], states: set[str]) -> str:
    """Write `M3 S40 (line 4) or at M3 S90 (line 9)`, with the line that first sets each state."""
    lines: dict[str, int] = {}
    for span in spans:
        if span.state in states and span.state != UNSET:
            lines.setdefault(span.state, span.line)
    names = [
        f"{'M5 or S0' if state == OFF_STATES[SPINDLE] else state} (line {line})"
        for state, line in lines.items()
    ]
    if len(names) > _MAX_STATES_NAMED:
        names[_MAX_STATES_NAMED:] = [f"{len(names) - _MAX_STATES_NAMED} more"]
    return " or at ".join(names)
