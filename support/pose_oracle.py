"""An independent six-joint IK, by triangles, and a dense check of pose paths."""

from itertools import product

import numpy as np
from scipy.interpolate import CubicSpline, interp1d
from scipy.spatial.transform import Rotation

from support import dense_check, oracle, surfaces


def poses_of(arm, angles):
    """The tool's points and the flange's Rotation."""
    return oracle.tool_points(arm, angles), Rotation.from_matrix(
        oracle.link_frames(arm, angles)[6][0]
    )


def pose_curve(points, rotation, shape):
    """A function from s to points and a Rotation."""
    quaternions = rotation.as_quat()
    for k in range(1, len(points)):
        quaternions[k] *= -1 if quaternions[k] @ quaternions[k - 1] < 0 else 1
    ways, turns = (np.linalg.norm(np.diff(part, axis=0), axis=1) for part in (points, quaternions))
    spans = np.maximum(ways, 0.03 * turns) ** (0.5 * (shape == "centripetal"))
    knots, rows = np.append(0, spans.cumsum()), np.hstack([points, quaternions])
    curve = (
        interp1d(knots, rows, axis=0)
        if shape == "lines"
        else CubicSpline(knots, rows, bc_type="natural")
    )

    def at(s):
        values = curve(np.interp(s, range(len(knots)), knots))
        return values[:, :3], Rotation.from_quat(values[:, 3:])

    return at


def solutions(arm, points, rotation):
    """(8, n, 6) angles, and (8, n) how far (m) each branch is inside its reach."""
    size, turn = arm.lengths, rotation.as_matrix()
    centre = points - turn @ np.add(arm.tool.offset, (0, 0, size.flange))
    radial, axis = np.hypot(*centre.T[:2]), turn[:, :, 2]
    lean = np.arcsin(np.minimum(size.wrist_offset / radial, 1))
    first, second, angles, rooms = size.upper_arm, size.forearm, [], []
    for shoulder, wrist, elbow in product((1, -1), repeat=3):
        j1 = np.arctan2(centre[:, 1], centre[:, 0]) + (lean if shoulder > 0 else np.pi - lean)
        e = np.column_stack([-np.cos(j1), -np.sin(j1), 0 * j1])
        n = np.column_stack([np.sin(j1), -np.cos(j1), 0 * j1])
        along, seen = (axis * e).sum(1), np.einsum("nij,ni->nj", turn, n)
        phi = np.arctan2(wrist * axis[:, 2], -wrist * along)
        j5 = np.arctan2(-seen[:, 2], wrist * np.hypot(along, axis[:, 2]))
        j6 = np.arctan2(-wrist * seen[:, 1], wrist * seen[:, 0])
        out = (centre * e).sum(1) - size.wrist * np.sin(phi)
        up = centre[:, 2] - size.shoulder_height - size.wrist * np.cos(phi)
        span = np.hypot(out, up)
        j3 = elbow * np.arccos(
            np.clip((span**2 - first**2 - second**2) / (2 * first * second), -1, 1)
        )
        j2 = np.arctan2(out, up) - np.arctan2(second * np.sin(j3), first + second * np.cos(j3))
        angles.append(np.column_stack([j1, j2, j3, phi - j2 - j3, j5, j6]))
        rooms.append(
            np.min(
                [radial - size.wrist_offset, first + second - span, span - abs(first - second)], 0
            )
        )
    return oracle.wrapped(np.array(angles)), np.array(rooms)


def faults(arm, plan, curve):
    """What is wrong with an accepted plan, by name."""
    motion, times = dense_check.resampled(plan.path, 3)
    points, rotation = poses_of(arm, motion(times))
    # Each is held against the poses of the curve between its two samples, joined by chords.
    s = (plan.path_s[:-1, None] + np.diff(plan.path_s)[:, None] * np.linspace(0, 1, 9)).ravel()
    wanted, asked = curve(s)
    near = np.hstack([wanted / 1e-4, asked.as_matrix().reshape(-1, 9) / np.radians(0.1) / 2**0.5])
    found = np.hstack(
        [points / 1e-4, rotation.as_matrix().reshape(-1, 9) / np.radians(0.1) / 2**0.5]
    )
    near = near.reshape(-1, 1, 9, 12)
    offsets, chords = found.reshape(-1, 3, 1, 12) - near[:, :, :-1], np.diff(near, axis=2)
    shares = (offsets * chords).sum(3) / np.maximum((chords**2).sum(3), 1e-30)
    misses = offsets - np.clip(shares, 0, 1)[..., None] * chords
    worst = np.maximum(
        np.linalg.norm(misses[..., :3], axis=3), np.linalg.norm(misses[..., 3:], axis=3)
    )
    poses = dense_check.poses_of(plan.trajectory, 2)
    found = {
        "limit": oracle.limit_room(arm, poses).min() < 0,
        "collision": arm.drivable and surfaces.least_gap(arm, poses, 1e-6).min() < -1e-8,
        "rates": not max(dense_check.rate_use(arm, plan.trajectory, 20)) <= 1.01,
        "off the curve": not worst.min(axis=2).max() <= 1,
    }
    return [name for name, wrong in found.items() if wrong]


def objections(arm, error, curve, pieces):
    """What is wrong with a refusal, by name."""
    s = np.linspace(0, pieces, 600 * pieces + 1)
    points, rotation = curve(s)
    angles, rooms = solutions(arm, points, rotation)
    said = np.zeros(len(s), dtype=bool)
    for failure in error.failures:
        said |= (
            (failure.cause == "unreachable")
            & (failure.s_start - 1e-6 <= s)
            & (s <= failure.s_end + 1e-6)
        )
    best = rooms.max(axis=0)
    found = ["wrong about the reach"] * bool(
        (said & (best > 1e-5)).any() or (~said & (best < -1e-9)).any()
    )
    if np.abs(rotation.as_matrix()[:, 2, 2]).max() < 1e-12:
        # A level tool passes smoothly from one wrist to the other.
        flips = (
            np.cos(np.diff(angles[:, :, 1:4].sum(axis=2), prepend=angles[:, :1, 1:4].sum(axis=2)))
            < 0
        )
        order = np.arange(8)[:, None] ^ 2 * (flips.cumsum(axis=1) % 2)
        angles, rooms = angles[order, np.arange(len(s))], rooms[order, np.arange(len(s))]
    for branch, room in zip(angles, rooms, strict=True):
        smooth = np.abs(np.diff(branch, axis=0)).max() < 0.1
        gaps = (surfaces.least_gap(arm, branch[::k], 0.003).min() for k in (40, 2))
        roomy = room.min() > 1e-4 and oracle.limit_room(arm, branch).min() > 2e-3
        if smooth and roomy and all(gap > 1.5e-3 for gap in gaps):
            return [*found, "refused with room to spare"]
    return found
