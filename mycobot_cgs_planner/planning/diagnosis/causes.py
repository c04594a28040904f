"""Find out why no posture can follow a Cartesian path, and where the path could be split."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from ...job.failure import Failure
from ...report.failures import (
    explain_joint_path_in_contact,
    explain_target_in_contact,
    explain_target_past_limit,
    explain_wrong_posture,
)
from ..postures.candidates import Candidates, CurveCandidates, JointPath
from ..postures.feasibility import Feasibility, InfeasibleInterval, merge_intervals
from ..postures.least_blocked import find_faults_to_report
from .messages import describe_splits, explain_faults


@dataclass(frozen=True)
class Diagnosis:
    """What is wrong with one path. The attributes are as in `PathError`, and s is the job's."""

    failures: Sequence[Failure]
    splits: Sequence[float] = ()
    advice: str = ""


def diagnose(candidates: Candidates) -> Diagnosis:
    """Explain a path that is not passable."""
    path, robot = candidates.path, candidates.checks.robot
    first = path.first_waypoint
    if found := candidates.find_target_past_limit():
        waypoint, joint = found
        angles = robot.with_wrist(path.joints[waypoint])
        return Diagnosis([explain_target_past_limit(robot, first + waypoint, angles, joint)])
    if isinstance(candidates, JointPath):
        return Diagnosis([_explain_joint_path(candidates)])

    assert isinstance(candidates, CurveCandidates)
    proof = candidates.feasibility
    faults = find_faults_to_report(proof)
    if faults and candidates.joint_targets:
        # What stops another posture than theirs is of no use to know.
        faults = find_faults_to_report(proof, pinned=True)
    if faults or not candidates.joint_targets:
        return _diagnose_curve(proof, faults)
    joint_target = first + candidates.joint_targets[0]
    last = first + len(path) - 1
    return Diagnosis([explain_wrong_posture(first, last, joint_target, path.poses[0, :3])])


def _explain_joint_path(candidates: JointPath) -> Failure:
    """Explain the first contact of a joint path whose targets are inside the limits."""
    path, robot = candidates.path, candidates.checks.robot
    contact, motion = candidates.contact, candidates.motion
    assert contact is not None
    s = float(np.interp(contact.start, motion.trajectory.times, motion.s))
    scene = candidates.checks.get_checker(path, ceil(s)).scene
    angles = motion.trajectory.at(contact.start)
    if s == 0:
        return explain_target_in_contact(robot, scene, path.first_waypoint, angles, contact.bodies)
    s += path.first_waypoint
    return explain_joint_path_in_contact(robot, scene, s, angles, contact.bodies)


def _diagnose_curve(proof: Feasibility, faults: list[InfeasibleInterval]) -> Diagnosis:
    """Explain the faults of a curve, and say where it could be split."""
    if proof.curve.pieces < proof.path.curve.pieces:
        return _diagnose_prefix(proof, faults)
    failures = explain_faults(proof, faults)
    if proof.unreachable:
        return Diagnosis(failures)

    def find_absences(stretch: int, branch: int) -> list[InfeasibleInterval]:
        found = proof.find_kinematic_faults(stretch, branch)
        return [fault for fault in found if fault.branch_is_absent]

    splits = _find_splits(proof, proof.find_faults)
    parts_pass = bool(splits)
    if not splits and any(fault.branch_is_absent for fault in faults):
        # No split mends everything, but one may at least bring every part within reach.
        splits = _find_splits(proof, find_absences)
    advice = describe_splits(proof.path, splits, parts_pass)
    return Diagnosis(failures, [proof.path.first_waypoint + s for s in splits], advice)


def _diagnose_prefix(proof: Feasibility, faults: list[InfeasibleInterval]) -> Diagnosis:
    """Explain a long path of which only the beginning was examined.

    The unreachable intervals of the rest are added, if the kinematics can find them quickly.
    """
    curve = proof.path.curve
    examined = proof.curve.pieces
    rest = proof.kinematics.find_unreachable(curve.between(examined, curve.pieces), proof.monitor)
    later = [
        InfeasibleInterval("unreachable", examined + start, examined + end)
        for start, end in rest or ()
    ]
    advice = (
        f"The curve fails so often that {'nothing' if rest is None else 'only its reach'} was "
        f"examined after waypoint {proof.path.first_waypoint + examined + 1}."
    )
    return Diagnosis(explain_faults(proof, merge_intervals(faults + later)), advice=advice)


def _find_splits(
    proof: Feasibility, find_faults: Callable[[int, int], list[InfeasibleInterval]]
) -> list[float]:
    """Find the fewest values of s between which some one branch has no fault; [] if none will do.

    Args:
        find_faults: Gives the faults that count, for a stretch and a branch.
    """
    stretches = range(len(proof.stretches))
    feasible = [
        interval
        for branch in range(proof.kinematics.branch_count)
        for interval in _complement([f for index in stretches for f in find_faults(index, branch)])
    ]
    splits: list[float] = []
    reached = 0.0
    while reached <= proof.curve.pieces:
        proof.monitor.check()
        onward = [(end, start) for start, end in feasible if start < reached < end]
        if not onward:
            return []
        end, start = max(onward)
        if reached:
            # Midway through the overlap of two branches, both have some margin.
            splits.append((max(start, *splits[-1:], 0.0) + reached) / 2)
        reached = end
    return splits


def _complement(faults: list[InfeasibleInterval]) -> list[tuple[float, float]]:
    """Find the open intervals of s, out to infinity, that no fault touches."""
    intervals = []
    start = -inf
    for fault in sorted(faults, key=lambda fault: fault.start):
        if fault.start > start:
            intervals.append((start, fault.start))
        start = max(start, fault.end)
    return [*intervals, (start, inf)]
