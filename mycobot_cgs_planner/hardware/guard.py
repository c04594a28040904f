"""Hold the measured arm, and not only its commands, against the configured scene."""

from math import degrees, radians

import numpy as np

from ..collision.checker import checker_for
from ..common.arrays import Array
from ..common.monitor import Monitor
from ..robot.model import describe_joint
from ..scene.arm_model import ArmModel
from .errors import PathToleranceError, StartError

# Two readings of an arm at rest may differ by this much.
READING_NOISE = radians(0.2)
# From a reading to the arm at rest after a stop, as owners report it (s).
_STOPPING_TIME = 0.3


def require_clear_start(arm: ArmModel, measured: Array, first: Array) -> None:
    """Refuse a trajectory whose first point the arm cannot reach in a straight, clear move."""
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
    arm: ArmModel, measured: Array, speeds: Array, commanded: Array, leash: Array
) -> None:
    """Raise if a joint has left its recent commands (n, 6), and is taking the arm into something.

    Inside its `leash` of them a joint is healthy, though a pen may then be in its paper.
    """
    least, most = commanded.min(axis=0), commanded.max(axis=0)
    strays = np.maximum(least - measured, measured - most)
    if (strays <= leash).all():
        return
    ahead = measured + speeds * _STOPPING_TIME
    # A joint that follows its commands will not run past them.
    obeying = np.clip(ahead, np.minimum(least, measured), np.maximum(most, measured))
    move = np.array([measured, np.where(strays > leash, ahead, obeying)])
    if contact := checker_for(arm.robot, arm.scene).find_overlap_along(move):
        joint = int((strays - leash).argmax())
        raise PathToleranceError(
            f"{describe_joint(joint)} is {degrees(strays[joint]):.1f}° off the "
            f"trajectory, and the {contact.bodies[0]} is heading into the {contact.bodies[1]}. "
            "The joint may be blocked, pushed or limp.",
            joint,
            float(strays[joint]),
            float(leash[joint]),
        )
