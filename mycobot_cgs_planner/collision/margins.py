"""How near a motion comes to a collision: in metres, and in the joint error that it survives.

Both are lower bounds over every instant, found by branch and bound on the same spans as the sweep.
An error that is held through a span leaves the motion's acceleration as it is, so the span's
bound holds for the erring arm too; and at each instant, any error is such a one.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ..common.arrays import Array, Indices
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory
from .pairs import WIDEST_GAP, CollisionPairs
from .spans import Bounds, Spans, bounds, first_spans

# The bounds are refined until they are this near the least values that were seen.
_GAP_SHARE, _GAP_SLACK = 0.98, 2e-5
_ERROR_SHARE, _ERROR_SLACK = 0.95, 1e-4
_ABOVE_UPRIGHT = 1.1


@dataclass(frozen=True)
class Minimum:
    """A bound, and the two bodies and the time (s) at which the motion comes nearest to it."""

    bound: float
    bodies: tuple[str, str] | None = None
    time: float = 0.0


@dataclass(frozen=True)
class Margins:
    """The least gap (m), and the error (rad) in every joint at once that cannot close any gap.

    The gap leaves out bodies that only a wrist at rest lies between.
    """

    gap: Minimum
    error: Minimum


def find_margins(model: CollisionPairs, motion: Trajectory, monitor: Monitor) -> Margins:
    """Of a six-joint motion with velocities."""
    wrist_moves = (motion.positions[:, 3:] != motion.positions[0, 3:]).any()
    uncounted = np.where(model.rigid & ~wrist_moves, inf, 0)
    # The arm's own bodies are seldom farther apart than when it is upright. Not measuring wider
    # gaps closely spares most of the work.
    usual = _ABOVE_UPRIGHT * float((model.upright_gaps + uncounted)[model.own].min())
    for widest in (min(usual, WIDEST_GAP), WIDEST_GAP):
        search = _Search(model, uncounted, widest)
        for spans in first_spans(model, motion, monitor, "margins"):
            pending = [spans]
            while pending and search.gap.seen.bound > 0:
                monitor.check()
                pending += search.refine(pending.pop())
        if search.gap.seen.bodies:
            break
    return Margins(search.gap.result(), search.error.result())


class _Least:
    """The least value seen at an instant, and the least bound among the spans that are done."""

    def __init__(self, most: float, share: float, slack: float) -> None:
        self.seen, self._proved = Minimum(most), most
        self._share, self._slack = share, slack

    @property
    def enough(self) -> float:
        return self._share * self.seen.bound - self._slack

    @property
    def precision(self) -> float:
        return (self.seen.bound - self.enough) / 2

    def see(self, values: Array, pairs: Indices, times: Array, model: CollisionPairs) -> None:
        if values[least := values.argmin()] < self.seen.bound:
            self.seen = Minimum(
                float(values[least]), model.names[pairs[least]], float(times[least])
            )

    def prove(self, values: Array) -> None:
        self._proved = min(self._proved, float(values.min(initial=inf)))

    def result(self) -> Minimum:
        bound = max(min(self._proved, self.seen.bound), 0.0)
        return Minimum(bound, self.seen.bodies, self.seen.time)


class _Search:
    def __init__(self, model: CollisionPairs, uncounted: Array, widest_gap: float) -> None:
        self._model, self._uncounted = model, uncounted
        self.gap = _Least(widest_gap, _GAP_SHARE, _GAP_SLACK)
        self.error = _Least(model.widest_error, _ERROR_SHARE, _ERROR_SLACK)

    def refine(self, spans: Spans) -> list[Spans]:
        """Take in these spans, and give those that must be looked at more closely."""
        model, gap, error = self._model, self.gap, self.error
        # What the first pass clears is no lower than a value that was seen.
        widest, safe = gap.seen.bound - self._uncounted, model.gap_surviving(error.seen.bound)
        enough, threshold = np.maximum(widest, safe), np.maximum(widest, 0)
        precision = gap.precision
        found = bounds(spans, enough, threshold, 0 * enough, precision)
        if found is None:
            return []
        uppers = found.gaps.upper + self._uncounted[found.measured]
        gap.see(uppers, found.measured, spans.times[found.poses], model)
        doubt = (found.gaps.upper - found.gaps.lower)[uppers.argmin()]
        if gap.enough > 0 and min(doubt, precision) > 2 * gap.precision:
            # Measured too roughly for the narrow gap that turned up.
            return [spans]
        gaps = found.least + self._uncounted[found.pairs]
        errors = np.full(len(gaps), inf)
        if len(near := (found.least < safe[found.pairs]).nonzero()[0]):
            errors[near] = self._errors(spans, found, near)
        done = found.final | ((gaps >= gap.enough) & (errors >= error.enough))
        if gap.enough <= 0:
            # As good as touching, like a pen on paper. Nothing later can lower a bound of 0.
            gap.seen = error.seen = replace(gap.seen, bound=0.0)
        gap.prove(gaps[done])
        error.prove(errors[done])
        return list(spans.divided(found.rows[~done], found.columns[~done]))

    def _errors(self, spans: Spans, found: Bounds, items: Indices) -> Array:
        """The error that each item survives. That at its `better` end counts as seen."""
        model, pairs, better = self._model, found.pairs[items], found.better[items]
        ends = np.concatenate([better, 2 * found.starts[items] + 1 - better])
        along = found.gaps.directions.take(np.concatenate([better, better]), 1)
        rates = model.sensitivities(spans.frames, found.measured[ends], found.poses[ends], along)
        own, other = rates.reshape(2, -1)
        at_better = model.error_closing(pairs, found.gaps.lower[better], own)
        self.error.see(at_better, pairs, spans.times[found.poses[better]], model)
        return model.error_closing(pairs, found.least[items], np.maximum(own, other))
