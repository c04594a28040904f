"""The six-joint inverse kinematics in closed form, in three stages, and the walls of each stage.

Let φ = J2 + J3 + J4, a be the flange's z axis and W the wrist centre, where the axes of J5 and J6
meet. J2, J3 and J4 move in a vertical plane, whose horizontal direction is
e = (−cos J1, −sin J1, 0) and whose normal is n = (sin J1, −cos J1, 0). Then:

    base    W = r·e + aside·n + Wz·ẑ                                        gives r and J1
    wrist   a·e = −cos J5·cos φ,  a·ẑ = cos J5·sin φ                        gives φ and J5
    elbow   (Wz − height + i·r) − wrist·exp(i·φ)
                = exp(i·J2)·(upper_arm + forearm·exp(i·J3))                 gives J2 and J3

Each stage takes one square root, whose sign the branch chooses. What stands under that root is the
stage's wall, or for the elbow the product of two: the stage has real solutions where its walls are
not negative. These walls decide every verdict, and `agreement` proves them equal to the CGS's.

Nothing here divides or takes a root itself. Each quantity is kept multiplied by a positive `scale`,
and the caller supplies the roots. So the same lines serve every kind of number, which is why they
are typed `Any`: floats, affine enclosures, balls, exact surds, and polynomials.

A *level* tool (a·ẑ = 0) has φ = 0 or π. Its branches go by the sign of cos φ and take no root in
the wrist stage, so they pass smoothly through cos J5 = 0.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

from flint import fmpq

from ...robot.model import NANOMETRES, Robot
from .conditions import CORE, FIRST_JOINT, INNER, OUTER, WRIST_ZONE

# Where |cos J5| is under this, the pose no longer fixes φ well enough to follow.
WRIST_ZONE_COSINE = fmpq(1, 10**6)

# How the tool's axis lies. "tilted" is the general case, and holds for a vertical tool too.
ToolAxis = Literal["level", "vertical", "tilted"]
# Multiplies a value by the wrist sign of a branch, or of each of several.
ApplySign = Callable[[Any], Any]


class StageConstants(NamedTuple):
    """A robot's lengths (m), rounded to a nanometre, and the products of them that stages use.

    Attributes:
        height: From the base's origin up to J2's axis.
        aside: From the base axis to the plane in which the wrist centre moves.
        wrist: From J4's axis to the wrist centre.
        hand_x, hand_y, hand_z: From the wrist centre to the tool point, in the flange's frame.
        longest_square: (upper_arm + forearm)².
        shortest_square: (upper_arm − forearm)².
        sum_of_squares: upper_arm² + forearm².
        twice_product: 2·upper_arm·forearm.
        zone_square: `WRIST_ZONE_COSINE` squared.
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
    sum_of_squares: Any
    twice_product: Any
    zone_square: Any

    @classmethod
    def from_robot(cls, robot: Robot) -> StageConstants:
        """Give a robot's constants as rationals."""
        lengths = robot.lengths
        tool_x, tool_y, tool_z = robot.tool.offset
        upper_arm = _round_to_nanometre(lengths.upper_arm)
        forearm = _round_to_nanometre(lengths.forearm)
        return cls(
            height=_round_to_nanometre(lengths.shoulder_height),
            upper_arm=upper_arm,
            forearm=forearm,
            aside=_round_to_nanometre(lengths.wrist_offset),
            wrist=_round_to_nanometre(lengths.wrist),
            hand_x=_round_to_nanometre(tool_x),
            hand_y=_round_to_nanometre(tool_y),
            hand_z=_round_to_nanometre(tool_z + lengths.flange),
            longest_square=(upper_arm + forearm) ** 2,
            shortest_square=(upper_arm - forearm) ** 2,
            sum_of_squares=upper_arm**2 + forearm**2,
            twice_product=2 * upper_arm * forearm,
            zone_square=WRIST_ZONE_COSINE**2,
        )

    def convert(self, to_number: Callable[[fmpq], Any]) -> StageConstants:
        """Give these constants as another kind of number."""
        return StageConstants._make(map(to_number, self))


class ScaledAngle(NamedTuple):
    """An angle, as its cosine and sine, both multiplied by a positive `scale`."""

    cosine: Any
    sine: Any
    scale: Any


