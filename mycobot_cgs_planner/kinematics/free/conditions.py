"""What a branch must keep, as the bits of a number that says which it breaks."""

from itertools import product

CORE, ZONE, OUTER, INNER = 1, 2, 4, 8
FIRST_JOINT = 16
EVERY = (FIRST_JOINT << 6) - 1
BEYOND = CORE | OUTER | INNER
BOUNDARIES = {CORE: "core", OUTER: "outer", INNER: "inner", ZONE: "wrist"}
# The signs of r, of cos J5 or cos φ, and of sin J3. A branch's id is its index here.
SIGNS = tuple(product((-1, 1), repeat=3))
BRANCH_COUNT = len(SIGNS)
# These are added to an id: for the other wrist, and for the branches of a level tool.
OTHER_WRIST, LEVEL = 2, 8
# A tool whose axis rises by less than this counts as level, as rounding leaves no angle right.
LEVEL_SINE = 1e-12


def joints_in(broken: int) -> tuple[int, ...]:
    """The joints, from 0, that are outside their limits."""
    return tuple(joint for joint in range(6) if broken & FIRST_JOINT << joint)
