"""Inverse kinematics of all four branches, in closed form, for sampling a proved path.

Write ζ = z − height, T = ζ + i·r and F = along − i·across (see `planar.Geometry`). Then
T = exp(i·J2)·(upper_arm + G) with G = F·exp(i·J3). A branch is a sign for r (the shoulder) and
a sign for the imaginary part of G (the elbow). Each is continuous over the whole reach.
"""

from math import copysign, hypot, sqrt

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array, Vector
from ..shared.interface import joints_last
from .planar import PlanarArm

# The signs of the shoulder and of the elbow.
BRANCHES = ((-1, -1), (-1, 1), (1, -1), (1, 1))
ALL_BRANCHES = np.arange(len(BRANCHES))[:, None]
_SHOULDERS, _ELBOWS = np.array(BRANCHES, dtype=float).T
_INSET = 1e-5


def branch_angles(arm: PlanarArm, points: Array, branch: ArrayLike = ALL_BRANCHES) -> Array:
    """J1-J3 in [−π, π] for points (n, 3): (n, 3) for one branch or one a point, else (4, n, 3).

    A point beyond a boundary is taken as on it: whether it is reachable is for the proof to say.
    """
    x, y, z = points.T
    index = np.asarray(branch)
    r = np.sqrt(np.maximum(x * x + y * y - arm.aside**2, 0))
    height = z - arm.shoulder_height
    square = r * r + height * height
    opening = np.maximum((arm.outer_reach**2 - square) * (square - arm.inner_reach**2), 0)
    # G and upper_arm + G, both times 2·upper_arm.
    forearm = square - arm.upper_arm**2 - abs(arm.forearm) ** 2
    forearm = forearm + 1j * _ELBOWS[index] * np.sqrt(opening)
    chain = forearm + 2 * arm.upper_arm**2
    r = _SHOULDERS[index] * r
    turns = np.empty((3, *r.shape), dtype=complex)
    turns[0] = (x + 1j * y) * arm.base_turn.conjugate() * (1j * arm.aside - r)
    turns[1] = (height + 1j * r) * chain.conj()
    turns[2] = forearm * arm.forearm.conjugate()
    return joints_last(np.arctan2(turns.imag.copy(), turns.real.copy()))


def branch_of(arm: PlanarArm, angles: Array) -> Array:
    """The index of the branch that each row of angles (n, 3) is on."""
    forearm = arm.forearm * np.exp(1j * angles[:, 2])
    r = (np.exp(1j * angles[:, 1]) * (arm.upper_arm + forearm)).imag
    return 2 * (r > 0) + (forearm.imag > 0)


def boundary_distances(arm: PlanarArm, points: Array) -> dict[str, Array]:
    """How far points (..., 3) are inside each boundary of the reach, in m; negative beyond it."""
    radial = np.hypot(points[..., 0], points[..., 1])
    distance = np.hypot(radial, points[..., 2] - arm.shoulder_height)
    inner, outer = arm.shell
    return {"core": radial - arm.core_radius, "inner": distance - inner, "outer": outer - distance}


def nearest_reachable(arm: PlanarArm, point: Array) -> Vector:
    """The nearest point that is 0.01 mm inside the reach."""
    x, y, z = point.tolist()
    radial = hypot(x, y)
    target = complex(radial, z - arm.shoulder_height)
    core, inner, outer = arm.core_radius + _INSET, arm.shell[0] + _INSET, arm.shell[1] - _INSET
    # In the half-plane through the point, the nearest is on the core's line or on an arc.
    low, high = (sqrt(max(radius**2 - core**2, 0)) for radius in (inner, outer))
    candidates = [complex(core, copysign(min(max(abs(target.imag), low), high), target.imag))]
    on_shell = min(max(abs(target), inner), outer) * (target / abs(target) if target else 1)
    if on_shell.real >= core:
        candidates.append(complex(on_shell))
    best = min(candidates, key=lambda candidate: abs(candidate - target))
    outward = complex(x, y) / radial if radial else 1 + 0j
    return best.real * outward.real, best.real * outward.imag, best.imag + arm.shoulder_height
