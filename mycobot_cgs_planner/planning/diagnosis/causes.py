"""Find out why no branch can follow a curve, and where it could be split."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from math import fsum, inf

import numpy as np

from ..branches.feasibility import Block, Feasibility, merged
from ..branches.graph import BranchGraph
from ..branches.search import dijkstra
from ..failure import PathError
from .messages import described, split_advice

# Of a curve that leaves the reach again and again, only so many reachable parts are examined.
MAX_PARTS_EXAMINED = 50
_WEIGHTS = {"joint_limit": 1e6}
_NO_POSTURE = 1e12


def diagnose(feasibility: Feasibility) -> PathError:
    """Every unreachable interval, and what stops the most promising posture in between.

    Values of s are the job's.
    """
    blocks = reported_blocks(feasibility)
    if feasibility.curve is not feasibility.course.curve:
        return _from_the_beginning(feasibility, blocks)
    failures = described(feasibility, blocks)
    splits = [] if feasibility.unreachable else _splits(feasibility, feasibility.blocks)
    enough = True
    if not splits and not feasibility.unreachable and any(block.absent for block in blocks):
        splits, enough = _splits(feasibility, partial(_absences, feasibility)), False
    advice = split_advice(feasibility.course, splits, enough)
    return PathError(failures, None, [feasibility.course.first + s for s in splits], advice)


def reported_blocks(feasibility: Feasibility) -> list[Block]:
    """One for each failure."""
    indices = range(len(feasibility.stretches))
    runs = groupby(indices, key=lambda index: feasibility.stretches[index].solutions > 0)
    reachable = [list(run) for is_reachable, run in runs if is_reachable]
    blocks = list(feasibility.unreachable)
    for run in reachable[:MAX_PARTS_EXAMINED]:
        blocks += _least_blocks(feasibility, run)
    return merged(blocks)


def _from_the_beginning(feasibility: Feasibility, blocks: list[Block]) -> PathError:
    """For a curve that was examined only so far. Its later gaps are added if they come cheaply."""
    course, last = feasibility.course, feasibility.curve.pieces
    rest = course.curve.between(last, course.curve.pieces)
    gaps = feasibility.robot.kinematics.gaps(rest, feasibility.monitor)
    later = [Block("unreachable", last + start, last + end) for start, end in gaps or ()]
    looked_at = "nothing" if gaps is None else "only its reach"
    advice = (
        f"The curve fails so often that {looked_at} was examined after waypoint "
        f"{course.first + last + 1}."
    )
    return PathError(described(feasibility, merged(blocks + later)), None, (), advice)


def _absences(feasibility: Feasibility, stretch: int, branch: int) -> list[Block]:
    return [block for block in feasibility.proved_blocks(stretch, branch) if block.absent]


def badness(blocks: list[Block]) -> float:
    """How much of the curve is blocked. A posture that lasts, and keeps the limits, ranks first."""
    weights = [_NO_POSTURE if block.absent else _WEIGHTS.get(block.cause, 1.0) for block in blocks]
    return fsum(w * (b.end - b.start + 0.1) for w, b in zip(weights, blocks, strict=True))


def _least_blocks(feasibility: Feasibility, run: list[int]) -> list[Block]:
    """The blocks on the least blocked way through a run of stretches; others go unswept."""
    stretches = [feasibility.stretches[index] for index in run]
    graph = BranchGraph(
        feasibility.robot.kinematics, feasibility.curve, stretches, feasibility.monitor
    )
    costs = np.array(
        [[badness(feasibility.proved_blocks(k, b)) for b in range(len(graph.first))] for k in run]
    )
    while True:
        branches = dijkstra(costs[0].tolist(), [t.tolist() for t in graph.transitions(costs)])
        assert branches is not None
        blocks = [feasibility.blocks(k, branch) for k, branch in zip(run, branches, strict=True)]
        found = [badness(part) for part in blocks]
        if (costs[range(len(run)), branches] == found).all():
            return [block for part in blocks for block in part]
        costs[range(len(run)), branches] = found


def _splits(feasibility: Feasibility, blocks: Callable[[int, int], list[Block]]) -> list[float]:
    """The fewest values of s between which some branch lasts; none if that would not do."""
    stretches = range(len(feasibility.stretches))
    free = [
        interval
        for branch in range(feasibility.robot.kinematics.branch_count)
        for interval in _gaps([block for k in stretches for block in blocks(k, branch)])
    ]
    splits: list[float] = []
    reached = 0.0
    while reached <= feasibility.curve.pieces:
        feasibility.monitor.check()
        onward = [(end, start) for start, end in free if start < reached < end]
        if not onward:
            return []
        end, start = max(onward)
        if reached:
            # Midway through the overlap, both parts have room.
            splits.append((max(start, *splits[-1:], 0.0) + reached) / 2)
        reached = end
    return splits


def _gaps(blocks: list[Block]) -> list[tuple[float, float]]:
    """The open intervals that no block touches."""
    gaps, start = [], -inf
    for block in sorted(blocks, key=lambda block: block.start):
        if block.start > start:
            gaps.append((start, block.start))
        start = max(start, block.end)
    return [*gaps, (start, inf)]
