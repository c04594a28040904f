"""General-purpose methods that a user might run in place of this planner, for a held wrist.

Each `make_...` function does a method's set-up, which is not timed, and returns a function that
takes waypoints (n, 3) in metres.
"""

from collections.abc import Callable
from math import prod

import networkx
import numpy as np
import z3
from flint import fmpq
from ikpy.chain import Chain
from ikpy.link import OriginLink, URDFLink

from mycobot_cgs_planner.common.arrays import Array
from mycobot_cgs_planner.kinematics.held.derived import load_algebra
from mycobot_cgs_planner.kinematics.held.inverse import solve_branches
from mycobot_cgs_planner.kinematics.held.planar import make_planar_arm
from mycobot_cgs_planner.planning.timing.quintic import quintic_s
from mycobot_cgs_planner.robot.forward import joint_origins
from mycobot_cgs_planner.robot.model import Robot
from support import oracle

# The samples between two waypoints, which the paper calls T.
STEPS = 50
# The IK solutions at a reachable point.
_BRANCHES = 4
# A point (m) inside the reach, which tells each boundary's inner side.
_REACHABLE_POINT = (fmpq(1, 5), fmpq(0), fmpq(1, 5))


def sample_spline(points: Array, steps: int = STEPS) -> Array:
    """Sample scipy's natural spline through the waypoints, at the paper's quintic spacing."""
    return oracle.spline(points)(quintic_s(np.arange((len(points) - 1) * steps + 1) / steps))


def compute_ladder_costs(robot: Robot, samples: Array) -> Array:
    """Compute the joint motion (rad) from each IK solution to each at the next sample.

    Those are the edges of a *ladder graph*. The result is (samples − 1, 4, 4).
    """
    angles = solve_branches(make_planar_arm(robot), samples).swapaxes(0, 1)
    return np.abs(oracle.wrapped(angles[:-1, :, None] - angles[1:, None])).sum(axis=3)


def make_ladder_search(robot: Robot) -> Callable[[Array], float]:
    """Set up networkx's Dijkstra on the ladder graph, with the planner's own vectorised IK.

    The function returns the least joint motion, in rad.
    """

    def solve(points: Array) -> float:
        costs = compute_ladder_costs(robot, sample_spline(points))
        layer, first, second = np.indices(costs.shape).reshape(3, -1)
        starts = (_BRANCHES * layer + first).tolist()
        ends = (_BRANCHES * (layer + 1) + second).tolist()
        graph = networkx.DiGraph()
        graph.add_weighted_edges_from(zip(starts, ends, costs.ravel().tolist(), strict=True))
        sink = -1
        last_layer = _BRANCHES * len(costs)
        graph.add_weighted_edges_from((last_layer + k, sink, 0) for k in range(_BRANCHES))
        return networkx.multi_source_dijkstra(graph, set(range(_BRANCHES)), sink)[0]

    return solve


def make_numerical_ik(robot: Robot) -> Callable[[Array], Array]:
    """Set up ikpy, which starts at each sample from the solution at the one before.

    The function returns the angles (samples, 6).
    """
    links = [
        URDFLink(f"joint {index}", xyz, rpy, rotation=(0, 0, 1))
        for index, (xyz, rpy) in enumerate(joint_origins(robot))
    ]
    chain = Chain([OriginLink(), *links], active_links_mask=[False] + [True] * 3 + [False] * 3)

    def solve(points: Array) -> Array:
        # ikpy's configurations have a first entry for the origin link.
        configurations = [np.zeros(7)]
        for sample in sample_spline(points):
            previous = configurations[-1]
            configurations.append(chain.inverse_kinematics(sample, initial_position=previous))
        return np.array(configurations)[1:, 1:]

    return solve


def make_z3_prover(robot: Robot) -> Callable[[Array], bool]:
    """Set up z3's solver for real polynomial arithmetic (QF_NRA), given the reach's boundaries.

    The function returns whether the whole spline is reachable.
    """
    # Each boundary as the terms of a polynomial that is positive inside the reach.
    boundaries = []
    for boundary in load_algebra(make_planar_arm(robot).exact, robot.limits).reach_walls:
        signed = boundary if boundary(*_REACHABLE_POINT) > 0 else -boundary
        boundaries.append(
            [([int(e) for e in exponents], z3.RealVal(str(c))) for exponents, c in signed.terms()]
        )
    t = z3.Real("t")

    def solve(points: Array) -> bool:
        for piece in oracle.spline(points).c.transpose(1, 2, 0).tolist():
            cubics = [[z3.Q(*c.as_integer_ratio()) for c in axis] for axis in piece]
            axes = [((a * t + b) * t + c) * t + d for a, b, c, d in cubics]
            values = [
                z3.Sum([prod(np.repeat(axes, powers), start=c) for powers, c in terms])
                for terms in boundaries
            ]
            # Is there a t at which the piece is outside some boundary?
            solver = z3.SolverFor("QF_NRA")
            solver.add(t >= 0, t <= 1, z3.Or([value < 0 for value in values]))
            if solver.check() != z3.unsat:
                return False
        return True

    return solve
