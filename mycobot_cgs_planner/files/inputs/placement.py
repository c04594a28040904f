"""What the user says about a file's numbers: what they are, and where they go."""

from dataclasses import dataclass
from math import inf

import numpy as np

from ...common.arrays import Array, Vector
from ...common.errors import InputError
from ...job.options import MAX_COORDINATE

ROW_KINDS = ("coords", "angles")
UNITS = ("m", "mm")


@dataclass(frozen=True)
class Placement:
    """The values of --units, --as, --origin and --scale."""

    units: str | None = None
    rows_as: str | None = None
    origin: Vector = (0.0, 0.0, 0.0)
    scale: float = 1.0

    def __post_init__(self) -> None:
        if self.units not in (None, *UNITS) or self.rows_as not in (None, *ROW_KINDS):
            raise InputError("The units are m or mm, and rows are read as coords or as angles.")
        if self.rows_as == "coords" and self.units == "m":
            raise InputError("--as coords means millimetres, but --units says m.")
        if not 0 < self.scale < inf:
            raise InputError(f"--scale must be a finite number above 0, not {self.scale:g}.")
        if len(self.origin) != 3 or not all(abs(part) <= MAX_COORDINATE for part in self.origin):
            raise InputError(
                f"--origin is X, Y and Z in metres, each within {MAX_COORDINATE:g} m of the base."
            )

    @property
    def moves_points(self) -> bool:
        """Whether --origin or --scale changes anything."""
        return self.scale != 1 or any(self.origin)

    def placed(self, points: Array, lines: list[int]) -> Array:
        """Points (n, 3) in metres, which stand on these lines, scaled and then shifted."""
        with np.errstate(all="ignore"):
            points = points * self.scale + self.origin if self.moves_points else points
        for row in np.flatnonzero(~(np.abs(points).max(axis=1) <= MAX_COORDINATE)):
            raise InputError(
                f"line {lines[row]}: the point lies more than {MAX_COORDINATE:g} m from the base. "
                "Check its unit, and --scale."
            )
        return points
