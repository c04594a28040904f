"""The arm with its wrist held: a base joint, and a two-link chain in a vertical plane.

The forearm, the held wrist and the tool move as one rigid link, so five lengths describe the arm.
Its reach is a spherical shell about the shoulder, less a cylinder about the base axis: the *core*.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import hypot

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...robot.forward import tool_position
from ...robot.model import NANOMETRES, Robot

# The tool point must be at least this far (m) from J3's axis.
_MIN_FOREARM = 1e-3


@dataclass(frozen=True)
class Geometry:
    """The exact lengths (m) of the arm. With θ = J2 + J3, the tool point in the vendor's frame is:

        r = upper_arm·sin J2 + along·sin θ − across·cos θ
        z = height + upper_arm·cos J2 + along·cos θ + across·sin θ
        x + iy = (−r − i·aside)·exp(i·J1)

    Attributes:
        height: From the base's origin up to J2's axis.
        upper_arm: From J2's axis to J3's.
        along, across: From J3's axis to the tool point, along the forearm and at right angles.
        aside: From the base axis to the plane in which the tool point moves.
        quarter_turns: How far the robot's base frame is turned from the vendor's, about z.
    """

    height: Fraction
    upper_arm: Fraction
    along: Fraction
    across: Fraction
    aside: Fraction
    quarter_turns: int


class PlanarArm:
    """A `Geometry` in floats, with the dimensions (m) of its reach.

    Attributes:
        exact: The `Geometry` itself.
        forearm: From J3's axis to the tool point, as the complex number along − i·across.
        base_turn: The turn of the base frame, as a complex number of length 1.
        core_radius: The radius of the cylinder about the base axis that the tool cannot enter.
        inner_reach, outer_reach: The tool point's least and greatest distance from J2's axis.
        shell: The radii of the inner and outer boundaries, which are spheres about the shoulder.
        lever_arms: (3,), the farthest that the tool point can be from the axes of J1-J3.
    """

    def __init__(self, exact: Geometry) -> None:
        self.exact = exact
        self.shoulder_height = float(exact.height)
        self.upper_arm = float(exact.upper_arm)
        self.forearm = complex(float(exact.along), -float(exact.across))
        self.aside = float(exact.aside)
        self.base_turn = 1j**exact.quarter_turns
        self.core_radius = abs(self.aside)
        self.inner_reach = abs(abs(self.forearm) - self.upper_arm)
        self.outer_reach = abs(self.forearm) + self.upper_arm
        self.shell = hypot(self.inner_reach, self.aside), hypot(self.outer_reach, self.aside)
        self.lever_arms = np.array([self.shell[1], self.outer_reach, abs(self.forearm)])

    def section(self, points: int) -> Array:
        """Outline the reach in a vertical half-plane: up the outer arc, and down the inner one.

        Returns:
            (2, 2·points), the distance from the base axis and the height, in m.
        """
        arc = np.linspace(-np.pi / 2, np.pi / 2, points)
        elevation = np.concatenate([arc, arc[::-1]])
        reach = np.repeat([self.outer_reach, self.inner_reach], points)
        radius = np.hypot(reach * np.cos(elevation), self.core_radius)
        return np.array([radius, self.shoulder_height + reach * np.sin(elevation)])


@lru_cache(maxsize=16)
def make_planar_arm(robot: Robot) -> PlanarArm:
    """Reduce a robot with its held wrist and its tool to five lengths, rounded to a nanometre."""
    # With J1-J3 at zero the arm stands upright, so the lengths can be read off the tool point.
    x, y, z = tool_position(robot, np.zeros(3))
    in_vendor_frame = complex(x, y) / 1j**robot.quarter_turns
    height = robot.lengths.shoulder_height
    upper_arm = robot.lengths.upper_arm
    along = z - height - upper_arm
    across = in_vendor_frame.real
    if hypot(along, across) < _MIN_FOREARM:
        raise InputError("The tool point lies on J3's axis, so J3 could not move it.")
    geometry = Geometry(
        height=_round_to_nanometre(height),
        upper_arm=_round_to_nanometre(upper_arm),
        along=_round_to_nanometre(along),
        across=_round_to_nanometre(across),
        aside=_round_to_nanometre(-in_vendor_frame.imag),
        quarter_turns=robot.quarter_turns,
    )
    return PlanarArm(geometry)


def _round_to_nanometre(metres: float) -> Fraction:
    return Fraction(round(metres * NANOMETRES), NANOMETRES)
