"""Bound the gaps of a motion over spans of time, and not only at instants.

Over a span h, a point whose acceleration is at most a stays within a·h²/8 of its chord. So a
direction that parts two solids at both ends of the span parts them throughout, less that much.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arm.forward import swing_rates
from ..monitor import Monitor
from ..trajectory import Array, Indices, Mask, Trajectory
from .distance import Gaps, measure
from .model import CollisionModel

# A span in which a pair moves no farther than this (m) is not divided again.
RESOLUTION = 5e-6
_SAMPLES_A_SPAN = 6
_FIRST_TURN = 0.2
_PARTS = 6


@dataclass(frozen=True)
class Spans:
    """The spans between rising `times` of a motion, and for which of `pairs` each is in `doubt`.

    `speeds` and `accelerations` (6, spans) bound what each joint does to a metre of lever.
    """

    motion: Trajectory
    times: Array
    speeds: Array
    accelerations: Array
    pairs: Indices
    doubt: Mask

    def divided(self, rows: Indices, columns: Indices, batch: int) -> Iterator[Spans]:
        """Finer spans, in doubt where `doubt[rows, columns]` lay; about `batch` at a time."""
        doubt = np.zeros_like(self.doubt)
        doubt[rows, columns] = True
        spans, count = np.flatnonzero(doubt.any(axis=0)), batch // _PARTS + 1
        for chosen in (spans[first : first + count] for first in range(0, len(spans), count)):
            active = doubt[:, chosen].any(axis=1)
            times = np.linspace(self.times[chosen], self.times[chosen + 1], _PARTS + 1, axis=1)
            parents = np.repeat(chosen, _PARTS + 1)[:-1]
            finer = doubt[active][:, parents]
            # These lead from the end of one divided span to the start of the next.
            finer[:, _PARTS :: _PARTS + 1] = False
            rates = self.speeds[:, parents], self.accelerations[:, parents]
            yield Spans(self.motion, times.ravel(), *rates, self.pairs[active], finer)


@dataclass(frozen=True)
class Bounds:
    """What is known of some (row, column) items of `Spans.doubt`.

    Attributes:
        ends: (2, items), where each item's start and end are in `gaps`.
        poses: For each of `gaps`, its index in `frames` and in the spans' times.
        seen: (2, items), the least gap in the span along the direction of each end.
        final: Whether the span is too short to divide.
    """

    rows: Indices
    columns: Indices
    pairs: Indices
    ends: Indices
    frames: Array
    poses: Indices
    gaps: Gaps
    seen: Array
    final: Mask


def first_spans(
    model: CollisionModel, motion: Trajectory, monitor: Monitor, stage: str
) -> Iterator[Spans]:
    """Cover a six-joint motion."""
    # With no velocities it has a corner at each sample, which no span may hold.
    stride = 1 if motion.velocities is None else _SAMPLES_A_SPAN
    intervals = max(len(motion.times) - 1, 1)
    for batch in monitor.batches(stage, intervals, model.batch * stride):
        part = motion[batch.start : batch.stop + 1]
        firsts = np.arange(0, batch.stop - batch.start, stride)
        times = np.append(part.times[firsts], part.times[-1])
        speeds = accelerations = np.zeros((6, 1))
        if len(part.times) > 1:
            peaks = part.peak_speeds()
            speeds = np.maximum.reduceat(peaks, firsts).T
            swings = part.peak_accelerations() + swing_rates(peaks)
            accelerations = np.maximum.reduceat(swings, firsts).T
        if len(part.times) == 2:
            count = min(int(speeds.sum() * (times[1] - times[0]) / _FIRST_TURN) + 1, model.batch)
            times = np.linspace(times[0], times[1], count + 1)
            speeds, accelerations = speeds.repeat(count, 1), accelerations.repeat(count, 1)
        doubt = np.ones((len(model.all_pairs), len(times) - 1), dtype=bool)
        # A pair that does not move need be looked at only once.
        doubt[~(model.levers @ speeds).any(axis=1), 1:] = False
        yield Spans(part, times, speeds, accelerations, model.all_pairs, doubt)


def bounds(
    model: CollisionModel,
    spans: Spans,
    enough: Array,
    threshold: Array,
    touch: Array,
    precision: float,
) -> Bounds | None:
    """Look closely at the items in doubt whose gap may not be above `enough`, if there are any.

    The arrays have an item for each pair of the model; `distance.measure` explains the others.
    """
    frames, durations = model.frames(spans.motion.at(spans.times)), np.diff(spans.times)
    levers = model.levers[spans.pairs]
    travel = levers @ spans.speeds * durations
    rough = model.rough_gaps(frames, spans.pairs)
    least = (rough[:, :-1] + rough[:, 1:] - travel) / 2
    doubt = spans.doubt & ~(least > enough[spans.pairs, None])
    rows, columns = doubt.nonzero()
    if not len(rows):
        return None

    needed = np.zeros(rough.shape, dtype=bool)
    needed[:, :-1] = doubt
    needed[:, 1:] |= doubt
    ends = needed.cumsum().reshape(needed.shape)[rows, columns] + np.array([[-1], [0]])
    near_rows, poses = needed.nonzero()
    near = spans.pairs[near_rows]
    placed = model.placed(frames, near, poses)
    gaps = measure(placed, threshold[near], touch[near], precision)
    across = placed[ends[::-1]].gaps_along(gaps.directions[:, ends])
    bow = (levers @ spans.accelerations * durations**2 / 8)[rows, columns]
    seen = np.minimum(gaps.lower[ends], across) - bow
    final = ~(travel[rows, columns] > RESOLUTION)
    return Bounds(rows, columns, spans.pairs[rows], ends, frames, poses, gaps, seen, final)
