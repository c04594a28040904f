"""A lazy probabilistic roadmap (Lazy PRM): the cheapest way through given configurations.

Every edge is taken to be free until it lies on the cheapest way. Then it is checked, at coarse
samples first and at fine ones after. Blocked edges are removed, and the search is made again,
until the cheapest way has passed every check or there is none left. A rough space needs only the
coarse check.
"""

from math import inf, log

import numpy as np

from ...common.arrays import Array, Indices, Mask
from .space import SearchSpace, sample_legs

# The node at which a way begins.
_START = 0
# The node at which a way ends.
_GOAL = 1
# Among n nodes, each is joined to this many times ln n of the nearest.
_NEIGHBOUR_FACTOR = 1.5
# The start and the goal may be in a tight spot, so they are joined to this many.
_END_NEIGHBOURS = 60
# Edges that pass within this distance (rad) of a blocked configuration are not tried.
_AVOIDED_RADIUS = 0.25
# At most this many blocked configurations at a time are used to rule out edges.
_MAX_AVOIDED = 64
# This many edges at a time get the coarse check.
_COARSE_EDGES = 14
# The coarse check tests samples this far apart (rad).
_COARSE_STEP = 0.25


def search_roadmap(
    space: SearchSpace, ends: Array, hubs: Array, configurations: Array
) -> Array | None:
    """Find the cheapest free way between two `ends` (2, joints), or None if the roadmap has none.

    Args:
        hubs: (h, joints), promising nodes, which are joined to each other and to both ends.
        configurations: (n, joints), the other nodes, which are joined only to their neighbours.
    """
    candidates = space.project(np.vstack([hubs, configurations]))
    is_free = space.is_free(candidates, roughly=True)
    nodes = np.vstack([ends, candidates[is_free]])
    graph = _Roadmap(space, nodes, hub_count=len(ends) + int(is_free[: len(hubs)].sum()))
    had_coarse_check = np.zeros(len(graph.costs), dtype=bool)
    had_fine_check = np.zeros(len(graph.costs), dtype=bool)
    had_last_check = had_coarse_check if space.is_rough else had_fine_check
    graph.remove_edges_near(candidates[~is_free], among=~had_coarse_check)
    while True:
        space.monitor.check()
        cheapest = graph.find_cheapest_way()
        if cheapest is None:
            return None
        way_edges, costs_through = cheapest
        if had_last_check[way_edges].all():
            way = nodes[np.append(_START, graph.targets[way_edges])]
            leg = space.find_blocked_leg(way)
            if leg is None:
                return way
            graph.remove_edges(way_edges[leg : leg + 1])
            continue

        is_fine = had_coarse_check[way_edges].all()
        if is_fine:
            edges = way_edges[~had_fine_check[way_edges]]
        else:
            # A check costs much the same for one edge as for many. So the edges of the next best
            # ways get the coarse check too, which rules out most of those that are blocked.
            edges = np.flatnonzero(~had_coarse_check & (costs_through < inf))
            edges = edges[costs_through[edges].argsort(kind="stable")[:_COARSE_EDGES]]
        had_check = had_fine_check if is_fine else had_coarse_check
        had_check[edges] = had_check[graph.opposites[edges]] = True
        step = space.check_step if is_fine else _COARSE_STEP
        samples, first_samples = sample_legs(
            nodes[graph.sources[edges]], nodes[graph.targets[edges]], step, offset=0.5
        )
        is_free = space.is_free(samples, roughly=not is_fine)
        if not is_free.all():
            graph.remove_edges(edges[~np.logical_and.reduceat(is_free, first_samples)])
            graph.remove_edges_near(samples[~is_free], among=~had_check)


