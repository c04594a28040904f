"""Three views of the path with the arm, its reach and its surroundings.

Arguments are in metres, and the views are drawn in millimetres. The reach is a shell between two
spheres about the shoulder, less a cylinder about the base axis, which is called the core.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ...common.arrays import Array
from ...geometry.solids import Solid
from ...kinematics.kinds import make_reach_outline
from ...robot.tools import Tool
from ...scene.arm_model import ArmModel
from . import colours
from .handling import DrawnHandling
from .ink import split_ink_and_travel
from .outlines import find_silhouette, make_ring, make_skeleton, make_sphere_lines, make_wire_frame

# Options for text that holds a user's own names, in which $ must not start a formula.
LITERAL_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
# Millimetres in a metre.
_MM = 1000
# With more waypoints than this, none is numbered.
_MAX_NUMBERED_WAYPOINTS = 24
# The space (m) round the arm and the path, in a perspective that is zoomed to them.
_ZOOM_MARGIN = 0.05
# A body's name is cut to this many characters.
_MAX_NAME_LENGTH = 30
# With more parts than this, none is named in the legend.
_MAX_NAMED_PARTS = 8
# The two axes of the view from above.
_X_AND_Y = np.eye(3)[:2]


@dataclass(frozen=True)
class Drawing:
    """What the views show. Every array of points is (n, 3), in metres.

    Attributes:
        path: The tool's path.
        waypoints: The waypoints, with any that repair has added.
        via_points: The indices of those added ones.
        configuration: The six angles (rad) at which the arm is drawn.
        handling: The parts, and the tool that handles them.
        approach: The tool's way to the start of the path.
        tool: What moves along the path. A pen's travel is drawn apart from its ink.
        failing: The parts of the path that the arm cannot follow.
    """

    path: Array
    waypoints: Array
    via_points: Sequence[int]
    configuration: Array
    handling: DrawnHandling
    tool: Tool
    approach: Array | None = None
    failing: Sequence[Array] = ()


def draw_perspective(axes: Any, arm: ArmModel, drawing: Drawing) -> None:
    """Draw the view in three dimensions, on matplotlib's 3-D axes."""
    reach = make_reach_outline(arm)
    _, radius = reach.shell
    shoulder = reach.shoulder_height
    table = arm.scene.table_height
    floor = min(shoulder - radius if table is None else table, drawing.path[:, 2].min())
    handling = drawing.handling
    skeleton = make_skeleton(arm, drawing.configuration)
    if handling.earlier_parts:
        # Parts would be specks in a view of the whole reach, so this one is zoomed to the job.
        lines = (skeleton, drawing.path, drawing.approach)
        in_view = np.vstack([line for line in lines if line is not None])
        low, high = in_view.min(axis=0) - _ZOOM_MARGIN, in_view.max(axis=0) + _ZOOM_MARGIN
        if table is not None:
            low[2] = floor
    else:
        low = np.minimum((-radius, -radius, floor), drawing.path.min(axis=0))
        high = np.maximum((radius, radius, shoulder + radius), drawing.path.max(axis=0))
        for line in make_sphere_lines((0, 0, shoulder), radius):
            above_floor = np.where(line[:, 2:] >= floor, line, np.nan)
            axes.plot(*_MM * above_floor.T, color=colours.REACH, linewidth=0.7, alpha=0.6)
        if table is not None:
            rim = make_ring((0, 0, table), radius)
            axes.plot(*_MM * rim.T, color=colours.OBSTACLE, linewidth=0.7)
    if table is not None:
        shadow = drawing.path * (1, 1, 0) + (0, 0, table)
        axes.plot(*_MM * shadow.T, color=colours.SHADOW, linewidth=1)
    for obstacle in arm.scene.obstacles:
        # The many solids of a mesh would merge into a blot if their lines were as heavy.
        width = 1 if len(obstacle.solids) == 1 else 0.2
        _draw_wire_frames(axes, obstacle.solids, color=colours.OBSTACLE, linewidth=width)
    # A tool that is drawn by its solids needs no line from the flange to the tool point.
    _draw_arm(axes, skeleton[:-1] if handling.tool else skeleton, width=7)
    _draw_wire_frames(axes, handling.tool, color=colours.FINGER_FILL, linewidth=0.5)
    _draw_path(axes, drawing, lambda points: points)
    for part in handling.earlier_parts:
        _draw_wire_frames(axes, [part.solid], color=part.colour, linewidth=1, linestyle=":")
    for part in handling.parts:
        _draw_wire_frames(axes, [part.solid], color=part.colour, linewidth=1.8)

    for axis, bounds in zip("xyz", zip(_MM * low, _MM * high, strict=True), strict=True):
        axes.set(**{f"{axis}lim": bounds, f"{axis}label": f"{axis} (mm)"})
    axes.set_box_aspect(high - low)
    # The camera is on the path's side, but never along an axis, where the grid would collapse.
    x, y, _ = drawing.path.mean(axis=0)
    axes.view_init(elev=24, azim=90 * round(np.degrees(np.arctan2(y, x)) / 90) - 28)


