"""Failures as sentences that a user can act on. They count waypoints from 1."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, degrees, dist, floor, inf

import numpy as np

from ...kinematics.interface import Shortfall
from ...trajectory import Array, Vector
from ..branches.feasibility import Block, Feasibility
from ..curves.course import Course
from ..failure import Failure
from .wording import angle_text, point_text, too_close, vector

_BOUNDARIES = {
    "core": "too near the base axis (inside the core boundary)",
    "inner": "too near the shoulder (inside the inner boundary)",
    "outer": "too far from the shoulder (beyond the outer boundary)",
}
_MOST_NAMED = 5
_SINGULAR, _NO_TURN = 1e-7, 5e-4


def describe(feasibility: Feasibility, block: Block, in_full: bool) -> Failure:
    """The failure that a block of the curve stands for; `in_full`, with what would reach."""
    curve, arm = feasibility.curve, feasibility.robot.arm
    position = vector(curve(block.start))
    offset = feasibility.course.first
    shown = replace(block, start=offset + block.start, end=offset + block.end)
    first, last = floor(shown.start), ceil(shown.end)
    between = (
        f"At waypoint {first + 1}"
        if first == last
        else f"Between waypoints {first + 1} and {last + 1}"
    )
    preposition = "at" if block.start == block.end else "from"
    place = f"{between} (s = {_interval(shown)}), {preposition} {point_text(position)},"
    angles = _posture(feasibility, block) if in_full else None
    failure = Failure(
        block.cause, shown.start, shown.end, "", position, (first, last), angles=angles
    )

    if block.cause == "joint_limit":
        needs = " and ".join(_limit_crossed(feasibility, block, joint) for joint in block.joints)
        message = f"{place} even the best posture needs {needs}. {_remedy(shown)}"
        return replace(failure, message=message, joint=f"J{block.joints[0] + 1}")
    if block.bodies:
        message = f"{place} {too_close(arm, block.bodies)}. {_remedy(shown)}"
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
    if in_full and _reached_when_singular(feasibility, block):
        message = (
            f"{place} the wrist is singular (J5 at ±90°). Of its endless postures there only two "
            "are tried, and neither reaches. Turn the tool by a degree, or give a joint target."
        )
        return replace(failure, cause="singular", message=message, boundary="wrist")
    advice, nearest = _unreachable_advice(feasibility, block, shown) if in_full else ("", None)
    message = f"{place} the curve is out of reach, {_BOUNDARIES[boundary]}. {advice}".rstrip()
    return replace(failure, message=message, boundary=boundary, nearest_reachable=nearest)


def split_advice(course: Course, splits: Sequence[float], enough: bool) -> str:
    """Where to split a curve that no one posture can follow, and whether that is `enough`."""
    if not splits:
        return ""
    places = [
        f"s = {course.first + s:.3f}, {point_text(course.curve(s))}" for s in splits[:_MOST_NAMED]
    ]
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


def _posture(feasibility: Feasibility, block: Block) -> tuple[float, ...]:
    """At the block's start. Out of reach, the one that comes nearest and is most at ease."""
    kinematics, pose = feasibility.robot.kinematics, feasibility.curve.poses([block.start])
    ids = np.arange(kinematics.branch_count) if block.cause == "unreachable" else [block.branch]
    angles = np.nan_to_num(kinematics.angles(pose, np.array(ids)[:, None])[:, 0])
    misses = np.linalg.norm(kinematics.forward(angles)[:, :3] - pose[0, :3], axis=1)
    best = angles[(misses + 0.002 * np.abs(angles).sum(axis=1)).argmin()]
    return tuple(kinematics.arm.with_wrist(best).tolist())


def _remedy(block: Block) -> str:
    inside = block.waypoints
    if not inside:
        return "Add a waypoint that leads round it (as repair does)."
    if len(inside) == 1:
        return f"Move waypoint {inside[0] + 1}."
    return f"Move waypoints {inside[0] + 1} to {inside[-1] + 1}."


def _reached_when_singular(feasibility: Feasibility, block: Block) -> bool:
    """Whether the wrist is singular all through the block, and next to no turn would reach."""
    kinematics = feasibility.robot.kinematics
    branches = np.arange(kinematics.branch_count)[:, None]
    for pose in feasibility.curve.poses(np.linspace(block.start, block.end, 5)[1:-1, None]):
        wrist = kinematics.room(pose, kinematics.angles(pose, branches)[:, 0]).get("wrist")
        if wrist is None or wrist.min() > _SINGULAR:
            return False
        if (kinematics.shortfall(pose[0]).turn or 0) > _NO_TURN:
            return False
    return True


def _unreachable_advice(
    feasibility: Feasibility, block: Block, shown: Block
) -> tuple[str, Vector | None]:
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
        sentences.append(
            _lacking(f"Waypoint {feasibility.course.first + index + 1}", curve.targets[index], lack)
        )
    if sentences:
        return " ".join(sentences), nearest[0]
    poses = curve.poses(np.linspace(block.start, block.end, 17)[1:-1])
    worst = poses[np.min(list(kinematics.room(poses).values()), axis=0).argmin()]
    lack = kinematics.shortfall(worst)
    told = "" if lack.turn is None else f"{_lacking('At its worst the curve', worst, lack)} "
    return told + _remedy(shown), None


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
        f"{text} The orientation is the trouble: turning the tool by "
        f"{max(degrees(lack.turn), 0.1):.1f}° would reach that position."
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


def _interval(block: Block) -> str:
    """The ends of a block, with enough digits to tell them apart."""
    for decimals in (3, 6, 9):
        start, end = f"{block.start:.{decimals}f}", f"{block.end:.{decimals}f}"
        if start != end:
            return f"{start} to {end}"
    return f"{block.start:.3f}"
