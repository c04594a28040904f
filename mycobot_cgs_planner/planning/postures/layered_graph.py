"""Cheapest ways through a layered graph. Knows no robot.

`entry[j]` is the cost of starting at node j of the first layer. `transitions[k][i][j]` is the cost
from node i of layer k to node j of layer k + 1. An infinite cost is a missing edge. A search
returns one node a layer, or None if there is no way through.
"""

from collections.abc import Callable, Sequence
from math import inf

Costs = Sequence[float]
Transitions = Sequence[Sequence[Costs]]


def dijkstra(entry: Costs, transitions: Transitions) -> list[int] | None:
    """The cheapest way from any first node to any last node."""
    # Most paths have one layer, and building a graph would take longer than the rest.
    if not transitions:
        return [list(entry).index(least)] if (least := min(entry, default=inf)) < inf else None
    # Imported here: that takes as long as the rest of a command.
    import networkx

    source, sink, last_width = (-1, 0), (len(transitions) + 1, 0), len(transitions[-1][0])
    graph: networkx.DiGraph = networkx.DiGraph()
    graph.add_node(source)
    graph.add_weighted_edges_from(
        ((layer, i), (layer + 1, j), cost)
        for layer, costs in enumerate([[entry], *transitions, [[0.0]] * last_width], start=-1)
        for i, row in enumerate(costs)
        for j, cost in enumerate(row)
        if cost != inf
    )
    try:
        return [node for _, node in networkx.dijkstra_path(graph, source, sink)[1:-1]]
    except networkx.NetworkXNoPath:
        return None


def greedy(entry: Costs, transitions: Transitions) -> list[int] | None:
    """The best of the runs that take the cheapest next edge from each first node.

    Dead ends are left out, so it finds a way whenever there is one.
    """
    alive = [list(range(len(transitions[-1][0]) if transitions else len(entry)))]
    for costs in reversed(transitions):
        alive.append([i for i, row in enumerate(costs) if any(row[j] != inf for j in alive[-1])])
    alive.reverse()
    best, least = None, inf
    for first in alive[0]:
        run, total = [first], entry[first]
        for costs, choices in zip(transitions, alive[1:], strict=True):
            row = costs[run[-1]]
            run.append(min(choices, key=row.__getitem__))
            total += row[run[-1]]
        if total < least:
            best, least = run, total
    return best


SEARCHES: dict[str, Callable[[Costs, Transitions], list[int] | None]] = {
    "dijkstra": dijkstra,
    "greedy": greedy,
}
