"""The margins that a motion should keep where the planner, and not the user, chooses its route.

A search asks this of many single configurations, so the test is quick, and it proves nothing. The
route that the search finds is swept afterwards.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, Indices, Mask
from ..common.monitor import Monitor
from ..geometry.distance import DistanceBounds, SolidPairs, bound_distances, estimate_distances
from ..geometry.solids import length
from .frames import LinkFrames
from .model import CollisionModel, find_true_cells

# From an end that has no margin, the full margin is due after this much joint motion (rad).
_TAPER = 0.3
# Only this share of a margin is asked for, so that the ends themselves pass with some to spare.
_LENIENCE = 0.97
# Slack is given for pairs that have less of it than this (m).
_LOOKAHEAD = 0.04
# To find those, the surroundings are searched this much (m) farther than a test would need.
_WIDER_SEARCH = 0.025


class Slack(NamedTuple):
    """By how much some configurations meet a requirement. Each entry is one pair in one of them.

    Attributes:
        samples: (m,), the index of the configuration.
        distances: (m,), how much farther apart (m) the pair is than is asked; negative if it fails.
        gradients: (m, 6), how fast (m/rad) each joint takes the pair apart.
        is_wrist_pair: (m,), whether only wrist joints lie between the two bodies.
    """

    samples: Indices
    distances: Array
    gradients: Array
    is_wrist_pair: Mask


class _NearPairs(NamedTuple):
    """Item k is the pair `pairs[k]` in the sample `samples[k]`."""

    frames: LinkFrames
    pairs: Indices
    samples: Indices
    solids: SolidPairs
    estimate: DistanceBounds


class ClearanceRequirement:
    """Asks the configurations between two ends for a spare distance and a joint-error margin.

    An end may have less of either than is asked. Near that end, only as much is asked as it has.

    Args:
        ends: (2, 6), the configurations at which the route starts and ends.
        spare: The distance (m) to keep beyond the required one.
        joint_error: An error (rad) in every joint at once, which must not cause a contact.
        may_hug: Whether two bodies that are near each other at both ends may stay so all the way,
            as a pen does on its paper. Those with only wrist joints between them always may.

    Attributes:
        is_end_tight: (2,), whether each end lacks the spare distance.
    """

    def __init__(
        self, model: CollisionModel, ends: Array, spare: float, joint_error: float, may_hug: bool
    ) -> None:
        self._model = model
        self._ends = ends
        self._spare = spare
        self._joint_error = joint_error
        pairs = model.pairs

        distances, margins = model.measure_margins(ends, spare, joint_error)
        distance_shares = (distances - pairs.required_distance[:, None]) / spare
        error_shares = margins / joint_error if joint_error else np.ones(margins.shape)
        self.is_end_tight: Mask = np.asarray((distance_shares < 1).any(axis=0))
        # (2 kinds, 2 ends, pairs): the shares of the spare distance and of the joint error that
        # are asked at each end.
        shares = np.array([distance_shares, error_shares]).clip(0, 1)
        self._shares_at_ends = _LENIENCE * shares.swapaxes(1, 2).copy()
        # (2 kinds, pairs): the shares that are asked far from both ends.
        self._max_shares = np.where(
            pairs.is_wrist_pair | may_hug, self._shares_at_ends.max(axis=1), _LENIENCE
        )

        # A pair that is at least this far apart (m) passes in any configuration.
        self._ample = np.maximum(
            pairs.required_distance + spare, model.joint_error.bound_worst_loss(joint_error)
        )
        # Nothing is asked of bodies that the route cannot move relative to each other.
        self._ample[pairs.is_held & (ends[0, 3:] == ends[1, 3:]).all()] = -inf

    def is_met(
        self, configurations: Array, monitor: Monitor, share: float = 1.0, roughly: bool = False
    ) -> Mask:
        """Say which configurations (n, 6) meet the requirement.

        Args:
            share: Ask for only this share of the spare distance and of the joint error.
            roughly: Fail only those that plainly do not meet it, which is quicker.
        """
        passes = np.empty(len(configurations), dtype=bool)
        for batch in self._split_into_batches(configurations, monitor):
            stages = self._test_in_stages(configurations[batch], share)
            passes[batch] = next(stages) if roughly else list(stages)[-1]
        return passes

    def is_met_by_all(self, configurations: Array, monitor: Monitor) -> bool:
        """Say whether all configurations (n, 6) meet it, and stop at the first sign of failure."""
        return all(
            passes.all()
            for batch in self._split_into_batches(configurations, monitor)
            for passes in self._test_in_stages(configurations[batch], 1.0)
        )

    def measure_slack(self, configurations: Array, monitor: Monitor) -> Slack:
        """Measure by how much configurations (n, 6) meet it, for the pairs that nearly do not."""
        parts = []
        for batch in self._split_into_batches(configurations, monitor):
            part = self._measure_slack_of_batch(configurations[batch])
            parts.append(part._replace(samples=part.samples + batch.start))
        return Slack(*map(np.concatenate, zip(*parts, strict=True)))

    def _split_into_batches(self, configurations: Array, monitor: Monitor) -> Iterator[slice]:
        for first in range(0, len(configurations), self._model.batch_size):
            monitor.check()
            yield slice(first, first + self._model.batch_size)

    def _test_in_stages(self, configurations: Array, share: float) -> Iterator[Mask]:
        """Yield which configurations may pass, at a first estimate; and then which do pass."""
        frames, pairs, samples, solids, estimate = self._find_near(configurations, self._ample)
        sensitivities = None
        if self._joint_error:
            rates = self._model.joint_error.compute_rates(
                frames, pairs, samples, estimate.directions
            )
            sensitivities = rates.sensitivities
        needed = self._compute_needed(configurations, pairs, samples, sensitivities, share)
        passes = np.ones(len(configurations), dtype=bool)
        passes[samples[estimate.upper < needed]] = False
        yield passes

        unsure = (passes[samples] & (estimate.lower < needed)).nonzero()[0]
        if len(unsure):
            needed = needed[unsure]
            refined = bound_distances(solids[unsure], needed, needed, self._spare / 2, needed)
            passes[samples[unsure][refined.upper < needed]] = False
        yield passes

    def _measure_slack_of_batch(self, configurations: Array) -> Slack:
        model = self._model
        within = self._ample + _WIDER_SEARCH * ~model.pairs.is_self_pair
        frames, pairs, samples, solids, estimate = self._find_near(configurations, within)
        distances, directions = estimate.lower, estimate.directions
        # Where solids overlap, the estimate has no direction to give.
        if len(overlaps := (estimate.upper <= 0).nonzero()[0]):
            overlapping = solids[overlaps]
            directions[:, overlaps] = overlapping.guess_way_apart()
            distances[overlaps] = overlapping.measure_separation(directions[:, overlaps])
        rates = model.joint_error.compute_rates(frames, pairs, samples, directions)
        needed = self._compute_needed(configurations, pairs, samples, rates.sensitivities, 1.0)

        is_vague = (estimate.upper > 0) & (estimate.upper - distances > self._spare)
        if len(vague := (is_vague & (distances < needed)).nonzero()[0]):
            goals = needed[vague]
            refined = bound_distances(solids[vague], goals, 0 * goals, self._spare, goals)
            distances[vague] = refined.lower
        slack = distances - needed
        close = (slack < _LOOKAHEAD).nonzero()[0]
        is_wrist_pair = model.pairs.is_wrist_pair[pairs[close]]
        return Slack(samples[close], slack[close], rates.gradients.T[close], is_wrist_pair)

    def _find_near(self, configurations: Array, within: Array) -> _NearPairs:
        """Find the pairs that may be nearer than `within` (pairs,) m, in each configuration."""
        model = self._model
        frames = model.compute_frames(configurations)
        pairs, samples = find_true_cells(
            model.broad_phase.bound_distances(frames) < within.astype(np.float32)[:, None]
        )
        solids = model.place(frames, pairs, samples)
        estimate = estimate_distances(solids)
        near = (estimate.lower < within[pairs]).nonzero()[0]
        return _NearPairs(frames, pairs[near], samples[near], solids[near], estimate[near])

    def _compute_needed(
        self,
        configurations: Array,
        pairs: Indices,
        samples: Indices,
        sensitivities: Array | None,
        share: float,
    ) -> Array:
        """Work out how far apart (m) each pair should be in its sample."""
        # The share that is asked grows with the distance in joint space from each end.
        growth = length(configurations.T[:, None] - self._ends.T[..., None]) / _TAPER
        tapered = (self._shares_at_ends.take(pairs, 2) + growth.take(samples, 1)).min(axis=1)
        distance_share, error_share = share * np.minimum(tapered, self._max_shares.take(pairs, 1))
        needed: Array = self._model.pairs.required_distance[pairs] + distance_share * self._spare
        if sensitivities is None or not self._joint_error:
            return needed
        errors = error_share * self._joint_error
        loss = self._model.joint_error.bound_loss(pairs, errors, sensitivities)
        return np.where(error_share > 0, np.maximum(needed, loss), needed)
