"""The parts of a job between its point-to-point moves, as layers of a graph of postures.

A node's cost is a lower bound until its motion has been made; one that fails leaves the graph.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from math import inf

import numpy as np

from ...collision.sweep import contacts
from ...monitor import Monitor
from ...trajectory import Array, resting
from ..curves.course import Course
from ..diagnosis.causes import diagnose, reported_blocks
from ..diagnosis.moves import posture_failure, target_failure
from ..failure import Failure, PathError
from ..options import Options
from ..timing.following import Follower, JumpError, TimedPath
from .feasibility import Block, Feasibility, Robot
from .graph import BranchGraph
from .search import dijkstra

# A branch this near (rad) to a joint target is its posture.
_SAME_POSTURE = 1e-3
# Pieces; times as many waypoints; failures.
_BEGINNING, _LONG, _OFTEN = 64, 8, 20


class Section(ABC):
    """Waypoints that the arm passes in one continuous motion."""

    course: Course

    @property
    @abstractmethod
    def ends(self) -> tuple[Array, Array]:
        """Two (nodes, joints): where each first node begins, and where each last one ends."""

    @abstractmethod
    def layers(self) -> list[Array]:
        """The costs of its first nodes, and then those from each layer's nodes to the next's."""

    @abstractmethod
    def motion(self, nodes: Sequence[int]) -> TimedPath | None:
        """The checked motion through one node of each layer; if it fails, the costs change."""

    @abstractmethod
    def error(self) -> PathError:
        """Why it is not `passable`."""

    def passable(self) -> bool:
        """Whether it has a motion, whatever comes before and after."""
        while True:
            entry, *transitions = (layer.tolist() for layer in self.layers())
            if (nodes := dijkstra(entry, transitions)) is None or self.motion(nodes):
                return nodes is not None


def section_of(
    robot: Robot, course: Course, options: Options, rest: Array | None, monitor: Monitor
) -> Section:
    """A joint that the poses leave free stays near `rest`."""
    if len(course) == 1 and not np.isnan(course.joints).any():
        return JointTarget(robot, course, monitor)
    # A long curve that fails again and again is refused by its beginning. Finding every fault
    # would take many seconds, and tell the user no more.
    until = _BEGINNING
    while _LONG * until < len(course):
        beginning = CurveSection(Feasibility(robot, course, monitor, until), options, rest)
        # Where a joint is free, it is the way on that says how it should stand.
        if beginning.feasibility.stretches[-1].free or beginning.passable():
            break
        if len(reported_blocks(beginning.feasibility)) >= _OFTEN:
            return beginning
        until *= 2
    return CurveSection(Feasibility(robot, course, monitor), options, rest)


class JointTarget(Section):
    """One node, since the user chose the posture."""

    def __init__(self, robot: Robot, course: Course, monitor: Monitor) -> None:
        self.course = course
        rest = resting(robot.arm.with_wrist(course.joints))
        self._motion = TimedPath(rest, np.zeros(1), slice(None))
        self._failures = _outside_limits(robot, course)
        bodies = None if self._failures else robot.bodies(course.laden[0])
        if bodies and (contact := next(contacts(bodies, rest, monitor), None)):
            self._failures = [target_failure(robot.arm, course, 0, contact.bodies)]

    @property
    def ends(self) -> tuple[Array, Array]:
        return self.course.joints, self.course.joints

    def layers(self) -> list[Array]:
        return [np.array([inf if self._failures else 0.0])]

    def motion(self, nodes: Sequence[int]) -> TimedPath | None:
        return self._motion

    def error(self) -> PathError:
        return PathError(self._failures, None)


class CurveSection(Section):
    """A node for each IK branch in each stretch of a proved curve."""

    def __init__(self, feasibility: Feasibility, options: Options, rest: Array | None) -> None:
        self.feasibility, self.course = feasibility, feasibility.course
        self.options, self.rest = options, rest
        self._motions: dict[tuple[int, ...], TimedPath] = {}

    @cached_property
    def _graph(self) -> BranchGraph:
        found = self.feasibility
        kinematics = found.robot.kinematics
        return BranchGraph(kinematics, found.curve, found.stretches, found.monitor, self.rest)

    @cached_property
    def _costs(self) -> Array:
        costs = self._graph.motion.copy()
        for index, stretch in enumerate(self.feasibility.stretches):
            costs[index, list(stretch.violations)] = inf
        for knot in self._posed:
            offsets = np.exp(1j * (self._graph.at(knot) - self.course.joints[knot]))
            others = np.abs(np.angle(offsets)).max(axis=1) > _SAME_POSTURE
            costs[self._graph.stretch_at(np.array(knot)), others] = inf
        return costs

    @property
    def _posed(self) -> list[int]:
        joints = self.course.joints[: self.feasibility.curve.pieces + 1]
        return list(np.flatnonzero(~np.isnan(joints[:, 0])).tolist())

    @property
    def ends(self) -> tuple[Array, Array]:
        graph = self._graph
        return graph.first, graph.last if len(self.course) > 1 else graph.first

    def layers(self) -> list[Array]:
        if self.feasibility.unreachable:
            return [np.array([inf])]
        return [self._costs[0], *self._graph.transitions(self._costs)]

    def motion(self, nodes: Sequence[int]) -> TimedPath | None:
        if (branches := tuple(nodes)) not in self._motions:
            found = self._follow(branches)
            if isinstance(found, Block):
                index = int(self._graph.stretch_at(np.array(found.start)))
                self.feasibility.note(index, branches[index], found)
                self._costs[index, branches[index]] = inf
                return None
            self._motions[branches] = found
        return self._motions[branches]

    def error(self) -> PathError:
        if outside := _outside_limits(self.feasibility.robot, self.course):
            return PathError(outside, None)
        error = diagnose(self.feasibility)
        if error.failures or not self._posed:
            return error
        return PathError([posture_failure(self.course, self._posed)], None)

    def _follow(self, branches: tuple[int, ...]) -> TimedPath | Block:
        """The motion on these branches, or the first thing found to stop it."""
        found, graph = self.feasibility, self._graph
        caps = np.minimum(self.course.speeds[1:], self.options.max_tool_speed or inf)
        follower = Follower(
            found.robot.kinematics,
            found.curve,
            partial(graph.angles, branches),
            found.robot.arm.limits.bounded,
            found.monitor,
            None if np.isinf(caps).all() else caps,
        )
        try:
            motion = follower.follow(self.options, graph.grid)
        except JumpError as jump:
            index = int(graph.stretch_at(np.array(jump.s)))
            branch = found.stretches[index].branches[branches[index]]
            return Block("singular", jump.s, jump.s, branch=branch)
        return next(found.collisions(motion), motion)


def _outside_limits(robot: Robot, course: Course) -> list[Failure]:
    """The first joint target that is."""
    lower, upper = robot.arm.planning_range()
    beyond = np.argwhere((course.joints <= lower) | (course.joints >= upper))[:1].tolist()
    return [target_failure(robot.arm, course, knot, joint) for knot, joint in beyond]
