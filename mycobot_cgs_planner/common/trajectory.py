"""A timed joint motion, and what happens between its samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .errors import InputError

MAX_SAMPLES = 1_000_000


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Joint samples: `times` (n,) in s, rising strictly, and (n, joints) arrays in rad.

    Between two samples the motion is the cubic that matches their positions and velocities,
    or a straight line when there are no velocities. The planner checks this very motion, and
    the driver streams it. Accelerations are for information only.
    """

    times: Array
    positions: Array
    velocities: Array | None = None
    accelerations: Array | None = None

    @property
    def duration(self) -> float:
        """Time of the last sample, in s."""
        return float(self.times[-1])

    def __getitem__(self, samples: slice) -> Trajectory:
        """The motion through a run of the samples."""
        return Trajectory(
            self.times[samples],
            self.positions[samples],
            None if self.velocities is None else self.velocities[samples],
            None if self.accelerations is None else self.accelerations[samples],
        )

    def at(self, time: ArrayLike) -> Array:
        """Positions at one time or an array of times; beyond either end, those of that end."""
        times = self.times
        time = np.minimum(np.maximum(time, times[0]), times[-1])
        if len(times) == 1:
            return self.positions[np.zeros(np.shape(time), dtype=int)]
        index = times[1:-1].searchsorted(time, "right")
        ends = np.array([index, index + 1])
        (began, ended), (start, end) = times[ends, None], self.positions.take(ends, 0)
        rates = None if self.velocities is None else self.velocities.take(ends, 0)
        linear, square, cube = _cubic(end - start, rates, ended - began)
        u = (time[..., None] - began) / (ended - began)
        return start + u * (linear + u * (square + u * cube))

    def position_range(self) -> tuple[Array, Array]:
        """Least and greatest position of each joint in each interval: two (n − 1, joints)."""
        linear, square, cube = self._cubics
        root = np.sqrt(np.maximum(square**2 - 3 * cube * linear, 0))
        pivot = -(square + np.copysign(root, square))
        positions = np.asfortranarray(self.positions)
        start, end = positions[:-1], positions[1:]
        least, most = np.minimum(start, end), np.maximum(start, end)
        for u in (_unit_ratio(pivot, 3 * cube), _unit_ratio(linear, pivot)):
            inner = start + u * (linear + u * (square + u * cube))
            least, most = np.minimum(least, inner), np.maximum(most, inner)
        return least, most

    def peak_speeds(self) -> Array:
        """Greatest |speed| of each joint in each interval: (n − 1, joints), rad/s."""
        linear, square, cube = self._cubics
        twice, thrice = 2 * square, 3 * cube
        u = _unit_ratio(-square, thrice)
        at_ends = np.maximum(np.abs(linear), np.abs(linear + twice + thrice))
        return np.maximum(at_ends, np.abs(linear + u * (twice + u * thrice))) / self._spans

    def peak_accelerations(self) -> Array:
        """Greatest |acceleration| of each joint inside each interval: (n − 1, joints), rad/s²."""
        _, square, cube = self._cubics
        return np.maximum(np.abs(square), np.abs(square + 3 * cube)) * (2 / self._spans**2)

    def with_accelerations(self) -> Trajectory:
        """The same motion, giving at each sample the mean of the accelerations on either side."""
        _, square, cube = self._cubics
        spans = self._spans**2
        means = np.zeros(self.positions.shape, order="F")
        means[:-1] += square / spans
        means[1:] += (square + 3 * cube) / spans
        means[0] *= 2
        means[-1] *= 2
        return Trajectory(self.times, self.positions, self.velocities, means.copy())

    def chord_deviation(self) -> Array:
        """A bound on each joint's distance from linear interpolation: (n − 1, joints), rad."""
        _, square, cube = self._cubics
        return np.maximum(np.abs(square + cube), np.abs(square + 2 * cube)) / 4

    def slowed(self, factor: float) -> Trajectory:
        """The same motion, taking `factor` times as long."""
        return Trajectory(
            self.times * factor,
            self.positions,
            None if self.velocities is None else self.velocities / factor,
            None if self.accelerations is None else self.accelerations / factor**2,
        )

    @cached_property
    def _cubics(self) -> tuple[Array, Array, Array]:
        # numpy is several times quicker along a column of samples than across six joints.
        positions = np.asfortranarray(self.positions)
        rates = None if self.velocities is None else np.asfortranarray(self.velocities)
        ends = None if rates is None else (rates[:-1], rates[1:])
        return _cubic(positions[1:] - positions[:-1], ends, self._spans)

    @cached_property
    def _spans(self) -> Array:
        return (self.times[1:] - self.times[:-1])[:, None]


def _cubic(
    step: Array, velocities: Array | tuple[Array, Array] | None, span: Array
) -> tuple[Array, Array, Array]:
    """Coefficients of u, u² and u³, as u runs from 0 to 1 between two velocities."""
    if velocities is None:
        return step, np.zeros_like(step), np.zeros_like(step)
    leaving = velocities[0] * span
    cube = leaving + velocities[1] * span - 2 * step
    return leaving, step - leaving - cube, cube


def rest_at(pose: Array) -> Trajectory:
    """No motion: one sample, at these angles (1, joints)."""
    return Trajectory(np.zeros(1), pose, np.zeros_like(pose), np.zeros_like(pose))


def concatenate(parts: Sequence[Trajectory]) -> Trajectory:
    """Join motions that start at time 0, each at rest where the one before it comes to rest."""

    def joined(arrays: list[Array | None]) -> Array | None:
        present = [array for array in arrays if array is not None]
        return _splice(present) if len(present) == len(arrays) else None

    offsets = np.cumsum([0.0] + [part.duration for part in parts[:-1]])
    return Trajectory(
        _splice([part.times + offset for part, offset in zip(parts, offsets, strict=True)]),
        _splice([part.positions for part in parts]),
        joined([part.velocities for part in parts]),
        joined([part.accelerations for part in parts]),
    )


def _splice(arrays: list[Array]) -> Array:
    return np.concatenate([array[:-1] for array in arrays[:-1]] + [arrays[-1]])


def _unit_ratio(numerator: Array, denominator: Array) -> Array:
    """The quotient held to [0, 1], with 0/0 as 0."""
    with np.errstate(all="ignore"):
        return np.fmin(np.fmax(numerator / denominator, 0), 1)


def count_approach_samples(path: Trajectory, whole: Trajectory) -> int:
    """How many samples of an approach come before `path`, in a motion that ends with it."""
    return len(whole.times) - len(path.times)


def require_sample_count(count: float) -> None:
    """Refuse a motion with too many samples before it is built."""
    if count > MAX_SAMPLES:
        raise InputError(
            f"The motion needs about {count:,.0f} samples; the limit is {MAX_SAMPLES:,}. "
            "Split the path, or use fewer steps."
        )


def interpolate_linearly(*poses: Array) -> Trajectory:
    """The lines from pose to pose in joint space, over one second each."""
    return Trajectory(np.arange(len(poses), dtype=float), np.array(poses))
