"""Between a job and the steps of a PlanJob goal."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from reprlib import repr as brief

import numpy as np

from mycobot_cgs_planner.msg import JobStep

from ..common.arrays import Array
from ..common.errors import InputError
from ..geometry.spline import straight_control_points
from ..job.actions import ACTION_KINDS, MAX_ACTIONS, Action, parse_action_value
from ..job.job import BY_SHAPE, MOVES, Job, Waypoints
from ..job.options import (
    MAX_WAYPOINTS,
    require_tool_speed,
    validate_angles,
    validate_orientations,
    validate_waypoints,
)
from .conversions import point_array, point_messages, quaternion_array, quaternion_messages

Convert = Callable[[Array], Array]


def job_from_steps(steps: Sequence[JobStep], move: Convert, turn: Convert) -> Job:
    """`move` and `turn` bring points and quaternions into the base frame."""
    if len(steps) > MAX_WAYPOINTS + MAX_ACTIONS:
        raise InputError(f"A job has at most {MAX_WAYPOINTS + MAX_ACTIONS:,} steps.")
    job, count, last = Job(), 0, None
    for index, step in enumerate(steps, start=1):
        number = step.number or index
        try:
            if step.kind in ACTION_KINDS:
                if step.points or step.orientations or len(step.joints) or step.controls:
                    raise InputError("a command takes a value alone. Give the move its own step.")
                value = parse_action_value(step.kind, step.value)
                job.add_command(
                    count - 1, Action(step.kind, value, None, number, step.line or None)
                )
                continue
            job.add(rows := _rows(step, number, last, move, turn))
        except InputError as error:
            raise InputError(f"Step {number}: {error}") from error
        count, last = count + len(rows.points), None if len(step.joints) else rows.points[-1]
    if not count:
        raise InputError("There are no waypoints: the job has no move.")
    return job


def _rows(
    step: JobStep, number: int, last: Array | None, move: Convert, turn: Convert
) -> Waypoints:
    if step.kind not in ("", *MOVES):
        kinds = ", ".join((*MOVES, *ACTION_KINDS))
        raise InputError(f"kind is {brief(step.kind)}; it must be empty, or one of {kinds}.")
    if step.value not in (-1, 0) or (
        len(step.joints) and (step.points or step.orientations or step.controls)
    ):
        raise InputError("a move takes either points or joints, and no value.")
    require_tool_speed("max_tool_speed", speed := step.max_tool_speed or None)
    kind = MOVES.index(step.kind) if step.kind else BY_SHAPE
    common = {"moves": kind, "speeds": speed, "steps": number, "lines": step.line}
    if len(step.joints):
        joints = validate_angles(list(step.joints), (np.nan,) * 3, "joints")
        return Waypoints.from_points(np.zeros((1, 3)), joints=joints, **common)
    points, turns, bends = validate_waypoints(move(point_array(step.points))), None, None
    if step.orientations:
        given = validate_orientations(quaternion_array(step.orientations), len(points))
        turns = None if given is None else turn(given)
    if step.controls:
        if last is None or (step.kind, len(points), len(step.controls)) != ("line", 1, 2):
            raise InputError("controls are two points, for a line from one point to the next.")
        bends = validate_waypoints(move(point_array(step.controls))) - straight_control_points(
            last, points[0]
        )
    return Waypoints.from_points(points, orientations=turns, control_offsets=bends, **common)


def steps_of(job: Job, orientation: Array | None) -> list[JobStep]:
    """One for each waypoint and command. `orientation` is for the waypoints that have none."""
    rows, after = job.waypoints, defaultdict(list)
    for row, action in job.commands:
        numbers = {"number": action.step or 0, "line": action.line or 0}
        after[row].append(JobStep(kind=action.kind, value=float(action.value), **numbers))
    steps = list(after[-1])
    for row, (point, turn, joints) in enumerate(
        zip(rows.points, rows.orientations, rows.joints, strict=True)
    ):
        step = JobStep(
            kind="" if rows.moves[row] == BY_SHAPE else MOVES[rows.moves[row]],
            max_tool_speed=float(np.nan_to_num(rows.speeds[row], posinf=0.0)),
            number=int(rows.steps[row]),
            line=int(rows.lines[row]),
        )
        if np.isnan(joints[0]):
            given = orientation if np.isnan(turn[0]) else turn
            step.points = point_messages(point)
            step.orientations = [] if given is None else quaternion_messages(given)
        else:
            step.joints = joints[~np.isnan(joints)].tolist()
        if rows.control_offsets[row].any():
            step.controls = point_messages(
                straight_control_points(rows.points[row - 1], point) + rows.control_offsets[row]
            )
        steps += [step, *after[row]]
    return steps
