"""The models of the myCobot 280, which differ in their base."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Variant:
    """The shoulder's height (m) in the vendor's URDF, and the baud rate of the serial link.

    `base` names the shape of its base. The Arduino's has no mesh, and is taken for the M5's.
    """

    shoulder_height: float
    baud: int
    base: str


VARIANTS = {
    "m5": Variant(0.13156, 115_200, "m5"),
    "pi": Variant(0.13856, 1_000_000, "pi"),
    "jetson": Variant(0.15656, 1_000_000, "jetson"),
    "arduino": Variant(0.13156, 1_000_000, "m5"),
}
ANY_BASE = ("m5", "pi", "jetson")
DEFAULT_VARIANT = "m5"
# A shoulder that is less than this (m) above the M5's is an M5's, calibrated.
CALIBRATION = 0.002
