"""The firmware's own kinematics, which share no code with the planner's.

Joint angles are in degrees. *Coords* are pymycobot's: x, y, z in mm and rx, ry, rz in degrees,
where the rotation is Rz·Ry·Rx. A *pose* is the same as a homogeneous matrix (4, 4), in mm.
"""

from collections.abc import Sequence
from math import atan2, ceil, degrees, hypot

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...geometry import rotations
from ...robot.model import Lengths

# The vendor publishes two Denavit-Hartenberg tables, and real arms follow both. They differ only
# in each joint's d (mm), which is given here. The FAQ's flange is 3 mm longer than the URDF's.
DH_TABLES = {
    "faq": (131.56, 0.0, 0.0, 64.62, 73.18, 48.6),
    "manual": (131.22, 0.0, 0.0, 63.4, 75.05, 45.6),
}
# Each joint's a (mm), in both tables.
_DH_A = (0.0, -110.4, -96.0, 0.0, 0.0, 0.0)
# Each joint's alpha (degrees).
_DH_ALPHA = (90, 0, 0, 90, -90, 0)
# Each joint's angle offset (degrees).
_DH_OFFSETS = (0, -90, 0, -90, 90, 0)
# The solver counts a radian of orientation error as this many mm.
_MM_PER_RADIAN = 150.0
# A solution may miss by this much (mm), so that coords read with the elbow straight, and rounded,
# can be sent back. The real firmware's tolerance is not known.
_TOLERANCE = 0.5
# The solver stops early at this error (mm).
_CONVERGED = 0.01
# The most steps that it takes.
_ITERATIONS = 60
# Its damping (mm²) at no error. The squared error is added, which keeps steps short far away.
_DAMPING = 1.0
# A solution within this angle (degrees) of the start on every joint is taken with no wider search.
_NEARBY = 30.0
# The starts of the wider search, spread over the joints' ranges.
_SEEDS = np.random.default_rng(0).uniform(-150, 150, (64, 6))
# A line is solved at poses at most this far (mm) apart, counting orientation as the solver does.
_LINE_STEP = 4.0
# A straight elbow can bend either way, so a line is tried with J3 nudged by each of these (°).
_ELBOW_NUDGES = (0.0, -10.0, 10.0)


def to_pose(coords: Sequence[float]) -> Array:
    """Convert coords to a pose."""
    pose = np.eye(4)
    pose[:3, :3] = rotations.to_matrix(rotations.from_euler(np.radians(coords[3:])))
    pose[:3, 3] = coords[:3]
    return pose


def to_coords(pose: Array) -> list[float]:
    """Convert a pose to coords."""
    cos_ry = hypot(pose[0, 0], pose[1, 0])
    ry = atan2(-pose[2, 0], cos_ry)
    if cos_ry > 1e-9:
        rx = atan2(pose[2, 1], pose[2, 2])
        rz = atan2(pose[1, 0], pose[0, 0])
    else:
        # Gimbal lock: rx and rz turn about one axis, so rz takes it all.
        rx = 0.0
        rz = atan2(-pose[0, 1], pose[1, 1])
    return [*pose[:3, 3].tolist(), degrees(rx), degrees(ry), degrees(rz)]


def measure_offset(start: Array, end: Array) -> tuple[float, float]:
    """Measure the distance (mm) and the rotation (degrees) from one pose to another."""
    distance = np.linalg.norm(end[:3, 3] - start[:3, 3])
    return float(distance), degrees(np.linalg.norm(_find_turn(start, end)))


def sample_line(start: Array, end: Array) -> list[Array]:
    """List evenly spaced poses on a line, turning about one axis. `start` is left out."""
    shift = end[:3, 3] - start[:3, 3]
    turn = _find_turn(start, end)
    length = max(np.linalg.norm(shift), _MM_PER_RADIAN * np.linalg.norm(turn))
    poses = []
    for share in np.linspace(0, 1, max(ceil(length / _LINE_STEP), 1) + 1)[1:]:
        pose = start.copy()
        turned = rotations.to_matrix(rotations.from_rotation_vector(share * turn))
        pose[:3, :3] = turned @ start[:3, :3]
        pose[:3, 3] += share * shift
        poses.append(pose)
    return poses


def _find_turn(start: Array, end: Array) -> Array:
    """Find the shortest rotation from one pose to another, as its axis times its angle in rad."""
    quaternion = rotations.from_matrix(end[:3, :3] @ start[:3, :3].T)
    if quaternion[3] < 0:
        quaternion = -quaternion
    sine = float(np.linalg.norm(quaternion[:3]))
    return quaternion[:3] * 2 * atan2(sine, quaternion[3]) / (sine or 1.0)


