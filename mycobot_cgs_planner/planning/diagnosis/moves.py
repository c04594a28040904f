"""Failures that are not of a curve: of routes, joint targets, the start pose and stored motions."""

from dataclasses import replace

from ...arm.forward import tool_position
from ...arm.model import ArmModel
from ...trajectory import Array
from ..curves.course import Course
from ..failure import Cause, Failure
from ..routes.ptp import BlockedRouteError
from .wording import angle_text, body_name, point_text, too_close, vector


def route_failure(arm: ArmModel, blocked: BlockedRouteError, to: int, budget: float) -> Failure:
    """Of the move to the waypoint at index `to`, which for 0 is the approach."""
    position, bodies = vector(tool_position(arm, blocked.pose)), blocked.bodies
    move = (
        f"move from waypoint {to} to {to + 1}"
        if to
        else "approach from the start pose to waypoint 1"
    )
    found = f"On the {move}, with the tool at {point_text(position)}, {too_close(arm, bodies)}"
    remedy = (
        "Add a waypoint on the way." if to else "Move the arm by hand, or start the path elsewhere."
    )
    message = {
        "start": (
            f"In the start pose the {bodies[0]} is against or inside {body_name(arm, bodies[1])}, "
            "and no approach was found that only moves out of it. Check the configuration, or "
            "move the arm by hand."
        ),
        "end": f"{found}. That is at one end of the move, so no other way helps.",
        "not found": (
            f"{found}, and no way round was found in any posture. The search samples, so it may "
            f"have missed one. {remedy}"
        ),
        "timeout": (
            f"{found}. The search for a way round ran out of time after {budget:g} s, so there "
            f"may still be one. Give it a larger --search-budget. {remedy}"
        ),
    }[blocked.outcome]
    cause: Cause = "timeout" if blocked.outcome == "timeout" else "collision"
    first = max(to - 1, 0)
    failure = Failure(cause, float(first), float(to), message, position, (first, to), bodies=bodies)
    return replace(failure, angles=tuple(blocked.pose.tolist()))


def target_failure(
    arm: ArmModel, course: Course, knot: int, fault: int | tuple[str, str]
) -> Failure:
    """A joint target has a joint past its limit, or two bodies too close."""
    s, position = course.first + knot, vector(course.targets[knot, :3])
    place = f"At waypoint {s + 1}, a joint target,"
    angles = tuple(arm.with_wrist(course.joints[knot]).tolist())
    if isinstance(fault, tuple):
        message = f"{place} {too_close(arm, fault)}. Move waypoint {s + 1}."
        return Failure("collision", s, s, message, position, (s, s), bodies=fault, angles=angles)
    angle, (lower, upper) = course.joints[knot, fault], arm.planning_range()
    limit = min(max(angle, lower[fault]), upper[fault])
    message = (
        f"{place} J{fault + 1} is at {angle_text(angle)}, past its limit of {angle_text(limit)}. "
        "That limit includes limits.margin."
    )
    return Failure("joint_limit", s, s, message, position, (s, s), f"J{fault + 1}", angles=angles)


def posture_failure(course: Course, knots: list[int]) -> Failure:
    """The curve can be followed, but not through the joint targets at these knots."""
    first, last = course.first, course.first + len(course) - 1
    message = (
        f"Between waypoints {first + 1} and {last + 1} the curve can be followed, but not in the "
        f"posture of its joint targets, the first of which is waypoint {first + knots[0] + 1}. "
        "Reach and leave them by ptp moves."
    )
    return Failure("singular", first, last, message, vector(course.targets[0, :3]), (first, last))


def start_failure(arm: ArmModel, pose: Array, joint: int, limit: float) -> Failure:
    """The start pose has a joint past its hard limit."""
    message = (
        f"In the start pose J{joint + 1} is at {angle_text(pose[joint])}, past its limit of "
        f"{angle_text(limit)}. Move it back by hand."
    )
    position = vector(tool_position(arm, pose))
    return Failure("joint_limit", 0.0, 0.0, message, position, (0, 0), joint=f"J{joint + 1}")


def stored_failure(
    arm: ArmModel, pose: Array, time: float, fault: int | tuple[str, str]
) -> Failure:
    """A stored motion has a joint past its limit, or two bodies too close."""
    position = vector(tool_position(arm, pose))
    place = f"At {time:.2f} s into the motion, with the tool at {point_text(position)},"
    if isinstance(fault, tuple):
        message = f"{place} {too_close(arm, fault)}. Plan it again."
        return Failure("collision", 0.0, 0.0, message, position, (0, 0), bodies=fault)
    message = f"{place} J{fault + 1} is outside its limits. Plan it again."
    return Failure("joint_limit", 0.0, 0.0, message, position, (0, 0), joint=f"J{fault + 1}")