def draw_from_above(axes: Axes, arm: ArmModel, drawing: Drawing) -> None:
    """Draw the view down the base axis, zoomed to the path so that a small one shows."""
    reach = make_reach_outline(arm)
    _, outer_radius = reach.shell
    for radius, fill in ((outer_radius, colours.REACH_FILL), (reach.core_radius, "white")):
        circle = make_ring((0, 0, 0), radius)
        axes.fill(*_MM * circle.T[:2], facecolor=fill, edgecolor=colours.REACH)
    for obstacle in arm.scene.obstacles:
        _fill_from_above(axes, obstacle.solids, facecolor=colours.OBSTACLE, alpha=0.5, linewidth=0)
        # A mesh's own `center` is the origin of its file, which may be anywhere.
        x, y, _ = _MM * np.mean([solid.center for solid in obstacle.solids], axis=0)
        name = obstacle.name[:_MAX_NAME_LENGTH]
        axes.text(x, y, name, ha="center", va="center", size=7, clip_on=True, **LITERAL_TEXT)
    _draw_handling_from_above(axes, drawing.handling)
    _draw_arm(axes, make_skeleton(arm, drawing.configuration)[:, :2], width=4)

    low, high = _MM * drawing.path[:, :2].min(axis=0), _MM * drawing.path[:, :2].max(axis=0)
    x, y = (low + high) / 2
    half_width = 0.6 * (high - low).max() + 30
    _draw_path(axes, drawing, lambda points: points[:, :2], label_spacing=half_width / 8)
    axes.set(xlim=(x - half_width, x + half_width), ylim=(y - half_width, y + half_width))
    axes.set(title="From above", xlabel="x (mm)", ylabel="y (mm)", aspect="equal")


def draw_section(axes: Axes, arm: ArmModel, drawing: Drawing) -> None:
    """Draw height against distance from the base axis, where the reach has its true outline."""

    def to_radius_and_height(points: Array) -> Array:
        return np.column_stack([np.hypot(points[:, 0], points[:, 1]), points[:, 2]])

    outline = _MM * make_reach_outline(arm).section(181)
    axes.fill(*outline, facecolor=colours.REACH_FILL, edgecolor=colours.REACH, label="reach")
    if arm.scene.table_height is not None:
        axes.axhline(_MM * arm.scene.table_height, color=colours.OBSTACLE, label="table, obstacles")
    _draw_path(axes, drawing, to_radius_and_height)
    axes.set(title="Section of the reach", xlabel="distance from the base axis (mm)")
    # The view is made about as wide as it is high, like the one above it.
    width = max(axes.get_xlim()[1], 0.8 * np.ptp(axes.get_ylim()))
    axes.set(ylabel="z (mm)", xlim=(0, width), aspect="equal")


