"""The models of the myCobot 280, which differ in their base."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Variant:
    """One model, named after the computer in its base.

    Attributes:
        shoulder_height: In the vendor's URDF, in m.
        baud: The baud rate of its serial link.
        base: The name of its base's shape. No mesh of the Arduino's exists, so it has the M5's.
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
# Every shape of base.
ANY_BASE = ("m5", "pi", "jetson")
DEFAULT_VARIANT = "m5"
# A shoulder that is less than this (m) above the M5's is taken for an M5's with calibrated lengths.
CALIBRATION = 0.002
