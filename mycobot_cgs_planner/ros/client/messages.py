"""Write a client's goals and requests, and turn the planner's results into the library's errors."""

from collections.abc import Sequence
from math import ceil, floor
from typing import Any

from geometry_msgs.msg import Vector3

from mycobot_cgs_planner.action import PlanJob
from mycobot_cgs_planner.msg import Obstacle, PathFailure
from mycobot_cgs_planner.srv import SetObstacles

from ...common.arrays import as_vector
from ...common.errors import CancelledError, InputError, MycobotError, UndecidedError
from ...config.bodies import parse_obstacle, parse_part
from ...geometry.rotations import from_matrix
from ...hardware.errors import HardwareError
from ...job.failure import Failure, PathError
from ...job.job import Job
from ...job.options import Options, validate_angles, validate_orientations
from ...report.omissions import describe_unread
from ...scene.bodies import Box, Cylinder, Mesh
from ..conversions import point_array, point_messages, quaternion_messages
from ..steps import steps_from_job

_Codes = PlanJob.Result
# The error for each result code, but for PATH_FAILED. Any other code gives a `HardwareError`.
_ERRORS = {
    _Codes.INVALID_GOAL: InputError,
    _Codes.UNKNOWN_FRAME: InputError,
    _Codes.UNDECIDED: UndecidedError,
    _Codes.CANCELED: CancelledError,
    _Codes.INTERNAL_ERROR: MycobotError,
}


def build_goal(
    job: Job, options: Options, execute: bool, frame: str, orientation: object, start: Any
) -> PlanJob.Goal:
    """Write the goal for a job. `PlannerClient.send` describes the arguments."""
    if not isinstance(job, Job):
        raise InputError(
            f"job must be a Job, not a {type(job).__name__}. Try Job().spline(points)."
        )
    # Text such as "false" would count as true, and move the arm.
    if not isinstance(execute, bool):
        raise InputError(f"execute must be True or False, not {execute!r}.")
    default = validate_orientations(orientation, 1)
    goal = PlanJob.Goal(
        steps=steps_from_job(job, None if default is None else default[0]),
        start=[] if start is None else validate_angles(start, (), "start").tolist(),
        execute=execute,
        shape=options.shape or "",
        repair=bool(options.repair),
        repair_budget=float(options.repair_budget),
        search_budget=float(options.search_budget),
        speed_scale=float(options.speed_scale),
        max_tool_speed=float(options.max_tool_speed or 0),
        tolerance=float(options.tolerance),
    )
    goal.header.frame_id = choose_frame(job, frame)
    return goal


def choose_frame(job: Job, frame: str = "") -> str:
    """Return the one frame that a job's file and the caller name, or "" for the arm's base."""
    if not isinstance(frame, str):
        raise InputError(f"frame must be a tf frame's name, not {frame!r}.")
    # In a file, "base" is a word for the arm's base. A caller's is a tf frame like any other.
    frames = {"" if name.lower() == "base" else name.lstrip("/") for name in job.frames}
    if frame:
        frames.add(frame.lstrip("/"))
    if len(frames) > 1:
        named = [*job.frames, frame] if frame else job.frames
        raise InputError(f"A job must be in one frame, not in {' and '.join(map(repr, named))}.")
    return next(iter(frames), "")


def list_file_warnings(job: Job, execute: bool) -> list[str]:
    """List what a job's file asks for that the goal does not carry.

    Raises:
        InputError: A column could not be read, and the job is to be run. Only the planner knows
            whether its arm needs that column, or has a pen.
    """
    if job.unread and execute:
        columns, problem = next(iter(job.unread.items()))
        remedy = "" if columns == "pen" else " Correct that column, or rename it."
        raise InputError(problem + remedy)
    return [describe_unread(*entry) for entry in job.unread.items()] + job.warnings


def require_success(goal: PlanJob.Goal, result: PlanJob.Result) -> None:
    """Raise the error that a result's code stands for, with the result as its `result`."""
    if result.error_code == _Codes.SUCCESS:
        return
    error: MycobotError
    if result.error_code == _Codes.PATH_FAILED:
        lines = {step.number: step.line for step in goal.steps}
        failures = [
            _read_failure(message, step, lines.get(step, 0))
            for message, step in zip(result.failures, result.failed_steps, strict=True)
        ]
        reasons = "\n".join(failure.message for failure in failures)
        error = PathError(failures, None, advice=result.message.removeprefix(reasons).strip())
    else:
        message = result.message or "The planner has lost the goal."
        error = _ERRORS.get(result.error_code, HardwareError)(message)
    error.result = result
    raise error


def build_scene_request(
    add: Sequence[Any], remove: Sequence[str], clear: bool, is_for_parts: bool
) -> SetObstacles.Request:
    """Write a request for `set_parts` or `set_obstacles`, from dicts or `Obstacle` messages."""
    if not isinstance(add, list | tuple):
        raise InputError("add must be a list of dicts, or of Obstacle messages.")
    if not isinstance(remove, list | tuple) or not all(isinstance(name, str) for name in remove):
        raise InputError("remove must be a list of names.")
    bodies = [
        body if isinstance(body, Obstacle) else _build_body(body, index, is_for_parts)
        for index, body in enumerate(add)
    ]
    return SetObstacles.Request(add=bodies, remove=list(remove), clear=bool(clear))


def _build_body(values: Any, index: int, is_part: bool) -> Obstacle:
    body = (
        parse_part(values, index, "add").body if is_part else parse_obstacle(values, index, "add")
    )
    # A default name would replace the body that had it in an earlier request.
    if "name" not in values:
        raise InputError(f"add[{index}] needs a name.")
    if isinstance(body, Mesh):
        raise InputError(
            f"add[{index}] is a mesh, which set_obstacles cannot carry. Put it in the planner's "
            "configuration, or publish it on collision_object."
        )
    message = Obstacle(name=body.name)
    [message.pose.position] = point_messages(body.center)
    [message.pose.orientation] = quaternion_messages(from_matrix(body.solid.pose[:3, :3]))
    if isinstance(body, Box):
        x, y, z = map(float, body.size)
        message.shape = "box"
        message.size = Vector3(x=x, y=y, z=z)
    elif isinstance(body, Cylinder):
        message.shape = "cylinder"
        message.radius = float(body.radius)
        message.height = float(body.height)
    else:
        message.shape = "sphere"
        message.radius = float(body.radius)
    return message


def _read_failure(message: PathFailure, step: int, line: int) -> Failure:
    nearest = point_array(message.nearest_reachable)
    return Failure(
        cause=message.cause,
        s_start=message.s_start,
        s_end=message.s_end,
        message=message.message,
        position=as_vector(point_array([message.position])[0]),
        waypoints=(floor(message.s_start), ceil(message.s_end)),
        joint=message.joint or None,
        bodies=(message.bodies[0], message.bodies[1]) if message.bodies else None,
        boundary=message.boundary or None,
        nearest_reachable=as_vector(nearest[0]) if len(nearest) else None,
        step=step or None,
        line=line or None,
    )
