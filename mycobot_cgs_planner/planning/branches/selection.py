"""Choose the postures with the least joint motion, over a whole job, that pass every check.

Only the cheapest candidate is followed and swept for collisions, and only its routes are sought.
What that shows goes into the graph, and the search runs again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from math import inf

import numpy as np

from ...trajectory import Array
from ..routes.ptp import EFFORTS, BlockedRouteError
from ..routes.route import Route
from ..routes.router import Router
from ..timing.following import TimedPath
from .search import SEARCHES
from .sections import Section

# A move, by the index of the section that it leads to, and the nodes that it joins.
Edge = tuple[int, int, int]
_SAME_COST = 1e-9


class NoBranchError(Exception):
    """No choice passes. If `blocked` is given, it stops the move to the section at `index`."""

    def __init__(self, index: int = 0, blocked: BlockedRouteError | None = None) -> None:
        super().__init__(index, blocked)
        self.index, self.blocked = index, blocked


@dataclass(frozen=True)
class Choice:
    """A section, the motion along it, and the route to it unless the arm is taken to be there."""

    section: Section
    motion: TimedPath
    route: Route | None


def select(sections: Sequence[Section], router: Router, selection: str) -> list[Choice]:
    """The best motion; else NoBranchError."""
    if any(np.isinf(section.layers()[0]).all() for section in sections):
        raise NoBranchError
    graph = _JobGraph(sections, router)
    while True:
        router.monitor.check()
        entry, *transitions = (layer.tolist() for _, layer in graph.layers())
        if (nodes := SEARCHES[selection](entry[0], transitions)) is None:
            graph.try_harder()
        elif choices := graph.checked(nodes):
            return choices


class _JobGraph:
    def __init__(self, sections: Sequence[Section], router: Router) -> None:
        self._sections, self._router = sections, router
        # No route is shorter than the direct one.
        self._moves = [router.distances(None, sections[0].ends[0])] + [
            router.distances(before.ends[1], after.ends[0]) for before, after in pairwise(sections)
        ]
        self._efforts: dict[Edge, int] = {}
        self._blocked: dict[Edge, tuple[BlockedRouteError, float]] = {}

    def layers(self) -> Iterator[tuple[int, Array]]:
        """The costs from each layer to the next, with the index of the latter's section."""
        for index, (section, moves) in enumerate(zip(self._sections, self._moves, strict=True)):
            entry, *inner = section.layers()
            for layer in (moves + entry, *inner):
                yield index, layer

    def checked(self, nodes: list[int]) -> list[Choice] | None:
        """The motion through these nodes, unless it fails or costs more than was thought."""
        remaining = iter(nodes)
        runs = [list(islice(remaining, len(section.layers()))) for section in self._sections]
        motions = [section.motion(run) for section, run in zip(self._sections, runs, strict=True)]
        if not all(motions):
            return None
        choices: list[Choice] = []
        as_thought, here = True, None
        for index, motion in enumerate(filter(None, motions)):
            edge = index, runs[index - 1][-1] if index else 0, runs[index][0]
            positions = self._router.turned(here, motion.trajectory.positions)
            route, thought = None, float(self._moves[index][edge[1:]])
            try:
                laden, effort = self._sections[index].course.laden[0], self._efforts.get(edge, 0)
                route = self._router.route(index, here, positions[0], laden, effort)
                cost = route.joint_motion if route else 0.0
            except BlockedRouteError as error:
                cost, self._blocked[edge] = inf, (error, thought)
            as_thought &= cost <= thought + _SAME_COST
            self._moves[index][edge[1:]], here = cost, positions[-1]
            if positions is not motion.trajectory.positions:
                motion = replace(motion, trajectory=replace(motion.trajectory, positions=positions))
            choices.append(Choice(self._sections[index], motion, route))
        return choices if as_thought else None

    def try_harder(self) -> None:
        """Let the moves that cut the job in two be searched for longer; else NoBranchError."""
        reached, stuck = np.ones(1, dtype=bool), 0
        for index, layer in self.layers():
            stuck = index
            reached = layer[reached].min(axis=0) < inf
            if not reached.any():
                break
        blocked = [edge for edge in self._blocked if edge[0] <= stuck]
        if not blocked or not all(section.passable() for section in self._sections):
            raise NoBranchError
        last = max(edge[0] for edge in blocked)
        hopeful = [
            edge
            for edge in blocked
            if self._blocked[edge][0].hopeful and self._efforts.get(edge, 0) + 1 < EFFORTS
        ]
        if not hopeful:
            errors = [self._blocked[edge][0] for edge in blocked if edge[0] == last]
            raise NoBranchError(last, max(errors, key=lambda error: error.outcome == "timeout"))
        for edge in [edge for edge in hopeful if edge[0] == last] or hopeful:
            self._efforts[edge] = self._efforts.get(edge, 0) + 1
            self._moves[edge[0]][edge[1:]] = self._blocked.pop(edge)[1]
