"""Three views of the path with the arm, its reach and its surroundings, in millimetres."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...common.arrays import Array
from ...kinematics.kinds import reach_outline
from ...scene.arm_model import ArmModel
from .outlines import obstacle_lines, ring, skeleton, sphere_lines

PATH, FAILING, ARM, REACH, OBSTACLE = "#1f5fa8", "#d62728", "#8c8c8c", "#4c9a62", "#a9743a"
_REACH_FILL = "#e8f3ea"
_MOST_NUMBERED = 24
# For text that holds users' names, in which $ is no formula.
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


@dataclass(frozen=True)
class Drawing:
    """What the views show. Lines are (n, 3) in metres; `pose` is six angles."""

    path: Array
    waypoints: Array
    via_points: Sequence[int]
    pose: Array
    approach: Array | None = None
    failing: Sequence[Array] = ()


def draw_perspective(axes: Any, arm: ArmModel, drawing: Drawing) -> None:
    """The view in three dimensions."""
    planar = reach_outline(arm)
    outer, height = planar.shell[1], planar.shoulder_height
    table = arm.scene.table_height
    floor = min(height - outer if table is None else table, drawing.path[:, 2].min())
    for line in sphere_lines((0, 0, height), outer):
        above = np.where(line[:, 2:] >= floor, line, np.nan)
        axes.plot(*1000 * above.T, color=REACH, linewidth=0.7, alpha=0.6)
    if table is not None:
        axes.plot(*1000 * ring((0, 0, table), outer).T, color=OBSTACLE, linewidth=0.7)
        shadow = drawing.path * (1, 1, 0) + (0, 0, table)
        axes.plot(*1000 * shadow.T, color="#cccccc", linewidth=1)
    for obstacle in arm.scene.obstacles:
        for line in obstacle_lines(obstacle):
            axes.plot(*1000 * line.T, color=OBSTACLE, linewidth=1)
    _draw_arm(axes, skeleton(arm, drawing.pose), 7)
    _draw_path(axes, drawing, lambda points: points)
    low = 1000 * np.minimum((-outer, -outer, floor), drawing.path.min(axis=0))
    high = 1000 * np.maximum((outer, outer, height + outer), drawing.path.max(axis=0))
    for axis, bounds in zip("xyz", zip(low, high, strict=True), strict=True):
        axes.set(**{f"{axis}lim": bounds, f"{axis}label": f"{axis} (mm)"})
    axes.set_box_aspect(high - low)
    x, y, _ = drawing.path.mean(axis=0)
    # From the path's side, but never along an axis, where the grid would collapse.
    axes.view_init(elev=24, azim=90 * round(np.degrees(np.arctan2(y, x)) / 90) - 28)


def draw_from_above(axes: Axes, arm: ArmModel, drawing: Drawing) -> None:
    """The view down the base axis, close enough to show a small drawing."""
    planar = reach_outline(arm)
    for radius, fill in ((planar.shell[1], _REACH_FILL), (planar.core_radius, "white")):
        axes.fill(*1000 * ring((0, 0, 0), radius).T[:2], facecolor=fill, edgecolor=REACH)
    for obstacle in arm.scene.obstacles:
        axes.fill(*1000 * obstacle_lines(obstacle)[0].T[:2], color=OBSTACLE, alpha=0.5)
        x, y, _ = 1000 * np.array(obstacle.center)
        axes.text(
            x, y, obstacle.name[:30], ha="center", va="center", size=7, clip_on=True, **AS_TYPED
        )
    _draw_arm(axes, skeleton(arm, drawing.pose)[:, :2], 4)
    low, high = 1000 * drawing.path[:, :2].min(axis=0), 1000 * drawing.path[:, :2].max(axis=0)
    (x, y), half = (low + high) / 2, 0.6 * (high - low).max() + 30
    _draw_path(axes, drawing, lambda points: points[:, :2], label_gap=half / 8)
    axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half))
    axes.set(title="From above", xlabel="x (mm)", ylabel="y (mm)", aspect="equal")


def draw_section(axes: Axes, arm: ArmModel, drawing: Drawing) -> None:
    """Height against distance from the base axis, in which the reach has its true outline."""
    outline = 1000 * reach_outline(arm).section(181)
    axes.fill(*outline, facecolor=_REACH_FILL, edgecolor=REACH, label="reach")
    if arm.scene.table_height is not None:
        axes.axhline(1000 * arm.scene.table_height, color=OBSTACLE, label="table, obstacles")
    _draw_path(axes, drawing, lambda p: np.column_stack([np.hypot(p[:, 0], p[:, 1]), p[:, 2]]))
    axes.set(title="Section of the reach", xlabel="distance from the base axis (mm)")
    # About as wide as it is high, like the view above it.
    width = max(axes.get_xlim()[1], 0.8 * np.ptp(axes.get_ylim()))
    axes.set(ylabel="z (mm)", xlim=(0, width), aspect="equal")


def _draw_arm(axes: Axes, line: Array, width: float) -> None:
    axes.plot(*1000 * line.T, color=ARM, linewidth=width, solid_capstyle="round", label="arm")


def _draw_path(
    axes: Any, drawing: Drawing, view: Callable[[Array], Array], label_gap: float = 50
) -> None:
    def draw(points: Array, label: str, **style: Any) -> None:
        if len(points):
            axes.plot(*1000 * view(points).T, label=label, **style)

    if drawing.approach is not None:
        draw(drawing.approach, "approach", color=PATH, linewidth=1, linestyle="--")
    draw(drawing.path, "path", color=PATH, linewidth=1.8)
    if drawing.failing:
        gap = np.full((1, 3), np.nan)
        joined = np.vstack([part for stretch in drawing.failing for part in (gap, stretch)])
        draw(joined[1:], "fails", color=FAILING, linewidth=3)
        # Marks at the ends keep a stretch of a few nanometres visible.
        ends = np.vstack([stretch[[0, -1]] for stretch in drawing.failing])
        draw(ends, "_ends", color=FAILING, linestyle="", marker="x")
    given = np.delete(drawing.waypoints, list(drawing.via_points), axis=0)
    numbered = len(given) <= _MOST_NUMBERED
    draw(
        given, "waypoint", color="black", linestyle="", marker="o", markersize=4 if numbered else 1
    )
    added = drawing.waypoints[list(drawing.via_points)]
    draw(added, "via point", color="#e69500", linestyle="", marker="D", markersize=5)
    labelled: list[Array] = []
    for number, point in enumerate(1000 * view(given) if numbered else (), start=1):
        if all(np.linalg.norm(point - other) > label_gap for other in labelled):
            axes.text(*point, f" {number}", va="bottom", clip_on=True)
            labelled.append(point)
