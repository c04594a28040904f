"""Join the branches of neighbouring stretches, across the wrist's singularity too.

A smooth pass through it changes the sign of cos J5, and a level tool's branches go by another
sign. So each stretch's branches are put in the order that continues those before.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...common.arrays import Array, Mask
from ..shared.interface import Curve, Stretch
from .conditions import BRANCH_COUNT, OTHER_WRIST

# Across the zone, no joint of a smooth pass turns by more than this (rad).
_SWING = 1e-3
# A zone in which the pose changes by more than this is no pass, but a way along the singularity.
_BRIEF = 3e-4
# At an end of the curve the arm stands still in the zone, so it must be briefer yet.
_BRIEF_AT_AN_END = 5e-6
_ALL_JOINTS = tuple(range(6))
_IDS = np.arange(BRANCH_COUNT)


def joined(
    stretches: list[Stretch], curve: Curve, angles: Callable[[Array, Array], Array]
) -> list[Stretch]:
    """The stretches with branch k continuous through them all; `angles` takes poses and ids."""

    def at(stretch: Stretch, s: float) -> Array:
        return angles(curve.poses([s]), np.array(stretch.branches)[:, None])[:, 0]

    result: list[Stretch] = []
    # Where each branch was when it was last outside the zone.
    came: Array = np.full((BRANCH_COUNT, 6), np.nan)
    was_good = np.zeros(BRANCH_COUNT, dtype=bool)
    for stretch in stretches if len(stretches) > 1 else ():
        outside = np.array([not _in_zone(stretch, branch) for branch in range(BRANCH_COUNT)])
        # φ is the same for both elbows, and opposite for the two wrists.
        likeness = np.cos((at(stretch, stretch.start) - came)[::4, 1:4].sum(axis=1))
        # Where φ jumps no branch passes. Joining the good ones makes that the reason given.
        kept, crossed = (
            (was_good & _good(stretch)[_IDS ^ flip]).reshape(2, 4).sum(axis=1)
            for flip in (0, OTHER_WRIST)
        )
        flipped = np.where(np.abs(likeness) < 0.99, crossed > kept, likeness < 0)
        stretch = _reordered(stretch, _IDS ^ OTHER_WRIST * np.repeat(flipped, 4))
        was_good[outside] = _good(stretch)[outside]
        came[outside] = at(stretch, stretch.end)[outside]
        result.append(stretch)

    for index, zone in enumerate(result):
        neighbours = [
            (result[k], s)
            for k, s in ((index - 1, zone.start), (index + 1, zone.end))
            if 0 <= k < len(result)
        ]
        caught = [branch for branch in range(BRANCH_COUNT) if _in_zone(zone, branch)]
        first, last = curve.poses([zone.start, zone.end])
        longest = _BRIEF if len(neighbours) == 2 else _BRIEF_AT_AN_END
        if not caught or np.abs(last - first).max() > longest:
            continue
        swings = np.ptp([at(*neighbour) for neighbour in neighbours], axis=0).max(axis=1)
        for branch in caught:
            if swings[branch] < _SWING and not any(
                _in_zone(other, branch) for other, _ in neighbours
            ):
                del zone.violations[branch]
                zone.free_joints[branch], zone.max_free_turn = _ALL_JOINTS, _SWING
    return result or stretches


def _good(stretch: Stretch) -> Mask:
    return ~np.isin(_IDS, list(stretch.violations))


def _in_zone(stretch: Stretch, branch: int) -> bool:
    found = stretch.violations.get(branch, ())
    return branch in stretch.free_joints or any(
        violation.boundary == "wrist" for violation in found
    )


def _reordered(stretch: Stretch, order: np.ndarray) -> Stretch:
    old = order.tolist()
    violations = {
        new: stretch.violations[k] for new, k in enumerate(old) if k in stretch.violations
    }
    return replace(stretch, branches=tuple(stretch.branches[k] for k in old), violations=violations)
