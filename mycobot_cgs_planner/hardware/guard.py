"""Check the measured arm for collisions with the configured scene.

The planner checks the trajectory, but the real arm is never exactly on it. These checks cover the
two places where that matters: on its way to the first point, and when a joint leaves the path.
"""

from math import degrees

import numpy as np

from ..collision.checker import checker_for
from ..common.arrays import Array
from ..common.monitor import Monitor
from ..robot.model import describe_joint
from ..scene.arm_model import ArmModel
from .errors import PathToleranceError, StartError
from .reading import READING_NOISE

# The time (s) from a reading to the arm at rest after a stop, as owners report it.
_STOPPING_TIME = 0.3


def require_clear_start(arm: ArmModel, measured: Array, first: Array) -> None:
    """Raise a StartError if the straight joint move to a trajectory's first point is not clear.

    `measured` and `first` are configurations (6,), in rad.
    """
    offsets = np.abs(first - measured)
    if offsets.max() <= READING_NOISE:
        return
    departure = checker_for(arm.robot, arm.scene).examine_departure(measured)
    if contact := departure.find_obstruction(first, Monitor()):
        joint = int(offsets.argmax())
        raise StartError(
            f"{describe_joint(joint)} is {degrees(offsets[joint]):.1f}° from the "
            f"trajectory's first point, and on the way there the {contact.bodies[0]} would come "
            f"too near the {contact.bodies[1]}. Has the arm moved? Plan again from where it is.",
            joint,
            float(offsets[joint]),
            READING_NOISE,
        )


def require_clear_heading(
    arm: ArmModel, measured: Array, velocities: Array, commanded: Array, healthy_errors: Array
) -> None:
    """Raise a PathToleranceError if a joint is off its commands and is heading for a collision.

    Args:
        measured: The arm's configuration (6,), in rad.
        velocities: Its joint velocities (6,), in rad/s.
        commanded: Configurations (n, 6) along the part of the trajectory that was lately sent.
        healthy_errors: How far (rad) a healthy joint may be from those: (6,). Nothing is checked
            while every joint is that near, though a pen may then be in its paper.
    """
    lowest, highest = commanded.min(axis=0), commanded.max(axis=0)
    errors = np.maximum(lowest - measured, measured - highest)
    if (errors <= healthy_errors).all():
        return
    extrapolated = measured + velocities * _STOPPING_TIME
    # A joint that follows its commands will not run past them.
    obedient = np.clip(extrapolated, np.minimum(lowest, measured), np.maximum(highest, measured))
    move = np.array([measured, np.where(errors > healthy_errors, extrapolated, obedient)])
    if contact := checker_for(arm.robot, arm.scene).find_overlap_along(move):
        joint = int((errors - healthy_errors).argmax())
        raise PathToleranceError(
            f"{describe_joint(joint)} is {degrees(errors[joint]):.1f}° off the "
            f"trajectory, and the {contact.bodies[0]} is heading into the {contact.bodies[1]}. "
            "The joint may be blocked, pushed or limp.",
            joint,
            float(errors[joint]),
            float(healthy_errors[joint]),
        )
