"""Lay out the figure of a plan or of a failure, and turn it into a file's bytes.

Three views of the path stand on the left, and graphs of the joints on the right. The curve's
parameter is s, which is 0 at the first waypoint and grows by 1 to each next one.
"""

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
from ...robot.model import Robot
from ...scene.arm_model import ArmModel
from . import colours
from .handling import describe_handling, describe_standing_parts
from .joints import draw_branches, draw_motion
from .space import LITERAL_TEXT, Drawing, draw_from_above, draw_perspective, draw_section

# A line is drawn through about this many points.
_LINE_POINTS = 3000
# A longer title loses its start, which is that of the file's path. In characters.
_MAX_TITLE_LENGTH = 120
# A failure's message is wrapped at this many characters,
_CAPTION_WIDTH = 170
# and cut after this many lines.
_MAX_CAPTION_LINES = 6
# An IK branch counts as reaching a point if it puts the tool this near (m).
_REACH_TOLERANCE = 1e-6


def draw_plan(name: str, plan: Plan) -> Figure:
    """Draw the motion as it will run, with the arm at its end. `name` goes into the title."""
    arm = plan.arm
    trajectory = plan.trajectory
    times = _subdivide(trajectory.times)
    angles = trajectory.at(times)
    approach = tool_position(arm, angles[times <= trajectory.duration - plan.path.duration])
    drawing = Drawing(
        path=tool_position(arm, plan.path.at(_subdivide(plan.path.times))),
        waypoints=plan.waypoints,
        via_points=plan.via_points,
        configuration=angles[-1],
        handling=describe_handling(plan),
        tool=arm.tool,
        approach=approach if len(approach) > 1 else None,
    )
    title = f"{name}: {trajectory.duration:.1f} s, {plan.joint_motion:.2f} rad of joint motion"
    figure, right_column = _draw_views(title, arm, drawing)
    angle_axes, speed_axes = right_column.subgridspec(2, 1).subplots(sharex=True)
    draw_motion(angle_axes, speed_axes, arm.robot, times, angles)
    return figure


def draw_failure(name: str, arm: ArmModel, error: PathError, source: Plan | Array) -> Figure:
    """Draw a refused path with its failing intervals in red, and the arm where the first begins.

    Args:
        name: Goes into the title.
        source: The saved plan or the waypoints (n, 3), which are drawn if the error has no curve.
    """
    robot = arm.robot
    failures = error.failures
    waypoints, curve = _choose_curve(error, source)
    s = _subdivide(np.arange(len(waypoints), dtype=float), min_steps=4)
    points = curve(s)
    branches = _solve_branches(robot, error, source, s, points)
    drawing = Drawing(
        path=points,
        waypoints=waypoints,
        via_points=(),
        configuration=_choose_configuration(robot, branches, np.abs(s - failures[0].s_start)),
        handling=describe_standing_parts(arm.scene),
        tool=arm.tool,
        failing=[curve(_clip_samples(s, failure.s_start, failure.s_end)) for failure in failures],
    )
    figure, right_column = _draw_views(f"{name}: the arm cannot follow this path", arm, drawing)
    panels = right_column.subgridspec(robot.joints, 1).subplots(sharex=True)
    draw_branches(panels, robot, s, branches, failures)
    caption = printable(_wrap_caption(str(error)))
    figure.supxlabel(caption, x=0.01, ha="left", size=10, color=colours.FAILURE, **LITERAL_TEXT)
    return figure


def render(figure: Figure, suffix: str) -> bytes:
    """Make the content of a ".png", ".svg" or ".pdf" file, or of a ".gif" that stands still."""
    stream = io.BytesIO()
    if suffix == ".gif":
        Image.open(io.BytesIO(render(figure, ".png"))).convert("RGB").save(stream, "GIF")
        return stream.getvalue()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, which is no reason to warn.
        warnings.filterwarnings("ignore", "Glyph |Matplotlib currently does not support")
        figure.savefig(stream, format=suffix.lstrip("."), dpi=100)
    return stream.getvalue()


