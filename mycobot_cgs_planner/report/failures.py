"""Failures at one configuration: of a ptp move, a joint target, a command or a stored motion.

Failures along a curve are worked out and worded in `planning/diagnosis`. Messages count waypoints
from 1, though every index here counts from 0. Angles are all six, in rad.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from ..common.arguments import name_argument
from ..common.arrays import Array, as_vector
from ..common.trajectory import Trajectory
from ..job.actions import Action, describe_step
from ..job.failure import BlockedMove, Failure
from ..job.job import Waypoints
from ..robot.forward import tool_position
from ..robot.model import Robot
from ..robot.shapes import GRIPPER
from ..scene.scene import TABLE, Scene
from .wording import describe_angle, describe_body, describe_contact, describe_point

# A file's point that is no deeper (m) than this under the table was probably meant to lie on it.
_SHALLOW_PLUNGE = 0.02


def explain_blocked_move(
    robot: Robot, blocked: BlockedMove, waypoint: int, search_budget: float
) -> Failure:
    """Explain why no way was found to a waypoint. The move to waypoint 0 is the approach."""
    position = as_vector(tool_position(robot, blocked.configuration))
    if waypoint:
        move = f"move from waypoint {waypoint} to {waypoint + 1}"
        remedy = "Add a waypoint on the way."
    else:
        move = "approach from the start pose to waypoint 1"
        remedy = "Move the arm by hand, or start the path elsewhere."
    contact = (
        f"On the {move}, with the tool at {describe_point(position)}, "
        f"{describe_contact(blocked.scene, blocked.bodies)}"
    )
    moving, other = blocked.bodies
    unknown_opening = ""
    if moving == GRIPPER and blocked.scene.opening is None:
        unknown_opening = (
            " The gripper's opening is not known, so every opening counts; a job may begin with a "
            "gripper command."
        )
    messages = {
        "start in contact": (
            f"In the start pose {describe_body(moving, blocked.scene)} is against or inside "
            f"{describe_body(other, blocked.scene)}, and no approach was found that only moves "
            f"out of it. Check the configuration, or move the arm by hand.{unknown_opening}"
        ),
        "end in contact": f"{contact}. That is at one end of the move, so no other way helps.",
        "not found": (
            f"{contact}. No way round was found in any posture. The search samples, so it may "
            f"have missed one. {remedy}"
        ),
        "timeout": (
            f"{contact}. The search for a way round ran out of time after {search_budget:g} s, so "
            f"there may still be one. Give it a larger {name_argument('search_budget')}. {remedy}"
        ),
    }
    before = max(waypoint - 1, 0)
    return Failure(
        cause="timeout" if blocked.reason == "timeout" else "collision",
        s_start=float(before),
        s_end=float(waypoint),
        message=messages[blocked.reason],
        position=position,
        waypoints=(before, waypoint),
        bodies=blocked.bodies,
        angles=tuple(blocked.configuration.tolist()),
    )


def explain_target_in_contact(
    robot: Robot, scene: Scene, waypoint: int, angles: Array, bodies: tuple[str, str]
) -> Failure:
    """Explain that two bodies are too close at a joint target."""
    problem = f"{describe_contact(scene, bodies)}. Move waypoint {waypoint + 1}."
    return replace(_fail_at_target(robot, waypoint, angles, problem), bodies=bodies)


def explain_joint_path_in_contact(
    robot: Robot, scene: Scene, s: float, angles: Array, bodies: tuple[str, str]
) -> Failure:
    """Explain that two bodies are first too close at this s, in a run of joint targets."""
    after = ceil(s)
    position = as_vector(tool_position(robot, angles))
    message = (
        f"Between the joint targets at waypoints {after} and {after + 1}, with the tool at "
        f"{describe_point(position)}, {describe_contact(scene, bodies)}. They are followed as one "
        "motion, which seeks no way round; later waypoints were not examined."
    )
    waypoints = (after - 1, after)
    configuration = tuple(angles.tolist())
    return Failure(
        "collision", s, s, message, position, waypoints, bodies=bodies, angles=configuration
    )


def explain_target_past_limit(robot: Robot, waypoint: int, angles: Array, joint: int) -> Failure:
    """Explain that a joint target is past a planning limit of this joint (0 for J1)."""
    lower, upper = robot.planning_range()
    limit = float(np.clip(angles[joint], lower[joint], upper[joint]))
    problem = (
        f"J{joint + 1} is at {describe_angle(angles[joint])}, past its limit of "
        f"{describe_angle(limit)}. That limit includes limits.margin."
    )
    failure = _fail_at_target(robot, waypoint, angles, problem)
    return replace(failure, cause="joint_limit", joint=f"J{joint + 1}")


def explain_wrong_posture(first: int, last: int, joint_target: int, position: Array) -> Failure:
    """Explain that a curve between two waypoints can be followed, but not via its joint targets.

    Args:
        joint_target: The first waypoint among them that is one.
        position: (3,), the tool point at the first waypoint, in m.
    """
    message = (
        f"Between waypoints {first + 1} and {last + 1} the curve can be followed, but not in the "
        f"posture of its joint targets, the first of which is waypoint {joint_target + 1}. "
        "Reach and leave them by ptp moves."
    )
    return Failure("singular", first, last, message, as_vector(position), (first, last))


def explain_start_past_limits(robot: Robot, start: Array) -> list[Failure]:
    """Give a failure for each joint that starts too far out to be driven back; often none."""
    nearest = np.clip(start, *robot.limits.start_range())
    failures = []
    for joint in np.flatnonzero(nearest != start).tolist():
        message = (
            f"In the start pose J{joint + 1} is at {describe_angle(start[joint])}, past its limit "
            f"of {describe_angle(nearest[joint])}. Move it back by hand."
        )
        position = as_vector(tool_position(robot, start))
        failures.append(
            Failure("joint_limit", 0.0, 0.0, message, position, (0, 0), f"J{joint + 1}")
        )
    return failures


def explain_motion_in_contact(
    robot: Robot, scene: Scene, time: float, angles: Array, bodies: tuple[str, str]
) -> Failure:
    """Explain that two bodies are too close, `time` seconds into a finished motion."""
    failure = _fail_in_motion(robot, time, angles, describe_contact(scene, bodies))
    return replace(failure, bodies=bodies)


def explain_shove(
    robot: Robot,
    scene: Scene,
    motion: Trajectory,
    time: float,
    bodies: tuple[str, str],
    verb: str,
    advice: str,
) -> Failure:
    """Explain that `time` seconds into a motion, one body would do to another what `verb` says."""
    moving, other = (describe_body(name, scene) for name in bodies)
    problem = f"{moving} would {verb} {other}"
    failure = _fail_in_motion(robot, time, motion.at(time), problem, advice)
    return replace(failure, bodies=bodies)


def explain_motion_past_limit(robot: Robot, time: float, angles: Array, joint: int) -> Failure:
    """Explain that a joint (0 for J1) is past a limit, `time` seconds into a finished motion."""
    failure = _fail_in_motion(robot, time, angles, f"J{joint + 1} is outside its limits")
    return replace(failure, cause="joint_limit", joint=f"J{joint + 1}")


def explain_command(
    robot: Robot,
    action: Action,
    angles: Array | None,
    waypoint: int | None,
    problem: str,
    bodies: tuple[str, str],
) -> Failure:
    """Explain that a command fails, at a waypoint or, for None, before the arm moves."""
    place = "Before the arm moves, on" if waypoint is None else "On"
    message = f"{place} '{action}', {problem}"
    if action.step:
        message = f"{describe_step(action.step, action.line)}: {message}"
    s = waypoint or 0
    return Failure(
        cause="collision",
        s_start=float(s),
        s_end=float(s),
        message=message,
        position=as_vector(tool_position(robot, np.zeros(6) if angles is None else angles)),
        waypoints=(s, s),
        bodies=bodies,
        step=action.step,
        line=action.line,
        angles=None if angles is None else tuple(angles.tolist()),
    )


def advise_origin(failures: Sequence[Failure], waypoints: Waypoints, scene: Scene) -> str:
    """Give a sentence if a file fails for lying just under the table, as an engraving does."""
    is_placed = (waypoints.lines > 0) & ~waypoints.is_joint_target & ~waypoints.is_pick_or_place
    hits_table = any(TABLE in (failure.bodies or ()) for failure in failures)
    if scene.table_height is None or not hits_table or not is_placed.any():
        return ""
    depth = round(scene.table_height - float(waypoints.points[is_placed, 2].min()), 6)
    if not 0 < depth <= _SHALLOW_PLUNGE:
        return ""
    return (
        f"The file's lowest point is {1000 * depth:g} mm under the table. To put it on the table, "
        f"add {depth:g} m to the Z of {name_argument('origin')}."
    )


def add_step_number(failure: Failure, waypoints: Waypoints, waypoint: int | None = None) -> Failure:
    """Name the job's step, and its line in the file, if the job has steps.

    That is the step that leads to `waypoint`: by default, the one in which the failure begins.
    """
    if waypoint is None:
        waypoint = min(ceil(failure.s_start), len(waypoints) - 1)
    if not waypoints.steps[waypoint]:
        return failure
    return replace(
        failure,
        message=f"{waypoints.describe_step(waypoint)}: {failure.message}",
        step=int(waypoints.steps[waypoint]),
        line=int(waypoints.lines[waypoint]) or None,
    )


def _fail_at_target(robot: Robot, waypoint: int, angles: Array, problem: str) -> Failure:
    return Failure(
        cause="collision",
        s_start=waypoint,
        s_end=waypoint,
        message=f"At waypoint {waypoint + 1}, a joint target, {problem}",
        position=as_vector(tool_position(robot, angles)),
        waypoints=(waypoint, waypoint),
        angles=tuple(angles.tolist()),
    )


def _fail_in_motion(
    robot: Robot, time: float, angles: Array, problem: str, advice: str = "Plan it again."
) -> Failure:
    position = as_vector(tool_position(robot, angles))
    message = (
        f"At {time:.2f} s into the motion, with the tool at {describe_point(position)}, "
        f"{problem}. {advice}"
    )
    return Failure("collision", 0.0, 0.0, message, position, (0, 0))
