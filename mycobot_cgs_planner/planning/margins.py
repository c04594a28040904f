"""Measure how near a whole plan comes to a collision, scene by scene.

Near a grip or a release, the part is meant to touch its support and the tool. So within
`HANDLING_RADIUS` of there, those pairs are left out of the margins. They are still proved not to
collide.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..collision.checker import Margins, Minimum, checker_for
from ..common.arrays import as_vector
from ..common.monitor import Monitor
from ..common.trajectory import count_approach_samples
from ..job.effects import MAX_DROP
from ..job.history import list_rests
from ..job.plan import ClosestApproach, Plan
from ..report.margins import describe_small_margin
from ..robot.forward import link_frames, tool_position
from ..scene import grips
from ..scene.parts import Part
from ..scene.support import find_landing

# In m, of the tool point from where it grips or lets go.
HANDLING_RADIUS = 0.05


@dataclass(frozen=True)
class _Handling:
    """From one sample of the trajectory to another, a part is being picked up or set down."""

    first: int
    last: int
    part: str
    supports: tuple[str, ...]


def add_collision_margins(plan: Plan, monitor: Monitor) -> Plan:
    """Fill in the least gap and the survivable joint error, and warn if that error is small."""
    margins = list(_measure_pieces(plan, monitor))
    if not margins:
        return plan
    gap = min((found.gap for found in margins), key=lambda least: least.bound)
    error = min((found.error for found in margins), key=lambda least: least.bound)
    warnings = plan.warnings
    if error.bound < plan.arm.tracking_error and (riskiest := _locate(plan, error)):
        warnings += (describe_small_margin(plan, error.bound, riskiest),)
    return replace(
        plan,
        least_gap=gap.bound,
        least_gap_at=_locate(plan, gap),
        survivable_error=error.bound,
        warnings=warnings,
    )


def _measure_pieces(plan: Plan, monitor: Monitor) -> Iterator[Margins]:
    """Measure each piece of the trajectory that has one scene and the same handled parts."""
    approach_samples = count_approach_samples(plan.path, plan.trajectory)
    handlings = _find_handlings(plan, approach_samples)
    firsts = np.array([handling.first for handling in handlings], dtype=int)
    lasts = np.array([handling.last for handling in handlings], dtype=int)
    edges = np.union1d(firsts, lasts)
    pieces = plan.history.split_motion(plan.trajectory, plan.actions, approach_samples)
    for scene, first, last in pieces:
        checker = checker_for(plan.arm.robot, scene)
        for start, end in pairwise(
            [first, *edges[(first < edges) & (edges < last)].tolist(), last]
        ):
            covering = np.flatnonzero((firsts <= start) & (end <= lasts))
            handled = [(handlings[index].part, handlings[index].supports) for index in covering]
            if found := checker.measure_margins(plan.trajectory[start : end + 1], monitor, handled):
                yield found


def _find_handlings(plan: Plan, approach_samples: int) -> list[_Handling]:
    """Find the samples round each grip and release. None reaches past the next, or the last."""
    events = [
        (rest, part.name, effect.supports)
        for rest, effect in zip(
            list_rests(plan.actions, approach_samples), plan.history.effects, strict=True
        )
        if (part := effect.taken or effect.released)
    ]
    positions = plan.trajectory.positions
    if not events and plan.history.scenes[0].is_load_known:
        events = _find_parts_at_ends(plan)
    bounds = [0, *(rest for rest, _, _ in events), len(positions) - 1]
    handlings = []
    for index, (rest, name, supports) in enumerate(events):
        before, after = bounds[index], bounds[index + 2]
        points = tool_position(plan.arm, positions[before : after + 1])
        distances = np.linalg.norm(points - points[rest - before], axis=1)
        outside = before + np.flatnonzero(distances > HANDLING_RADIUS)
        first = int(outside[outside < rest].max(initial=before - 1)) + 1
        last = int(outside[outside > rest].min(initial=after + 1)) - 1
        handlings.append(_Handling(first, last, name, supports))
    return handlings


def _find_parts_at_ends(plan: Plan) -> list[tuple[int, str, tuple[str, ...]]]:
    """Find a part that is being handled at either end of a plan that itself takes or leaves none.

    Its grip or release is then in the plan before or after, as in a pymycobot program.

    Returns:
        For each such end: its sample, the part's name, and the names of what the part stands on.
    """
    tool = plan.arm.tool
    scene = plan.history.scenes[0]
    found = []
    for sample in (0, len(plan.trajectory.times) - 1):
        flange = link_frames(plan.arm, plan.trajectory.positions[sample])[5]
        head = grips.locate_head(tool, flange)
        if scene.attached:
            part: Part | None = scene.attached[0].transform(flange)
        elif tool.kind == "gripper":
            part = next((each for each, _ in grips.find_parts_between_fingers(scene, head)), None)
        else:
            part = grips.find_part_on_cup(tool, scene, head) if scene.parts else None
        if part and (landing := find_landing(part.body, scene)).drop <= MAX_DROP:
            found.append((sample, part.name, landing.supports))
    return found


def _locate(plan: Plan, least: Minimum) -> ClosestApproach | None:
    """Say where on the plan a margin is least; None if no two bodies come near at all."""
    if least.bodies is None:
        return None
    time_on_path = least.time - (plan.trajectory.duration - plan.path.duration)
    on_approach = time_on_path <= -1e-9
    s = None if on_approach else float(np.interp(time_on_path, plan.path.times, plan.path_s))
    position = as_vector(tool_position(plan.arm, plan.trajectory.at(least.time)))
    return ClosestApproach(least.bodies, least.time, s, position)
