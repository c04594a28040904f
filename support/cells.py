"""Count solutions along a piece by cutting it at every factor, with no walls and no filter."""

from itertools import pairwise

from flint import fmpq

from mycobot_cgs_planner.algebra.roots import find_unit_roots


def count_along(counter, piece):
    """The values of t at which each cell starts and ends, with its number of real solutions."""
    roots = find_unit_roots(counter.find_cut_polynomials(piece))
    lows, highs = [fmpq(0), *(r.high for r in roots)], [*(r.low for r in roots), fmpq(1)]
    counts = [
        counter.count([axis((low + high) / 2) for axis in piece])
        for low, high in zip(lows, highs, strict=True)
    ]
    cuts = [0.0, *map(float, roots), 1.0]
    return list(zip(pairwise(cuts), counts, strict=True))
