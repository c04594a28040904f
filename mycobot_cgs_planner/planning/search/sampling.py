"""The one search for a way round trouble, for three joints or six.

A roadmap near the wanted way solves most cases, and gives short ways. Where it leaves the ends
apart, trees grow from both. The way is then shortened, by more roadmaps near it. All this samples,
so it only suggests a way. The same input gives the same one.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ...common.arrays import Array
from .roadmap import Space, along, cheapest_way
from .trees import connect

_TIGHTENINGS = 2
_TIGHTENING_POSES, _TIGHTENING_SPREAD = 80, 0.1
_OWN_POSES = 12


def search(
    space: Space, guide: Array, count: int, rounds: int, seeds: Array | None = None
) -> Array | None:
    """The corners of a cheap way from the first pose of `guide` to its last, if one is found.

    `count` poses are drawn round the guide and round the straight line, besides the `seeds`.
    The trees grow for `rounds` at most.
    """
    random, ends = np.random.default_rng(count or rounds), guide[[0, -1]]
    line = np.linspace(guide[0], guide[-1], len(guide))
    centres = np.vstack([guide[1:-1], line[(line != guide).any(axis=1)]])
    spread = random.choice(space.spreads, (count, 1)) * random.normal(size=(count, ends.shape[1]))
    poses = np.vstack([centres, random.choice(np.vstack([ends, centres]), count) + spread])
    way = cheapest_way(space, ends, guide[:0] if seeds is None else seeds, poses)
    # The trees' way wanders, so it needs more shortening.
    tightenings = _TIGHTENINGS if way is not None else 2 * _TIGHTENINGS
    way = connect(space, ends, rounds, random) if way is None else way
    for _ in range(tightenings):
        if way is None or _cost(space, way) <= space.content * _cost(space, ends):
            break
        way = _tightened(space, way, guide, random)
    return way


def _tightened(space: Space, way: Array, guide: Array, random: np.random.Generator) -> Array:
    """Search again among poses that are drawn from `way` toward the guide."""
    dense = along(way, space.step)
    share, pull = random.random((2, _TIGHTENING_POSES))
    near, far = (line[(share * len(line)).astype(int)] for line in (dense, guide))
    poses = (
        near + pull[:, None] ** 2 * (far - near) + random.normal(0, _TIGHTENING_SPREAD, near.shape)
    )
    own = np.vstack([way[1:-1], dense[1 : -1 : len(dense) // _OWN_POSES + 1]])
    tighter = cheapest_way(space, way[[0, -1]], own, poses)
    return way if tighter is None else min(way, tighter, key=partial(_cost, space))


def _cost(space: Space, way: Array) -> float:
    return float(space.costs(way[:-1], way[1:]).sum())
