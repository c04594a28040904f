"""The six-joint inverse kinematics, stage by stage, with no division.

With φ = J2 + J3 + J4, a the flange's z axis, W the wrist centre, e = (−cos J1, −sin J1, 0) and
n = (sin J1, −cos J1, 0):

    base    W = r·e + aside·n + Wz·ẑ
    wrist   a·e = −cos J5·cos φ,  a·ẑ = cos J5·sin φ
    elbow   (Wz − height + i·r) − wrist·exp(i·φ) = exp(i·J2)·(upper_arm + forearm·exp(i·J3))

Each stage takes one square root, whose sign the branch gives. Every quantity is kept times a
positive scale, so the same lines serve floats, enclosures, balls, surds and polynomials in t.

A level tool (a·ẑ = 0) has φ = 0 or π. Its branches go by the sign of cos φ and take no second root,
so they pass smoothly through cos J5 = 0.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq

from ...robot.model import NANOMETRES, Robot

# Where |cos J5| is under this, the pose no longer fixes φ well enough to follow.
WRIST_ZONE = fmpq(1, 10**6)


class Constants(NamedTuple):
    """An arm's lengths, rounded to a nanometre, and what the stages need of them.

    `hand` leads from the wrist centre to the tool point, in the flange's frame.
    """

    height: Any
    upper_arm: Any
    forearm: Any
    aside: Any
    wrist: Any
    hand_x: Any
    hand_y: Any
    hand_z: Any
    longest_square: Any
    shortest_square: Any
    squares: Any
    product: Any
    zone_square: Any

    @classmethod
    def of(cls, robot: Robot) -> Constants:
        """As rationals."""
        size, (x, y, z) = robot.lengths, robot.tool.offset
        given = (size.shoulder_height, size.upper_arm, size.forearm, size.wrist_offset, size.wrist)
        lengths = [fmpq(round(v * NANOMETRES), NANOMETRES) for v in (*given, x, y, z + size.flange)]
        a, b = lengths[1:3]
        return cls._make(
            [*lengths, (a + b) ** 2, (a - b) ** 2, a * a + b * b, 2 * a * b, WRIST_ZONE**2]
        )

    def converted(self, convert: Callable[[fmpq], Any]) -> Constants:
        """In another kind of number."""
        return Constants._make(map(convert, self))


class Turn(NamedTuple):
    """A joint's cosine and sine, both times `scale`."""

    cosine: Any
    sine: Any
    scale: Any

    def side(self, chord: Sequence[Any]) -> Any:
        """Not negative inside the limits that the chord joins."""
        return self.cosine * chord[0] + self.sine * chord[1] - self.scale * chord[2]


class Base:
    """A pose in the vendor's frame. Lengths are times `scale`, and `core` is r²."""

    def __init__(self, size: Constants, pose: Sequence[Any], quarter_turns: int) -> None:
        x, y, z, w = pose[3:]
        xx, yy, zz, ww = x * x, y * y, z * z, w * w
        x2, y2, z2 = x + x, y + y, z + z
        xy, xz, yz, xw, yw, zw = x2 * y, x2 * z, y2 * z, x2 * w, y2 * w, z2 * w
        level, upright, across, along = xx + yy, zz + ww, xx - yy, ww - zz
        rows = [
            (along + across, xy - zw, xz + yw),
            (xy + zw, along - across, yz - xw),
            (xz - yw, yz + xw, upright - level),
        ]
        position = list(pose[:3])
        for _ in range(quarter_turns % 4):
            rows[:2] = rows[1], (-rows[0][0], -rows[0][1], -rows[0][2])
            position[:2] = position[1], -position[0]
        self.size, self.rows, self.scale = size, rows, level + upright
        centre = [self.scale * along for along in position]
        for column, length in enumerate((size.hand_x, size.hand_y, size.hand_z)):
            if length:
                centre = [c - row[column] * length for c, row in zip(centre, rows, strict=True)]
        self.x, self.y, self.z = centre[0], centre[1], centre[2] - self.scale * size.height
        self.aside, self.wrist = self.scale * size.aside, self.scale * size.wrist
        self.radial = self.x * self.x + self.y * self.y
        self.core = self.radial - self.aside * self.aside


