"""What is known about one arm. Metres, radians, seconds."""

from dataclasses import dataclass, field
from math import inf, radians

import numpy as np

from ..common.arrays import Array, Vector
from ..common.errors import InputError
from .tools import Tool
from .variants import ANY_BASE, CALIBRATION, DEFAULT_VARIANT, VARIANTS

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
# In a metre. The proofs round every length to one.
NANOMETRES = 10**9

# The range that every firmware version and pymycobot accept.
HARDWARE_LOWER = tuple(map(radians, (-168, -135, -150, -145, -155, -180)))
HARDWARE_UPPER = tuple(map(radians, (168, 135, 150, 145, 160, 180)))
# The range that some firmware version accepts. An arm may start out there, and drive back in.
# Some take J5 to ±165°, but pymycobot sends nothing past its usual range, so it would jump.
WIDEST_LOWER = tuple(map(radians, (-168, -140, -150, -150, -157, -180)))
WIDEST_UPPER = tuple(map(radians, (168, 140, 150, 150, 162, 180)))
# How far from its target a healthy joint may rest. Owners report up to 2.7°.
DEAD_BAND = 0.055
HARDWARE_SPEED = radians(150)
HARDWARE_ACCELERATION = radians(200)


@dataclass(frozen=True)
class Lengths:
    """Link lengths; the defaults are those of the vendor's M5 URDF."""

    shoulder_height: float = 0.13156
    upper_arm: float = 0.1104
    forearm: float = 0.096
    wrist_offset: float = 0.06462
    wrist: float = 0.07318
    flange: float = 0.0456


@dataclass(frozen=True)
class Limits:
    """Plans stay `margin` inside `lower` and `upper`, which may be infinite.

    They are of J1-J3 or of all six joints; the speeds and accelerations are of J1-J3.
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
        """Lower and upper bounds of the first joints, with the margin taken off."""
        if not self.bounded:
            return np.full(joints, -inf), np.full(joints, inf)
        lower, upper = self.hard_range()
        return lower[:joints] + self.margin, upper[:joints] - self.margin

    def hard_range(self) -> tuple[Array, Array]:
        """Lower and upper bounds of all six joints, with no margin: two (6,)."""
        lower = self.lower + HARDWARE_LOWER[len(self.lower) :]
        return np.array(lower), np.array(self.upper + HARDWARE_UPPER[len(self.upper) :])

    def start_range(self) -> tuple[Array, Array]:
        """Where the six joints may be before a motion: two (6,)."""
        lower, upper = self.hard_range()
        return np.minimum(lower, WIDEST_LOWER), np.maximum(upper, WIDEST_UPPER)

    def six_speeds(self) -> Array:
        """Speed limits of all six joints; the wrist takes the least of J1-J3."""
        return np.array(self.speed + (min(self.speed),) * 3)

    def six_accelerations(self) -> Array:
        """Acceleration limits of all six joints; the wrist takes the least of J1-J3."""
        return np.array(self.acceleration + (min(self.acceleration),) * 3)


@dataclass(frozen=True)
class Robot:
    """An arm whose J1-J3 move while J4-J6 stay at `held_angles`, unless `wrist` is "free".

    `quarter_turns` turns the vendor's base frame about z into this model's.
    One that is not `drivable` has no limits and no collisions. `variant` is None if none was named.
    A plan that might not survive an error of `tracking_error` in each joint gets a warning.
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
        """Lower and upper bounds of those joints."""
        return self.limits.planning_range(self.joints)

    @property
    def bases(self) -> tuple[str, ...]:
        """The variants whose bases this arm may have."""
        raised = self.lengths.shoulder_height > Lengths.shoulder_height + CALIBRATION
        if self.variant is None and raised:
            return ANY_BASE
        return (VARIANTS[self.variant or DEFAULT_VARIANT].base,)

    @property
    def baud(self) -> int:
        """The baud rate of its serial link, unless the user gives another."""
        return VARIANTS[self.variant or DEFAULT_VARIANT].baud

    def baud_unless(self, given: int | None) -> int:
        """That one, if the user gave one."""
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
    """Both names of the joint with this index."""
    return f"J{joint + 1} ({JOINT_NAMES[joint]})"
