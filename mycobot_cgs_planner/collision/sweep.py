"""Prove that a motion touches nothing, at every instant.

Spans that cannot be cleared are divided; what is never cleared is a contact.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory
from .pairs import CollisionPairs
from .spans import Spans, bounds, first_spans

_ROUNDING = 1e-9
_PRECISION = 2e-7


@dataclass(frozen=True)
class Contact:
    """From `start` to `end` (s), two bodies are too close, or cannot be shown not to be."""

    start: float
    end: float
    bodies: tuple[str, str]


def sweep(
    model: CollisionPairs, motion: Trajectory, monitor: Monitor, keep: Array | None = None
) -> Iterator[Contact]:
    """Contacts, in no order, that cover every instant at which the six-joint motion is not clear.

    The first comes as soon as any is certain. `keep` stands in for the gaps
    that the model's pairs must keep.
    """
    keep = (model.keep if keep is None else keep) + _ROUNDING
    for spans in first_spans(model, motion, monitor, "collisions"):
        pending = [spans]
        while pending:
            monitor.check()
            yield from _examine(pending.pop(), keep, pending)


def _examine(spans: Spans, keep: Array, pending: list[Spans]) -> Iterator[Contact]:
    """Yield the contacts that show in these spans, and add to `pending` those still in doubt."""
    found = bounds(spans, keep, keep, keep + _PRECISION, _PRECISION)
    if found is None:
        return
    doubtful = ~(found.least > keep[found.pairs])
    if not doubtful.any():
        return
    spare = found.gaps.upper[[found.starts, found.starts + 1],] - keep[found.pairs]
    touching = spare <= _PRECISION
    whole = doubtful & (touching.all(axis=0) | found.final)
    shown = (whole | (doubtful & touching.any(axis=0))).nonzero()[0]
    # One contact a span is enough: the longest, and of those the deepest.
    shown = shown[np.lexsort((spare.min(axis=0)[shown], ~whole[shown]))]
    for item in shown[np.unique(found.columns[shown], return_index=True)[1]]:
        times = spans.times[found.columns[item] :][:2][touching[:, item] | whole[item]]
        yield Contact(float(times[0]), float(times[-1]), spans.model.names[found.pairs[item]])
    rest = doubtful & ~np.isin(found.columns, found.columns[whole])
    pending.extend(spans.divided(found.rows[rest], found.columns[rest]))
