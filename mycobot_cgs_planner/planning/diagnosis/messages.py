"""Failures as sentences that a user can act on. They count waypoints from 1."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, degrees, dist, floor, inf

import numpy as np

from ...arm.forward import tool_position
from ...arm.model import ArmModel
from ...arm.shapes import TOOL_TIP
from ...kinematics.interface import Shortfall
from ...trajectory import Array, Vector
from ..branches.feasibility import Block, Feasibility
from ..curves.spline import Spline
from ..failure import Failure
from .wording import angle_text, body_name, point_text, vector

_BOUNDARIES = {
    "core": "too near the base axis (inside the core boundary)",
    "inner": "too near the shoulder (inside the inner boundary)",
    "outer": "too far from the shoulder (beyond the outer boundary)",
}
_MOST_NAMED = 5


def describe(feasibility: Feasibility, block: Block, in_full: bool) -> Failure:
    """The failure that a block of the curve stands for; `in_full`, with what would reach."""
    curve, arm = feasibility.curve, feasibility.robot.arm
    position = vector(curve(block.start))
    first, last = floor(block.start), ceil(block.end)
    between = (
        f"At waypoint {first + 1}"
        if first == last
        else f"Between waypoints {first + 1} and {last + 1}"
    )
    preposition = "at" if block.start == block.end else "from"
    place = f"{between} (s = {_interval(block)}), {preposition} {point_text(position)},"
    failure = Failure(block.cause, block.start, block.end, "", position, (first, last))

    if block.cause == "joint_limit":
        needs = " and ".join(_limit_crossed(feasibility, block, joint) for joint in block.joints)
        message = f"{place} even the best posture needs {needs}. {_remedy(block)}"
        return replace(failure, message=message, joint=f"J{block.joints[0] + 1}")
    if block.bodies:
        message = f"{place} {_too_close(arm, block.bodies)}. {_remedy(block)}"
        return replace(failure, message=message, bodies=block.bodies)

    boundary = block.boundary or _boundary(feasibility, block)
    if boundary == "wrist":
        message = (
            f"{place} the wrist is singular (J5 at ±90°), and J4 and J6 would have to jump. Move "
            "the path away from there, or keep the tool level through it."
        )
        return replace(failure, cause="singular", message=message, boundary=boundary)
    if block.boundary:
        message = (
            f"{place} even the best posture is beyond its {boundary} boundary. Other postures "
            "reach there, but the arm cannot change to one on the way."
        )
        return replace(failure, message=message, boundary=boundary)
    if block.cause == "singular":
        message = (
            f"{place} the curve touches the {boundary} boundary of the reach, where a joint would "
            "have to jump. Move the path away from there."
        )
        return replace(failure, message=message, boundary=boundary)
    advice, nearest = _unreachable_advice(feasibility, block) if in_full else ("", None)
    message = f"{place} the curve is out of reach, {_BOUNDARIES[boundary]}. {advice}".rstrip()
    return replace(failure, message=message, boundary=boundary, nearest_reachable=nearest)


def split_advice(curve: Spline, splits: Sequence[float], enough: bool) -> str:
    """Where to split a curve that no one posture can follow, and whether that is `enough`."""
    if not splits:
        return ""
    places = [f"s = {s:.3f}, {point_text(curve(s))}" for s in splits[:_MOST_NAMED]]
    more = f"; and {len(splits) - _MOST_NAMED} more places" if len(splits) > _MOST_NAMED else ""
    if not enough:
        return (
            "Every pose is within reach, but no one posture reaches them all. Split the path at "
            f"{'; '.join(places)}{more}. Its parts then still break a limit or collide."
        )
    return (
        f"The path could be followed in {len(splits) + 1} parts, with a change of posture in "
        f"between. Split it at {'; '.join(places)}{more}."
    )


def approach_failure(
    arm: ArmModel, pose: Array, bodies: tuple[str, str], at_start: bool
) -> Failure:
    """The approach collides at `pose`, or cannot get away from it."""
    position = vector(tool_position(arm, pose))
    message = (
        f"On the approach from the start pose to waypoint 1, with the tool at "
        f"{point_text(position)}, {_too_close(arm, bodies)}, and no way round was found in any "
        "posture. Move the arm by hand, or start the path elsewhere."
    )
    if at_start:
        message = (
            f"In the start pose the {bodies[0]} is against or inside {body_name(arm, bodies[1])}, "
            "and no approach was found that only moves out of it. Check the configuration, or "
            "move the arm by hand."
        )
    return Failure("collision", 0.0, 0.0, message, position, (0, 0), bodies=bodies)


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
        message = f"{place} {_too_close(arm, fault)}. Plan it again."
        return Failure("collision", 0.0, 0.0, message, position, (0, 0), bodies=fault)
    message = f"{place} J{fault + 1} is outside its limits. Plan it again."
    return Failure("joint_limit", 0.0, 0.0, message, position, (0, 0), joint=f"J{fault + 1}")


def _remedy(block: Block) -> str:
    inside = block.waypoints
    if not inside:
        return "Add a waypoint that leads round it (as repair does)."
    if len(inside) == 1:
        return f"Move waypoint {inside[0] + 1}."
    return f"Move waypoints {inside[0] + 1} to {inside[-1] + 1}."


def _unreachable_advice(feasibility: Feasibility, block: Block) -> tuple[str, Vector | None]:
    kinematics, curve = feasibility.robot.kinematics, feasibility.curve
    sentences: list[str] = []
    nearest: list[Vector | None] = []
    for index in block.waypoints:
        if kinematics.reaches(curve.targets[index]):
            continue
        if len(nearest) == _MOST_NAMED:
            sentences.append("Later waypoints are unreachable too.")
            break
        lack = kinematics.shortfall(curve.targets[index])
        nearest.append(lack.nearest)
        sentences.append(_lacking(f"Waypoint {index + 1}", curve.targets[index], lack))
    if sentences:
        return " ".join(sentences), nearest[0]
    poses = curve.poses(np.linspace(block.start, block.end, 17)[1:-1])
    worst = poses[np.min(list(kinematics.room(poses).values()), axis=0).argmin()]
    lack = kinematics.shortfall(worst)
    told = "" if lack.turn is None else f"{_lacking('At its worst the curve', worst, lack)} "
    return told + _remedy(block), None


def _lacking(subject: str, pose: Array, lack: Shortfall) -> str:
    nearest = lack.nearest and point_text(lack.nearest, decimals=6)
    if lack.turn is None:
        return f"{subject} is unreachable; the nearest reachable point is {nearest}."
    text = f"{subject} is unreachable."
    if lack.nearest:
        text = (
            f"{subject} is {1000 * dist(lack.nearest, pose[:3]):.1f} mm out of reach; with that "
            f"orientation the nearest reachable point is {nearest}."
        )
    if lack.turn == inf:
        return f"{text} The position is the trouble: no orientation was found that reaches it."
    return (
        f"{text} The orientation is the trouble: turning the tool by {degrees(lack.turn):.1f}° "
        "would reach that position."
    )


def _boundary(feasibility: Feasibility, block: Block) -> str:
    """The boundary that the curve is most beyond, or nearest to, just inside the block's start."""
    kinematics = feasibility.robot.kinematics
    pose = feasibility.curve.poses([block.start + min((block.end - block.start) / 2, 1e-6)])
    angles = kinematics.angles(pose, block.branch) if block.cause == "singular" else None
    distances = kinematics.room(pose, angles)
    return min(distances, key=lambda name: float(distances[name][0]))


