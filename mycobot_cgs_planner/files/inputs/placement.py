"""What the user says about the numbers in a job file: what they mean, and where they go."""

from dataclasses import dataclass
from math import inf

import numpy as np

from ...common.arguments import name_argument
from ...common.arrays import Array, Vector
from ...common.errors import InputError
from ...job.options import MAX_COORDINATE, MAX_LIFT

# The values of `Placement.rows_as`, named after pymycobot's send_coords, send_angles and
# send_radians.
JOINT_ROW_KINDS = ("angles", "radians")
ROW_KINDS = ("coords", *JOINT_ROW_KINDS)
# The values of `Placement.units`.
UNITS = ("m", "mm")


@dataclass(frozen=True)
class Placement:
    """How to read a file's numbers, and how to place its points in the robot's base frame.

    Attributes:
        units: The unit of coordinates for which the file names none. None means metres.
        rows_as: What rows of unnamed numbers hold: "coords" for x, y, z in mm and then perhaps
            rx, ry, rz in degrees, "angles" for joint angles in degrees, or "radians".
        origin: Where the file's origin goes, in m.
        scale: The factor by which points are scaled about the file's origin.
        lift: For G-code, how far above the paper the pen travels, in m; 0 leaves every height as
            written. None means 5 mm, for a robot with a tool point.
        pen_down: For G-code, the words that lower the pen, such as "M3" or "Z+". With None they
            are worked out from the file.
    """

    units: str | None = None
    rows_as: str | None = None
    origin: Vector = (0.0, 0.0, 0.0)
    scale: float = 1.0
    lift: float | None = None
    pen_down: str | None = None

    def __post_init__(self) -> None:
        if self.units not in (None, *UNITS) or self.rows_as not in (None, *ROW_KINDS):
            raise InputError("The units are m or mm, and rows are coords, angles or radians.")
        if self.rows_as == "coords" and self.units == "m":
            raise InputError(
                f"{name_argument('rows_as', 'coords')} means millimetres, but "
                f"{name_argument('units')} says m."
            )
        if not 0 < self.scale < inf:
            raise InputError(
                f"{name_argument('scale')} must be a finite number above 0, not {self.scale:g}."
            )
        if len(self.origin) != 3 or not all(abs(part) <= MAX_COORDINATE for part in self.origin):
            raise InputError(
                f"{name_argument('origin')} is X, Y and Z in metres, each within "
                f"{MAX_COORDINATE:g} m of the base."
            )
        if self.lift is not None and not 0 <= self.lift <= MAX_LIFT:
            raise InputError(
                f"{name_argument('lift')} is in metres, from 0 to {MAX_LIFT:g}, not {self.lift:g}."
            )
        if self.lift == 0 and self.pen_down is not None:
            raise InputError(
                f"{name_argument('pen_down')} needs a {name_argument('lift')} above 0."
            )

    @property
    def moves_points(self) -> bool:
        """Whether `origin` or `scale` changes any point."""
        return self.scale != 1 or any(self.origin)

    def place(self, points: Array, lines: list[int]) -> Array:
        """Scale points (n, 3), in m, and then shift them. Refuse any that ends up too far away.

        `lines` gives each point's line in the file, for the message.
        """
        if self.moves_points:
            # A huge scale may overflow, which the check below reports.
            with np.errstate(all="ignore"):
                points = points * self.scale + self.origin
        is_near = np.abs(points).max(axis=1) <= MAX_COORDINATE
        if not is_near.all():
            raise InputError(
                f"line {lines[is_near.argmin()]}: the point lies more than {MAX_COORDINATE:g} m "
                f"from the base. Check its unit, and {name_argument('scale')}."
            )
        return points
