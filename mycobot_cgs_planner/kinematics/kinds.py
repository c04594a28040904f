"""The one place that asks which kind of wrist a robot has.

With the wrist *held*, J4-J6 keep fixed angles and J1-J3 place the tool point. With it *free*, all
six joints move, and set the tool's orientation too.
"""

from fractions import Fraction
from functools import lru_cache
from math import hypot

from ..robot.model import Robot
from .held.planar import Geometry, PlanarArm, make_planar_arm
from .shared.interface import Kinematics


def controls_orientation(robot: Robot) -> bool:
    """Whether a plan for this robot sets the tool's orientation, as well as its position."""
    return robot.wrist == "free"


@lru_cache(maxsize=16)
def kinematics_for(robot: Robot) -> Kinematics:
    """Give a robot's kinematics. The first call derives its algebra, or loads it from the cache.

    Raises:
        UndecidedError: The free wrist's algebra does not agree with its closed form.
    """
    # Each is imported on demand, so that start-up does not wait for the other kind's modules.
    if robot.wrist == "free":
        from .free.wrist import FreeWrist

        return FreeWrist(robot)
    from .held.wrist import HeldWrist

    return HeldWrist(robot)


def make_reach_outline(robot: Robot) -> PlanarArm:
    """Give the shape of the tool point's reach, for drawing.

    For a free wrist it is a ball about the shoulder, which holds the reach in every orientation.
    """
    if robot.wrist == "held":
        return make_planar_arm(robot)
    lengths = robot.lengths
    x, y, z = robot.tool.offset
    to_wrist = hypot(lengths.upper_arm + lengths.forearm, lengths.wrist_offset)
    radius = to_wrist + hypot(lengths.wrist + hypot(x, y), abs(z + lengths.flange) + hypot(x, y))
    # Two equal links with no offset reach the whole of a ball.
    link = Fraction(radius) / 2
    ball = Geometry(
        height=Fraction(lengths.shoulder_height),
        upper_arm=link,
        along=link,
        across=Fraction(0),
        aside=Fraction(0),
        quarter_turns=0,
    )
    return PlanarArm(ball)
