"""Sentences about how near a plan comes to a collision."""

from math import degrees

from ..job.plan import ClosestApproach, Plan
from ..robot.shapes import TOOL_TIP
from ..scene.parts import PART
from ..scene.scene import Scene
from .wording import describe_body, describe_point


def describe_least_gap(plan: Plan) -> str:
    """Give the plan's least gap, between which bodies it is, and where."""
    closest = plan.least_gap_at
    if closest is None:
        return f"over {1000 * plan.least_gap:.0f} mm"
    moving, other = closest.bodies
    return (
        f"{1000 * plan.least_gap:.1f} mm from the {moving} to "
        f"{describe_body(plan.arm.scene, other)}, {_describe_moment(closest)}"
    )


def describe_small_margin(
    scene: Scene, survivable_error: float, tracking_error: float, closest: ClosestApproach
) -> str:
    """Warn that the real arm may err by more (rad) than the plan is sure to survive."""
    moving, other = closest.bodies
    if closest.s is None and closest.time == 0:
        advice = "That is where it starts."
    elif moving == TOOL_TIP:
        advice = "Leave more room there or, if it is meant to touch, give it a sprung holder."
    elif moving == PART:
        advice = "That is to be expected where a part is picked up or set down."
    else:
        advice = "Leave more room there."
    return (
        f"The real arm may not stay clear: the plan is sure to survive a joint error of only "
        f"{degrees(survivable_error):.2f}°, and tracking_error is {degrees(tracking_error):.2f}°. "
        f"The {moving} could hit {describe_body(scene, other)} {_describe_moment(closest)}, with "
        f"the tool at {describe_point(closest.position)}. {advice}"
    )


def _describe_moment(closest: ClosestApproach) -> str:
    if closest.s is None:
        return f"{closest.time:.2f} s into the approach"
    return f"at s = {closest.s:.3f}"