def _draw_handling_from_above(axes: Axes, handling: DrawnHandling) -> None:
    """Fill each part where it ends, outline it where it was picked, and show the pads on it."""
    for part in handling.earlier_parts:
        style = {"edgecolor": part.colour, "linestyle": "--", "linewidth": 1.5}
        _fill_from_above(axes, [part.solid], facecolor="none", **style)
    if handling.earlier_parts:
        axes.fill([], [], fill=False, edgecolor=colours.EDGE, linestyle="--", label="picked here")
    for part in handling.parts:
        is_named = len(handling.parts) <= _MAX_NAMED_PARTS
        # In a legend, $ would start a formula, and a leading _ would hide the entry.
        label = " " + part.name[:_MAX_NAME_LENGTH].replace("$", r"\$") if is_named else None
        _fill_from_above(
            axes, [part.solid], facecolor=part.colour, edgecolor=colours.EDGE, label=label
        )
    if handling.pads:
        style = {"facecolor": colours.FINGER_FILL, "alpha": 0.7, "linewidth": 0}
        _fill_from_above(axes, handling.pads, label="fingers", **style)


def _fill_from_above(axes: Axes, solids: Sequence[Solid], **style: Any) -> None:
    """Fill the outlines of solids as one shape, so that it is no darker where they overlap."""
    outlines = (_MM * find_silhouette(solid, solid.pose, _X_AND_Y)[:, :2] for solid in solids)
    paths = (Path(np.vstack([outline, outline[:1]]), closed=True) for outline in outlines)
    axes.add_patch(PathPatch(Path.make_compound_path(*paths), **style))


def _draw_wire_frames(axes: Any, solids: Sequence[Solid], **style: Any) -> None:
    if solids:
        lines = [line for solid in solids for line in make_wire_frame(solid)]
        axes.plot(*_MM * _join_lines(lines).T, **style)


def _join_lines(lines: Sequence[Array]) -> Array:
    """Make one line of several, with a row of NaN to break it between each two."""
    line_break = np.full((1, 3), np.nan)
    return np.vstack([rows for line in lines for rows in (line_break, line)])[1:]


def _draw_arm(axes: Axes, line: Array, width: float) -> None:
    axes.plot(
        *_MM * line.T, color=colours.ARM, linewidth=width, solid_capstyle="round", label="arm"
    )


def _draw_path(
    axes: Any, drawing: Drawing, project: Callable[[Array], Array], label_spacing: float = 50
) -> None:
    """Draw the approach, the path, its failing parts and the waypoints.

    Args:
        project: Takes points (n, 3) to this view's coordinates.
        label_spacing: A waypoint that is this near (mm) to a numbered one gets no number.
    """

    def draw(points: Array, label: str, **style: Any) -> None:
        if len(points):
            axes.plot(*_MM * project(points).T, label=label, **style)

    if drawing.approach is not None:
        draw(drawing.approach, "approach", color=colours.PATH, linewidth=1, linestyle="--")
    ink, travel = split_ink_and_travel(drawing.tool, drawing.path)
    if travel is not None:
        draw(travel, "travel", color=colours.TRAVEL, linewidth=1, linestyle=":")
    draw(ink, "path", color=colours.PATH, linewidth=1.8)
    if drawing.failing:
        draw(_join_lines(drawing.failing), "fails", color=colours.FAILURE, linewidth=3)
        # Marks at the ends keep a part of a few nanometres visible. "_" keeps them off the legend.
        ends = np.vstack([part[[0, -1]] for part in drawing.failing])
        draw(ends, "_ends", color=colours.FAILURE, linestyle="", marker="x")

    given = np.delete(drawing.waypoints, list(drawing.via_points), axis=0)
    added = drawing.waypoints[list(drawing.via_points)]
    # Where parts are moved, large marks and numbers would hide them.
    are_few = len(given) <= _MAX_NUMBERED_WAYPOINTS and not drawing.handling.earlier_parts
    draw(given, "waypoint", color="black", linestyle="", marker="o", markersize=4 if are_few else 1)
    draw(added, "via point", color=colours.VIA_POINT, linestyle="", marker="D", markersize=5)
    if are_few:
        _number_points(axes, _MM * project(given), label_spacing)


def _number_points(axes: Any, points: Array, spacing: float) -> None:
    """Write 1, 2, 3 ... beside the points, leaving out any number that would crowd another."""
    numbered: list[Array] = []
    for number, point in enumerate(points, start=1):
        if all(np.linalg.norm(point - other) > spacing for other in numbered):
            axes.text(*point, f" {number}", va="bottom", clip_on=True)
            numbered.append(point)
