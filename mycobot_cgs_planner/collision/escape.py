"""Short straight moves from a pose that may already be too close to something.

Solids that are apart may come no nearer. Solids that overlap need more care, since the real link
inside may still be clear, and "no deeper" would let it roll into the obstacle. Some plane parts
that link from the obstacle, and along its normal the solids overlap by no more than they are
loose. So the move must rise along every such normal. A point that starts above a plane and ends
above it, on a nearly straight way, stays above it.
"""

from math import inf

import numpy as np

from ..common.arrays import Array
from ..common.monitor import Monitor
from ..common.trajectory import interpolate_linearly
from ..geometry.directions import spread_directions
from ..geometry.distance import Placed
from ..geometry.solids import cross, dot, length
from ..robot.shapes import TOOL_TIP
from .broad_phase import LinkFrames
from .pairs import CollisionPairs
from .sweep import Contact, sweep

_APART = 5e-5
_SLACK = 1e-4
# A tip that is deeper than this (m) must leave at a cosine of at least that to its way out.
_DRAGGED, _STEEP = 1e-3, 0.7
_INSTANTS = np.linspace(0, 1, 13)


class Departure:
    """A pose (6,), and the moves that may be made from it.

    Attributes:
        too_close: Two bodies that are nearer than they may be, if there are any.
        penetration: How far the solids overlap, at most.
    """

    def __init__(self, model: CollisionPairs, pose: Array) -> None:
        self._model, self.configuration = model, pose
        self._gaps = model.gaps(pose).lower
        spare = self._gaps - model.keep
        self.too_close = model.names[spare.argmin()] if spare.min() < _APART else None
        self._normals: dict[int, Array] = {}
        self._depths: dict[int, float] = {}
        self.penetration = 0.0
        for pair in ((self._gaps < _APART) & (model.keep > -inf)).nonzero()[0].tolist():
            self._normals[pair], depth = self._parting_normals(pair)
            self._depths[pair] = depth
            if depth > self.penetration:
                self.penetration, self.too_close = depth, model.names[pair]

    def find_obstruction(
        self, end: Array, monitor: Monitor, *, must_leave: bool = False
    ) -> Contact | None:
        """What is wrong with the straight move to `end`, if anything.

        Two bodies may come as near as they are at `end`, short of touching. With `must_leave`,
        the move has to take overlapping solids right out of each other.
        """
        model, move = self._model, interpolate_linearly(self.configuration, end)
        frames = model.frames(move.at(_INSTANTS))
        for pair, normals in self._normals.items():
            heights = self._heights(pair, frames, normals)
            sinking = (heights < np.minimum(heights[0], 0) - _APART).any(axis=1)
            sinking[-1] |= must_leave and (heights[-1].min() <= 0 or self._ploughs(pair, frames))
            if sinking.any():
                time = float(_INSTANTS[sinking.argmax()])
                return Contact(time, time, model.names[pair])
        nearest = np.maximum(np.minimum(self._gaps, model.gaps(end).lower), 0)
        keep = np.minimum(model.keep, np.maximum(nearest - _SLACK, nearest / 2))
        keep[list(self._normals)] = -inf
        return next(sweep(model, move, monitor, keep), None)

    def may_settle_to(self, end: Array, monitor: Monitor) -> bool:
        """Whether the move to `end` is clear, and takes nothing further into the clearance."""
        allowed = np.minimum(self._model.keep, self._gaps - _SLACK)
        allowed[list(self._normals)] = -inf
        return bool((self._model.gaps(end).lower >= allowed).all()) and not self.find_obstruction(
            end, monitor
        )

    def _parting_normals(self, pair: int) -> tuple[Array, float]:
        """Directions (3, n) that may part the real bodies, and the depth along the best."""
        frames = self._model.frames(self.configuration[None])
        normals = np.hstack([np.eye(3), -np.eye(3), spread_directions(600)])
        normals = self._open(pair, frames, normals)
        for spread in (1.0, 0.1, 0.01):
            best = normals[:, [self._heights(pair, frames, normals).argmax()]]
            normals = np.hstack([normals, self._open(pair, frames, _fan(best, spread))])
        heights = self._heights(pair, frames, normals)[0]
        looseness = self._model.looseness[pair]
        lowest = min(-looseness, heights.max() - looseness / 4)
        return normals[:, heights >= lowest], max(-float(heights.max()), 0.0)

    def _open(self, pair: int, frames: LinkFrames, normals: Array) -> Array:
        """The normals that are a way out. For a tip, with its shaft behind it, onward is none."""
        if self._model.names[pair][0] != TOOL_TIP:
            return normals
        return normals[:, dot(self._placed(pair, frames).rotation[:, 2], normals) < _STEEP]

    def _ploughs(self, pair: int, frames: LinkFrames) -> bool:
        """Whether a tool tip that is really inside something would be dragged through it."""
        if self._model.names[pair][0] != TOOL_TIP or self._depths[pair] < _DRAGGED:
            return False
        way = np.diff(self._placed(pair, frames).center[:, [0, 2]], axis=1)
        return bool(dot(way, self._normals[pair]).max() < _STEEP * length(way)[0])

    def _placed(self, pair: int, frames: LinkFrames) -> Placed:
        return self._model.placed(frames, np.full(len(frames), pair), np.arange(len(frames)))

    def _heights(self, pair: int, frames: LinkFrames, normals: Array) -> Array:
        """(poses, normals), the pair's gap along each."""
        placed = self._placed(pair, frames)
        return placed[np.arange(len(frames))[:, None]].gaps_along(normals[:, None])


def _fan(direction: Array, spread: float) -> Array:
    """Unit vectors round one (3, 1), on rings whose slopes run up to `spread`."""
    side = cross(direction, np.eye(3)[:, [np.abs(direction).argmin()]])
    side /= length(side)
    turn = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    ring = side * np.cos(turn) + cross(direction, side) * np.sin(turn)
    fan = np.hstack([direction + slope * ring for slope in np.linspace(0.1, 1, 10) * spread])
    return fan / length(fan)
