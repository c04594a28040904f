"""The least change that brings a pose within reach, in floats. It informs, and proves nothing."""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Array

_INSET = 1e-5
_STEPS = 14
_PROBE = 1e-7 * np.vstack([np.zeros(3), np.eye(3)])[:, None]


def least_change(
    slack: Callable[[Array], Array], seeds: Array, longest_step: float
) -> Array | None:
    """The shortest vector found at which `slack`, which takes (n, 3), is positive.

    From each seed, it steps to the point nearest the origin on the slack's tangent plane.
    """
    changes, best = seeds, None
    for _ in range(_STEPS):
        here, *beside = slack((changes + _PROBE).reshape(-1, 3)).reshape(4, -1)
        if (here > 0).any():
            change = changes[np.where(here > 0, (changes**2).sum(axis=1), np.inf).argmin()]
            best = change if best is None or change @ change < best @ best else best
        slopes = (np.array(beside) - here).T / _PROBE.max()
        needed = _INSET - here + (slopes * changes).sum(axis=1)
        steps = slopes * (needed / np.maximum((slopes**2).sum(axis=1), 1e-12))[:, None] - changes
        lengths = np.linalg.norm(steps, axis=1, keepdims=True)
        changes = changes + steps * longest_step / np.maximum(lengths, longest_step)
    return best
