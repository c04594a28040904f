"""Bound the distances of a motion over spans of time, and not only at instants.

Over a span h, a point whose acceleration is at most a stays within a·h²/8 of its chord. So a
direction that separates two solids at both ends of the span separates them throughout, less that
much. Only the acceleration along that direction counts. Where this bound is too weak to decide
anything, the span is subdivided.

One pair in one span is an *item*. An item is *open* until its caller has decided it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.arrays import Array, Indices, Mask
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory
from ..geometry.distance import DistanceBounds, bound_distances
from ..geometry.solids import cross, length
from ..robot.forward import acceleration_per_lever
from .frames import LinkFrames
from .model import CollisionModel, find_true_cells

# A span in which a pair moves no farther than this (m) is not subdivided again.
_RESOLUTION = 5e-6
# A span is subdivided into this many.
_SUBDIVISIONS = 6
# Where those begin and end, as shares of the span.
_SUBDIVISION_SHARES = np.linspace(0, 1, _SUBDIVISIONS + 1)
# An initial span of a smooth motion covers up to this many intervals between its samples.
_SAMPLES_PER_SPAN = 6
# It covers fewer where a point would leave its chord by more than this (m per m of lever).
_INITIAL_DEVIATION = 0.01
# That makes at most this many times as many spans.
_MAX_SPAN_FACTOR = 3
# On a straight joint move, the joints turn by about this much (rad, summed) in an initial span.
_INITIAL_TURN = 0.2
# How often the term of joints i and j comes in a point's acceleration: once for j = i, and twice
# for each later j.
_SWEEP = 2 * np.tri(6).T - np.eye(6)


@dataclass(frozen=True)
class Spans:
    """Consecutive spans of a motion, and the pairs that are still to be decided in each.

    Attributes:
        times: (spans + 1,), the rising times (s) at which the spans begin and end.
        speeds: (6, spans), a bound on each joint's speed (rad/s).
        accelerations: (6, spans), a bound on each joint's acceleration (rad/s²).
        pairs: (rows,), the pair that each row of `is_open` is for.
        is_open: (rows, spans), which items are still to be decided.
        is_subdivided: False for initial spans, which have a row for every pair.
    """

    model: CollisionModel
    motion: Trajectory
    times: Array
    speeds: Array
    accelerations: Array
    pairs: Indices
    is_open: Mask
    is_subdivided: bool = False

    @cached_property
    def frames(self) -> LinkFrames:
        """The link frames at `times`."""
        return self.model.compute_frames(self.motion.at(self.times))

    @cached_property
    def travel(self) -> Array:
        """(rows, spans), how far (m) the first solid can move relative to the second."""
        return self._levers @ (self.speeds * self._durations)

    @cached_property
    def broad_phase_bounds(self) -> Array:
        """(rows, spans), cheap lower bounds on the distance (m) throughout each span."""
        if self.is_subdivided:
            # These pairs are known to be near, so the broad phase would clear none of them.
            return np.full(self.is_open.shape, -np.inf)
        at_times = self.model.broad_phase.bound_distances(self.frames).astype(float)
        return (at_times[:, :-1] + at_times[:, 1:] - self.travel) / 2

    def bound_chord_deviations(self, pairs: Indices, columns: Indices) -> tuple[Array, Array]:
        """Bound how far (m) any point of a first solid leaves its chord, for pairs in spans.

        Seen from the second solid, a point p has the acceleration Σ q̈ᵢ·∂ᵢp + Σ q̇ᵢ·q̇ⱼ·∂ᵢ∂ⱼp, over
        the joints between the two. For i ≤ j, ∂ᵢ∂ⱼp is normal to axis i and no longer than lever j.

        Returns:
            Two parts (n,), whose sum is the bound: that of the terms in which i is the first of
            those joints, and that of the rest. The first part is normal to the pair's `first_axes`.
        """
        table = self.model.pairs
        levers = table.levers.T.take(pairs, 1)
        turns = (self.speeds * self._durations).take(columns, 1)
        bends = (self.accelerations * self._durations**2).take(columns, 1)
        # (6, n), the terms of each i.
        terms = (bends * levers + turns * (_SWEEP @ (turns * levers))) * (levers > 0) / 8
        of_first = terms[table.first_joints[pairs], np.arange(len(pairs))]
        return of_first, terms.sum(axis=0) - of_first

    def subdivide(self, rows: Indices, columns: Indices) -> Iterator[Spans]:
        """Cut the items `is_open[rows, columns]` into shorter open ones, a batch at a time."""
        if not len(rows):
            return
        is_chosen = np.zeros_like(self.is_open)
        is_chosen[rows, columns] = True
        chosen_spans = np.flatnonzero(is_chosen.any(axis=0))
        batch_size = self.model.batch_size // _SUBDIVISIONS + 1
        for first in range(0, len(chosen_spans), batch_size):
            batch = chosen_spans[first : first + batch_size]
            starts, ends = self.times[batch, None], self.times[batch + 1, None]
            # Floating-point error must neither pass the end of a span nor leave its last instant
            # uncovered.
            times = np.minimum(starts + (ends - starts) * _SUBDIVISION_SHARES, ends)
            times[:, -1:] = ends
            parents = np.repeat(batch, _SUBDIVISIONS + 1)[:-1]
            has_items = is_chosen[:, batch].any(axis=1)
            is_open = is_chosen[has_items][:, parents]
            # These spans only lead from the end of one parent to the start of the next.
            is_open[:, _SUBDIVISIONS :: _SUBDIVISIONS + 1] = False
            yield Spans(
                self.model,
                self.motion,
                times.ravel(),
                self.speeds[:, parents],
                self.accelerations[:, parents],
                self.pairs[has_items],
                is_open,
                is_subdivided=True,
            )

    @property
    def _levers(self) -> Array:
        return self.model.pairs.levers.take(self.pairs, 0)

    @property
    def _durations(self) -> Array:
        return self.times[1:] - self.times[:-1]


@dataclass(frozen=True)
class SpanBounds:
    """What the narrow phase found for some items of a `Spans`.

    Each item was measured at both its ends. Neighbouring items of a pair share a measurement.

    Attributes with one entry for each item:
        rows, columns: Its place in `Spans.is_open`.
        pairs: Its pair.
        starts: The index of the measurement at its start. The one at its end is the next.
        lower: A lower bound on the distance (m) throughout the span.
        witnesses: The index of the measurement, of those two, whose direction gave that bound.
        is_indivisible: Whether the pair moves too little in the span to subdivide it.

    Attributes with one entry for each measurement:
        measured_pairs: Its pair.
        measured_samples: The index of its instant in `Spans.times`.
        measured: The bounds on the distance at that instant.
    """

    rows: Indices
    columns: Indices
    pairs: Indices
    starts: Indices
    lower: Array
    witnesses: Indices
    is_indivisible: Mask
    measured_pairs: Indices
    measured_samples: Indices
    measured: DistanceBounds


def bound_open_items(
    spans: Spans, ample: Array, threshold: Array, stop_below: Array, precision: float
) -> SpanBounds | None:
    """Run the narrow phase on the open items that the broad phase does not clear; None if none.

    Args:
        ample: For each pair of the model, the distance (m) above which an item is cleared.
        threshold, stop_below: For each pair of the model, as in `bound_distances`.
        precision: As in `bound_distances`.
    """
    is_cleared = spans.broad_phase_bounds > ample[spans.pairs, None]
    rows, columns = find_true_cells(spans.is_open & ~is_cleared)
    if not len(rows):
        return None

    # Measure each end of an item once. Ends are numbered row by row in a (rows, times) grid.
    time_count = len(spans.times)
    start_cells = rows * time_count + columns
    is_needed = np.zeros(len(spans.pairs) * time_count, dtype=bool)
    is_needed[start_cells] = is_needed[start_cells + 1] = True
    cells = is_needed.nonzero()[0]
    starts = cells.searchsorted(start_cells)
    measured_rows, samples = np.divmod(cells, time_count)
    pairs = spans.pairs[measured_rows]
    solids = spans.model.place(spans.frames, pairs, samples)
    measured = bound_distances(solids, threshold[pairs], stop_below[pairs], precision)

    # Try the direction of each end at the other end too, and keep the better of the two.
    at_next = solids[1:].measure_separation(measured.directions[:, :-1])
    at_previous = solids[:-1].measure_separation(measured.directions[:, 1:])
    item_pairs = spans.pairs[rows]
    across_axis, any_way = spans.bound_chord_deviations(item_pairs, columns)
    # What moves a point only across an axis moves it less along a direction near that axis. So J1
    # takes nothing off the distance from the table, which is measured along J1's axis.
    sines = length(cross(spans.model.pairs.first_axes.take(pairs, 1), measured.directions))
    from_start = np.minimum(measured.lower[:-1], at_next)[starts] - sines[starts] * across_axis
    from_end = np.minimum(measured.lower[1:], at_previous)[starts] - sines[starts + 1] * across_axis
    # The items' flat indices in a (rows, spans) grid, which has one column fewer.
    items = start_cells - rows
    return SpanBounds(
        rows=rows,
        columns=columns,
        pairs=item_pairs,
        starts=starts,
        lower=np.maximum(from_start, from_end) - any_way,
        witnesses=starts + (from_end > from_start),
        # Written with `~`, so that NaN ends the subdivision too.
        is_indivisible=~(spans.travel.take(items) > _RESOLUTION),
        measured_pairs=pairs,
        measured_samples=samples,
        measured=measured,
    )


class SpanCutter:
    """Cuts six-joint motions into their initial spans, for one model. Threads may share it."""

    def __init__(self, model: CollisionModel) -> None:
        self.model = model
        self._latest: Spans | None = None

    def cut(self, motion: Trajectory, monitor: Monitor, stage: str) -> Iterator[Spans]:
        """Cover a motion with spans, a batch at a time, and report the progress as `stage`."""
        # With no velocities the motion has a corner at each sample, which no span may contain.
        samples_per_span = 1 if motion.velocities is None else _SAMPLES_PER_SPAN
        intervals = max(len(motion.times) - 1, 1)
        for batch in monitor.batches(stage, intervals, self.model.batch_size * samples_per_span):
            yield self._cut_or_reuse(motion[batch.start : batch.stop + 1])

    def _cut_or_reuse(self, motion: Trajectory) -> Spans:
        """Give the latest spans again, with their frames and broad phase, if the motion is equal.

        A plan's margins are measured on the motion that was just swept. Without this, planning a
        path of four waypoints takes 21% longer with the wrist held, and 12% longer with it free.
        """
        spans = self._latest
        if spans is None or not _is_same_motion(spans.motion, motion):
            # A copy, so that the spans stay true even if the caller changes its arrays.
            spans = self._latest = _make_initial_spans(self.model, _copy_motion(motion))
        return spans


def _copy_motion(motion: Trajectory) -> Trajectory:
    return Trajectory(
        motion.times.astype(float),
        motion.positions.astype(float, order="C"),
        None if motion.velocities is None else motion.velocities.astype(float, order="C"),
    )


def _is_same_motion(first: Trajectory, second: Trajectory) -> bool:
    if not (
        np.array_equal(first.times, second.times)
        and np.array_equal(first.positions, second.positions)
    ):
        return False
    if first.velocities is None or second.velocities is None:
        return first.velocities is second.velocities
    return np.array_equal(first.velocities, second.velocities)


def _make_initial_spans(model: CollisionModel, motion: Trajectory) -> Spans:
    """Cover one batch of a motion with spans. A single sample gets one span of no duration."""
    if len(motion.times) == 1:
        times = motion.times[[0, 0]]
        speeds = accelerations = np.zeros((6, 1))
    else:
        interval_speeds = motion.peak_speeds()
        interval_accelerations = motion.peak_accelerations()
        # A point accelerates because the joints do, and also because they turn.
        per_lever = interval_accelerations + acceleration_per_lever(interval_speeds)
        starts = _choose_span_starts(motion, per_lever)
        times = np.concatenate([motion.times[starts], motion.times[-1:]])
        speeds = np.maximum.reduceat(interval_speeds.T, starts, 1)
        accelerations = np.maximum.reduceat(interval_accelerations.T, starts, 1)
        parts = _count_parts(motion, times, speeds, accelerations, model.batch_size)
        indices = np.concatenate([[0], parts.cumsum()])
        times = np.interp(np.arange(indices[-1] + 1), indices, times)
        speeds = speeds.repeat(parts, 1)
        accelerations = accelerations.repeat(parts, 1)
    is_open = np.ones((len(model.pairs), len(times) - 1), dtype=bool)
    # A pair that does not move need be looked at only once.
    is_open[model.pairs.levers @ speeds.max(axis=1) == 0, 1:] = False
    return Spans(model, motion, times, speeds, accelerations, model.pairs.indices, is_open)


def _count_parts(
    motion: Trajectory, times: Array, speeds: Array, accelerations: Array, batch_size: int
) -> Indices:
    """Count the equal parts to cut each span into, where the motion's samples are too far apart."""
    durations = times[1:] - times[:-1]
    if motion.velocities is None or len(motion.times) == 2:
        # Each span is a whole move here, which may be long.
        wanted = speeds.sum(axis=0) * durations / _INITIAL_TURN
        max_parts = batch_size // len(durations) + 1
    else:
        # Near a rest, the arm takes long over one interval. Left whole, those few spans would
        # need a second round of the narrow phase in most plans.
        wanted = durations * np.sqrt(accelerations.sum(axis=0) / (8 * _INITIAL_DEVIATION))
        max_parts = _MAX_SPAN_FACTOR
    return np.asarray(np.fmin(wanted + 1, max_parts), dtype=np.intp)


def _choose_span_starts(motion: Trajectory, accelerations: Array) -> Indices:
    """Choose the samples at which spans begin. Spans are shorter where the motion bends much.

    Args:
        accelerations: (intervals, 6), per metre of lever, between each sample and the next.
    """
    if motion.velocities is None:
        return np.arange(len(accelerations))
    # Each interval's share of a span whose chord deviation would be `_INITIAL_DEVIATION`.
    durations = motion.times[1:] - motion.times[:-1]
    shares = durations * np.sqrt(accelerations.sum(axis=1) / (8 * _INITIAL_DEVIATION))
    shares = np.maximum(shares, 1 / _SAMPLES_PER_SPAN)
    shares = np.fmin(shares, _MAX_SPAN_FACTOR / _SAMPLES_PER_SPAN)
    span_of_interval = np.floor(shares.cumsum() - shares)
    return np.concatenate([[True], span_of_interval[1:] > span_of_interval[:-1]]).nonzero()[0]
