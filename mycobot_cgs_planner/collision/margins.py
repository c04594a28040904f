"""How near a motion comes to a collision: in metres, and in the joint error that it survives.

Both are lower bounds over every instant, found by branch and bound on the same spans as the sweep
uses. A span is subdivided until its bound is nearly the least value seen at any instant.

A joint error that stays constant through a span leaves the joints' speeds and accelerations as they
are, so the span's bound on chord deviation holds with that error too. That covers errors that vary
as well, since at each instant any error equals some constant one.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ..common.arrays import Array, Indices, Mask
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory
from .model import CollisionModel
from .pairs import MAX_REPORTED_DISTANCE
from .spans import SpanBounds, SpanCutter, Spans, bound_open_items

# The bound on the distance is refined until it is this share of the least distance seen.
_DISTANCE_SHARE = 0.98
# It may fall short of that by this much (m).
_DISTANCE_SLACK = 2e-5
# The bound on the joint-error margin is refined until it is this share of the least one seen.
_ERROR_SHARE = 0.95
# It may fall short of that by this much (rad).
_ERROR_SLACK = 1e-4
# The first search looks at distances up to this many times the least within the upright robot.
_UPRIGHT_FACTOR = 1.1


@dataclass(frozen=True)
class Minimum:
    """A lower bound on some quantity over a whole motion.

    Attributes:
        bound: The quantity is never less than this.
        bodies: The two bodies for which it was seen to be least. None if it was never seen below
            the largest value that is reported.
        time: When (s) it was seen to be least.
    """

    bound: float
    bodies: tuple[str, str] | None = None
    time: float = 0.0


@dataclass(frozen=True)
class Margins:
    """How near a motion comes to a collision.

    Attributes:
        gap: The least distance (m) between two bodies. If the wrist does not move, it leaves out
            bodies that have only wrist joints between them.
        error: The joint-error margin: all joints may be off by this much (rad) at once, either
            way, and no two bodies touch.
    """

    gap: Minimum
    error: Minimum


def find_margins(
    cutter: SpanCutter, motion: Trajectory, monitor: Monitor, ignored: Mask, shortfalls: Array
) -> Margins:
    """Bound the least distance and the joint-error margin of a six-joint motion with velocities.

    Args:
        ignored: (pairs,), those that count for neither.
        shortfalls: (pairs,), how much nearer (m) the real bodies may be than their solids.
    """
    model = cutter.model
    wrist_moves = (motion.positions[:, 3:] != motion.positions[0, 3:]).any()
    exclusions = np.where(ignored | (model.pairs.is_wrist_pair & ~wrist_moves), inf, -shortfalls)
    # The robot's own bodies are seldom farther apart than when it is upright. Not measuring larger
    # distances closely spares most of the work; if no smaller one turns up, search again.
    upright = float((model.upright_distances + exclusions)[model.pairs.is_self_pair].min())
    likely = min(_UPRIGHT_FACTOR * upright, MAX_REPORTED_DISTANCE)
    for max_distance in (likely, MAX_REPORTED_DISTANCE):
        search = _MarginSearch(model, exclusions, ignored, shortfalls, max_distance)
        for spans in cutter.cut(motion, monitor, "margins"):
            pending = [spans]
            while pending and search.distance.seen.bound > 0:
                monitor.check()
                pending += search.refine(pending.pop())
        if search.distance.seen.bodies:
            break
    return Margins(search.distance.conclude(), search.error.conclude())


class _RunningMinimum:
    """The state of a branch-and-bound search for the minimum of one quantity.

    Args:
        ceiling: Values above this are of no interest.
        share, slack: A span is finished when its bound is `share` of the least seen, less `slack`.

    Attributes:
        seen: The least value that was seen at any instant so far.
    """

    def __init__(
        self, names: list[tuple[str, str]], ceiling: float, share: float, slack: float
    ) -> None:
        self.seen = Minimum(ceiling)
        self._least_proved = ceiling
        self._names = names
        self._share = share
        self._slack = slack

    @property
    def target(self) -> float:
        """The bound that a span must reach to be finished."""
        return self._share * self.seen.bound - self._slack

    @property
    def precision(self) -> float:
        """How precisely values must be measured, for spans to be able to reach the target."""
        return (self.seen.bound - self.target) / 2

    def record_values(self, values: Array, pairs: Indices, times: Array) -> None:
        """Take in the values that these pairs have at these instants."""
        least = values.argmin()
        if values[least] < self.seen.bound:
            self.seen = Minimum(
                float(values[least]), self._names[pairs[least]], float(times[least])
            )

    def record_bounds(self, bounds: Array) -> None:
        """Take in the lower bounds of spans that are finished."""
        self._least_proved = min(self._least_proved, float(bounds.min(initial=inf)))

    def conclude(self) -> Minimum:
        """Give the bound over all spans, with the place where the least value was seen."""
        bound = max(min(self._least_proved, self.seen.bound), 0.0)
        return Minimum(bound, self.seen.bodies, self.seen.time)


class _MarginSearch:
    """One search for both the least distance and the least joint-error margin.

    Args:
        exclusions: Added to each pair's distance: inf if it is left out, or else −shortfall.
        ignored: The pairs that are left out of the joint-error margin too.
        shortfalls: As in `find_margins`.
        max_distance: Distances (m) above this are of no interest.
    """

    def __init__(
        self,
        model: CollisionModel,
        exclusions: Array,
        ignored: Mask,
        shortfalls: Array,
        max_distance: float,
    ) -> None:
        self._joint_error = model.joint_error
        self._exclusions = exclusions
        self._ignored = ignored
        self._shortfalls = shortfalls
        pairs = model.pairs
        self.distance = _RunningMinimum(pairs.names, max_distance, _DISTANCE_SHARE, _DISTANCE_SLACK)
        self.error = _RunningMinimum(pairs.names, pairs.max_joint_error, _ERROR_SHARE, _ERROR_SLACK)

    def refine(self, spans: Spans) -> list[Spans]:
        """Take in these spans, and give those that must be looked at more closely."""
        distance, error = self.distance, self.error
        # A pair that stays farther apart than both of these can lower neither minimum.
        ample_for_distance = distance.seen.bound - self._exclusions
        worst_loss = self._joint_error.bound_worst_loss(error.seen.bound)
        ample_for_error = np.where(self._ignored, -inf, worst_loss + self._shortfalls)
        precision = distance.precision
        bounds = bound_open_items(
            spans,
            ample=np.maximum(ample_for_distance, ample_for_error),
            threshold=np.maximum(ample_for_distance, 0),
            stop_below=np.zeros(len(ample_for_distance)),
            precision=precision,
        )
        if bounds is None:
            return []

        measured = bounds.measured
        seen = measured.upper + self._exclusions[bounds.measured_pairs]
        distance.record_values(seen, bounds.measured_pairs, spans.times[bounds.measured_samples])
        uncertainty = (measured.upper - measured.lower)[seen.argmin()]
        if distance.target > 0 and min(uncertainty, precision) > 2 * distance.precision:
            # These spans were measured too roughly for the small distance that turned up.
            return [spans]

        distances = bounds.lower + self._exclusions[bounds.pairs]
        errors = np.full(len(distances), inf)
        near = (bounds.lower < ample_for_error[bounds.pairs]).nonzero()[0]
        if len(near):
            errors[near] = self._bound_error_margins(spans, bounds, near)
        is_finished = bounds.is_indivisible | (
            (distances >= distance.target) & (errors >= error.target)
        )
        if distance.target <= 0:
            # As good as touching, like a pen on paper. Nothing later can lower a bound of 0.
            distance.seen = error.seen = replace(distance.seen, bound=0.0)
        distance.record_bounds(distances[is_finished])
        error.record_bounds(errors[is_finished])
        return list(spans.subdivide(bounds.rows[~is_finished], bounds.columns[~is_finished]))

    def _bound_error_margins(self, spans: Spans, bounds: SpanBounds, items: Indices) -> Array:
        """Bound the joint-error margin (rad) of these items throughout their spans.

        The margin at the end whose direction is used is also recorded, as a value seen.
        """
        pairs = bounds.pairs[items]
        shortfalls = self._shortfalls[pairs]
        witnesses = bounds.witnesses[items]
        # An item's two measurements are `start` and `start + 1`, and its witness is one of them.
        other_ends = 2 * bounds.starts[items] + 1 - witnesses
        ends = np.concatenate([witnesses, other_ends])
        directions = bounds.measured.directions.take(np.concatenate([witnesses, witnesses]), 1)
        at_witness, at_other_end = self._joint_error.compute_rates(
            spans.frames, bounds.measured_pairs[ends], bounds.measured_samples[ends], directions
        ).sensitivities.reshape(2, -1)
        seen = self._joint_error.compute_margins(
            pairs, bounds.measured.lower[witnesses] - shortfalls, at_witness
        )
        self.error.record_values(seen, pairs, spans.times[bounds.measured_samples[witnesses]])
        sensitivities = np.maximum(at_witness, at_other_end)
        return self._joint_error.compute_margins(
            pairs, bounds.lower[items] - shortfalls, sensitivities
        )
