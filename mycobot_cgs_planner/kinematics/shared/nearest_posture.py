"""Move joint configurations downhill, until the tool is as near to a pose as it can get from there.

Nearness counts position and orientation together. With p the tool point and θ the angle between the
two orientations, the cost is |p − p*|²/2 + L²·(1 − cos θ), where L is `TURN_LENGTH`. That is a sum
of squares of four vectors' errors: the tool point's, and the flange's three axes', times L/√2.

It is minimised by Newton's method with the full Hessian. Out of reach the nearest configuration is
a singular one, at which Gauss-Newton, with the Jacobian alone, would crawl. This is a local search
in floats, and proves nothing.
"""

from math import inf, radians, sqrt

import numpy as np

from ...common.arrays import Array, Mask
from ...geometry import rotations
from ...robot.forward import chain_frames
from ...robot.model import Robot

# The lower and the upper bounds (rad) of the planned joints.
Bounds = tuple[Array, Array]

# A turn of 1 rad counts as this far (m). It is 3 mm for a degree.
TURN_LENGTH = 0.003 / radians(1)
# A configuration whose miss is under this (m) solves its pose.
EXACT_MISS = 1e-9
# The search stops after this many steps.
_MAX_STEPS = 30
# It also stops once a step gains less than this (m).
_LEAST_GAIN = 1e-8
# No joint turns by more than this (rad) in one of Newton's steps.
_MAX_TURN = 0.4
# (4, 1, 1), the multiples of Newton's step that are tried. At a singularity it falls short.
_STEP_SCALES = np.array([2.0, 1.0, 0.3, 0.04])[:, None, None]
# The miss (m) times this (m/rad²) is added to each curvature. Joints that could turn without moving
# the tool then stay where they are.
_DAMPING = 0.005
# Indices that turn the axes x, y, z round, for cross products. `np.cross` takes thrice as long.
_NEXT = np.array([1, 2, 0])
_LAST = np.array([2, 0, 1])


def approach_poses(
    robot: Robot, seeds: Array, poses: Array, bounds: Bounds | None = None
) -> tuple[Array, Array]:
    """From each seed (n, joints), find the locally nearest configuration to its pose (n, 3 or 7).

    Returns:
        The configurations (n, joints), inside the bounds, and their misses (n,) in m. A miss is
        about the hypotenuse of the distance and of the turn times `TURN_LENGTH`.
    """
    lower, upper = bounds or (-inf, inf)
    targets = _make_targets(poses)
    angles = np.clip(seeds, lower, upper)
    misses = _measure_misses(robot, angles, targets)
    moving = np.flatnonzero(misses > EXACT_MISS)
    for _ in range(_MAX_STEPS):
        if not len(moving):
            break
        here = angles[moving]
        gradient, hessian = _differentiate(robot, here, targets[moving])
        is_stopped = ((here <= lower) & (gradient > 0)) | ((here >= upper) & (gradient < 0))
        step = _find_newton_step(gradient, hessian, ~is_stopped, _DAMPING * misses[moving])
        trials = np.clip(here + _STEP_SCALES * step, lower, upper)
        trial_misses = _measure_misses(robot, trials, targets[moving])
        best = trial_misses.argmin(axis=0), np.arange(len(moving))
        gains = misses[moving] - trial_misses[best]
        angles[moving[gains > 0]] = trials[best][gains > 0]
        misses[moving] -= np.maximum(gains, 0)
        moving = moving[gains > _LEAST_GAIN]
    return angles, misses


def measure_misses(robot: Robot, angles: Array, poses: Array) -> Array:
    """Give the misses (..., n) of configurations (..., n, joints), as `approach_poses` does."""
    return _measure_misses(robot, angles, _make_targets(poses))


def _make_targets(poses: Array) -> Array:
    """Give the vectors (n, 1 or 4, 3) that the tool should have: its point, and its scaled axes."""
    points = poses[:, None, :3]
    if poses.shape[1] == 3:
        return points
    quaternions = poses[:, None, 3:]
    turned = rotations.multiply(quaternions, np.eye(4)[:3])
    axes = rotations.multiply(turned, rotations.invert(quaternions))[..., :3]
    return np.concatenate([points, axes * (TURN_LENGTH / sqrt(2))], axis=1)


def _place_vectors(robot: Robot, flanges: Array, count: int) -> Array:
    """Give the first `count` of those vectors (n, count, 3), for poses (n, 4, 4) of the flange."""
    in_flange = np.zeros((4, 4))
    in_flange[0] = (*robot.tool.offset, 1.0)
    in_flange[1:, :3] = np.eye(3) * (TURN_LENGTH / sqrt(2))
    return in_flange[:count] @ flanges[:, :3].swapaxes(1, 2)


def _measure_misses(robot: Robot, angles: Array, targets: Array) -> Array:
    flanges = chain_frames(robot, robot.with_wrist(angles).reshape(-1, 6))[6]
    vectors = _place_vectors(robot, flanges, targets.shape[1])
    errors = vectors.reshape(*angles.shape[:-1], *targets.shape[1:]) - targets
    return np.sqrt((errors * errors).sum(axis=(-2, -1)))


def _differentiate(robot: Robot, angles: Array, targets: Array) -> tuple[Array, Array]:
    """Give the cost's gradient (n, joints) and Hessian (n, joints, joints)."""
    count, joints = angles.shape
    frames = chain_frames(robot, robot.with_wrist(angles))
    vectors = _place_vectors(robot, frames[6], targets.shape[1])
    errors = vectors - targets
    links = frames[1 : joints + 1].swapaxes(0, 1)
    axes = links[..., :3, 2]
    # (n, joints, vectors, 3). The point swings about each joint's origin; a direction has none.
    levers = np.repeat(vectors[:, None], joints, axis=1)
    levers[:, :, 0] -= links[..., :3, 3]
    rates = _cross(axes[:, :, None], levers)
    jacobian = rates.reshape(count, joints, -1)
    gradient = (jacobian @ errors.reshape(count, -1, 1))[..., 0]
    # For joints i ≤ j, a vector's second derivative is axis i crossed with its rate for joint j.
    bends = axes @ _cross(rates, errors[:, None]).sum(axis=2).swapaxes(1, 2)
    bends = np.where(np.tri(joints, dtype=bool), bends.swapaxes(1, 2), bends)
    return gradient, jacobian @ jacobian.swapaxes(1, 2) + bends


def _find_newton_step(gradient: Array, hessian: Array, may_move: Mask, damping: Array) -> Array:
    """Give a step (n, joints) that leads downhill, and leaves the other joints where they are."""
    curvatures, directions = np.linalg.eigh(hessian * may_move[:, None] * may_move[..., None])
    slopes = ((gradient * may_move)[:, None] @ directions)[:, 0]
    # With a negative curvature, Newton's own step would climb to the saddle.
    lengths = -slopes / (np.abs(curvatures) + damping[:, None])
    step = (directions @ lengths[..., None])[..., 0] * may_move
    return step * _MAX_TURN / np.maximum(np.abs(step).max(axis=1, keepdims=True), _MAX_TURN)


def _cross(first: Array, second: Array) -> Array:
    return first[..., _NEXT] * second[..., _LAST] - first[..., _LAST] * second[..., _NEXT]
