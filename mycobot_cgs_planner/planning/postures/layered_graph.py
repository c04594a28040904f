"""Shortest paths through a layered graph, whose edges all lead from one layer to the next.

`entry[j]` is the cost of starting at node j of the first layer. `transitions[k][i][j]` is the cost
from node i of layer k to node j of layer k + 1. An infinite cost is a missing edge. A search
returns the node that it takes in each layer, or None if there is no way through.
"""

from collections.abc import Callable, Sequence
from math import inf

Costs = Sequence[float]
Transitions = Sequence[Sequence[Costs]]


def dijkstra(entry: Costs, transitions: Transitions) -> list[int] | None:
    """Find the cheapest way from any node of the first layer to any node of the last."""
    # Most graphs have one layer, and building one in networkx would take longer than the rest.
    if not transitions:
        least = min(entry, default=inf)
        return [list(entry).index(least)] if least < inf else None
    # Imported here, since it takes as long as the rest of a command.
    import networkx

    # A node is (layer, index). A source before the first layer, and a sink after the last, make
    # this a search between two nodes.
    source = (-1, 0)
    sink = (len(transitions) + 1, 0)
    to_sink = [[0.0]] * len(transitions[-1][0])
    graph: networkx.DiGraph = networkx.DiGraph()
    graph.add_node(source)
    graph.add_weighted_edges_from(
        ((layer, i), (layer + 1, j), cost)
        for layer, costs in enumerate([[entry], *transitions, to_sink], start=-1)
        for i, row in enumerate(costs)
        for j, cost in enumerate(row)
        if cost != inf
    )
    try:
        return [index for _, index in networkx.dijkstra_path(graph, source, sink)[1:-1]]
    except networkx.NetworkXNoPath:
        return None


def greedy(entry: Costs, transitions: Transitions) -> list[int] | None:
    """From each first node, always take the cheapest next edge; give the best of those ways.

    Dead ends are left out, so this finds a way whenever there is one, though not always the best.
    """
    viable = _find_viable_nodes(entry, transitions)
    best_way = None
    best_cost = inf
    for first in viable[0]:
        way = [first]
        cost = entry[first]
        for costs, choices in zip(transitions, viable[1:], strict=True):
            row = costs[way[-1]]
            node = min(choices, key=row.__getitem__)
            way.append(node)
            cost += row[node]
        if cost < best_cost:
            best_way, best_cost = way, cost
    return best_way


def _find_viable_nodes(entry: Costs, transitions: Transitions) -> list[list[int]]:
    """Find, in each layer, the nodes from which the last layer can be reached."""
    last_width = len(transitions[-1][0]) if transitions else len(entry)
    viable = [list(range(last_width))]
    for costs in reversed(transitions):
        viable.append([i for i, row in enumerate(costs) if any(row[j] != inf for j in viable[-1])])
    return viable[::-1]


# The searches, by the name that the `selection` option gives them.
SEARCHES: dict[str, Callable[[Costs, Transitions], list[int] | None]] = {
    "dijkstra": dijkstra,
    "greedy": greedy,
}
