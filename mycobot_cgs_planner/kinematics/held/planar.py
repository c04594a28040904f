"""The arm with its wrist held: a base joint and a two-link chain in a vertical plane."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import hypot

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...robot.forward import tool_position
from ...robot.model import NANOMETRES, Robot


@dataclass(frozen=True)
class Geometry:
    """The exact lengths (m) that J1-J3 see. With θ = J2 + J3 and the base frame unturned:

    r = upper_arm·sin J2 + along·sin θ − across·cos θ
    z = height + upper_arm·cos J2 + along·cos θ + across·sin θ
    x + iy = (−r − i·aside)·exp(i·J1)
    """

    height: Fraction
    upper_arm: Fraction
    along: Fraction
    across: Fraction
    aside: Fraction
    quarter_turns: int


class PlanarArm:
    """A `Geometry` in floats.

    In the arm's plane the tool lies between `inner_reach` and `outer_reach` from the shoulder.
    That plane is `core_radius` from the base axis. So the inner and outer boundaries are spheres
    about the shoulder, with the radii in `shell`. The tool is never farther than `levers` from
    the axes of J1-J3.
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
        self.levers = np.array([self.shell[1], self.outer_reach, abs(self.forearm)])

    def section(self, points: int) -> Array:
        """The reach's outline, up the outer arc and down the inner one, with `points` on each.

        The two rows are the distance from the base axis and the height.
        """
        arc = np.linspace(-np.pi / 2, np.pi / 2, points)
        slope = np.concatenate([arc, arc[::-1]])
        reach = np.repeat([self.outer_reach, self.inner_reach], points)
        radius = np.hypot(reach * np.cos(slope), self.core_radius)
        return np.array([radius, self.shoulder_height + reach * np.sin(slope)])


@lru_cache(maxsize=16)
def planar_arm(arm: Robot) -> PlanarArm:
    """Fold the held wrist and the tool into three lengths, rounded to a nanometre."""
    x, y, z = tool_position(arm, np.zeros(3))
    unturned = complex(x, y) / 1j**arm.quarter_turns
    height, upper_arm = arm.lengths.shoulder_height, arm.lengths.upper_arm
    along, across = z - height - upper_arm, unturned.real
    if hypot(along, across) < 1e-3:
        raise InputError("The tool point lies on J3's axis, so J3 could not move it.")
    lengths = (height, upper_arm, along, across, -unturned.imag)
    exact = [Fraction(round(length * NANOMETRES), NANOMETRES) for length in lengths]
    return PlanarArm(Geometry(exact[0], exact[1], exact[2], exact[3], exact[4], arm.quarter_turns))
