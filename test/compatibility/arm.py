"""The arm as the docs describe it, with forward kinematics that owe nothing to the package."""

from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).parent / "data"
JOINT_NAMES = [
    "joint2_to_joint1",
    "joint3_to_joint2",
    "joint4_to_joint3",
    "joint5_to_joint4",
    "joint6_to_joint5",
    "joint6output_to_joint6",
]
LENGTHS = {
    "shoulder_height": 0.13156,
    "upper_arm": 0.1104,
    "forearm": 0.096,
    "wrist_offset": 0.06462,
    "wrist": 0.07318,
    "flange": 0.0456,
}
PLANNING_LIMITS = np.radians([165, 132, 147])
GOAL_TOLERANCE = 0.055

# Keywords of `tool_points`.
PAPER = {"wrist_offset": 0.06639, "flange": 0.0436, "turn": np.pi / 2}
PEN = {"held": (0.9, 0, 0), "offset": (0, 0, 0.08)}
CONFIG_V1 = {
    "shoulder_height": 0.13856,
    "upper_arm": 0.11,
    "forearm": 0.095,
    "wrist_offset": 0.0634,
    "wrist": 0.07505,
    "flange": 0.0486,
    "held": (0.1, -0.2, 0.3),
    "offset": (0, 0.01, 0.08),
}

ARC = [[0.18, -0.12, 0.18], [0.22, -0.03, 0.23], [0.2, 0.06, 0.2], [0.14, 0.13, 0.24]]
OVERSHOOT = [[0.15, -0.15, 0.15], [0.288, -0.02, 0.15], [0.288, 0.02, 0.15], [0.15, 0.15, 0.15]]


def near(expected, tolerance=1e-6):
    """Compares equal to nested numbers of the same shape, each within `tolerance`."""
    return pytest.approx(np.array(expected, dtype=float), abs=tolerance)


def tool_points(angles, held=(0, 0, 0), offset=(0, 0, 0), turn=0.0, **lengths):
    """The tool point for each row of J1-J3 or J1-J6, by Denavit-Hartenberg parameters."""
    angles = np.asarray(angles, dtype=float)
    if angles.ndim == 2:
        return np.array([tool_points(row, held, offset, turn, **lengths) for row in angles])
    size, quarter = LENGTHS | lengths, np.pi / 2
    links = [
        (turn, size["shoulder_height"], 0, quarter),
        (-quarter, 0, -size["upper_arm"], 0),
        (0, 0, -size["forearm"], 0),
        (-quarter, size["wrist_offset"], 0, quarter),
        (quarter, size["wrist"], 0, -quarter),
        (0, size["flange"], 0, 0),
    ]
    frame = np.eye(4)
    for angle, (zero, d, a, twist) in zip([*angles, *held][:6], links, strict=True):
        c, s, ct, st = np.cos(angle + zero), np.sin(angle + zero), np.cos(twist), np.sin(twist)
        frame = frame @ [
            [c, -s * ct, s * st, a * c],
            [s, c * ct, -c * st, a * s],
            [0, st, ct, d],
            [0, 0, 0, 1],
        ]
    return (frame @ [*offset, 1])[:3]


def at_waypoints(s, rows):
    """The rows at which s is whole: one for each waypoint."""
    s = np.asarray(s)
    return np.asarray(rows)[[np.abs(s - k).argmin() for k in range(round(s[-1]) + 1)]]


def tool_speeds(times, points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1) / np.diff(times)
