"""Markers for one path, whether it was planned or failed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from visualization_msgs.msg import Marker

from ...arm.forward import tool_position
from ...arm.model import ArmModel
from ...planning.curves.spline import Spline
from ...planning.failure import PathError
from ...planning.plan import Plan
from ...trajectory import Array
from .shapes import BLUE, GREEN, GREY, ORANGE, RED, WHITE, dots, label, line

# RViz slows to a crawl on thousands of separate markers.
MAX_NUMBERS = 100
MAX_FAILURES = 20
_MAX_LINE_POINTS = 4000
_POINTS_PER_PIECE = 24
_WIDTH = 0.002
_ABOVE = np.array([0.0, 0.0, 0.015])
_STATUS_POSITION = (0.0, 0.0, 0.5)


@dataclass(frozen=True, eq=False)
class PathView:
    """The waypoints that were asked for, and what came of them: a plan, or why there is none."""

    waypoints: Array
    outcome: Plan | Exception


def path_markers(arm: ArmModel, view: PathView) -> Iterator[Marker]:
    """The waypoints, the curve, and a line of text on how it stands."""
    yield from _waypoints(view.waypoints)
    outcome = view.outcome
    if isinstance(outcome, Plan):
        yield from _planned(arm, outcome)
        status = f"Proved. The motion takes {outcome.trajectory.duration:.1f} s."
    elif isinstance(outcome, PathError):
        yield from _failed(outcome)
        status = f"The arm cannot follow this path. {outcome.advice}"
    else:
        status = str(outcome)
    yield label("status", _STATUS_POSITION, status, GREEN if isinstance(outcome, Plan) else RED)


def _waypoints(waypoints: Array) -> Iterator[Marker]:
    if len(waypoints):
        yield dots("waypoints", waypoints, 0.008, BLUE)
    for index in np.linspace(0, len(waypoints) - 1, min(len(waypoints), MAX_NUMBERS)).round():
        yield label("numbers", waypoints[int(index)] + _ABOVE, f"{index + 1:.0f}", WHITE)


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
    curve = error.curve
    if curve is not None and curve.pieces:
        yield line("curve", _sampled(curve, 0, curve.pieces), _WIDTH, GREY)
    # A stretch may be too short to see, so each also gets a dot.
    yield dots("failures", [failure.position for failure in error.failures], 0.01, RED)
    for failure in error.failures[:MAX_FAILURES]:
        if curve is not None and failure.s_end > failure.s_start:
            stretch = _sampled(curve, failure.s_start, failure.s_end)
            yield line("failures", stretch, 2 * _WIDTH, RED)
        yield label("reasons", failure.position + 4 * _ABOVE, failure.message, RED)


def _sampled(curve: Spline, start: float, end: float) -> Array:
    count = min(int(np.ceil(end - start)) * _POINTS_PER_PIECE, _MAX_LINE_POINTS)
    return curve(np.linspace(start, end, count + 1))
