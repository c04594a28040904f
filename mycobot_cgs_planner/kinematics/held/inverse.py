"""The held wrist's inverse kinematics in closed form and in floats, for sampling a proved path.

With the lengths and r of `planar.Geometry`, write the arm's plane as the complex numbers. The tool
point is at T = (z − height) + i·r from the shoulder, and the forearm is F = along − i·across. Then
T = exp(i·J2)·(upper_arm + G), with G = F·exp(i·J3). A branch is a sign for r (the shoulder) and a
sign for the imaginary part of G (the elbow). Each of the four is continuous over the whole reach.
"""

from math import copysign, hypot, sqrt

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array, Vector
from ..shared.interface import move_joints_last
from .planar import PlanarArm

# Each branch's signs, by its id: of the shoulder, and of the elbow.
BRANCH_SIGNS = ((-1, -1), (-1, 1), (1, -1), (1, 1))
# (4, 1), every id, shaped to broadcast with any number of points.
_ALL_BRANCHES = np.arange(len(BRANCH_SIGNS))[:, None]
# (4,) each, the two columns of `BRANCH_SIGNS`.
_SHOULDER_SIGNS, _ELBOW_SIGNS = np.array(BRANCH_SIGNS, dtype=float).T
# The nearest reachable point is this far (m) inside the reach.
_INSET = 1e-5


def solve_branches(planar: PlanarArm, points: Array, branch: ArrayLike = _ALL_BRANCHES) -> Array:
    """Solve for J1-J3, in [−π, π], at points (n, 3).

    A point beyond a boundary is taken as on it: whether it is reachable is for the proof to say.

    Returns:
        (n, 3) for one branch id or one for each point. By default, (4, n, 3) for all branches.
    """
    x, y, z = points.T
    ids = np.asarray(branch)
    r = np.sqrt(np.maximum(x * x + y * y - planar.aside**2, 0))
    rise = z - planar.shoulder_height
    span_square = r * r + rise * rise
    # G and upper_arm + G, both times 2·upper_arm, by the law of cosines and Heron's formula.
    real = span_square - planar.upper_arm**2 - abs(planar.forearm) ** 2
    imaginary_square = (planar.outer_reach**2 - span_square) * (span_square - planar.inner_reach**2)
    forearm = real + 1j * _ELBOW_SIGNS[ids] * np.sqrt(np.maximum(imaginary_square, 0))
    chain = forearm + 2 * planar.upper_arm**2
    r = _SHOULDER_SIGNS[ids] * r
    # Each joint's angle is the argument of one complex number.
    joints = np.empty((3, *r.shape), dtype=complex)
    joints[0] = (x + 1j * y) * planar.base_turn.conjugate() * (1j * planar.aside - r)
    joints[1] = (rise + 1j * r) * chain.conj()
    joints[2] = forearm * planar.forearm.conjugate()
    # `arctan2` is quicker on contiguous copies.
    return move_joints_last(np.arctan2(joints.imag.copy(), joints.real.copy()))


def find_branches(planar: PlanarArm, angles: Array) -> Array:
    """Find the id of the branch that each row of angles (n, 3) is on."""
    forearm = planar.forearm * np.exp(1j * angles[:, 2])
    r = (np.exp(1j * angles[:, 1]) * (planar.upper_arm + forearm)).imag
    return 2 * (r > 0) + (forearm.imag > 0)


def measure_boundary_distances(planar: PlanarArm, points: Array) -> dict[str, Array]:
    """Measure how far (m) points (..., 3) are inside each boundary; negative beyond it."""
    from_axis = np.hypot(points[..., 0], points[..., 1])
    from_shoulder = np.hypot(from_axis, points[..., 2] - planar.shoulder_height)
    inner, outer = planar.shell
    return {
        "core": from_axis - planar.core_radius,
        "inner": from_shoulder - inner,
        "outer": outer - from_shoulder,
    }


def find_nearest_reachable(planar: PlanarArm, point: Array) -> Vector:
    """Find the point nearest to this one (3,) that is 0.01 mm inside the reach."""
    x, y, z = point.tolist()
    from_axis = hypot(x, y)
    core = planar.core_radius + _INSET
    inner = planar.shell[0] + _INSET
    outer = planar.shell[1] - _INSET
    # Work in the vertical half-plane through the point, with the shoulder as 0. There the nearest
    # point is on the core's line, between the heights at which the two arcs meet it, or on an arc.
    target = complex(from_axis, z - planar.shoulder_height)
    low, high = (sqrt(max(radius**2 - core**2, 0)) for radius in (inner, outer))
    candidates = [complex(core, copysign(min(max(abs(target.imag), low), high), target.imag))]
    on_shell = min(max(abs(target), inner), outer) * (target / abs(target) if target else 1)
    if on_shell.real >= core:
        candidates.append(complex(on_shell))
    best = min(candidates, key=lambda candidate: abs(candidate - target))
    outward = complex(x, y) / from_axis if from_axis else 1 + 0j
    return best.real * outward.real, best.real * outward.imag, best.imag + planar.shoulder_height
