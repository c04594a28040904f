"""Convert between a `Job` and the `JobStep` messages of a PlanJob goal.

A step is a move through points, a move to joint angles, a pick or a place, or a command: gripper,
pump or wait. A `JobStep` has no field for a name, so a pick by name has the kind `pick NAME`.
A drawing's travel has the kind `travel`: a line whose end a pen is lifted from by `value`.
"""

import reprlib
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from mycobot_cgs_planner.msg import JobStep

from ..common.arrays import Array
from ..common.errors import InputError
from ..geometry.spline import straight_control_points
from ..job.actions import ACTION_KINDS, MAX_ACTIONS, Action, parse_action_value
from ..job.job import BY_SHAPE, FOLLOW, LINE, MOVES, PICK, PLACE, Job, Waypoints
from ..job.options import (
    MAX_COORDINATE,
    MAX_DURATION,
    MAX_WAYPOINTS,
    require_tool_speed,
    validate_angles,
    validate_orientations,
    validate_waypoints,
)
from .conversions import point_array, point_messages, quaternion_array, quaternion_messages

# Brings points (n, 3), or quaternions (n, 4), from the goal's frame into the base frame.
ToBaseFrame = Callable[[Array], Array]
# The kind of a pick by name is this, and then the name.
_PICK_BY_NAME = "pick "
_TRAVEL = "travel"


def job_from_steps(
    steps: Sequence[JobStep], transform_points: ToBaseFrame, transform_orientations: ToBaseFrame
) -> Job:
    """Check a goal's steps, and make a job of them in the base frame.

    Raises:
        InputError: A step is malformed, which the message names, or there is no move.
    """
    if len(steps) > MAX_WAYPOINTS + MAX_ACTIONS:
        raise InputError(f"A job has at most {MAX_WAYPOINTS + MAX_ACTIONS:,} steps.")
    job = Job()
    waypoint_count = 0
    # Where the latest move ended; None before the first, and after a joint target or a part.
    last_point = None
    for index, step in enumerate(steps, start=1):
        number = step.number or index
        try:
            if step.kind in ACTION_KINDS:
                job.add_command(waypoint_count - 1, _parse_command(step, number))
                continue
            waypoints = _parse_move(
                step, number, last_point, transform_points, transform_orientations
            )
            job.add(waypoints)
        except InputError as error:
            raise InputError(f"Step {number}: {error}") from error
        waypoint_count += len(waypoints)
        is_tool_point = not (len(step.joints) or waypoints.is_pick_or_place[-1])
        last_point = waypoints.points[-1] if is_tool_point else None
    if not waypoint_count:
        raise InputError("There are no waypoints: the job has no move.")
    return job


def steps_from_job(job: Job, default_orientation: Array | None) -> list[JobStep]:
    """Write a step for each waypoint and each command, keeping the job's step and line numbers.

    `default_orientation` is a quaternion (4,) for the tool's waypoints that have none.
    """
    # By the index of the waypoint that they follow; -1 is before the first.
    commands_after = defaultdict(list)
    for index, action in job.commands:
        commands_after[index].append(
            JobStep(
                kind=action.kind,
                value=float(action.value),
                number=action.step or 0,
                line=action.line or 0,
            )
        )
    waypoints = job.waypoints
    steps = list(commands_after[-1])
    for index in range(len(waypoints)):
        steps += [_build_move(waypoints, index, default_orientation), *commands_after[index]]
    return steps


def _parse_command(step: JobStep, number: int) -> Action:
    if step.points or step.orientations or len(step.joints) or step.controls:
        raise InputError("a command takes a value alone. Give the move its own step.")
    value = parse_action_value(step.kind, step.value)
    return Action(step.kind, value, None, number, step.line or None)