class Wrist:
    """With a root `r` of the base's core. a·e and a·ẑ are times `scale`, as is cos J5."""

    def __init__(self, base: Base, r: Any) -> None:
        self.base, self.r, self.scale = base, r, base.scale * base.radial
        self.ex, self.ey = r * base.x + base.aside * base.y, r * base.y - base.aside * base.x
        self.along, self.up = self.level_part(2), base.rows[2][2] * base.radial

    def level_part(self, column: int) -> Any:
        """The product of e with one of the flange's axes."""
        return self.base.rows[0][column] * self.ex + self.base.rows[1][column] * self.ey

    @cached_property
    def square(self) -> Any:
        """cos² J5."""
        return self.along * self.along + self.up * self.up

    @property
    def zone(self) -> Any:
        """Negative in the zone round the wrist's singularity."""
        return self.square - self.scale * self.scale * self.base.size.zone_square

    def tilted(self, root: Any, signed: Callable[[Any], Any]) -> Elbow:
        """The next stage, for the positive root of `square` and the sign of cos J5."""
        return Elbow(self, Turn(signed(-self.along), signed(self.up), root), signed(root))

    def vertical(self, one: Any, signed: Callable[[Any], Any]) -> Elbow:
        """What `tilted` gives where a·e is 0 throughout, with no root to take."""
        sign = one if self.base.rows[2][2] > 0 else -one
        return Elbow(self, Turn(one - one, signed(sign), one), signed(self.up * sign))

    def level(self, one: Any, signed: Callable[[Any], Any]) -> Elbow:
        """The next stage for a level tool, and the sign of cos φ."""
        return Elbow(self, Turn(signed(one), one - one, one), signed(-self.along))


@dataclass
class Elbow:
    """With φ chosen. The branch exists where neither `outer` nor `inner` is negative."""

    wrist: Wrist
    phi: Turn
    cos_j5: Any

    def __post_init__(self) -> None:
        base, r, phi, size = self.wrist.base, self.wrist.r, self.phi, self.wrist.base.size
        self.scale = base.scale * phi.scale
        self.forward = r * phi.scale - base.wrist * phi.sine
        self.upward = base.z * phi.scale - base.wrist * phi.cosine
        # The square of that distance, times a scale of lower degree than `scale` squared.
        self._unit = base.scale * self.scale
        spans = base.core + base.z * base.z + base.wrist * base.wrist
        self._square = spans * phi.scale - (base.wrist + base.wrist) * (
            r * phi.sine + base.z * phi.cosine
        )
        self.outer = self._unit * size.longest_square - self._square
        self.inner = self._square - self._unit * size.shortest_square

    def turns(self, root: Any) -> list[Turn]:
        """J1 to J6, for a root of outer·inner, whose sign is that of sin J3."""
        wrist, base, phi = self.wrist, self.wrist.base, self.phi
        size, rows = base.size, base.rows
        j3 = Turn(self._square - self._unit * size.squares, root, self._unit * size.product)
        scale = self.scale * self._square * size.product
        near = j3.scale * size.upper_arm + j3.cosine * size.forearm, root * size.forearm
        far = j3.scale * size.forearm + j3.cosine * size.upper_arm, root * size.upper_arm
        j2 = _times_conjugate((self.upward, self.forward), near)
        j4 = _times_conjugate(_times_conjugate(phi[:2], (self.upward, self.forward)), far)
        # J6 is measured from J5's axis, which stays well defined at the singularity.
        lifted = phi.cosine * base.radial
        sin_j6, cos_j6 = (-(phi.sine * wrist.level_part(k) + lifted * rows[2][k]) for k in (0, 1))
        return [
            Turn(-wrist.ex, -wrist.ey, base.radial),
            Turn(*j2, scale),
            j3,
            Turn(*j4, scale * phi.scale),
            Turn(self.cos_j5, rows[0][2] * wrist.ey - rows[1][2] * wrist.ex, wrist.scale),
            Turn(cos_j6, sin_j6, wrist.scale * phi.scale),
        ]


def _times_conjugate(first: Sequence[Any], second: Sequence[Any]) -> tuple[Any, Any]:
    (a, b), (c, d) = first, second
    return a * c + b * d, b * c - a * d
