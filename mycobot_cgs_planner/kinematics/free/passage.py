"""Join the branches of neighbouring stretches, and let them pass through the wrist's singularity.

A branch's id holds the sign of cos J5. A smooth pass through the singularity changes that sign, and
a level tool's ids hold the sign of cos φ instead (φ = J2 + J3 + J4). So one continuous motion can
have different ids in different stretches, and each stretch's branches must be put in the order that
continues those before. The *zone* is the thin region about the singularity; see `stages`.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...common.arrays import Array, Mask
from ..shared.interface import Curve, Stretch
from .conditions import BRANCH_COUNT, OTHER_WRIST

# Across the zone, no joint of a smooth pass turns by as much as this (rad).
_MAX_TURN_IN_ZONE = 1e-3
# If a component of the pose (in m, or of its quaternion) changes by more than this in the zone,
# the curve does not cross the singularity but runs along it.
_MAX_POSE_CHANGE = 3e-4
# That bound for a zone at an end of the curve. It is smaller, as the arm stands still in the zone.
_MAX_POSE_CHANGE_AT_AN_END = 5e-6
# φ is continuous, on one wrist sign or the other, if the cosine of its change is this near ±1.
_CONTINUOUS_COSINE = 0.99
# The branches that share one shoulder sign. Their ids are consecutive.
_PER_SHOULDER = 4
# The place of each branch in a stretch.
_BRANCHES = np.arange(BRANCH_COUNT)

# Gives the angles (8, 6) of a stretch's branches at one value of s.
_SolveAt = Callable[[Stretch, float], Array]


def join_branches(
    stretches: list[Stretch], curve: Curve, inverse: Callable[[Array, Array], Array]
) -> list[Stretch]:
    """Give the stretches with their k-th branches making one continuous motion, for each k.

    Args:
        inverse: Gives the joint angles for poses and ids, as `Kinematics.inverse` does.
    """
    if len(stretches) <= 1:
        return stretches

    def solve_at(stretch: Stretch, s: float) -> Array:
        return inverse(curve.poses([s]), np.array(stretch.branches)[:, None])[:, 0]

    joined = _match_wrist_signs(stretches, solve_at)
    for index in range(len(joined)):
        _allow_smooth_passes(joined, index, curve, solve_at)
    return joined


def _match_wrist_signs(stretches: list[Stretch], solve_at: _SolveAt) -> list[Stretch]:
    """Swap the two wrist signs of a shoulder in each stretch where that keeps φ continuous."""
    matched = []
    # Each branch's angles, and whether it had no violation, when it was last outside the zone.
    last_angles: Array = np.full((BRANCH_COUNT, 6), np.nan)
    was_good = np.zeros(BRANCH_COUNT, dtype=bool)
    for stretch in stretches:
        is_outside = np.array([not _is_in_zone(stretch, branch) for branch in range(BRANCH_COUNT)])
        # One branch speaks for each shoulder: φ is the same for both elbows, and half a turn
        # apart for the two wrist signs.
        turns = (solve_at(stretch, stretch.start) - last_angles)[::_PER_SHOULDER]
        cosine = np.cos(turns[:, 1:4].sum(axis=1))
        # Where φ jumps, no branch passes however they are paired. So choose the pairing that
        # joins the most branches without violations: the failure then names the jump, and not
        # another branch's violation, such as a joint limit.
        good_if_kept, good_if_swapped = (
            (was_good & _find_good(stretch)[_BRANCHES ^ swap]).reshape(2, _PER_SHOULDER).sum(axis=1)
            for swap in (0, OTHER_WRIST)
        )
        jumps = np.abs(cosine) < _CONTINUOUS_COSINE
        swaps = np.where(jumps, good_if_swapped > good_if_kept, cosine < 0)
        stretch = _reorder(stretch, _BRANCHES ^ OTHER_WRIST * np.repeat(swaps, _PER_SHOULDER))
        was_good[is_outside] = _find_good(stretch)[is_outside]
        last_angles[is_outside] = solve_at(stretch, stretch.end)[is_outside]
        matched.append(stretch)
    return matched


def _allow_smooth_passes(
    stretches: list[Stretch], index: int, curve: Curve, solve_at: _SolveAt
) -> None:
    """In one stretch, clear the violation of each branch that only crosses the zone, smoothly.

    All that branch's joints are then free in the stretch, to turn evenly by the little they must.
    """
    stretch = stretches[index]
    neighbours = [
        (stretches[other], border)
        for other, border in ((index - 1, stretch.start), (index + 1, stretch.end))
        if 0 <= other < len(stretches)
    ]
    in_zone = [branch for branch in range(BRANCH_COUNT) if _is_in_zone(stretch, branch)]
    first, last = curve.poses([stretch.start, stretch.end])
    max_change = _MAX_POSE_CHANGE if len(neighbours) == 2 else _MAX_POSE_CHANGE_AT_AN_END
    if not in_zone or np.abs(last - first).max() > max_change:
        return
    turns = np.ptp([solve_at(*neighbour) for neighbour in neighbours], axis=0).max(axis=1)
    for branch in in_zone:
        stays_in_zone = any(_is_in_zone(other, branch) for other, _ in neighbours)
        if turns[branch] < _MAX_TURN_IN_ZONE and not stays_in_zone:
            del stretch.violations[branch]
            stretch.free_joints[branch] = tuple(range(6))
            stretch.max_free_turn = _MAX_TURN_IN_ZONE


def _find_good(stretch: Stretch) -> Mask:
    """Find which branches have no violation in a stretch."""
    return ~np.isin(_BRANCHES, list(stretch.violations))


def _is_in_zone(stretch: Stretch, branch: int) -> bool:
    violations = stretch.violations.get(branch, ())
    return branch in stretch.free_joints or any(found.boundary == "wrist" for found in violations)


def _reorder(stretch: Stretch, order: np.ndarray) -> Stretch:
    """Give a copy of a stretch whose k-th branch is this one's branch `order[k]`."""
    sources = order.tolist()
    violations = {
        new: stretch.violations[old] for new, old in enumerate(sources) if old in stretch.violations
    }
    branches = tuple(stretch.branches[old] for old in sources)
    return replace(stretch, branches=branches, violations=violations)
