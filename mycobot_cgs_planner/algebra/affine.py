"""Enclose functions over many small intervals at once, in floats with a proved error bound.

On an interval whose points are ε = −1 to 1, a value is mid + slope·ε, give or take `error`. Since
the linear part cancels as it should, the error falls with the square of the interval's width.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Twice the unit roundoff; the spare half covers the rounding of the bounds themselves.
_ROUNDING = 2.0**-52
# An error is a sum of positive terms, each rounded, so it may be short by a little of itself.
_SAFETY = 1 + 2.0**-30
_UNDERFLOW = 1e-280


class Affine:
    """A plain float as an operand stands for any number that rounds to it."""

    __slots__ = ("error", "mid", "size", "slope")

    def __init__(self, mid: Floats, slope: Floats, error: Floats | float = 0.0) -> None:
        self.mid, self.slope = mid, slope
        self.size = np.abs(mid) + np.abs(slope)
        # This allows for one rounding in each of mid and slope.
        self.error = error + _ROUNDING * self.size

    def __getitem__(self, index: int) -> Affine:
        return Affine(self.mid[index], self.slope[index], self.error[index])

    def __neg__(self) -> Affine:
        return self.signed(-1.0)

    def __add__(self, other: Affine) -> Affine:
        return Affine(self.mid + other.mid, self.slope + other.slope, self.error + other.error)

    def __sub__(self, other: Affine) -> Affine:
        return Affine(self.mid - other.mid, self.slope - other.slope, self.error + other.error)

    def __mul__(self, other: Affine | Floats | float) -> Affine:
        if not isinstance(other, Affine):
            error = abs(other) * (self.error + _ROUNDING * self.size)
            return Affine(self.mid * other, self.slope * other, error)
        # ε² is 1/2, give or take 1/2.
        square = 0.5 * self.slope * other.slope
        error = (
            np.abs(square)
            + self.error * (other.size + other.error)
            + self.size * (other.error + 2 * _ROUNDING * other.size)
        )
        slope = self.mid * other.slope + self.slope * other.mid
        return Affine(self.mid * other.mid + square, slope, error)

    def signed(self, signs: Floats | float) -> Affine:
        """Times 1 or −1, which is exact."""
        return Affine(self.mid * signs, self.slope * signs, self.error)

    def sqrt(self) -> Affine:
        """The root wherever the value is not negative; nothing is claimed elsewhere."""
        spread = (np.abs(self.slope) + self.error) * _SAFETY + _UNDERFLOW
        positive = self.mid > spread
        root = np.sqrt(np.where(positive, self.mid, 1.0))
        least = np.sqrt(np.maximum(self.mid - spread, 0))
        bend = (spread / (root + least)) ** 2
        half = np.sqrt(np.maximum(self.mid + spread, 0)) * (_SAFETY / 2)
        return Affine(
            np.where(positive, root, half),
            np.where(positive, self.slope / (2 * root), 0.0),
            np.where(positive, (self.error + bend) / (2 * root) + _ROUNDING * root, half),
        )

    def signs(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_], NDArray[np.bool_]]:
        """Where it is surely positive throughout, negative throughout, and negative at an end."""
        error, slope = self.error * _SAFETY + _UNDERFLOW, np.abs(self.slope)
        return self.mid - slope > error, self.mid + slope < -error, self.mid - slope < -error
