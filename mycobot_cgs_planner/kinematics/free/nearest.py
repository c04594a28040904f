"""Search for the least move or turn that brings a pose within reach.

It is a local search in floats. Its result goes into a refusal's advice, and proves nothing.
"""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Array

# The search aims this far (m) inside the reach.
_INSET = 1e-5
# How many steps are taken from each seed.
_STEPS = 14
# The step (m or rad) of the finite differences.
_DIFFERENCE = 1e-7
# (4, 1, 3), the offsets at which the distance is sampled: none, and then one along each axis.
_PROBES = _DIFFERENCE * np.vstack([np.zeros(3), np.eye(3)])[:, None]


def find_least_change(
    distance_inside: Callable[[Array], Array], seeds: Array, max_step: float
) -> Array | None:
    """Find a short vector (3,) that brings a pose within reach, or None if none is found.

    From each seed, it steps to the point nearest the origin at which the linearised distance is
    just positive.

    Args:
        distance_inside: For changes (n, 3), how far (m) the changed poses are inside the reach.
        seeds: (n, 3), the changes from which to set out.
        max_step: The longest step, in the unit of the changes.
    """
    changes = seeds
    best = None
    for _ in range(_STEPS):
        distances, *probed = distance_inside((changes + _PROBES).reshape(-1, 3)).reshape(4, -1)
        if (distances > 0).any():
            change = changes[np.where(distances > 0, (changes**2).sum(axis=1), np.inf).argmin()]
            if best is None or change @ change < best @ best:
                best = change
        gradients = (np.array(probed) - distances).T / _DIFFERENCE
        needed = _INSET - distances + (gradients * changes).sum(axis=1)
        targets = gradients * (needed / np.maximum((gradients**2).sum(axis=1), 1e-12))[:, None]
        steps = targets - changes
        lengths = np.linalg.norm(steps, axis=1, keepdims=True)
        changes = changes + steps * max_step / np.maximum(lengths, max_step)
    return best
