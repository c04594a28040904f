"""The one place that asks which kind of wrist an arm has."""

from fractions import Fraction
from functools import lru_cache
from math import hypot

from ..robot.model import Robot
from .held.planar import Geometry, PlanarArm, planar_arm
from .shared.interface import Kinematics


def controls_orientation(robot: Robot) -> bool:
    """Whether a plan for this robot sets the tool's orientation, as well as its position."""
    return robot.wrist == "free"


@lru_cache(maxsize=16)
def kinematics_for(robot: Robot) -> Kinematics:
    """Derives or loads the arm's algebra."""
    # Each is imported on demand, so that an arm does not wait for the other's modules.
    if robot.wrist == "free":
        from .free.wrist import FreeWrist

        return FreeWrist(robot)
    from .held.wrist import HeldWrist

    return HeldWrist(robot)


def reach_outline(robot: Robot) -> PlanarArm:
    """The tool point's reach, to draw. For a free wrist it is a ball that no orientation leaves."""
    if robot.wrist == "held":
        return planar_arm(robot)
    size, (x, y, z) = robot.lengths, robot.tool.offset
    to_wrist = hypot(size.upper_arm + size.forearm, size.wrist_offset)
    radius = to_wrist + hypot(size.wrist + hypot(x, y), abs(z + size.flange) + hypot(x, y))
    half, zero = Fraction(radius) / 2, Fraction(0)
    return PlanarArm(Geometry(Fraction(size.shoulder_height), half, half, zero, zero, 0))
