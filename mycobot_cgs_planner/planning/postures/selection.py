"""Choose the postures with the least joint travel over a whole job, among those that pass.

The layers of all the job's Cartesian paths make one graph, in which a free move is an edge from
any last node of one path to any first node of the next. So an early choice cannot strand a later
path. The search is lazy: a free move first costs its direct distance, which no way round can beat.
Only the cheapest choice is checked and routed. If that raises a cost, the search runs again.

A free move is a point-to-point (ptp) move, and has nothing to do with a free wrist.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...job.failure import BlockedMove
from ..curves.cartesian_path import CartesianPath
from ..search.ptp import EFFORT_LEVELS
from ..search.route import Route
from ..search.router import Router
from ..timing.curve_timer import TimedPath
from .candidates import Candidates
from .layered_graph import SEARCHES

# Joint travels (rad) that differ by less than this are the same.
_SAME_COST = 1e-9


@dataclass(frozen=True)
class Choice:
    """The motion along one Cartesian path, and the free move that leads to it.

    `route` is None for the first path of a problem that has no start.
    """

    path: CartesianPath
    motion: TimedPath
    route: Route | None


@dataclass(frozen=True)
class DeadEnd:
    """No choice of postures passes.

    Attributes:
        blocked_move: If every path passes in itself, what stops the free move to one of them.
        path_index: The index of that path.
    """

    blocked_move: BlockedMove | None = None
    path_index: int = 0


class _Edge(NamedTuple):
    """A free move to the path with this index, from a node of the path before to one of its own."""

    path_index: int
    origin: int
    target: int


class PostureGraph:
    """The graph of a whole job, with what has been learnt so far about its free moves.

    Args:
        paths: The candidates for each Cartesian path, each of which `may_begin`.
        selection: The name of the search: "dijkstra" or "greedy".
    """

    def __init__(self, paths: Sequence[Candidates], router: Router, selection: str) -> None:
        self._paths = paths
        self._router = router
        self._search = SEARCHES[selection]
        # For each path, the cost (origins, targets) of the free moves to it.
        self._move_costs = [router.measure_direct_travel(None, paths[0].start_angles)] + [
            router.measure_direct_travel(before.end_angles, after.start_angles)
            for before, after in pairwise(paths)
        ]
        self._efforts: dict[_Edge, int] = {}
        # Why each blocked move is blocked, and the cost that it had before that was known.
        self._blocked: dict[_Edge, BlockedMove] = {}
        self._costs_before: dict[_Edge, float] = {}

    def find_cheapest_motion(self) -> list[Choice] | None:
        """Find the cheapest motion that passes every check; None if there is none, for now."""
        while True:
            self._router.monitor.check()
            entry, *transitions = (layer.tolist() for _, layer in self._list_layers())
            nodes = self._search(entry[0], transitions)
            if nodes is None:
                return None
            if choices := self._check(nodes):
                return choices

    def allow_longer_searches(self) -> DeadEnd | None:
        """Put back the blocked free moves that cut the graph in two, each with a longer search.

        Returns:
            None if that was done, and the dead end if no longer search could help.
        """
        cut = self._find_first_unreached_path()
        blocked = [edge for edge in self._blocked if edge.path_index <= cut]
        if not blocked or not all(candidates.is_passable() for candidates in self._paths):
            return DeadEnd()
        last = max(edge.path_index for edge in blocked)
        retryable = [
            edge
            for edge in blocked
            if self._blocked[edge].reason == "not found"
            and self._efforts.get(edge, 0) + 1 < EFFORT_LEVELS
        ]
        if not retryable:
            if last < cut and self._paths[cut].checks.get_corridor(self._paths[cut].path):
                # The arm gets past the blocked moves in some posture, but not through the corridor.
                return DeadEnd()
            reasons = [self._blocked[edge] for edge in blocked if edge.path_index == last]
            # A timeout is told first, since the user can mend that with a larger budget.
            return DeadEnd(max(reasons, key=lambda move: move.reason == "timeout"), last)
        # The moves nearest to the cut are the likeliest to close it.
        for edge in [edge for edge in retryable if edge.path_index == last] or retryable:
            self._efforts[edge] = self._efforts.get(edge, 0) + 1
            self._move_costs[edge.path_index][edge.origin, edge.target] = self._costs_before[edge]
            del self._blocked[edge]
        return None

    def _list_layers(self) -> Iterator[tuple[int, Array]]:
        """Give the costs (from, to) into each layer, with the index of the layer's path."""
        for index, candidates in enumerate(self._paths):
            entry, *later = candidates.list_costs()
            for layer in (self._move_costs[index] + entry, *later):
                yield index, layer

    def _find_first_unreached_path(self) -> int:
        """Find the index of the first path that has a layer to which no way leads."""
        reached = np.ones(1, dtype=bool)
        for index, layer in self._list_layers():
            reached = layer[reached].min(axis=0) < inf
            if not reached.any():
                return index
        return len(self._paths) - 1

    def _check(self, nodes: list[int]) -> list[Choice] | None:
        """Make the motion through these nodes. None if it fails, or costs more than was thought."""
        remaining = iter(nodes)
        runs = [list(islice(remaining, len(path.list_costs()))) for path in self._paths]
        motions = [path.make_motion(run) for path, run in zip(self._paths, runs, strict=True)]
        if not all(motions):
            return None
        # Every move is routed even after one has failed, so that one round teaches all it can.
        choices = []
        costs_hold = True
        origin = None
        for index, motion in enumerate(filter(None, motions)):
            edge = _Edge(index, runs[index - 1][-1] if index else 0, runs[index][0])
            positions = self._router.unwrap_from(origin, motion.trajectory.positions)
            if positions is not motion.trajectory.positions:
                motion = replace(motion, trajectory=replace(motion.trajectory, positions=positions))
            route, cost_holds = self._route(edge, origin, positions[0])
            costs_hold &= cost_holds
            choices.append(Choice(self._paths[index].get_path(runs[index]), motion, route))
            origin = positions[-1]
        return choices if costs_hold else None

    def _route(self, edge: _Edge, origin: Array | None, target: Array) -> tuple[Route | None, bool]:
        """Search for a free move between two configurations, and give its edge its true cost.

        Returns:
            Its route if it has one, and whether it costs no more than was thought.
        """
        candidates = self._paths[edge.path_index]
        checker = candidates.checks.get_checker(candidates.path, 0)
        costs = self._move_costs[edge.path_index]
        expected = float(costs[edge.origin, edge.target])
        corridor = candidates.checks.get_corridor(candidates.path)
        route: Route | BlockedMove | None
        # Repair looks at one path alone, and then no move leads to it.
        if corridor and not corridor.is_waypoint and origin is not None:
            route = corridor.find_route(checker, np.array([origin, target]), self._router.monitor)
            if route is None:
                costs[edge.origin, edge.target] = inf
                return None, False
        else:
            effort = self._efforts.get(edge, 0)
            route = self._router.find_route(edge.path_index, origin, target, checker, effort)
        if isinstance(route, BlockedMove):
            self._blocked[edge] = route
            self._costs_before[edge] = expected
            costs[edge.origin, edge.target] = inf
            return None, False
        cost = route.joint_travel if route else 0.0
        costs[edge.origin, edge.target] = cost
        return route, cost <= expected + _SAME_COST
