"""Find a short way round trouble between two waypoints, on one branch.

This only suggests where via points might go, so it may sample: the curve through them is proved.
"""

from itertools import pairwise

import networkx
import numpy as np

from ...arm.forward import tool_position
from ...kinematics.inverse import boundary_distances, branch_angles, branch_of
from ...kinematics.planar import planar_arm
from ...monitor import Monitor
from ...trajectory import Array, Mask
from ..branches.feasibility import Robot

# The room (m) that a detour should keep, and the poses to try, from first attempt to last.
_ATTEMPTS = ((0.008, 150), (0.003, 500), (0.001, 1500))
_NEIGHBOURS = 12
_SPREADS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_TIGHTENINGS = 2
_TIGHTENING_POSES = 120
_CHECK_STEP = 0.02
# Counts a joint's distance from its limit as this many metres of room a radian.
_LEVER = 0.2
# Being this far (m) from the user's curve doubles the cost of a metre.
_STRAYING = 0.1
# From a waypoint with no room, the full margin is due after 1 / _TAPER metres.
_TAPER = 10
_BATCH = 256


class _Need:
    """The room that a detour must keep: `margin`, tapering to what its two ends have."""

    def __init__(self, ends: Array, end_room: Array, margin: float) -> None:
        self._ends, self._end_room, self._margin = ends, end_room, margin

    def at(self, points: Array) -> Array:
        distances = np.linalg.norm(points[:, None] - self._ends, axis=2)
        return np.minimum(
            (self._end_room / 2 + _TAPER * self._margin * distances).min(axis=1), self._margin
        )


class Posture:
    """One IK branch of an arm in its scene."""

    def __init__(self, robot: Robot, branch: int, monitor: Monitor) -> None:
        self.branch, self._robot, self._monitor = branch, robot, monitor
        self._arm, self._planar = robot.arm, planar_arm(robot.arm)

    def angles(self, points: Array) -> Array:
        """J1-J3 for the points, or for the nearest on the boundary."""
        return branch_angles(self._planar, points, self.branch)

    def room(self, angles: Array) -> Array:
        """How far (m) each pose is from trouble of any kind; negative if it is in trouble."""
        rooms = []
        for batch in self._monitor.batches("repair", len(angles), _BATCH):
            part = angles[batch]
            lower, upper = self._arm.limits.planning_range()
            kinds = [
                _LEVER * np.minimum(part - lower, upper - part).min(axis=1),
                *boundary_distances(self._planar, tool_position(self._arm, part)).values(),
            ]
            if self._robot.bodies:
                kinds.append(self._robot.bodies.least_gap(self._arm.with_wrist(part)))
            on_branch = branch_of(self._planar, part) == self.branch
            rooms.append(np.where(on_branch, np.min(kinds, axis=0), -1.0))
        return np.concatenate(rooms)

    def detour(self, wanted: Array) -> Array | None:
        """Closely spaced points from the first of `wanted` to the last, near them where it can."""
        angles = self.angles(wanted)
        if not self._arm.limits.bounded:
            angles = np.asarray(np.unwrap(angles, axis=0), dtype=float)
        end_room = self.room(angles[[0, -1]])
        random = np.random.default_rng(0)
        for margin, count in _ATTEMPTS:
            # Waypoints that both hug a surface, as a pen's do, are not pulled off it.
            need = _Need(wanted[[0, -1]], end_room, min(margin, 0.8 * end_room.max()))
            centres = np.vstack([angles, np.linspace(angles[0], angles[-1], len(angles))])
            spread = random.choice(_SPREADS, (count, 1)) * random.standard_normal((count, 3))
            poses = np.vstack([centres[1:-1], random.choice(centres, count) + spread])
            if (way := self._search(angles[[0, -1]], poses, wanted, need)) is not None:
                for _ in range(_TIGHTENINGS):
                    way = self._tightened(way, angles, wanted, need, random)
                return tool_position(self._arm, way)
        return None

    def _tightened(
        self, way: Array, angles: Array, wanted: Array, need: _Need, random: np.random.Generator
    ) -> Array:
        """Search again among poses that are drawn from `way` toward the wanted `angles`."""
        along, pull = random.random((2, _TIGHTENING_POSES))
        near, far = (line[(along * len(line)).astype(int)] for line in (way, angles))
        poses = near + pull[:, None] ** 2 * (far - near) + random.normal(0, _SPREADS[1], near.shape)
        own = way[:: len(way) // len(angles) + 1][1:]
        tighter = self._search(way[[0, -1]], np.vstack([own, poses]), wanted, need)
        if tighter is None:
            return way
        return min(way, tighter, key=lambda w: self._costs(w[:-1], w[1:], wanted).sum())

    def _has_room(self, angles: Array, need: _Need) -> Mask:
        return self.room(angles) >= need.at(tool_position(self._arm, angles))

    def _search(self, ends: Array, poses: Array, wanted: Array, need: _Need) -> Array | None:
        """The cheapest way between two ends; only the edges of a candidate way are checked."""
        poses = np.vstack([ends, poses[self._has_room(poses, need)]])
        graph = self._roadmap(poses, wanted)
        clear: dict[tuple[int, int], Array] = {}
        while True:
            try:
                edges = list(pairwise(networkx.bidirectional_dijkstra(graph, 0, 1)[1]))
            except networkx.NetworkXNoPath:
                return None
            fresh = [edge for edge in edges if edge not in clear]
            if not fresh:
                return np.vstack([*(clear[edge] for edge in edges), poses[1]])
            lines = [_line(poses[a], poses[b]) for a, b in fresh]
            borders = np.cumsum([len(line) for line in lines])[:-1]
            verdicts = np.split(self._has_room(np.vstack(lines), need), borders)
            for edge, line, verdict in zip(fresh, lines, verdicts, strict=True):
                if verdict.all():
                    clear[edge] = line
                else:
                    graph.remove_edge(*edge)

    def _roadmap(self, poses: Array, wanted: Array) -> networkx.Graph:
        squares = (poses**2).sum(axis=1)
        nearest = np.argsort(squares - 2 * poses @ poses.T, axis=1, kind="stable")
        self._monitor.check()
        # The waypoints may be in a tight spot, so they get more ways out.
        pairs = {
            (min(a, b), max(a, b))
            for a in range(len(poses))
            for b in nearest[a, : _NEIGHBOURS * (5 if a < 2 else 1) + 1].tolist()
            if a != b
        }
        first, second = np.array(sorted(pairs | {(0, 1)})).T
        costs = self._costs(poses[first], poses[second], wanted)
        graph: networkx.Graph = networkx.Graph()
        graph.add_weighted_edges_from(
            zip(first.tolist(), second.tolist(), costs.tolist(), strict=True)
        )
        return graph

    def _costs(self, starts: Array, ends: Array, wanted: Array) -> Array:
        """The tool's travel on each straight joint move, weighted by how far it strays."""
        costs = np.empty(len(starts))
        for batch in self._monitor.batches("repair", len(starts), 8 * _BATCH):
            points = tool_position(self._arm, np.linspace(starts[batch], ends[batch], 3))
            lengths = np.linalg.norm(np.diff(points, axis=0), axis=2).sum(axis=0)
            strayed = np.linalg.norm(points[1, :, None] - wanted, axis=2).min(axis=1)
            costs[batch] = lengths * (1 + strayed / _STRAYING)
        return costs


def _line(first: Array, second: Array) -> Array:
    steps = int(np.abs(second - first).sum() / _CHECK_STEP) + 2
    return np.linspace(first, second, steps, endpoint=False, dtype=np.float64)
