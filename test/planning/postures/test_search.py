from itertools import pairwise, product
from math import inf

from hypothesis import given
from hypothesis import strategies as st

from mycobot_cgs_planner.planning.postures.layered_graph import dijkstra, greedy


@st.composite
def layered_graphs(draw):
    widths = draw(st.lists(st.integers(1, 4), min_size=1, max_size=5))

    def row(width):
        return [draw(st.sampled_from([0, 1, 2, 5, 9, inf])) for _ in range(width)]

    layers = [[row(b) for _ in range(a)] for a, b in pairwise(widths)]
    return widths, row(widths[0]), layers


def cost(entry, transitions, way):
    if way is None:
        return inf
    return entry[way[0]] + sum(costs[way[k]][way[k + 1]] for k, costs in enumerate(transitions))


@given(layered_graphs())
def test_dijkstra_equals_brute_force_and_greedy_finds_some_way(graph):
    widths, entry, transitions = graph
    least = min(cost(entry, transitions, way) for way in product(*map(range, widths)))
    assert cost(entry, transitions, dijkstra(entry, transitions)) == least
    assert (dijkstra(entry, transitions) is None) == (least == inf)
    assert (cost(entry, transitions, greedy(entry, transitions)) == inf) == (least == inf)


def test_greedy_falls_for_a_planted_trap_and_dijkstra_does_not():
    transitions = [[[1, 2], [1, 3]], [[10, 11], [1, 4]]]
    assert greedy([0, 0], transitions) == [0, 0, 0]
    assert dijkstra([0, 0], transitions) == [0, 1, 0]
