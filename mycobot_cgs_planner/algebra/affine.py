"""Enclose functions over many small intervals at once, in floats with a proved error bound.

On an interval whose points are ε = −1 to 1, a value is mid + slope·ε, give or take an error. Since
the linear part cancels as it should, the error falls with the square of the interval's width.

Rounding is counted, and added to the error only before a product or a sign. A `bulk` is kept that
is at least half of |mid| + |slope| + error, so one rounding of all three is under 2⁻⁵² of it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from .polynomials import rounded

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# The spare half covers the rounding of the bulk itself.
_ROUNDING = 2.0**-51
# An error is a sum of positive terms, each rounded, so it may be short by a little of itself.
_SAFETY = 1 + 2.0**-30
_UNDERFLOW = 1e-280


class Affine:
    """Operands are rationals, or enclosures with as many axes. Times zero, it is a rational."""

    __slots__ = ("_parts", "_roundings")

    def __init__(self, parts: Floats, roundings: int) -> None:
        """`parts` is [[mid, slope], [bulk, error]]."""
        self._parts, self._roundings = parts, roundings

    @classmethod
    def of(cls, mid: Floats, slope: Floats, error: Floats | float = 0.0) -> Affine:
        """This allows for one rounding in each of mid and slope."""
        parts = np.empty((2, 2, *mid.shape))
        parts[0, 0], parts[0, 1], parts[1, 1] = mid, slope, error
        parts[1, 0] = np.abs(mid) + np.abs(slope) + error
        return cls(parts, 1)

    @classmethod
    def stacked(cls, values: Sequence[Affine], shape: tuple[int, ...]) -> Affine:
        """Each broadcast to this shape, along a new first axis."""
        parts = np.empty((2, 2, len(values), *shape))
        for index, value in enumerate(values):
            parts[:, :, index] = value._parts
        return cls(parts, max(value._roundings for value in values))

    def bounds(self) -> tuple[Floats, Floats, Floats]:
        """The mid, the slope and the whole error."""
        parts = self._settled()
        return parts[0, 0], parts[0, 1], parts[1, 1] * _SAFETY + _UNDERFLOW

    def __getitem__(self, index: int | slice) -> Affine:
        return Affine(self._parts[:, :, index].copy(), self._roundings)

    def __neg__(self) -> Affine:
        parts = self._parts.copy()
        parts[0] *= -1.0
        return Affine(parts, self._roundings)

    def __add__(self, other: Affine | fmpq) -> Affine:
        if isinstance(other, Affine):
            return Affine(self._parts + other._parts, max(self._roundings, other._roundings) + 1)
        if not other:
            return self
        parts, number = self._parts.copy(), rounded(other)
        parts[0, 0] += number
        parts[1, 0] += abs(number) + _UNDERFLOW
        return Affine(parts, self._roundings + 2)

    def __sub__(self, other: Affine | fmpq) -> Affine:
        if not isinstance(other, Affine):
            return self + -other
        parts = self._parts + other._parts
        np.subtract(self._parts[0], other._parts[0], out=parts[0])
        return Affine(parts, max(self._roundings, other._roundings) + 1)

    def __rsub__(self, other: fmpq) -> Affine:
        return -self + other

    def __mul__(self, other: Affine | fmpq) -> Affine | fmpq:
        if not isinstance(other, Affine):
            if not other:
                return other
            if other == 1:
                return self
            product = Affine(self._parts * abs(rounded(other)), self._roundings + 2)
            if other < 0:
                product._parts[0] *= -1.0
            return product
        first, second = self._settled(), other._settled()
        # Bulks and errors multiply as mids and slopes do.
        parts = first[:, :1] * second
        parts[:, 1] += first[:, 1] * second[:, 0]
        # ε² is 1/2, give or take 1/2.
        square = first[0, 1] * second[0, 1]
        square *= 0.5
        parts[0, 0] += square
        parts[1, 1] += np.abs(square)
        return Affine(parts, 4)

    __radd__, __rmul__ = __add__, __mul__

    def signed(self, signs: Floats) -> Affine:
        """Times 1 or −1, which is exact. `signs` has as many axes."""
        return Affine(self._parts * np.array([[signs], [signs * signs]]), self._roundings)

    def sqrt(self) -> Affine:
        """The root wherever the value is not negative; nothing is claimed elsewhere."""
        mid, slope, error = self.bounds()
        spread = (np.abs(slope) + error) * _SAFETY
        positive = mid > spread
        root = np.sqrt(np.where(positive, mid, 1.0))
        least = np.sqrt(np.maximum(mid - spread, 0))
        bend = (spread / (root + least)) ** 2
        half = np.sqrt(np.maximum(mid + spread, 0)) * (_SAFETY / 2)
        return Affine.of(
            np.where(positive, root, half),
            np.where(positive, slope / (2 * root), 0.0),
            np.where(positive, (error + bend) / (2 * root) + _ROUNDING * root, half),
        )

    def signs(self) -> tuple[Flags, Flags, Flags]:
        """Where it is surely positive throughout, negative throughout, and negative at an end."""
        mid, slope, error = self.bounds()
        slope = np.abs(slope)
        least, below = mid - slope, -error
        return least > error, mid + slope < below, least < below

    def _settled(self) -> Floats:
        """The same enclosure with its roundings in its error, and the least bulk."""
        parts = self._parts
        if self._roundings:
            bulk, error, sizes = parts[1, 0], parts[1, 1], np.abs(parts[0])
            error += bulk * (self._roundings * _ROUNDING)
            np.add(sizes[0], sizes[1], out=bulk)
            bulk += error
            self._roundings = 0
        return parts
