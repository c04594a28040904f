"""The held wrist's algebra: its CGS and its walls, derived once for each geometry and limits.

All of it comes by machine from `equations`, and is kept in a cache on disk.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpq_mpoly

from ...algebra.cache import load_or_derive
from ...algebra.counting import RootCounter
from ...algebra.polynomials import from_terms, to_rational
from ...algebra.solving import find_real_solutions
from ...common.arrays import Array
from ...robot.model import Limits
from ..shared.limit_chords import CirclePoint, find_limit_points
from .planar import Geometry

# Raise this whenever the equations, their derivation or the stored form changes.
CACHE_FORMAT = 1


@dataclass(frozen=True)
class DerivedAlgebra:
    """An arm's comprehensive Gröbner system (CGS), and its walls as polynomials in x, y and z.

    Attributes:
        counter: Counts the real IK solutions at a point, from the CGS's Hermite matrices.
        reach_walls: Branches meet, and so appear or vanish, only where one of these is zero.
        limit_walls: A branch has a joint at a limit only where one of these is zero.
    """

    counter: RootCounter
    reach_walls: list[fmpq_mpoly]
    limit_walls: list[fmpq_mpoly]

    def solve_point(self, point: Array) -> Array:
        """Solve the CGS at a point for every real solution: (k, 3) angles in [−π, π], sorted."""
        solutions = find_real_solutions(
            self.counter, [to_rational(value) for value in point.tolist()]
        )
        angles = [np.arctan2([s1, s2, s3], [c1, c2, c3]) for c3, s3, c2, s2, c1, s1, _ in solutions]
        return np.array(sorted(angles, key=tuple)).reshape(-1, 3)


@lru_cache(maxsize=16)
def load_algebra(geometry: Geometry, limits: Limits) -> DerivedAlgebra:
    """Load an arm's algebra from the cache, or else derive it and store it there."""
    points = find_limit_points(limits)
    data = load_or_derive(f"{CACHE_FORMAT} {geometry} {points}", lambda: _derive(geometry, points))
    return DerivedAlgebra(
        RootCounter(data["counter"]),
        [from_terms(terms, 3) for terms in data["boundaries"]],
        [from_terms(terms, 3) for terms in data["limit_walls"]],
    )


def _derive(geometry: Geometry, points: list[tuple[CirclePoint, CirclePoint]]) -> dict[str, Any]:
    """Derive the CGS and the walls, as plain data. `points` are the limits of each joint."""
    # Imported here: with a warm cache, sympy is never loaded.
    from ...algebra.elimination import eliminate, find_critical_values
    from ...algebra.export import export_counter, export_polynomials
    from .equations import fix_joint, make_kinematic_system

    system = make_kinematic_system(geometry)
    limit_walls = dict.fromkeys(
        wall
        for joint, ends in enumerate(points)
        for cosine, sine in ends
        for wall in eliminate(system, fix_joint(joint, cosine, sine))
    )
    return {
        "counter": export_counter(system),
        "boundaries": export_polynomials(system, find_critical_values(system)),
        "limit_walls": export_polynomials(system, tuple(limit_walls)),
    }
