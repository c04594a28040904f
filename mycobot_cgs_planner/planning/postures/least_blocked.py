"""When no posture can follow a path, find the one that comes nearest, and what stops it."""

from itertools import groupby
from math import fsum

import numpy as np

from .branch_graph import BranchGraph
from .feasibility import Feasibility, InfeasibleInterval, merge_intervals
from .layered_graph import dijkstra

# Of a path that leaves the reach again and again, only this many reachable parts are examined.
MAX_PARTS_EXAMINED = 50
# In ranking postures, this weight makes one that exists throughout better than any that does not.
_ABSENCE_WEIGHT = 1e12
# This weight makes a posture that keeps the joint limits better than any that does not, however
# much it collides.
_JOINT_LIMIT_WEIGHT = 1e6
# Each interval counts as this much longer, in the curve's parameter s, than it is. So one of no
# length counts too.
_INTERVAL_COST = 0.1


def find_faults_to_report(feasibility: Feasibility) -> list[InfeasibleInterval]:
    """List every unreachable interval, and what stops the best posture in between, in order."""
    indices = range(len(feasibility.stretches))
    runs = groupby(indices, key=lambda index: feasibility.stretches[index].solutions > 0)
    reachable_runs = [list(run) for is_reachable, run in runs if is_reachable]
    faults = list(feasibility.unreachable)
    for run in reachable_runs[:MAX_PARTS_EXAMINED]:
        faults += _find_least_faults(feasibility, run)
    return merge_intervals(faults)


def weigh_faults(faults: list[InfeasibleInterval]) -> float:
    """Score how badly a posture is blocked. Lower is better, and 0 is not blocked at all."""

    def weight(fault: InfeasibleInterval) -> float:
        if fault.branch_is_absent:
            return _ABSENCE_WEIGHT
        return _JOINT_LIMIT_WEIGHT if fault.cause == "joint_limit" else 1.0

    return fsum(weight(fault) * (fault.end - fault.start + _INTERVAL_COST) for fault in faults)


def _find_least_faults(feasibility: Feasibility, run: list[int]) -> list[InfeasibleInterval]:
    """Find the faults of the least blocked choice of branches, for a run of reachable stretches.

    The search is lazy. Costs begin with the proof's faults alone. Only the best choice is swept
    for collisions, and if that raises its cost the search runs again.
    """
    stretches = [feasibility.stretches[index] for index in run]
    graph = BranchGraph(feasibility.kinematics, feasibility.curve, stretches, feasibility.monitor)
    all_branches = range(len(graph.start_angles))
    costs = np.array(
        [
            [weigh_faults(feasibility.find_kinematic_faults(stretch, b)) for b in all_branches]
            for stretch in run
        ]
    )
    while True:
        transitions = [layer.tolist() for layer in graph.make_transitions(costs)]
        branches = dijkstra(costs[0].tolist(), transitions)
        assert branches is not None
        faults = [feasibility.find_faults(*node) for node in zip(run, branches, strict=True)]
        true_costs = [weigh_faults(found) for found in faults]
        if (costs[range(len(run)), branches] == true_costs).all():
            return [fault for found in faults for fault in found]
        costs[range(len(run)), branches] = true_costs
