"""Work out which states of an output mean that the pen is up.

No code says so by itself: one machine lowers its pen with M3, and another raises it. So the sense
comes from what the program does in each state.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...common.arrays import Mask
from .signals import OFF_STATES, SPINDLE, Signal
from .toolpath import Toolpath

# The state of an output before its first command.
UNSET = ""
# A state means "up" if it has this many more signs of that than any other state has.
_CLEAR_LEAD = 2


class Span(NamedTuple):
    """The moves that are made while an output stays in one state. There may be none.

    Attributes:
        line: The line that set the state.
        strokes: The indices of its horizontal moves that may draw.
        travel: The indices of those that cannot: they are rapid, or raised in Z.
        has_start: Whether it has the move to the file's first point, which draws nothing either.
    """

    state: str
    line: int
    moves: slice
    strokes: list[int]
    travel: list[int]
    has_start: bool

    @property
    def is_empty(self) -> bool:
        """Whether the tool stays at one place in X and Y."""
        return not (self.strokes or self.travel or self.has_start)

    def is_mixed(self, is_last: bool) -> bool:
        """Whether it both travels and draws, so that its state cannot be what lifts the pen."""
        if not (self.strokes and self.travel):
            return False
        # One move after the travel, or at the end of the file, may be more travel.
        return len(self.strokes) > 1 or (self.strokes[0] < self.travel[-1] and not is_last)


def list_spans(signals: Sequence[Signal], path: Toolpath, is_travel: Mask) -> list[Span]:
    """Cut the moves wherever one output changes its state. `is_travel` marks the known travel."""
    changes = [Signal("", UNSET, 0, 0)]
    for signal in signals:
        if signal.state != changes[-1].state:
            changes.append(signal)
    is_travel = is_travel & path.is_horizontal
    may_draw = (path.is_stroke & ~is_travel).tolist()
    travels = is_travel.tolist()
    spans = []
    for change, end in zip(
        changes, [*(change.move for change in changes[1:]), len(path)], strict=True
    ):
        moves = range(change.move, end)
        strokes = [index for index in moves if may_draw[index]]
        travel = [index for index in moves if travels[index]]
        spans.append(
            Span(
                change.state,
                change.line,
                slice(change.move, end),
                strokes,
                travel,
                path.start in moves,
            )
        )
    return spans


def find_down_states(output: str, spans: Sequence[Span], path: Toolpath) -> set[str] | None:
    """Find the states in which the pen is down; None if the file does not tell.

    For an output that has nothing to do with the pen, that is every state that has a stroke.
    """
    commanded = [span for span in spans if span.state != UNSET]
    off = OFF_STATES.get(output, UNSET)
    drawing = {span.state for span in commanded if span.strokes}
    pulsed = _find_pulsed_states(commanded)
    travelling = {span.state for span in commanded if span.travel}
    mixed = {span.state for span in commanded if span.is_mixed(is_last=span is spans[-1])}
    if output == SPINDLE:
        # A laser's rows begin and end with G1 at S0, next to their G0. That is still "up".
        mixed.discard(off)

    # With no G0 to go by, a state that is only pulsed may be the one that draws.
    may_be_dots = pulsed and not travelling
    if not drawing:
        down = pulsed - travelling - {off}
    elif not may_be_dots and _are_powers(spans, drawing, travelling, mixed, off):
        down = drawing
    else:
        down = drawing | pulsed
        # Many files switch their servo off at the end, and then go home.
        if len(down) > 2 and not any(span.state == off and span.strokes for span in spans[:-1]):
            down.discard(off)
        up = _choose_up_state(spans, down - mixed, off, path)
        if up is None:
            return None
        down.remove(up)
    # Before its first command an output is off. One move in that time is the way to the drawing.
    before = spans[0]
    if before.strokes and (off in down or before.travel or len(before.strokes) > 1):
        return down | {UNSET}
    return down


def _find_pulsed_states(spans: Sequence[Span]) -> set[str]:
    """Find the states that are set again and again with no move in them, as for a row of dots."""
    counts = Counter(span.state for span in spans[1:-1] if span.is_empty)
    with_moves = {span.state for span in spans if not span.is_empty}
    return {state for state, count in counts.items() if count > 1} - with_moves


def _are_powers(
    spans: Sequence[Span], drawing: set[str], travelling: set[str], mixed: set[str], off: str
) -> bool:
    """Tell whether all the states that have strokes draw, as the powers of a laser do.

    Args:
        drawing, travelling, mixed: The states that have strokes, travel, and both in one span.
    """
    if len(drawing) == 1:
        return True
    if off in drawing - mixed:
        return False
    counts = Counter(span.state for span in spans)
    # A pen goes up and down again and again.
    if mixed or all(counts[state] == 1 for state in drawing):
        return True
    if drawing & travelling:
        return False
    # A file that goes to its strokes by G0 has no use for travel by G1.
    strokes = [index for span in spans for index in span.strokes]
    return any(
        index < strokes[-1] for span in spans if span.state != UNSET for index in span.travel
    )


def _choose_up_state(
    spans: Sequence[Span], states: set[str], off: str, path: Toolpath
) -> str | None:
    """Count the signs that each of these states is the pen's "up", and give a clear winner."""
    among = [span for span in spans if span.state in states]
    # G0 is made with the pen up. That is enough, if nothing speaks against it.
    signs = Counter({span.state: _CLEAR_LEAD for span in among if span.travel})
    signs.update(_list_states_at_ends(spans, among, off, path))
    signs.update(_list_states_like_travel(among, path))
    best, runner_up = [*sorted((signs[state] for state in states), reverse=True), 0, 0][:2]
    return max(states, key=signs.__getitem__) if best - runner_up >= _CLEAR_LEAD else None


def _list_states_at_ends(
    spans: Sequence[Span], among: Sequence[Span], off: str, path: Toolpath
) -> list[str]:
    """List the states at the start, on any way home, and at the end: a pen is up at each.

    Args:
        among: Those of the spans whose states may mean "up".
    """
    states = [span.state for span in spans if span.has_start]
    if states == [UNSET]:
        # The output is first set after the move to the drawing, and then lowers the pen.
        first_to_draw = [span.state for span in among if span.strokes][:1]
        states = list({span.state for span in among}.difference(first_to_draw))
    last_moving = next(span for span in reversed(spans) if not span.is_empty)
    last_strokes = last_moving.strokes
    final = [span.state for span in among[-1:]]
    if len(last_strokes) == 1 and not path.points[last_strokes[0], :2].any():
        states.append(last_moving.state)
        # Switching off after the way home is a habit, even where that lowers the pen.
        if final == [off]:
            final = [last_moving.state]
    return states + final


def _list_states_like_travel(spans: Sequence[Span], path: Toolpath) -> list[str]:
    """List the one state that makes a single move at a time, and the one with the highest feeds."""
    strokes: dict[str, list[int]] = defaultdict(list)
    for span in spans:
        if span.strokes:
            strokes[span.state] += span.strokes
    single = strokes.keys() - {span.state for span in spans if len(span.strokes) > 1}
    states = list(single) if len(single) == 1 else []
    if len(strokes) > 1:
        feeds = {state: path.speeds[indices] for state, indices in strokes.items()}
        *slower, fastest = sorted(feeds, key=lambda state: float(feeds[state].min()))
        if feeds[fastest].min() > max(feeds[state].max() for state in slower):
            states.append(fastest)
    return states
