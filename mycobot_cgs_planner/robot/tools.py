"""What is on the flange."""

from dataclasses import dataclass

from ..common.arrays import Vector

TOOL_KINDS = ("none", "gripper", "pump")
WIRINGS = ("m5", "gpio")


@dataclass(frozen=True)
class Pump:
    """`pins` are low while it sucks. To let go, `vent_pin` is low for `vent_time` seconds.

    They are outputs of the M5's base or, with the `wiring` "gpio", this computer's.
    """

    wiring: str = "m5"
    pins: tuple[int, ...] = (5,)
    vent_pin: int | None = 2
    vent_time: float = 0.5


USUAL_PUMPS = {"m5": Pump(), "gpio": Pump("gpio", (20,), 21)}


@dataclass(frozen=True)
class Tool:
    """A rod from the flange to the tool point, which is at `offset` in the flange's frame.

    Its last `tip_length` counts as a bare line, which may touch a surface.

    Attributes:
        kind: The vendor's gripper or pump, if one is there too; it is turned by `yaw`.
        part: The edges of a box that it may carry.
        wait: The least time (s) that it takes to obey.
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
