"""The cheapest way through a set of poses: a lazy roadmap, whose legs are checked on demand."""

from abc import ABC, abstractmethod
from math import inf, log

import numpy as np

from ...common.arrays import Array, Indices, Mask
from ...common.monitor import Monitor

# Among n poses each is joined to this many times ln n of the nearest. The ends may be in a tight
# spot, so they get more ways out.
_NEIGHBOURS, _END_NEIGHBOURS = 1.5, 60
# Legs within this distance (rad) of a blocked pose are not tried; so many such count at a time.
_SHUNNED, _MOST_SHUNNED = 0.25, 64
# So many legs at a time get a glance, at poses this far (rad) apart.
_GLANCES, _GLANCE_STEP = 14, 0.25


class Space(ABC):
    """Where a way may go, and what it costs. Legs are checked `step` (rad) apart.

    Attributes:
        span: (2, joints), the least and the greatest angles.
        spreads: How far (rad) from the wanted way poses are drawn.
        content: A way that costs at most this many times the straight leg is not shortened.
    """

    step: float
    span: Array
    spreads: tuple[float, ...]
    content: float
    monitor: Monitor

    @abstractmethod
    def free(self, poses: Array, roughly: bool = False) -> Mask:
        """Which of the poses (n, joints) the way may pass through; `roughly`, a few more."""

    @abstractmethod
    def costs(self, starts: Array, ends: Array) -> Array:
        """Of each straight leg; infinite for one that may not be made."""

    def admitted(self, poses: Array) -> Array:
        """Poses near these random ones that are worth trying."""
        return poses

    def failing_leg(self, way: Array) -> int | None:
        """A last, dearer check of a way whose samples are free."""
        return None


def along(way: Array, step: float) -> Array:
    """Poses at most `step` apart through all the corners of a way."""
    return np.vstack([_legs(way[:-1], way[1:], step, 0.0)[0], way[-1]])


def cheapest_way(space: Space, ends: Array, hubs: Array, poses: Array) -> Array | None:
    """Only the legs of a candidate way are checked. Ends and hubs are all joined to each other."""
    poses = space.admitted(np.vstack([hubs, poses]))
    free = space.free(poses, roughly=True)
    poses, blocked = np.vstack([ends, poses[free]]), poses[~free]
    graph = _Graph(space, poses, 2 + int(free[: len(hubs)].sum()))
    glanced, sampled = np.zeros((2, len(graph.costs)), dtype=bool)
    graph.shun(blocked, ~glanced)
    while True:
        space.monitor.check()
        if (best := graph.best()) is None:
            return None
        edges, through = best
        if sampled[edges].all():
            way = poses[np.append(0, graph.second[edges])]
            if (leg := space.failing_leg(way)) is None:
                return way
            graph.cut(edges[leg : leg + 1])
            continue

        closely = glanced[edges].all()
        if closely:
            legs = edges[~sampled[edges]]
            sampled[legs] = sampled[graph.reverse[legs]] = True
        else:
            # A check costs much the same for one leg as for many. So the legs of the next best
            # ways get a glance too, which rules out most of those that are blocked.
            legs = np.flatnonzero(~glanced & (through < inf))
            legs = legs[through[legs].argsort(kind="stable")[:_GLANCES]]
            glanced[legs] = glanced[graph.reverse[legs]] = True
        step = space.step if closely else _GLANCE_STEP
        samples, firsts = _legs(poses[graph.first[legs]], poses[graph.second[legs]], step, 0.5)
        free = space.free(samples, roughly=not closely)
        if not free.all():
            graph.cut(legs[~np.logical_and.reduceat(free, firsts)])
            graph.shun(samples[~free], ~sampled if closely else ~glanced)


class _Graph:
    """Edges both ways between near poses, from `first` to `second`. Poses 0 and 1 are the ends."""

    def __init__(self, space: Space, poses: Array, hubs: int) -> None:
        count = len(poses)
        distances = (poses**2).sum(axis=1) - 2 * poses @ poses.T
        ranked = np.sort(distances)
        joined = distances <= ranked[:, int(_NEIGHBOURS * log(count)), None]
        joined[:2] = distances[:2] <= ranked[:2, min(_END_NEIGHBOURS, count - 1), None]
        joined[:hubs, :hubs] = True
        joined |= joined.T
        np.fill_diagonal(joined, False)
        keys = np.flatnonzero(joined)
        self.first, self.second = np.divmod(keys, count)
        self.reverse = keys.searchsorted(self.second * count + self.first)
        self._poses = poses
        self._starts = self.first.searchsorted(np.arange(count))
        # With no edge of zero cost, every step along a cheapest way gets nearer.
        self.costs = space.costs(poses.take(self.first, 0), poses.take(self.second, 0)) + 1e-9

    def cut(self, edges: Indices) -> None:
        """Drop these, both ways."""
        self.costs[edges] = self.costs[self.reverse[edges]] = inf

    def shun(self, blocked: Array, among: Mask) -> None:
        """Drop those of these edges that pass near a blocked pose. Most would fail their check."""
        poses, blocked = self._poses, blocked[:: len(blocked) // _MOST_SHUNNED + 1]
        squares = (blocked**2).sum(axis=1) - 2 * poses @ blocked.T + (poses**2).sum(axis=1)[:, None]
        # The ball round each reaches at most halfway to the nearest free pose.
        outside = squares - np.minimum(_SHUNNED**2, squares.min(axis=0) / 4)
        edges = np.flatnonzero(among & (self.first < self.second) & (self.costs < inf))
        first, second = self.first[edges], self.second[edges]
        # Along an edge that is a·t² − b·t + c, and must dip below zero between 0 and 1.
        a, c = ((poses[first] - poses[second]) ** 2).sum(axis=1)[:, None], outside[first]
        b = a + c - outside[second]
        self.cut(edges[((b > 0) & (b < 2 * a) & (b * b > 4 * a * c)).any(axis=1)])

    def best(self) -> tuple[Indices, Array] | None:
        """The edges of the cheapest way, and for each edge the cost of the cheapest through it."""
        costs = self.costs
        onward = costs + self._distances(1, costs)[self.second]
        edges, node, bounds = [], 0, [*self._starts.tolist(), len(onward)]
        while node != 1:
            edges.append(bounds[node] + int(onward[bounds[node] : bounds[node + 1]].argmin()))
            if onward[edges[-1]] == inf:
                return None
            node = int(self.second[edges[-1]])
        return np.array(edges), self._distances(0, costs[self.reverse])[self.first] + onward

    def _distances(self, end: int, costs: Array) -> Array:
        """From each pose to that end, by Bellman and Ford's rounds, since ways have few legs."""
        known = np.full(len(self._starts), inf)
        known[end] = 0
        while True:
            found = np.minimum.reduceat(costs + known.take(self.second), self._starts)
            found[end] = 0
            if not (found < known).any():
                return known
            known = found


def _legs(starts: Array, ends: Array, step: float, offset: float) -> tuple[Array, Indices]:
    """A pose `offset` of the way into each step of straight legs, and where each leg's begin."""
    counts = (np.abs(ends - starts).sum(axis=1) / step).astype(np.intp) + 1
    firsts, leg = counts.cumsum() - counts, np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(leg)) - firsts[leg] + offset) / counts[leg]
    return starts[leg] + shares[:, None] * (ends - starts)[leg], firsts
