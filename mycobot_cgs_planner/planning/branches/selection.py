"""Choose the branches with the least joint motion among those that pass every check."""

from dataclasses import dataclass, replace
from functools import partial
from math import inf

import numpy as np

from ...collision.sweep import contacts
from ..curves.spline import Spline
from ..options import Options
from ..routes.approach import Approach, BlockedRouteError, Route
from ..timing.following import Follower, JumpError, TimedPath
from .feasibility import Block, Feasibility, collision_block
from .graph import BranchGraph
from .search import SEARCHES


class NoBranchError(Exception):
    """No choice of branches passes. `approach` is what stops one that is otherwise good."""

    def __init__(self, approach: BlockedRouteError | None = None) -> None:
        super().__init__(approach)
        self.approach = approach


@dataclass(frozen=True)
class Selection:
    """A curve, the chosen motion along it, and the route to it if there is a start pose."""

    curve: Spline
    motion: TimedPath
    route: Route | None
    via_points: tuple[int, ...] = ()


def select(feasibility: Feasibility, approach: Approach | None, options: Options) -> Selection:
    """The best motion; else NoBranchError.

    Only the cheapest candidate is followed and swept for collisions. What that shows goes into
    the graph, and the search runs again.
    """
    if feasibility.unreachable:
        raise NoBranchError
    kinematics, joints = feasibility.robot.kinematics, feasibility.robot.arm.joints
    rest = None if approach is None else approach.start[:joints]
    graph = BranchGraph(
        kinematics, feasibility.curve, feasibility.stretches, feasibility.monitor, rest
    )
    costs, entry = graph.motion.copy(), np.zeros(len(graph.first))
    for index, stretch in enumerate(feasibility.stretches):
        costs[index, list(stretch.violations)] = inf
    if approach is not None:
        # No route is shorter than the direct one.
        direct = graph.first + approach.nearest_turn(graph.first) - approach.start[:joints]
        entry = np.abs(direct).sum(axis=1)

    checked: dict[tuple[int, ...], Selection] = {}
    blocked: BlockedRouteError | None = None
    while branches := graph.cheapest(entry, costs, SEARCHES[options.selection]):
        if tuple(branches) in checked:
            return checked[tuple(branches)]
        motion = _follow(feasibility, graph, branches, options)
        if isinstance(motion, Block):
            index = int(graph.stretch_at(np.array(motion.start)))
            feasibility.note(index, branches[index], motion)
            costs[index, branches[index]] = inf
            continue
        if approach is None:
            return Selection(feasibility.curve, motion, None)
        positions = motion.trajectory.positions.copy()
        positions[:, :joints] += approach.nearest_turn(positions[0, :joints])
        try:
            route = approach.route(positions[0])
        except BlockedRouteError as error:
            blocked, entry[branches[0]] = blocked or error, inf
            continue
        entry[branches[0]] = route.joint_motion(joints)
        turned = replace(motion, trajectory=replace(motion.trajectory, positions=positions))
        checked[tuple(branches)] = Selection(feasibility.curve, turned, route)
    raise NoBranchError(blocked)


def _follow(
    feasibility: Feasibility, graph: BranchGraph, branches: list[int], options: Options
) -> TimedPath | Block:
    """The motion on these branches, or the first thing found to stop it."""
    arm, bodies = feasibility.robot.arm, feasibility.robot.bodies
    follower = Follower(
        feasibility.robot.kinematics,
        feasibility.curve,
        partial(graph.angles, branches),
        arm.limits.bounded,
        feasibility.monitor,
    )
    try:
        motion = follower.follow(options)
    except JumpError as jump:
        return Block(
            "singular", jump.s, jump.s, branch=_id_at(feasibility, graph, branches, jump.s)
        )
    contact = bodies and next(contacts(bodies, motion.trajectory, feasibility.monitor), None)
    return collision_block(motion, contact) if contact else motion


def _id_at(feasibility: Feasibility, graph: BranchGraph, branches: list[int], s: float) -> int:
    index = int(graph.stretch_at(np.array(s)))
    return feasibility.stretches[index].branches[branches[index]]
