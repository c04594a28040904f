"""What a user would run in place of this planner. Each is set up once, outside the timing."""

from math import prod

import networkx
import numpy as np
import z3
from flint import fmpq
from ikpy.chain import Chain
from ikpy.link import OriginLink, URDFLink

from mycobot_cgs_planner.kinematics.held.derived import derived
from mycobot_cgs_planner.kinematics.held.inverse import branch_angles
from mycobot_cgs_planner.kinematics.held.planar import planar_arm
from mycobot_cgs_planner.planning.timing.quintic import quintic_s
from mycobot_cgs_planner.robot.forward import joint_origins
from support import oracle

STEPS = 50


def samples(points, steps=STEPS):
    """The paper's samples of scipy's natural spline."""
    return oracle.spline(points)(quintic_s(np.arange((len(points) - 1) * steps + 1) / steps))


def ladder_costs(arm, points):
    """(samples − 1, 4, 4): the cost from each IK solution to each at the next sample."""
    angles = branch_angles(planar_arm(arm), points).swapaxes(0, 1)
    return np.abs(oracle.wrapped(angles[:-1, :, None] - angles[1:, None])).sum(axis=3)


def ladder(arm):
    """Dijkstra on the complete ladder, with the planner's own vectorised IK. Gives joint motion."""

    def solve(points):
        costs = ladder_costs(arm, samples(points))
        layer, first, second = np.indices(costs.shape).reshape(3, -1)
        starts, ends = (4 * layer + first).tolist(), (4 * layer + 4 + second).tolist()
        graph = networkx.DiGraph()
        graph.add_weighted_edges_from(zip(starts, ends, costs.ravel().tolist(), strict=True))
        graph.add_weighted_edges_from((4 * len(costs) + last, -1, 0) for last in range(4))
        return networkx.multi_source_dijkstra(graph, {0, 1, 2, 3}, -1)[0]

    return solve


def numerical_ik(arm):
    """ikpy, seeded from sample to sample. Gives the six angles at each."""
    links = [
        URDFLink(f"joint {index}", xyz, rpy, rotation=(0, 0, 1))
        for index, (xyz, rpy) in enumerate(joint_origins(arm))
    ]
    chain = Chain([OriginLink(), *links], active_links_mask=[False] + [True] * 3 + [False] * 3)

    def solve(points):
        poses = [np.zeros(7)]
        for point in samples(points):
            poses.append(chain.inverse_kinematics(point, initial_position=poses[-1]))
        return np.array(poses)[1:, 1:]

    return solve


def general_solver(arm):
    """z3 (QF_NRA), given the boundary polynomials. Gives whether the whole spline is reachable."""
    inside = [fmpq(1, 5), fmpq(0), fmpq(1, 5)]
    boundaries = [
        [([int(e) for e in exponents], z3.RealVal(str(c))) for exponents, c in signed.terms()]
        for wall in derived(planar_arm(arm).exact, arm.limits).reach_walls
        for signed in [wall if wall(*inside) > 0 else -wall]
    ]
    t = z3.Real("t")

    def solve(points):
        for piece in oracle.spline(points).c.transpose(1, 2, 0).tolist():
            cubics = [[z3.Q(*c.as_integer_ratio()) for c in axis] for axis in piece]
            axes = [((a * t + b) * t + c) * t + d for a, b, c, d in cubics]
            values = [
                z3.Sum([prod(np.repeat(axes, powers), start=c) for powers, c in terms])
                for terms in boundaries
            ]
            solver = z3.SolverFor("QF_NRA")
            solver.add(t >= 0, t <= 1, z3.Or([value < 0 for value in values]))
            if solver.check() != z3.unsat:
                return False
        return True

    return solve
