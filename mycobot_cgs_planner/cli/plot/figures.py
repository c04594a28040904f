"""Lay out the figure of a plan or of a failure, and turn it into a file's bytes."""

import io
import textwrap
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from ...common.arrays import Array
from ...job.failure import PathError
from ...job.plan import Plan
from ...kinematics.kinds import kinematics_for
from ...report.text import printable
from ...robot.forward import tool_position
from ...scene.arm_model import ArmModel
from .joints import draw_motion, draw_postures
from .space import AS_TYPED, FAILING, Drawing, draw_from_above, draw_perspective, draw_section

_POINTS = 3000
_MOST_LINES = 6


def plan_figure(name: str, plan: Plan) -> Figure:
    """The motion as it will run, with the arm at its end."""
    arm, trajectory = plan.arm, plan.trajectory
    times = _refined(trajectory.times)
    angles = trajectory.at(times)
    approach = tool_position(arm, angles[times <= trajectory.duration - plan.path.duration])
    drawing = Drawing(
        tool_position(arm, plan.path.at(_refined(plan.path.times))),
        plan.waypoints,
        plan.via_points,
        angles[-1],
        approach if len(approach) > 1 else None,
    )
    title = f"{name}: {trajectory.duration:.1f} s, {plan.joint_motion:.2f} rad of joint motion"
    figure, side = _figure(title, arm, drawing)
    upper, lower = side.subgridspec(2, 1).subplots(sharex=True)
    draw_motion(upper, lower, arm, times, angles)
    return figure


def failure_figure(name: str, arm: ArmModel, error: PathError, source: Plan | Array) -> Figure:
    """The curve with its failing stretches in red, and the arm where the first one begins.

    `source` is the saved motion or the waypoints, and is drawn if the error has no curve.
    """
    waypoints, curve = _curve(error, source)
    failures = error.failures
    s = _refined(np.arange(len(waypoints), dtype=float), least=4)
    postures = _postures(arm, error, source, s, curve(s))
    drawing = Drawing(
        curve(s),
        waypoints,
        (),
        _pose_near(arm, postures, np.abs(s - failures[0].s_start)),
        failing=[curve(_stretch(s, failure.s_start, failure.s_end)) for failure in failures],
    )
    figure, side = _figure(f"{name}: the arm cannot follow this path", arm, drawing)
    draw_postures(side.subgridspec(arm.joints, 1).subplots(sharex=True), arm, s, postures, failures)
    lines = [part for line in str(error).split("\n")[:9] for part in textwrap.wrap(line, 170)]
    caption = "\n".join(lines[:_MOST_LINES] + ["..."] * (len(lines) > _MOST_LINES))
    figure.supxlabel(printable(caption), x=0.01, ha="left", size=10, color=FAILING, **AS_TYPED)
    return figure


def render(figure: Figure, ending: str) -> bytes:
    """The content of a .png, .svg or .pdf file, or of a .gif that stands still."""
    if ending == ".gif":
        Image.open(io.BytesIO(render(figure, ".png"))).convert("RGB").save(
            stream := io.BytesIO(), "GIF"
        )
        return stream.getvalue()
    stream = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, which is no reason to warn.
        warnings.filterwarnings("ignore", "Glyph |Matplotlib currently does not support")
        figure.savefig(stream, format=ending.lstrip("."), dpi=100)
    return stream.getvalue()


def _figure(title: str, arm: ArmModel, drawing: Drawing) -> tuple[Figure, Any]:
    """The three views, and the free place to their right."""
    figure = Figure(figsize=(14, 7.5), constrained_layout=True)
    figure.suptitle(printable(title if len(title) <= 120 else f"...{title[-117:]}"), **AS_TYPED)
    grid = figure.add_gridspec(2, 3, width_ratios=(1.5, 0.9, 1.1))
    perspective = figure.add_subplot(grid[:, 0], projection="3d", computed_zorder=False)
    draw_perspective(perspective, arm, drawing)
    draw_from_above(figure.add_subplot(grid[0, 1]), arm, drawing)
    draw_section(figure.add_subplot(grid[1, 1]), arm, drawing)
    keys = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    perspective.legend(keys.values(), keys.keys(), loc="upper left", ncol=4, frameon=False)
    return figure, grid[:, 2]


def _refined(values: Array, least: int = 1) -> Array:
    """Rising values with each gap divided evenly, finely enough to draw."""
    count = len(values)
    steps = (count - 1) * max(_POINTS // count, least)
    return np.interp(np.linspace(0, count - 1, steps + 1), np.arange(count), values)


def _stretch(s: Array, start: float, end: float) -> Array:
    return np.concatenate([[start], s[(start < s) & (s < end)], [end]])


def _curve(error: PathError, source: Plan | Array) -> tuple[Array, Callable[[Array], Array]]:
    if error.curve is not None:
        return error.curve.waypoints, error.curve
    if isinstance(source, Plan):
        waypoints, knots, points = (
            source.waypoints,
            source.path_s,
            tool_position(source.arm, source.path.positions),
        )
    else:
        waypoints, knots, points = source, np.arange(len(source), dtype=float), source
    return waypoints, lambda s: np.column_stack([np.interp(s, knots, part) for part in points.T])


def _postures(
    arm: ArmModel, error: PathError, source: Plan | Array, s: Array, points: Array
) -> Array:
    """(branches, n, joints), the angles of every branch; NaN out of its reach."""
    kinematics = kinematics_for(arm.robot)
    if error.curve is not None:
        poses = error.curve.poses(s)
    elif isinstance(source, Plan):
        poses = kinematics.forward(source.path.at(np.interp(s, source.path_s, source.path.times)))
    else:
        poses = kinematics.make_poses(points, None)
    angles = kinematics.inverse(poses, np.arange(kinematics.branch_count)[:, None])
    miss = np.linalg.norm(tool_position(arm, angles) - poses[:, :3], axis=2, keepdims=True)
    return np.where(miss < 1e-6, angles, np.nan)


def _pose_near(arm: ArmModel, postures: Array, distance: Array) -> Array:
    """At the nearest reachable sample, the posture that most often keeps the limits."""
    reachable = ~np.isnan(postures[:, :, 0]).all(axis=0)
    if not reachable.any():
        return arm.with_wrist(np.zeros(3))
    lower, upper = arm.planning_range()
    allowed = ((lower <= postures) & (postures <= upper)).all(axis=2).sum(axis=1)
    candidates = postures[:, np.where(reachable, distance, np.inf).argmin()]
    # Among equals, the most upright.
    best = np.lexsort((np.abs(candidates[:, 1]), -allowed, np.isnan(candidates[:, 1])))[0]
    return arm.with_wrist(candidates[best])
