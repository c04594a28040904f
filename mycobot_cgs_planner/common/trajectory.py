"""A timed joint motion, and what happens between its samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .errors import InputError

# The most samples that a motion may have.
MAX_SAMPLES = 1_000_000


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A joint motion, given by timed samples.

    Between two samples the motion is the cubic that matches their positions and velocities,
    or a straight line when there are no velocities. The planner checks this very motion, and
    the driver streams it.

    Attributes:
        times: (n,), in s, rising strictly.
        positions: (n, joints), in rad.
        velocities: (n, joints), in rad/s.
        accelerations: (n, joints), in rad/s². They are for information only.
    """

    times: Array
    positions: Array
    velocities: Array | None = None
    accelerations: Array | None = None

    @property
    def duration(self) -> float:
        """The time of the last sample, in s."""
        return float(self.times[-1])

    def __getitem__(self, samples: slice) -> Trajectory:
        """Give the motion through a run of the samples, which keep their times."""
        return Trajectory(
            self.times[samples],
            self.positions[samples],
            None if self.velocities is None else self.velocities[samples],
            None if self.accelerations is None else self.accelerations[samples],
        )

    def at(self, time: ArrayLike) -> Array:
        """Interpolate the positions (..., joints) at one time or an array of times, in s.

        A time beyond either end gives the positions at that end.
        """
        times = self.times
        time = np.minimum(np.maximum(time, times[0]), times[-1])
        if len(times) == 1:
            return self.positions[np.zeros(np.shape(time), dtype=int)]
        index = times[1:-1].searchsorted(time, "right")
        ends = np.array([index, index + 1])
        began, ended = times[ends, None]
        start, end = self.positions.take(ends, 0)
        rates = None if self.velocities is None else self.velocities.take(ends, 0)
        linear, square, cube = _fit_cubic(end - start, rates, ended - began)
        u = (time[..., None] - began) / (ended - began)
        return start + u * (linear + u * (square + u * cube))

    def position_range(self) -> tuple[Array, Array]:
        """Find each joint's least and greatest position (rad) in each interval: (n − 1, joints)."""
        linear, square, cube = self._cubics
        # The speed is zero at u = pivot / (3·cube) and at u = linear / pivot. This form of the
        # quadratic formula loses no digits, and holds when the cubic term vanishes.
        root = np.sqrt(np.maximum(square**2 - 3 * cube * linear, 0))
        pivot = -(square + np.copysign(root, square))
        positions = np.asfortranarray(self.positions)
        start, end = positions[:-1], positions[1:]
        least, most = np.minimum(start, end), np.maximum(start, end)
        for u in (_divide_clipped(pivot, 3 * cube), _divide_clipped(linear, pivot)):
            inner = start + u * (linear + u * (square + u * cube))
            least, most = np.minimum(least, inner), np.maximum(most, inner)
        return least, most

    def peak_speeds(self) -> Array:
        """Find each joint's greatest speed (rad/s) in each interval: (n − 1, joints)."""
        linear, square, cube = self._cubics
        # The speed is the parabola linear + twice·u + thrice·u², whose vertex is at this u.
        twice = 2 * square
        thrice = 3 * cube
        u = _divide_clipped(-square, thrice)
        at_ends = np.maximum(np.abs(linear), np.abs(linear + twice + thrice))
        return np.maximum(at_ends, np.abs(linear + u * (twice + u * thrice))) / self._spans

    def peak_accelerations(self) -> Array:
        """Find each joint's greatest |acceleration| (rad/s²) in each interval: (n − 1, joints)."""
        _, square, cube = self._cubics
        return np.maximum(np.abs(square), np.abs(square + 3 * cube)) * (2 / self._spans**2)

    def with_accelerations(self) -> Trajectory:
        """Make a copy with accelerations: at each sample, the mean of those on either side."""
        _, square, cube = self._cubics
        squared_spans = self._spans**2
        # Each interval adds half of its acceleration to the sample at either end of it.
        means = np.zeros(self.positions.shape, order="F")
        means[:-1] += square / squared_spans
        means[1:] += (square + 3 * cube) / squared_spans
        # The first and the last sample have only one side.
        means[0] *= 2
        means[-1] *= 2
        return Trajectory(self.times, self.positions, self.velocities, means.copy())

    def chord_deviation(self) -> Array:
        """Bound each joint's distance (rad) from linear interpolation: (n − 1, joints)."""
        _, square, cube = self._cubics
        return np.maximum(np.abs(square + cube), np.abs(square + 2 * cube)) / 4

    def slowed(self, factor: float) -> Trajectory:
        """Make a copy that follows the same path, and takes `factor` times as long."""
        return Trajectory(
            self.times * factor,
            self.positions,
            None if self.velocities is None else self.velocities / factor,
            None if self.accelerations is None else self.accelerations / factor**2,
        )

    @cached_property
    def _cubics(self) -> tuple[Array, Array, Array]:
        """Each interval's coefficients (n − 1, joints), as `_fit_cubic` gives them."""
        # numpy is several times quicker along a column of samples than across six joints.
        positions = np.asfortranarray(self.positions)
        rates = None if self.velocities is None else np.asfortranarray(self.velocities)
        ends = None if rates is None else (rates[:-1], rates[1:])
        return _fit_cubic(positions[1:] - positions[:-1], ends, self._spans)

    @cached_property
    def _spans(self) -> Array:
        """The duration (s) of each interval: (n − 1, 1)."""
        return (self.times[1:] - self.times[:-1])[:, None]