class _Roadmap:
    """A directed graph with an edge each way between near nodes. Edges are sorted by source.

    Args:
        nodes: (n, joints), beginning with the start and the goal.
        hub_count: The first so many nodes are all joined to each other.

    Attributes:
        sources, targets: (edges,), the node that each edge leaves, and the one that it reaches.
        opposites: (edges,), the edge that joins the same nodes in the other direction.
        costs: (edges,), infinite for an edge that has been removed.
    """

    def __init__(self, space: SearchSpace, nodes: Array, hub_count: int) -> None:
        count = len(nodes)
        # Each row holds squared distances, less a constant that does not change their order.
        distances = (nodes**2).sum(axis=1) - 2 * nodes @ nodes.T
        ranked = np.sort(distances)
        is_joined = distances <= ranked[:, int(_NEIGHBOUR_FACTOR * log(count)), None]
        is_joined[:2] = distances[:2] <= ranked[:2, min(_END_NEIGHBOURS, count - 1), None]
        is_joined[:hub_count, :hub_count] = True
        is_joined |= is_joined.T
        np.fill_diagonal(is_joined, False)
        keys = np.flatnonzero(is_joined)
        self.sources, self.targets = np.divmod(keys, count)
        self.opposites = keys.searchsorted(self.targets * count + self.sources)
        self._nodes = nodes
        self._first_edges = self.sources.searchsorted(np.arange(count))
        costs = space.measure_costs(nodes.take(self.sources, 0), nodes.take(self.targets, 0))
        # With no edge of zero cost, every step along a cheapest way gets nearer to the goal.
        self.costs = costs + 1e-9

    def remove_edges(self, edges: Indices) -> None:
        """Remove these edges, in both directions."""
        self.costs[edges] = self.costs[self.opposites[edges]] = inf

    def remove_edges_near(self, blocked: Array, among: Mask) -> None:
        """Remove edges that pass near a blocked configuration, as most would fail their check.

        Args:
            blocked: (m, joints), configurations that are known not to be free.
            among: (edges,), which edges may be removed.
        """
        nodes = self._nodes
        blocked = blocked[:: len(blocked) // _MAX_AVOIDED + 1]
        # (nodes, blocked)
        squared_distances = (
            (blocked**2).sum(axis=1) - 2 * nodes @ blocked.T + (nodes**2).sum(axis=1)[:, None]
        )
        # The ball round each blocked configuration reaches at most halfway to the nearest node.
        squared_radii = np.minimum(_AVOIDED_RADIUS**2, squared_distances.min(axis=0) / 4)
        excess = squared_distances - squared_radii
        edges = np.flatnonzero(among & (self.sources < self.targets) & (self.costs < inf))
        sources, targets = self.sources[edges], self.targets[edges]
        # Along an edge the excess is a·t² − b·t + c. It enters the ball if that dips below zero
        # between t = 0 and 1.
        a = ((nodes[sources] - nodes[targets]) ** 2).sum(axis=1)[:, None]
        c = excess[sources]
        b = a + c - excess[targets]
        enters_ball = (b > 0) & (b < 2 * a) & (b * b > 4 * a * c)
        self.remove_edges(edges[enters_ball.any(axis=1)])

    def find_cheapest_way(self) -> tuple[Indices, Array] | None:
        """Find the cheapest way from the start to the goal, or None if they are not connected.

        Returns:
            Its edges in order and, for every edge, the cost of the cheapest way through that edge.
        """
        costs_onward = self.costs + self._find_costs_to(_GOAL, self.costs)[self.targets]
        edge_bounds = [*self._first_edges.tolist(), len(costs_onward)]
        edges = []
        node = _START
        while node != _GOAL:
            first, end = edge_bounds[node : node + 2]
            edge = first + int(costs_onward[first:end].argmin())
            if costs_onward[edge] == inf:
                return None
            edges.append(edge)
            node = int(self.targets[edge])
        costs_from_start = self._find_costs_to(_START, self.costs[self.opposites])
        return np.array(edges), costs_from_start[self.sources] + costs_onward

    def _find_costs_to(self, node: int, edge_costs: Array) -> Array:
        """Find the least cost from every node to one. Bellman-Ford suits, as ways have few legs."""
        known = np.full(len(self._first_edges), inf)
        known[node] = 0
        while True:
            relaxed = np.minimum.reduceat(edge_costs + known.take(self.targets), self._first_edges)
            relaxed[node] = 0
            if not (relaxed < known).any():
                return known
            known = relaxed
