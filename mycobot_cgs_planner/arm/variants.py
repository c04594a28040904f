"""The models of the myCobot 280, which differ in their base."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Variant:
    """The shoulder's height (m) in the vendor's URDF, and the baud rate of the serial link.

    `bases` names the variants whose bases, taken together, stand for this one's.
    """

    shoulder_height: float
    baud: int
    bases: tuple[str, ...]


# Only these two have a mesh.
ANY_BASE = ("m5", "jetson")
VARIANTS = {
    "m5": Variant(0.13156, 115_200, ("m5",)),
    "pi": Variant(0.13856, 1_000_000, ANY_BASE),
    "jetson": Variant(0.15656, 1_000_000, ("jetson",)),
    "arduino": Variant(0.13156, 1_000_000, ("m5",)),
}
DEFAULT_VARIANT = "m5"
# A shoulder that is less than this (m) above the M5's is an M5's, calibrated.
CALIBRATION = 0.002
