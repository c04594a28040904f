"""Failures as sentences that a user can act on. They count waypoints from 1."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import ceil, degrees, dist, floor, inf

import numpy as np

from ...kinematics.interface import Shortfall
from ...trajectory import Array, Vector
from ..branches.feasibility import Block, Feasibility
from ..curves.course import Course
from ..failure import Failure
from .onsets import Onset, onsets
from .wording import angle_text, point_text, too_close

_BOUNDARIES = {
    "core": "too near the base axis (inside the core boundary)",
    "inner": "too near the shoulder (inside the inner boundary)",
    "outer": "too far from the shoulder (beyond the outer boundary)",
}
_MOST_NAMED, _BATCH = 5, 1024
_SINGULAR, _NO_TURN = 1e-7, 5e-4


def described(feasibility: Feasibility, blocks: Sequence[Block]) -> list[Failure]:
    """The failures that blocks of the curve stand for."""
    failures: list[Failure] = []
    for batch in feasibility.monitor.batches("checking", len(blocks), _BATCH):
        for block, onset in zip(blocks[batch], onsets(feasibility, blocks[batch]), strict=True):
            feasibility.monitor.check()
            in_full = len(failures) < feasibility.robot.kinematics.most_explained
            failures.append(_failure(feasibility, block, onset, in_full))
    return failures


def _failure(feasibility: Feasibility, block: Block, onset: Onset, in_full: bool) -> Failure:
    """`in_full`, it says what would reach."""
    arm, position = feasibility.robot.arm, onset.position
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
    failure = partial(
        Failure,
        cause=block.cause,
        s_start=shown.start,
        s_end=shown.end,
        position=position,
        waypoints=(first, last),
        angles=onset.angles,
    )

    if block.cause == "joint_limit":
        needs = " and ".join(_limit_crossed(feasibility, block, joint) for joint in block.joints)
        message = f"{place} even the best posture needs {needs}. {_remedy(shown)}"
        return failure(message=message, joint=f"J{block.joints[0] + 1}")
    if block.bodies:
        message = f"{place} {too_close(arm, block.bodies)}. {_remedy(shown)}"
        return failure(message=message, bodies=block.bodies)

    boundary = block.boundary or onset.boundary
    if boundary == "wrist":
        message = (
            f"{place} the wrist is singular (J5 at ±90°), and J4 and J6 would have to jump. Move "
            "the path away from there, or keep the tool level through it."
        )
        return failure(cause="singular", message=message, boundary=boundary)
    if block.boundary:
        message = (
            f"{place} even the best posture is beyond its {boundary} boundary. Other postures "
            "reach there, but the arm cannot change to one on the way."
        )
        return failure(message=message, boundary=boundary)
    if block.cause == "singular":
        message = (
            f"{place} the curve touches the {boundary} boundary of the reach, where a joint would "
            "have to jump. Move the path away from there."
        )
        return failure(message=message, boundary=boundary)
    if in_full and onset.has_wrist and _reached_when_singular(feasibility, block):
        message = (
            f"{place} the wrist is singular (J5 at ±90°). Of its endless postures there only two "
            "are tried, and neither reaches. Turn the tool by a degree, or give a joint target."
        )
        return failure(cause="singular", message=message, boundary="wrist")
    advice, nearest = (
        _unreachable_advice(feasibility, block, shown, onset.has_wrist) if in_full else ("", None)
    )
    message = f"{place} the curve is out of reach, {_BOUNDARIES[boundary]}. {advice}".rstrip()
    return failure(message=message, boundary=boundary, nearest_reachable=nearest)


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
    for pose in feasibility.course.curve.poses(np.linspace(block.start, block.end, 5)[1:-1, None]):
        if (
            kinematics.room(pose, kinematics.angles(pose, branches)[:, 0])["wrist"].min()
            > _SINGULAR
        ):
            return False
        if (kinematics.shortfall(pose[0]).turn or 0) > _NO_TURN:
            return False
    return True


def _unreachable_advice(
    feasibility: Feasibility, block: Block, shown: Block, has_wrist: bool
) -> tuple[str, Vector | None]:
    kinematics, curve = feasibility.robot.kinematics, feasibility.course.curve
    sentences: list[str] = []
    nearest: list[Vector | None] = []
    for index in block.waypoints:
        if not feasibility.plainly_beyond[index] and kinematics.reaches(curve.targets[index]):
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
    if not has_wrist:
        return _remedy(shown), None
    poses = curve.poses(np.linspace(block.start, block.end, 17)[1:-1])
    worst = poses[kinematics.least_room(poses).argmin()]
    told = _lacking("At its worst the curve", worst, kinematics.shortfall(worst))
    return f"{told} {_remedy(shown)}", None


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


def _limit_crossed(feasibility: Feasibility, block: Block, joint: int) -> str:
    lower, upper = (bounds[joint] for bounds in feasibility.robot.arm.planning_range())
    poses = feasibility.course.curve.poses(np.linspace(block.start, block.end, 50))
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
