"""Find a short way through a `SearchSpace`, for three joints or six.

A roadmap near the wanted way solves most cases, and gives short ways. Where it leaves the ends
apart, RRT-Connect grows trees from both. The way is then shortened, by more roadmaps near it; in a
rough space that is left to the caller. All this tests samples, so it only suggests a way, which the
caller must prove. The random numbers are seeded, so the same input gives the same way.
"""

from __future__ import annotations

import numpy as np

from ...common.arrays import Array
from .roadmap import search_roadmap
from .space import SearchSpace, sample_way
from .trees import connect_trees

# How many times a roadmap's way is shortened, at most.
_SHORTENINGS = 2
# The trees' way wanders more than a roadmap's, so it is shortened up to this many times.
_TREE_SHORTENINGS = 3
# A shortening draws this many random configurations.
_SHORTENING_SIZE = 80
# A shortening draws its configurations with noise of this standard deviation (rad).
_SHORTENING_SPREAD = 0.1
# A shortening takes up to this many samples of the way itself, besides its corners, as hubs.
_SHORTENING_HUBS = 12


def find_way(
    space: SearchSpace, guide: Array, roadmap_size: int, tree_rounds: int, hubs: Array | None = None
) -> Array | None:
    """Find a cheap way (n, joints) from the first configuration of `guide` to its last, or None.

    Args:
        guide: (m, joints), configurations along the wanted way. They need not be free.
        roadmap_size: How many configurations to draw round the guide and the straight line.
        tree_rounds: For how many rounds RRT-Connect may run, if the roadmap finds no way.
        hubs: (h, joints), promising configurations, which are joined to each other and the ends.
    """
    random = np.random.default_rng(roadmap_size or tree_rounds)
    ends = guide[[0, -1]]
    configurations = _draw_round_guide(space, guide, roadmap_size, random)
    hubs = guide[:0] if hubs is None else hubs
    way = search_roadmap(space, ends, hubs, configurations)
    shortenings = _SHORTENINGS
    if way is None:
        way = connect_trees(space, ends, tree_rounds, random)
        if way is None:
            return None
        # A tree's way wanders, and most of its corners can simply be skipped.
        way = _search_for_cheaper(space, way, np.vstack([way[1:-1], hubs]), guide[1:-1])
        shortenings = _TREE_SHORTENINGS
    if space.is_rough:
        return way
    for _ in range(shortenings):
        if _measure_cost(space, way) <= space.acceptable_cost_ratio * _measure_cost(space, ends):
            break
        way = _shorten(space, way, guide, random)
    return way


def _draw_round_guide(
    space: SearchSpace, guide: Array, count: int, random: np.random.Generator
) -> Array:
    """Give configurations on the guide and the straight line, and `count` more round those."""
    line = np.linspace(guide[0], guide[-1], len(guide))
    centres = np.vstack([guide[1:-1], line[(line != guide).any(axis=1)]])
    spreads = random.choice(space.spreads, (count, 1))
    offsets = spreads * random.normal(size=(count, guide.shape[1]))
    chosen = random.choice(np.vstack([guide[[0, -1]], centres]), count)
    return np.vstack([centres, chosen + offsets])


def _shorten(space: SearchSpace, way: Array, guide: Array, random: np.random.Generator) -> Array:
    """Search again, among configurations between `way` and the guide."""
    samples = sample_way(way, space.check_step)
    progress, pull = random.random((2, _SHORTENING_SIZE))
    on_way = samples[(progress * len(samples)).astype(int)]
    on_guide = guide[(progress * len(guide)).astype(int)]
    noise = random.normal(0, _SHORTENING_SPREAD, on_way.shape)
    # Squaring the pull keeps most of them near the way, which is known to be free.
    configurations = on_way + pull[:, None] ** 2 * (on_guide - on_way) + noise
    hubs = np.vstack([way[1:-1], samples[1 : -1 : len(samples) // _SHORTENING_HUBS + 1]])
    return _search_for_cheaper(space, way, hubs, configurations)


def _search_for_cheaper(
    space: SearchSpace, way: Array, hubs: Array, configurations: Array
) -> Array:
    """Search a roadmap between the ends of `way`, and keep the cheaper of the two ways."""
    new_way = search_roadmap(space, way[[0, -1]], hubs, configurations)
    if new_way is not None and _measure_cost(space, way) > _measure_cost(space, new_way):
        return new_way
    return way


def _measure_cost(space: SearchSpace, way: Array) -> float:
    return float(space.measure_costs(way[:-1], way[1:]).sum())
