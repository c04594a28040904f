"""Sentences about how near a plan comes to a collision."""

from math import degrees, floor

from ..job.plan import ClosestApproach, Plan
from ..robot.shapes import TOOL_TIP
from .wording import describe_body, describe_point


def describe_least_gap(plan: Plan) -> str:
    """Give the plan's least gap, between which bodies it is, and where."""
    closest = plan.least_gap_at
    if closest is None:
        return f"over {1000 * plan.least_gap:.0f} mm"
    moving, other = (describe_body(name, *plan.history.scenes) for name in closest.bodies)
    return f"{1000 * plan.least_gap:.1f} mm from {moving} to {other}, {_describe_moment(closest)}"


def describe_small_margin(plan: Plan, survivable_error: float, closest: ClosestApproach) -> str:
    """Warn that the real arm may err by more than the plan is sure to survive (rad)."""
    moving, other = (describe_body(name, *plan.history.scenes) for name in closest.bodies)
    if closest.s is None and closest.time == 0:
        advice = "That is where it starts."
    elif closest.bodies[0] == TOOL_TIP:
        advice = "Leave more room there or, if it is meant to touch, give it a sprung holder."
    else:
        advice = "Leave more room there."
    # Rounded down, since it is a lower bound, and so that it never reads the same as the limit.
    survivable = floor(100 * degrees(survivable_error)) / 100
    return (
        f"The real arm may not stay clear: the plan is sure to survive a joint error of only "
        f"{survivable:.2f}°, and tracking_error is "
        f"{degrees(plan.arm.tracking_error):.2f}°. T{moving[1:]} could hit {other} "
        f"{_describe_moment(closest)}, with the tool at {describe_point(closest.position)}. "
        f"{advice}"
    )


def _describe_moment(closest: ClosestApproach) -> str:
    if closest.s is None:
        return f"{closest.time:.2f} s into the approach"
    return f"at s = {closest.s:.3f}"
