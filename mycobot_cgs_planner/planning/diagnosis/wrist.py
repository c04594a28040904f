"""What to tell someone whose wrist is held, about where the tool points."""

from dataclasses import replace
from math import degrees

import numpy as np

from ...arm import rotations
from ...arm.forward import tool_orientation
from ...arm.model import ArmModel
from ...errors import CancelledError, MycobotError
from ...monitor import Monitor
from ...trajectory import Array, Indices
from ..branches.feasibility import Robot
from ..branches.sections import section_of
from ..brief import AS_ASKED, brief_for
from ..job import Job
from ..options import Options
from .wording import FREE_WRIST


def ignored_orientations(arm: ArmModel, angles: Array, asked: Array, rows: Indices) -> list[str]:
    """A warning, unless the tool has the orientations that these waypoints ask, at these angles."""
    actual = tool_orientation(arm, angles)
    worst = rotations.angle_between(actual, asked)
    if worst.max() <= AS_ASKED:
        return []
    aside = rotations.angle_apart(rotations.pointing(actual), rotations.pointing(asked)).max()
    return [
        f"The orientations were not followed, since the wrist is held: the tool is up to "
        f"{degrees(worst.max()):.1f}° from what was asked, at waypoint {rows[worst.argmax()] + 1}, "
        f"and its axis up to {degrees(aside):.1f}°. Use {FREE_WRIST} to follow them."
    ]


def free_wrist_advice(
    arm: ArmModel, job: Job, shape: str | None, turns: Array | None, monitor: Monitor
) -> str:
    """A sentence if the same waypoints pass with the wrist free, and nothing if not."""
    freed = replace(arm, wrist="free")
    if freed == arm or not arm.drivable:
        return ""
    robot = Robot(freed)
    try:
        brief = brief_for(job, robot.kinematics, shape, turns)
        if robot.kinematics.least_room(brief.course.targets).min() < -1e-9:
            return ""
        for course in brief.course.sections():
            if not section_of(robot, course, Options(), None, monitor).passable():
                return ""
    except CancelledError:
        raise
    except MycobotError:
        return ""
    pointing = "pointing down" if np.isnan(brief.asked).all() else "in the orientations given"
    return f"With {FREE_WRIST}, the arm can follow this path with the tool {pointing}."
