"""The ways that a job has found so far, from which its later free moves start.

Many jobs make nearly the same move again and again, such as over a wall between two trays. A known
way is only a suggestion, which is checked like any other. So it may come from another scene.
"""

from collections import deque

import numpy as np

from ...common.arrays import Array

# Only this many are kept, so that a look through them takes no longer as a job grows.
_MAX_WAYS = 32
# A way can be given new ends that are no farther than this (rad) from its own.
_MAX_SHIFT = 0.6


class KnownWays:
    """Belongs to one job. So a plan never depends on what was planned before it."""

    def __init__(self) -> None:
        self._ways: deque[Array] = deque(maxlen=2 * _MAX_WAYS)

    def add(self, way: Array) -> None:
        """Keep a way (n, 6), for moves in either direction."""
        self._ways += [way, way[::-1]]

    def find_nearest(self, ends: Array) -> Array | None:
        """Find the way whose ends are nearest to these (2, 6); None if no way is known."""
        if not self._ways:
            return None
        known_ends = np.array([(way[0], way[-1]) for way in self._ways])
        return self._ways[int(np.linalg.norm(known_ends - ends, axis=2).max(axis=1).argmin())]


def replace_ends(way: Array, ends: Array) -> Array | None:
    """Give a way (n, 6) these ends (2, 6); None if they are too far from its own."""
    if np.linalg.norm(ends - way[[0, -1]], axis=1).max() > _MAX_SHIFT:
        return None
    return np.vstack([ends[0], way[1:-1], ends[1]])
