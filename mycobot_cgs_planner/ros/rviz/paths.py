"""Draw a path: its numbered waypoints, and its curve in green if proved or red if not."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from visualization_msgs.msg import Marker

from ...common.arrays import Array
from ...geometry.spline import Spline
from ...job.failure import PathError
from ...job.plan import Plan
from ...robot.forward import tool_position
from ...robot.model import Robot
from ..backend.request import Outcome
from .markers import BLUE, GREEN, GREY, ORANGE, RED, WHITE, draw_dots, draw_line, draw_text

# The most waypoints that get a number. A longer path has them spread evenly.
MAX_NUMBERS = 100
# The most failures whose interval of the curve is drawn.
MAX_FAILURES = 20
# The most numbers that are listed where several waypoints coincide.
_MAX_NUMBERS_PER_LABEL = 3
# How many points draw the curve between two waypoints.
_POINTS_PER_PIECE = 24
# The most points in one line.
_MAX_LINE_POINTS = 5000
# How many points draw the approach.
_APPROACH_POINTS = 50
# The width of the curve, in m.
_LINE_WIDTH = 0.003
# The diameter of the dot at a waypoint or a via point, in m.
_WAYPOINT_DIAMETER = 0.008
# The diameter of the dot at a failure, in m.
_FAILURE_DIAMETER = 0.01
# From a waypoint to its number, in m.
_LABEL_OFFSET = np.array([0, 0, 0.065])
# The colour of the rest of a curve that fails somewhere.
_PALE_RED = (1.0, 0.6, 0.6, 1.0)


def draw_path(robot: Robot, outcome: Outcome) -> Iterator[Marker]:
    """Draw the waypoints that were asked for, and the plan or the failures that came of them."""
    if outcome.request:
        yield from _draw_waypoints(outcome.request.job.points(robot, outcome.scene))
    if outcome.plan:
        yield from _draw_plan(robot, outcome.plan)
    elif isinstance(outcome.error, PathError):
        yield from _draw_failures(outcome.error)


def _draw_waypoints(waypoints: Array) -> Iterator[Marker]:
    # A pick of a part that is not there has no place.
    is_located = ~np.isnan(waypoints[:, 0])
    if is_located.any():
        yield draw_dots("waypoints", waypoints[is_located], _WAYPOINT_DIAMETER, BLUE)
    # Waypoints that coincide, as the ends of a closed path do, share one label.
    numbers_at: dict[tuple[float, ...], list[str]] = defaultdict(list)
    for index in np.linspace(0, len(waypoints) - 1, min(len(waypoints), MAX_NUMBERS)).round():
        if is_located[int(index)]:
            numbers_at[tuple(waypoints[int(index)].tolist())].append(f"{index + 1:.0f}")
    for position, numbers in numbers_at.items():
        text = ",".join(numbers[:_MAX_NUMBERS_PER_LABEL])
        if len(numbers) > _MAX_NUMBERS_PER_LABEL:
            text += "..."
        yield draw_text("numbers", position + _LABEL_OFFSET, text, WHITE)


def _draw_plan(robot: Robot, plan: Plan) -> Iterator[Marker]:
    if plan.curve.pieces:
        # Drawn from the joint motion, since a point-to-point move does not keep to its chord.
        angles = plan.path.positions
        shown = np.linspace(0, len(angles) - 1, min(len(angles), _MAX_LINE_POINTS), dtype=int)
        yield draw_line("curve", tool_position(robot, angles[shown]), _LINE_WIDTH, GREEN)
    if plan.via_points:
        via_points = plan.waypoints[list(plan.via_points)]
        yield draw_dots("via points", via_points, _WAYPOINT_DIAMETER, ORANGE)
    approach_duration = plan.trajectory.duration - plan.path.duration
    if approach_duration > 0:
        angles = plan.trajectory.at(np.linspace(0, approach_duration, _APPROACH_POINTS))
        yield draw_line("approach", tool_position(robot, angles), _LINE_WIDTH / 2, GREY)


def _draw_failures(error: PathError) -> Iterator[Marker]:
    curve = error.curve
    intervals = [(failure.s_start, failure.s_end) for failure in error.failures[:MAX_FAILURES]]
    if curve is not None and curve.pieces:
        # The pale line is drawn only between the failing intervals: under them it would flicker.
        drawn_up_to = 0.0
        for s_start, s_end in [*intervals, (curve.pieces, curve.pieces)]:
            if s_start > drawn_up_to:
                points = _sample_curve(curve, drawn_up_to, s_start)
                yield draw_line("curve", points, _LINE_WIDTH, _PALE_RED)
            drawn_up_to = max(drawn_up_to, s_end)
    # An interval may be too short to see, so each also gets a dot.
    positions = [failure.position for failure in error.failures]
    yield draw_dots("failures", positions, _FAILURE_DIAMETER, RED)
    for s_start, s_end in intervals:
        if curve is not None and s_end > s_start:
            yield draw_line("failures", _sample_curve(curve, s_start, s_end), 2 * _LINE_WIDTH, RED)


def _sample_curve(curve: Spline, s_start: float, s_end: float) -> Array:
    count = min(int(np.ceil(s_end - s_start)) * _POINTS_PER_PIECE, _MAX_LINE_POINTS)
    return curve(np.linspace(s_start, s_end, count + 1))