def _limit_crossed(feasibility: Feasibility, block: Block, joint: int) -> str:
    lower, upper = (bounds[joint] for bounds in feasibility.robot.arm.planning_range())
    poses = feasibility.curve.poses(np.linspace(block.start, block.end, 50))
    angles = feasibility.robot.kinematics.angles(poses, block.branch)[:, joint]
    excess = np.maximum(angles - upper, lower - angles)
    angle = angles[(excess >= min(excess.max(), 0)).argmax()]
    limit = upper if angle > (lower + upper) / 2 else lower
    return f"J{joint + 1} past its limit of {angle_text(limit)}"


def _too_close(arm: ArmModel, bodies: tuple[str, str]) -> str:
    clearance = arm.scene.clearance if arm.scene else 0.0
    other = body_name(arm, bodies[1])
    if bodies[0] == TOOL_TIP:
        return f"the tool tip would hit {other}"
    return f"the {bodies[0]} would hit {other} or come inside the clearance of {clearance:g} m"


def _interval(block: Block) -> str:
    """The ends of a block, with enough digits to tell them apart."""
    for decimals in (3, 6, 9):
        start, end = f"{block.start:.{decimals}f}", f"{block.end:.{decimals}f}"
        if start != end:
            return f"{start} to {end}"
    return f"{block.start:.3f}"
