"""The cheapest way through a set of poses: a lazy roadmap, whose legs are checked on demand."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from math import inf

import numpy as np

from ...monitor import Monitor
from ...trajectory import Array, Indices, Mask

_NEIGHBOURS = 12
_GLANCES = 48
_GLANCE_STEP = 0.25


class Space(ABC):
    """Where a way may go, and what it costs. Legs are checked `step` (rad) apart.

    `span` (2, joints) holds the least and the greatest angles.
    """

    step: float
    span: Array
    monitor: Monitor

    @abstractmethod
    def free(self, poses: Array) -> Mask:
        """Which of the poses (n, joints) the way may pass through."""

    @abstractmethod
    def costs(self, starts: Array, ends: Array) -> Array:
        """Of each straight leg; infinite for one that may not be made."""

    def admitted(self, poses: Array) -> Array:
        """Poses near these random ones that are worth trying."""
        return poses

    def confirmed(self, start: Array, end: Array) -> bool:
        """A last, dearer check of a leg whose samples are free."""
        return True


def along(way: Array, step: float) -> Array:
    """Poses at most `step` apart through all the corners of a way."""
    return np.vstack([_legs(way[:-1], way[1:], step, 0.0)[0], way[-1]])


def cheapest_way(space: Space, ends: Array, hubs: Array, poses: Array) -> Array | None:
    """Only the legs of a candidate way are checked. Ends and hubs are all joined to each other."""
    # Imported here, since most plans need no search and this takes longer than they do.
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    poses = space.admitted(np.vstack([hubs, poses]))
    free = space.free(poses)
    poses = np.vstack([ends, poses[free]])
    first, second = _edges(poses, 2 + int(free[: len(hubs)].sum()))
    space.monitor.check()
    # A cost of zero would be no edge at all.
    costs = space.costs(poses[first], poses[second]) + 1e-9
    graph = csr_matrix((costs, (first, second)), shape=(len(poses),) * 2)
    keys = first * len(poses) + second
    reverse = keys.searchsorted(second * len(poses) + first)
    glanced, sampled, confirmed = np.zeros((3, len(keys)), dtype=bool)
    while True:
        space.monitor.check()
        from_start, parents = dijkstra(graph, indices=0, return_predecessors=True)
        if from_start[1] == inf:
            return None
        nodes = np.array(list(_back_from(1, parents))[::-1])
        edges = keys.searchsorted(nodes[:-1] * len(poses) + nodes[1:])
        if sampled[edges].all():
            for edge in edges[~confirmed[edges]]:
                confirmed[edge] = space.confirmed(poses[first[edge]], poses[second[edge]])
                graph.data[edge] += 0 if confirmed[edge] else inf
            if confirmed[edges].all():
                return poses[nodes]
            continue

        # A check costs much the same for one leg as for many. So the legs of the next best ways
        # get a glance too, which rules out most of those that are blocked.
        through = from_start[first] + graph.data + dijkstra(graph.T, indices=1)[second]
        hopeful = np.flatnonzero(~glanced & (through < inf))
        hopeful = hopeful[through[hopeful].argsort(kind="stable")[:_GLANCES]]
        closely = edges[~sampled[edges]] if glanced[edges].all() else edges[:0]
        legs = np.concatenate([closely, hopeful])
        steps = np.where(glanced[legs], space.step, _GLANCE_STEP)
        samples, firsts = _legs(poses[first[legs]], poses[second[legs]], steps, 0.5)
        blocked = legs[~np.logical_and.reduceat(space.free(samples), firsts)]
        graph.data[blocked] = graph.data[reverse[blocked]] = inf
        glanced[hopeful] = glanced[reverse[hopeful]] = sampled[closely] = True


def _edges(poses: Array, hubs: int) -> tuple[Indices, Indices]:
    """Both ways between near poses, sorted as a sparse matrix holds them."""
    count = len(poses)
    distances = (poses**2).sum(axis=1) - 2 * np.einsum("ik,jk->ij", poses, poses)
    nearest = np.argpartition(distances, min(_NEIGHBOURS, count - 1), axis=1)
    joined = np.zeros((count, count), dtype=bool)
    np.put_along_axis(joined, nearest[:, : _NEIGHBOURS + 1], True, axis=1)
    # The ends may be in a tight spot, so they get more ways out.
    np.put_along_axis(joined[:2], distances[:2].argsort()[:, : 5 * _NEIGHBOURS], True, axis=1)
    joined[:hubs, :hubs] = True
    joined |= joined.T
    np.fill_diagonal(joined, False)
    first, second = joined.nonzero()
    return first, second


def _back_from(node: int, parents: Indices) -> Iterator[int]:
    while node >= 0:
        yield node
        node = int(parents[node])


def _legs(starts: Array, ends: Array, step: Array | float, offset: float) -> tuple[Array, Indices]:
    """A pose `offset` of the way into each step of straight legs, and where each leg's begin."""
    counts = (np.abs(ends - starts).sum(axis=1) / step).astype(np.intp) + 1
    firsts, leg = counts.cumsum() - counts, np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(leg)) - firsts[leg] + offset) / counts[leg]
    return starts[leg] + shares[:, None] * (ends - starts)[leg], firsts
