"""Continuous collision checking: prove that a motion is clear at every instant.

The motion is cut into spans of time (see `spans`). A pair is cleared in a span once its distance
is proved to stay above what is required. Any other span is subdivided, until the pair is seen to be
in contact or the span is too short to divide. So doubt always counts as a contact.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory
from .spans import SpanCutter, Spans, bound_open_items

# Added (m) to every required distance, to cover rounding in double precision.
_ROUNDING = 1e-9
# Distances are measured this precisely (m). One that is no farther above its limit is a contact.
_PRECISION = 2e-7


@dataclass(frozen=True)
class Contact:
    """From `start` to `end` (s), two bodies are too close, or cannot be shown not to be.

    Attributes:
        bodies: Their names. The first is the one farther out along the arm.
    """

    start: float
    end: float
    bodies: tuple[str, str]


def sweep(
    cutter: SpanCutter, motion: Trajectory, monitor: Monitor, required: Array | None = None
) -> Iterator[Contact]:
    """Find contacts, in no order, that cover every instant at which a motion is not clear.

    The first is yielded as soon as any is certain, so a caller that needs only one may stop there.

    Args:
        motion: A motion of all six joints.
        required: For each pair, a distance (m) to use in place of its `required_distance`.
    """
    if required is None:
        required = cutter.model.pairs.required_distance
    required = required + _ROUNDING
    for spans in cutter.cut(motion, monitor, "collisions"):
        pending = [spans]
        while pending:
            monitor.check()
            yield from _examine(pending.pop(), required, pending)


def _examine(spans: Spans, required: Array, pending: list[Spans]) -> Iterator[Contact]:
    """Yield the contacts that show in these spans, and add to `pending` what is still undecided."""
    bounds = bound_open_items(spans, required, required, required + _PRECISION, _PRECISION)
    if bounds is None:
        return
    # Written with `~`, so that NaN is not cleared.
    is_uncleared = ~(bounds.lower > required[bounds.pairs])
    if not is_uncleared.any():
        return
    # These two are (2, items): at the start of each item, and at its end.
    spare = bounds.measured.upper[[bounds.starts, bounds.starts + 1],] - required[bounds.pairs]
    is_touching = spare <= _PRECISION
    # A contact covers a whole span, or else only the end at which it was seen.
    fills_span = is_uncleared & (is_touching.all(axis=0) | bounds.is_indivisible)
    contacts = (fills_span | (is_uncleared & is_touching.any(axis=0))).nonzero()[0]

    # One contact a span is enough: the longest, and of those the deepest.
    contacts = contacts[np.lexsort((spare.min(axis=0)[contacts], ~fills_span[contacts]))]
    _, first_of_each_span = np.unique(bounds.columns[contacts], return_index=True)
    for item in contacts[first_of_each_span]:
        column = bounds.columns[item]
        times = spans.times[column : column + 2][is_touching[:, item] | fills_span[item]]
        bodies = spans.model.pairs.names[bounds.pairs[item]]
        yield Contact(float(times[0]), float(times[-1]), bodies)

    is_undecided = is_uncleared & ~np.isin(bounds.columns, bounds.columns[fills_span])
    pending.extend(spans.subdivide(bounds.rows[is_undecided], bounds.columns[is_undecided]))
