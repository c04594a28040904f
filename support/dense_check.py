"""Judge plans and refusals by sampling densely with the oracle."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from support import oracle, surfaces


def resampled(trajectory, finer):
    """The interpolated motion, and `finer` times in each interval, from times rounded to 1 ns."""
    times = np.round(trajectory.times, 9)
    shares = np.linspace(1e-6, 1 - 1e-6, finer)
    fine = (times[:-1, None] + np.diff(times)[:, None] * shares).ravel()
    return CubicHermiteSpline(times, trajectory.positions, trajectory.velocities), fine


def poses_of(trajectory, finer=5):
    motion, times = resampled(trajectory, finer)
    return motion(times)


def rate_use(arm, trajectory, finer=100):
    """The greatest shares of the speed and the acceleration limits that the motion uses."""
    motion, times = resampled(trajectory, finer)
    return (
        (np.abs(motion(times, 1)) / arm.limits.six_speeds()).max(),
        (np.abs(motion(times, 2)) / arm.limits.six_accelerations()).max(),
    )


def tool_error(arm, plan, curve=None, finer=5):
    """The tool's greatest distance from the stretch of curve between the neighbouring samples."""
    curve = curve or oracle.spline(plan.waypoints)
    motion, times = resampled(plan.path, finer)
    tool = oracle.tool_points(arm, motion(times)).reshape(-1, finer, 1, 3)
    s = plan.path_s[:-1, None] + np.diff(plan.path_s)[:, None] * np.linspace(0, 1, 9)
    points = curve(s)[:, None]
    offsets, chords = tool - points[:, :, :-1], np.diff(points, axis=2)
    shares = (offsets * chords).sum(axis=3) / np.maximum((chords**2).sum(axis=3), 1e-30)
    misses = np.linalg.norm(offsets - np.clip(shares, 0, 1)[..., None] * chords, axis=3)
    return misses.min(axis=2).max()


def faults(arm, plan, curve=None, finer=3):
    """What is wrong with an accepted plan, by name."""
    motion, times = resampled(plan.trajectory, finer)
    poses = motion(times)
    found = {
        "not finite": not np.isfinite(plan.trajectory.accelerations).all(),
        "times": (np.diff(np.round(plan.trajectory.times, 9)) <= 0).any(),
        "not at rest": plan.trajectory.velocities[[0, -1]].any(),
        "limit": oracle.limit_room(arm, poses).min() < 0,
        "collision": arm.drivable and surfaces.least_gap(arm, poses, 1e-6).min() < -1e-8,
        "rates": not max(rate_use(arm, plan.trajectory, 20)) <= 1.01,
        "off the curve": not tool_error(arm, plan, curve) <= 1e-4,
    }
    return [name for name, wrong in found.items() if wrong]


def passes_with_room(arm, points, start=None, room=1.5e-3, angle_room=2e-3):
    """Whether some branch, and the direct approach to it, clears everything by a margin."""
    triangle = oracle.Triangle(arm)
    samples = oracle.spline(points)(np.linspace(0, len(points) - 1, 500 * (len(points) - 1)))
    if triangle.room(samples).min() < room:
        return False
    for angles in triangle.solutions(samples):
        if oracle.limit_room(arm, angles).min() < angle_room:
            continue
        poses = oracle.six(arm, angles)
        if start is not None:
            held = oracle.six(arm, start[:3])[0]
            legs = [np.linspace(start, held, 200), np.linspace(held, poses[0], 600)]
            poses = np.vstack([*legs, poses])
        if all(
            surfaces.least_gap(arm, poses[::stride], 2 * room).min() > room for stride in (25, 1)
        ):
            return True
    return False
