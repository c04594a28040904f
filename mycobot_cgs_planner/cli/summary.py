"""The summary that `plan` and `run` print."""

from collections.abc import Sequence
from math import degrees, isfinite

import numpy as np

from ..actions import Action
from ..arm import rotations
from ..arm.forward import tool_orientation
from ..arm.model import ArmModel
from ..files.saved_plan import SavedPlan
from ..planning.clearance import Clearance, gap_text
from ..planning.plan import Plan
from ..trajectory import Trajectory

_MOST_ACTIONS = 6


def summary(
    name: str,
    given: int,
    arm: ArmModel,
    motion: SavedPlan,
    trajectory: Trajectory,
    plan: Plan | None,
    room: Plan | Clearance,
) -> str:
    """A few aligned lines on a file with `given` waypoints. `plan` is None for a saved plan."""
    added = len(motion.via_points)
    waypoints = f"{len(motion.waypoints) - added:,}"
    if plan and given != len(motion.waypoints) - added:
        waypoints += f", within the tolerance of the {given:,} given"
    if added:
        waypoints += f", and {counted(added, 'via point')} added by repair"
    duration = f"{trajectory.duration:.2f} s"
    if len(trajectory.times) > len(motion.path.times):
        duration += f", of which {trajectory.duration - motion.path.duration:.2f} s is the approach"
    rows = [
        ("Proved" if plan else "Checked", _guarantee(arm, replayed=plan is None)),
        ("Waypoints", waypoints),
        ("Duration", f"{duration}; {counted(len(trajectory.times), 'sample')}"),
        *_action_rows(arm, motion.actions),
        ("Joint motion", f"{(plan or motion).joint_motion:.3f} rad"),
        ("Tool points", _pointing(arm, motion.path)),
        *_joint_rows(arm, trajectory),
    ]
    if isfinite(room.least_gap):
        rows += [
            ("Least gap", gap_text(arm, room.least_gap, room.least_gap_at)),
            ("Survives", f"an error of {degrees(room.survivable_error):.2f} deg in every joint"),
        ]
    if plan:
        margins = f"{plan.singularity_margin * 1000:.3g} mm from a singularity"
        if isfinite(plan.limit_margin):
            margins = f"{degrees(plan.limit_margin):.3g} deg inside the limits, {margins}"
        rows += [("Least margin", margins), ("Planned in", f"{plan.planning_time * 1000:.0f} ms")]
    rows += [("Warning", warning) for warning in room.warnings]
    lines = [f"  {label:<14}{text}" for label, text in rows]
    return "\n".join([f"{name}: the {arm.name} model can follow this path.", *lines])


def counted(count: int, noun: str) -> str:
    """1 sample, 2 samples."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _guarantee(arm: ArmModel, replayed: bool) -> str:
    first = "tool on the saved path" if replayed else "reachable in one continuous motion"
    if arm.drivable:
        return f"{first}, inside the joint limits, no collision"
    return f"{first}; this model has no joint limits or collisions"


def resting_time(arm: ArmModel, actions: Sequence[Action]) -> float:
    """The least time (s) that these add to the motion's."""
    return sum(action.value if action.kind == "wait" else arm.tool.wait for action in actions)


def _action_rows(arm: ArmModel, actions: Sequence[Action]) -> list[tuple[str, str]]:
    listed = [*map(str, actions[:_MOST_ACTIONS])]
    listed += [f"{len(actions) - _MOST_ACTIONS:,} more"] * (len(actions) > _MOST_ACTIONS)
    text = f"{', '.join(listed)}; they add {resting_time(arm, actions):.1f} s or more"
    return [("At rest", text)] if actions else []


def _pointing(arm: ArmModel, path: Trajectory) -> str:
    axes = rotations.pointing(tool_orientation(arm, path.positions))
    tilts = np.degrees(rotations.angle_apart(axes, rotations.pointing(rotations.DOWN)))
    ends = dict.fromkeys(f"{tilt:.1f}" for tilt in (tilts.min(), tilts.max()))
    tilt = "" if list(ends) == ["0.0"] else f"{' to '.join(ends)} deg from "
    return f"{tilt}straight down; the wrist is {arm.wrist}"


def _joint_rows(arm: ArmModel, trajectory: Trajectory) -> list[tuple[str, str]]:
    angles = np.degrees(trajectory.positions)
    speeds = trajectory.peak_speeds().max(axis=0, initial=0.0)
    return [
        (
            f"J{joint + 1}",
            f"{angles[:, joint].min():6.1f} to {angles[:, joint].max():6.1f} deg, "
            f"up to {speeds[joint] / limit:4.0%} of its speed limit",
        )
        for joint, limit in enumerate(arm.limits.six_speeds()[: arm.joints])
    ]
