"""Bound the gaps of a motion over spans of time, and not only at instants.

Over a span h, a point whose acceleration is at most a stays within a·h²/8 of its chord. So a
direction that parts two solids at both ends of the span parts them throughout, less that much.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..common.arrays import Array, Indices, Mask
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory
from ..geometry.distance import Gaps, measure
from ..robot.forward import acceleration_per_lever
from .broad_phase import LinkFrames
from .pairs import CollisionPairs, where

# A span in which a pair moves no farther than this (m) is not divided again.
RESOLUTION = 5e-6
_SAMPLES_A_SPAN = 6
# At first a span has this much turning (rad), or bow for a metre of lever; there are at most so
# many times as many spans for the sake of that.
_FIRST_TURN, _FIRST_BOW, _MOST_SPANS = 0.2, 0.01, 3
_PARTS = 6
_SHARES = np.linspace(0, 1, _PARTS + 1)


@dataclass(frozen=True)
class Spans:
    """The spans between rising `times` of a motion, and for which of `pairs` each is in `doubt`.

    `speeds` and `accelerations` (6, spans) bound what each joint does to a metre of lever.
    """

    model: CollisionPairs
    motion: Trajectory
    times: Array
    speeds: Array
    accelerations: Array
    pairs: Indices
    doubt: Mask

    @cached_property
    def frames(self) -> LinkFrames:
        """At `times`."""
        return self.model.frames(self.motion.at(self.times))

    @cached_property
    def travel(self) -> Array:
        """(pairs, spans), how far the first solid can move against the second."""
        return self.model.levers.take(self.pairs, 0) @ (self.speeds * self._durations)

    @cached_property
    def rough_gaps(self) -> Array:
        """(pairs, spans), cheap lower bounds. Divided spans have none: their pairs are near."""
        if self.pairs is not self.model.all_pairs:
            return np.full(self.doubt.shape, -np.inf)
        at_ends = self.model.rough_gaps(self.frames).astype(float)
        return (at_ends[:, :-1] + at_ends[:, 1:] - self.travel) / 2

    def bows(self) -> Array:
        """(pairs, spans), how far any point of the first solid can be from its chord."""
        return self.model.levers.take(self.pairs, 0) @ (self.accelerations * self._durations**2 / 8)

    @property
    def _durations(self) -> Array:
        return self.times[1:] - self.times[:-1]

    def divided(self, rows: Indices, columns: Indices) -> Iterator[Spans]:
        """Finer spans, in doubt where `doubt[rows, columns]` lay; a batch at a time."""
        if not len(rows):
            return
        doubt = np.zeros_like(self.doubt)
        doubt[rows, columns] = True
        spans, count = np.flatnonzero(doubt.any(axis=0)), self.model.batch // _PARTS + 1
        for chosen in (spans[first : first + count] for first in range(0, len(spans), count)):
            active = doubt[:, chosen].any(axis=1)
            starts, ends = self.times[chosen, None], self.times[chosen + 1, None]
            times = np.minimum(starts + (ends - starts) * _SHARES, ends)
            times[:, -1:] = ends
            parents = np.repeat(chosen, _PARTS + 1)[:-1]
            finer = doubt[active][:, parents]
            # These lead from the end of one divided span to the start of the next.
            finer[:, _PARTS :: _PARTS + 1] = False
            rates = self.speeds[:, parents], self.accelerations[:, parents]
            yield Spans(self.model, self.motion, times.ravel(), *rates, self.pairs[active], finer)


@dataclass(frozen=True)
class Bounds:
    """What is known of some (row, column) items of `Spans.doubt`.

    Attributes:
        starts: Where each item's start is in `gaps`; its end is the next.
        measured, poses: For each of `gaps`, its pair, and its index in the spans' times.
        least, better: A bound on the gap in the span, along the direction of this one of `gaps`.
        final: Whether the span is too short to divide.
    """

    rows: Indices
    columns: Indices
    pairs: Indices
    starts: Indices
    measured: Indices
    poses: Indices
    gaps: Gaps
    least: Array
    better: Indices
    final: Mask


def first_spans(
    model: CollisionPairs, motion: Trajectory, monitor: Monitor, stage: str
) -> Iterator[Spans]:
    """Cover a six-joint motion."""
    # With no velocities it has a corner at each sample, which no span may hold.
    stride = 1 if motion.velocities is None else _SAMPLES_A_SPAN
    intervals = max(len(motion.times) - 1, 1)
    for batch in monitor.batches(stage, intervals, model.batch * stride):
        part = motion[batch.start : batch.stop + 1]
        arrays = (part.times, part.positions, part.velocities)
        yield _covering(model, *(None if a is None else a.astype(float).tobytes() for a in arrays))


# A plan's margins are sought on the motion that was just swept. Bytes cannot change under the key.
@lru_cache(maxsize=1)
def _covering(model: CollisionPairs, times: bytes, angles: bytes, rates: bytes | None) -> Spans:
    velocities = None if rates is None else np.frombuffer(rates).reshape(-1, 6)
    motion = Trajectory(np.frombuffer(times), np.frombuffer(angles).reshape(-1, 6), velocities)
    edges, speeds = motion.times[[0, -1]], np.zeros((6, 1))
    accelerations = speeds
    if len(motion.times) > 1:
        peaks = motion.peak_speeds()
        swings = motion.peak_accelerations() + acceleration_per_lever(peaks)
        firsts = _first_samples(motion, swings)
        edges = np.concatenate([motion.times[firsts], edges[1:]])
        speeds, accelerations = (np.maximum.reduceat(a.T, firsts, 1) for a in (peaks, swings))
    if len(motion.times) > 1 and (velocities is None or len(motion.times) == 2):
        turns, most = speeds.sum(axis=0) * np.diff(edges), model.batch // speeds.shape[1] + 1
        parts = np.fmin(turns / _FIRST_TURN + 1, most).astype(np.intp)
        edges = np.interp(np.arange(parts.sum() + 1), np.append(0, parts.cumsum()), edges)
        speeds, accelerations = speeds.repeat(parts, 1), accelerations.repeat(parts, 1)
    doubt = np.ones((len(model.all_pairs), len(edges) - 1), dtype=bool)
    # A pair that does not move need be looked at only once.
    doubt[model.levers @ speeds.max(axis=1) == 0, 1:] = False
    return Spans(model, motion, edges, speeds, accelerations, model.all_pairs, doubt)


def _first_samples(motion: Trajectory, swings: Array) -> Indices:
    """Where spans begin. They are shorter where the motion bends much."""
    if motion.velocities is None:
        return np.arange(len(swings))
    bends = (motion.times[1:] - motion.times[:-1]) * np.sqrt(swings.sum(axis=1) / (8 * _FIRST_BOW))
    shares = np.fmin(np.maximum(bends, 1 / _SAMPLES_A_SPAN), _MOST_SPANS / _SAMPLES_A_SPAN)
    spans = np.floor(shares.cumsum() - shares)
    return np.concatenate([[True], spans[1:] > spans[:-1]]).nonzero()[0]


def bounds(
    spans: Spans,
    enough: Array,
    threshold: Array,
    touch: Array,
    precision: float,
) -> Bounds | None:
    """Look closely at the items in doubt whose gap may not be above `enough`, if there are any.

    The arrays have an item for each pair of the model; `distance.measure` explains the others.
    """
    count = len(spans.times)
    rows, columns = where(spans.doubt & ~(spans.rough_gaps > enough[spans.pairs, None]))
    if not len(rows):
        return None

    flat, needed = rows * count + columns, np.zeros(len(spans.pairs) * count, dtype=bool)
    needed[flat] = needed[flat + 1] = True
    places = needed.nonzero()[0]
    near_rows, poses = np.divmod(places, count)
    measured, starts = spans.pairs[near_rows], places.searchsorted(flat)
    placed = spans.model.placed(spans.frames, measured, poses)
    gaps = measure(placed, threshold[measured], touch[measured], precision)
    onward = np.minimum(gaps.lower[:-1], placed[1:].gaps_along(gaps.directions[:, :-1]))[starts]
    back = np.minimum(gaps.lower[1:], placed[:-1].gaps_along(gaps.directions[:, 1:]))[starts]
    bow = spans.bows().take(flat - rows)
    least, better = np.maximum(onward, back) - bow, starts + (back > onward)
    final = ~(spans.travel.take(flat - rows) > RESOLUTION)
    pairs = spans.pairs[rows]
    return Bounds(rows, columns, pairs, starts, measured, poses, gaps, least, better, final)
