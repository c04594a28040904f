"""When no posture can follow a path, find the one that comes nearest, and what stops it."""

from collections.abc import Callable
from itertools import accumulate, groupby
from math import ceil, fsum, inf

import numpy as np

from ...common.arrays import Array
from ..curves.pose_distance import measure_pose_error, subtract_poses
from .branch_graph import BranchGraph
from .feasibility import Feasibility, InfeasibleInterval, merge_intervals
from .layered_graph import dijkstra

Faults = list[InfeasibleInterval]

# A posture only just misses a curve if it comes this near (m), by `measure_pose_error`.
NEAR_MISS = 0.01
# A fault that no small move of the tool mends counts as a miss of this much (m).
_FAR_MISS = 1.0
# Misses that differ by less than this (m) are the same.
_SAME_MISS = 1e-6
# A fault's miss is measured at this many samples.
_MISS_SAMPLES = 9
# This weight makes the posture of a joint target better than any other.
_OTHER_POSTURE_WEIGHT = 1e18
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


def find_faults_to_report(feasibility: Feasibility, *, pinned: bool = False) -> Faults:
    """List every unreachable interval, and what stops the best posture in between, in order.

    Args:
        pinned: Whether the posture must be that of the path's joint targets.
    """
    indices = range(len(feasibility.stretches))
    runs = groupby(indices, key=lambda index: feasibility.stretches[index].solutions > 0)
    reachable_runs = [list(run) for is_reachable, run in runs if is_reachable]
    faults = list(feasibility.unreachable)
    for run in reachable_runs[:MAX_PARTS_EXAMINED]:
        faults += _find_run_faults(feasibility, run, pinned)
    # A posture that leaves its reach just before the last one does is no second trouble.
    edges = {s for interval in feasibility.unreachable for s in (interval.start, interval.end)}
    return [
        fault
        for fault in merge_intervals(faults)
        if not (fault.branch_is_absent and edges & {fault.start, fault.end})
        or _measure_miss(feasibility, fault) > NEAR_MISS
    ]


def weigh_faults(faults: Faults) -> float:
    """Score how badly a posture is blocked. Lower is better, and 0 is not blocked at all."""

    def weight(fault: InfeasibleInterval) -> float:
        if fault.branch_is_absent:
            return _ABSENCE_WEIGHT
        return _JOINT_LIMIT_WEIGHT if fault.cause == "joint_limit" else 1.0

    return fsum(weight(fault) * (fault.end - fault.start + _INTERVAL_COST) for fault in faults)


def _find_run_faults(feasibility: Feasibility, run: list[int], pinned: bool) -> Faults:
    """Find the faults of the best posture, for a run of reachable stretches.

    That is the least blocked one, unless another only just misses, and by less.
    """
    stretches = [feasibility.stretches[index] for index in run]
    graph = BranchGraph(feasibility.kinematics, feasibility.curve, stretches, feasibility.monitor)
    penalties = np.zeros((len(run), len(graph.start_angles)))
    for waypoint in np.flatnonzero(feasibility.path.is_joint_target).tolist() if pinned else ():
        if stretches[0].start <= waypoint <= stretches[-1].end:
            is_other = graph.find_other_postures(waypoint, feasibility.path.joints[waypoint])
            # On a singularity, no branch need have the target's very angles.
            if not is_other.all():
                penalties[graph.find_stretch(waypoint), is_other] = _OTHER_POSTURE_WEIGHT

    def weigh_misses(faults: Faults) -> float:
        if any(fault.cause == "collision" for fault in faults):
            return _FAR_MISS
        return fsum(_measure_miss(feasibility, fault) for fault in faults)

    least_blocked = _find_least_faults(feasibility, run, graph, penalties, weigh_faults, inf)
    if not least_blocked:
        return []
    nearest = _find_least_faults(feasibility, run, graph, penalties, weigh_misses, NEAR_MISS)
    if not nearest:
        return least_blocked
    miss = weigh_misses(nearest)
    rivals = least_blocked
    if any(fault.branch_is_absent for fault in nearest):
        # Where a branch is absent it was not swept, and it may collide there as deeply.
        rivals = [fault for fault in rivals if fault.cause != "collision"]
    totals = accumulate(_measure_miss(feasibility, fault) for fault in rivals)
    return nearest if any(total > miss + _SAME_MISS for total in totals) else least_blocked


def _find_least_faults(
    feasibility: Feasibility,
    run: list[int],
    graph: BranchGraph,
    penalties: Array,
    weigh: Callable[[Faults], float],
    max_cost: float,
) -> Faults | None:
    """Find the faults of the choice of branches that weighs least; None if over `max_cost`.

    The search is lazy. Costs begin with the proof's faults alone. Only the best choice is swept
    for collisions, and if that raises its cost the search runs again.

    Args:
        penalties: (stretches, branches), which are added to the weights.
    """
    all_branches = range(len(graph.start_angles))
    costs = penalties + [
        [weigh(feasibility.find_kinematic_faults(stretch, b)) for b in all_branches]
        for stretch in run
    ]
    while True:
        transitions = [layer.tolist() for layer in graph.make_transitions(costs)]
        branches = dijkstra(costs[0].tolist(), transitions)
        assert branches is not None
        chosen = range(len(run)), branches
        if costs[chosen].sum() > max_cost:
            return None
        faults = [feasibility.find_faults(*node) for node in zip(run, branches, strict=True)]
        true_costs = penalties[chosen] + [weigh(found) for found in faults]
        if (costs[chosen] == true_costs).all():
            return [fault for found in faults for fault in found]
        costs[chosen] = true_costs


def _measure_miss(feasibility: Feasibility, fault: InfeasibleInterval) -> float:
    """Estimate how far (m) the tool would have to leave the curve for a fault to vanish."""
    if fault.cause == "singular" and not fault.branch_is_absent:
        return _FAR_MISS
    robot = feasibility.checks.robot
    s = np.linspace(fault.start, fault.end, _MISS_SAMPLES)
    poses = feasibility.curve.poses(s)
    angles = np.nan_to_num(feasibility.kinematics.inverse(poses, fault.branch))
    if fault.cause == "collision":
        checker = feasibility.checks.get_checker(feasibility.path, ceil(s.mean()))
        at_ends_and_middle = robot.with_wrist(angles[:: _MISS_SAMPLES // 2])
        depths = [checker.examine_departure(each).penetration for each in at_ends_and_middle]
        return max(depths) + checker.scene.clearance
    reached = feasibility.kinematics.forward(np.clip(angles, *robot.planning_range()))
    return float(measure_pose_error(subtract_poses(reached, poses)).max()) + _SAME_MISS
