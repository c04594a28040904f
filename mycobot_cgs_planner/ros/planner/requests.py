"""The goals of both actions as orders."""

from dataclasses import asdict

from mycobot_cgs_planner.action import PlanJob, PlanPath

from ...job.job import Job, Waypoints
from ...job.options import SHAPES, Options, validate_waypoints
from ..backend.goal_runner import Order
from ..backend.transforms import PATIENCE, TransformLookup
from ..conversions import point_array
from ..steps import job_from_steps


def path_order(goal: PlanPath.Goal, frames: TransformLookup) -> Order:
    """A job of one step."""
    options = Options(
        timing=goal.timing,
        steps=goal.steps,
        selection=goal.selection,
        shape=goal.shape,
        speed_scale=goal.speed_scale,
        max_tool_speed=goal.max_tool_speed or None,
    )
    frame = frames.find(goal.header.frame_id, goal.header.stamp, PATIENCE)
    job = Job().add(
        Waypoints.from_points(validate_waypoints(frame.points(point_array(goal.waypoints))))
    )
    return Order(job, asdict(options) | {"repair": goal.repair}, goal.execute)


def job_order(goal: PlanJob.Goal, frames: TransformLookup) -> Order:
    """Its steps are checked here, and its start by the planner."""
    options = Options(
        shape=goal.shape or SHAPES[0],
        speed_scale=goal.speed_scale,
        max_tool_speed=goal.max_tool_speed or None,
        repair_budget=goal.repair_budget,
        search_budget=goal.search_budget,
        tolerance=goal.tolerance,
    )
    frame = frames.find(goal.header.frame_id, goal.header.stamp, PATIENCE)
    job = job_from_steps(goal.steps, frame.points, frame.orientations)
    keywords = asdict(options) | {"repair": goal.repair, "shape": goal.shape or None}
    return Order(job, keywords, goal.execute, list(goal.start) or None)
