"""The one place that asks which kind of wrist an arm has."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import hypot

from ..arm.model import ArmModel
from .held.planar import Geometry, PlanarArm, planar_arm
from .interface import Kinematics


def kinematics_of(arm: ArmModel) -> Kinematics:
    """Derives or loads the arm's algebra."""
    return _kinematics(replace(arm, scene=None))


@lru_cache(maxsize=16)
def _kinematics(arm: ArmModel) -> Kinematics:
    # Each is imported on demand, so that an arm does not wait for the other's modules.
    if arm.wrist == "free":
        from .free.wrist import FreeWrist

        return FreeWrist(arm)
    from .held.wrist import HeldWrist

    return HeldWrist(arm)


def reach_outline(arm: ArmModel) -> PlanarArm:
    """The tool point's reach, to draw. For a free wrist it is a ball that no orientation leaves."""
    if arm.wrist == "held":
        return planar_arm(arm)
    size, (x, y, z) = arm.lengths, arm.tool.offset
    to_wrist = hypot(size.upper_arm + size.forearm, size.wrist_offset)
    radius = to_wrist + hypot(size.wrist + hypot(x, y), abs(z + size.flange) + hypot(x, y))
    half, zero = Fraction(radius) / 2, Fraction(0)
    return PlanarArm(Geometry(Fraction(size.shoulder_height), half, half, zero, zero, 0))
