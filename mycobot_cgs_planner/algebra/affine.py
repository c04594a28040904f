"""Affine arithmetic: bound a function over many small intervals at once, in floats, with proof.

Let ε run from −1 to 1 across an interval. An *enclosure* of a function says that its true value
there is within `error` of mid + slope·ε. Sums, products and square roots of enclosures are
enclosures, so any formula that is made of them can be bounded by evaluating it once. Plain interval
arithmetic would do that too, but here the linear parts cancel as they should (x − x is 0), so the
error falls with the square of the interval's width.

The error covers floating-point rounding as well. To keep sums cheap, roundings are only counted,
and are added to the error just before a product is taken or the bounds are read. For this each
enclosure keeps a `magnitude` that is at least half of |mid| + |slope| + error, so one rounding of
all three is under 2⁻⁵² of it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from ..common.arrays import Array, Mask
from .polynomials import to_float

# The error of one rounding, as a share of the magnitude. It is twice what is needed, and the spare
# half covers the rounding of the magnitude itself.
_ROUNDING = 2.0**-51
# An error is a sum of positive terms, each rounded, so it may be short by a little of itself.
# This factor makes up for that.
_SAFETY = 1 + 2.0**-30
# An absolute error that covers results so small that floats lose digits.
_UNDERFLOW = 1e-280

# Where each quantity stands on the first two axes of `Affine._parts`.
_MID = (0, 0)
_SLOPE = (0, 1)
_MAGNITUDE = (1, 0)
_ERROR = (1, 1)
# The mid and the slope together.
_LINE = 0


class Affine:
    """An array of enclosures, one for each interval. Make one with `Affine.of`.

    The other operand of +, − or * is a rational, or an `Affine` with as many axes. A product with
    the rational 0 is that rational, which spares the work on terms that drop out.
    """

    __slots__ = ("_parts", "_roundings")

    def __init__(self, parts: Array, roundings: int) -> None:
        """Wrap `parts`, which is [[mid, slope], [magnitude, error]], of shape (2, 2, ...).

        `roundings` counts the roundings that are not yet in the error.
        """
        self._parts = parts
        self._roundings = roundings

    @classmethod
    def of(cls, mid: Array, slope: Array, error: Array | float = 0.0) -> Affine:
        """Enclose mid + slope·ε ± error. Mid and slope may each have been rounded once."""
        parts = np.empty((2, 2, *mid.shape))
        parts[_MID] = mid
        parts[_SLOPE] = slope
        parts[_ERROR] = error
        parts[_MAGNITUDE] = np.abs(mid) + np.abs(slope) + error
        return cls(parts, 1)

    @classmethod
    def stacked(cls, values: Sequence[Affine], shape: tuple[int, ...]) -> Affine:
        """Broadcast each of the values to `shape`, and stack them along a new first axis."""
        parts = np.empty((2, 2, len(values), *shape))
        for index, value in enumerate(values):
            parts[:, :, index] = value._parts
        return cls(parts, max(value._roundings for value in values))

    def bounds(self) -> tuple[Array, Array, Array]:
        """Return the mid, the slope, and the error with every rounding in it."""
        parts = self._absorb_roundings()
        return parts[_MID], parts[_SLOPE], parts[_ERROR] * _SAFETY + _UNDERFLOW

    def __getitem__(self, index: int | slice) -> Affine:
        return Affine(self._parts[:, :, index].copy(), self._roundings)

    def __neg__(self) -> Affine:
        parts = self._parts.copy()
        parts[_LINE] *= -1.0
        return Affine(parts, self._roundings)

    def __add__(self, other: Affine | fmpq) -> Affine:
        if isinstance(other, Affine):
            return Affine(self._parts + other._parts, max(self._roundings, other._roundings) + 1)
        if not other:
            return self
        number = to_float(other)
        parts = self._parts.copy()
        parts[_MID] += number
        parts[_MAGNITUDE] += abs(number) + _UNDERFLOW
        # The rational is rounded, and then the sum is.
        return Affine(parts, self._roundings + 2)

    def __sub__(self, other: Affine | fmpq) -> Affine:
        if not isinstance(other, Affine):
            return self + -other
        # The lines are subtracted, but magnitudes and errors still add up.
        parts = self._parts + other._parts
        np.subtract(self._parts[_LINE], other._parts[_LINE], out=parts[_LINE])
        return Affine(parts, max(self._roundings, other._roundings) + 1)

    def __rsub__(self, other: fmpq) -> Affine:
        return -self + other

    def __mul__(self, other: Affine | fmpq) -> Affine | fmpq:
        if not isinstance(other, Affine):
            if not other:
                return other
            if other == 1:
                return self
            product = Affine(self._parts * abs(to_float(other)), self._roundings + 2)
            if other < 0:
                product._parts[_LINE] *= -1.0
            return product
        first, second = self._absorb_roundings(), other._absorb_roundings()
        # The mid is mid₁·mid₂, and the slope is mid₁·slope₂ + slope₁·mid₂. Magnitude and error
        # follow the same rule, so these two lines work out all four.
        parts = first[:, :1] * second
        parts[:, 1] += first[:, 1] * second[:, 0]
        # That leaves slope₁·slope₂·ε², in which ε² is 1/2, give or take 1/2.
        half_square = first[_SLOPE] * second[_SLOPE]
        half_square *= 0.5
        parts[_MID] += half_square
        parts[_ERROR] += np.abs(half_square)
        return Affine(parts, 4)

    __radd__ = __add__
    __rmul__ = __mul__

    def signed(self, signs: Array) -> Affine:
        """Multiply by 1 or −1, which is exact. `signs` has as many axes as the enclosures."""
        return Affine(self._parts * np.array([[signs], [signs * signs]]), self._roundings)

    def sqrt(self) -> Affine:
        """Enclose the square root wherever the value is not negative. Nothing is claimed elsewhere.

        A value that is surely positive gets the root's tangent at the mid. Any other gets the
        constant range from 0 to the root of its upper bound.
        """
        mid, slope, error = self.bounds()
        spread = (np.abs(slope) + error) * _SAFETY
        is_positive = mid > spread
        root = np.sqrt(np.where(is_positive, mid, 1.0))
        least_root = np.sqrt(np.maximum(mid - spread, 0))
        # Divided by 2·root, this is the farthest that the root falls below its tangent.
        bend = (spread / (root + least_root)) ** 2
        half_range = np.sqrt(np.maximum(mid + spread, 0)) * (_SAFETY / 2)
        return Affine.of(
            np.where(is_positive, root, half_range),
            np.where(is_positive, slope / (2 * root), 0.0),
            np.where(is_positive, (error + bend) / (2 * root) + _ROUNDING * root, half_range),
        )

    def signs(self) -> tuple[Mask, Mask, Mask]:
        """Tell what is proved of the sign in each interval.

        Returns:
            Whether the value is positive throughout; whether it is negative throughout; and
            whether it is negative at one end at least. False means only "not proved".
        """
        mid, slope, error = self.bounds()
        slope = np.abs(slope)
        least = mid - slope
        below_zero = -error
        return least > error, mid + slope < below_zero, least < below_zero

    def _absorb_roundings(self) -> Array:
        """Add the counted roundings to the error, work out the magnitude anew, return the parts."""
        parts = self._parts
        if self._roundings:
            # These two are views, so `parts` is changed in place.
            magnitude, error = parts[_MAGNITUDE], parts[_ERROR]
            sizes = np.abs(parts[_LINE])
            error += magnitude * (self._roundings * _ROUNDING)
            np.add(sizes[0], sizes[1], out=magnitude)
            magnitude += error
            self._roundings = 0
        return parts