def _parse_move(
    step: JobStep,
    number: int,
    last_point: Array | None,
    transform_points: ToBaseFrame,
    transform_orientations: ToBaseFrame,
) -> Waypoints:
    kind, part_name = step.kind, ""
    if kind.startswith(_PICK_BY_NAME):
        kind, part_name = MOVES[PICK], kind.removeprefix(_PICK_BY_NAME)
    lift = 0.0
    if kind == _TRAVEL:
        kind, lift = MOVES[LINE], step.value
        if not 0 < lift <= MAX_COORDINATE or len(step.joints):
            raise InputError("travel takes points, and as its value a lift above 0, in metres.")
    if kind not in ("", *MOVES):
        kinds = ", ".join((*MOVES, _TRAVEL, f"{_PICK_BY_NAME}NAME", *ACTION_KINDS))
        raise InputError(f"kind is {reprlib.repr(step.kind)}; it must be empty, or one of {kinds}.")
    is_joint_target = len(step.joints) > 0
    is_cartesian = bool(step.points or step.orientations or step.controls)
    # A value that was never set is -1, or 0 from a client that ignores the message's defaults.
    is_timed = step.value not in (-1, 0) and not lift
    if (is_timed and not is_joint_target) or (is_joint_target and is_cartesian):
        raise InputError("a move takes either points or joints, and no value with points.")
    if is_timed and not 0 < step.value <= MAX_DURATION:
        raise InputError(f"a joint target's value is from 0 to {MAX_DURATION:,.0f} seconds.")
    if kind == MOVES[FOLLOW] and not is_joint_target:
        raise InputError("follow takes joints. For points, use spline.")
    speed = step.max_tool_speed or None
    require_tool_speed("max_tool_speed", speed)
    move = MOVES.index(kind) if kind else BY_SHAPE
    columns = {"moves": move, "speeds": speed, "steps": number, "lines": step.line}
    if move in (PICK, PLACE):
        _check_pick_or_place(step, move, part_name)
    if part_name:
        return Waypoints.from_points(np.zeros((1, 3)), part_names=part_name, **columns)
    if is_joint_target:
        joints = validate_angles(list(step.joints), (np.nan,) * 3, "joints")
        duration = step.value if is_timed else 0.0
        return Waypoints.from_points(np.zeros((1, 3)), joints=joints, durations=duration, **columns)

    points = validate_waypoints(transform_points(point_array(step.points)))
    orientations = None
    if step.orientations:
        given = validate_orientations(quaternion_array(step.orientations), len(points))
        orientations = None if given is None else transform_orientations(given)
    offsets = None
    if step.controls:
        # A cubic Bézier piece is stored as a LINE, with offsets of its two inner control points.
        if last_point is None or (kind, len(points), len(step.controls)) != ("line", 1, 2):
            raise InputError("controls are two points, for a line from one point to the next.")
        controls = validate_waypoints(transform_points(point_array(step.controls)))
        offsets = controls - straight_control_points(last_point, points[0])
    return Waypoints.from_points(
        points, orientations=orientations, control_offsets=offsets, lifts=lift, **columns
    )


def _check_pick_or_place(step: JobStep, move: int, part_name: str) -> None:
    if len(step.joints) or step.controls:
        raise InputError(f"{MOVES[move]} takes no joints and no controls.")
    if move == PLACE and len(step.points) != 1:
        raise InputError("place takes one point: where the part's centre is to go.")
    if move == PICK and len(step.points) != (0 if part_name else 1):
        raise InputError(
            "a pick takes either one point, the part's centre, or a name, as the kind 'pick NAME'."
        )
    if move == PICK and step.orientations:
        raise InputError("a pick takes no orientation, since the planner chooses the grasp.")


def _build_move(waypoints: Waypoints, index: int, default_orientation: Array | None) -> JobStep:
    """Write the step that leads to one waypoint."""
    move = waypoints.moves[index]
    step = JobStep(
        kind="" if move == BY_SHAPE else MOVES[move],
        # The message says 0 for no cap.
        max_tool_speed=float(np.nan_to_num(waypoints.speeds[index], posinf=0.0)),
        number=int(waypoints.steps[index]),
        line=int(waypoints.lines[index]),
    )
    point = waypoints.points[index]
    joints = waypoints.joints[index]
    if move in (PICK, PLACE):
        # The default is the tool's orientation, and a place has the part's.
        default_orientation = None
    if part_name := waypoints.part_names[index]:
        step.kind = _PICK_BY_NAME + part_name
    elif np.isnan(joints[0]):
        given = waypoints.orientations[index]
        orientation = default_orientation if np.isnan(given[0]) else given
        step.points = point_messages(point)
        step.orientations = [] if orientation is None else quaternion_messages(orientation)
    else:
        step.joints = joints[~np.isnan(joints)].tolist()
        if waypoints.durations[index]:
            step.value = float(waypoints.durations[index])
    if lift := float(waypoints.lifts[index]):
        step.kind = _TRAVEL
        step.value = lift
    if (offsets := waypoints.control_offsets[index]).any():
        straight = straight_control_points(waypoints.points[index - 1], point)
        step.controls = point_messages(straight + offsets)
    return step
