"""How near a motion comes to a collision: in metres, and in the joint error that it survives.

Both are lower bounds over every instant, found by branch and bound on the same spans as the sweep.
An error that is held through a span leaves the motion's acceleration as it is, so the span's
bound holds for the erring arm too; and at each instant, any error is such a one.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from ..monitor import Monitor
from ..trajectory import Array, Trajectory
from .model import WIDEST_GAP, CollisionModel
from .spans import Bounds, Spans, bounds, first_spans

# The bounds are refined until they are this near the least values that were seen.
_GAP_SHARE, _GAP_SLACK = 0.98, 2e-5
_ERROR_SHARE, _ERROR_SLACK = 0.95, 1e-4


@dataclass(frozen=True)
class Closest:
    """A bound, and the two bodies and the time (s) at which the motion comes nearest to it."""

    bound: float
    bodies: tuple[str, str] | None = None
    time: float = 0.0


@dataclass(frozen=True)
class Margin:
    """The least gap (m), and the error (rad) in every joint at once that cannot close any gap.

    The gap leaves out bodies that only a wrist at rest lies between.
    """

    gap: Closest
    error: Closest


def least_margin(model: CollisionModel, motion: Trajectory, monitor: Monitor) -> Margin:
    """Of a six-joint motion with velocities."""
    search = _Search(model, bool(np.ptp(motion.positions[:, 3:], axis=0).any()))
    search.glance(motion)
    for spans in first_spans(model, motion, monitor, "margins"):
        pending = [spans]
        while pending and search.gap.seen.bound > 0:
            monitor.check()
            pending += search.refine(pending.pop())
    return Margin(search.gap.result(), search.error.result())


class _Least:
    """The least value seen at an instant, and the least bound among the spans that are done."""

    def __init__(self, most: float, share: float, slack: float) -> None:
        self.seen, self._proved = Closest(most), most
        self._share, self._slack = share, slack

    @property
    def enough(self) -> float:
        return self._share * self.seen.bound - self._slack

    def see(self, values: Array, model: CollisionModel, spans: Spans, found: Bounds) -> None:
        """Take in values (2, items) at the ends of spans."""
        end, item = np.unravel_index(values.argmin(), values.shape)
        if values[end, item] < self.seen.bound:
            time = float(spans.times[found.columns[item] + end])
            self.seen = Closest(float(values[end, item]), model.names[found.pairs[item]], time)

    def prove(self, values: Array) -> None:
        self._proved = min(self._proved, float(values.min(initial=inf)))

    def result(self) -> Closest:
        bound = max(min(self._proved, self.seen.bound), 0.0)
        return Closest(bound, self.seen.bodies, self.seen.time)


class _Search:
    def __init__(self, model: CollisionModel, wrist_moves: bool) -> None:
        self._model, self._uncounted = model, np.where(model.rigid & ~wrist_moves, inf, 0)
        self.gap = _Least(WIDEST_GAP, _GAP_SHARE, _GAP_SLACK)
        self.error = _Least(model.widest_error, _ERROR_SHARE, _ERROR_SLACK)

    def glance(self, motion: Trajectory) -> None:
        """See a gap in the first pose, so that wider ones need not be measured closely."""
        gaps = self._model.gaps(motion.positions[0], inf).upper + self._uncounted
        if 0 < (least := float(gaps.min())) < self.gap.seen.bound:
            self.gap.seen = Closest(least, self._model.names[gaps.argmin()], float(motion.times[0]))

    def refine(self, spans: Spans) -> list[Spans]:
        """Take in these spans, and give those that must be looked at more closely."""
        model, gap, error = self._model, self.gap, self.error
        # What the first pass clears is no lower than a value that was seen.
        enough = np.maximum(gap.seen.bound - self._uncounted, model.gap_surviving(error.seen.bound))
        threshold = np.maximum(gap.seen.bound - self._uncounted, 0)
        precision = _GAP_SLACK / 2 + (1 - _GAP_SHARE) / 4 * gap.seen.bound * bool(gap.seen.bodies)
        found = bounds(model, spans, enough, threshold, 0 * enough, precision)
        if found is None:
            return []
        uncounted, ends = self._uncounted[found.pairs], found.ends
        gap.see(found.gaps.upper[ends] + uncounted, model, spans, found)
        gaps = found.seen.max(axis=0) + uncounted
        errors = self._errors(spans, found)
        done = found.final | ((gaps >= gap.enough) & (errors >= error.enough))
        if gap.seen.bound <= 0:
            error.seen = gap.seen
        gap.prove(gaps[done])
        error.prove(errors[done])
        return list(spans.divided(found.rows[~done], found.columns[~done], model.batch))

    def _errors(self, spans: Spans, found: Bounds) -> Array:
        """The error that each item survives. Those at the ends of its span count as seen."""
        model, errors = self._model, np.full(len(found.pairs), inf)
        at_ends = np.full(found.ends.shape, inf)
        near = found.seen.max(axis=0) < model.gap_surviving(self.error.seen.bound)[found.pairs]
        pairs, ends, seen = found.pairs[near], found.ends[:, near], found.seen[:, near]
        best = ends[seen.argmax(axis=0), np.arange(len(pairs))]
        rates = model.sensitivities(
            found.frames,
            np.tile(pairs, 2),
            found.poses[ends.ravel()],
            found.gaps.directions[:, np.tile(best, 2)],
        ).reshape(2, -1)
        errors[near] = model.error_closing(pairs, seen.max(axis=0), rates.max(axis=0))
        own = np.where(best == ends[0], rates[0], rates[1])
        at_ends[(best == ends[1]).astype(int), near.nonzero()[0]] = model.error_closing(
            pairs, found.gaps.lower[best], own
        )
        self.error.see(at_ends, model, spans, found)
        return errors
