"""Joint angles and speeds against their limits, in degrees."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...common.arrays import Array
from ...job.failure import Failure
from ...scene.arm_model import ArmModel
from .space import FAILING

_COLOURS = ("#1f5fa8", "#e69500", "#2a9d8f", "#8e5ea2", "#8c564b", "#7f7f7f", "#e377c2", "#bcbd22")


def draw_motion(upper: Axes, lower: Axes, arm: ArmModel, times: Array, angles: Array) -> None:
    """Angles (n, 6) over time, and their slopes. The wrist is shown only if it moves."""
    speeds = np.diff(angles, axis=0) / np.diff(times)[:, None]
    middles = (times[1:] + times[:-1]) / 2
    for joint, colour in enumerate(_COLOURS[:6]):
        if joint < arm.joints or np.ptp(angles[:, joint]) > 1e-9:
            degrees, marker = np.degrees(angles[:, joint]), "o" if len(times) == 1 else ""
            upper.plot(times, degrees, label=f"J{joint + 1}", color=colour, marker=marker)
            lower.plot(middles, np.degrees(speeds[:, joint]), color=colour)
    for joint, speed in enumerate(arm.limits.six_speeds()[: arm.joints]):
        _draw_limits(upper, [bounds[joint] for bounds in arm.planning_range()], joint)
        _draw_limits(lower, [-speed, speed], joint)
    upper.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    dashed = " (limits dashed)" if arm.limits.bounded else ""
    upper.set(title=f"Joint angles{dashed}", xlabel="time (s)", ylabel="deg")
    lower.set(title="Joint speeds (limits dashed)", xlabel="time (s)", ylabel="deg/s")


def draw_postures(
    panels: Sequence[Axes], arm: ArmModel, s: Array, postures: Array, failures: Sequence[Failure]
) -> None:
    """One panel a joint, for angles (postures, n, joints) along s; NaN where there are none."""
    for joint, axes in enumerate(panels):
        for posture, angles in enumerate(postures[:, :, joint]):
            # Leave a gap where an angle wraps through ±180°.
            wraps = np.abs(np.diff(angles, prepend=angles[0])) > np.pi
            axes.plot(
                s,
                np.degrees(np.where(wraps, np.nan, angles)),
                color=_COLOURS[posture],
                # Postures coincide in pairs; the wider line shows from underneath.
                linewidth=3.2 - 2.8 * posture / len(postures),
                marker="o" if len(s) == 1 else "",
            )
        _draw_limits(axes, [bounds[joint] for bounds in arm.planning_range()], None)
        spans = [(failure.s_start, failure.s_end - failure.s_start) for failure in failures]
        axes.broken_barh(spans, (-190, 380), color=FAILING, alpha=0.2, linewidth=1.5)
        axes.set(
            ylabel=f"J{joint + 1} (deg)",
            ylim=(-190, 190),
            yticks=range(-180, 181, 30 * len(panels)),
        )
    dashed = " (limits dashed)" if arm.limits.bounded else ""
    panels[0].set_title(f"Each posture{dashed}")
    panels[-1].set_xlabel("s (0 at waypoint 1)")


def _draw_limits(axes: Axes, limits: Sequence[float], joint: int | None) -> None:
    # Staggered dashes keep equal limits of several joints apart.
    dashes = (0, (4, 3)) if joint is None else (6 * (joint % 3), (5, 13))
    colour = "black" if joint is None else _COLOURS[joint]
    for limit in filter(np.isfinite, limits):
        axes.axhline(np.degrees(limit), color=colour, linewidth=1, linestyle=dashes)