class BaseStage:
    """The first stage, which finds r and J1 from the wrist centre.

    Args:
        rotation: The rows of the flange's rotation matrix, times `scale`.
        centre: The wrist centre's x and y, and its height above J2's axis, times `scale`.

    Attributes:
        radial_square: The squared distance of the wrist centre from the base axis, times `scale`².
        core: The stage's wall, r² times `scale`².
    """

    def __init__(
        self,
        constants: StageConstants,
        rotation: Sequence[Sequence[Any]],
        centre: Sequence[Any],
        scale: Any,
    ) -> None:
        self.constants = constants
        self.rotation = rotation
        self.x, self.y, self.z = centre
        self.scale = scale
        self.aside = scale * constants.aside
        self.wrist_length = scale * constants.wrist
        self.radial_square = self.x * self.x + self.y * self.y
        self.core = self.radial_square - self.aside * self.aside

    @classmethod
    def from_pose(
        cls, constants: StageConstants, pose: Sequence[Any], quarter_turns: int
    ) -> BaseStage:
        """Begin from the tool's pose. The scale is the squared length of its quaternion.

        Args:
            pose: x, y and z, and then a quaternion (x, y, z, w) of any length but zero.
            quarter_turns: How far the pose's frame is turned from the vendor's, about z.
        """
        x, y, z, w = pose[3:]
        xx, yy, zz, ww = x * x, y * y, z * z, w * w
        x2, y2, z2 = x + x, y + y, z + z
        # Each of these is twice the product that it is named for.
        xy, xz, yz, xw, yw, zw = x2 * y, x2 * z, y2 * z, x2 * w, y2 * w, z2 * w
        xx_plus_yy, xx_less_yy = xx + yy, xx - yy
        ww_plus_zz, ww_less_zz = zz + ww, ww - zz
        rotation = [
            (ww_less_zz + xx_less_yy, xy - zw, xz + yw),
            (xy + zw, ww_less_zz - xx_less_yy, yz - xw),
            (xz - yw, yz + xw, ww_plus_zz - xx_plus_yy),
        ]
        scale = xx_plus_yy + ww_plus_zz

        position = list(pose[:3])
        for _ in range(quarter_turns % 4):
            rotation[:2] = rotation[1], (-rotation[0][0], -rotation[0][1], -rotation[0][2])
            position[:2] = position[1], -position[0]

        centre = [scale * coordinate for coordinate in position]
        for column, length in enumerate((constants.hand_x, constants.hand_y, constants.hand_z)):
            if length:
                centre = [c - row[column] * length for c, row in zip(centre, rotation, strict=True)]
        centre[2] = centre[2] - scale * constants.height
        return cls(constants, rotation, centre, scale)

    @property
    def parameters(self) -> tuple[Any, ...]:
        """The parameters of this stage's system in `equations`."""
        return self.x, self.y, self.scale


class WristStage:
    """The second stage, which finds φ and J5 from the tool's axis.

    Args:
        r: The square root of `base.core` that has the branch's shoulder sign.

    Attributes:
        ex, ey: The direction e, times `base.radial_square`.
        along, up: a·e and a·ẑ, times `scale`.
    """

    def __init__(self, base: BaseStage, r: Any) -> None:
        self.base = base
        self.r = r
        self.scale = base.scale * base.radial_square
        self.ex = r * base.x + base.aside * base.y
        self.ey = r * base.y - base.aside * base.x
        self.along = self.project_on_e(2)
        self.up = base.rotation[2][2] * base.radial_square

    @property
    def parameters(self) -> tuple[Any, ...]:
        """The parameters of this stage's system in `equations`."""
        return self.along, self.up

    def project_on_e(self, axis: int) -> Any:
        """Give the component along e of one of the flange's axes (0 for x), times `scale`."""
        return self.base.rotation[0][axis] * self.ex + self.base.rotation[1][axis] * self.ey

    @cached_property
    def cos_j5_square(self) -> Any:
        """cos² J5, times `scale`². It is zero at the wrist's singularity, and never negative."""
        return self.along * self.along + self.up * self.up

    @property
    def zone(self) -> Any:
        """The wall that keeps a path off the singularity. It is negative in a thin zone there."""
        return self.cos_j5_square - self.scale * self.scale * self.base.constants.zone_square

    def solve_tilted(self, root: Any, apply_sign: ApplySign) -> ElbowStage:
        """Go on to the elbow, given the positive square root of `cos_j5_square`."""
        phi = ScaledAngle(apply_sign(-self.along), apply_sign(self.up), root)
        return ElbowStage(self, phi, apply_sign(root))

    def solve_vertical(self, apply_sign: ApplySign) -> ElbowStage:
        """Give what `solve_tilted` would for a tool that stays vertical, which needs no root."""
        sign = fmpq(1 if self.base.rotation[2][2] > 0 else -1)
        phi = ScaledAngle(fmpq(0), apply_sign(sign), fmpq(1))
        return ElbowStage(self, phi, apply_sign(self.up * sign))

    def solve_level(self, apply_sign: ApplySign) -> ElbowStage:
        """Go on to the elbow for a level tool, whose wrist sign is that of cos φ."""
        phi = ScaledAngle(apply_sign(fmpq(1)), fmpq(0), fmpq(1))
        return ElbowStage(self, phi, apply_sign(-self.along))


