"""Markers for a path: its waypoints, and the curve in green or red."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from visualization_msgs.msg import Marker

from ...common.arrays import Array
from ...geometry.spline import Spline
from ...job.failure import PathError
from ...job.plan import Plan
from ...robot.forward import tool_position
from ...scene.arm_model import ArmModel
from ..backend.goal_runner import Outcome
from .shapes import BLUE, GREEN, GREY, ORANGE, RED, WHITE, dots, label, line

MAX_NUMBERS = 100
MAX_FAILURES = 20
_POINTS_PER_PIECE = 24
_MAX_LINE_POINTS = 5000
_WIDTH = 0.003
_ABOVE = np.array([0, 0, 0.065])
_PALE_RED = (1.0, 0.6, 0.6, 1.0)


def path_markers(arm: ArmModel, outcome: Outcome) -> Iterator[Marker]:
    """The waypoints that were asked for, and what came of them."""
    if outcome.order:
        yield from _waypoints(outcome.order.job.points(arm))
    if outcome.plan:
        yield from _planned(arm, outcome.plan)
    elif isinstance(outcome.error, PathError):
        yield from _failed(outcome.error)


def _waypoints(waypoints: Array) -> Iterator[Marker]:
    if len(waypoints):
        yield dots("waypoints", waypoints, 0.008, BLUE)
    numbers: dict[tuple[float, ...], list[str]] = defaultdict(list)
    for index in np.linspace(0, len(waypoints) - 1, min(len(waypoints), MAX_NUMBERS)).round():
        numbers[tuple(waypoints[int(index)].tolist())].append(f"{index + 1:.0f}")
    for place, texts in numbers.items():
        yield label("numbers", place + _ABOVE, ",".join(texts[:3]) + "..." * bool(texts[3:]), WHITE)


def _planned(arm: ArmModel, plan: Plan) -> Iterator[Marker]:
    if plan.curve.pieces:
        # From the motion, since a point-to-point move does not keep to its chord.
        poses = plan.path.positions
        shown = np.linspace(0, len(poses) - 1, min(len(poses), _MAX_LINE_POINTS), dtype=int)
        yield line("curve", tool_position(arm, poses[shown]), _WIDTH, GREEN)
    if plan.via_points:
        yield dots("via points", plan.waypoints[list(plan.via_points)], 0.008, ORANGE)
    approach_time = plan.trajectory.duration - plan.path.duration
    if approach_time > 0:
        angles = plan.trajectory.at(np.linspace(0, approach_time, 50))
        yield line("approach", tool_position(arm, angles), _WIDTH / 2, GREY)


def _failed(error: PathError) -> Iterator[Marker]:
    curve, drawn = error.curve, error.failures[:MAX_FAILURES]
    if curve is not None and curve.pieces:
        # Only between the failing stretches, through which it would flicker.
        start = 0.0
        for end, onward in [*((f.s_start, f.s_end) for f in drawn), (curve.pieces, 0)]:
            if end > start:
                yield line("curve", _sampled(curve, start, end), _WIDTH, _PALE_RED)
            start = max(start, onward)
    # A stretch may be too short to see, so each also gets a dot.
    yield dots("failures", [failure.position for failure in error.failures], 0.01, RED)
    for failure in drawn:
        if curve is not None and failure.s_end > failure.s_start:
            stretch = _sampled(curve, failure.s_start, failure.s_end)
            yield line("failures", stretch, 2 * _WIDTH, RED)


def _sampled(curve: Spline, start: float, end: float) -> Array:
    count = min(int(np.ceil(end - start)) * _POINTS_PER_PIECE, _MAX_LINE_POINTS)
    return curve(np.linspace(start, end, count + 1))
