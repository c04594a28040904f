"""What to tell someone whose wrist is held, about where the tool points."""

from dataclasses import replace
from math import degrees, radians

import numpy as np

from ...arm import rotations
from ...arm.forward import tool_orientation
from ...arm.model import ArmModel
from ...errors import CancelledError, MycobotError
from ...monitor import Monitor
from ...trajectory import Array
from ..branches.feasibility import Feasibility, Robot
from ..branches.selection import NoBranchError, select
from ..curves.spline import fit
from ..options import Options

_AS_ASKED = radians(0.1)
_REMEDY = "--wrist free (in a configuration, wrist: free)"


def ignored_orientations(arm: ArmModel, angles: Array, asked: Array) -> list[str]:
    """A warning, unless the tool has the orientations that were asked at these angles."""
    actual = tool_orientation(arm, angles)
    worst = rotations.angle_between(actual, asked)
    if worst.max() <= _AS_ASKED:
        return []
    aside = rotations.angle_apart(rotations.pointing(actual), rotations.pointing(asked)).max()
    return [
        f"The orientations were not followed, since the wrist is held: the tool is up to "
        f"{degrees(worst.max()):.1f}° from what was asked, at waypoint {worst.argmax() + 1}, and "
        f"its axis up to {degrees(aside):.1f}°. Use {_REMEDY} to follow them."
    ]


def free_wrist_advice(
    arm: ArmModel, points: Array, orientations: Array | None, options: Options, monitor: Monitor
) -> str:
    """A sentence if the same waypoints pass with the wrist free, and nothing if not."""
    freed = replace(arm, wrist="free")
    if freed == arm or not arm.drivable:
        return ""
    robot = Robot(freed)
    targets = robot.kinematics.poses(points, orientations)
    if np.min(list(robot.kinematics.room(targets).values())) < 0:
        return ""
    try:
        select(Feasibility(robot, fit(targets, options.shape), monitor), None, Options())
    except CancelledError:
        raise
    except (NoBranchError, MycobotError):
        return ""
    pointing = "pointing down" if orientations is None else "in the orientations given"
    return f"With {_REMEDY}, the arm can follow this path with the tool {pointing}."
