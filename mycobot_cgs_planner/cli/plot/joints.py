"""Graphs of joint angles and speeds against their limits. Arguments are in rad, graphs in deg."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...common.arrays import Array
from ...job.failure import Failure
from ...robot.model import Robot
from . import colours

# A held joint that moves by less than this (rad) is not drawn.
_MIN_MOTION = 1e-9
# The graphs of the IK branches reach this far (deg) to either side of 0.
_ANGLE_RANGE = 190


def draw_motion(
    angle_axes: Axes, speed_axes: Axes, robot: Robot, times: Array, angles: Array
) -> None:
    """Draw angles (n, 6) and their speeds over `times` (n,). A held joint shows if it moves."""
    speeds = np.diff(angles, axis=0) / np.diff(times)[:, None]
    midpoints = (times[1:] + times[:-1]) / 2
    # A single sample makes no line.
    marker = "o" if len(times) == 1 else ""
    for joint, colour in enumerate(colours.SERIES[:6]):
        if joint < robot.joints or np.ptp(angles[:, joint]) > _MIN_MOTION:
            degrees = np.degrees(angles[:, joint])
            angle_axes.plot(times, degrees, label=f"J{joint + 1}", color=colour, marker=marker)
            speed_axes.plot(midpoints, np.degrees(speeds[:, joint]), color=colour)
    lower, upper = robot.planning_range()
    for joint, max_speed in enumerate(robot.limits.six_speeds()[: robot.joints]):
        # Staggered dashes keep equal limits of several joints apart.
        dashes = (6 * (joint % 3), (5, 13))
        _draw_limits(angle_axes, [lower[joint], upper[joint]], colours.SERIES[joint], dashes)
        _draw_limits(speed_axes, [-max_speed, max_speed], colours.SERIES[joint], dashes)
    angle_axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    angle_axes.set(title=_add_limits_note("Joint angles", robot), xlabel="time (s)", ylabel="deg")
    speed_axes.set(title="Joint speeds (limits dashed)", xlabel="time (s)", ylabel="deg/s")


def draw_branches(
    panels: Sequence[Axes], robot: Robot, s: Array, branches: Array, failures: Sequence[Failure]
) -> None:
    """Draw every IK branch along a refused path, and shade the intervals that fail.

    Args:
        panels: One for each planned joint.
        s: (n,), the curve's parameter at each sample.
        branches: (branches, n, joints), the angles; NaN where a branch does not exist.
    """
    lower, upper = robot.planning_range()
    spans = [(failure.s_start, failure.s_end - failure.s_start) for failure in failures]
    for joint, axes in enumerate(panels):
        for branch, angles in enumerate(branches[:, :, joint]):
            # The line is broken where an angle wraps through ±180°.
            wraps = np.abs(np.diff(angles, prepend=angles[0])) > np.pi
            axes.plot(
                s,
                np.degrees(np.where(wraps, np.nan, angles)),
                color=colours.SERIES[branch],
                # Branches coincide in pairs; the wider line shows from underneath.
                linewidth=3.2 - 2.8 * branch / len(branches),
                marker="o" if len(s) == 1 else "",
            )
        _draw_limits(axes, [lower[joint], upper[joint]], "black", (0, (4, 3)))
        full_height = (-_ANGLE_RANGE, 2 * _ANGLE_RANGE)
        axes.broken_barh(spans, full_height, color=colours.FAILURE, alpha=0.2, linewidth=1.5)
        axes.set(
            ylabel=f"J{joint + 1} (deg)",
            ylim=(-_ANGLE_RANGE, _ANGLE_RANGE),
            yticks=range(-180, 181, 30 * len(panels)),
        )
    panels[0].set_title(_add_limits_note("Each posture", robot))
    panels[-1].set_xlabel("s (0 at waypoint 1)")


def _add_limits_note(title: str, robot: Robot) -> str:
    return f"{title} (limits dashed)" if robot.limits.bounded else title


def _draw_limits(
    axes: Axes, limits: Sequence[float], colour: str, dashes: tuple[int, tuple[int, int]]
) -> None:
    """Draw a level line at each finite limit. `dashes` is (offset, (on, off)), in points."""
    for limit in filter(np.isfinite, limits):
        axes.axhline(np.degrees(limit), color=colour, linewidth=1, linestyle=dashes)
