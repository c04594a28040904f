"""Read the goals of `plan_path` and `plan_job`. This may wait for tf, so it runs on a worker."""

from dataclasses import asdict
from typing import Any

from mycobot_cgs_planner.action import PlanJob, PlanPath

from ...job.job import Job, Waypoints
from ...job.options import SHAPES, Options, validate_waypoints
from ..backend.request import JobRequest
from ..backend.transforms import TRANSFORM_TIMEOUT, TransformLookup
from ..conversions import point_array
from ..steps import job_from_steps


def parse_path_goal(goal: PlanPath.Goal, transforms: TransformLookup) -> JobRequest:
    """Check a goal, and make a job of one step through its waypoints, in the base frame."""
    options = Options(
        timing=goal.timing,
        steps=goal.steps,
        selection=goal.selection,
        shape=goal.shape,
        speed_scale=goal.speed_scale,
        max_tool_speed=goal.max_tool_speed or None,
    )
    transform = transforms.find(goal.header.frame_id, goal.header.stamp, TRANSFORM_TIMEOUT)
    points = validate_waypoints(transform.transform_points(point_array(goal.waypoints)))
    job = Job().add(Waypoints.from_points(points))
    return JobRequest(job, _list_keywords(options) | {"repair": goal.repair}, goal.execute)


def parse_job_goal(goal: PlanJob.Goal, transforms: TransformLookup) -> JobRequest:
    """Check a goal, and make a job of its steps in the base frame. The planner checks `start`."""
    options = Options(
        shape=goal.shape or SHAPES[0],
        speed_scale=goal.speed_scale,
        max_tool_speed=goal.max_tool_speed or None,
        repair_budget=goal.repair_budget,
        search_budget=goal.search_budget,
        tolerance=goal.tolerance,
    )
    transform = transforms.find(goal.header.frame_id, goal.header.stamp, TRANSFORM_TIMEOUT)
    job = job_from_steps(goal.steps, transform.transform_points, transform.transform_orientations)
    # With no shape, the planner goes point to point to joint targets.
    keywords = _list_keywords(options) | {"repair": goal.repair, "shape": goal.shape or None}
    return JobRequest(job, keywords, goal.execute, list(goal.start) or None)


def _list_keywords(options: Options) -> dict[str, Any]:
    """Give checked options as keywords of `Planner.plan`, which has no cap on the joints' speed."""
    return {name: value for name, value in asdict(options).items() if name != "max_joint_speed"}
