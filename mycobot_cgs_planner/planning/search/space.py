"""What the sampling-based search needs to know of a problem.

A *way* is a polyline in joint space, given as its configurations (n, joints) in rad. A *leg* is
the straight move between two neighbouring ones.
"""

from abc import ABC, abstractmethod

import numpy as np

from ...common.arrays import Array, Indices, Mask
from ...common.monitor import Monitor


class SearchSpace(ABC):
    """Where a way may go, and what it costs.

    Attributes:
        check_step: Legs are checked at samples this far apart, in summed joint travel (rad).
        tree_step: The trees grow in steps of this length (rad).
        is_rough: Whether coarse samples are check enough, since the caller will mend the way.
        bounds: (2, joints), the least and the greatest angles (rad) that the trees grow to.
        spreads: Standard deviations (rad). Each of a roadmap's random configurations is drawn
            round the wanted way with one of these.
        acceptable_cost_ratio: A way that costs at most this many times the direct leg between its
            ends is not shortened.
        monitor: Lets the caller cancel the search, or limit its time.
    """

    check_step: float
    tree_step = 0.08
    is_rough = False
    bounds: Array
    spreads: tuple[float, ...]
    acceptable_cost_ratio: float
    monitor: Monitor

    @abstractmethod
    def is_free(self, configurations: Array, roughly: bool = False) -> Mask:
        """Find which of the configurations (n, joints) a way may pass through.

        Args:
            roughly: Allows a cheaper test, which may pass a few that the full one refuses.
        """

    @abstractmethod
    def measure_costs(self, starts: Array, ends: Array) -> Array:
        """Give the cost (n,) of each leg. It is infinite if the leg may not be made that way."""

    def project(self, configurations: Array) -> Array:
        """Move random configurations (n, joints) to nearby ones that keep the constraints."""
        return configurations

    def find_blocked_leg(self, way: Array) -> int | None:
        """Make a last, costlier check of a way whose samples are free; give a leg that fails it."""
        return None


def sample_way(way: Array, step: float) -> Array:
    """Sample a way at most `step` (rad) apart, with its corners and ends among the samples."""
    samples, _ = sample_legs(way[:-1], way[1:], step, offset=0.0)
    return np.vstack([samples, way[-1]])


def sample_legs(starts: Array, ends: Array, step: float, offset: float) -> tuple[Array, Indices]:
    """Divide legs into equal parts of at most `step` (rad) of summed travel, and sample each part.

    Args:
        offset: Where in each part the sample lies: 0 is its start, and 0.5 its middle.

    Returns:
        The samples of all the legs (m, joints), and the index of each leg's first sample.
    """
    counts = (np.abs(ends - starts).sum(axis=1) / step).astype(np.intp) + 1
    return divide_legs(starts, ends, counts, offset)


def divide_legs(
    starts: Array, ends: Array, counts: Indices, offset: float
) -> tuple[Array, Indices]:
    """Do as `sample_legs` does, but with so many parts (legs,) in each leg."""
    first_samples = counts.cumsum() - counts
    legs = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(legs)) - first_samples[legs] + offset) / counts[legs]
    return starts[legs] + shares[:, None] * (ends - starts)[legs], first_samples
