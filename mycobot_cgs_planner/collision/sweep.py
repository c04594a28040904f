"""Prove that a motion touches nothing, at every instant.

Over a span h of time, a point whose acceleration is at most a stays within a·h²/8 of its chord.
So if one direction parts two bodies by more than that at both ends of the span, it parts them
throughout. Spans that this does not clear are divided; what is never cleared is a contact.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arm.forward import swing_rates
from ..monitor import Monitor
from ..trajectory import Array, Mask, Trajectory
from .gaps import Bodies, Pairs

# A span in which nothing moves farther than this (m) is not divided again.
RESOLUTION = 5e-6
_ROUNDING = 1e-9
_SAMPLES_A_SPAN = 6
_PARTS = 6
_BATCH = 512


@dataclass(frozen=True)
class Contact:
    """From `start` to `end` (s), two bodies are too close, or cannot be shown not to be."""

    start: float
    end: float
    bodies: tuple[str, str]


@dataclass(frozen=True)
class _Spans:
    """Start and end times (2, n), with bounds (6, n) on what each joint does per metre of lever."""

    times: Array
    speeds: Array
    accelerations: Array

    def __len__(self) -> int:
        return self.times.shape[1]

    def __getitem__(self, chosen: Mask | slice) -> "_Spans":
        return _Spans(self.times[:, chosen], self.speeds[:, chosen], self.accelerations[:, chosen])

    def divided(self) -> "_Spans":
        edges = np.linspace(self.times[0], self.times[1], _PARTS + 1, axis=1)
        return _Spans(
            np.array([edges[:, :-1].ravel(), edges[:, 1:].ravel()]),
            np.repeat(self.speeds, _PARTS, axis=1),
            np.repeat(self.accelerations, _PARTS, axis=1),
        )


def contacts(
    bodies: Bodies, motion: Trajectory, monitor: Monitor, slack: list[Array] | None = None
) -> Iterator[Contact]:
    """Contacts, in no order, that cover every instant at which the six-joint motion is not clear.

    The first comes as soon as any is certain. The motion must have velocities or be one straight
    line. `slack` is added to the gaps of each group of pairs.
    """
    for batch in monitor.batches(
        "collisions", max(len(motion.times) - 1, 1), _BATCH * _SAMPLES_A_SPAN
    ):
        part = motion[batch.start : batch.stop + 1]
        spans = _first_spans(part)
        ends = bodies.ends(part.at(spans.times.ravel()))
        for index, group in enumerate(bodies.groups):
            extra = 0.0 if slack is None else slack[index]
            pending: list[_Spans] = []
            yield from _examine(group, extra, spans, ends, pending)
            while pending:
                monitor.check()
                finer = pending.pop()
                finer_ends = bodies.ends(part.at(finer.times.ravel()))
                yield from _examine(group, extra, finer, finer_ends, pending)
            monitor.check()


def _first_spans(motion: Trajectory) -> _Spans:
    if len(motion.times) == 1:
        return _Spans(np.array([motion.times, motion.times]), np.zeros((6, 1)), np.zeros((6, 1)))
    firsts = np.arange(0, len(motion.times) - 1, _SAMPLES_A_SPAN)
    edges = np.append(motion.times[firsts], motion.times[-1])
    speeds = motion.peak_speeds()
    accelerations = motion.peak_accelerations() + swing_rates(speeds)
    return _Spans(
        np.array([edges[:-1], edges[1:]]),
        np.maximum.reduceat(speeds, firsts).T,
        np.maximum.reduceat(accelerations, firsts).T,
    )


def _examine(
    group: Pairs, slack: Array | float, spans: _Spans, ends: Array, pending: list[_Spans]
) -> Iterator[Contact]:
    """Yield the contacts that show in these spans, and add to `pending` those still in doubt."""
    count, durations = len(spans), spans.times[1] - spans.times[0]
    gaps, directions = group.probe(ends)
    # Each end's direction, tried at that end and at the other.
    seen = np.minimum(
        group.gaps_along(ends, directions), group.gaps_along(np.roll(ends, count, -1), directions)
    )
    bow = group.levers @ spans.accelerations * durations**2 / 8
    proved = np.maximum(seen[:, :count], seen[:, count:]) + slack - bow
    doubtful = ~(proved > _ROUNDING).all(axis=0)
    if not doubtful.any():
        return

    gaps = (gaps + slack).reshape(-1, 2, count)
    touching = gaps.min(axis=0) <= _ROUNDING
    travel = (group.levers @ spans.speeds).max(axis=0) * durations
    settled = touching.all(axis=0) | ~(travel > RESOLUTION)
    worst = np.where(touching.any(axis=0), gaps.min(axis=1).argmin(axis=0), proved.argmin(axis=0))
    for span in (doubtful & (settled | touching.any(axis=0))).nonzero()[0]:
        times = spans.times[:, span] if settled[span] else spans.times[touching[:, span], span]
        yield Contact(float(times[0]), float(times[-1]), group.names[worst[span]])
    finer = spans[doubtful & ~settled].divided()
    pending.extend(finer[first : first + _BATCH] for first in range(0, len(finer), _BATCH))
