"""How the free wrist's branches are numbered, and the conditions that each must meet.

A condition is that one wall (see `shared.interface`) is not negative. Each has a bit, so an integer
holds a set of them, such as those that a branch breaks at some pose.
"""

from itertools import product

# The wrist centre is outside the core, a cylinder about the base axis.
CORE = 1
# The wrist is outside the thin zone about its singularity, where J5 is ±90°.
WRIST_ZONE = 2
# J4's axis is no farther from J2's than the straight elbow reaches.
OUTER = 4
# J4's axis is no nearer to J2's than the folded elbow reaches.
INNER = 8
# J1 is inside its limits. The next five bits are for J2 to J6.
FIRST_JOINT = 16

# The conditions without which a branch does not exist.
REACH_CONDITIONS = CORE | OUTER | INNER
# The conditions of the three stages, which are all but the joint limits.
STAGE_CONDITIONS = REACH_CONDITIONS | WRIST_ZONE
# Those of the stages, and the limits of the six joints.
ALL_CONDITIONS = (FIRST_JOINT << 6) - 1
# The boundary that a failure names for each condition. Of several, the first here is named.
BOUNDARY_NAMES = {CORE: "core", OUTER: "outer", INNER: "inner", WRIST_ZONE: "wrist"}

# Each branch's signs, by its id: of r (the shoulder), of cos J5 (the wrist; of cos φ if the tool is
# level), and of sin J3 (the elbow). See `stages` for r and φ.
BRANCH_SIGNS = tuple(product((-1, 1), repeat=3))
# How many branches a pose can have.
BRANCH_COUNT = len(BRANCH_SIGNS)
# The bit of an id that tells a branch from the one with the other wrist sign.
OTHER_WRIST = 2
# This is added to the ids where the tool is level, as their wrist sign means something else.
LEVEL_ID_OFFSET = 8
# A tool is level if the sine of its axis's slope is at most this. Rounding leaves few exactly so.
LEVEL_SINE = 1e-12


def list_joints_past_limits(broken: int) -> tuple[int, ...]:
    """List the joints (0 for J1) whose limits are among these broken conditions."""
    return tuple(joint for joint in range(6) if broken & FIRST_JOINT << joint)
