"""The robot: its lengths, limits and tool, with no surroundings. Metres, radians and seconds."""

from dataclasses import dataclass, field, replace
from math import inf, radians

import numpy as np

from ..common.arrays import Array, Vector, as_vector
from ..common.errors import InputError
from .tools import Tool
from .variants import ANY_BASE, CALIBRATION, DEFAULT_VARIANT, VARIANTS

# J1 to J6, as the vendor's URDF names them.
JOINT_NAMES = (
    "joint2_to_joint1",
    "joint3_to_joint2",
    "joint4_to_joint3",
    "joint5_to_joint4",
    "joint6_to_joint5",
    "joint6output_to_joint6",
)
# The child link of each joint. The vendor names its links "joint…".
LINK_NAMES = ("joint2", "joint3", "joint4", "joint5", "joint6", "joint6_flange")

# For each value of `Robot.wrist`, how many joints a plan moves, from J1 on.
_PLANNED_JOINTS = {"held": 3, "free": 6}
WRISTS = tuple(_PLANNED_JOINTS)
# Nanometres in a metre. The proofs round every length to a whole nanometre.
NANOMETRES = 10**9

# The joint range (rad) that every firmware version and pymycobot accept.
HARDWARE_LOWER = tuple(map(radians, (-168, -135, -150, -145, -155, -180)))
HARDWARE_UPPER = tuple(map(radians, (168, 135, 150, 145, 160, 180)))
# The range that some firmware version accepts. An arm may start out there, and drive back in.
WIDEST_LOWER = tuple(map(radians, (-168, -140, -150, -150, -165, -180)))
WIDEST_UPPER = tuple(map(radians, (168, 140, 150, 150, 165, 180)))
# How far (rad) from its target a healthy joint may rest. Owners report up to 2.7°.
DEAD_BAND = 0.055
# The vendor's maxima for a joint, in rad/s and rad/s².
HARDWARE_SPEED = radians(150)
HARDWARE_ACCELERATION = radians(200)


@dataclass(frozen=True)
class Lengths:
    """Link lengths in m. The defaults are those of the vendor's URDF for the M5.

    Attributes:
        shoulder_height: From the base frame up to J2's axis.
        upper_arm, forearm: From J2's axis to J3's, and from J3's to J4's.
        wrist_offset: Sideways along J4's axis, from the base axis to J5's.
        wrist: Along J5's axis, from J4's to J6's.
        flange: Along J6's axis, from J5's to the flange.
    """

    shoulder_height: float = 0.13156
    upper_arm: float = 0.1104
    forearm: float = 0.096
    wrist_offset: float = 0.06462
    wrist: float = 0.07318
    flange: float = 0.0456


@dataclass(frozen=True)
class Limits:
    """The joints' limits.

    Attributes:
        lower, upper: Of J1-J3 or of all six joints, in rad; infinite for the paper's model. Joints
            that are left out have the hardware's limits.
        margin: Plans stay this far (rad) inside them.
        speed, acceleration: Of J1-J3, in rad/s and rad/s².
    """

    lower: tuple[float, ...] = HARDWARE_LOWER[:3]
    upper: tuple[float, ...] = HARDWARE_UPPER[:3]
    margin: float = radians(3)
    speed: Vector = (0.5, 0.5, 0.5)
    acceleration: Vector = (1.5, 1.5, 1.5)

    @property
    def bounded(self) -> bool:
        """Whether the joints have end stops at all."""
        return self.upper[0] != inf

    def planning_range(self, joints: int = 3) -> tuple[Array, Array]:
        """Give the lower and upper bounds of so many joints from J1 on, less the margin."""
        if not self.bounded:
            return np.full(joints, -inf), np.full(joints, inf)
        lower, upper = self.hard_range()
        return lower[:joints] + self.margin, upper[:joints] - self.margin

    def hard_range(self) -> tuple[Array, Array]:
        """Give the lower and upper bounds of all six joints, with no margin: two (6,)."""
        lower = self.lower + HARDWARE_LOWER[len(self.lower) :]
        return np.array(lower), np.array(self.upper + HARDWARE_UPPER[len(self.upper) :])

    def start_range(self) -> tuple[Array, Array]:
        """Give the wider bounds inside which the six joints may be before a motion: two (6,)."""
        lower, upper = self.hard_range()
        return np.minimum(lower, WIDEST_LOWER), np.maximum(upper, WIDEST_UPPER)

    def six_speeds(self) -> Array:
        """Give the speed limits of all six joints; the wrist takes the least of J1-J3."""
        return np.array(self.speed + (min(self.speed),) * 3)

    def six_accelerations(self) -> Array:
        """Give the acceleration limits of all six joints; the wrist takes the least of J1-J3."""
        return np.array(self.acceleration + (min(self.acceleration),) * 3)


