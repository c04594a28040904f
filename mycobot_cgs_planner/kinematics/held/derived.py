"""What the algebra derives once for an arm's geometry and limits."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpq_mpoly

from ...algebra.cache import cached
from ...algebra.counting import RootCounter
from ...algebra.polynomials import exact, from_terms
from ...algebra.solving import real_solutions
from ...common.arrays import Array
from ...robot.model import Limits
from ..shared.limit_chords import CirclePoint, limit_points
from .planar import Geometry

# Raise this whenever the equations, their derivation or the stored form changes.
CACHE_FORMAT = 1


@dataclass(frozen=True)
class Derived:
    """An arm's CGS, and polynomials in x, y, z that vanish where something changes.

    Branches meet, and so appear or vanish, only on `boundaries`. A branch has a joint at a limit
    only on `limit_walls`.
    """

    counter: RootCounter
    boundaries: list[fmpq_mpoly]
    limit_walls: list[fmpq_mpoly]

    def solve_point(self, point: Array) -> Array:
        """Every real IK solution at a point, from the CGS: (k, 3) angles in [−π, π], sorted."""
        solutions = real_solutions(self.counter, [exact(value) for value in point.tolist()])
        angles = [np.arctan2([s1, s2, s3], [c1, c2, c3]) for c3, s3, c2, s2, c1, s1, _ in solutions]
        return np.array(sorted(angles, key=tuple)).reshape(-1, 3)


@lru_cache(maxsize=16)
def derived(geometry: Geometry, limits: Limits) -> Derived:
    """Load from the cache, or derive and store."""
    points = limit_points(limits)
    data = cached(f"{CACHE_FORMAT} {geometry} {points}", lambda: _derive(geometry, points))
    return Derived(
        RootCounter(data["counter"]),
        [from_terms(terms, 3) for terms in data["boundaries"]],
        [from_terms(terms, 3) for terms in data["limit_walls"]],
    )


def _derive(geometry: Geometry, points: list[tuple[CirclePoint, CirclePoint]]) -> dict[str, Any]:
    # Imported here: with a warm cache, sympy is never loaded.
    from ...algebra.elimination import critical_values, eliminate
    from ...algebra.export import export_counter, export_polynomials
    from .equations import joint_at, kinematic_system

    system = kinematic_system(geometry)
    limit_walls = dict.fromkeys(
        wall
        for joint, ends in enumerate(points)
        for cosine, sine in ends
        for wall in eliminate(system, joint_at(joint, cosine, sine))
    )
    return {
        "counter": export_counter(system),
        "boundaries": export_polynomials(system, critical_values(system)),
        "limit_walls": export_polynomials(system, tuple(limit_walls)),
    }
