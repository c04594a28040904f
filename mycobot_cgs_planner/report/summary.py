"""The summary of a plan, which the command line prints and the `plan_job` action returns."""

from math import degrees, isfinite

import numpy as np

from ..geometry import rotations
from ..job.plan import Plan
from ..robot.forward import tool_orientation
from .margins import describe_least_gap
from .wording import describe_count, describe_point

# A row lists at most this many actions, or parts.
_MAX_LISTED = 6

# A label, and the text beside it.
_Row = tuple[str, str]


def summarize(name: str, plan: Plan) -> str:
    """Write a few aligned lines about a plan.

    Args:
        name: What to call the job, such as its file's name.
    """
    rows = [
        _describe_guarantee(plan),
        ("Waypoints", _describe_waypoints(plan)),
        ("Duration", _describe_duration(plan)),
        *_describe_actions(plan),
        *_describe_moved_parts(plan),
        ("Joint motion", f"{plan.joint_motion:.3f} rad"),
        ("Tool points", _describe_tool_direction(plan)),
        *_describe_joints(plan),
        *_describe_margins(plan),
        *(("Warning", warning) for warning in plan.warnings),
    ]
    lines = [f"  {label:<14}{text}" for label, text in rows]
    return "\n".join([f"{name}: the {plan.arm.name} model can follow this path.", *lines])


def estimate_resting_time(plan: Plan) -> float:
    """Give the least time (s) that the plan's commands and waits add to that of its motion."""
    tool_wait = plan.arm.tool.wait
    return sum(action.value if action.kind == "wait" else tool_wait for action in plan.actions)


def _describe_guarantee(plan: Plan) -> _Row:
    if plan.from_file:
        label, claim = "Checked", "tool on the saved path"
    else:
        label, claim = "Proved", "reachable in one continuous motion"
    if plan.arm.drivable:
        return label, f"{claim}, inside the joint limits, no collision"
    return label, f"{claim}; this model has no joint limits or collisions"


def _describe_waypoints(plan: Plan) -> str:
    added = len(plan.via_points)
    kept = len(plan.waypoints) - added
    text = f"{kept:,}"
    if plan.given_waypoints != kept:
        text += f", within the tolerance of the {plan.given_waypoints:,} given"
    if added:
        text += f", and {describe_count(added, 'via point')} added by repair"
    return text


def _describe_duration(plan: Plan) -> str:
    trajectory = plan.trajectory
    text = f"{trajectory.duration:.2f} s"
    if len(trajectory.times) > len(plan.path.times):
        text += f", of which {trajectory.duration - plan.path.duration:.2f} s is the approach"
    return f"{text}; {describe_count(len(trajectory.times), 'sample')}"


def _describe_actions(plan: Plan) -> list[_Row]:
    if not plan.actions:
        return []
    listed = [str(action) for action in plan.actions[:_MAX_LISTED]]
    if len(plan.actions) > _MAX_LISTED:
        listed.append(f"{len(plan.actions) - _MAX_LISTED:,} more")
    return [
        ("At rest", f"{', '.join(listed)}; they add {estimate_resting_time(plan):.1f} s or more")
    ]


def _describe_moved_parts(plan: Plan) -> list[_Row]:
    before = {part.name: part.body.center for part in plan.arm.scene.parts}
    places = [
        f"{part.name} " + ("in the tool" if part.held else f"at {describe_point(part.center)}")
        for part in plan.parts
        if part.held or before.get(part.name) != part.center
    ]
    if len(places) > _MAX_LISTED:
        places[_MAX_LISTED:] = [f"{len(places) - _MAX_LISTED:,} more"]
    return [("Parts end", "; ".join(places))] if places else []


def _describe_tool_direction(plan: Plan) -> str:
    axes = rotations.z_axis(tool_orientation(plan.arm, plan.path.positions))
    tilts = np.degrees(rotations.angle_between_vectors(axes, rotations.z_axis(rotations.DOWN)))
    least, most = f"{tilts.min():.1f}", f"{tilts.max():.1f}"
    tilt = least if least == most else f"{least} to {most}"
    direction = "straight down" if tilt == "0.0" else f"{tilt} deg from straight down"
    return f"{direction}; the wrist is {plan.arm.wrist}"


def _describe_joints(plan: Plan) -> list[_Row]:
    angles = np.degrees(plan.trajectory.positions)
    speeds = plan.trajectory.peak_speeds().max(axis=0, initial=0.0)
    return [
        (
            f"J{joint + 1}",
            f"{angles[:, joint].min():6.1f} to {angles[:, joint].max():6.1f} deg, "
            f"up to {speeds[joint] / limit:4.0%} of its speed limit",
        )
        for joint, limit in enumerate(plan.arm.limits.six_speeds()[: plan.arm.joints])
    ]


def _describe_margins(plan: Plan) -> list[_Row]:
    rows = []
    if isfinite(plan.least_gap):
        rows += [
            ("Least gap", describe_least_gap(plan)),
            ("Survives", f"an error of {degrees(plan.survivable_error):.2f} deg in every joint"),
        ]
    if not plan.from_file:
        margins = f"{plan.singularity_margin * 1000:.3g} mm from a singularity"
        if isfinite(plan.limit_margin):
            margins = f"{degrees(plan.limit_margin):.3g} deg inside the limits, {margins}"
        rows += [("Least margin", margins), ("Planned in", f"{plan.planning_time * 1000:.0f} ms")]
    return rows
