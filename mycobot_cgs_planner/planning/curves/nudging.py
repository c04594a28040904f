"""Bring waypoints that are just out of reach within it. The curve through them is still proved."""

from dataclasses import dataclass, replace

import numpy as np

from ...actions import place_text
from ...kinematics.interface import Kinematics
from ...trajectory import Array
from ..job import Rows
from .course import Course

# On the boundary itself the elbow is straight, and a line from there would crawl.
_LEAST_INSET, _INSET = 1e-6, 5e-4
_STEPS = 8
_PROBE = 1e-7
_MOST_NAMED = 5


@dataclass(frozen=True)
class Nudged:
    """A course, and how much (m) of the tolerance is left for each of its waypoints."""

    course: Course
    slack: Array
    warnings: list[str]


def nudged(kinematics: Kinematics, course: Course, rows: Rows, tolerance: float) -> Nudged:
    """Each waypoint that a move of at most `tolerance` brings within reach is moved."""
    slack = np.full(len(course), float(tolerance))
    if not tolerance:
        return Nudged(course, slack, [])
    beyond = np.flatnonzero(
        (kinematics.least_room(course.targets) < 0) & np.isnan(course.joints[:, 0])
    )
    shifts = _least_shifts(kinematics, course.targets[beyond])
    lengths = np.linalg.norm(shifts, axis=1)
    near = (lengths > 0) & (lengths <= tolerance)
    beyond, shifts, lengths = beyond[near], shifts[near], lengths[near]
    moved = lengths + np.minimum((tolerance - lengths) / 2, _INSET)
    targets = course.targets.copy()
    targets[beyond, :3] += shifts * (moved / lengths)[:, None]
    slack[beyond] -= moved
    warnings = [
        f"Waypoint {row + 1}{_place(rows, row)} is {1000 * lack:.2f} mm out of reach, so it was "
        f"moved by {1000 * way:.2f} mm."
        for row, lack, way in zip(beyond[:_MOST_NAMED], lengths, moved, strict=False)
    ]
    if len(beyond) > _MOST_NAMED:
        warnings.append(
            f"{len(beyond):,} waypoints in all were moved, by up to {1000 * moved.max():.2f} mm."
        )
    return Nudged(replace(course, targets=targets), slack, warnings)


def _least_shifts(kinematics: Kinematics, poses: Array) -> Array:
    """By Newton's steps toward the nearest point with room; infinite where they find none."""
    shifts, axes = np.zeros((len(poses), poses.shape[1])), np.eye(poses.shape[1])[:3]
    for _ in range(_STEPS):
        here = kinematics.least_room(poses + shifts)
        beside = [kinematics.least_room(poses + shifts + _PROBE * axis) for axis in axes]
        slopes = (np.array(beside) - here).T / _PROBE
        needed = 2 * _LEAST_INSET - here + (slopes * shifts[:, :3]).sum(axis=1)
        shifts[:, :3] = slopes * (needed / np.maximum((slopes**2).sum(axis=1), 1e-6))[:, None]
    return np.where(kinematics.least_room(poses + shifts)[:, None] > 0, shifts[:, :3], np.inf)


def _place(rows: Rows, row: int) -> str:
    step = int(rows.steps[row])
    return f", at {place_text(step, int(rows.lines[row])).lower()}," if step else ""