def _draw_views(title: str, arm: ArmModel, drawing: Drawing) -> tuple[Figure, Any]:
    """Make a figure with the three views. Returns it and the grid's empty right-hand column."""
    figure = Figure(figsize=(14, 7.5), constrained_layout=True)
    if len(title) > _MAX_TITLE_LENGTH:
        title = "..." + title[len("...") - _MAX_TITLE_LENGTH :]
    figure.suptitle(printable(title), **LITERAL_TEXT)
    grid = figure.add_gridspec(2, 3, width_ratios=(1.5, 0.9, 1.1))
    perspective = figure.add_subplot(grid[:, 0], projection="3d", computed_zorder=False)
    draw_perspective(perspective, arm, drawing)
    draw_from_above(figure.add_subplot(grid[0, 1]), arm, drawing)
    draw_section(figure.add_subplot(grid[1, 1]), arm, drawing)
    # One legend serves all views, with each label once.
    legend = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    # A perspective that is zoomed to a job's parts fills its axes, so the legend goes above them.
    corner = "lower left" if drawing.handling.earlier_parts else "upper left"
    perspective.legend(
        legend.values(), legend.keys(), loc=corner, bbox_to_anchor=(0, 1), ncol=4, frameon=False
    )
    return figure, grid[:, 2]


def _wrap_caption(message: str) -> str:
    # A message may have thousands of lines. A few more than will show are enough to wrap.
    first_lines = message.split("\n")[: _MAX_CAPTION_LINES + 3]
    lines = [part for line in first_lines for part in textwrap.wrap(line, _CAPTION_WIDTH)]
    if len(lines) > _MAX_CAPTION_LINES:
        lines[_MAX_CAPTION_LINES:] = ["..."]
    return "\n".join(lines)


def _subdivide(values: Array, min_steps: int = 1) -> Array:
    """Divide each interval between rising values evenly, and finely enough for a smooth line."""
    count = len(values)
    steps = (count - 1) * max(_LINE_POINTS // count, min_steps)
    return np.interp(np.linspace(0, count - 1, steps + 1), np.arange(count), values)


def _clip_samples(s: Array, start: float, end: float) -> Array:
    """Select the samples between `start` and `end`, and add those two."""
    return np.concatenate([[start], s[(start < s) & (s < end)], [end]])


def _choose_curve(error: PathError, source: Plan | Array) -> tuple[Array, Callable[[Array], Array]]:
    """Return the waypoints to draw, and a function from values of s (n,) to points (n, 3).

    That is the error's own curve if it has one, and otherwise straight lines through the source.
    """
    if error.curve is not None:
        return error.curve.waypoints, error.curve
    if isinstance(source, Plan):
        waypoints = source.waypoints
        knots = source.path_s
        points = tool_position(source.arm, source.path.positions)
    else:
        waypoints = points = source
        knots = np.arange(len(source), dtype=float)
    return waypoints, lambda s: np.column_stack([np.interp(s, knots, axis) for axis in points.T])


def _solve_branches(
    robot: Robot, error: PathError, source: Plan | Array, s: Array, points: Array
) -> Array:
    """Solve every IK branch along the path: (branches, n, joints) in rad, NaN out of its reach."""
    kinematics = kinematics_for(robot)
    if error.curve is not None:
        poses = error.curve.poses(s)
    elif isinstance(source, Plan):
        poses = kinematics.forward(source.path.at(np.interp(s, source.path_s, source.path.times)))
    else:
        poses = kinematics.make_poses(points, None)
    angles = kinematics.inverse(poses, np.arange(kinematics.branch_count)[:, None])
    miss = np.linalg.norm(tool_position(robot, angles) - poses[:, :3], axis=2, keepdims=True)
    return np.where(miss < _REACH_TOLERANCE, angles, np.nan)


def _choose_configuration(robot: Robot, branches: Array, distances: Array) -> Array:
    """Choose the six angles at which to draw the arm. It is upright if nothing is in reach.

    Args:
        branches: From `_solve_branches`.
        distances: (n,), from each sample to the place of interest. The nearest reachable sample is
            taken, on the branch that keeps the joint limits along most of the path.
    """
    is_reachable = ~np.isnan(branches[:, :, 0]).all(axis=0)
    if not is_reachable.any():
        return robot.with_wrist(np.zeros(3))
    lower, upper = robot.planning_range()
    samples_in_limits = ((lower <= branches) & (branches <= upper)).all(axis=2).sum(axis=1)
    candidates = branches[:, np.where(is_reachable, distances, np.inf).argmin()]
    # The last key counts most: the branch exists there, keeps the limits, and is most upright.
    j2 = candidates[:, 1]
    best = np.lexsort((np.abs(j2), -samples_in_limits, np.isnan(j2)))[0]
    return robot.with_wrist(candidates[best])