def rest_at(angles: Array) -> Trajectory:
    """Make a motion of one sample, at rest at these angles (1, joints)."""
    return Trajectory(np.zeros(1), angles, np.zeros_like(angles), np.zeros_like(angles))


def interpolate_linearly(*configurations: Array) -> Trajectory:
    """Make the straight joint moves from each configuration to the next, of one second each."""
    return Trajectory(np.arange(len(configurations), dtype=float), np.array(configurations))


def concatenate(parts: Sequence[Trajectory]) -> Trajectory:
    """Join motions that start at time 0, each at rest where the one before it comes to rest.

    The result has velocities, or accelerations, only if all the parts have them.
    """

    def splice_if_complete(arrays: list[Array | None]) -> Array | None:
        present = [array for array in arrays if array is not None]
        return _splice(present) if len(present) == len(arrays) else None

    offsets = np.cumsum([0.0] + [part.duration for part in parts[:-1]])
    return Trajectory(
        _splice([part.times + offset for part, offset in zip(parts, offsets, strict=True)]),
        _splice([part.positions for part in parts]),
        splice_if_complete([part.velocities for part in parts]),
        splice_if_complete([part.accelerations for part in parts]),
    )


def count_approach_samples(path: Trajectory, whole: Trajectory) -> int:
    """Count the samples that come before `path`, in a `whole` motion that ends with it."""
    return len(whole.times) - len(path.times)


def require_sample_count(count: float) -> None:
    """Raise `InputError` for a motion with too many samples, before it is built."""
    if count > MAX_SAMPLES:
        raise InputError(
            f"The motion needs about {count:,.0f} samples; the limit is {MAX_SAMPLES:,}. "
            "Split the path, or use fewer steps."
        )


def _fit_cubic(
    step: Array, velocities: Array | tuple[Array, Array] | None, span: Array
) -> tuple[Array, Array, Array]:
    """Give the coefficients of u, u² and u³ in the position, as u runs from 0 to 1 in an interval.

    Args:
        step: The change of position (rad) over the interval.
        velocities: Those at its start and at its end, in rad/s; None for a straight line.
        span: Its duration, in s.
    """
    if velocities is None:
        return step, np.zeros_like(step), np.zeros_like(step)
    linear = velocities[0] * span
    cube = linear + velocities[1] * span - 2 * step
    return linear, step - linear - cube, cube


def _splice(arrays: list[Array]) -> Array:
    """Join arrays of samples, keeping only the later copy of each sample that two of them share."""
    return np.concatenate([array[:-1] for array in arrays[:-1]] + [arrays[-1]])


def _divide_clipped(numerator: Array, denominator: Array) -> Array:
    """Divide, and clip the quotient to [0, 1]. 0/0 gives 0."""
    with np.errstate(all="ignore"):
        return np.fmin(np.fmax(numerator / denominator, 0), 1)