class DhChain:
    """Forward kinematics of the flange, and inverse kinematics by damped least squares.

    Args:
        table: A key of `DH_TABLES`, or lengths of any kind.
    """

    def __init__(self, table: str | Lengths) -> None:
        if isinstance(table, str):
            along, across = np.array(DH_TABLES[table]), np.array(_DH_A)
        else:
            wrist = table.wrist_offset, table.wrist, table.flange
            along = 1000 * np.array([table.shoulder_height, 0, 0, *wrist])
            across = -1000 * np.array([0, table.upper_arm, table.forearm, 0, 0, 0])
        self._links = [
            to_pose((a, 0, d, alpha, 0, 0))
            for a, d, alpha in zip(across, along, _DH_ALPHA, strict=True)
        ]

    def compute_pose(self, angles: ArrayLike) -> Array:
        """Compute the flange's pose in the base frame, for six joint angles."""
        return self._compute_frames(np.reshape(angles, (1, 6)))[0, -1]

    def solve(self, pose: Array, start: ArrayLike, limits: Array) -> Array | None:
        """Find the angles (6,) nearest to `start` that put the flange in a pose; None if none do.

        Args:
            limits: The lower and the upper joint limits (2, 6).
        """
        start = np.reshape(start, (1, 6))
        found = self._keep_solutions(pose, self._descend(pose, start), limits)
        if not len(found) or np.abs(found - start).max() > _NEARBY:
            angles = self._descend(pose, np.vstack([start, _SEEDS]))
            found = self._keep_solutions(pose, (angles + 180) % 360 - 180, limits)
        return found[np.linalg.norm(found - start, axis=1).argmin()] if len(found) else None

    def follow(self, poses: Sequence[Array], start: ArrayLike, limits: Array) -> list[Array]:
        """Find the angles for each of some close poses in turn, as far as the arm can follow."""
        longest: list[Array] = []
        for nudge in _ELBOW_NUDGES:
            path = []
            angles = np.reshape(start, (1, 6)) + nudge * np.eye(6)[2]
            for pose in poses:
                angles = self._keep_solutions(pose, self._descend(pose, angles), limits)
                if not len(angles):
                    break
                path.append(angles[0])
            if len(path) == len(poses):
                return path
            longest = max(longest, path, key=len)
        return longest

    def _compute_frames(self, angles: Array) -> Array:
        """Compute the poses (n, 7, 4, 4) of the base and of each link, for angles (n, 6)."""
        theta = np.radians(angles + _DH_OFFSETS)
        turns = np.tile(np.eye(4), (len(angles), 6, 1, 1))
        turns[..., 0, 0] = turns[..., 1, 1] = np.cos(theta)
        turns[..., 1, 0] = np.sin(theta)
        turns[..., 0, 1] = -np.sin(theta)
        steps = turns @ self._links
        frames = np.tile(np.eye(4), (len(angles), 7, 1, 1))
        for joint in range(6):
            frames[:, joint + 1] = frames[:, joint] @ steps[:, joint]
        return frames

    def _descend(self, pose: Array, angles: Array) -> Array:
        """Move each row of angles (n, 6) towards the pose, heedless of the joint limits."""
        for _ in range(_ITERATIONS):
            frames = self._compute_frames(angles)
            errors = _compute_errors(pose, frames[:, -1])
            squared = (errors**2).sum(axis=1)
            if squared.max() < _CONVERGED**2:
                break
            # A joint with the axis z moves a vector v at the rate z × v.
            axes = frames[:, :6, None, :3, 2]
            vectors = np.repeat(_spread(frames[:, -1])[:, None], 6, axis=1)
            vectors[:, :, 3] -= frames[:, :6, :3, 3]
            transposed_jacobian = np.cross(axes, vectors).reshape(-1, 6, 12)
            normal = transposed_jacobian @ transposed_jacobian.transpose(0, 2, 1)
            normal += (_DAMPING + squared / 2)[:, None, None] * np.eye(6)
            step = np.linalg.solve(normal, transposed_jacobian @ errors[..., None])
            angles = angles + np.degrees(step[..., 0])
        return angles

    def _keep_solutions(self, pose: Array, angles: Array, limits: Array) -> Array:
        """Clip angles (n, 6) to the limits, and keep the rows that then still give the pose."""
        angles = np.clip(angles, *limits)
        errors = _compute_errors(pose, self._compute_frames(angles)[:, -1])
        return angles[np.linalg.norm(errors, axis=1) <= _TOLERANCE]


def _spread(poses: Array) -> Array:
    """Give the three axes and the position of poses (..., 4, 4) as rows (..., 4, 3), all in mm."""
    # A small turn moves the ends of the three axes by √2 times its angle in all.
    axis_length = _MM_PER_RADIAN / 2**0.5
    return np.swapaxes(poses[..., :3, :] * (axis_length, axis_length, axis_length, 1), -1, -2)


def _compute_errors(target: Array, poses: Array) -> Array:
    """Compute the errors (n, 12), in mm, of poses (n, 4, 4) from a target."""
    return (_spread(target) - _spread(poses)).reshape(-1, 12)