class ElbowStage:
    """The third stage: the upper arm and the forearm must span from J2's axis to J4's.

    Args:
        cos_j5: cos J5, times `wrist.scale`.

    Attributes:
        forward, upward: The span from J2's axis to J4's, along e and along ẑ, times `scale`.
        outer: The wall that is negative where the span is too long for the straight elbow.
        inner: The wall that is negative where it is too short for the folded elbow.
    """

    def __init__(self, wrist: WristStage, phi: ScaledAngle, cos_j5: Any) -> None:
        base = wrist.base
        self.wrist = wrist
        self.phi = phi
        self.cos_j5 = cos_j5
        self.scale = base.scale * phi.scale
        self.forward = wrist.r * phi.scale - base.wrist_length * phi.sine
        self.upward = base.z * phi.scale - base.wrist_length * phi.cosine
        # By the law of cosines, the squared span needs only this scale, which has a lower degree
        # than `scale`². That keeps down the degree of the walls along a curve.
        self._square_scale = base.scale * self.scale
        squares = base.core + base.z * base.z + base.wrist_length * base.wrist_length
        self._span_square = squares * phi.scale - (base.wrist_length + base.wrist_length) * (
            wrist.r * phi.sine + base.z * phi.cosine
        )
        self.outer = self._square_scale * base.constants.longest_square - self._span_square
        self.inner = self._span_square - self._square_scale * base.constants.shortest_square

    @property
    def parameters(self) -> tuple[Any, ...]:
        """The parameters of this stage's system in `equations`."""
        return self.forward, self.upward, self.scale

    def solve_joints(self, root: Any) -> list[ScaledAngle]:
        """Give J1 to J6, from the square root of `outer`·`inner` that has the sign of sin J3."""
        wrist = self.wrist
        phi = self.phi
        base = wrist.base
        constants = base.constants
        upper_arm, forearm = constants.upper_arm, constants.forearm
        j3 = ScaledAngle(
            self._span_square - self._square_scale * constants.sum_of_squares,
            root,
            self._square_scale * constants.twice_product,
        )
        # The span as a complex number, and its angles from the upper arm and to the forearm.
        span = self.upward, self.forward
        from_upper_arm = j3.scale * upper_arm + j3.cosine * forearm, root * forearm
        to_forearm = j3.scale * forearm + j3.cosine * upper_arm, root * upper_arm
        j2 = _subtract_angle(span, from_upper_arm)
        j4 = _subtract_angle(_subtract_angle(phi[:2], span), to_forearm)
        j2_scale = self.scale * self._span_square * constants.twice_product

        rotation = base.rotation
        sin_j5 = rotation[0][2] * wrist.ey - rotation[1][2] * wrist.ex
        # J6 is measured from J5's axis, which stays well defined at the singularity.
        j5_axis_z = phi.cosine * base.radial_square
        sin_j6, cos_j6 = (
            -(phi.sine * wrist.project_on_e(axis) + j5_axis_z * rotation[2][axis])
            for axis in (0, 1)
        )
        return [
            ScaledAngle(-wrist.ex, -wrist.ey, base.radial_square),
            ScaledAngle(*j2, j2_scale),
            j3,
            ScaledAngle(*j4, j2_scale * phi.scale),
            ScaledAngle(self.cos_j5, sin_j5, wrist.scale),
            ScaledAngle(cos_j6, sin_j6, wrist.scale * phi.scale),
        ]


def evaluate_stage_walls(
    wrist: WristStage, tool_axis: ToolAxis, apply_sign: ApplySign, sqrt: Callable[[Any], Any]
) -> tuple[dict[int, Any], ElbowStage]:
    """Evaluate the walls of all three stages. Every curve is cut at these, and at the limit walls.

    Returns:
        Each wall's value by its bit in `conditions`, and the elbow stage. A level tool has no
        `WRIST_ZONE` wall.
    """
    walls = {CORE: wrist.base.core}
    if tool_axis == "level":
        elbow = wrist.solve_level(apply_sign)
    elif tool_axis == "vertical":
        elbow = wrist.solve_vertical(apply_sign)
        # Here cos² J5 is 1, wherever the wrist centre is off the base axis.
        walls[WRIST_ZONE] = wrist.base.radial_square
    else:
        elbow = wrist.solve_tilted(sqrt(wrist.cos_j5_square), apply_sign)
        walls[WRIST_ZONE] = wrist.zone
    return walls | {OUTER: elbow.outer, INNER: elbow.inner}, elbow


def evaluate_limit_walls(
    elbow: ElbowStage, root: Any, chords: Sequence[Sequence[fmpq]]
) -> dict[int, Any]:
    """Evaluate each joint's limit wall, which is negative outside its limits, by its bit.

    Args:
        root: As for `ElbowStage.solve_joints`.
        chords: The limits, from `shared.limit_chords`. A robot with no limits has none.
    """
    joints = zip(elbow.solve_joints(root), chords, strict=False)
    return {
        FIRST_JOINT << joint: angle.cosine * a + angle.sine * b - angle.scale * c
        for joint, (angle, (a, b, c)) in enumerate(joints)
    }


def _subtract_angle(first: Sequence[Any], second: Sequence[Any]) -> tuple[Any, Any]:
    """Multiply one complex number by the conjugate of another; each is (real, imaginary)."""
    (a, b), (c, d) = first, second
    return a * c + b * d, b * c - a * d


def _round_to_nanometre(metres: float) -> fmpq:
    return fmpq(round(metres * NANOMETRES), NANOMETRES)
