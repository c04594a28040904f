"""The room that a way of the planner's own choosing should keep."""

from collections.abc import Iterator
from math import inf

import numpy as np

from ..common.arrays import Array, Mask
from ..common.monitor import Monitor
from ..geometry.distance import measure
from ..geometry.solids import length
from .pairs import CollisionPairs, where

# From an end with no room, all of it is due after this much joint motion (rad).
_TAPER = 0.3
_NEARLY = 0.97


class ClearanceRequirement:
    """A gap (m) to spare, and a joint error (rad) to survive, between two six-joint poses.

    Near an end that has less, as little is asked. With `hugging`, two bodies that are near each
    other at both ends may stay so, as a pen does on its paper.
    """

    def __init__(
        self, model: CollisionPairs, ends: Array, spare: float, error: float, hugging: bool
    ) -> None:
        self._model, self._ends, self._spare, self._error = model, ends, spare, error
        room = model.room(ends, spare, error)
        errors = room.errors / error if error else np.ones(room.errors.shape)
        # The shares that the ends have of the gap and of the error.
        shares = np.array([(room.gaps - model.keep[:, None]) / spare, errors]).clip(0, 1)
        self.tight_ends: Mask = (shares[0] < 1).any(axis=0)
        self._at_ends = _NEARLY * shares.swapaxes(1, 2).copy()
        self._most = np.where(model.rigid | hugging, self._at_ends.max(axis=1), _NEARLY)
        # Bodies that the way cannot move against each other have what they have.
        still = model.held & (ends[0, 3:] == ends[1, 3:]).all()
        self._ample = np.maximum(model.keep + spare, model.gap_surviving(error))
        self._ample[still] = -inf
        self._roughly_ample = self._ample.astype(np.float32)[:, None]

    def is_met(
        self, poses: Array, monitor: Monitor, share: float = 1.0, roughly: bool = False
    ) -> Mask:
        """Which poses (n, 6) have this share of their room; `roughly`, which may have it."""
        kept = np.empty(len(poses), dtype=bool)
        for batch in self._batches(poses, monitor):
            looks = self._looks(poses[batch], share)
            kept[batch] = next(looks) if roughly else list(looks)[-1]
        return kept

    def is_met_by_all(self, poses: Array, monitor: Monitor) -> bool:
        """Quicker than `kept`, where some pose plainly lacks its room."""
        batches = self._batches(poses, monitor)
        return all(kept.all() for batch in batches for kept in self._looks(poses[batch], 1.0))

    def _batches(self, poses: Array, monitor: Monitor) -> Iterator[slice]:
        for first in range(0, len(poses), self._model.batch):
            monitor.check()
            yield slice(first, first + self._model.batch)

    def _looks(self, angles: Array, share: float) -> Iterator[Mask]:
        """Which poses may have their room, at a glance; and then which have it."""
        model, frames = self._model, self._model.frames(angles)
        pairs, poses = where(model.rough_gaps(frames) < self._roughly_ample)
        ample = self._ample[pairs]
        placed = model.placed(frames, pairs, poses)
        glance = measure(placed, ample, ample, inf)
        near = (glance.lower < ample).nonzero()[0]
        pairs, poses = pairs[near], poses[near]

        due = length(angles.T[:, None] - self._ends.T[..., None]) / _TAPER
        from_ends = self._at_ends.take(pairs, 2) + due.take(poses, 1)
        of_gap, of_error = share * np.minimum(from_ends.min(axis=1), self._most.take(pairs, 1))
        need = model.keep[pairs] + of_gap * self._spare
        if self._error:
            rates = model.sensitivities(frames, pairs, poses, glance.directions[:, near])
            closed = model.gap_closed(pairs, of_error * self._error, rates)
            need = np.where(of_error > 0, np.maximum(need, closed), need)

        kept = np.ones(len(angles), dtype=bool)
        kept[poses[glance.upper[near] < need]] = False
        yield kept
        unsure = (kept[poses] & (glance.lower[near] < need)).nonzero()[0]
        need = need[unsure]
        if len(unsure):
            gaps = measure(placed[near[unsure]], need, need, self._spare / 2, need)
            kept[poses[unsure][gaps.upper < need]] = False
        yield kept
