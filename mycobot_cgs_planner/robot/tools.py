"""What is mounted on the flange."""

from __future__ import annotations

from dataclasses import dataclass

from ..common.arrays import Array, Vector
from ..geometry.rotations import turn_about_z
from ..geometry.solids import make_transform

TOOL_KINDS = ("none", "gripper", "pump")
WIRINGS = ("m5", "gpio", "atom")
# The pins that can switch a pump on the M5's base, and on the Atom at the arm's end, by the
# vendor's tables. The base also has 1, 3, 16 and 17, which are serial lines, and 35 and 36, which
# are inputs only.
OUTPUT_PINS = {"m5": (2, 5, 18, 19, 21, 22, 23, 25, 26), "atom": (19, 22, 23, 33)}


@dataclass(frozen=True)
class Pump:
    """How a suction pump is switched.

    Attributes:
        wiring: "m5" if the pins are outputs of the M5's base, "atom" if of the Atom at the arm's
            end, and "gpio" if they are this computer's.
        pins: Those that are held low while it sucks.
        vent_pin: The one that is held low for `vent_time` seconds to let a part go, if any.
        fallback: How it is switched instead if this computer has no GPIO.
    """

    wiring: str = "m5"
    pins: tuple[int, ...] = (5,)
    vent_pin: int | None = 2
    # As long as the vendor's examples vent. Too short a time leaves the part hanging on the cup.
    vent_time: float = 1.0
    fallback: Pump | None = None

    @property
    def all_pins(self) -> tuple[int, ...]:
        """`pins`, and the vent's."""
        return self.pins if self.vent_pin is None else (*self.pins, self.vent_pin)


# The pins that the vendor's examples use, for each wiring.
USUAL_PUMPS = {"m5": Pump(), "gpio": Pump("gpio", (20,), 21), "atom": Pump("atom", (33,), 23)}


@dataclass(frozen=True)
class Tool:
    """A rod from the flange to the tool point and, beside it, perhaps a gripper or a pump.

    Attributes:
        offset: The tool point, which follows the path, in the flange's frame (m).
        radius: The rod's, in m.
        tip_length: The end of the rod (m) that counts as a bare line, and may touch a surface.
        kind: "gripper" or "pump" for the vendor's own, or "none".
        yaw: How far (rad) that is turned about the flange's z from the vendor's URDF.
        part: The edges (m) of a box that it holds whenever it grips.
        wait: The least time (s) that it takes to obey a command.
        speed: The gripper's, from 1 to 100.
    """

    offset: Vector = (0.0, 0.0, 0.0)
    radius: float = 0.005
    tip_length: float = 0.02
    kind: str = TOOL_KINDS[0]
    yaw: float = 0.0
    part: Vector | None = None
    wait: float = 1.0
    speed: int = 50
    pump: Pump = USUAL_PUMPS["m5"]

    @property
    def has_point(self) -> bool:
        """Whether a tool point is configured, such as a pen's tip, apart from the flange."""
        return any(self.offset)

    @property
    def head_pose(self) -> Array:
        """The pose (4, 4), in the flange's frame, of the frame in which the head is described."""
        return make_transform(turn_about_z(self.yaw), (0, 0, 0))