@dataclass(frozen=True)
class Robot:
    """One myCobot 280 with its tool.

    Attributes:
        name: That of the built-in model that it is based on.
        base_frame: The name of the frame in which waypoints and obstacles are given.
        drivable: Whether it describes a real arm. The paper's model does not, and so has no joint
            limits and no collisions.
        quarter_turns: How many times the vendor's base frame is turned by 90° about z to give it.
        held_angles: J4-J6 (rad) while the wrist is held.
        variant: A key of `VARIANTS`; None if the user named none.
        tracking_error: How far (rad) each real joint is expected to be from its command. A plan
            that might not survive that gets a warning.
        wrist: "held" if plans move J1-J3 only, and "free" if they move all six joints.
    """

    name: str
    base_frame: str
    drivable: bool
    quarter_turns: int
    lengths: Lengths
    limits: Limits
    held_angles: Vector = (0.0, 0.0, 0.0)
    tool: Tool = field(default_factory=Tool)
    variant: str | None = None
    tracking_error: float = radians(1)
    wrist: str = WRISTS[0]

    @property
    def joints(self) -> int:
        """How many joints, from J1 on, a plan moves."""
        return _PLANNED_JOINTS[self.wrist]

    def planning_range(self) -> tuple[Array, Array]:
        """Give the lower and upper bounds (rad) that plans keep, for the joints that they move."""
        return self.limits.planning_range(self.joints)

    def cap_speed(self, speed: float) -> "Robot":
        """Give this robot with no joint faster than `speed` (rad/s), for timing a motion."""
        if speed >= max(self.limits.speed):
            return self
        capped = as_vector(np.minimum(self.limits.speed, speed))
        return replace(self, limits=replace(self.limits, speed=capped))

    @property
    def bases(self) -> tuple[str, ...]:
        """The base shapes to check. A raised shoulder with no variant named may be any of them."""
        raised = self.lengths.shoulder_height > Lengths.shoulder_height + CALIBRATION
        if self.variant is None and raised:
            return ANY_BASE
        return (VARIANTS[self.variant or DEFAULT_VARIANT].base,)

    @property
    def baud(self) -> int:
        """The baud rate of its serial link, unless the user gives another."""
        return VARIANTS[self.variant or DEFAULT_VARIANT].baud

    def baud_unless(self, given: int | None) -> int:
        """Give the baud rate that the user gave or, for None, the variant's."""
        return self.baud if given is None else given

    def with_wrist(self, angles: Array) -> Array:
        """Append the held J4-J6 to angles of shape (..., 3); six angles stay as they are."""
        if np.shape(angles)[-1] == 6:
            return angles
        full = np.empty((*np.shape(angles)[:-1], 6))
        full[..., :3], full[..., 3:] = angles, self.held_angles
        return full

    def require_drivable(self) -> None:
        """Refuse a model that does not describe a real arm."""
        if not self.drivable:
            raise InputError(
                f"The model '{self.name}' has no joint limits or collision checks and may not "
                "drive an arm. Use 'mycobot280'."
            )


def describe_joint(joint: int) -> str:
    """Write both names of the joint with this index: `J1 (joint2_to_joint1)` for 0."""
    return f"J{joint + 1} ({JOINT_NAMES[joint]})"
